"""The propagation of distributions: as many trials as the stated digits need."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dcc.errors import ModelError, warn
from dcc.model.mcm.distribution import Distribution, checked_coverage
from dcc.model.mcm.trial_runs import MOST_JOINT_POINTS, Progress, Tallies, TrialRuns
from dcc.model.number_types.cut import Cut, noting_cut
from dcc.model.number_types.duals import Dual, value_of
from dcc.model.problem import Inputs, ModelFunction, Outputs, Problem, shaped
from dcc.uncertain.kinds import Floats, Number, estimate, uncertainty
from dcc.wording import listed

_LEAST_TRIALS, _MOST_TRIALS, _FEWEST_ALLOWED = 1_000_000, 10_000_000, 10
_MOST_ADAPTIVE_VALUES = 200_000_000
_SLOW_WIDTH = 1000


class Estimate(NamedTuple):
    """A value and its standard uncertainty."""

    value: Any
    u: Any


class ThreeWay(NamedTuple):
    """Mari's check. The first two differ by the sampling, and the last two by the linearisation."""

    declared: Estimate
    """First order, on the inputs as they are declared."""
    sampled: Estimate
    """First order, on the means and the covariance of the inputs' samples."""
    monte_carlo: Estimate


@dataclass(frozen=True, eq=False)
class MonteCarlo(Outputs[Distribution]):
    """What `monte_carlo` returns. Index it by an output's name or position, or use `result`.

    Attributes:
        outputs: The `Distribution` of each output.
        seed: The seed of the random numbers.
        trials: The number of trials that were run.
        correlation: The matrix between all points of all outputs, in order. None if there are
            more than 200.
        samples: The first trials of those points, a row for each, as offsets from their means.
    """

    seed: int
    trials: int
    correlation: Floats | None
    samples: Floats | None = field(repr=False)
    _runs: TrialRuns = field(repr=False)
    _rounds: tuple[int, ...] = field(repr=False)

    @property
    def covariance(self) -> Floats | None:
        """The covariance matrix, laid out as `correlation` is; None where that is."""
        if self.correlation is None:
            return None
        u = np.concatenate([np.ravel(output.u) for output in self.outputs.values()])
        return np.asarray(self.correlation * u * u[:, None])

    def region_factor(self, coverage: float = 0.95) -> float:
        """Return the coverage factor of a region that holds all outputs jointly (JCGM 102).

        Args:
            coverage: The probability that (y − mean)′ V⁻¹ (y − mean) ≤ k².

        Raises:
            ModelError: There are more than 200 points, or the coverage is not between 0 and 1.
        """
        if self.samples is None:
            raise ModelError(f"A coverage region needs {MOST_JOINT_POINTS} outputs or fewer.")
        spread = np.abs(self.samples).max(axis=1, keepdims=True)
        standard = self.samples / np.where(spread > 0, spread, 1)
        inverse = np.linalg.pinv(np.atleast_2d(np.cov(standard)), rcond=1e-12, hermitian=True)
        squares = np.sum(standard * (inverse @ standard), axis=0)
        return float(np.sqrt(np.quantile(squares, checked_coverage(coverage))))

    def three_way(self) -> dict[str, ThreeWay]:
        """Tell the error of sampling from that of linearising, by drawing the samples twice more.

        Returns:
            For each output, a value and u three times: by first order on the inputs as `declared`,
            by first order on the inputs as `sampled`, and by `monte_carlo`.

        Raises:
            ModelError: The model has no first-order result.
        """
        if any(output.first_order is None for output in self.outputs.values()):
            raise ModelError("The three-way check needs first order, which this model lacks.")
        sampled = _first_order_on_samples(self._runs, self._rounds)
        return {
            key: ThreeWay(
                Estimate(estimate(output.first_order), uncertainty(output.first_order)),
                sampled[key],
                Estimate(output.mean, output.u),
            )
            for key, output in self.outputs.items()
        }


def monte_carlo(
    model: ModelFunction,
    inputs: Inputs,
    *,
    trials: int | None = None,
    seed: int = 1,
    coverage: float | Mapping[str, float] = 0.95,
    digits: int = 2,
    vectorised: bool = True,
    first_order: Mapping[str, Number] | None = None,
    progress: Progress | None = None,
) -> MonteCarlo:
    """Propagate the distributions of the influences behind `inputs` through `model` (JCGM 101).

    Args:
        model: A function that returns a number or an array, or a tuple or dictionary of them.
        inputs: Its arguments, as a list or as a dictionary by name.
        trials: By default a million, and up to ten million if u and the interval are not yet
            stable to `digits`.
        seed: The seed of the random numbers.
        coverage: The probability of the coverage intervals, or one for each output by name.
        digits: The significant digits of u that matter, from 1 to 4.
        vectorised: If false, the model is called once for each trial, with floats.
        first_order: The outputs by first order, if known, to save evaluating them again.
        progress: Called with the trials done and the trials planned so far.

    Returns:
        The `Distribution` of each output, and their correlation.

    Raises:
        ModelError: A setting is out of range, no input is uncertain, the model does something
            that cannot be vectorised, or more than one trial in a thousand has no value.

    Example:
        >>> from dcc import ureal
        >>> from dcc.model import monte_carlo
        >>> y = monte_carlo(lambda x: x * x, [ureal(0, 1)], digits=1).result
        >>> print(f"{y.mean:.1f} {y.u:.1f}")
        1.0 1.4
    """
    _check_settings(trials, seed, digits)
    trials = trials and int(trials)
    problem = Problem(model, inputs)
    if not problem.numbers:
        raise ModelError("No input has an uncertainty, so there is nothing to sample.")
    runs = TrialRuns(problem, seed, vectorised)
    linear = _first_order(problem) if first_order is None else first_order
    if heavy := runs.sampler.without_variance:
        warn(
            f'"{heavy[0]}" has two degrees of freedom or fewer, so its t-distribution has no '
            "standard deviation" + f" (also {listed(heavy[1:])})" * (len(heavy) > 1),
            "rely on the coverage interval, and not on the mean or u",
            kind="method",
        )
    coverages = coverage if isinstance(coverage, Mapping) else dict.fromkeys(runs.shapes, coverage)
    coverages = {key: checked_coverage(coverages.get(key, 0.95)) for key in runs.shapes}
    most = trials or int(np.clip(_MOST_ADAPTIVE_VALUES // runs.width, _LEAST_TRIALS, _MOST_TRIALS))
    if trials is None and runs.width > _SLOW_WIDTH:
        warn(
            f"A million trials of {runs.width} points take a long time",
            "consider fewer trials",
            kind="method",
        )
    record, rounds = Tallies(runs, progress), [trials or _LEAST_TRIALS]
    cut = Cut()
    while True:
        with noting_cut(cut) if runs.as_offsets else nullcontext():
            record.extend(rounds[-1])
        outputs = {
            key: Distribution(
                runs.shapes[key], coverages[key], digits, linear.get(key), not heavy,
                runs.centres[key], runs.noise[key], tally,
            )
            for key, tally in record.tallies.items()
        }  # fmt: skip
        if record.done >= most or all(map(_is_settled, outputs.values())):
            break
        rounds.append(min(record.done, most - record.done))
    if cut.is_crossed:
        warn(
            "Trials of a phase cross its cut at ±180°. Each is taken within half a turn of the "
            "estimate, so an interval may reach past 180°.",
            kind="method",
        )
    _warn_of_shortfalls(record, outputs, digits)
    return MonteCarlo(outputs, seed, record.done, *record.joint(), runs, tuple(rounds))


def _check_settings(trials: int | None, seed: int, digits: int) -> None:
    if trials is not None and not (trials >= _FEWEST_ALLOWED and trials % 1 == 0):
        raise ModelError(f"The trials are a whole number, {_FEWEST_ALLOWED} or more, not {trials}.")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise ModelError(f"A seed is a whole number, zero or more, not {seed}.")
    if digits not in range(1, 5):
        raise ModelError(f"The digits of u are from 1 to 4, not {digits}.")


def _first_order(problem: Problem) -> Mapping[str, Number]:
    """Empty for a model that only takes floats, or has no derivative at the estimates."""
    try:
        found = problem.first_order(quiet=True)
    except (ArithmeticError, ValueError, TypeError):
        return {}
    return found if all(np.isfinite(uncertainty(y)).all() for y in found.values()) else {}


def _is_settled(output: Distribution) -> bool:
    validation = None if output.shape else output.validation
    return output.stable and (validation is None or validation.decided)


def _warn_of_shortfalls(record: Tallies, outputs: Mapping[str, Distribution], digits: int) -> None:
    if record.lost:
        warn(
            f'"{record.failing}" has no value in {record.lost} of {record.done} trials, '
            "which are left out.",
            kind="method",
        )
    unstable = [key for key, output in outputs.items() if not output.stable]
    if wild := [
        key for key in unstable if outputs[key].has_variance and outputs[key].has_long_tails
    ]:
        warn(
            f'A few extreme trials decide the mean and u of "{wild[0]}", as when a divisor can be '
            "zero, so those may never settle",
            "rely on the coverage interval",
            kind="method",
        )
    elif unstable:
        warn(
            f'After {record.done} trials, "{unstable[0]}" is not yet stable to {digits} '
            f"digit{'s' * (digits > 1)} of its uncertainty",
            "ask for more trials or fewer digits",
            kind="method",
        )


def _first_order_on_samples(runs: TrialRuns, rounds: tuple[int, ...]) -> dict[str, Estimate]:
    """The variance of the linearised model over the samples is c′Vc with their covariance V."""

    def chunks() -> Any:
        rng = runs.generator()
        return (chunk for trials in rounds for chunk in runs.deviations(rng, trials))

    count, problem = sum(rounds), runs.problem
    shifts = [np.zeros(np.shape(x)) for x in problem.estimates]
    for deviations in chunks():
        shifts = [shift + d.sum(-1) / count for shift, d in zip(shifts, deviations, strict=True)]
    means = [x + value_of(shift) for x, shift in zip(problem.estimates, shifts, strict=True)]
    norms = {key: np.zeros(shape) for key, shape in runs.shapes.items()}
    for deviations in chunks():
        seeds = zip(means, shifts, deviations, strict=True)
        outputs = problem.run([Dual(x, d - shift[..., None]) for x, shift, d in seeds], Dual)
        for key, y in outputs.items():
            if isinstance(y, Dual):
                norms[key] = np.hypot(norms[key], np.hypot.reduce(y.whole(y.first), axis=-1))
    return {
        key: Estimate(estimate(y), shaped(norms[key] / np.sqrt(count - 1), runs.shapes[key]))
        for key, y in outputs.items()
    }
