"""One number as people spell it: with either decimal mark, and with its digits in groups."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

OTHER_MARK = {".": ",", ",": "."}
_DIGITS = r"(?:\d+|\d{1,3}(?:[ ']\d{3})+)"
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:(?:{_DIGITS}|(?P<grouped>[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+))"
        rf"(?:[{mark}](?:\d*|(?:\d{{3}} )+\d{{1,4}}))?|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
_TO_PLAIN = {mark: str.maketrans(mark, ".", f" '{other}") for mark, other in OTHER_MARK.items()}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})


def as_ascii(cell: str) -> str:
    """Full-width digits and typographic spaces and signs; a superscript is not a digit."""
    if cell.isascii():
        return cell
    return "".join(
        unicodedata.normalize("NFKC", c) if c.isspace() or "！" <= c <= "～" else c for c in cell
    ).translate(_SIGNS)


class Reading(NamedTuple):
    plain: str
    """With a decimal point and no grouping."""
    is_grouped: bool
    """Whether the other mark separates its thousands."""


def readings(cell: str) -> dict[str, Reading]:
    """What it is under each decimal mark that fits it: none, one, or as for `1,234` both."""
    text = as_ascii(cell)
    return {
        mark: Reading(text.translate(_TO_PLAIN[mark]), bool(found["grouped"]))
        for mark, spelling in _SPELLING.items()
        if (found := spelling.fullmatch(text))
    }


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(as_ascii(cell)) for spelling in _SPELLING.values())


@dataclass
class Evidence:
    """The decimal marks that numbers show, each with an example, and whether any is grouped."""

    marks: dict[str, str] = field(default_factory=dict)
    grouped: bool = False

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Evidence":
        evidence = cls()
        for cell in cells:
            if len(found := readings(cell)) == 1:
                ((mark, reading),) = found.items()
                evidence.marks.setdefault(mark, cell)
                evidence.grouped |= reading.is_grouped
        return evidence
