"""Coverage where a bounded component dominates, and Student's t does not hold (EA-4/02, S9.14).

The largest independent bounded components are convolved. The others are taken together as a
t-distribution with their own effective degrees of freedom.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dcc import student
from dcc.certificate.expansion import expand, factor, implied_probability, points, probability
from dcc.certificate.floor import ReuseIdentities, with_floor
from dcc.certificate.result import CertificateError, Result
from dcc.pooling import stated_dof
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.components import components
from dcc.uncertain.distributions import SKEWED, distribution_name, spread
from dcc.uncertain.kinds import Floats, Number, estimate, is_complex
from dcc.uncertain.metadata import Metadata
from dcc.uncertain.real import UncertainReal

SHORT_OF_CERTAINTY = 0.9999
PROBABILITY_SLACK = 0.01

_MOST_CONVOLVED = 12
_MOST_SCREENED = 16
_HALF_GRID = 1024
# The other components hide any detail that is finer than this part of their u.
_FINE = 1 / 64
_CELLS = 8
_FLOOR_ROUNDS = 16
_LEAST_DOF = 8
_NO_TERM = 1e-14
_BETAS = {"rectangular": 1.0, "triangular": 0.0}
# One bounded component must hold this part of the variance to move a probability by 0.01.
_DOMINANT = 0.3


class Bounded(NamedTuple):
    """A component, with its size as a part of the result's u."""

    size: float
    name: str
    beta: float
    blur: float = 0.0
    """The part by which finite dof make its limits inexact (JCGM 100, G.4.2)."""

    @property
    def half_width(self) -> float:
        return self.size / spread(self.name, 1.0, self.beta)

    def below(self, y: Floats) -> Floats:
        x = np.clip(y / self.half_width, -1, 1)
        if self.name != "trapezoidal":
            chord = x * np.sqrt(1 - x * x) if self.name == "disk" else 0.0
            return np.asarray(0.5 + (np.arcsin(x) + chord) / np.pi)
        slope = np.maximum(np.abs(x) - self.beta, 0) ** 2 / (2 * (1 - self.beta) or 1)
        return np.asarray(0.5 + np.sign(x) * (np.abs(x) - slope) / (1 + self.beta))


class Mixture(NamedTuple):
    """The distribution of one point about its estimate, in units of its u."""

    bounded: tuple[Bounded, ...] = ()
    dof: float = math.inf
    """Of the other components."""

    @property
    def is_dominated(self) -> bool:
        return bool(self.bounded) and self.bounded[0].size ** 2 > _DOMINANT

    def between(self, low: float, high: float) -> float:
        from scipy.special import ndtr, stdtr

        grid, weights, rest = _convolved(self.bounded)
        ends = (np.array([[low], [high]]) - grid) / rest
        below = ndtr(ends) if math.isinf(self.dof) else stdtr(self.dof, ends)
        return float(np.clip((below[1] - below[0]) @ weights, 0, 1))

    def roughly_within(self, k: float) -> float:
        """`between(-k, k)` to a thousandth. Every job asks this, so it does without SciPy."""
        grid, weights, rest = _convolved(self.bounded)
        cells, at = np.unique((grid / rest * _CELLS).round() / _CELLS, return_inverse=True)
        ends = (k / rest - cells).tolist()
        inside = [math.copysign(student.within(abs(end), self.dof), end) for end in ends]
        return float(np.bincount(at, weights) @ inside)


@lru_cache(maxsize=256)
def _convolved(bounded: tuple[Bounded, ...]) -> tuple[Floats, Floats, float]:
    """Their sum on a grid, and the u of the rest: at least half a step, which smooths the grid."""
    if not bounded:
        return np.zeros(1), np.ones(1), 1.0
    rest, weights = math.sqrt(max(1 - sum(part.size**2 for part in bounded), 0)), np.ones(1)
    step = max(sum(part.half_width for part in bounded) / _HALF_GRID, rest * _FINE)
    blurs = [Bounded(p.half_width * p.blur / 3**0.5, "trapezoidal", 1) for p in bounded if p.blur]
    for part in (*bounded, *blurs):
        count = math.ceil(part.half_width / step)
        edges = (np.arange(-count, count + 2) - 0.5) * step
        weights = np.convolve(weights, np.diff(part.below(edges)))
    return (
        points((np.arange(len(weights)) - len(weights) // 2) * step),
        weights,
        max(rest, step / 2),
    )


@lru_cache(maxsize=4096)
def factor_of(mixture: Mixture, coverage: float) -> float:
    """To a millionth. Importing SciPy's solvers would take longer than a small job."""
    most = 4 * 10**6 if mixture.between(-4, 4) > coverage else 10**13
    return bisect(range(most), coverage, key=lambda n: mixture.between(-n / 1e6, n / 1e6)) / 1e6


class Component(NamedTuple):
    size: float
    """As a part of the result's u."""
    dof: float
    label: str | None
    metadata: Metadata


def sizes_of(y: UncertainReal) -> list[Component]:
    """Its largest independent components, in descending order."""
    (own,), u = components(y.sensitivities), y.u
    found = [
        Component(abs(size) / u, single.dof, single.label, single.metadata)
        for single, size in own.singles.items()
        if not any(map(own.singles.get, single.correlations or ()))
    ]
    for block, (counters, values) in own.vectors.items():
        largest = np.sort(np.argsort(np.abs(values))[-_MOST_CONVOLVED:])
        dofs = block.elements.take(counters[largest]).dof.tolist()
        for size, dof in zip(values[largest].tolist(), dofs, strict=True):
            found.append(Component(abs(size) / u, dof, block.label, block.metadata))
    return sorted(found, key=lambda each: -each.size)


def _bounded(component: Component) -> Bounded | None:
    size, dof, _, known = component
    if known.distribution in (None, "normal"):
        return None
    blur = 1 / math.sqrt(2 * dof)
    try:
        name = distribution_name(known.distribution)
    except ValueError:
        return None
    # Rounded, so that the like points of a table share one convolution.
    size, beta = round(size, 4), _BETAS.get(name, known.shape)
    if name in ("normal", *SKEWED) or size < 0.01 or dof < _LEAST_DOF:
        return None
    if name not in (*_BETAS, "trapezoidal"):
        return Bounded(size, name, 1.0, blur)
    return Bounded(size, "trapezoidal", beta, blur) if beta is not None and 0 <= beta <= 1 else None


def point_of(number: Number, at: int) -> UncertainReal | None:
    """None unless it is real and has an uncertainty."""
    if isinstance(number, UncertainArray):
        number = number[tuple(map(int, np.unravel_index(at, number.shape)))]
    return number if isinstance(number, UncertainReal) and 0 < number.u < math.inf else None


def mixture_of(number: Number, at: int) -> Mixture:
    if (y := point_of(number, at)) is None:
        return Mixture()
    pairs = [(own, part) for own in sizes_of(y) if (part := _bounded(own))][:_MOST_CONVOLVED]
    bounded = tuple(part for _, part in pairs)
    rest = max(1 - sum(part.size**2 for part in bounded), 0)
    # The sum of Welch and Satterthwaite, without the terms of the bounded components.
    terms = 1 / stated_dof(y, points(y.df)).item() - sum(own.size**4 / own.dof for own, _ in pairs)
    dof = max(rest**2 / terms, 1) if terms > _NO_TERM else math.inf
    return Mixture(bounded, float(f"{dof:.4g}"))


def screened(number: Number) -> Iterable[int]:
    """All the points of a short list; of a long one, an even sample."""
    size = int(np.size(estimate(number)))
    return map(int, np.linspace(0, size - 1, min(size, _MOST_SCREENED)).round())


def covered(result: Result) -> Floats:
    """The probability that each point's k covers: by Student's t, unless that is plainly off."""
    own, number = expand(result), result.number
    implied = implied_probability(replace(own, dof=stated_dof(number, own.dof)))

    def true(at: int, within: Callable[[Mixture, float], float]) -> float:
        mixture = mixture_of(number, at)
        return within(mixture, float(own.k[at])) if mixture.is_dominated else float(implied[at])

    off = (true(at, Mixture.roughly_within) - implied[at] for at in screened(number))
    if all(abs(each) <= PROBABILITY_SLACK for each in off):
        return implied
    return np.array([true(at, lambda m, k: m.between(-k, k)) for at in range(len(implied))])


def chance_between(result: Result, lower: Number, upper: Number) -> Floats:
    """The probability of conformity, by each point's own distribution. A limit may be None."""
    x, u = estimate(result.number), expand(result).u
    ends = [
        np.broadcast_to(absent if limit is None else points(limit - x), u.shape)
        for limit, absent in ((lower, -np.inf), (upper, np.inf))
    ]
    return np.array(
        [
            mixture_of(result.number, at).between(low / size, high / size)
            if size
            else float(low <= 0 <= high)
            for at, (low, high, size) in enumerate(zip(*ends, u, strict=True))
        ]
    )


def with_coverage(result: Result, keep: ReuseIdentities | None = None) -> Result:
    """With its floor, and with the k or the probability that its distribution gives.

    `by_distribution` is then set on a result whose probability is not that of Student's t.
    """
    if result.by_distribution and result.k is None:
        return _with_factor(result, keep)
    result = with_floor(result, keep)
    if result.k is None or result.coverage is not None:
        return result
    true, own = covered(result), expand(result)
    if np.array_equal(true, implied_probability(own)):
        return result
    stated = np.minimum(true.round(4), SHORT_OF_CERTAINTY)
    by_t = implied_probability(replace(own, dof=stated_dof(result.number, own.dof)))
    is_other = result.by_distribution or not np.array_equal(true, by_t)
    return replace(result, coverage=_one_if_shared(stated), by_distribution=is_other)


def _one_if_shared(values: Floats) -> float | Floats:
    return float(values[0]) if (values == values[0]).all() else values


def _with_factor(result: Result, keep: ReuseIdentities | None) -> Result:
    own = expand(result)
    if is_complex(result.number) or np.isnan(own.k).any():
        cause = "is complex" if is_complex(result.number) else "has undefined degrees of freedom"
        raise CertificateError(
            f'The result "{result.key}" {cause}, so k cannot come from its distribution; give k '
            "as a number."
        )
    for y in (point_of(result.number, at) for at in screened(result.number)):
        for size, _, label, known in () if y is None else sizes_of(y):
            if known.distribution in SKEWED and size**2 > _DOMINANT:
                raise CertificateError(
                    f'"{label}" is {known.distribution}, so the result "{result.key}" is skewed '
                    "and k cannot come from its distribution; evaluate it by Monte Carlo."
                )
    coverage = float(probability(result, own)[0])

    def factors(number: Number) -> Floats:
        mixtures = (mixture_of(number, at) for at in range(len(own.k)))
        found = [factor_of(m, coverage) if m.bounded else math.nan for m in mixtures]
        dof = stated_dof(number, expand(replace(result, number=number)).dof)
        return np.where(np.isnan(found), factor(result, dof), found)

    k = factors(result.number)
    # What a floor adds is normal, and so changes the k that decides how much it adds.
    for _ in range(_FLOOR_ROUNDS if (k * own.u < result.least_U).any() else 0):
        k = (k + factors(with_floor(replace(result, k=k)).number)) / 2
    # To the two decimals that are stated, so that a reader gets u back from U and k.
    k = k.round(2)
    if (k < 1).any():
        raise CertificateError(
            f'The coverage of the result "{result.key}" gives k = {k.min():.3g}, '
            "but k is 1 or more."
        )
    return with_floor(replace(result, k=_one_if_shared(k), coverage=coverage), keep)
