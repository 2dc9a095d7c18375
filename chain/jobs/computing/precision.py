"""Whether floats are precise enough for a job, or their rounding shows beside an uncertainty."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from chain.jobs.computing.steps import StepChecker
from chain.jobs.job import Job
from chain.jobs.sections.values import loses_digits
from dcc.certificate import Result
from dcc.errors import warn
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.extended import is_extended
from dcc.uncertain.scalar import Scalar

# Rounding to a float may move a result by this part of its uncertainty, and no more.
_ROUNDING_ALLOWED = 1e-4
_ROUNDING_IN_TABLES = 1e-2


def shows_rounding(checker: StepChecker, results: Sequence[Result], has_table: bool) -> bool:
    roundings = [*checker.roundings(), *(pair for r in results for pair in _roundings(r))]
    if has_table:
        columns = (y for r in results if isinstance(y := r.number, UncertainArray) and y.size)
        roundings += [(math.ulp(np.abs(y.x).max()), np.abs(y.u).max()) for y in columns]
    allowed = _ROUNDING_IN_TABLES if has_table else _ROUNDING_ALLOWED
    return any(0 < allowed * u < rounding for rounding, u in roundings)


def _roundings(result: Result) -> Iterator[tuple[float, float]]:
    """For each part, how far the rounding of any input or line can move it, and its u."""
    for part in result.number.parts if isinstance(result.number, Scalar) else ():
        if is_extended(part.x):
            continue
        kinds = (part.sensitivities.influences, part.sensitivities.intermediates)
        blurs = [abs(c) * math.ulp(s.estimate or 0.0) for kind in kinds for s, c in kind.items()]
        yield max([math.ulp(part.x), *blurs]), part.u


def warn_of_rounding(job: Job, is_blurred: bool) -> None:
    """A job with a table cannot be evaluated again in extended precision."""
    if rounded := next(filter(loses_digits, job.constants()), None):
        warn(
            f"{job.path}: a job with a table rounds the model's {rounded} to {float(rounded)!r}",
            "to keep its digits, make it an input",
            kind="method",
        )
    elif is_blurred:
        warn(
            f"{job.path}: a job with a table is evaluated in floats, whose rounding shows beside "
            "the uncertainty here",
            "subtract a nominal value from the inputs",
            kind="method",
        )
