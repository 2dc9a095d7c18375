"""A job by Monte Carlo, to second order, or as limit errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from chain.jobs.coverage import sampled_chance, sampled_with_floor
from chain.jobs.errors import error_context
from chain.jobs.evaluation import Evaluation, Method, owner_of
from chain.jobs.final_results import (
    expansion_of,
    from_parts,
    stated,
    with_conformity,
    with_second_order,
)
from dcc.certificate import Result
from dcc.certificate.expansion import expand, points, probability
from dcc.model import Distribution, LimitError, MonteCarlo, SecondOrder, monte_carlo
from dcc.model.error_limits import MembershipForm
from dcc.model.mcm.propagation import ThreeWay
from dcc.model.problem import real_parts, shaped
from dcc.uncertain.array import ureal_array
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats, Number

Interval = Literal["symmetric", "shortest"]

_LIMIT_PROBABILITY = 0.95
_MOST_HESSIAN_ROWS = 100


@dataclass(frozen=True, eq=False)
class MethodEvaluation:
    """A job by one method. This class itself is first order."""

    evaluation: Evaluation
    """With the results as the method states them."""

    def columns(self) -> dict[str, dict[str, Number]]:
        """What a table holds of each result or complex part, beyond its value and u."""
        return {}


@dataclass(frozen=True, eq=False)
class MonteCarloEvaluation(MethodEvaluation):
    """A job by Monte Carlo: the means, with u, and with the k that makes U half the interval.

    These results are for stating. They do not carry the influences, so are no inputs for further
    work.
    """

    first_order: Evaluation
    run: MonteCarlo
    interval: Interval
    three_way: Mapping[str, ThreeWay] | None

    def coverage_interval(self, key: str) -> tuple[Number, Number]:
        """Return the low and the high end for the result `key`, or for a part such as z.real."""
        return _interval(self.run[key], self.interval)

    def columns(self) -> dict[str, dict[str, Number]]:
        """Return each result's coverage interval, as `further` for `write_results`."""
        intervals = {key: self.coverage_interval(key) for key in self.run.outputs}
        return {_heading(key): {"low": low, "high": high} for key, (low, high) in intervals.items()}


@dataclass(frozen=True, eq=False)
class SecondOrderEvaluation(MethodEvaluation):
    """A job to second order: the shifted means, with the missing variance as influences."""

    expansion: SecondOrder

    @property
    def hessians(self) -> Mapping[str, Floats] | None:
        """Each result's second derivatives; None for a job with a table or over 100 inputs."""
        is_small = (
            self.evaluation.table is None and len(self.expansion.inputs) <= _MOST_HESSIAN_ROWS
        )
        return self.expansion.hessians if is_small else None


@dataclass(frozen=True, eq=False)
class LimitsEvaluation(MethodEvaluation):
    """A job as limit errors. Its results, and their conformity, are those of first order."""

    errors: Mapping[str, LimitError]
    probabilities: Mapping[str, float]
    """At which each limit is to be stated."""

    def columns(self) -> dict[str, dict[str, Number]]:
        """Return each result's limit, as `further` for `write_results`."""
        limits = {key: error.limit(self.probabilities[key]) for key, error in self.errors.items()}
        return {_heading(key): {"limit": limit} for key, limit in limits.items()}


def _heading(part: str) -> str:
    key, _, which = part.rpartition(".")
    return f"{which[:2].title()} {key}" if which in ("real", "imag") and key else part


def by_method(
    evaluation: Evaluation, method: Method, progress: Callable[[str], None], **options: Any
) -> MethodEvaluation:
    """The options are those of the method's own function."""
    if method == "monte-carlo":
        return by_monte_carlo(evaluation, progress=progress, **options)
    if method == "limits":
        return by_limits(evaluation, **options)
    return by_second_order(evaluation) if method == "second-order" else MethodEvaluation(evaluation)


def by_second_order(evaluation: Evaluation) -> SecondOrderEvaluation:
    """Evaluate a job to second order.

    Args:
        evaluation: From `evaluate`, best with method="second-order".

    Returns:
        The `expansion`, and an `evaluation` whose results have the shifted means and the added
        variance.

    Raises:
        JobError: The model has no second derivative at the estimates.

    Example:
        >>> from chain.jobs import by_second_order, evaluate, load_job
        >>> text = b'''
        ... [inputs]
        ... a = { value = 0, u = 0.3 }
        ... b = { value = 0, u = 0.4 }
        ... [model]
        ... y = "a * b"
        ... '''
        >>> job = load_job("job.toml", {"job.toml": text})
        >>> done = by_second_order(evaluate(job, method="second-order"))
        >>> round(done.evaluation.results[0].number.u, 6)
        0.12
    """
    model = evaluation.function
    expansion = expansion_of(evaluation, model.results)
    results = []
    for result in with_second_order(model, expansion, model.results):
        shift = from_parts([expansion[part].shift for part in model.parts(result)])
        moved = replace(result, number=result.number + shift) if np.any(shift) else result
        results.append(stated(evaluation, moved))
    return SecondOrderEvaluation(replace(evaluation, results=results), expansion)


def by_limits(
    evaluation: Evaluation, coverage: float | None = None, membership: MembershipForm = "normal"
) -> LimitsEvaluation:
    """Find the limit of error of each result of a job.

    Args:
        evaluation: From `evaluate`.
        coverage: The probability of the limits; by default each result's own, or else 95 %.
        membership: The form of the membership function: "normal" or "paper".

    Returns:
        The `errors`, and the `probabilities` at which to state them, by result.

    Raises:
        JobError: A result is complex, or `membership` is not known.

    Example:
        >>> from chain.jobs import by_limits, evaluate, load_job
        >>> text = b'''
        ... [inputs]
        ... a = { value = 1, systematic = 0.3 }
        ... b = { value = 2, systematic = 0.4 }
        ... [model]
        ... y = "a + b"
        ... '''
        >>> job = load_job("job.toml", {"job.toml": text})
        >>> round(float(by_limits(evaluate(job)).errors["y"].limit(0.95)), 6)
        0.7
    """
    errors, probabilities = {}, {}
    for result in evaluation.results:
        for part, number in real_parts({result.key: result.number}).items():
            with error_context(evaluation.job.path, f"[results] {part}"):
                errors[part] = LimitError(number, membership)
            own = owner_of(evaluation, result.key).section.coverage
            probabilities[part] = coverage or own or _LIMIT_PROBABILITY
    return LimitsEvaluation(evaluation, errors, probabilities)


def by_monte_carlo(
    evaluation: Evaluation,
    *,
    trials: int | None = None,
    seed: int = 1,
    coverage: float | None = None,
    digits: int = 2,
    interval: Interval = "symmetric",
    three_way: bool = False,
    progress: Callable[[str], None] = lambda stage: None,
) -> MonteCarloEvaluation:
    """Evaluate a job by the propagation of distributions (JCGM 101).

    Args:
        evaluation: From `evaluate`, best with method="monte-carlo".
        trials: How many; by default, until the results are stable to `digits`.
        seed: The same seed gives the same results.
        coverage: The probability of the intervals; by default each result's own.
        digits: The significant digits of u that are to be stable.
        interval: "symmetric" in probability, or "shortest".
        three_way: Also check first order on the same samples.
        progress: Called with a few words as the trials go on.

    Returns:
        The `run` with its distributions, and an `evaluation` whose results summarise them.

    Raises:
        JobError: The inputs cannot be sampled, or the model fails on the samples.

    Example:
        >>> from chain.jobs import by_monte_carlo, evaluate, load_job
        >>> text = b'''
        ... [inputs]
        ... a = { value = 1, u = 0.3 }
        ... b = { value = 2, u = 0.4 }
        ... [model]
        ... y = "a + b"
        ... '''
        >>> job = load_job("job.toml", {"job.toml": text})
        >>> done = by_monte_carlo(evaluate(job), trials=100_000, coverage=0.95, digits=1)
        >>> [round(float(end), 1) for end in done.coverage_interval("y")]
        [2.0, 4.0]
    """
    model = evaluation.function
    coverages = {
        part: coverage or _coverage(result)
        for result in model.results
        for part in model.parts(result)
    }
    with error_context(evaluation.job.path, "Monte Carlo"):
        run = monte_carlo(
            model,
            evaluation.numbers,
            trials=trials,
            seed=seed,
            coverage=coverages,
            digits=digits,
            first_order=model.first_order if evaluation.has_derivatives else {},
            progress=lambda done, planned: progress(f"Monte Carlo: {done:,} of {planned:,} trials"),
        )
        if three_way:
            progress("Checking first order on the same samples")
        checks = run.three_way() if three_way else None
    results = [_summary(evaluation, result, run, interval) for result in model.results]
    return MonteCarloEvaluation(
        replace(evaluation, results=results), evaluation, run, interval, checks
    )


def _coverage(result: Result) -> float:
    """A fixed k stands for what it covers of a normal distribution."""
    exact = replace(result, number=0.0)
    return min(float(probability(exact, expand(exact))[0]), 1 - 1e-6)


def _interval(output: Distribution, interval: Interval) -> tuple[Number, Number]:
    return output.shortest_interval() if interval == "shortest" else output.interval()


def _summary(evaluation: Evaluation, result: Result, run: MonteCarlo, interval: Interval) -> Result:
    parts = evaluation.function.parts(result)
    if len(parts) == 2:
        return replace(result, number=_complex_summary(run, parts), U_floor=None, U_floors=None)
    output = run[result.key]
    low, high = _interval(output, interval)
    u, half_width = points(output.u), points(high - low) / 2
    k = np.where(u > 0, half_width / np.where(u > 0, u, 1), 2.0)
    number = (ureal_array if output.shape else ureal)(output.mean, output.u)
    summary, added = sampled_with_floor(
        replace(result, number=number, k=k, coverage=output.coverage)
    )
    return with_conformity(evaluation, summary, partial(sampled_chance, output, added))


def _complex_summary(run: MonteCarlo, keys: Sequence[str]) -> Number:
    """With the correlation of its parts, unless the run had too many points to find that."""
    real, imag = (run[key] for key in keys)
    sizes = [np.size(output.u) for output in run.outputs.values()]
    start, r = sum(sizes[: list(run.outputs).index(keys[0])]), np.zeros(np.size(real.u))
    if run.correlation is not None:
        r = np.diagonal(run.correlation, len(r))[start : start + len(r)]
    make = ureal_array if real.shape else ureal
    a, b = (make(shaped(0 * r, real.shape), 1.0) for _ in range(2))
    mixed = a * shaped(r, real.shape) + b * shaped(np.sqrt(1 - r * r), real.shape)
    return from_parts([a * real.u + real.mean, mixed * imag.u + imag.mean])
