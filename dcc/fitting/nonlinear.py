"""Least squares for any model of one or several variables."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcc.black_box import wrap
from dcc.errors import ModelError
from dcc.fitting import FitError
from dcc.fitting.adjustment import Model, weighted_by_data
from dcc.fitting.basis import Basis
from dcc.fitting.curves import Curve, parameters_of
from dcc.fitting.points import Points, column
from dcc.fitting.solution import Solution, Weights, solve
from dcc.uncertain.accessors import uncertainty, value
from dcc.uncertain.kinds import Floats
from dcc.uncertain.real import propagated
from dcc.workspace import quiet

_MOST_EVALUATIONS = 5000
_MOST_ROUNDS = 200
# At a minimum, one more step would move the curve by less than this part of the residuals.
_CONVERGED = 1e-6
_SETTLED = 1e-7
_TOLERANCES = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
_ADVICE = "try other starting values, and check that the data can determine every parameter"


def fit_model(
    x: Any,
    y: Iterable[Any],
    model: Callable[..., Any],
    start: Sequence[float] | Mapping[str, float],
    *,
    fixed: Mapping[str, Any] | None = None,
    u_y: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    scatter: bool | None = None,
    label: str | None = None,
) -> Curve:
    """Fit y = model(x, b₁, b₂, …) by non-linear least squares, weighted as by `fit_curve`.

    Args:
        x: The stimuli. For several variables, a list or a dictionary with a column for each; the
            model is then given its x in the same form.
        y: The response to each.
        model: A function of x and the parameters, written with the functions of NumPy or `dcc`.
        start: The parameters' starting values. A dictionary passes them to the model by name.
        fixed: Further arguments of the model, by name. They may be uncertain, but are not fitted.
        u_y: The standard uncertainty of each response, or one for all.
        covariance: The covariance matrix of the responses, in place of `u_y`.
        scatter: Whether to estimate the scatter from the residuals.
        label: The parameters are labelled with this and their name or index.

    Returns:
        A `Curve`, whose `parameters` are in the order of `start`.

    Raises:
        FitError: The fit does not converge, the points cannot determine the parameters, or the
            data or weights are not valid.

    Example:
        >>> import dcc
        >>> decay = lambda t, a, tau: a * dcc.exp(-t / tau)
        >>> curve = dcc.fit_model([0, 1, 2, 3], [8.1, 3.9, 2.1, 1.0], decay, {"a": 5, "tau": 1})
        >>> [round(b.x, 2) for b in curve.parameters]
        [8.07, 1.43]
    """
    function, ys = _Function(model, x, start, fixed or {}), y if hasattr(y, "shape") else list(y)
    variables = [Points(each, ys, u_y, covariance) for each in function.columns]
    points, count = variables[0], len(start)
    xs = np.array([each.x for each in variables])
    if not 0 < count <= len(points.y):
        raise FitError(f"{len(points.y)} points cannot determine {count} parameters.")
    moving = [each.x_is_uncertain for each in variables]
    weights = Weights(np.ones(len(points.y)) if points.given is None else points.given)
    first = column(start.values() if isinstance(start, Mapping) else start, "start")
    fitted = Model(
        function.at,
        function.by_parameters,
        partial(function.slopes, moving=moving),
        partial(_minimum, function),
        _SETTLED,
    )
    with np.errstate(all="ignore"), quiet():
        solution = _minimum(function, xs, points.y, weights, first)
        weighted = None if scatter else weighted_by_data(fitted, variables, solution.parameters)
        solution, adjusted = weighted[:2] if weighted else (solution, xs)
        values = solution.parameters
        by_x = fitted.by_x(adjusted, values)
        by_fixed = function.by_fixed(adjusted, values)
        residuals = points.y - function.at(xs, values)
    if scatter is None:
        scatter = weighted is None and points.given is None
    data = [*(x for each in variables for x in each.xs), *function.fixed.values(), *points.ys]
    gain = solution.gain
    rows = np.hstack([*(-gain * slopes for slopes in by_x), -gain @ by_fixed, gain]).tolist()
    of_data = None
    if any(map(uncertainty, data)):
        of_data = [propagated(b, data, row) for b, row in zip(values, rows, strict=True)]
    names = [f".{name}" for name in function.names] or [f"[{at}]" for at in range(count)]
    labels = [label and label + name for name in names]
    made, member = parameters_of(points, solution, values, np.eye(count), of_data, scatter, labels)
    x_range = float(points.x.min()), float(points.x.max())
    return Curve(tuple(made), solution.ssr, len(points.y), x_range, residuals, function, member)


class _Function(Basis):
    """The model, on a matrix that has a row for each variable."""

    def __init__(
        self, model: Callable[..., Any], x: Any, start: Iterable[Any], fixed: Mapping[str, Any]
    ) -> None:
        self.model, self.fixed = model, fixed
        self.names = list(start) if isinstance(start, Mapping) else []
        self._keys = list(x) if isinstance(x, Mapping) else None
        entries = list(x.values() if isinstance(x, Mapping) else x)
        self.is_single = self._keys is None and not (entries and np.ndim(value(entries[0])))
        self.columns = [x if hasattr(x, "shape") else entries] if self.is_single else entries

    def evaluate(self, parameters: Sequence[Any], x: Any) -> Any:
        arguments = x, list(parameters), list(self.fixed.values())
        try:
            return self._call(*arguments)
        except TypeError:  # as from `math.log`, which takes only floats
            return wrap(self._call)(*arguments)

    def _call(self, x: Any, parameters: Sequence[Any], fixed: Sequence[Any]) -> Any:
        named = dict(zip(self.fixed, fixed, strict=True))
        if self.names:
            return self.model(x, **dict(zip(self.names, parameters, strict=True)), **named)
        return self.model(x, *parameters, **named)

    def _of(self, variables: int, parameters: int, *arguments: Any) -> Any:
        x: Any = arguments[0] if self.is_single else arguments[:variables]
        x = x if self._keys is None else dict(zip(self._keys, x, strict=True))
        return self._call(x, arguments[variables:][:parameters], arguments[variables:][parameters:])

    def _run(self, xs: Floats, b: Floats, live: Sequence[int]) -> tuple[Floats, Floats]:
        """The values, and their derivatives by the arguments at the positions `live`."""
        from dcc.model.number_types.duals import Dual

        plain = [*xs, *b, *(float(value(number)) for number in self.fixed.values())]
        seeded, shape = list(plain), (xs.shape[1], len(live))
        for at, seed in zip(live, np.eye(len(live)), strict=True):
            seeded[at] = Dual(plain[at], np.broadcast_to(seed, (*np.shape(plain[at]), len(live))))
        with suppress(TypeError, ValueError):
            y = self._of(len(xs), len(b), *seeded)
            y, slopes = (y.x, y.whole(y.first)) if isinstance(y, Dual) else (y, 0.0)
            return np.broadcast_to(_real(y), shape[:1]), np.broadcast_to(slopes, shape)
        # A model that takes only floats is differentiated numerically.
        each = np.vectorize(lambda *at: self._of(len(xs), len(b), *at))
        try:
            columns = [_difference(each, plain, at) for at in live]
            return _real(each(*plain)), np.reshape(columns, shape[::-1]).T
        except FitError:
            raise
        except (ArithmeticError, ValueError):
            return np.full(shape[:1], np.nan), np.full(shape, np.nan)

    def at(self, xs: Floats, b: Floats) -> Floats:
        return self._run(xs, b, [])[0]

    def by_parameters(self, xs: Floats, b: Floats) -> Floats:
        return self._run(xs, b, range(len(xs), len(xs) + len(b)))[1]

    def slopes(self, xs: Floats, b: Floats, moving: Sequence[bool]) -> Floats:  # type: ignore[override]
        return self._by(xs, b, 0, moving).T

    def by_fixed(self, xs: Floats, b: Floats) -> Floats:
        return self._by(xs, b, len(xs) + len(b), [uncertainty(k) > 0 for k in self.fixed.values()])

    def _by(self, xs: Floats, b: Floats, first: int, wanted: Sequence[bool]) -> Floats:
        slopes, live = np.zeros((xs.shape[1], len(wanted))), np.flatnonzero(wanted)
        slopes[:, live] = self._run(xs, b, (first + live).tolist())[1]
        if not np.isfinite(slopes).all():
            raise FitError("The model has no derivative at one of its uncertain points.")
        return slopes


def _real(y: Any) -> Floats:
    if np.iscomplexobj(y) or np.asarray(y).dtype == object:
        raise FitError("A model must give real numbers; pass what is uncertain in it as fixed.")
    return np.asarray(y, dtype=float)


def _difference(function: Callable[..., Any], arguments: Sequence[Any], at: int) -> Any:
    step = 1e-4 * np.where(arguments[at], np.abs(arguments[at]), 1.0)
    a, b, c, d = (
        function(*arguments[:at], arguments[at] + n * step, *arguments[at + 1 :])
        for n in (-2, -1, 1, 2)
    )
    return (a - d + 8 * (c - b)) / (12 * step)


def _minimum(
    function: _Function, xs: Floats, y: Floats, weights: Weights, start: Floats
) -> Solution:
    """By Levenberg and Marquardt's method, or failing that by a trust region."""
    from scipy.optimize import least_squares

    def gaps(b: Floats) -> Floats:
        found = function.at(xs, b) - y
        return weights.whiten(found) if np.isfinite(found).all() else np.full(len(y), 1e150)

    def jacobian(b: Floats) -> Floats:
        return weights.whiten(np.nan_to_num(function.by_parameters(xs, b), posinf=0, neginf=0))

    if not (finite := np.isfinite(function.at(xs, start))).all():
        raise FitError(
            f"The model has no value at point {finite.argmin() + 1} with the starting values; "
            "choose others."
        )
    options: Any = {"x_scale": "jac", "max_nfev": _MOST_EVALUATIONS, **_TOLERANCES}
    for method in ("lm", "trf"):
        with suppress(ValueError, ModelError):
            near = least_squares(gaps, start, jacobian, method=method, **options).x
            if found := _polished(function, xs, y, weights, near):
                return found
    raise FitError(f"The fit does not converge; {_ADVICE}.")


def _polished(
    function: _Function, xs: Floats, y: Floats, weights: Weights, b: Floats
) -> Solution | None:
    """Gauss–Newton steps go on where the sum of squares is level to rounding. None if far off."""
    least, found = math.inf, None
    for _ in range(_MOST_ROUNDS):
        design, residuals = function.by_parameters(xs, b), y - function.at(xs, b)
        if not (np.isfinite(design).all() and np.isfinite(residuals).all()):
            break
        step = solve(design, residuals, weights)
        move = float(np.linalg.norm(weights.whiten(design @ step.parameters)))
        if not move < least:
            break
        rounding = 1e-14 * np.linalg.norm(weights.whiten(y))
        least = move
        if move <= _CONVERGED * math.sqrt(step.ssr) + rounding:
            found = replace(step, parameters=b)
        b = b + step.parameters
    return found
