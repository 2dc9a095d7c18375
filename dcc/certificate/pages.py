"""What an issuer asks of a certificate's printed pages. None of it changes a number."""

import math
import re
from decimal import Decimal
from typing import NamedTuple, Protocol

from pydantic import Field

from dcc.certificate.curve import CertifiedCurve
from dcc.certificate.fields import LanguageCode, Record, Text

OF_THE_UNCERTAINTY = ("U", "k")
OF_THE_TOLERANCE = ("tolerance", "acceptance", "TUR", "probability", "decision")
MAX_PLOTTED = 2000
"""The most points of a plot, of a budget for all points, and of a curve's table."""
# As when a curve is cited: 250 °C is in the range of a bath that stood at 249.97 °C.
RANGE_MARGIN = 0.001

_PART = re.compile(rf"({'|'.join(OF_THE_UNCERTAINTY + OF_THE_TOLERANCE)})\s*\(\s*(.+?)\s*\)")


class ColumnName(NamedTuple):
    """A result or a text column, and which part of it: U(error) is the part "U" of "error"."""

    name: str
    part: str = "value"

    @classmethod
    def read(cls, text: str) -> "ColumnName":
        found = _PART.fullmatch(text)
        return cls(found[2], found[1]) if found else cls(text)


class Heading(Record):
    """The `text` over a `column`, in place of its usual heading."""

    column: Text
    text: Text


class Plot(Record):
    """A `result` with its U and tolerance, `against` another or else its reference values."""

    result: Text
    against: Text | None = None


class Lookup(Record):
    """A table of a `curve` at every `step` from `start` to `end`, by default over its range.

    The steps are in its x, or with `inverse` in its y.
    """

    curve: Text
    step: float = Field(gt=0)
    start: float | None = None
    end: float | None = None
    inverse: bool = False

    def steps(self, low: float, high: float) -> list[Decimal]:
        """Return those that lie in the curve's range, from `low` to `high`; none if too many."""
        step, start = (
            Decimal(repr(self.step)).normalize(),
            Decimal(repr(self.start or 0)).normalize(),
        )
        margin = RANGE_MARGIN * (high - low)
        ends = (
            max(low - margin, -math.inf if self.start is None else self.start),
            min(high + margin, math.inf if self.end is None else self.end),
        )
        first, last = ((Decimal(repr(end)) - start) / step for end in ends)
        if last - first >= MAX_PLOTTED:
            return []
        return [start + n * step for n in range(math.ceil(first), math.floor(last) + 1)]


class Translation(Record):
    """One of the issuer's own texts, the `original`, as the `text` of another `language`."""

    language: LanguageCode
    original: Text
    text: Text


class Pages(Record):
    """The issuer's choices. A name that matches nothing in the certificate is passed over.

    Attributes:
        languages: One, or two that stand side by side.
        columns: Those to print, in order.
        headings: Of columns.
        prefixes: Whether each row takes the prefix that suits it, such as mV beside V.
        plots: Of results that are columns.
        budgets: The results whose budget is printed, for all their points.
        residuals: The curves whose residuals are printed.
        lookups: Tables of curves.
        translations: Of the issuer's own texts.
    """

    languages: tuple[LanguageCode, ...] = Field((), max_length=2)
    columns: tuple[Text, ...] = ()
    headings: tuple[Heading, ...] = ()
    prefixes: bool = False
    plots: tuple[Plot, ...] = ()
    budgets: tuple[Text, ...] = ()
    residuals: tuple[Text, ...] = ()
    lookups: tuple[Lookup, ...] = ()
    translations: tuple[Translation, ...] = ()


class _InASection(Protocol):
    @property
    def key(self) -> str: ...

    @property
    def section(self) -> str | None: ...


def own_key(result: _InASection) -> str:
    """Its key without its section's name."""
    return result.key.removeprefix(f"{result.section}.") if result.section else result.key


def bare_heading(text: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "mass [g]"."""
    found = re.fullmatch(r"(.+?) ?\[([^\[\]]+)\]", text)
    return (found[1], found[2]) if found else (text, "")


def is_named(result: _InASection, name: str) -> bool:
    return name in (result.key, own_key(result))


def is_curve_named(curve: CertifiedCurve, name: str) -> bool:
    return curve.name == name or curve.name.endswith(f".{name}")
