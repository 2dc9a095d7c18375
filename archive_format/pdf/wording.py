"""Words and numerals in a certificate's language."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache
from typing import Literal, Self

from dcc.units import unit_as_written

Run = str | dict[Literal["digits", "italic", "bold", "raised", "lowered", "quiet"], str]
Line = list[Run]
"""Text with its styles kept apart from it, so that no user's text is ever read as markup."""

NO_BREAK = "\N{NO-BREAK SPACE}"
GAP = re.compile(r"\{(\w*)\}")
_PLAIN_PLACES = range(-5, 7)
_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d+(?![\d.])")
_UNSPACED = ("°", "′", "″")
_VERBATIM = ("id", "name", "text")
_LONGEST_SENTENCE = 600


@cache
def _pattern(sentence: str) -> re.Pattern[str]:
    return re.compile("(.+?)".join(map(re.escape, GAP.split(sentence)[::2])))


@dataclass(frozen=True)
class Wording:
    """The tables of a file of phrases, and the issuer's translations of its own texts."""

    language: str
    phrases: Mapping[str, str]
    names: Mapping[str, str]
    distributions: Mapping[str, str]
    sentences: Mapping[str, str]
    clauses: Mapping[str, str]
    translations: Mapping[str, str] = field(default_factory=dict)

    def titled(self, title: str) -> Self:
        """For a document that is no calibration certificate."""
        stems = {
            key.removesuffix("_titled"): text
            for key, text in self.phrases.items()
            if key.endswith("_titled")
        }
        return replace(self, phrases={**self.phrases, **stems, "title": self.own(title)})

    def __getitem__(self, key: str) -> str:
        return self.phrases[key]

    def filled(self, key: str, **values: object) -> str:
        return _filled(self[key], values)

    def line(self, key: str, **values: object) -> Line:
        """A phrase with its symbols in italics and its gaps filled."""
        return _styled(self[key], values)

    def own(self, text: str) -> str:
        """An issuer's text, in its translation if the issuer gave one."""
        return self.translations.get(text, text)

    def name(self, key: str) -> str:
        """For a result or a column that has no name but its key, such as "error"."""
        return self.translations.get(key) or self.names.get(key.lower(), key)

    def sentence(self, text: str, **known: str) -> Line:
        """A sentence that dcc-chain itself put into the records, as the pages word it.

        `known` fills gaps in place of what the sentence has there. An issuer's text stays its own.
        """
        if text not in self.translations and (found := self._match(text, self.sentences)):
            return _styled(found[0], found[1] | known)
        return [self.own(text)]

    def translated(self, text: str) -> str:
        return plain(self.sentence(text))

    def clause(self, text: str) -> str:
        """A part of such a sentence."""
        if found := self._match(text, self.clauses):
            return plain(_styled(*found))
        return _DECIMAL.sub(lambda number: self.digits(number[0]), text)

    def _match(self, text: str, table: Mapping[str, str]) -> tuple[str, dict[str, str]] | None:
        for recorded, printed in table.items() if len(text) <= _LONGEST_SENTENCE else ():
            if found := _pattern(recorded).fullmatch(text):
                return printed, {
                    gap: self.own(part) if gap in _VERBATIM else self.clause(part)
                    for gap, part in zip(GAP.findall(recorded), found.groups(), strict=True)
                }
        return None

    def digits(self, numeral: str) -> str:
        return numeral.replace("-", "\N{MINUS SIGN}").replace(".", self["decimal_mark"])

    def number(self, numeral: str, unit: str = "") -> Line:
        """A decimal numeral with every digit as it was stated."""
        mantissa, _, exponent = numeral.upper().partition("E")
        line: Line = ["—" if mantissa == "NAN" else {"digits": self.digits(grouped(mantissa))}]
        if exponent and int(exponent) and mantissa != "0":
            line += [f"{NO_BREAK}×{NO_BREAK}10", {"raised": self.digits(str(int(exponent)))}]
        if unit.startswith("1/"):
            return [*line, f"{NO_BREAK}{unit[1:]}"]
        return [*line, unit if unit in _UNSPACED else NO_BREAK + unit] if unit else line

    def percent(self, fraction: str) -> str:
        if fraction == "NaN":
            return "—"
        return f"{self.digits(f'{(Decimal(fraction) * 100).normalize():f}')}{NO_BREAK}%"


def _filled(phrase: str, values: Mapping[str, object]) -> str:
    return GAP.sub(lambda gap: str(values.get(gap[1], gap[0])), phrase)


def _styled(phrase: str, values: Mapping[str, object]) -> Line:
    parts = phrase.replace("* = ", f"*{NO_BREAK}={NO_BREAK}").split("*")
    return [{"italic": part} if n % 2 else _filled(part, values) for n, part in enumerate(parts)]


def plain(line: Line | str) -> str:
    if isinstance(line, str):
        return line
    return "".join(run if isinstance(run, str) else "".join(run.values()) for run in line)


def grouped(numeral: str) -> str:
    """With a space between threes, where more than four digits stand together (SI Brochure 5.4.4).

    The template draws each space as a gap, so a number can still be searched for and copied.
    """
    whole, mark, decimals = numeral.partition(".")
    if len(whole.lstrip("+-±>")) > 4:
        whole = re.sub(r"(?<=\d)(?=(?:\d{3})+$)", " ", whole)
    if len(decimals) > 4:
        decimals = re.sub(r"(\d{3})(?=\d)", r"\1 ", decimals)
    return whole + mark + decimals


def short_numeral(number: float | Decimal, digits: int = 12) -> str:
    """For a number that the certificate does not state as a numeral, such as a limit."""
    rounded = number if isinstance(number, Decimal) else Decimal(f"{number:z.{digits}g}")
    if not rounded.is_finite() or not rounded or rounded.adjusted() in _PLAIN_PLACES:
        return f"{rounded:f}"
    has_every_place = rounded.adjusted() > 0 and int(rounded.as_tuple().exponent) <= 0
    return f"{rounded:f}" if has_every_place else f"{rounded:E}"


def symbol(unit: str | None) -> str:
    return unit_as_written(unit).symbol.replace("|", "") if unit else ""
