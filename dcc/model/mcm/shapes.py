"""The distributions that an influence can declare, each scaled to a standard deviation of one."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcc.uncertain.distributions import SKEWED, distribution_name, spread
from dcc.uncertain.kinds import Floats
from dcc.uncertain.metadata import Metadata

_BETAS = {"rectangular": 1.0, "triangular": 0.0}
_TERMS = 24
_NODES = 160
_FARTHEST = 8
# Past this shape, the skewness is below 1e-6.
_AS_NORMAL = 1e13


class Shape(NamedTuple):
    name: str
    beta: float = 1.0
    """Of the trapezoids, which include the rectangle and the triangle: the top over the base.
    Of a skewed shape, its parameter."""

    @property
    def half_width(self) -> float:
        """Of a bounded shape."""
        return 1 / spread(self.name, 1.0, self.beta)

    @property
    def is_bounded(self) -> bool:
        return self.name != "normal" and self.name not in SKEWED

    @property
    def in_plane(self) -> bool:
        """Whether it is that of the two parts of a complex quantity of unknown phase."""
        return self.name in ("ring", "disk")

    def points(self, rng: np.random.Generator, size: tuple[int, ...]) -> tuple[Floats, Floats]:
        """Both parts, on the ring or within the disk."""
        angle = 2 * np.pi * rng.random(size)
        radius = self.half_width * (np.sqrt(rng.random(size)) if self.name == "disk" else 1)
        return radius * np.cos(angle), radius * np.sin(angle)

    def fill(self, rng: np.random.Generator, out: Floats) -> None:
        if self.name == "normal":
            rng.standard_normal(out=out)
        elif self.name == "log-normal":
            out[:] = self.from_normal(rng.standard_normal(out=out))
        elif self.name in SKEWED:
            draw = rng.poisson if self.name == "poisson" else rng.standard_gamma
            out[:] = (draw(self.beta, out.shape) - self.beta) / math.sqrt(self.beta)
        elif self.name == "arcsine":
            np.multiply(_cosines(rng, out.shape), self.half_width, out=out, dtype=float)
        elif self.name != "trapezoidal":
            out[:] = self.quantile(rng.random(out=out))
        else:
            # A trapezoid is the sum of two rectangles.
            rng.random(out=out)
            out -= 0.5
            out *= self.half_width * (1 + self.beta)
            if self.beta < 1:
                out += (rng.random(out.shape) - 0.5) * (self.half_width * (1 - self.beta))

    def from_normal(self, z: Floats) -> Floats:
        """The values at the same probabilities as these normal ones."""
        if self.name == "normal":
            return z
        if self.name == "log-normal":
            return np.expm1(self.beta * z - self.beta**2 / 2) / math.sqrt(math.expm1(self.beta**2))
        from scipy.special import ndtr

        if self.name in SKEWED:
            from scipy.stats import gamma, poisson

            family = poisson if self.name == "poisson" else gamma
            drawn = family.ppf(ndtr(np.clip(z, -_FARTHEST, _FARTHEST)), self.beta)
            return np.asarray((drawn - self.beta) / math.sqrt(self.beta))
        return self.quantile(ndtr(z))

    def quantile(self, p: Floats) -> Floats:
        """Of a bounded shape."""
        if self.name == "disk":
            angles = np.linspace(-np.pi, np.pi, 4001)
            halves = np.interp(p, 0.5 + (angles + np.sin(angles)) / (2 * np.pi), angles / 2)
            return self.half_width * np.sin(halves)
        if self.name != "trapezoidal":
            return self.half_width * np.sin(np.pi * (p - 0.5))
        beta, tail = self.beta, np.minimum(p, 1 - p)
        on_slope = tail < (1 - beta) / (2 + 2 * beta)
        size = np.where(on_slope, 1 - np.sqrt(2 * tail * (1 - beta**2)), (0.5 - tail) * (1 + beta))
        return self.half_width * np.copysign(size, p - 0.5)


NORMAL = Shape("normal")


def _cosines(rng: np.random.Generator, size: tuple[int, ...]) -> NDArray[np.float32]:
    """Of even angles. Single precision is ten times as quick, and its steps are far below noise."""
    return np.asarray(np.cos(rng.random(size, np.float32) * np.float32(np.pi)))


def fill_with_t(rng: np.random.Generator, dof: Floats, out: Floats) -> None:
    """Student's t, a row for each dof, as one coordinate of a round bivariate t.

    The square of its radius exceeds r² with probability (1 + r²/dof)^(−dof/2).
    """
    rng.standard_exponential(out=out)
    out *= 2 / dof[:, None]
    np.expm1(out, out=out)
    out *= dof[:, None]
    np.sqrt(out, out=out)
    out *= _cosines(rng, out.shape)


def declared_shape(metadata: Metadata) -> Shape | None:
    """Normal if nothing is declared; None for a distribution that is not known."""
    try:
        name = distribution_name(metadata.distribution or "normal")
    except ValueError:
        return None
    if name in SKEWED:
        shape = 1.0 if name == "exponential" else metadata.shape or 0.0
        if name == "log-normal":
            return Shape(name, shape) if 1e-150 < shape < 26 else None
        return NORMAL if shape > _AS_NORMAL else Shape(name, shape) if shape > 0 else None
    if name not in (*_BETAS, "trapezoidal"):
        return Shape(name)
    beta = _BETAS.get(name, metadata.shape)
    return Shape("trapezoidal", beta) if beta is not None and 0 <= beta <= 1 else None


def copula_matrix(correlation: Floats, shapes: Sequence[Shape]) -> tuple[Floats, float]:
    """The matrix that correlates independent normals, and the largest coefficient's shortfall.

    This is a Gaussian copula. Changing a normal variable's shape weakens its correlations, so the
    normal variables get the coefficients that leave the declared ones afterwards, which Hermite
    expansions of the shapes give.
    """
    if all(shape == NORMAL for shape in shapes):
        return _root(correlation), 0.0
    kinds = list(dict.fromkeys(shapes))
    members = [np.flatnonzero([shape == kind for shape in shapes]) for kind in kinds]
    pairs = [
        (np.ix_(rows, columns), _hermite(a) * _hermite(b))
        for a, rows in zip(kinds, members, strict=True)
        for b, columns in zip(kinds, members, strict=True)
    ]
    grid, normal = np.linspace(-1, 1, 2001), np.empty_like(correlation)
    for block, series in pairs:
        normal[block] = np.interp(
            correlation[block], np.polynomial.polynomial.polyval(grid, series), grid
        )
    root = _root(np.where(np.abs(correlation) == 1, correlation, normal))
    normal = root @ root.T
    errors = (
        np.polynomial.polynomial.polyval(normal[block], series) - correlation[block]
        for block, series in pairs
    )
    return root, max(float(np.abs(error).max()) for error in errors)


@functools.cache
def _hermite(shape: Shape) -> Floats:
    hermite_e = np.polynomial.hermite_e
    nodes, weights = hermite_e.hermegauss(_NODES)
    moments = (weights * shape.from_normal(nodes)) @ hermite_e.hermevander(nodes, _TERMS)
    coefficients = moments / np.sqrt([float(math.factorial(k)) for k in range(_TERMS + 1)])
    return np.asarray(coefficients / np.linalg.norm(coefficients))


def _root(correlation: Floats) -> Floats:
    """The symmetric root, which is unique and allows a singular matrix."""
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.where(values > 1e-14, values, 0))) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))
