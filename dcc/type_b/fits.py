"""Straight-line fits that propagate the data's uncertainty. The residuals add nothing to it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dcc.fitting import FitError
from dcc.fitting.basis import Powers
from dcc.fitting.curves import by_x_at_fixed_weights
from dcc.fitting.lines import LineFit, LineFitWTLS, point_correlations, total_fit
from dcc.fitting.points import Points, column, positive_column
from dcc.fitting.solution import Weights, solve
from dcc.function import mean
from dcc.uncertain.accessors import uncertainty
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.shared_factors import SharedFactors


class LineFitOLS(LineFit):
    """An unweighted fit to uncertain data."""

    method = "Ordinary"

    def x_from_y(self, yseq: Iterable[Any], x_label: str | None = None) -> UncertainReal:
        """The stimulus that gave these further, uncertain responses.

        Args:
            yseq: Uncertain responses to one stimulus. Their mean is used.
            x_label: If given, the stimulus is an intermediate result with this label.

        Raises:
            FitError: The line is level.
        """
        return self._stimulus(mean(yseq), x_label)

    def y_from_x(self, x: Any, y_label: str | None = None) -> UncertainReal:
        """The line's value at `x`.

        Args:
            x: The stimulus, plain or uncertain.
            y_label: If given, the value is an intermediate result with this label.
        """
        return self._response(x, 0.0, y_label)


class LineFitWLS(LineFitOLS):
    """A weighted fit to uncertain data."""

    method = "Weighted"


def line_fit(x: Iterable[Any], y: Iterable[Any]) -> LineFitOLS:
    """Fit a line by ordinary least squares, and propagate the data's uncertainty to it.

    Args:
        x: The stimuli.
        y: The response to each.

    Returns:
        The fit, whose `intercept` and `slope` keep the influences of the data.

    Raises:
        FitError: No point is uncertain, x does not vary, or the data or weights are not valid.

    Example:
        >>> import dcc
        >>> y = [dcc.ureal(reading, 0.1) for reading in (2.0, 4.0, 6.0)]
        >>> f"{dcc.type_b.line_fit([1, 2, 3], y).slope:f}"
        '2.000(71)'
    """
    return LineFitOLS(*_line(_uncertain_points(x, y), 1.0))


def line_fit_wls(
    x: Iterable[Any], y: Iterable[Any], u_y: Sequence[float] | None = None
) -> LineFitWLS:
    """Least squares, weighted by `u_y` or else by each response's own uncertainty.

    Args:
        x: The stimuli.
        y: The response to each.
        u_y: A standard uncertainty for each response, which sets only its weight.

    Returns:
        The fit, whose `intercept` and `slope` keep the influences of the data.

    Raises:
        FitError: No point is uncertain, x does not vary, or the data or weights are not valid.
    """
    points = _uncertain_points(x, y)
    return LineFitWLS(*_line(points, _own_uncertainties(points)[1] if u_y is None else u_y))


def line_fit_wtls(
    x: Iterable[Any],
    y: Iterable[Any],
    u_x: Sequence[float] | None = None,
    u_y: Sequence[float] | None = None,
    a_b: Sequence[float] | None = None,
    r_xy: Sequence[float] | None = None,
) -> LineFitWTLS:
    """Total least squares, weighted by `u_x`, `u_y` and `r_xy` or by the data's uncertainties.

    Args:
        x: The stimuli.
        y: The response to each.
        u_x: A standard uncertainty for each stimulus, which sets only its weight.
        u_y: The same for each response. Give both or neither.
        a_b: Starting values, which are not needed and not used.
        r_xy: The correlation of each x with its y, for the weights; zero unless given.

    Returns:
        The fit, whose `intercept` and `slope` keep the influences of the data.

    Raises:
        FitError: No point is uncertain, x does not vary, or the data or weights are not valid.
    """
    points = _uncertain_points(x, y)
    count = len(points.x)
    if u_x is None and u_y is None:
        u_x, u_y = _own_uncertainties(points)
    if u_x is None or u_y is None:
        raise FitError("A total fit takes both u_x and u_y, or neither.")
    weights = column(u_x, "u_x", count), column(u_y, "u_y", count)
    fit = total_fit(points, *weights, point_correlations(r_xy, count))
    a, b = points.propagate(fit.values, fit.by_x, fit.by_y)
    return LineFitWTLS(a, b, fit.ssr, count)


def _uncertain_points(x: Iterable[Any], y: Iterable[Any]) -> Points:
    points = Points(x, y)
    if not any(isinstance(number, UncertainReal) for number in points.xs + points.ys):
        raise FitError("A type B fit needs uncertain data; type_a fits plain numbers.")
    return points


def _own_uncertainties(points: Points) -> tuple[list[float], list[float]]:
    """Of each x and y, with a factor that the points share taken on an unweighted line."""
    design = Powers(1, 0.0, points.x).design(points.x)
    line = solve(design, points.y, Weights(np.ones(len(points.y))))
    observed, fitted = (np.array([points.x, y]) for y in (points.y, points.y - line.residuals))
    if (both := SharedFactors(points.xs + points.ys).at(observed, fitted, design)) is not None:
        u_x, u_y = np.sqrt(both.diagonal()).reshape(2, -1).tolist()
        return u_x, u_y
    return list(map(uncertainty, points.xs)), list(map(uncertainty, points.ys))


def _line(points: Points, u_y: Any) -> tuple[UncertainReal, UncertainReal, float, int]:
    weights = Weights(np.square(positive_column(u_y, "u_y", len(points.x))))
    basis = Powers(1, 0.0, points.x)
    solution = solve(basis.design(points.x), points.y, weights)
    by_x = by_x_at_fixed_weights(points, basis, solution, weights)
    a, b = points.propagate(
        *(basis.transform @ m for m in (solution.parameters, by_x, solution.gain))
    )
    return a, b, solution.ssr, len(points.x)
