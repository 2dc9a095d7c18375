"""The values of a job's formulas, at the estimates: its inputs' sizes, its limits and floors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from chain.jobs.computing.steps import StepChecker
from chain.jobs.errors import JobError, error_context
from chain.jobs.inputs.real import WithUncertainty
from chain.jobs.job import Job, whole_of
from chain.jobs.sections.table import JobTable
from dcc.certificate import Result
from dcc.errors import ModelError
from dcc.model.expression import Expression
from dcc.model.formulas import LINE, Formula, as_formula
from dcc.model.outputs import OutputSpec
from dcc.model.program import Model, Step
from dcc.model.quantity import Axis, Quantity
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.units import ONE, Unit, parse_unit
from dcc.workspace import quiet


class Inputs(Protocol):
    job: Job
    table: JobTable | None
    precise: bool

    def model_of(
        self, lines: Mapping[str, Expression], wanted: OutputSpec
    ) -> tuple[Model, dict[str, Number]]: ...


class Sized(NamedTuple):
    """A formula's value: one number, or one for each entry of `axis` or element of a vector."""

    values: Number
    axis: Axis | None = None

    def over(self, axis: Axis | None) -> Number:
        """With a value for each entry of `axis`, unless one serves them all."""
        own, values = self.axis, self.values
        if own is None or own is axis:
            return values
        if axis is None:
            raise JobError("its formula gives a value for each row, but one value is needed")
        by_row = values if own.codes is None else values[own.codes]
        if (values := axis.one_each(by_row)) is None:
            raise JobError(f"its formula gives one {axis.column} several values")
        return values


def _value_of(inputs: Inputs, owner: str, line: Expression, wanted: OutputSpec) -> Sized:
    """A difference is a size, and so is not negative."""
    job, key = inputs.job, f"{LINE} of {owner}"
    try:
        model, numbers = inputs.model_of({key: line}, wanted)
    except JobError as error:
        cause = str(error).removeprefix(f"{job.path}, ")
        if LINE not in cause:
            raise
        with as_formula():
            raise ModelError(cause) from None
    made = model.results[key].quantity
    if made.unit.offset and made.difference and not wanted.difference:
        raise JobError(
            "its formula gives a temperature difference, but the result is a temperature; write "
            "what is added or taken away in K, as in t - 1 K"
        )
    estimates = {name: estimate(number) for name, number in numbers.items()}
    with as_formula():
        value = model.run(estimates, precise=inputs.precise).get(key)
        if isinstance(value, np.ndarray | float) and not np.isfinite(value).all():
            _name_faulty_line(inputs, model, estimates)
    value = np.array(value, float) if isinstance(value, tuple) else estimate(value)
    if value is None or np.iscomplexobj(value) or hasattr(value, "_mpc_"):
        raise JobError("its formula must give a real number")
    return Sized(value, model.results[key].quantity.axis)


def _name_faulty_line(inputs: Inputs, model: Model, estimates: Mapping[str, Number]) -> None:
    """Where a formula has no finite value only because a line of the model has none."""
    checker = StepChecker(inputs.job, inputs.table)

    def apply(step: Step, arguments: Sequence[Number]) -> Number:
        return step.function(*arguments) if LINE in step.line else checker(step, arguments)

    with error_context(inputs.job.path), quiet():
        model.run(estimates, apply, precise=inputs.precise)


def _checked(inputs: Inputs, sized: Sized, is_size: bool) -> Sized:
    values = np.asarray(sized.values, float)
    if (wrong := ~np.isfinite(values) | (is_size & (values < 0))).any():
        at, table = int(wrong.argmax()), inputs.table
        place = f" in {table.place(sized.axis, at)}" if table and sized.axis else ""
        fault = "a size cannot be negative; use abs()"
        if not np.isfinite(values.flat[at]):
            fault = "it must be finite; look for a division by zero or the like"
        raise JobError(f"its formula gives {values.flat[at]:g}{place}, but {fault}")
    return sized._replace(values=values[()]) if is_size else sized


def _size_of(
    inputs: Inputs, owner: str, formula: Formula, unit: Unit, whole: Expression | None
) -> Sized:
    def value_of(own: Formula) -> Sized:
        return _checked(inputs, _value_of(inputs, owner, *own.line(unit, whole)), True)

    sized = value_of(formula)
    formula.check_signs(sized.values, lambda unsigned: value_of(unsigned).values)
    return sized


def _named(name: str) -> Expression:
    return Expression("name", name, name=name)


def _has_parts(formula: Formula, quantity: Quantity, name: str) -> bool:
    """Whether its ratios are parts of a value. Beside a value in %, they are in that unit."""
    unit = quantity.unit
    if unit.dimension or unit.has("angle"):
        return bool(formula.ratios)
    for ratio in formula.ratios:
        if ratio.unit and not ratio.unit.is_same_size(unit):
            raise JobError(
                f"{ratio.text} may or may not be a part of the value; write {ratio.text} * "
                f"abs({name}) if it is, and if not, give it in the value's own unit"
            )
    return False


def _refuse_anchored(formula: Formula, quantity: Quantity) -> None:
    if quantity.is_anchored:
        raise JobError(
            f"{formula.ratios[0].text} cannot be a part of a value {quantity}, as its 0 is a "
            "convention; say what it multiplies"
        )


def size_of_input(inputs: Inputs, name: str, given: WithUncertainty, formula: Formula) -> Sized:
    """In the input's unit, or with `relative` as a fraction."""
    whole, quantity = None, given.quantity()
    is_said = "relative" in given.model_fields_set
    if not is_said and _has_parts(formula, quantity, name):
        _refuse_anchored(formula, quantity)
        if getattr(given, "value", None) == 0:
            ratio = formula.ratios[0].text
            raise JobError(
                f"{ratio} is a part of the input's own value, which is 0; say what it "
                f"multiplies, as in {ratio} * abs(reading)"
            )
        whole = _named(name)
    unit = ONE if given.relative else parse_unit(given.unit or "")
    sized = _size_of(inputs, name, formula, unit, whole)
    if sized.axis is None and np.ndim(sized.values):
        raise JobError("its formula gives a vector, but one value or a column is needed")
    return sized


def _whole_for(
    inputs: Inputs, model: Model, result: Result, formula: Formula, is_floor: bool
) -> Expression | None:
    """What a ratio is a part of: the nominal value, the reference, or the result itself."""
    job, name = inputs.job, whole_of(result.key)
    section, own = job.section_of(result.key), model.results[result.key].quantity
    tolerance = section.tolerance
    if tolerance and tolerance.relative is False and not is_floor:
        return None
    if not _has_parts(formula, own, "reference"):
        return None
    if tolerance and tolerance.given("nominal", "nominal_column") and not is_floor:
        _refuse_anchored(formula, own)
        return tolerance.nominal_expression(own.unit)
    role = section.role_of(name)
    if role in (None, "error"):
        for wanted in ("reference", "nominal"):
            beside = [
                key
                for key, other in job.requested_results.items()
                if other.role_of(key) == wanted
                and other.table == section.table
                and key in model.results
                and model.results[key].quantity.unit.dimension == own.unit.dimension
            ]
            if len(beside) == 1:
                _refuse_anchored(formula, model.results[beside[0]].quantity)
                return _named(beside[0])
    if is_floor and role != "error" and not own.difference:
        _refuse_anchored(formula, own)
        return _named(name)
    ratio = formula.ratios[0].text
    raise JobError(
        f"nothing says what {ratio} is a part of; write {ratio} * abs(reference), or state one "
        'result with role = "reference"'
    )


def with_formulas(
    inputs: Inputs, model: Model, results: Sequence[Result]
) -> tuple[list[Result], dict[str, dict[str, Number]]]:
    """The results with their floors, and by key and side the limits that formulas give."""
    job, floored = inputs.job, []
    limits: dict[str, dict[str, Number]] = {}
    for result in results:
        section, quantity = job.section_of(result.key), model.results[result.key].quantity
        for side, formula in section.formulas().items():
            is_floor = side == "U_floor"
            is_size = is_floor or side == "limit"
            unit, whole = quantity.unit, None
            place = side if is_floor else f"tolerance.{side}"
            with error_context(job.path, f"[results] {result.key}.{place}"):
                if side == "limit" and section.tolerance and section.tolerance.relative:
                    unit = ONE
                elif side != "nominal":
                    whole = _whole_for(inputs, model, result, formula, is_floor)
                if is_size:
                    sized = _size_of(inputs, result.key, formula, unit, whole)
                else:
                    line = formula.line(unit, whole, quantity.difference)
                    sized = _checked(inputs, _value_of(inputs, result.key, *line), False)
                values = sized.over(quantity.axis)
                if np.shape(values) not in ((), np.shape(estimate(result.number))):
                    raise JobError("its formula has not one value for each of the result's points")
                if is_floor:
                    result = _with_floor(result, values)
                else:
                    limits.setdefault(result.key, {})[side] = values
        floored.append(result)
    return floored, limits


def _with_floor(result: Result, floors: Floats) -> Result:
    if np.ndim(floors):
        return replace(result, U_floors=floors)
    return replace(result, U_floor=float(floors))
