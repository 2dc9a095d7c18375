"""An evaluated job, and the figures that it gives besides its results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from chain.jobs.computing.budgets import Budgeter, Budgets
from chain.jobs.computing.nodes import Node, Nodes, Run
from chain.jobs.inputs.cited import Cited
from chain.jobs.inputs.fitted import Fitted
from chain.jobs.job import Job, whole_of
from chain.jobs.sections.results import ResultSection
from chain.jobs.sections.table import JobTable
from dcc.certificate import Assumption, Citation, Result
from dcc.certificate.floor import with_floor
from dcc.errors import DccError
from dcc.model.problem import real_parts
from dcc.model.program import Model
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.inputs import ucomplex, ureal
from dcc.uncertain.kinds import Number
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.scalar import Scalar
from dcc.workspace import quiet

if TYPE_CHECKING:
    import pandas

_SAME = 1e-4

Method = Literal["linear", "second-order", "monte-carlo", "limits"]


class Owner(NamedTuple):
    """The part of a job that gave a result, and the result's key there."""

    part: str
    evaluation: "Evaluation"
    key: str

    @property
    def section(self) -> ResultSection:
        return self.evaluation.job.section_of(self.key)


def qualified(part: str, name: str) -> str:
    return f"{part}.{name}" if part else name


@dataclass(frozen=True, eq=False)
class JobModel:
    """A compiled job as a function of its inputs, which is what every method takes."""

    run: Run
    results: Sequence[Result]
    """To first order, with no second order, floor or conformity."""
    nodes: Nodes | None = None
    limits: Mapping[str, Mapping[str, Number]] = field(default_factory=dict)
    """By result and by side, the tolerance limits that formulas give, in the result's unit."""
    divided: "Mapping[str, Evaluation]" = field(default_factory=dict)
    """Each section or instrument, evaluated to first order on its own rows, by its name."""
    owners: Mapping[str, Owner] = field(default_factory=dict)
    """Where each result came from, if the job is divided."""
    shared: frozenset[str] = frozenset()
    """The inputs, fits and lines that are the same in all of those."""

    def __call__(self, /, **inputs: Number) -> dict[str, Number]:
        """A result that is complex to first order stays so, though `where` picks a real arm."""
        values = self.run(inputs)
        for key in values.keys() - self.first_order.keys():
            value = values[key]
            values[key] = tuple(y + 0j for y in value) if isinstance(value, tuple) else value + 0j
        return values

    @cached_property
    def first_order(self) -> dict[str, Number]:
        return real_parts({result.key: result.number for result in self.results})

    def parts(self, result: Result) -> list[str]:
        """The outputs that a result is: itself, or its real and its imaginary part."""
        key = result.key
        return [key] if key in self.first_order else [f"{key}.real", f"{key}.imag"]

    def name_in_whole(self, part: str, name: str) -> str:
        return name if whole_of(name) in self.shared else qualified(part, name)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A job's results, with their budgets and what they rest on. `evaluate` makes it."""

    job: Job
    model: Model
    """The job's lines, compiled."""
    numbers: Mapping[str, Number]
    """The uncertain number of each of the model's inputs."""
    results: Sequence[Result]
    """In the job's order, with any floor, second order and conformity that it asks for."""
    citations: Sequence[Citation]
    """One for each certificate that an input came from."""
    assumptions: Sequence[Assumption]
    """What the cited certificates leave unsaid, and was assumed."""
    table: JobTable | None
    """The job's table as it was read, if it has one."""
    precise: bool
    """Whether values have extended precision."""
    function: JobModel
    """What the methods of `chain.jobs.methods` evaluate."""
    fits: Mapping[str, Fitted]
    """Each fitted curve, by its name in the job."""
    has_derivatives: bool = True
    """False only for Monte Carlo on a model with no first order; its results are then exact."""

    @property
    def files(self) -> dict[str, bytes]:
        """The exact bytes of the job and of each file that it read, by name relative to the job.

        `load_job(evaluation.job.path.name, evaluation.files)` gives the same job again.
        """
        job, table = self.job, self.table
        read = {job.table.file: table.data} if job.table and table else {}
        return read if job.data is None else {job.path.name: job.data, **job._beside, **read}

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a DataFrame with a row for each point of each result, unrounded; needs pandas."""
        from dcc.certificate.result_table import as_frame

        return as_frame(self.results)

    def _repr_html_(self) -> str:
        from dcc.certificate.result_table import as_html

        return as_html(self.results)

    @cached_property
    def nodes(self) -> list[Node]:
        """The value and uncertainty of every input and every line."""
        found = {
            self.function.name_in_whole(part, name): node
            for part, own in parts_of(self).items()
            if self.has_derivatives and own.function.nodes
            for name, node in own.function.nodes.by_name.items()
        }
        return [replace(node, name=name) for name, node in found.items()]

    @cached_property
    def budgets(self) -> dict[str, Budgets]:
        """The budgets of each scalar result, by its key."""
        scalars = {r.key: r.number for r in self.results if isinstance(r.number, Scalar)}
        return {key: self._budgets(y, key) for key, y in scalars.items() if self.has_derivatives}

    @cached_property
    def point_budgets(self) -> dict[str, tuple[str, Budgets]]:
        """Of each list that has an uncertainty: its least certain point, and that one's budgets."""
        found = {}
        for result in self.results if self.has_derivatives else ():
            if isinstance(y := result.number, UncertainArray) and (u := np.abs(y.u)).any():
                at = int(u.argmax())
                point = result.rows[at] if result.rows else str(at)
                found[result.key] = point, self._budgets(y.ravel()[at], result.key, at)
        return found

    def _budgets(self, y: Scalar, key: str, at: int = 0) -> Budgets:
        _, own, key = owner_of(self, key)
        return own._budgeter.budgets(y, key, at)

    @cached_property
    def _budgeter(self) -> Budgeter:
        return Budgeter(self.job, self.model, self.numbers)

    @cached_property
    def assuming_independence(self) -> dict[str, float]:
        """By key, each real result's u if the cited results were independent, as on paper.

        Only results whose u would differ are given. A result that is cited twice is still one
        number. Jobs with tables or fits give none.
        """
        names = {name for name, given in self.job.inputs.items() if isinstance(given, Cited)}
        cited = {name: n for name, n in self.numbers.items() if whole_of(name) in names}
        if not self.has_derivatives or self.job.table or self.job.fits or len(cited) < 2:
            return {}
        keys = {name: getattr(number, "uid", None) or name for name, number in cited.items()}
        own = {keys[name]: _independent(n) for name, n in cited.items() if isinstance(n, Scalar)}
        inputs = {**self.numbers, **{name: own[key] for name, key in keys.items() if key in own}}
        try:
            with quiet():
                values = self.function.run(inputs)
        except DccError:  # What was exact through cancellation may now have no derivative.
            return {}
        found = {}
        for result in self.results:
            y = values[result.key]
            if isinstance(y, UncertainReal) and not self.job.section_of(result.key).second_order:
                u = with_floor(replace(result, number=y)).number.u
                if not math.isclose(u, result.number.u, rel_tol=_SAME):
                    found[result.key] = u
        return found

    @property
    def on_paper(self) -> dict[str, float]:
        """Another name for `assuming_independence`."""
        return self.assuming_independence


def owner_of(evaluation: Evaluation, key: str) -> Owner:
    return evaluation.function.owners.get(key) or Owner("", evaluation, key)


def parts_of(evaluation: Evaluation) -> Mapping[str, Evaluation]:
    """A job that is not divided is its own only part, with an empty name."""
    return evaluation.function.divided or {"": evaluation}


def _independent(number: Number) -> Scalar:
    dof = math.inf if math.isnan(number.df) else max(number.df, 1)
    if isinstance(number, UncertainReal):
        return ureal(number.x, number.u, dof)
    return ucomplex(number.x, number.v, dof)
