"""Straight-line fits whose intercept and slope are a new ensemble. Only the data's values count."""

import math
from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

import numpy as np

from dcc.fitting import FitError
from dcc.fitting.lines import LineFit, LineFitWTLS, point_correlations, total_fit
from dcc.fitting.points import Points, column, estimates_of, positive_column, square_root
from dcc.fitting.solution import ensemble, new_reading, undetermined
from dcc.type_a.estimates import mean
from dcc.uncertain.kinds import is_masked_array
from dcc.uncertain.real import UncertainReal


class _PredictingFit(LineFit):
    def _reading(self, y: float, u: float, label: str | None) -> UncertainReal:
        """A further response, in the ensemble of the parameters."""
        return new_reading(self.slope, y, u, label)

    def _mean_reading(self, yseq: Iterable[Any], s: float, label: str | None) -> UncertainReal:
        readings = list(yseq.compressed() if is_masked_array(yseq) else yseq)
        return self._reading(mean(readings), s / math.sqrt(len(readings)), label)

    @property
    def _scatter(self) -> float:
        return math.sqrt(self.ssr / next(iter(self.slope.sensitivities.influences)).dof)


class LineFitOLS(_PredictingFit):
    """An unweighted fit. Predictions include the scatter of the residuals."""

    method = "Ordinary"

    def x_from_y(
        self, yseq: Iterable[Any], x_label: str | None = None, y_label: str | None = None
    ) -> UncertainReal:
        """The stimulus that gave these further responses.

        Args:
            yseq: Repeated responses to one stimulus.
            x_label: If given, the stimulus is an intermediate result with this label.
            y_label: The label of the new input that is the responses' mean.

        Raises:
            FitError: The line is level.
        """
        return self._stimulus(self._mean_reading(yseq, self._scatter, y_label), x_label)

    def y_from_x(
        self, x: Any, s_label: str | None = None, y_label: str | None = None
    ) -> UncertainReal:
        """One future response to the stimulus `x`.

        Args:
            x: The stimulus, plain or uncertain.
            s_label: The label of the new input that is this response's scatter.
            y_label: If given, the response is an intermediate result with this label.
        """
        return self._response(x, self._reading(0.0, self._scatter, s_label), y_label)


class LineFitRWLS(_PredictingFit):
    """A fit with relative weights. `s_y` is a further response's scale, as the data's were."""

    method = "Relative Weighted"

    def x_from_y(
        self,
        yseq: Iterable[Any],
        s_y: float,
        x_label: str | None = None,
        y_label: str | None = None,
    ) -> UncertainReal:
        """The stimulus that gave these further responses.

        Args:
            yseq: Repeated responses to one stimulus.
            s_y: The relative scatter of each, on the scale of the fit's `s_y`.
            x_label: If given, the stimulus is an intermediate result with this label.
            y_label: The label of the new input that is the responses' mean.

        Raises:
            FitError: The line is level.
        """
        return self._stimulus(self._mean_reading(yseq, s_y * self._scatter, y_label), x_label)

    def y_from_x(
        self, x: Any, s_y: float, s_label: str | None = None, y_label: str | None = None
    ) -> UncertainReal:
        """One future response to the stimulus `x`.

        Args:
            x: The stimulus, plain or uncertain.
            s_y: The response's relative scatter, on the scale of the fit's `s_y`.
            s_label: The label of the new input that is this response's scatter.
            y_label: If given, the response is an intermediate result with this label.
        """
        return self._response(x, self._reading(0.0, s_y * self._scatter, s_label), y_label)


class LineFitWLS(_PredictingFit):
    """A fit to responses of known standard uncertainty."""

    method = "Weighted"

    def x_from_y(
        self,
        y_data: Iterable[Any],
        u_y_data: float,
        x_label: str | None = None,
        y_label: str | None = None,
    ) -> UncertainReal:
        """The stimulus that gave further responses, each with the uncertainty `u_y_data`.

        Args:
            y_data: Repeated responses to one stimulus.
            u_y_data: The standard uncertainty of each.
            x_label: If given, the stimulus is an intermediate result with this label.
            y_label: The label of the new input that is the responses' mean.

        Raises:
            FitError: The line is level.
        """
        return self._stimulus(self._mean_reading(y_data, u_y_data, y_label), x_label)

    def y_from_x(
        self, x: Any, s_y: float, s_label: str | None = None, y_label: str | None = None
    ) -> UncertainReal:
        """One future response to the stimulus `x`, with the standard deviation `s_y`.

        Args:
            x: The stimulus, plain or uncertain.
            s_y: The standard deviation of the response.
            s_label: The label of the new input that is this response's scatter.
            y_label: If given, the response is an intermediate result with this label.
        """
        return self._response(x, self._reading(0.0, s_y, s_label), y_label)


def line_fit(x: Iterable[Any], y: Iterable[Any], label: str | None = None) -> LineFitOLS:
    """Fit a line by ordinary least squares, with N - 2 degrees of freedom.

    Args:
        x: The stimuli.
        y: The response to each.
        label: The intercept and slope are labelled with this, after `a_` and `b_`.

    Returns:
        The fit, with its uncertain `intercept` and `slope`.

    Raises:
        FitError: There are fewer than 3 points, x does not vary, or the data are not finite or
            differ in length.

    Example:
        >>> import dcc
        >>> fit = dcc.type_a.line_fit([1, 2, 3, 4], [2.1, 3.9, 6.1, 7.9])
        >>> f"{fit.slope:f}", fit.slope.df
        ('1.960(57)', 2.0)
    """
    return LineFitOLS(*_line(x, y, None, None, label, relative=True))


def line_fit_wls(
    x: Iterable[Any],
    y: Iterable[Any],
    u_y: Sequence[float],
    dof: float | None = None,
    label: str | None = None,
) -> LineFitWLS:
    """Fit a line by weighted least squares, to responses of known uncertainty.

    Args:
        x: The stimuli.
        y: The response to each.
        u_y: The standard uncertainty of each response, above zero.
        dof: The degrees of freedom of the result; infinite unless given.
        label: The intercept and slope are labelled with this, after `a_` and `b_`.

    Returns:
        The fit, with its uncertain `intercept` and `slope`.

    Raises:
        FitError: There are fewer than 3 points, x does not vary, or the data are not finite or
            differ in length.
    """
    return LineFitWLS(*_line(x, y, u_y, dof, label, relative=False))


def line_fit_rwls(
    x: Iterable[Any],
    y: Iterable[Any],
    s_y: Sequence[float],
    dof: float | None = None,
    label: str | None = None,
) -> LineFitRWLS:
    """Fit a line to responses whose scatter is known but for a factor, which the residuals give.

    Args:
        x: The stimuli.
        y: The response to each.
        s_y: The relative scatter of each response, above zero.
        dof: The degrees of freedom of the factor; N - 2 unless given.
        label: The intercept and slope are labelled with this, after `a_` and `b_`.

    Returns:
        The fit, with its uncertain `intercept` and `slope`.

    Raises:
        FitError: There are fewer than 3 points, x does not vary, or the data are not finite or
            differ in length.
    """
    return LineFitRWLS(*_line(x, y, s_y, dof, label, relative=True))


def line_fit_wtls(
    x: Iterable[Any],
    y: Iterable[Any],
    u_x: Sequence[float],
    u_y: Sequence[float],
    a0_b0: Sequence[float] | None = None,
    r_xy: Sequence[float] | None = None,
    dof: float | None = None,
    label: str | None = None,
) -> LineFitWTLS:
    """Total least squares, for points of known uncertainty in both coordinates.

    Args:
        x: The stimuli.
        y: The response to each.
        u_x: The standard uncertainty of each stimulus.
        u_y: That of each response.
        a0_b0: Starting values, which are not needed and not used.
        r_xy: The correlation of each x with its y; zero unless given.
        dof: The degrees of freedom of the result; infinite unless given.
        label: The intercept and slope are labelled with this, after `a_` and `b_`.

    Returns:
        The fit, with its uncertain `intercept` and `slope`.

    Raises:
        FitError: A point has no uncertainty, x does not vary, the best line is vertical, or the
            data are not finite or differ in length.
    """
    points = Points(x, y)
    count = len(points.x)
    of_x, of_y = column(u_x, "u_x", count), column(u_y, "u_y", count)
    r = point_correlations(r_xy, count)
    fit = total_fit(points, of_x, of_y, r)
    shared, own = fit.by_x * of_x + fit.by_y * r * of_y, fit.by_y * np.sqrt(1 - r * r) * of_y
    root = square_root(np.hstack([shared, own]))
    a, b = ensemble(fit.values, root, _dof(dof, math.inf), _labels(label))
    return LineFitWTLS(a, b, fit.ssr, count)


def _line(
    x: Iterable[Any],
    y: Iterable[Any],
    u_y: Sequence[float] | None,
    dof: float | None,
    label: str | None,
    relative: bool,
) -> tuple[UncertainReal, UncertainReal, float, int]:
    """In plain floats, since most lines have too few points for NumPy to pay."""
    xs = estimates_of(x, "x")
    count, ys = len(xs), estimates_of(y, "y", len(xs))
    if count < 3:
        raise FitError(f"A type A line fit needs at least 3 points, not {count}.")
    # All is measured from the point of most weight, so that no offset or weight costs digits.
    least, best, w = 1.0, 0, None
    if u_y is not None:
        u = positive_column(u_y, "u_y", count)
        best = u.index(least := min(u))
        w = [(least / each) ** 2 for each in u]
    weight = math.fsum(w) if w else count
    (mean_x, dx), (mean_y, dy) = _centred(xs, best, w, weight), _centred(ys, best, w, weight)
    weighted = list(map(mul, w, dx)) if w else dx
    if not (spread := math.fsum(map(mul, weighted, dx))):
        raise undetermined(count, 2)
    slope = math.fsum(map(mul, weighted, dy)) / spread
    residuals = [b - slope * a for a, b in zip(dx, dy, strict=True)]
    ssr = math.fsum(map(mul, map(mul, w, residuals) if w else residuals, residuals)) / least**2
    intercept = (ys[best] - slope * xs[best]) + (mean_y - slope * mean_x)
    dof = _dof(dof, count - 2 if relative else math.inf)
    scale = least * math.sqrt(ssr / dof) if relative else least
    # The height at the centroid and the slope are uncorrelated.
    u_height, u_slope = scale / math.sqrt(weight), scale / math.sqrt(spread)
    root = [[u_height, -(xs[best] + mean_x) * u_slope], [0.0, u_slope]]
    a, b = ensemble([intercept, slope], root, dof, _labels(label))
    return a, b, ssr, count


def _centred(
    values: list[float], best: int, w: list[float] | None, weight: float
) -> tuple[float, list[float]]:
    """The weighted mean, from the value at `best`; and each value's deviation from the mean."""
    origin = values[best]
    offsets = [each - origin for each in values]
    centre = math.fsum(map(mul, w, offsets) if w else offsets) / weight
    return centre, [each - centre for each in offsets]


def _dof(given: float | None, default: float) -> float:
    if given is not None and not given >= 1:
        raise FitError(f"Degrees of freedom must be 1 or more, not {given}.")
    return default if given is None else given


def _labels(label: str | None) -> list[str | None]:
    return [None, None] if label is None else [f"a_{label}", f"b_{label}"]
