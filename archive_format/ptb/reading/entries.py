"""The numbers and units in D-SI elements, with the slips that real certificates make."""

import re
from collections.abc import Sequence, Set
from decimal import Decimal
from functools import cache, lru_cache
from itertools import pairwise
from typing import TypeVar

from archive_format.ptb.reading.elements import Element, children, name_of, quoted, text_of
from archive_format.third_party.record import Remark
from archive_format.third_party.stated import MAX_MAGNITUDE, NUMERAL, in_range
from dcc.units import ONE, Unit, UnitError, parse_unit, unit_as_written

_T = TypeVar("_T")

_LIST = "XMLList"
_WITH_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_LEADING_GROUP = re.compile(r"[-+]?[1-9][0-9]{0,2}")
_LATER_GROUP = re.compile(r"0[0-9]{2}(?:[.,][0-9]+)?")
# Spreadsheets group digits with spaces that XML does not count as white space.
_GROUPED = re.compile(r"(?<![0-9])[0-9]{1,3}[^\S \t\r\n][0-9]{3}(?![0-9])")


def stem(element: Element) -> str:
    """The name that an element shares with its form for lists."""
    return name_of(element).removesuffix(_LIST)


def member(element: Element | None, *stems: str) -> Element | None:
    return None if element is None else next(element.iterchildren(*_tags(stems)), None)


def members(element: Element, *stems: str) -> list[Element]:
    return list(element.iterchildren(*_tags(stems)))


@cache
def _tags(stems: tuple[str, ...]) -> list[str]:
    return [f"{{*}}{name}{ending}" for name in stems for ending in ("", _LIST)]


def is_list(element: Element) -> bool:
    return name_of(element).endswith(_LIST)


class EntryReader:
    """Reads the entries of the elements of one quantity, and keeps what it remarks."""

    def __init__(self) -> None:
        self.remarks: list[Remark] = []

    def remark(self, element: Element, text: str, *, fatal: bool = False) -> None:
        self.remarks.append(Remark(text, element.sourceline, fatal=fatal))

    def check_members(
        self, element: Element, known: Set[str], many: Set[str] = frozenset()
    ) -> None:
        """`known` may stand once each, and `many` any number of times."""
        seen = set()
        for inner in children(element):
            if name_of(inner) in many:
                continue
            if stem(inner) not in known:
                text = f"the element {name_of(inner)} is not known here, and is not read"
                self.remark(inner, text, fatal=stem(inner) == "unit")
            elif stem(inner) in seen:
                self.remark(inner, f"{name_of(element)} has {name_of(inner)} twice", fatal=True)
            seen.add(stem(inner))

    def numbers(self, element: Element | None) -> list[Decimal | None]:
        """None stands for NaN, and for what is no number."""
        if element is None:
            return []
        if len(element):
            self.remark(element, f"{name_of(element)} holds elements, and not a number", fatal=True)
            return [None]
        text = text_of(element).replace("−", "-")
        words = text.split() if is_list(element) or not text else [text]
        if words[1:] and all(word.endswith((",", ";")) for word in words[:-1]):
            self.remark(element, f'{name_of(element)} has "{words[0][-1]}" between its entries')
            words = [word.rstrip(",;") for word in words]
        if "," in text:
            words = self._with_points(element, words)
        if split := _split_number(element, words):
            cause = f'"{split}" in {name_of(element)} seems to be one number'
            self.remark(element, f"{cause}, but a space separates entries", fatal=True)
        numbers = list(map(_decimal, words))
        pairs = zip(words, numbers, strict=True)
        if bad := next((w for w, number in pairs if number is None and w.lower() != "nan"), None):
            cause = "is out of range" if NUMERAL.fullmatch(bad) else "is not a number"
            self.remark(element, f"{quoted(bad)} in {name_of(element)} {cause}, and is left out")
        return numbers

    def _with_points(self, element: Element, words: list[str]) -> list[str]:
        """A comma is a decimal sign only where it cannot be anything else."""
        marked = [word for word in words if "," in word or "." in word]
        if all(map(_WITH_COMMA.fullmatch, marked)) and not all(map(_THOUSANDS.fullmatch, marked)):
            self.remark(
                element, f"{name_of(element)} has a comma, which is read as a decimal point"
            )
            return [word.replace(",", ".") for word in words]
        return words

    def spread(self, element: Element | None, entries: Sequence[_T], count: int) -> list[_T] | None:
        """One entry for each point, where one may stand for all. None if that cannot be."""
        if element is None or not entries:
            return None
        if len(entries) in (1, count):
            return list(entries) * (count // len(entries))
        mismatch = f"{name_of(element)} has {len(entries)} entries for {count} values"
        self.remark(element, f"the lengths do not match: {mismatch}", fatal=True)
        return None

    def each_number(self, element: Element | None, count: int) -> list[Decimal | None]:
        return self.spread(element, self.numbers(element), count) or [None] * count

    def units(self, element: Element | None, count: int, owner: Element) -> list[Unit]:
        text = text_of(element)
        if element is None or not text:
            self.remark(owner, "no unit is stated")
            return [ONE] * count
        words = text.split() if is_list(element) else [text]
        if len(words) not in (1, count) and len(set(words)) > 1 and _is_one_unit(words):
            self.remark(element, f"the unit {quoted(text)} has a space in it")
            words = [text]
        known = {word: self._unit(element, word) for word in dict.fromkeys(words)}
        units = [known[word] for word in words]
        return self.spread(element, units, count) or units[:1] * count

    def _unit(self, element: Element, text: str) -> Unit:
        unit, understood = _unit(text)
        if not understood:
            self.remark(element, f"the unit {quoted(text)} is not known, so it stays as written")
        return unit


def _split_number(element: Element, words: list[str]) -> str | None:
    """Two entries of a list that look like groups of one number's digits."""
    if words[1:] and (grouped := _GROUPED.search(element.text or "")):
        return " ".join(grouped[0].split())
    for first, second in pairwise(words):
        if _LATER_GROUP.fullmatch(second) and _LEADING_GROUP.fullmatch(first):
            return f"{first} {second}"
    return None


def _decimal(word: str) -> Decimal | None:
    if not NUMERAL.fullmatch(word):
        return None
    number = Decimal(word)
    return number if in_range(number) else None if number else Decimal(0)


def _is_one_unit(words: list[str]) -> bool:
    r"""Whether the words are "\kilo \ohm" or "deg C", and not units of several points."""
    units = [_unit(word) for word in words]
    apart = all(known for _, known in units) and len({unit.dimension for unit, _ in units}) == 1
    return not apart and len(set(words)) == len(words)


@lru_cache(maxsize=1024)
def _unit(text: str) -> tuple[Unit, bool]:
    try:
        unit = parse_unit(text)
    except UnitError:
        return unit_as_written(text), False
    if not 10.0**-MAX_MAGNITUDE < unit.scale < 10**MAX_MAGNITUDE:
        return unit_as_written(f"{text} (out of range)"), False
    return unit, True
