"""Calibration curves by generalised least squares."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcc.errors import warn
from dcc.fitting import FitError
from dcc.fitting.adjustment import Model, weighted_by_data
from dcc.fitting.basis import Basis, Powers
from dcc.fitting.points import Points
from dcc.fitting.solution import Solution, Weights, ensemble, labelled, new_reading, solve
from dcc.function import implicit, mean
from dcc.uncertain.accessors import value
from dcc.uncertain.kinds import Floats, is_masked_array
from dcc.uncertain.real import UncertainReal, propagated

_CONVERGED = 1e-10
# A root is sought on this many intervals of the data's range, and of the range widened by its own
# length at each end.
_INTERVALS = 64
_MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve. Calling it gives its value at x, uncertain through the parameters.

    Attributes:
        parameters: The uncertain coefficients, in the order of their powers, functions or starts.
        ssr: The weighted sum of squared residuals: χ² if the weights are true uncertainties.
        N: The number of points.
        x_range: The least and the greatest x of the data.
        residuals: Each y, less the curve's value at its x.
    """

    parameters: tuple[UncertainReal, ...]
    ssr: float
    N: int
    x_range: tuple[float, float]
    residuals: Floats = field(repr=False)
    _basis: Basis = field(repr=False)
    _scatter: UncertainReal | None = field(repr=False)
    """The part of a parameter that was estimated from the residuals, if any was."""

    @property
    def dof(self) -> int:
        """The degrees of freedom of the residuals."""
        return self.N - len(self.parameters)

    @property
    def _mark(self) -> float:
        """The u of an influence of the residuals' ensemble, by which a certificate knows it."""
        members = () if self._scatter is None else self._scatter.sensitivities.influences
        return next((member.u for member in members), 0.0)

    def __call__(self, x: Any) -> Any:
        """The curve's value at `x`, a number or an array, without a new response's scatter."""
        is_list = isinstance(x, list | tuple) and self._basis.is_single
        return self._basis.evaluate(self.parameters, np.array(x) if is_list else x)

    def y_from_x(self, x: Any, s_y: float = 1.0, label: str | None = None) -> UncertainReal:
        """One future response to `x`: the curve there and, if it was estimated, the scatter.

        Well outside the range of the data, it warns of extrapolation.

        Args:
            x: The stimulus, plain or uncertain.
            s_y: A response's relative scatter, if the fit had relative weights.
            label: If given, what is returned is an intermediate result with this label.
        """
        if self._basis.is_single:
            self._warn_if_extrapolated(float(value(x)))
        return labelled(self(x) + self._noise(s_y, label), label)

    def x_from_y(self, y: Any, s_y: float = 1.0, label: str | None = None) -> UncertainReal:
        """The stimulus that gave a response, or the mean of several: inverse prediction.

        Plain responses take their uncertainty from the fit's scatter, if it was estimated.
        Uncertain ones bring their own.

        Args:
            y: One response, or several to the same stimulus.
            s_y: A response's relative scatter, if the fit had relative weights.
            label: If given, what is returned is an intermediate result with this label.

        Raises:
            FitError: There is no response, or near its range the curve does not reach it just once.
        """
        if not self._basis.is_single:
            raise FitError("A curve of several variables has no inverse; use function.implicit.")
        y = y.compressed() if is_masked_array(y) else y
        responses = list(y) if np.iterable(y) else [y]
        if not responses:
            raise FitError("Inverse prediction needs at least one response.")
        response = mean(responses)
        if not isinstance(response, UncertainReal):
            response = response + self._noise(s_y / math.sqrt(len(responses)), label)
        x = implicit(lambda at: self(at) - response, *self._bracket(float(value(response))))
        self._warn_if_extrapolated(float(x.x))
        return labelled(x, label)

    def _noise(self, scale: float, label: str | None) -> UncertainReal | float:
        if self._scatter is None:
            return 0.0
        s = scale * math.sqrt(self.ssr / self.dof)
        return new_reading(self._scatter, 0.0, s, label and f"{label} scatter")

    def _bracket(self, y: float) -> tuple[float, float]:
        low, high = self.x_range
        for margin in (0.0, _MARGIN * (high - low), high - low):
            grid = np.linspace(low - margin, high + margin, _INTERVALS + 1).tolist()
            gaps = np.array([self._estimate(x) - y for x in grid])
            crossings = np.flatnonzero(np.isfinite(np.diff(gaps)) & np.diff(gaps > 0))
            if len(crossings) > 1:
                raise FitError(f"The curve reaches {y:g} more than once, so x is ambiguous.")
            if len(crossings):
                return grid[crossings[0]], grid[crossings[0] + 1]
        raise FitError(f"The curve does not reach {y:g} near its range, {low:g} to {high:g}.")

    def _estimate(self, x: float) -> float:
        try:
            return float(value(self._basis.evaluate([c.x for c in self.parameters], x)))
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    def _warn_if_extrapolated(self, x: float) -> None:
        low, high = self.x_range
        if not low - _MARGIN * (high - low) <= x <= high + _MARGIN * (high - low):
            warn(
                f"The curve is extrapolated to {x:g}, from a fit between {low:g} and {high:g}.",
                kind="method",
            )


def fit_polynomial(
    x: Iterable[Any],
    y: Iterable[Any],
    degree: int,
    *,
    origin: float = 0.0,
    u_y: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    scatter: bool | None = None,
    label: str | None = None,
) -> Curve:
    """Fit y = c₀ + c₁ (x - origin) + c₂ (x - origin)² + …, weighted as by `fit_curve`.

    Args:
        x: The stimuli.
        y: The response to each.
        degree: The highest power.
        origin: The x about which the powers are taken.
        u_y: The standard uncertainty of each response, or one for all.
        covariance: The covariance matrix of the responses, in place of `u_y`.
        scatter: Whether to estimate the scatter from the residuals.
        label: The parameters are labelled with this and their index.

    Returns:
        A `Curve`.

    Raises:
        FitError: The points cannot determine the parameters, or the data or weights are not valid.

    Example:
        >>> import dcc
        >>> curve = dcc.fit_polynomial([1, 2, 3, 4], [2.1, 3.9, 6.1, 7.9], degree=1)
        >>> f"{curve(2.5):f}"
        '5.000(63)'
    """
    if degree < 0 or degree != int(degree):
        raise FitError(f"The degree of a polynomial must be a whole number, not {degree}.")
    points = Points(x, y, u_y, covariance)
    return _fit(points, Powers(int(degree), float(origin), points.x), scatter, label)


def fit_curve(
    x: Iterable[Any],
    y: Iterable[Any],
    functions: Sequence[Callable[[Any], Any]],
    *,
    u_y: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    scatter: bool | None = None,
    label: str | None = None,
) -> Curve:
    """Fit y = c₀ f₀(x) + c₁ f₁(x) + …, with any functions of x alone.

    Uncertain `x` and `y` keep their influences in the parameters, and weight the fit by their full
    covariance. `u_y` or `covariance` give the weights instead, and the uncertainty of plain `y`.

    With `scatter`, weights are only relative, and equal unless given: the residuals add an ensemble
    with N - p degrees of freedom. That is the default where nothing else weights the points.

    Args:
        x: The stimuli.
        y: The response to each.
        functions: f₀, f₁, …, each a function of x that has no uncertainty of its own.
        u_y: The standard uncertainty of each response, or one for all.
        covariance: The covariance matrix of the responses, in place of `u_y`.
        scatter: Whether to estimate the scatter from the residuals.
        label: The parameters are labelled with this and their index.

    Returns:
        A `Curve`.

    Raises:
        FitError: The points cannot determine the parameters, or the data or weights are not valid.
    """
    if not functions:
        raise FitError("A curve needs at least one function.")
    return _fit(Points(x, y, u_y, covariance), Basis(functions), scatter, label)


def _fit(points: Points, basis: Basis, scatter: bool | None, label: str | None) -> Curve:
    fixed = Weights(np.ones(len(points.y)) if points.given is None else points.given)
    solution = solve(basis.design(points.x), points.y, fixed)
    model = Model(
        lambda xs, b: basis.design(xs[0]) @ b,
        lambda xs, _: basis.design(xs[0]),
        lambda xs, b: (basis.slopes(xs[0]) @ b)[None],
        lambda xs, y, weights, _: solve(basis.design(xs[0]), y, weights),
        _CONVERGED,
    )
    weighted = None if scatter else weighted_by_data(model, [points], solution.parameters)
    if weighted is not None:
        solution = weighted.solution
        by_x = -solution.gain * weighted.slopes
    else:
        by_x = by_x_at_fixed_weights(points, basis, solution, fixed)
    if scatter is None:
        scatter = weighted is None and points.given is None

    values = basis.transform @ solution.parameters
    labels = [label and f"{label}[{at}]" for at in range(len(values))]
    of_data = None
    if points.x_is_uncertain or points.y_is_uncertain:
        of_data = points.propagate(values, basis.transform @ by_x, basis.transform @ solution.gain)
    made, member = parameters_of(
        points, solution, values, basis.transform, of_data, scatter, labels
    )
    return Curve(
        tuple(made),
        solution.ssr,
        len(points.y),
        (float(points.x.min()), float(points.x.max())),
        points.y - basis.design(points.x) @ solution.parameters,
        basis,
        member,
    )


def parameters_of(
    points: Points,
    solution: Solution,
    values: Floats,
    transform: Floats,
    of_data: list[UncertainReal] | None,
    scatter: bool,
    labels: Sequence[str | None],
) -> tuple[list[UncertainReal], UncertainReal | None]:
    """The parameters, and the part of one that the residuals gave, if they gave any.

    `of_data` are the parameters with the data's own influences, if the data have any.
    """
    count, dof = len(values), len(points.y) - len(values)
    if scatter and dof < 1:
        raise FitError(f"Scatter about {count} parameters needs at least {count + 1} points.")
    new = None
    if scatter:
        root = solution.root * math.sqrt(solution.ssr / dof)
        new = ensemble(values, transform @ root, dof, labels)
    elif points.given is not None and not points.y_is_uncertain:
        new = ensemble(values, transform @ points.root_through(solution.gain), math.inf, labels)
    member = new[0] if new and scatter else None
    if new and of_data is None:
        return new, member
    absent: list[Any] = [None] * count
    parts = zip(values, of_data or absent, new or absent, strict=True)
    parameters = [propagated(c, pair, (1.0, 1.0)) for c, *pair in parts]
    return list(map(labelled, parameters, labels)), member


def by_x_at_fixed_weights(
    points: Points, basis: Basis, solution: Solution, weights: Weights
) -> Floats:
    """The parameters' derivatives with respect to each x, from the normal equations."""
    if not points.x_is_uncertain:
        return np.zeros_like(solution.gain)
    slopes = basis.slopes(points.x)
    leverage = solution.root @ solution.root.T @ slopes.T * weights.times(solution.residuals)
    return np.asarray(leverage - solution.gain * (slopes @ solution.parameters))
