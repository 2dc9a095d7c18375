"""Linking a regional comparison to a key comparison, whose reference value stays as it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from chain.comparison.entry import ComparisonError
from chain.comparison.least_squares import (
    Consistency,
    LeastSquares,
    check_regular,
    fit,
    weighted_sum,
)
from chain.comparison.matching import find_lab, name_key
from chain.comparison.outcome import Comparison, Equivalence
from chain.comparison.units import has_ratio
from dcc import exp, log
from dcc.errors import remedy, warn
from dcc.uncertain.matrix import covariance_matrix
from dcc.uncertain.real import UncertainReal
from dcc.units import UnitError, convert, unit_as_written
from dcc.units.angles import full_turn
from dcc.wording import listed

LinkBy: TypeAlias = Literal["difference", "ratio"]

# Between levels further apart than this, a relative error and a fixed one link differently.
_SAME_LEVEL = 1.25


@dataclass(frozen=True, eq=False)
class Link:
    """A regional comparison joined to a key comparison. `link` makes it."""

    offset: UncertainReal
    """Added to a regional result, it gives the degree of equivalence in the key comparison.
    In a link by ratio it is the factor that brings a regional result to the key comparison."""
    offsets: Mapping[str, UncertainReal]
    """The offset that each link laboratory gives."""
    weights: Mapping[str, float]
    """Each link laboratory's weight in the offset."""
    test: Consistency
    """Whether those offsets agree."""
    participants: tuple[Equivalence, ...]
    """Each regional participant's degree of equivalence in the key comparison."""
    notes: tuple[str, ...]
    """Sentences on what limits the link."""
    by: LinkBy = "difference"
    """Whether the offsets are added to the regional results, or multiply them."""


def _in_unit(
    number: UncertainReal, source: str, target: str, difference: bool = True
) -> UncertainReal:
    try:
        return convert(number, unit_as_written(source), unit_as_written(target), difference)
    except UnitError as error:
        raise ComparisonError(f"The two comparisons cannot be linked: {error}.") from None


def _link_labs(regional: Comparison, key: Mapping[str, object], via: Sequence[str]) -> list[str]:
    labs = [participant.lab for participant in regional.participants]
    if not via:
        counted = {entry.lab for entry in regional.entries if entry.included}
        common = [
            p.lab for p in regional.participants if p.lab in counted and name_key(p.lab) in key
        ]
        if not common:
            raise ComparisonError(
                "No included laboratory took part in both comparisons, so they cannot be linked; "
                "a link laboratory needs the same name in each."
            )
        return common
    chosen = list(dict.fromkeys(find_lab(name, labs, "Cannot link") for name in via))
    if absent := [lab for lab in chosen if name_key(lab) not in key]:
        raise ComparisonError(f"Cannot link: the key comparison has no result of {listed(absent)}.")
    return chosen


def _combined(offsets: Sequence[UncertainReal], labs: Sequence[str], scale: float) -> LeastSquares:
    covariance = covariance_matrix([offset / scale for offset in offsets])
    # What is left of an offset's variance when one result stands in both comparisons is rounding.
    covariance[np.abs(covariance) < 1e-24] = 0
    check_regular(covariance, labs, "link through fewer laboratories, with new measurements")
    return fit(np.array([float(offset.x) / scale for offset in offsets]), covariance)


def _logarithms(
    regional: Comparison, known: Mapping[str, UncertainReal], level: UncertainReal | None
) -> list[UncertainReal]:
    """Of each link laboratory's ratio. Their covariance does not depend on the observed values."""
    if level is None:
        raise ComparisonError(
            "A link by ratio needs the key comparison's reference value; link to its outcome or "
            "its results, or give its table a row reference with a value."
        )
    if not has_ratio(regional.entries[0]):
        raise ComparisonError(f"Results in {regional.unit} have no ratio; link them by difference.")
    pairs = [
        (d + level, regional._effects[lab] + regional._solution.layout.origin)
        for lab, d in known.items()
    ]
    if any(min(abs(x.x) - 5 * x.u, abs(z.x) - 5 * z.u, x.x * z.x) <= 0 for x, z in pairs):
        raise ComparisonError(
            "A link by ratio needs results of one sign that are far from zero; link by difference."
        )
    return [log(x / z) for x, z in pairs]


def _warn_of_levels(regional: Comparison, level: UncertainReal) -> Iterator[str]:
    """Results near zero are errors or offsets, whose size says nothing of the level."""
    unit, both = unit_as_written(regional.unit), (regional.reference.number, level)
    low, high = sorted(abs(float(y.x)) for y in both)
    is_level = all(abs(y.x) > 10 * y.u for y in both) and has_ratio(regional.entries[0])
    if is_level and high > _SAME_LEVEL * low and full_turn(unit) is None:
        sizes = " and ".join(f"{float(y.x):.4g} {regional.unit}".strip() for y in both)
        text = f"The comparisons were made at different levels, {sizes}, and linked by difference"
        warn(text, f"if the errors grow with the level, {remedy('link by ratio')}", kind="method")
        yield f"{text}."


def link(
    regional: Comparison,
    key: Comparison | Mapping[str, UncertainReal],
    *,
    via: Sequence[str] = (),
    unit: str | None = None,
    by: LinkBy | None = None,
    reference: UncertainReal | None = None,
) -> Link:
    """Link a regional comparison to a key comparison, whose reference value stays as it is.

    Args:
        regional: From `compare`.
        key: The key comparison, or its degrees of equivalence by laboratory.
        via: The link laboratories; by default every included one that is in both.
        unit: That of degrees of equivalence given as `key`; by default the regional one's.
        by: "difference" or "ratio". By default the link is by difference, with a warning if the
            two comparisons were made at different levels.
        reference: The key comparison's reference value, in `unit`, if `key` is not a `Comparison`.

    Returns:
        The offset between the two, and the linked degrees of equivalence.

    Raises:
        ComparisonError: No laboratory links them, or their units differ in dimension.

    Example:
        >>> from chain.comparison import compare, link
        >>> from dcc import ureal
        >>> comparison = compare({"A": ureal(10.0, 0.1), "B": ureal(10.2, 0.1)})
        >>> linked = link(comparison, {"A": ureal(0.05, 0.1)})
        >>> [(p.lab, round(p.d, 6)) for p in linked.participants]
        [('A', 0.05), ('B', 0.25)]
    """
    if by not in (None, "difference", "ratio"):
        raise ComparisonError(f"A link is by difference or by ratio, not by {by!r}.")
    if silent := [p.lab for p in regional.participants if not p.has_u]:
        raise ComparisonError(f"A link needs uncertainties, and {listed(silent)} states none.")
    if isinstance(key, Comparison):
        unit, reference = key.unit, key.reference.number
        key = {p.lab: p.number for p in key.participants}
    known = {
        name_key(lab): _in_unit(d, unit or regional.unit, regional.unit) for lab, d in key.items()
    }
    labs = _link_labs(regional, known, [via] if isinstance(via, str) else via)
    origin, scale = regional._solution.layout.origin, regional._solution.layout.scale
    level = None if reference is None else _in_unit(reference, unit or regional.unit, regional.unit)
    notes: list[str] = []
    if by == "ratio":
        logs = _logarithms(regional, {lab: known[name_key(lab)] for lab in labs}, level)
        assert level is not None
        combined = _combined(logs, labs, scale / abs(float(origin)))
        offset, offsets = exp(weighted_sum(combined.gain[0], logs)), [exp(own) for own in logs]
        linked = {lab: (z + origin) * offset - level for lab, z in regional._effects.items()}
    else:
        near = [known[name_key(lab)] - regional._effects[lab] for lab in labs]
        combined = _combined(near, labs, scale)
        shift = weighted_sum(combined.gain[0], near)
        offset, offsets = shift - origin, [own - origin for own in near]
        linked = {lab: z + shift for lab, z in regional._effects.items()}
        if by is None and level is not None:
            notes += _warn_of_levels(regional, level)

    r = {lab: known[name_key(lab)].get_correlation(regional._effects[lab]) for lab in labs}
    if unrelated := [lab for lab in labs if r[lab] == 0]:
        notes.append(
            f"The results of {listed(unrelated)} in the two comparisons share no influence, so no "
            "systematic error cancels in the link."
        )
    if not combined.test.consistent:
        notes.append("The link laboratories disagree on the offset; its uncertainty is too small.")
    return Link(
        offset,
        dict(zip(labs, offsets, strict=True)),
        dict(zip(labs, combined.gain[0].tolist(), strict=True)),
        combined.test,
        tuple(Equivalence(lab, d) for lab, d in linked.items()),
        tuple(notes),
        by or "difference",
    )
