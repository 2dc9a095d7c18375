"""The kinds of value that a job's keys take."""

import math
import re
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WithJsonSchema

from chain.jobs.errors import JobError
from dcc.certificate.fields import Text
from dcc.errors import warn
from dcc.model.expression import MAX_DIGITS
from dcc.units import ONE, Unit, convert, parse_unit

_NUMERAL = re.compile(
    r"\s*([-+−]?(?:[0-9]+(?:[\s_'][0-9]{3})*\.?|\.)(?:(?<=\.)[0-9]+(?:[\s_][0-9]+)*)?"
    r"(?:[eE][-+−]?[0-9]{1,4})?)\s*(.*?)\s*",
    re.DOTALL,
)


def _checked(number: Decimal) -> Decimal:
    if not number.is_finite():
        raise ValueError(f"{str(number).lower()} is not a finite number")
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise ValueError(f"a number has more than {MAX_DIGITS} digits")
    if not math.isfinite(number) or (number and not float(number)):
        raise ValueError(f"{number} is out of the range of numbers")
    return number


def _split(value: object) -> tuple[Decimal, str]:
    """A number, and the text after it."""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return _checked(Decimal(repr(value) if isinstance(value, float) else value)), ""
    found = _NUMERAL.fullmatch(value) if isinstance(value, str) and len(value) < 2000 else None
    if not found or not re.match(r"[-+−.]*[0-9]", found[1]):
        raise ValueError(f"{_shown(value)} is not a number")
    if found[2].startswith(","):
        raise ValueError(f"{_shown(value)} has a comma; write a decimal point")
    return _checked(Decimal(re.sub(r"[\s_']", "", found[1]).replace("−", "-"))), found[2]


def _shown(value: object) -> str:
    kinds = {list: "a list", dict: "a table", bool: str(value).lower()}
    return kinds.get(type(value)) or repr(str(value)[:60])


def decimal_of(value: object) -> Decimal:
    number, rest = _split(value)
    if rest:
        raise ValueError(f"{_shown(value)} is not a number alone; give unit and u their own keys")
    return number


def loses_digits(number: Decimal) -> bool:
    """Whether it has digits beyond those of the nearest float."""
    return number != Decimal(repr(float(number)))


class Amount(NamedTuple):
    """An uncertainty or a limit, with a unit of its own if it is written as "5 mK"."""

    number: Decimal
    unit: Unit | None = None

    def in_unit(self, unit: Unit | None, *, difference: bool = True) -> float:
        if self.unit is None:
            return float(self.number)
        return float(convert(self.number, self.unit, unit or ONE, difference))

    def may_be_relative(self, unit: Unit) -> bool:
        """Beside a value in `unit`, "1 %" could be a part of it, unless the value too is in %."""
        own = self.unit
        return bool(own and not (own.dimension or own.has("angle") or own.is_same_size(unit)))

    def beside(self, unit: Unit) -> float:
        """In the unit of a value, where it cannot be marked as relative."""
        if self.may_be_relative(unit):
            raise JobError(
                f"{self.number} {self.unit} cannot be relative here; "
                f"give it {f'in {unit}' if unit.factors else 'as a plain number'}"
            )
        return self.in_unit(unit)


def amount_of(value: object) -> Amount:
    if isinstance(value, Amount):
        return value
    number, rest = _split(value)
    return Amount(number, parse_unit(rest) if rest else None)


def size_of(value: object) -> Amount:
    value = value.strip().removeprefix("±") if isinstance(value, str) else value
    if (amount := amount_of(value)).number < 0:
        raise ValueError(f"{amount.number} is negative, which an uncertainty cannot be")
    return amount


def _dof(value: object) -> float:
    if str(value).lower() in ("inf", "infinity", "∞"):
        return math.inf
    if (dof := float(decimal_of(value))) < 1:
        raise ValueError(f"degrees of freedom are 1 or more, not {dof:g}")
    return dof


def _coverage_factor(value: object) -> float:
    k = float(decimal_of(value))
    # Student's t for 99 % is below 64 even at one degree of freedom.
    if 64 < k < 100:
        warn(
            f"k = {k:g} is taken as a factor",
            f'if it is per cent, write coverage = "{k:g} %"',
            kind="unit",
        )
    return k


def _probability(value: object) -> float:
    number, rest = _split(value)
    fraction = number / 100 if rest == "%" else number
    if rest not in ("", "%") or not 0 < fraction < 1:
        raise ValueError(f'{value} is not a probability; write 0.95 or "95 %"')
    return float(fraction)


def _unit_text(text: str) -> str:
    unit = parse_unit(text)
    return unit.symbol if "\\" in text or not unit.factors else " ".join(text.split())


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def as_words(value: object) -> object:
    return value.lower().replace("-", " ").replace("_", " ") if isinstance(value, str) else value


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})

Digits = Annotated[Decimal, PlainValidator(decimal_of), _NUMBER_OR_TEXT]
"""A number with every digit that was typed."""

Real = Annotated[float, BeforeValidator(lambda value: float(decimal_of(value)))]
SignedAmount = Annotated[Amount, PlainValidator(amount_of), _NUMBER_OR_TEXT]
Size = Annotated[Amount, PlainValidator(size_of), _NUMBER_OR_TEXT]
Dof = Annotated[float, PlainValidator(_dof), _NUMBER_OR_TEXT]
Probability = Annotated[float, PlainValidator(_probability), _NUMBER_OR_TEXT]
CoverageFactor = Annotated[float, Field(ge=1), BeforeValidator(_coverage_factor)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[Text, BeforeValidator(_as_text, json_schema_input_type=str | int)]
"""An id or a serial number, which may have been typed without quotes."""

Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=str | list[str])]
UnitText = Annotated[str, AfterValidator(_unit_text), BeforeValidator(_as_text)]
