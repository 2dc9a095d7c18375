"""The data of a fit: their estimates, their covariance, and the influences behind them."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcc.errors import warn
from dcc.fitting import FitError
from dcc.uncertain import extended
from dcc.uncertain.accessors import value
from dcc.uncertain.array.line_fit import MAX_SIZE
from dcc.uncertain.inputs import split_covariance
from dcc.uncertain.kinds import Floats, is_masked_array
from dcc.uncertain.real import UncertainReal, propagated

# A point that has less of its variance to itself than this is determined by the others.
_MIN_OWN_SHARE = 1e-12
# Rounding to floats may move a point by this fraction of the data's range.
_MAX_LOST = 1e-9


def column(numbers: Iterable[Any], name: str, length: int | None = None) -> Floats:
    """The finite estimates of plain or uncertain reals."""
    return np.array(estimates_of(numbers, name, length))


def estimates_of(numbers: Iterable[Any], name: str, length: int | None = None) -> list[float]:
    """The same as a list, which is quicker than an array for a few points."""
    if type(numbers) is not list and np.ma.is_masked(numbers):
        raise FitError(f"Some values of {name} are masked; leave those points out of x and y.")
    estimates = values = numbers.tolist() if type(numbers) is np.ndarray else list(numbers)
    if set(map(type, values)) != {float}:
        estimates = [number if type(number) is int else value(number) for number in values]
        values = list(map(float, estimates))
    if length not in (None, len(values)):
        raise FitError(f"There are {length} points, but {len(values)} values of {name}.")
    if not 1e9 / MAX_SIZE < math.hypot(*values) < MAX_SIZE:
        _check_size(np.array(values), name)
    if estimates is not values and any(map(extended.is_extended, estimates)):
        _warn_of_lost_digits(estimates, np.array(values), name)
    return values


def _check_size(values: Floats, name: str) -> None:
    size = abs(values).max(initial=0.0)
    if not size < math.inf:
        at = int(np.argmin(np.isfinite(values)))
        raise FitError(f"{name}[{at}] is {values[at]}, but must be finite.")
    if size and not 1 / MAX_SIZE < size < MAX_SIZE:
        raise FitError(f"Values of {name} near {size:g} cannot be squared; use another unit.")


def _warn_of_lost_digits(estimates: list[Any], values: Floats, name: str) -> None:
    lost = max(abs(x - float(x)) for x in estimates if extended.is_extended(x))
    if lost > _MAX_LOST * np.ptp(values) and len(set(estimates)) > 1:
        warn(
            f"A fit works in floats, which drop digits of {name}",
            "subtract a nominal value first",
            kind="method",
        )


def positive_column(numbers: Any, name: str, length: int) -> list[float]:
    """One positive number for each point, or one for all."""
    values = estimates_of(numbers if np.iterable(numbers) else [numbers] * length, name, length)
    if (least := min(values)) <= 0:
        raise FitError(f"{name}[{values.index(least)}] is {least:g}, but must be positive.")
    return values


class Points:
    def __init__(
        self,
        x: Iterable[Any],
        y: Iterable[Any],
        u_y: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
    ) -> None:
        self.xs, self.ys = list(x), list(y)
        for name, given in (("x", x), ("y", y)):
            if is_masked_array(given):
                column(given, name)
        self.x = column(self.xs, "x")
        self.y = column(self.ys, "y", len(self.x))
        if not len(self.x):
            raise FitError("A fit needs at least one point.")
        self.given = self._given(u_y, covariance)
        """The variances, or the covariance matrix, that the caller gave for y."""

    def _given(self, u_y: ArrayLike | None, covariance: ArrayLike | None) -> Floats | None:
        if covariance is None:
            return None if u_y is None else np.square(positive_column(u_y, "u_y", len(self.x)))
        if u_y is not None:
            raise FitError("A fit takes u_y or covariance, but not both.")
        if len(split_covariance(covariance)[0]) != len(self.x):
            raise FitError(
                f"The covariance matrix must have a row for each of {len(self.x)} points."
            )
        matrix = np.asarray(covariance, dtype=float)
        if not is_positive_definite(matrix):
            raise FitError("The covariance matrix of y must be positive definite.")
        return matrix

    @cached_property
    def x_is_uncertain(self) -> bool:
        return any(isinstance(x, UncertainReal) and x.u for x in self.xs)

    @cached_property
    def y_is_uncertain(self) -> bool:
        return any(isinstance(y, UncertainReal) and y.u for y in self.ys)

    def root_through(self, gain: Floats) -> Floats:
        """A square root of the covariance that the given uncertainty of y has after `gain`."""
        assert self.given is not None
        if self.given.ndim == 1:
            return square_root(gain * np.sqrt(self.given))
        return square_root(gain @ np.linalg.cholesky(self.given))

    def propagate(self, values: Floats, by_x: Floats, by_y: Floats) -> list[UncertainReal]:
        """Numbers with these values, and these derivatives with respect to the data."""
        rows = np.hstack([by_x, by_y]).tolist()
        data = self.xs + self.ys
        return [propagated(c, data, row) for c, row in zip(values, rows, strict=True)]


def square_root(components: Floats) -> Floats:
    """A square matrix of components that gives the same covariance as a wide one."""
    return np.asarray(np.linalg.qr(components.T, mode="r")).T


def is_positive_definite(covariance: Floats) -> bool:
    try:
        own = np.linalg.cholesky(covariance).diagonal() ** 2
    except np.linalg.LinAlgError:
        return False
    return bool((own > _MIN_OWN_SHARE * covariance.diagonal()).all())
