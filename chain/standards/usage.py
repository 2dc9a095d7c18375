"""Whether a certificate may be rested on, where it is a calibration of a registered standard."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from chain.registry import Held, Registry
from chain.registry.certificates import folded
from chain.registry.state import LifeCycleError
from chain.standards.history import (
    OF_ANOTHER,
    Calibration,
    History,
    Stated,
    agrees,
    history_of,
    items_of,
    uncalibrated,
)
from chain.standards.register import Standard, StandardError, all_standards
from dcc.errors import remedy, warn
from dcc.uncertain.kinds import Floats
from dcc.units import UnitError, convert, unit_as_written

# A standard that drifts is often a few times its U from its last value, and is still itself.
_JUMP = 10


def in_force(
    standard: Standard, history: History, day: date, force: bool
) -> tuple[Calibration, str | None]:
    """Also, as a sentence with no stop, what is wrong with using it on that day."""
    if not history.calibrations:
        raise uncalibrated(standard, history)
    own, lapse = history.on(day), None
    for held, why in history.set_aside:
        if why == OF_ANOTHER and (own.day if own else date.min) <= (held.used_on or day) <= day:
            given = {"name": standard.name, "id": held.id}
            warn(
                f"{held.id} has the serial number of the standard {standard.name}, but is for "
                f"{held.customer}, so it does not count",
                f"if it is the standard's, {remedy('take it back', **given)}, and if not, "
                + remedy("leave it out", **given),
                kind="traceability",
            )
    if own is None:
        own = history.calibrations[0]
        lapse = f"was not yet calibrated on {day}: its first calibration is {own.name} of {own.day}"
    elif own.due and own.due < day:
        lapse = f"was overdue on {day}: after {own.name}, it was due on {own.due}"
    if lapse is None:
        return own, None
    lapse = f"The standard {standard.name} {lapse}"
    if not force:
        raise LifeCycleError(
            f"{lapse}; check the job's date, import the certificate that covers it, or "
            f"{remedy('force the issue')} all the same."
        )
    warn(f"{lapse}.", kind="traceability")
    return own, lapse


def check_use(
    registry: Registry, held: Held, day: date, *, replaced: Collection[Held], force: bool
) -> tuple[date | None, str] | None:
    """However it is cited, an overdue standard is refused, and other doubts draw a warning.

    With `force`, an overdue one gives its due date and what the new certificate must say.
    """
    overdue = None
    for standard, history in _histories(registry, held, replaced):
        own = next((each for each in history.calibrations if held in each.certificates), None)
        if own is None or day < own.day:
            continue
        which = f"{held.id} is a calibration of the standard {standard.name}"
        if standard.retired:
            warn(f"{which}, which is retired.", kind="traceability")
            continue
        last, lapse = in_force(standard, history, day, force)
        overdue = (last.due, lapse) if lapse else overdue
        if last is not own:
            warn(
                f"{which}, but {last.name} was in force on {day}",
                f'cite standard = "{standard.name}" to get that',
                kind="traceability",
            )
        else:
            _warn_if_unlike(standard, history, own, held)
    return overdue


def check_for_drift(registry: Registry, held: Held, *, replaced: Collection[Held]) -> None:
    """An earlier calibration counts in a prediction too, so it must be the same item's."""
    for standard, history in _histories(registry, held, replaced):
        for own in (each for each in history.calibrations if held in each.certificates):
            _warn_if_unlike(standard, history, own, held)


def _warn_if_unlike(standard: Standard, history: History, own: Calibration, held: Held) -> None:
    if held.digest in standard.taken_back:
        return
    if unlike := _other_names(standard, history, held) or _jump(history, own, held):
        how = remedy("leave it out", name=standard.name, id=held.id)
        warn(
            f"{held.id} has the serial number of the standard {standard.name}, but {unlike}",
            f"if it is another item's, {how}",
            kind="traceability",
        )


def _histories(
    registry: Registry, held: Held, replaced: Collection[Held]
) -> Iterator[tuple[Standard, History]]:
    """A replacement of a standard's own calibration does not rest on what it replaces."""
    for standard in all_standards(registry):
        if folded(standard.serial) in {folded(i.serial or "") for i in held.record.details.items}:
            try:
                yield standard, history_of(registry, standard, replaced.__contains__)
            except StandardError:
                continue


def _other_names(standard: Standard, history: History, held: Held) -> str | None:
    """A customer's item may have the same serial number, and a certificate may name no maker."""

    def names(each: Held) -> dict[str, str | None]:
        item = items_of(standard, each)[0]
        return {"maker": item.manufacturer, "item": item.name, "customer": each.customer}

    own = names(held)
    others = [names(h) for each in history.calibrations for h in each.certificates if h != held]
    if own["maker"] and (standard.manufacturers or any(other["maker"] for other in others)):
        return None
    differing = (w for w in ("item", "customer") if not agrees(own[w], [o[w] for o in others]))
    return next((f"names another {what} than its other certificates" for what in differing), None)


def _jump(history: History, own: Calibration, held: Held) -> str | None:
    """Where all the names agree, only its values can show that a certificate is a namesake's."""
    calibrations = history.calibrations[: history.calibrations.index(own) + 1]
    for left in own.as_left(None) if len(calibrations) > 1 else ():
        if left.certificate != held:
            continue
        how = f'its "{left.result.key}" is not like that of {calibrations[-2].name}'
        try:
            *earlier, last = (_step(a, b, left) for a, b in pairwise(calibrations))
        except UnitError:
            return f"{how}, as the units are of different quantities"
        usual = max((step.max() for step in earlier if step is not None), default=0.0)
        if last is not None and last.max() > _JUMP * max(usual, 1):
            return f"{how}, from which it differs by {last.max():,.0f} times their combined U"
    return None


def _step(before: Calibration, after: Calibration, wanted: Stated) -> Floats | None:
    """As found less as it was left before, over the U of both. None if that cannot be told."""
    old, left = before.like(wanted.result), after.like(wanted.result)
    new = left and after.as_found(left)
    if not (old and new and old.result.stated.U and new.result.stated.U):
        return None
    size = len(old.result.stated.value)
    if size != len(new.result.stated.value) or (size > 1 and _places(old) != _places(new)):
        return None
    (x_old, U_old), (x_new, U_new) = (
        (np.array(each.result.stated.value, float), np.array(each.result.stated.U, float))
        for each in (old, new)
    )
    if new.result.unit != old.result.unit:
        units = [unit_as_written(each.result.unit or "") for each in (new, old)]
        x_new = convert(x_new, units[0], units[1], new.result.difference)
        U_new = convert(U_new, units[0], units[1], True)
    U = np.hypot(U_old, U_new)
    steps: Floats = np.abs(x_new - x_old) / np.where(U > 0, U, np.inf)
    return np.nan_to_num(steps)


def _places(stated: Stated) -> Sequence[object]:
    """What tells at which points a list was measured: its rows, and the exact columns beside it."""
    own, results = stated.result, stated.certificate.record.results
    columns = (r for r in results if r.table == own.table and not r.stated.U)
    return [own.rows, *((r.unit, r.stated.value) for r in columns if len(r.stated.value) > 1)]
