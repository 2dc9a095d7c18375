"""Writing the steps of a model, and changing a term's unit or axis on the way."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from dcc.errors import ModelError, warn
from dcc.model.program import Step, Watch
from dcc.model.quantity import Axis, Quantity
from dcc.uncertain.kinds import Number
from dcc.units import Unit, conversion

MAX_STEPS = 500_000

_MOST_BITS = 4000
_FOLDED = (operator.add, operator.sub, operator.mul, operator.truediv, operator.neg)
_NAMES = {"sub": "subtract", "mul": "multiply", "truediv": "divide", "neg": "negative"}


@dataclass(frozen=True)
class ModelTerm:
    """A scalar or a column that the model will have computed."""

    slot: int
    quantity: Quantity
    text: str
    constant: Fraction | None = None
    """Its value, if it is made of written numbers alone."""
    multiplier: Fraction = Fraction(1)
    """The written numbers it was last multiplied by, which may be a conversion done by hand."""
    decades: frozenset[int] = frozenset()
    """The written powers of ten that any part of it was multiplied by."""
    is_product: bool = False
    subtracted: "ModelTerm | None" = None
    """The temperature that was subtracted to make it a difference."""

    @property
    def unit(self) -> Unit:
        return self.quantity.unit

    def meaning(self, **changes: Any) -> "ModelTerm":
        """The same number, with other facts about it."""
        return replace(self, quantity=replace(self.quantity, **changes))

    def __str__(self) -> str:
        return self.text


Value: TypeAlias = "ModelTerm | tuple[Value, ...]"
"""A term, a vector of terms, or a matrix as a vector of its rows."""


class Builder:
    def __init__(self, source: str) -> None:
        self.steps: list[Step] = []
        self.constants: dict[int, Fraction | complex] = {}
        self.drawn: dict[str, ModelTerm] = {}
        """Inputs that a line made for itself: the scatter of further readings about a curve."""
        self.size = 0
        self.source = source
        self.section = "[model]"
        self.line = ""
        self.text = ""
        """The part of the line that is being compiled."""
        self.has_torque = False
        """Whether an input is a force times a length."""

    def slot(self) -> int:
        self.size += 1
        if self.size > MAX_STEPS:
            raise ModelError(f"the model takes more than the limit of {MAX_STEPS} steps")
        return self.size - 1

    def constant(self, value: Fraction | complex, quantity: Quantity | None = None) -> ModelTerm:
        real = value if isinstance(value, Fraction) else None
        if real and not Fraction(1, 10**323) < abs(real) < 179 * 10**306:
            raise ModelError(f"{self.text} is out of the range of numbers")
        self.constants[slot := self.slot()] = value
        return ModelTerm(slot, quantity or Quantity(stated=False), self.text, real)

    def emit(
        self,
        function: Callable[..., Number],
        terms: Sequence[ModelTerm],
        quantity: Quantity,
        name: str | None = None,
    ) -> ModelTerm:
        """A step that works entry by entry. Groups that meet rows are repeated for each row."""
        known = [term.constant for term in terms if term.constant is not None]
        if function in _FOLDED and len(known) == len(terms):
            if function is operator.truediv and not known[1]:
                raise ModelError(f"{self.text} divides by zero")
            if sum(part.bit_length() for c in known for part in c.as_integer_ratio()) < _MOST_BITS:
                return self.constant(function(*known), quantity)
        axes = {term.quantity.axis for term in terms} - {None}
        axis = next(iter(axes), None)
        if axis and len(axes) > 1:
            terms, axis = [self.on_rows(term) for term in terms], axis.rows or axis
        return self.step(function, terms, replace(quantity, axis=axis), name)

    def step(
        self,
        function: Callable[..., Number],
        terms: Sequence[ModelTerm],
        quantity: Quantity,
        name: str | None = None,
    ) -> ModelTerm:
        name = name or _NAMES.get(function.__name__, function.__name__)
        arguments, slot = tuple(term.slot for term in terms), self.slot()
        self.steps.append(Step(name, function, arguments, slot, self.line, self.text, quantity))
        decades = frozenset(decade for term in terms for decade in term.decades)
        return ModelTerm(slot, quantity, self.text, decades=decades)

    def on_rows(self, term: ModelTerm) -> ModelTerm:
        groups: Axis | None = term.quantity.axis
        if groups is None or groups.rows is None:
            return term
        quantity = replace(term.quantity, axis=groups.rows)
        return self.step(operator.itemgetter(groups.codes), [term], quantity, "spread")

    def converted(self, term: ModelTerm, unit: Unit) -> ModelTerm:
        """In another unit. Only a temperature or a level takes the offset."""
        if term.unit == unit:
            return term
        source = term.unit
        lacks_divisor = source.has("angle") and unit.has("cycle") and term.quantity.turns.pis > 0
        if term.quantity.radians and source.dimension == unit.dimension and not lacks_divisor:
            # The model has its own 2π between cycles and radians.
            change = conversion(source.coherent, unit, difference=True)
            return self.mapped(term, unit, change.factor * source.scale, Fraction(0))
        change = conversion(source, unit, difference=not term.quantity.is_anchored)
        return self.mapped(term, unit, change.factor, change.shift)

    def mapped(self, term: ModelTerm, unit: Unit, factor: Fraction, shift: Fraction) -> ModelTerm:
        turns = term.quantity.turns.converted(term.unit, unit)
        quantity, mapped = replace(term.quantity, unit=unit, turns=turns), term
        if factor != 1:
            # 1000 is a double and 0.001 is not, so dividing rounds only once.
            divide = factor.numerator == 1
            by = self.constant(1 / factor if divide else factor)
            mapped = self.emit(operator.truediv if divide else operator.mul, [mapped, by], quantity)
        if shift:
            mapped = self.emit(operator.add, [mapped, self.constant(shift)], quantity)
        return replace(term, slot=mapped.slot, quantity=quantity, constant=mapped.constant)

    def placed(self, message: str) -> str:
        return f"{self.source}, {self.section} {self.line}: {message}"

    def warn(self, message: str, remedy: str | None = None) -> None:
        warn(self.placed(message) + "." * (remedy is None), remedy, kind="unit")

    def watch(
        self, term: ModelTerm, low: float, high: float, message: str, refuses: bool = False
    ) -> None:
        """Warn or refuse, once its value is known, if a term lies outside a range."""
        self.step(
            Watch(low, high, self.placed(message) + ".", refuses), [term], term.quantity, "watch"
        )
