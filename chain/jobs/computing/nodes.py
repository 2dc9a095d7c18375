"""The value and uncertainty at each node of a model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chain.jobs.job import Job, whole_of
from dcc.model.program import Model, Step
from dcc.model.quantity import Quantity
from dcc.uncertain.graph import Sensitivities
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import Number, estimate, is_complex, is_uncertain
from dcc.uncertain.real import UncertainReal, real_value
from dcc.uncertain.scalar import Scalar
from dcc.workspace import quiet

Run = Callable[..., dict[str, Number]]
"""`Model.run`, at a job's own precision."""

_FEWEST_POOLED = 8


@dataclass(frozen=True)
class Node:
    """An input or a line. Of a column, `value` and `u` are arrays and `dof` is not found."""

    name: str
    expression: str | None
    """None for an input."""
    uses: Sequence[str]
    unit: str | None
    value: Number
    u: Number
    """Of a complex value, the real part's and the imaginary part's as one complex number."""
    dof: float | None
    as_read: bool = False
    """Whether it is an input whose uncertainty is its resolution."""


def _u(number: Number) -> Number:
    if not is_uncertain(number):
        return np.zeros_like(number) if np.ndim(number) else 0j if is_complex(number) else 0.0
    if is_complex(number):
        return number.real.u + 1j * number.imag.u
    return number.u


@dataclass(frozen=True, eq=False)
class Nodes:
    """Those of a compiled job. They are found when first wanted, by running it again."""

    job: Job
    model: Model
    numbers: Mapping[str, Number]
    run: Run

    @cached_property
    def by_name(self) -> dict[str, Node]:
        inputs, pool = self.model.inputs.items(), _Pool(self.model, self.numbers)
        nodes = {name: self._node(name, self.numbers[name], own.quantity) for name, own in inputs}

        def note(step: Step, arguments: Sequence[Number]) -> Number:
            if step.name != "line":
                return step.function(*arguments)
            nodes[step.line] = self._node(step.line, arguments[0], step.quantity)
            return pool.after(step, arguments[0])

        with quiet():  # The evaluation has said it all.
            self.run(self.numbers, note)
        return nodes

    def _node(self, name: str, number: Number, quantity: Quantity) -> Node:
        whole = whole_of(name)
        return Node(
            name,
            self.job.model.get(whole),
            self.model.uses.get(whole, ()),
            quantity.symbol,
            estimate(number),
            _u(number),
            None if quantity.axis else getattr(number, "df", np.inf),
            name in self.job._with_resolution,
        )


class MeasuredLine(UncertainReal):
    """Gives an intermediate result the u and dof of its node, and is of no other use."""

    def __init__(self, nodes: Nodes, name: str) -> None:
        self._nodes, self._name = nodes, name

    @property
    def u(self) -> float:
        return float(self._nodes.by_name[self._name].u)

    @property
    def df(self) -> float:
        return float(self._nodes.by_name[self._name].dof or np.inf)


class _Pool:
    """Keeps the lines of a running sum short, so that finding each one's u takes linear time.

    Independent influences that reach all later lines through one line alone act on those as one
    influence does that has their joint u and effective dof.
    """

    def __init__(self, model: Model, numbers: Mapping[str, Number]) -> None:
        self._last_line: dict[int, int] = {}
        """For each slot, that of the last line whose own steps use it."""
        for step in reversed(model.steps):
            last = step.slot if step.name == "line" else self._last_line.get(step.slot, -1)
            for slot in step.arguments:
                self._last_line[slot] = max(last, self._last_line.get(slot, -1))
        self._needed_until: dict[Influence, int] = {}
        # Columns, and sums of their elements, hold influences that are not listed one by one.
        self._has_columns = any(step.quantity.axis for step in model.steps)
        for name, (slot, _) in model.inputs.items():
            self._hold(numbers[name], slot)
        self._blocks = {c.block for own in _gradients(numbers.values()) for c in own.combinations}

    def after(self, line: Step, number: Number) -> Number:
        """What the later lines are to use in place of this line's number."""
        if self._has_columns:
            return number
        if isinstance(number, UncertainReal):
            number = self._pooled(number, line.slot)
        self._hold(number, line.slot)
        return number

    def _hold(self, number: Number, slot: int) -> None:
        last, until = self._last_line.get(slot, -1), self._needed_until
        for influence in (each for own in _gradients([number]) for each in own.influences):
            until[influence] = max(last, until.get(influence, -1))

    def _pooled(self, number: UncertainReal, slot: int) -> UncertainReal:
        whole = number.sensitivities
        spent = {
            influence: slope
            for influence, slope in whole.influences.items()
            if self._needed_until.get(influence, np.inf) <= slot
            and not (influence.correlations or influence.ensemble)
            and influence.block not in self._blocks
        }
        if len(spent) < _FEWEST_POOLED:
            return number
        # It takes over an identity that no later line meets, so that it needs no new one.
        joint, first = UncertainReal(0.0, Sensitivities(spent, {}, {})), next(iter(spent))
        kept = {each: slope for each, slope in whole.influences.items() if each not in spent}
        kept[Influence(first.block, first.counter, joint.u, joint.df)] = 1.0
        return UncertainReal(real_value(number), Sensitivities(kept, {}, whole.combinations))


def _gradients(numbers: Iterable[Number]) -> Iterable[Sensitivities]:
    return (part.sensitivities for n in numbers if isinstance(n, Scalar) for part in n.parts)
