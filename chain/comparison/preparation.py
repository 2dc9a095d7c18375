"""From the results as they were reported to those that are compared."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.layout import STATED, check_results, entering, fits_drift, lay_out
from chain.comparison.outcome import K
from chain.comparison.units import in_one_unit, on_one_turn
from dcc.errors import warn
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.inputs import multiple_ureal, ureal
from dcc.uncertain.real import UncertainReal
from dcc.units import unit_as_written
from dcc.wording import listed

# Beyond this, Student's t is nearly normal, and an ensemble is slow to store.
_LARGEST_ENSEMBLE = 60


@dataclass(frozen=True)
class Prepared:
    entries: list[Entry]
    """In one unit, on one turn, and with their transfer uncertainty."""
    notes: list[str]
    u_transfer: float | None
    """That of the options, as a number."""
    is_wrapped: bool


def estimated_errors(u: float, dof: float, labels: Sequence[str]) -> list[UncertainReal]:
    """Independent errors whose one standard deviation was estimated with these dof."""
    if math.isinf(dof) or len(labels) > _LARGEST_ENSEMBLE:
        return [ureal(0.0, u, label=label) for label in labels]
    return multiple_ureal([0.0] * len(labels), [u] * len(labels), dof, labels)


def _comparable(entries: list[Entry], options: Options) -> Iterator[Entry]:
    """An excluded result that has no reference value must not stop the others."""
    artefacts = {entry.artefact for entry in entries if entry.included}
    needs_date = bool(options.steps) or fits_drift(entries, options)
    for entry in entries:
        if entry.included or (entry.artefact in artefacts and (entry.date or not needs_date)):
            yield entry
            continue
        cause = "has no date" if entry.artefact in artefacts else "is alone on its artefact"
        warn(
            f"The excluded result of {entry.name} {cause}, so it has no degree of equivalence.",
            kind="method",
        )


def _repeatability(entries: Sequence[Entry], options: Options) -> tuple[float, int]:
    """The scatter of laboratories' own repeats about any drift and steps, and its dof."""
    layout = lay_out(entries, options)
    rows = layout.included
    visits = (layout.by_lab[:, :, None] * layout.by_artefact[:, None]).reshape(len(rows), -1)
    design = np.hstack([visits, layout.changes])[rows]
    best, _, rank, _ = np.linalg.lstsq(design, layout.x[rows], rcond=None)
    if (dof := int(rows.sum() - rank)) < 1:
        raise ComparisonError(
            "The transfer uncertainty cannot come from repeats: a laboratory must have two "
            "included results for one artefact, and one more for a drift and for each step; "
            "state it as a number."
        )
    residuals = layout.x[rows] - design @ best
    return math.sqrt(residuals @ residuals / dof) * layout.scale, dof


def _with_transfer(
    entries: list[Entry], options: Options, notes: list[str]
) -> tuple[list[Entry], float | None]:
    dof, usual = math.inf, options.u_transfer
    if isinstance(usual, str):
        usual, dof = _repeatability(entries, options)
    sizes = {
        entry: size
        for entry in entries
        if (size := usual if entry.u_transfer is None else entry.u_transfer)
        if np.any(entry.number.u) and not (entry.lab == STATED and options.assigned is None)
    }
    if not sizes:
        return entries, usual
    parts = 2 if isinstance(entries[0].number, UncertainComplex) else 1
    labels = [f"{entry.lab}: transfer" for entry in sizes for _ in range(parts)]
    # Only the included ones are an ensemble, so that the excluded change no degree of freedom.
    flags = [entry.included for entry in sizes for _ in range(parts)]
    inside = [label for label, flag in zip(labels, flags, strict=True) if flag]
    shared = iter(estimated_errors(1.0, dof, inside))
    errors = (
        next(shared) if flag else ureal(0.0, 1.0, dof, label)
        for label, flag in zip(labels, flags, strict=True)
    )
    widened = {}
    for entry, size in sizes.items():
        error = next(errors) + 1j * next(errors) if parts == 2 else next(errors)
        # The laboratory's coverage factor is that of its own uncertainty, and not of this one.
        own = float(np.max(entry.number.u))
        k = K if entry.k == K else math.hypot(entry.k * own, K * size) / math.hypot(own, size)
        widened[entry] = replace(entry, number=entry.number + error * size, u_transfer=None, k=k)
    low, high = min(sizes.values()), max(sizes.values())
    amount = f"{low:.3g}{f' to {high:.3g}' * (high > low)} {entries[0].unit}".strip()
    source = f", the scatter of the repeats with {dof} dof," * math.isfinite(dof)
    whose = "the" if len(sizes) >= len(entries) - (options.assigned_value is not None) else "some"
    notes.append(f"A transfer uncertainty of {amount}{source} is included in {whose} results' u.")
    return [widened.get(entry, entry) for entry in entries], usual


def _stated_value(options: Options, like: Entry) -> Entry:
    number = ureal(options.assigned_value, options.assigned_u or 0.0, label=STATED, unit=like.unit)
    return replace(
        like,
        lab=STATED,
        number=number,
        included=True,
        cites=(),
        place="",
        k=2.0,
        nominal="",
        full_name="",
    )


def prepare(given: Sequence[Entry], options: Options) -> Prepared:
    """Of entries for one point, whose exclusions are already marked."""
    for entry in given:
        if not isinstance(entry.number, UncertainReal | UncertainComplex):
            raise ComparisonError(f"The result of {entry.name} is not a real uncertain number.")
    entries = in_one_unit(given, options.unit) if given else []
    if (
        entries
        and options.unit is None
        and unit_as_written(given[0].unit).symbol != entries[0].unit
    ):
        warn(
            f"The first result is excluded, so the unit is {entries[0].unit}, that of the first "
            "included one",
            "to use another, state the unit of the report",
            kind="unit",
        )
    if entries and options.assigned_value is not None:
        if len({entry.artefact for entry in entries if entry.included}) > 1:
            raise ComparisonError(
                "One stated value cannot be assigned to several artefacts; give it a row for "
                "each, and name that as the assigned value."
            )
        entries.insert(0, _stated_value(options, entries[0]))
    check_results(entries, options)
    if options.leave_one_out and len({entry.lab for entry in entries if entry.included}) < 3:
        raise ComparisonError("Leaving one out needs at least three included laboratories.")
    entering(entries, options)
    notes = []
    if len({entry.nominal for entry in entries} - {""}) > 1:
        where = (f"{e.lab} at {e.nominal}" for e in entries if e.nominal)
        notes.append(f"The results are not for exactly the same point: {listed(where, 30)}.")
    entries = list(_comparable(entries, options))
    turned = on_one_turn(entries, options, notes)
    widened, u_transfer = _with_transfer(turned, options, notes)
    return Prepared(widened, notes, u_transfer, turned != entries)
