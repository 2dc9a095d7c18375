"""An output's distribution, and how first order compares with it (JCGM 101, 7.6 to 8.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dcc.coverage import coverage_factor
from dcc.errors import ModelError
from dcc.model.mcm.tally import Tally
from dcc.model.number_types.batched import rounded
from dcc.model.number_types.duals import value_of
from dcc.model.problem import shaped
from dcc.pooling import stated_dof
from dcc.rounding import last_place
from dcc.uncertain import extended
from dcc.uncertain.kinds import Floats, Number, estimate, uncertainty


class Histogram(NamedTuple):
    """Evenly spaced edges, and the probability density between each two."""

    edges: Floats
    density: Floats


class Validation(NamedTuple):
    """How far the ends of first order's interval lie from those of Monte Carlo's symmetric one."""

    passed: Any
    """Whether both lie within the tolerance."""
    decided: Any
    """False where the noise of the trials could reverse that verdict."""
    low: Any
    high: Any
    tolerance: Any
    """Half a unit of the last stated digit of u."""
    interval: tuple[Any, Any]
    """First order's."""


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """One output of `monte_carlo`. Figures are numbers for a scalar, and arrays for an array.

    Attributes:
        shape: The output's shape, which is () for a scalar.
        coverage: The probability of an interval, unless another is asked for.
        digits: The significant digits of u by which stability and validation are judged.
        first_order: The same output by first order, unless the model has no derivative there.
        has_variance: False if an input is t with two dof or fewer: `u` then never settles.
    """

    shape: tuple[int, ...]
    coverage: float
    digits: int
    first_order: Number | None
    has_variance: bool
    _centre: Number
    _noise: Floats
    _tally: Tally

    def __repr__(self) -> str:
        low, high = self.interval()
        return f"Distribution(mean={self.mean}, u={self.u}, interval=({low}, {high}))"

    @property
    def mean(self) -> Any:
        """The mean of the trials."""
        return self._placed(self._tally.mean)

    @property
    def u(self) -> Any:
        """The standard deviation of the trials."""
        return shaped(self._tally.u, self.shape)

    def interval(self, coverage: float | None = None) -> tuple[Any, Any]:
        """Return the ends of the probabilistically symmetric coverage interval.

        Args:
            coverage: Its probability; that of the run by default.

        Raises:
            ModelError: The coverage is not between 0 and 1.
        """
        low, high = self._symmetric(self._probability(coverage))
        return self._placed(low), self._placed(high)

    def shortest_interval(self, coverage: float | None = None) -> tuple[Any, Any]:
        """Return the ends of the shortest coverage interval.

        Args:
            coverage: Its probability; that of the run by default.

        Raises:
            ModelError: The coverage is not between 0 and 1.
        """
        low, high = self._tally.shortest(self._probability(coverage))
        return self._placed(low), self._placed(high)

    def probability(self, lower: Any = None, upper: Any = None) -> Any:
        """Return the fraction of the trials that lie within limits.

        Args:
            lower: One number, one for each point, or None for no limit.
            upper: Likewise.
        """
        size = len(self._tally.scale)
        low, high = (
            np.broadcast_to(absent if limit is None else self._offset(limit), size)
            for limit, absent in ((lower, -np.inf), (upper, np.inf))
        )
        below = self._tally.fraction_below
        within = [below(high[[at]], at) - below(low[[at]], at, False) for at in range(size)]
        return shaped(within, self.shape)

    def histogram(self, bins: int = 100, point: int = 0) -> Histogram:
        """Return a histogram of the central 99.9 % of the trials.

        Args:
            bins: The number of bins.
            point: The flat position, if the output is an array.

        Returns:
            The `edges`, as offsets from the mean, and the probability `density` between each two.
        """
        low, high = self._tally.quantiles(np.array([0.0005, 0.9995]))[point]
        margin = (high - low) / 1000 or abs(low) / 1000 or 1.0
        edges = np.linspace(low - margin, high + margin, bins + 1)
        fractions = np.diff(self._tally.fraction_below(edges, point))
        return Histogram(edges - self._tally.mean[point], fractions / np.diff(edges))

    @property
    def spread(self) -> Any:
        """What digits are counted from: u, unless it exceeds half the 95 % interval.

        Long tails can make u as large as they like, and would then excuse any interval.
        """
        return shaped(self._spread, self.shape)

    @property
    def has_long_tails(self) -> bool:
        """Whether, at any point, u exceeds half the width of the 95 % interval by over a fifth."""
        return bool((1.2 * self._spread < self._tally.u).any())

    @property
    def stable(self) -> bool:
        """Whether twice the standard error of the mean, u and the interval is within tolerance."""
        tally = self._tally
        errors = np.maximum(tally.u / np.sqrt(tally.count), tally.u_error)
        moments = not self.has_variance or (2 * errors <= self._half_digit(tally.u)).all()
        return bool(moments and (2 * self._end_errors <= self._tolerance).all())

    @cached_property
    def validation(self) -> Validation | None:
        """Whether first order's interval agrees with Monte Carlo's (JCGM 101, 8.2), as `passed`.

        None where first order has no interval: no derivative, or undefined dof.
        """
        number = self.first_order
        dof = np.ravel(getattr(number, "df", np.inf))
        if number is None or np.isnan(dof).any():
            return None
        x = self._offset(estimate(number))
        U = coverage_factor(stated_dof(number, dof), self.coverage) * np.ravel(uncertainty(number))
        gaps = np.abs(np.array([x - U, x + U]) - self._symmetric(self.coverage))
        tolerance = self._tolerance + 4 * np.spacing(np.abs(x))
        noise = 2 * self._end_errors
        decided = (gaps + noise <= tolerance).all(0) | (gaps - noise > tolerance).any(0)
        figures = ((gaps <= tolerance).all(0), decided, *gaps, self._tolerance)
        passed, decided, low, high, tolerance = (shaped(f, self.shape) for f in figures)
        interval = self._placed(x - U), self._placed(x + U)
        return Validation(passed, decided, low, high, tolerance, interval)

    @cached_property
    def _spread(self) -> Floats:
        low, high = self._symmetric(0.95)
        u = self._tally.u
        return np.where(high > low, np.minimum(u, (high - low) / 2), u)

    @property
    def _tolerance(self) -> Floats:
        return self._half_digit(self._spread)

    def _half_digit(self, u: Floats) -> Floats:
        return np.asarray(last_place(u, self.digits) / 2 + self._noise)

    @cached_property
    def _end_errors(self) -> Floats:
        """The standard errors of the interval's ends, from the binomial scatter of their ranks."""
        tail = (1 - self.coverage) / 2
        step = 3 * np.sqrt(tail * (1 - tail) / self._tally.count)
        ends = self._tally.quantiles(np.add.outer([tail, 1 - tail], [-step, step]).ravel()).T
        return np.asarray((ends[1::2] - ends[::2]) / 6)

    def _symmetric(self, coverage: float) -> Floats:
        return self._tally.quantiles(np.array([1 - coverage, 1 + coverage]) / 2).T

    def _probability(self, coverage: float | None) -> float:
        return self.coverage if coverage is None else checked_coverage(coverage)

    def _offset(self, value: Any) -> Floats:
        if self.shape:
            return np.ravel(np.asarray(value, dtype=float) - self._centre)
        return np.ravel(rounded(value_of(value) - self._centre))

    def _placed(self, offsets: Floats) -> Any:
        value = self._centre + shaped(offsets, self.shape)
        return extended.public(value) if extended.is_extended(value) else value


def checked_coverage(coverage: float) -> float:
    if not 0 < coverage < 1:
        raise ModelError(f"A coverage is a probability such as 0.95, not {coverage}.")
    return coverage
