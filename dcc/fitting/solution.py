"""Linear least squares on plain numbers, and parameters that become one ensemble."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, starmap

import numpy as np

from dcc.fitting import FitError
from dcc.uncertain.accessors import result
from dcc.uncertain.correlation import found_ensemble, join_ensemble, set_coefficient
from dcc.uncertain.inputs import influence_of, intermediate, ureal
from dcc.uncertain.kinds import Floats
from dcc.uncertain.metadata import TYPE_A
from dcc.uncertain.real import UncertainReal, propagated

# Condition numbers: of a correlation matrix, and of a design matrix.
_MAX_CORRELATION_CONDITION = 1e8
_MAX_DESIGN_CONDITION = 1e12


class Weights:
    """The inverse of the data's covariance: a matrix, or one variance for each point."""

    def __init__(self, covariance: Floats) -> None:
        if covariance.ndim == 1:
            self._root = np.sqrt(covariance)
        else:
            self._root = np.linalg.cholesky(covariance)

    def whiten(self, columns: Floats, transposed: bool = False) -> Floats:
        """L⁻¹ times `columns`, where L L′ is the covariance; or the same with L′."""
        if self._root.ndim == 1:
            return (columns.T / self._root).T
        from scipy.linalg import solve_triangular

        return np.asarray(
            solve_triangular(self._root, columns, "T" if transposed else "N", lower=True)
        )

    def times(self, column: Floats) -> Floats:
        return self.whiten(self.whiten(column), transposed=True)


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    gain: Floats
    """Each row, applied to the data, gives one parameter."""
    root: Floats
    """The parameters' covariance is this times its transpose."""
    residuals: Floats
    ssr: float
    """The weighted sum of squared residuals, χ²."""


def solve(design: Floats, y: Floats, weights: Weights) -> Solution:
    """By QR of the whitened, column-scaled design matrix, with one step of refinement."""
    whitened = weights.whiten(design)
    sizes = np.linalg.norm(whitened, axis=0)
    q, r = np.linalg.qr(whitened / np.where(sizes, sizes, 1.0))
    if len(y) < len(sizes) or not np.linalg.cond(r) < _MAX_DESIGN_CONDITION:
        raise undetermined(len(y), len(sizes))
    root = np.linalg.inv(r) / sizes[:, None]
    gain = root @ weights.whiten(q, transposed=True).T
    # A constant term takes the first y, so that a large offset costs no digits.
    parameters = np.zeros(len(sizes))
    parameters[0] = y[0] if (design[:, 0] == 1).all() else 0.0
    for _ in range(2):
        parameters += gain @ (y - design @ parameters)
    residuals = y - design @ parameters
    return Solution(
        parameters, gain, root, residuals, float(np.sum(weights.whiten(residuals) ** 2))
    )


def undetermined(points: int, parameters: int) -> FitError:
    return FitError(
        f"These {points} points cannot determine {parameters} parameters; "
        "use more distinct values of x, or fewer terms."
    )


def labelled(number: UncertainReal, label: str | None) -> UncertainReal:
    """As an intermediate result, if it is given a label."""
    return number if label is None else result(number, label)


def new_reading(parameter: UncertainReal, x: float, u: float, label: str | None) -> UncertainReal:
    """A new input in the ensemble of a `parameter`, as its u comes from the same residuals."""
    member = next(iter(parameter.sensitivities.influences))
    number = ureal(x, u, member.dof, label, metadata=TYPE_A)
    join_ensemble(influence_of(number), member)
    return number


def ensemble(
    values: Floats | list[float],
    root: Floats | list[list[float]],
    dof: float,
    labels: Sequence[str | None],
) -> list[UncertainReal]:
    """New parameters whose covariance is `root` times its transpose.

    They are correlated inputs where they can be. Far from the data, as with dates for x, their
    coefficients would round to ±1; they are then results of uncorrelated inputs instead.
    """
    rows = root if isinstance(root, list) else root.tolist()
    u = list(starmap(math.hypot, rows))
    r = {(i, j): _cosine(rows[i], u[i], rows[j], u[j]) for i, j in combinations(range(len(u)), 2)}
    can_correlate = not all(u) or _is_well_conditioned(r, len(u))
    definitions: Iterable[tuple[float, float, str | None]] = (
        zip(map(float, values), u, labels, strict=True)
        if can_correlate
        else [(0.0, 1.0, label and f"{label} (orthogonal)") for label in labels]
    )
    inputs = [ureal(x, size, dof, label, metadata=TYPE_A) for x, size, label in definitions]
    found_ensemble(influences := list(map(influence_of, inputs)))
    if not can_correlate:
        return [
            intermediate(propagated(x, inputs, row), label)
            for x, row, label in zip(values, root, labels, strict=True)
        ]
    for (i, j), coefficient in r.items():
        if coefficient:
            set_coefficient(influences[j], influences[i], coefficient)
    return inputs


def _cosine(a: list[float], size_a: float, b: list[float], size_b: float) -> float:
    if not (size_a and size_b):
        return 0.0
    cosine = sum([p / size_a * (q / size_b) for p, q in zip(a, b, strict=True)])
    return max(-1.0, min(cosine, 1.0))


def _is_well_conditioned(r: dict[tuple[int, int], float], count: int) -> bool:
    if count == 2:
        least, most = 1 - abs(r[0, 1]), 1 + abs(r[0, 1])
    else:
        matrix = np.eye(count)
        for (i, j), coefficient in r.items():
            matrix[j, i] = coefficient
        least, most = np.linalg.eigvalsh(matrix)[[0, -1]]
    return most < _MAX_CORRELATION_CONDITION * least
