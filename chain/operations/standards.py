"""Keeping the register of standards, and how each of them stands on a day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any, Literal

from chain.context import Context
from chain.quality.people import AUTHORISED
from chain.registry import Registry
from chain.registry.state import reason_unusable
from chain.standards.history import Calibration, history_of
from chain.standards.register import (
    Standard,
    StandardError,
    all_standards,
    find_standard,
    named,
    standard_in,
    tidied,
)
from dcc.errors import remedy
from dcc.wording import listed

_LONGEST_NAME, _LONGEST_INTERVAL = 100, 1200


@dataclass(frozen=True)
class Standing:
    """How a standard stands on a day.

    Attributes:
        standard: Its entry in the register.
        day: That day.
        calibration: The last one until then, if there is one.
        fault: Why no job can use that calibration, apart from its date.
    """

    standard: Standard
    day: date
    calibration: Calibration | None
    fault: str | None = None

    @property
    def due(self) -> date | None:
        """The last day on which its calibration is in force, if that is known."""
        return self.calibration.due if self.calibration and not self.standard.retired else None

    @property
    def days_left(self) -> int | None:
        """Until it is due; negative if it is overdue."""
        return (self.due - self.day).days if self.due else None

    @property
    def state(self) -> Literal["in force", "overdue", "not calibrated", "unusable", "retired"]:
        """ "in force", "overdue", "not calibrated", "unusable" or "retired"."""
        if self.standard.retired:
            return "retired"
        if self.fault or self.calibration is None:
            return "unusable" if self.fault else "not calibrated"
        return "overdue" if (self.days_left or 0) < 0 else "in force"


def standing_of(registry: Registry, standard: Standard, day: date) -> Standing:
    try:
        last = history_of(registry, standard).on(day)
    except StandardError as error:
        return Standing(standard, day, None, str(error))
    for held in last.certificates if last else ():
        if fault := reason_unusable(registry, held):
            return Standing(standard, day, last, f"{held.id} of {standard.name} {fault}.")
    return Standing(standard, day, last)


def standards(lab: Context, due: int | None = None, day: date | None = None) -> list[Standing]:
    """Return how each standard stands, the most urgent first.

    Args:
        due: Only those that are due within so many days, or cannot be used.
        day: As on this day, and not today.
    """
    registry, day = lab.registry, day or date.today()
    with registry.reading():
        found = [standing_of(registry, standard, day) for standard in all_standards(registry)]

    def urgency(each: Standing) -> float:
        if each.state in ("not calibrated", "unusable"):
            return -float("inf")
        return float("inf") if each.days_left is None else each.days_left

    return [each for each in sorted(found, key=urgency) if due is None or urgency(each) <= due]


def _checked(details: Mapping[str, Any]) -> dict[str, Any]:
    known = ("serial", "interval", "manufacturers", "model", "drift", "retired")
    if unknown := details.keys() - set(known):
        raise StandardError(f"A standard has no {min(unknown)}; it has {listed(known)}.")
    checked = dict(details)
    if isinstance(maker := details.get("manufacturers"), str):
        checked["manufacturers"] = (maker,)
    if "drift" in details:
        checked["drift"] = _checked_drift(details["drift"])
    return checked


def _checked_drift(drift: Mapping[str, object] | None) -> dict[str, str] | None:
    """As texts, which keep their digits in the log. An empty table states no drift."""
    if not drift:
        return None
    from pydantic import ValidationError

    from archive_format.records.tree import first_fault
    from chain.jobs.citing.prediction import StatedDrift

    texts = {key: str(value) for key, value in drift.items()}
    try:
        StatedDrift.model_validate(texts)
    except ValidationError as error:
        raise StandardError(f"The drift cannot be used: {first_fault(error)}.") from None
    return texts


def add_standard(lab: Context, name: str, serial: str, **details: Any) -> Standard:
    """Register a standard, and return it. Held certificates of its serial are its history.

    Args:
        name: By which jobs are to cite it.
        serial: Its serial number.
        **details: interval, in months; manufacturers, a list of its maker's names; model; and
            drift, a table as in a job, for as long as its history is too short to give one.

    Raises:
        DccError: The name is taken, or a detail is wrong.
    """
    registry, standard = lab.registry, Standard(name, serial, **_checked(details))
    with registry.writing():
        if taken := named(registry, standard.name):
            raise StandardError(
                f"{taken.name} is already in the register, with the serial number {taken.serial}; "
                f"{remedy('change that standard')}, or choose another name."
            )
        return _enter(registry, standard)


def change_standard(
    lab: Context,
    name: str,
    *,
    leave_out: Sequence[str] = (),
    take_back: Sequence[str] = (),
    **details: Any,
) -> Standard:
    """Change a standard's entry, and return it. The log keeps the earlier one.

    Args:
        name: The standard's name.
        leave_out: The ids of certificates of its serial number that are not to count.
        take_back: The ids of those that are to count, also if they name another customer.
        **details: As for `add_standard`, and also serial and retired.

    Raises:
        DccError: There is no such standard or certificate, or a detail is wrong.
    """
    lab.people.acting("change a standard's entry", AUTHORISED)
    registry, changes = lab.registry, _checked(details)
    with registry.writing():
        before = find_standard(registry, name)
        after = replace(before, **changes)
        back = set(_digests(registry, after, take_back))
        out = {*before.left_out, *_digests(registry, after, leave_out)} - back
        back = {*before.taken_back, *back} - out
        after = replace(after, left_out=tuple(sorted(out)), taken_back=tuple(sorted(back)))
        return before if after == before else _enter(registry, after)


def _digests(registry: Registry, standard: Standard, ids: Iterable[str]) -> Iterable[str]:
    certificates = registry.certificates
    own = {held.digest for held in certificates.with_serial(standard.serial)}
    for id in ids:
        found = {held.digest: held.issuer for held in certificates.called(id) if held.digest in own}
        if not found:
            raise StandardError(f"No certificate {id} is of the serial number {standard.serial}.")
        if len(set(found.values())) > 1:
            choices = " or ".join(f"{digest[:12]} of {issuer}" for digest, issuer in found.items())
            raise StandardError(f"Several issuers use the id {id}; give the digest, {choices}.")
        yield from found


def _enter(registry: Registry, standard: Standard) -> Standard:
    standard = replace(
        standard,
        name=tidied(standard.name),
        serial=tidied(standard.serial),
        manufacturers=tuple(filter(None, map(tidied, standard.manufacturers))),
        model=tidied(standard.model or "") or None,
    )
    for what, text in (("name", standard.name), ("serial number", standard.serial)):
        if not (text.isprintable() and 0 < len(text) <= _LONGEST_NAME):
            raise StandardError(
                f"A standard's {what} needs from 1 to {_LONGEST_NAME} printable characters."
            )
    months = standard.interval
    if months is not None and not (type(months) is int and 0 < months <= _LONGEST_INTERVAL):
        raise StandardError(f"An interval is a whole number of months, 1 to {_LONGEST_INTERVAL}.")
    return standard_in(registry.enter("standard", **asdict(standard)))
