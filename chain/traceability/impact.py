"""Down the chain: what depends on a certificate or an influence, and how far a shift moves it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from archive_format.records import ResultRecord
from chain.comparison.methods import scatter_method, weights_follow_u
from chain.context import Context
from chain.registry import Held, Registry
from chain.traceability.causes import Cause, Question, cause_of
from chain.traceability.excerpts import Excerpt, ExcerptReader
from chain.traceability.replacement import Exchange, change_in, is_in_a_line
from chain.traceability.restating import changed, verdicts_of
from dcc.certificate import Details, Result
from dcc.certificate.expansion import expand
from dcc.certificate.statement import stated_U
from dcc.errors import IdentityConflict, remedy, warn
from dcc.uncertain.kinds import Floats, Number, estimate, is_uncertain
from dcc.wording import listed
from dcc.workspace import new_workspace

# A U may be rounded down by up to 5 % (EA-4/02, 6.3), so a smaller rise is within its rounding.
_RISEN = 1.05
_ROUNDING = 1e-6
_PASSES = ("pass", "conditionalPass")


@dataclass(frozen=True)
class Affected:
    """One result. Of a list, the figures are those of the point that is affected most."""

    key: str
    unit: str | None
    point: str | None
    points: int
    """How many of its points depend on the cause."""
    sensitivities: Mapping[str, float | complex]
    """To each upstream result or influence; the points of a list move together."""
    U: float | None
    """As the certificate states it."""
    shift: float | complex | None
    ratio: float | None
    """The size of the shift over U."""
    points_beyond_U: int
    U_after: float | None = None
    """What the certificate would state with the replacement."""
    points_with_larger_U: int = 0
    """How many of its points would have a U that is more than 5 % larger."""
    verdicts_before: tuple[str, ...] = ()
    """For every point, if it has a statement of conformity."""
    verdicts_after: tuple[str, ...] = ()
    """By the same limits and rule. Empty with no change, or if the rule is not known."""
    verdict_before: str | None = None
    verdict_after: str | None = None
    no_longer_passing: tuple[str, ...] = ()
    """The points whose pass is lost or becomes conditional; for a single value, its key."""
    is_complete: bool = True
    """False where some of the change cannot be told."""

    @property
    def severity(self) -> tuple[bool, float]:
        """What a recall list is ordered by: a lost pass, and then the shift or the rise in U."""
        has_risen = self.points_with_larger_U and self.U and self.U_after
        rise = (self.U_after or 0.0) / (self.U or 1.0) - 1 if has_risen else 0.0
        return bool(self.no_longer_passing), max(self.ratio or 0.0, rise)


@dataclass(frozen=True)
class Dependant:
    """A certificate that depends on the cause, and its results that do."""

    certificate: Held
    results: list[Affected]
    """Worst first. Empty if it cites the cause but no figure can be told."""

    @property
    def ratio(self) -> float:
        """The largest shift over U among its results."""
        return max((each.ratio or 0.0 for each in self.results), default=0.0)

    @property
    def severity(self) -> tuple[bool, float]:
        """That of its worst result."""
        return max((each.severity for each in self.results), default=(False, 0.0))

    @property
    def is_complete(self) -> bool:
        """Whether all of its change is told."""
        return bool(self.results) and all(each.is_complete for each in self.results)


@dataclass(frozen=True)
class Impact:
    """All that depends on a certificate, a result or an influence."""

    cause: str
    change: str | None
    """The shift or the replacement, in words."""
    dependants: list[Dependant]
    """With a change, worst first: the recall list."""


@new_workspace()
def impact(
    lab: Context,
    id: str | None = None,
    issuer: str | None = None,
    *,
    result: str | None = None,
    point: str | int | None = None,
    influence: str | None = None,
    shift: float | str | None = None,
    replacement: str | None = None,
) -> Impact:
    """Return what depends on a certificate, on one of its results, or on an influence.

    Args:
        id: The certificate's id.
        issuer: Its issuer's name, where two issuers use one id.
        result: Only what depends on the result with this key.
        point: Only what depends on this row or index of it.
        influence: A label or a uid, in place of a certificate.
        shift: A change in it, such as "4 mΩ", for each dependant's first-order shift.
        replacement: The id of a certificate whose values give that change.

    Raises:
        DccError: The cause is not known, or the shift does not fit it.
    """
    at = None if point is None else str(point)
    asked = Question(id, issuer, result, at, influence, shift, replacement)
    return impact_of(lab.registry, cause_of(lab.registry, asked))


def impact_of(registry: Registry, cause: Cause) -> Impact:
    found: dict[int, Dependant] = {}
    unknown: list[Held] = []
    predicted: list[str] = []
    reader = ExcerptReader(registry)
    for held in cause.candidates:
        excerpt = _excerpt(reader, held)
        results = _affected_results(held, excerpt, cause) if excerpt else None
        if results and excerpt and cause.shifted and is_in_a_line(cause.shifted, held, excerpt):
            predicted.append(held.id)
        if results is None or results or held.number in cause.citing:
            found[held.number] = Dependant(held, results or [])
            unknown += _unknown(registry, held, (excerpt or held.record).details, results or [])
    _mark_refitted(registry, cause, found)
    found |= {held.number: Dependant(held, []) for held in unknown}
    if predicted:
        warn(
            f"{cause.name} is one point of a line of drift in {listed(predicted, 4)}, so the shift "
            "counts there only with that point's weight",
            f"if the standard itself has changed, {remedy('see the recall')}",
            kind="traceability",
        )
    dependants = sorted(found.values(), key=lambda each: each.severity, reverse=True)
    if cause.replacement:
        cause.replacement.warn_of_gaps(all(each.is_complete for each in dependants))
    return Impact(cause.name, cause.change, dependants)


def _mark_refitted(registry: Registry, cause: Cause, found: dict[int, Dependant]) -> None:
    """Their figures, and those of all that rest on them, are not complete."""
    if not cause.replacement:
        return
    old = cause.replacement.old
    lists = {own.key for own in old.record.results if len(own.stated.value) > 1}
    lists |= {own.curve.name for own in old.record.results if own.curve}
    if not lists:
        return
    from chain.traceability.refitting import fits_points_of

    citing = (found[number].certificate for number in sorted(cause.citing) if number in found)
    refitted = [held for held in citing if fits_points_of(registry, held, old, lists)]
    for held in refitted:
        for each in (held, *registry.certificates.descendants(held)):
            if known := found.get(each.number):
                results = [replace(result, is_complete=False) for result in known.results]
                found[each.number] = replace(known, results=results)
    if refitted:
        warn(
            f"The weights or the scatter of values from {old.id} count in "
            f"{listed([held.id for held in refitted], 4)}, and the figures keep the earlier ones",
            "evaluate those jobs again",
            kind="traceability",
        )


def _unknown(
    registry: Registry, held: Held, details: Details, results: list[Affected]
) -> list[Held]:
    """A comparison's outcome that is not linear in its results, and all that rest on it."""
    settings = {each.name: each.value for each in details.settings}
    if method := scatter_method(settings):
        cause = f"by the method {method}, which depends on the scatter of the results"
    elif weights_follow_u(settings) and any(r.U_after not in (None, r.U) for r in results):
        cause = "whose weights change with the replacement's uncertainty"
    else:
        return []
    warn(
        f"{held.id} is a comparison {cause}, so no figure is given for it or for what rests on it",
        "evaluate it again",
        kind="traceability",
    )
    return [held, *registry.certificates.descendants(held)]


def _excerpt(reader: ExcerptReader, held: Held) -> Excerpt | None:
    """None for one whose figures cannot be relied on."""
    try:
        return reader.read(held) if held.quarantine is None else None
    except IdentityConflict:
        return None


def _affected_results(held: Held, excerpt: Excerpt, cause: Cause) -> list[Affected]:
    replacement = cause.replacement
    exchanges, is_complete = replacement.exchanges(held, excerpt) if replacement else ([], True)
    found = (
        _affected(excerpt, excerpt.results[record.key], record, cause, exchanges, is_complete)
        for record in excerpt.records
    )
    return sorted(filter(None, found), key=lambda each: each.severity, reverse=True)


def _affected(
    excerpt: Excerpt,
    result: Result,
    record: ResultRecord,
    cause: Cause,
    exchanges: Sequence[Exchange],
    is_complete: bool,
) -> Affected | None:
    effects = {name: unit.effect(result.number) for name, unit in cause.unit_shifts.items()}
    effects = {name: effect for name, effect in effects.items() if effect.depends.any()}
    stated, size = record.stated, np.size(estimate(result.number))
    depends = np.logical_or.reduce([np.zeros(size, bool), *(e.depends for e in effects.values())])
    change, is_told = None, np.ones(size, bool)
    if cause.shift is not None:
        change = cause.shift.effect(result.number).shift
    elif exchanges and is_uncertain(result.number):
        change, is_reached, is_told = change_in(result.number, exchanges)
        depends |= is_reached & (cause.point is None)
    if not depends.any():
        return None
    U, told = np.array(stated.U or ["0"] * size, float), depends & is_told
    names = result.rows or tuple(map(str, range(size)))
    is_list = size > 1 or bool(result.rows)
    before = _for_each(result.conformity.verdicts, size) if result.conformity else ()

    def at_point(at: int) -> Affected:
        return Affected(
            result.key,
            result.unit,
            names[at] if is_list else None,
            int(depends.sum()),
            {name: e.shift[at].item() for name, e in effects.items() if e.depends[at]},
            float(U[at]) if stated.U else None,
            None,
            None,
            0,
            verdicts_before=before,
            verdict_before=before[at] if before else None,
            is_complete=is_complete and bool(is_told.all()),
        )

    if change is None or not told.any():
        slopes = sum(np.abs(effect.shift) for effect in effects.values())
        return at_point(int(np.argmax(np.where(depends, slopes, -1.0))))
    shift = np.where(is_told, estimate(change), 0.0)
    ratios = _over(shift.real, U)
    if stated.U_imag:
        ratios = np.hypot(ratios, _over(shift.imag, np.array(stated.U_imag, float)))
    after = changed(result, change, excerpt) if exchanges or before else result
    U_after, growth = _U_after(result, after) if exchanges else (U, np.ones(size))
    is_moved = told & ((ratios > _ROUNDING) | (np.abs(growth - 1) > _ROUNDING))
    verdicts = _verdicts_after(before, after, is_moved)
    fails = np.array([_is_lost(*pair) for pair in zip(before, verdicts, strict=False)] or False)
    has_risen = told & (growth > _RISEN)
    worst = np.maximum(ratios, np.where(has_risen & (ratios.max() <= 1), growth - 1, 0))
    is_shown = fails if fails.any() and ratios.max() <= 1 else told
    at = int(np.argmax(np.where(is_shown, worst, -1.0)))
    is_same = abs(growth[at] - 1) <= _ROUNDING or not np.isfinite(U_after[at])
    return replace(
        at_point(at),
        shift=shift[at].item(),
        ratio=float(ratios[at]),
        points_beyond_U=int((ratios > 1).sum()),
        U_after=float(
            U[at]
            if is_same
            else stated_U(
                result, float(U_after[at]), float(np.broadcast_to(result.least_U, U.shape)[at])
            )
        ),
        points_with_larger_U=int(has_risen.sum()),
        verdicts_after=verdicts,
        verdict_after=verdicts[at] if verdicts else None,
        no_longer_passing=tuple(names[n] if is_list else result.key for n in np.flatnonzero(fails)),
    )


def _U_after(before: Result, after: Result) -> tuple[Floats, Floats]:
    """And the factor by which it grows; of a complex result, that of the part that grows more."""
    old, new = expand(before), expand(after)
    growth = _growth(old.U, new.U)
    if old.u_imag is not None and new.u_imag is not None:
        imag = _growth(old.expanded(old.u_imag), new.expanded(new.u_imag))
        growth = np.where(imag > _RISEN, np.maximum(growth, imag), growth)
    return new.U, growth


def _growth(before: Floats, after: Floats) -> Floats:
    return np.divide(after, before, out=np.where(after > 0, math.inf, 1.0), where=before > 0)


def _for_each(verdicts: tuple[str, ...], size: int) -> tuple[str, ...]:
    return verdicts * size if len(verdicts) == 1 else verdicts


def _verdicts_after(before: tuple[str, ...], after: Result, is_moved: Number) -> tuple[str, ...]:
    """A point that does not change keeps its verdict, by whatever method that was reached."""
    found = verdicts_of(after) if before and is_moved.any() else before
    return tuple(np.where(is_moved, found, before).tolist()) if found else ()


def _is_lost(before: str, after: str) -> bool:
    return before in _PASSES and after not in ("pass", before)


def _over(shift: Floats, U: Floats) -> Floats:
    """Any shift is beyond a U of zero."""
    beyond = np.where(shift == 0, 0.0, math.inf)
    return np.divide(np.abs(shift), U, out=beyond, where=U > 0)
