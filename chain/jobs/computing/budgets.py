"""The budgets of a job's results, with each input as the job gave it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from chain.jobs.inputs.real import Stated
from chain.jobs.job import Job, whole_of
from dcc.budget import Budget, Row, budget
from dcc.model.program import Model
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.components import sensitivity
from dcc.uncertain.extended import is_extended
from dcc.uncertain.kinds import Number
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.scalar import Scalar


class Budgets(NamedTuple):
    """One result's uncertainty, broken down in three ways."""

    influences: Budget
    certificates: Budget
    """By the certificate in which each influence first appeared."""
    intermediates: Budget
    """By line of the model, and by upstream result."""


class Budgeter:
    def __init__(self, job: Job, model: Model, numbers: Mapping[str, Number]) -> None:
        self._job, self._model, self._numbers = job, model, numbers
        parts = (part for n in numbers.values() if isinstance(n, Scalar) for part in n.parts)
        self._extended = {part.source: part.x for part in parts if is_extended(part.x)}
        """An influence keeps a float, which may lack digits of the input that it was made for."""

    def budgets(self, y: Scalar, key: str, at: int) -> Budgets:
        """`y` is the point `at` of the result `key`."""
        rows = (self._as_given(r, key, at) if len(r.sources) == 1 else r for r in budget(y))
        return Budgets(Budget(rows), budget(y, "certificate"), budget(y, "intermediate"))

    def _as_given(self, row: Row, key: str, at: int) -> Row:
        """An influence that is multiplied by a size has the size that it has at this point."""
        name, model, (source,) = whole_of(row.label or ""), self._model, row.sources
        if source in self._extended:
            row = replace(row, estimate=self._extended[source])
        given, number = self._job.inputs.get(name), self._numbers.get(name)
        if not isinstance(given, Stated) or given.is_simple:
            return row
        if isinstance(number, UncertainArray) and key in model.results:
            axis = model.results[key].quantity.axis
            number = number[at] if axis is model.inputs[name].quantity.axis else None
        if not isinstance(number, UncertainReal) or row.u is None:
            return row
        if not (size := sensitivity(number.sensitivities, source)):
            return row
        return replace(
            row,
            u=row.u * size,
            sensitivity=row.sensitivity and row.sensitivity / size,
            estimate=float(given.value),
            metadata=replace(row.metadata, unit=given.unit),
        )
