"""A standard came back changed: what was certified with it since the calibration before.

Nobody knows when it changed, so every use is shifted in full. A job that took the certified value
is shifted by the change from that. One that allowed for drift is shifted by the part of the
change that its prediction did not foresee. Each U stays as it was issued.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from archive_format.certificates import load_results
from archive_format.manifest import definitions_of
from chain.context import Context
from chain.jobs.citing.marks import DRIFT, PREDICTED, Mark, marks_in
from chain.registry import Held, Registry
from chain.registry.state import latest, reason_unusable
from chain.standards.drift import years
from chain.standards.history import Calibration, History, history_of, uncalibrated
from chain.standards.register import Standard, StandardError, find_standard
from chain.traceability.causes import Cause, Question
from chain.traceability.causes.held import of_held
from chain.traceability.causes.question import amount_in
from chain.traceability.excerpts import Excerpt
from chain.traceability.impact import Dependant, Impact, impact_of
from chain.traceability.replacement import (
    Change,
    Exchange,
    Replacement,
    serves_a_drift,
)
from chain.traceability.tracing import only_for_drift
from dcc.certificate import Result
from dcc.errors import remedy, warn
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.metadata import Origin
from dcc.wording import listed
from dcc.workspace import new_workspace, quiet


@dataclass(frozen=True)
class Recall:
    """What was certified with a standard that has been found changed.

    Attributes:
        standard: Its entry in the register.
        before: The calibration that was relied on.
        after: The one that shows the change; None if a shift was given.
        impact: Each certificate that rests on `before`, worst first.
    """

    standard: Standard
    before: Calibration
    after: Calibration | None
    impact: Impact


class _Recalibration(Replacement):
    """Exchanges the values as left for those that were found next time, as exact shifts."""

    def __init__(self, old: Held, found: dict[str, tuple[Held, str]], time: float) -> None:
        self._found, self._time = found, time
        columns = getattr(old.record, "columns", ())
        cells = {cell for column in columns for cell in column.cells}
        keys = [r.key for r in old.record.results if r.stage != "as found" or r.key in found]
        keys = [key for key in keys if key not in cells] + [column.key for column in columns]
        super().__init__(old, next(iter(found.values()))[0], keys)

    def _new_results(self) -> dict[str, Result]:
        """A result that is stated only as left says nothing of how the standard came back."""
        holders = {held.digest: held for held, _ in self._found.values()}
        loaded = {key: load_results(held.record, isolated=True) for key, held in holders.items()}
        taken = {key for held, key in self._found.values() if held == self.new}
        rest = loaded[self.new.digest].items()
        return {key: r for key, r in rest if r.stage != "as left" and key not in taken} | {
            key: replace(loaded[held.digest][own], key=key)
            for key, (held, own) in self._found.items()
        }

    def _exchange_of_points(self) -> Exchange:
        positions, change = super()._exchange_of_points()
        return Exchange(positions, _exact(change))

    def _follows(self, mark: Mark) -> bool:
        return mark.result in self._keys

    def _leaves_out_drift(self, held: Held, excerpt: Excerpt) -> bool:
        return False

    def _taken_again(self, mark: Mark) -> Change:
        if DRIFT not in mark.keys:
            return _exact(super()._taken_again(mark))
        line, keys = mark.keys[DRIFT], {k: v for k, v in mark.keys.items() if k != DRIFT}
        change = self._selected(mark._replace(keys=keys))[1].x
        # The certificate's own points already carry their weight's share of the change.
        foreseen = line["level"] + line["rate"] * self._time
        return Change(UncertainArray((1 - line["weight"]) * change - foreseen), np.zeros(1))


def _exact(change: Change) -> Change:
    return change._replace(number=UncertainArray(change.number.x))


@new_workspace()
def recall(
    lab: Context,
    name: str,
    *,
    certificate: str | None = None,
    shift: float | str | None = None,
    result: str | None = None,
) -> Recall:
    """Return what was certified with a standard that has come back changed.

    Args:
        name: The standard's name.
        certificate: The id of the calibration that shows the change. By default the last.
        shift: In its place, a change that was found since the last one, such as "4 mΩ".
        result: The key of the result that the shift is of.

    Raises:
        DccError: There is no such standard, or nothing to compare with.
    """
    new = lab.certificate(certificate) if certificate else None
    registry, standard = lab.registry, find_standard(lab.registry, name)
    history = history_of(registry, standard)
    if not history.calibrations:
        raise uncalibrated(standard, history)
    if shift is None and result is not None:
        raise StandardError("A result goes with a shift; a new calibration changes all results.")
    if shift is not None and new is not None:
        raise StandardError("Give a shift or the new calibration, not both.")
    after = None if shift is not None else _new_calibration(registry, standard, history, new)
    earlier = [each for each in history.calibrations if after is None or each.day < after.day]
    if not earlier:
        raise StandardError(
            f"{standard.name} has no calibration before {history.calibrations[0].name} to compare "
            f"with; import the new certificate, or {remedy('give the shift that was found')}."
        )
    before, found, change = earlier[-1], dict[int, Dependant](), None
    for old in _versions(registry, history, before):
        below = registry.certificates.descendants(old)
        users = [h for h in below if h != old and old.digest not in only_for_drift(h)]
        users = [held for held in users if not (after and held in after.certificates)]
        cause = _of_shift(registry, old, users, shift, result) if after is None else None
        cause = cause or _of_calibration(old, users, before, after)
        change = change or cause.change
        for each in impact_of(registry, cause).dependants:
            held = each.certificate
            is_told = held.number not in found and _is_told(old, held)
            found[held.number] = each if is_told else Dependant(held, [])
    dependants = sorted(found.values(), key=lambda each: each.severity, reverse=True)
    if untold := [each.certificate.id for each in dependants if not each.results]:
        warn(
            f"No figure can be given for {listed(untold, 4)}",
            "evaluate those jobs again",
            kind="traceability",
        )
    cause_name = f"{standard.name} as calibrated in {before.name} of {before.day}"
    return Recall(standard, before, after, Impact(cause_name, change, dependants))


def _new_calibration(
    registry: Registry, standard: Standard, history: History, new: Held | None
) -> Calibration:
    wanted = new and latest(registry, new)
    found = [each for each in history.calibrations if wanted in (None, *each.certificates)]
    if not found:
        raise StandardError(f"{wanted and wanted.id} is no calibration of {standard.name}.")
    for held in found[-1].certificates:
        if fault := reason_unusable(registry, held):
            raise StandardError(f"{held.id} {fault}, so it shows no change in {standard.name}.")
    return found[-1]


def _versions(registry: Registry, history: History, calibration: Calibration) -> list[Held]:
    """Also those that were replaced or withdrawn after some jobs had used them."""
    others = (
        held
        for held, _ in history.set_aside
        if latest(registry, held) in calibration.certificates
        or (held.withdrawal is not None and held.used_on == calibration.day)
    )
    return [*calibration.certificates, *others]


def _drift_marks(old: Held, held: Held) -> list[Mark]:
    marks = marks_in(definitions_of(held.record.manifest), Origin(old.issuer, old.id))
    return [mark for mark in marks if DRIFT in mark.keys]


def _is_told(old: Held, held: Held) -> bool:
    """Not if it also has the certificate in a later line, or a prediction that bears no marks.

    A very long column has none, and a confidential certificate blanks those of its issuer's own.
    """
    origin = Origin(old.issuer, old.id)
    if serves_a_drift(old, held):
        return False
    assumed = (own.text for own in held.record.assumptions if (own.issuer, own.id) == origin)
    if not any(PREDICTED in text for text in assumed):
        return True
    steps = definitions_of(held.record.manifest).intermediates
    is_blank = any(s.metadata.origin == origin and not (s.u or s.label) for s in steps)
    marks = _drift_marks(old, held)
    return bool(marks) and not is_blank and all("unmarked" not in mark.keys for mark in marks)


def _of_calibration(
    old: Held, users: list[Held], before: Calibration, after: Calibration | None
) -> Cause:
    assert after is not None
    own = replace(before, certificates=(old,))
    found: dict[str, tuple[Held, str]] = {}
    for result in old.record.results:
        is_final = [each.result.key for each in own.as_left(result.key)] == [result.key]
        if is_final and (left := after.like(result)):
            if arrived := after.as_found(left):
                found[result.key] = arrived.certificate, arrived.result.key
            elif users and result.stated.U:
                warn(
                    f'{left.certificate.id} gives "{left.result.key}" only as left, so how the '
                    "standard came back is not known",
                    remedy("give the shift that was found"),
                    kind="traceability",
                )
    cause = Cause(old.id, users, {held.number for held in users}, {})
    if not (found and users) or old.quarantine is not None:
        return replace(cause, change=f"its calibration {after.name} of {after.day}")
    exchange = _Recalibration(old, found, years(before.day, after.day))
    return replace(
        cause, change=f"its calibration {after.name} of {after.day}", replacement=exchange
    )


def _of_shift(
    registry: Registry, old: Held, users: list[Held], shift: float | str | None, key: str | None
) -> Cause:
    """The shift is from the value that each job took, whether certified or predicted."""
    own = Calibration(old.used_on or date.min, (old,), None).as_left(key)
    if len(own) != 1:
        if not users:
            return Cause(old.id, [], (), {})
        keys = listed(result.key for result in old.record.results)
        raise StandardError(f"{old.id} has {keys}; {remedy('choose one by its key')}.")
    result = own[0].result
    with quiet():
        cause = of_held(registry, old, Question(old.id, result=result.key, shift=shift))
    if cause.shift is not None and shift is not None:
        amount = amount_in(shift, result.unit, f'"{result.key}" of {old.id}')
        for mark in (mark for held in users for mark in _drift_marks(old, held)):
            if (mark.result, mark.part) == (result.key, "real"):
                rest = 1 - mark.keys[DRIFT]["weight"]
                for moved, by in ((cause.shift, amount), (cause.unit_shifts[result.key], 1)):
                    moved.add((mark.uid[0], True), np.array(mark.uid[1:]), np.array([rest * by]))
    return replace(cause, candidates=users, shifted=None)
