"""Computing a model's steps on uncertain numbers, with the checks that only those allow."""

import math
from collections.abc import Sequence
from heapq import nlargest
from operator import itemgetter

import numpy as np

from chain.jobs.computing.nodes import MeasuredLine, Nodes
from chain.jobs.job import Job
from chain.jobs.sections.table import JobTable
from dcc.model import ModelError
from dcc.model.program import Step, Watch
from dcc.model.quantity import Axis
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.complex import complex_of
from dcc.uncertain.extended import is_extended_complex
from dcc.uncertain.influence import Intermediate
from dcc.uncertain.inputs import intermediate
from dcc.uncertain.kinds import Number, estimate, is_complex, is_uncertain
from dcc.uncertain.metadata import Metadata
from dcc.uncertain.real import UncertainReal, exact, real_value
from dcc.uncertain.scalar import Scalar

_CANCELLED = 1e-3
_MOST_CANCELLATIONS = 100


class StepChecker:
    """Computes each step; and as a line ends, checks it and makes it an intermediate result.

    Finding each intermediate result's u through all those before it takes quadratic time. The
    `nodes` of a long model give it instead.
    """

    def __init__(self, job: Job, table: JobTable | None, nodes: Nodes | None = None) -> None:
        self._about = job.procedure and job.procedure.description
        self._table = table
        self._nodes = nodes
        self._cancellations: list[tuple[float, Number]] = []
        self._unmet: dict[int, str] = {}
        """For each slot that rests on a `where` whose condition no row meets, its text."""

    def roundings(self) -> list[tuple[float, float]]:
        """For the largest sums that all but cancelled: their operands' rounding, and their u."""
        largest = nlargest(_MOST_CANCELLATIONS, self._cancellations, key=itemgetter(0))
        return [(math.ulp(size), float(np.max(number.u))) for size, number in largest]

    def __call__(self, step: Step, arguments: Sequence[Number]) -> Number:
        self._check_selection(step, arguments)
        number = step.function(*arguments)
        if isinstance(step.function, Watch):
            step.function.check(number)
        elif step.name in ("add", "subtract") and isinstance(number, UncertainReal):
            size = abs(estimate(arguments[0]))
            if isinstance(size, float) and abs(number.x) < _CANCELLED * size:
                self._cancellations.append((size, number))
        elif step.name in ("add", "subtract") and _is_real_array(number):
            size = _largest(arguments[0])
            if _largest(number) < _CANCELLED * size:
                self._cancellations.append((size, number))
        elif step.name in ("line", "result"):
            axis = step.quantity.axis
            self._require(estimate(number), axis, "value; look for a division by zero or the like")
            if step.name == "result" and is_uncertain(number):
                u = np.asarray(number.u) if axis else max(part.u for part in number.parts)
                self._require(u, axis, "uncertainty, as a function has no derivative there")
            return number if axis else _marked(number, step, self._nodes)
        return number

    def _check_selection(self, step: Step, arguments: Sequence[Number]) -> None:
        """A model picks rows, such as the zero point, by `where`, and divides by their number."""
        if step.name == "where" and np.ndim(margin := estimate(arguments[0])):
            if np.all(margin <= 0) and not np.any(step.function(margin, 1.0, 0.0)):
                self._unmet[step.slot] = step.text
        elif self._unmet and (texts := [*filter(None, map(self._unmet.get, step.arguments))]):
            self._unmet[step.slot] = texts[-1]
            is_divisor = step.name == "divide" and step.arguments[1] in self._unmet
            if is_divisor and not np.any(estimate(arguments[1])):
                raise ModelError(
                    f"no row meets the condition of {texts[-1]}, so {step.text} divides by zero"
                    + (f". The procedure says: {self._about}" if self._about else "")
                )

    def _require(self, value: Number, axis: Axis | None, what: str) -> None:
        finite = np.isfinite(value if axis else complex(value))
        if finite.all():
            return
        place = self._table.place(axis, int(finite.argmin())) if axis and self._table else None
        raise ModelError(f"{f'in {place} ' if place else ''}it has no finite {what}")


def _is_real_array(number: Number) -> bool:
    return isinstance(number, UncertainArray) and not is_complex(number)


def _largest(number: Number) -> float:
    return float(np.max(np.abs(estimate(number)), initial=0))


def _marked(number: Number, step: Step, nodes: Nodes | None) -> Number:
    if not isinstance(number, Scalar):
        is_real = np.isrealobj(number) and not is_extended_complex(number)
        number = exact(real_value(number)) if is_real else complex_of(number.real, number.imag)
    if step.name == "result":
        return number
    marked = intermediate(number, step.line, Metadata(unit=step.quantity.symbol or None))
    if nodes and isinstance(marker := getattr(marked, "source", None), Intermediate):
        marker.number = MeasuredLine(nodes, step.line)
    return marked
