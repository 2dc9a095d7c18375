"""How a job's results are covered: floors, k from the distribution, and where k misleads."""

from dataclasses import replace

import numpy as np

from chain.jobs.citing.coverage import with_certificates_k
from chain.jobs.errors import error_context
from chain.jobs.evaluation import Evaluation
from chain.jobs.job import whole_of
from dcc.certificate import Result, distribution
from dcc.certificate.expansion import expand, points, probability
from dcc.certificate.floor import ReuseIdentities, with_floor
from dcc.coverage import coverage_factor
from dcc.errors import warn
from dcc.model import Distribution
from dcc.uncertain.kinds import Floats, Number, is_complex

# EA-4/02, S9.14, calls a rectangular component dominant if the rest is under 0.3 of it. Then k
# is below this part of the normal distribution's.
_MISLEADING = 0.9
_SAME = 1e-9
_FLOOR_ROUNDS = 20
_EDGES = np.concatenate([[-50, -15, -7], np.linspace(-4, 4, 81), [7, 15, 50]])


def with_stated_coverage(
    evaluation: Evaluation, result: Result, keep: ReuseIdentities | None = None
) -> Result:
    """With its floor and its k, and marked if it is a reading with only its resolution."""
    if result.by_distribution:
        with error_context(evaluation.job.path, f"[results] {result.key}"):
            result = distribution.with_coverage(result, keep)
    else:
        result = with_certificates_k(result) if evaluation.citations else result
        result = distribution.with_coverage(result, keep)
    return replace(result, as_read=True) if _is_reading(evaluation, result) else result


def _is_reading(evaluation: Evaluation, result: Result) -> bool:
    read = evaluation.job._with_resolution
    for at in distribution.screened(result.number) if read else ():
        y = distribution.point_of(result.number, at)
        if y is None or not (sizes := distribution.sizes_of(y)):
            return False
        size, _, label, known = sizes[0]
        if size < 1 - _SAME or whole_of(label or "") not in read or known.origin:
            return False
    return bool(read)


def warn_if_bounded(evaluation: Evaluation, result: Result) -> None:
    """A reading that only stands beside the results is no claim of the laboratory's."""
    is_beside = result.as_read and not result.conformity and len(evaluation.results) > 1
    if result.k is not None or is_beside or is_complex(result.number):
        return
    for at in distribution.screened(result.number):
        mixture = distribution.mixture_of(result.number, at)
        if not mixture.is_dominated:
            continue
        y = distribution.point_of(result.number, at)
        point = replace(result, number=y)
        own = expand(point)
        coverage = float(probability(point, own)[0])
        if y is not None and mixture.roughly_within(_MISLEADING * float(own.k[0])) > coverage:
            label, k = distribution.sizes_of(y)[0].label, distribution.factor_of(mixture, coverage)
            warn(
                f'{evaluation.job.path}, [results] {result.key}: "{label}" dominates, so the '
                f"result is far from normal, and k = {k:.2f} covers the "
                f"{100 * coverage:g} % that is stated with k = {own.k[0]:.2f}",
                'add k = "distribution" to the result, which its conformity then follows too',
                kind="method",
            )
            return


def sampled_with_floor(summary: Result) -> tuple[Result, Floats]:
    """A result of Monte Carlo with a normal influence added up to its floor, and that one's u.

    k moves toward the normal distribution's as the excess kurtosis does, by the share squared.
    """
    own = expand(summary)
    if not (short := summary.least_U > own.U).any():
        return summary, np.zeros(own.u.shape)
    floor = np.where(short, summary.least_U, 1.0)
    assert summary.coverage is not None
    normal = k = coverage_factor(np.inf, float(points(summary.coverage)[0]))
    for _ in range(_FLOOR_ROUNDS):
        share = np.minimum(own.u * k / floor, 1) ** 2
        k = (k + normal + (own.k - normal) * share**2) / 2
    raised = with_floor(replace(summary, k=np.where(short, k, own.k)))
    return raised, np.sqrt(np.maximum(expand(raised).u ** 2 - own.u**2, 0)) * short


def sampled_chance(output: Distribution, added: Floats, lower: Number, upper: Number) -> Number:
    """The probability of lying between limits, for the trials plus a normal influence."""
    chance = output.probability(lower, upper)
    if not added.any():
        return chance
    from scipy.special import ndtr

    below = np.array([points(output.probability(None, output.mean + z * output.u)) for z in _EDGES])
    below[0], below[-1] = 0, 1
    middles = np.outer((_EDGES[1:] + _EDGES[:-1]) / 2, points(output.u))
    low, high = (
        ndtr((points(absent if limit is None else limit - output.mean) - middles) / blur)
        for blur in [np.where(added > 0, added, 1)]
        for limit, absent in ((lower, -np.inf), (upper, np.inf))
    )
    # Where the trials are all equal, they lie at the mean.
    blurred = np.where(
        output.u > 0, (np.diff(below, axis=0) * (high - low)).sum(0), (high - low)[0]
    )
    return np.where(added > 0, blurred, points(chance))
