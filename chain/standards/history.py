"""A standard's calibrations in order, and which of them is in force on a day."""

import calendar
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from archive_format.records import ResultRecord
from chain.registry import Held, Registry
from chain.registry.certificates import folded
from chain.registry.state import reason_unusable
from chain.standards import stages
from chain.standards.register import Standard, StandardError
from dcc.certificate import Item
from dcc.errors import remedy
from dcc.wording import listed

OF_ANOTHER = "is of another customer's item"


class Stated(NamedTuple):
    """One result, and the certificate that states it."""

    certificate: Held
    result: ResultRecord


@dataclass(frozen=True)
class Calibration:
    """One calibration of a standard.

    Attributes:
        day: Its last day, or the date of issue where a certificate gives no other.
        certificates: Usually one; there may be one as found and one as left, or one per function.
        due: The last day on which it is in force, if an interval or a certificate gives one.
    """

    day: date
    certificates: tuple[Held, ...]
    due: date | None

    @property
    def name(self) -> str:
        """The ids of its certificates."""
        return listed(held.id for held in self.certificates)

    @cached_property
    def _results(self) -> list[Stated]:
        return [Stated(held, r) for held in self.certificates for r in held.record.results]

    def _stated(self, result: ResultRecord) -> Stated:
        return next(each for each in self._results if each.result is result)

    def as_left(self, key: str | None) -> list[Stated]:
        """Return what may give the result `key` as the standard left; with no key, any result."""
        return list(map(self._stated, stages.as_left([r for _, r in self._results], key)))

    def as_found(self, left: Stated) -> Stated | None:
        """Return the result `left` as the standard arrived, or None if that is not stated."""
        if left.result.stage != "as left":
            return left
        found = stages.counterpart(left.result, [result for _, result in self._results])
        return self._stated(found) if found else None

    def like(self, other: ResultRecord) -> Stated | None:
        """Return, as left, the quantity that `other` is in another calibration, or None."""
        found = self.as_left(other.key) or self.as_left(stages.stem(other))
        return found[0] if len(found) == 1 else None


class History(NamedTuple):
    """The held certificates of a standard's serial number.

    Attributes:
        calibrations: Oldest first.
        set_aside: Each certificate that does not count, with the reason as a clause.
    """

    calibrations: list[Calibration]
    set_aside: list[tuple[Held, str]]

    def on(self, day: date) -> Calibration | None:
        """Return the last calibration on or before `day`, or None."""
        return next((each for each in reversed(self.calibrations) if each.day <= day), None)


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if year > date.max.year:
        return date.max
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def agrees(stated: str | None, names: Iterable[str | None]) -> bool:
    """ "Acme" is "ACME Instruments Ltd", and what is not stated contradicts nothing."""
    own, others = _letters(stated or ""), [_letters(name) for name in names if name]
    return not (own and others) or any(own in other or other in own for other in others)


def items_of(standard: Standard, held: Held) -> list[Item]:
    return [
        item
        for item in held.record.details.items
        if folded(item.serial or "") == folded(standard.serial)
        and agrees(item.manufacturer, standard.manufacturers)
        and agrees(item.model, [standard.model])
    ]


def namesakes(registry: Registry, standard: Standard) -> list[Held]:
    """Those of its serial number that are for another customer, where the others show that.

    They do if one of them is for this laboratory. Of one that was issued here, any does that is not
    also for a customer of this laboratory.
    """
    found = [
        held
        for held in registry.certificates.with_serial(standard.serial)
        if held.digest not in standard.left_out and not held.replaced_by
        if items_of(standard, held)
    ]
    names = [entry.facts.get("name") for entry in registry.entries("init")]
    names += [entry.facts["changed"].get("name") for entry in registry.entries("settings")]
    names += [held.issuer for held in found if held.own]
    others = [held for held in found if not agrees(held.customer, names)]
    if not any(held.customer and held not in others for held in found):
        # Certificates may all call this laboratory by a name that is not known here.
        names += [held.customer for held in found if not held.own]
        is_known = any(not (held.own and held.customer) for held in found)
        others = [held for held in others if is_known and not agrees(held.customer, names)]
    return [held for held in others if held.digest not in standard.taken_back]


def _check_one_item(standard: Standard, certificates: Sequence[Held]) -> None:
    """A serial number such as 001 is also that of other makers' items, and of customers'."""
    items = [(held, item) for held in certificates for item in items_of(standard, held)]
    for what, given in (("manufacturer", standard.manufacturers), ("model", standard.model)):
        names = {getattr(item, what): held.id for held, item in items if getattr(item, what)}
        if not given and any(not agrees(one, [other]) for one in names for other in names):
            each = listed(f'"{name}" in {id}' for name, id in names.items())
            raise StandardError(
                f"The serial number {standard.serial} of {standard.name} has more than one {what}: "
                f"{each}; {remedy('give the standard its {what}', what=what)}."
            )


def history_of(
    registry: Registry, standard: Standard, but: Callable[[Held], bool] = lambda held: False
) -> History:
    """A withdrawn certificate keeps its place, since the standard may have been adjusted then."""
    by_day: dict[date, list[Held]] = {}
    aside: list[tuple[Held, str]] = []
    others = namesakes(registry, standard)
    for held in registry.certificates.with_serial(standard.serial):
        if but(held):
            continue
        if held.digest in standard.left_out:
            aside.append((held, "is left out"))
        elif held.replaced_by:
            aside.append((held, reason_unusable(registry, held) or "was replaced"))
        elif not items_of(standard, held):
            aside.append((held, "is of another maker's or type's item"))
        elif held in others:
            aside.append((held, OF_ANOTHER))
        elif held.used_on is None:
            raise StandardError(
                f"{held.id} gives no date, so it has no place in the history of {standard.name}; "
                f"correct it, or {remedy('leave it out', name=standard.name, id=held.id)}."
            )
        else:
            by_day.setdefault(held.used_on, []).append(held)
    calibrations = []
    for day, same_day in sorted(by_day.items()):
        faults = [(held, reason_unusable(registry, held)) for held in same_day]
        if sound := [held for held, fault in faults if not fault]:
            aside += [(held, fault) for held, fault in faults if fault]
        own = tuple(sound or same_day)
        ends = [held.summary.valid_until for held in own]
        ends.append(months_after(day, standard.interval) if standard.interval else None)
        calibrations.append(Calibration(day, own, min(filter(None, ends), default=None)))
    _check_one_item(standard, [held for each in calibrations for held in each.certificates])
    return History(calibrations, aside)


def uncalibrated(standard: Standard, history: History) -> StandardError:
    aside = "".join(f", and {held.id} {clause}" for held, clause in history.set_aside[-1:])
    return StandardError(
        f"{standard.name} has no calibration: no certificate of the serial number "
        f"{standard.serial} counts{aside}; {remedy('import it first')}."
    )
