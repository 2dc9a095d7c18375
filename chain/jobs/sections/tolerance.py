"""The tolerance of a result, and the rule by which it is judged."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from chain.jobs.errors import JobError, as_clause
from chain.jobs.sections.base import Section
from chain.jobs.sections.formulas import or_formula
from chain.jobs.sections.table import JobTable
from chain.jobs.sections.values import Amount, Flag, Probability, Real, Size, amount_of, as_words
from dcc.certificate import Conformity, Result
from dcc.certificate.fields import Text
from dcc.conformity import ConformityError, DecisionRule, assess
from dcc.model.expression import Expression
from dcc.model.formulas import Formula
from dcc.model.quantity import Axis
from dcc.uncertain import extended
from dcc.uncertain.kinds import Number, estimate
from dcc.units import Unit, convert, unit_as_written

_RULES = {"simple": "simple acceptance", "guard band": "guarded acceptance"}
_SIDES = ("lower", "upper", "nominal", "limit")


def _amounts(value: object) -> Amount | list[Amount]:
    return [amount_of(entry) for entry in value] if isinstance(value, list) else amount_of(value)


def _rule(value: object) -> object:
    words = as_words(value)
    return _RULES.get(words, words) if isinstance(words, str) else words


Limit = Annotated[
    Amount | list[Amount] | Formula,
    PlainValidator(or_formula(_amounts)),
    WithJsonSchema(
        {"type": ["number", "string", "array"], "items": {"type": ["number", "string"]}}
    ),
]
Rule = Annotated[
    Literal["simple acceptance", "guarded acceptance", "guarded rejection"], BeforeValidator(_rule)
]


def is_relative(own: Unit | None, unit: Unit, said: bool | None) -> bool:
    """Whether a limit in its `own` unit is a part of a value in `unit`. `said` is the user's word.

    "1 %" of volts can only be relative, and of a value in % it is not. Of mV/V it could be either.
    """
    if own is None:
        return bool(said)
    if own.dimension or own.has("angle"):
        return False
    if said is not None:
        return said
    if unit.dimension or unit.has("angle"):
        return True
    if own != unit:
        raise JobError(
            f"a limit in {own} may or may not be relative here; add relative = true or false"
        )
    return False


class _Written(NamedTuple):
    """A limit before it is converted: one exact number, or floats for the points."""

    number: Number
    unit: Unit | None

    def like(self, result: Result, is_size: bool = False) -> Number:
        """In the result's unit and precision."""
        number, own, target = self.number, self.unit, unit_as_written(result.unit or "")
        if own is not None:
            difference = is_size or result.difference
            is_other_scale = bool(own.offset) != bool(target.offset)
            if own.dimension == target.dimension and is_other_scale and not difference:
                raise JobError(
                    f"a limit is in {own}, but the result in {target}; use one scale for both"
                )
            number = convert(number, own, target, difference)
        if np.ndim(number):
            return number
        is_precise = extended.is_extended(estimate(result.number))
        return extended.extended(number) if is_precise else float(number)


class Tolerance(Section):
    """Each limit is a number, a formula, a list with one for each point, or a column."""

    lower: Limit | None = Field(None, description="The lower tolerance limit.")
    upper: Limit | None = Field(None, description="The upper tolerance limit.")
    limit: Limit | None = Field(None, description="The greatest deviation from nominal.")
    nominal: Limit | None = Field(None, description="The middle of limit; 0 by default.")
    relative: Flag | None = Field(None, description="Whether limit is a part of nominal.")
    lower_column: Text | None = Field(None, description="A column in place of lower.")
    upper_column: Text | None = Field(None, description="A column in place of upper.")
    limit_column: Text | None = Field(None, description="A column in place of limit.")
    nominal_column: Text | None = Field(None, description="A column in place of nominal.")
    rule: Rule = Field("simple acceptance", description="The decision rule.")
    guard_factor: Real | None = Field(None, description="The guard band over U; 1 by default.")
    guard_band: Size | None = Field(None, description="The guard band's width.")
    probability: Probability | None = Field(None, description="Sets the band by a probability.")
    binary: Flag = Field(True, description="If false, a statement may be conditional.")

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        given = {side: self.given(side, f"{side}_column") for side in _SIDES}
        if twice := next((keys for keys in given.values() if len(keys) > 1), None):
            raise ValueError(f"it has both {' and '.join(twice)}")
        if bool(given["limit"]) == bool(given["lower"] or given["upper"]):
            raise ValueError("give either limit, or lower, upper or both of those")
        if (given["nominal"] or self.relative) and not given["limit"]:
            key = "nominal" if given["nominal"] else "relative"
            raise ValueError(f"{key} goes with limit; lower and upper are the limits themselves")
        self._decision(float(self.guard_band.number) if self.guard_band else None)
        return self

    def _decision(self, width: float | None) -> DecisionRule:
        return DecisionRule(self.rule, self.guard_factor, width, self.probability, self.binary)

    def columns(self) -> Iterator[str]:
        return filter(None, (getattr(self, f"{side}_column") for side in _SIDES))

    def formulas(self) -> dict[str, Formula]:
        return {side: own for side in _SIDES if isinstance(own := getattr(self, side), Formula)}

    def nominal_expression(self, unit: Unit) -> Expression:
        """For a limit that is a part of it. `unit` is the result's."""
        if isinstance(nominal := self.nominal, Amount):
            return Expression("number", "nominal", number=nominal.number, unit=nominal.unit or unit)
        if not isinstance(nominal, Formula) or nominal.is_plain:
            raise JobError("say what its ratio multiplies, or let nominal name an input")
        return nominal.expression

    def judge(
        self,
        result: Result,
        axis: Axis | None,
        table: JobTable | None,
        probability: Callable[[Number, Number], Number] | None = None,
        computed: Mapping[str, Number] | None = None,
    ) -> Conformity:
        """`axis` is what the points run over. `probability` is that of lying between two limits.

        `computed` holds the value of each of its `formulas`.
        """
        points = np.size(estimate(result.number))
        if isinstance(self.limit, list) and len(self.limit) == 2 != points:
            raise JobError("a list has a limit for each point; for two ends, give lower and upper")
        unit = unit_as_written(result.unit or "")
        rule = self._decision(self.guard_band.in_unit(unit) if self.guard_band else None)
        lower, upper, nominal, limit = (
            _Written(computed[side], None)
            if computed and side in computed
            else self._written(side, result, axis, table)
            for side in _SIDES
        )
        ends = [end and end.like(result) for end in (lower, upper)]
        if limit:
            ends = self._around(nominal and nominal.like(result), limit, result)
        try:
            chance = probability(ends[0], ends[1]) if probability else None
            return assess(result, ends[0], ends[1], rule, probability=chance)
        except ConformityError as error:
            raise as_clause(error) from None

    def _written(
        self, side: str, result: Result, axis: Axis | None, table: JobTable | None
    ) -> _Written | None:
        if column := getattr(self, f"{side}_column"):
            if table is None or axis is None:
                raise JobError(
                    f"the limits of the column {column!r} need a result that is a column too"
                )
            heading, unit = table.table.unit(column), unit_as_written(result.unit or "")
            place = f"{table.table.source}, column {column!r}"
            own = table.table.heading_parts(column).unit_beside(unit, place)
            own = own or (unit_as_written(heading) if heading else None)
            # A job with no units takes its columns as plain numbers, whatever their headings say.
            may_be_relative = side == "limit" and self.given("nominal", "nominal_column")
            is_read = result.unit or (may_be_relative and own and not own.dimension)
            return _Written(_by_point(column, axis, table), own if is_read else None)
        written = getattr(self, side)
        if not isinstance(written, list):
            return written and _Written(*written)
        if len({amount.unit for amount in written}) == 1:
            return _Written(np.array([float(amount.number) for amount in written]), written[0].unit)
        if not unit_as_written(result.unit or "").dimension:
            raise JobError(f"the entries of {side} need one unit")
        entries = (_Written(*amount).like(result, side == "limit") for amount in written)
        return _Written(np.array(list(map(float, entries))), unit_as_written(result.unit or ""))

    def _around(self, nominal: Number, limit: _Written, result: Result) -> list[Number]:
        unit = unit_as_written(result.unit or "")
        if np.any(limit.number < 0):
            raise JobError("limit is a size, so it is not negative")
        if np.ndim(limit.number) and np.ndim(nominal) and len(limit.number) != len(nominal):
            raise JobError("limit and nominal are lists of different lengths")
        # With no nominal, a limit in % on a ratio is that of a relative error.
        is_of_error = nominal is None and not (unit.dimension or unit.has("angle") or self.relative)
        if is_of_error or not is_relative(limit.unit, unit, self.relative):
            size = limit.like(result, is_size=True)
        elif nominal is None:
            raise JobError("a relative limit needs a nominal value")
        elif (unit.offset or unit.reference) and not result.difference:
            raise JobError(f"a value in {unit} has no relative limit, as its 0 is a convention")
        else:
            size = abs(nominal) * limit.like(replace(result, unit=None), is_size=True)
        return [-size, size] if nominal is None else [nominal - size, nominal + size]


def _by_point(column: str, axis: Axis, table: JobTable) -> Number:
    if (values := axis.one_each(table.table.numbers(column))) is None:
        raise JobError(f"the column {column!r} gives one {axis.column} several limits")
    return values


def as_tolerance(value: object) -> object:
    """A bare amount is the greatest deviation from zero, as for an error of indication."""
    return value if isinstance(value, dict | Tolerance) else {"limit": value}
