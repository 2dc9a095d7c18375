"""Limit errors as fuzzy intervals (Semenov and Solopchenko, section 2).

An error has a systematic limit, within which its membership is 1, and a random part, over which
the membership falls away. For a linearised model they add by the product rule,
μ(Δ) = max μ₁(Δ₁) μ₂(Δ₂) over Δ₁ + Δ₂ = Δ, so systematic limits add linearly.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dcc.coverage import coverage_factor
from dcc.errors import ModelError, warn
from dcc.model.mcm.distribution import checked_coverage
from dcc.model.mcm.shapes import NORMAL, declared_shape
from dcc.model.number_types.duals import value_of
from dcc.model.problem import as_one, shaped
from dcc.model.sources import Sources, sensitivities_of
from dcc.pooling import stated_dof
from dcc.uncertain.array import pieces, sparse, statistics, ureal_array
from dcc.uncertain.array.basis import Basis
from dcc.uncertain.array.core import as_number
from dcc.uncertain.array.jacobian import Term, by_column, spread, unmarked
from dcc.uncertain.array.linear import Linear
from dcc.uncertain.influence import Influence
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats, Number, estimate, is_complex
from dcc.uncertain.metadata import NO_METADATA, ErrorLimits, Metadata

MembershipForm: TypeAlias = Literal["normal", "paper"]
"""The membership at the limit for a probability P: exp(−z²/2), or the paper's 1 − P."""

_NEWTON_STEPS = 8


def limited(
    x: Any,
    systematic: float = 0.0,
    random: float = 0.0,
    probability: float = 0.95,
    label: str | None = None,
    *,
    metadata: Metadata = NO_METADATA,
) -> Number:
    """Return an input whose error has the limits of a data sheet, for `LimitError`.

    The other methods see a rectangular and a normal influence.

    Args:
        x: The estimate, or an array of readings. These share the systematic error, and each has
            a random one of its own.
        systematic: The limit of the systematic error.
        random: The limit of the random error.
        probability: That with which the random error stays within its limit.
        label: The input's name in a budget.
        metadata: Its unit and description.

    Raises:
        ModelError: A limit is negative or not finite, or the probability is not between 0 and 1.
    """
    own, shared = limited_parts(x, systematic, random, probability, label, metadata)
    return own if shared is None else own + shared


def limited_parts(
    x: Any,
    systematic: float,
    random: float,
    probability: float,
    label: str | None,
    metadata: Metadata,
) -> tuple[Number, Number | None]:
    """The input that has the estimates, and a systematic error if one is to be added to it."""
    if not (0 <= systematic < math.inf and 0 <= random < math.inf):
        raise ModelError(f"Limits are finite and not negative, unlike {systematic} and {random}.")
    checked_coverage(probability)

    def part(value: Any, name: str, u: float, limits: ErrorLimits) -> Number:
        shape = "normal" if name == "random" else "rectangular"
        own = Metadata(distribution=shape, type="B", limits=limits).merged(metadata)
        named = f"{label} ({name})" if label and systematic and random else label
        return (ureal_array if np.ndim(value) else ureal)(value, u, label=named, metadata=own)

    bounds = systematic / math.sqrt(3), ErrorLimits(float(systematic), 0.0, probability)
    if not (random or np.ndim(x)):
        return part(x, "systematic", *bounds), None
    scatter = ErrorLimits(0.0, float(random), probability)
    number = part(x, "random", random / _quantile(probability), scatter)
    return number, part(0.0, "systematic", *bounds) if systematic else None


def _quantile(probability: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf((1 + probability) / 2)


class MembershipCurve(NamedTuple):
    """Deviations from the value, in ascending order, and the membership of each."""

    errors: Floats
    membership: Floats


class LimitError:
    """The limit of a result's error, as a fuzzy interval. It is a result, and not an exception.

    An influence that gives no limits counts as systematic if its distribution is bounded, and else
    as random. Finite dof widen the random part as Student's t does. Figures are numbers for a
    scalar, and arrays for an array.

    Args:
        number: A real result, or an array of them.
        form: The membership at the limit for a probability P: exp(−z²/2) if "normal", where z is
            the normal coverage factor, or 1 − P if "paper".

    Attributes:
        value: The estimate.

    Raises:
        ModelError: The number is complex, or the form is neither of the two.

    Example:
        >>> from dcc.model import LimitError, limited
        >>> error = LimitError(limited(10.0, systematic=0.2) + limited(5.0, 0.1, random=0.05))
        >>> round(error.systematic, 3), round(error.limit(0.95), 3)
        (0.3, 0.35)
    """

    def __init__(self, number: Number, form: MembershipForm = "normal") -> None:
        number = as_one(number)
        if is_complex(number):
            raise ModelError("A complex number has no limit error; take its magnitude or a part.")
        if form not in ("normal", "paper"):
            raise ModelError(f'The form of the membership is "normal" or "paper", not {form!r}.')
        self.value = estimate(number)
        self.form = form
        linear = sensitivities_of(number)
        self._shape = linear.x.shape
        self._systematic = _absolute_sums(_part(linear, _systematic_factor))
        self._random = _part(linear, _random_factor)
        self._sigma = statistics.standard_uncertainty(self._random).ravel()
        dof = stated_dof(as_number(self._random), statistics.effective_dof(self._random).ravel())
        if np.isnan(dof).any():
            warn(
                "The random errors have undefined degrees of freedom, and are taken as normal.",
                kind="method",
            )
        self._dof = np.where(np.isnan(dof), np.inf, dof)

    def __repr__(self) -> str:
        return (
            f"LimitError(value={self.value}, systematic={self.systematic}, random={self.random()})"
        )

    @property
    def systematic(self) -> Any:
        """The limit of the systematic error, to which those of the inputs add linearly."""
        return shaped(self._systematic, self._shape)

    def random(self, probability: float = 0.95) -> Any:
        """Return the part of the limit for this probability that lies beyond the systematic one."""
        points = range(len(self._sigma))
        return shaped(self._beyond(checked_coverage(probability), points), self._shape)

    def limit(self, probability: float = 0.95) -> Any:
        """Return the limit that the size of the error stays within, with this probability."""
        return self.systematic + self.random(probability)

    def interval(self, probability: float = 0.95) -> tuple[Any, Any]:
        """Return the value less, and the value plus, the limit for this probability."""
        value, limit = value_of(self.value), self.limit(probability)
        return value - limit, value + limit

    def membership_at(self, probability: float) -> float:
        """Return the membership of an error that lies at the limit for this probability."""
        z = _quantile(checked_coverage(probability))
        return 1 - probability if self.form == "paper" else math.exp(-z * z / 2)

    def curve(self, point: int = 0, count: int = 40) -> MembershipCurve:
        """Return the membership function, for plotting: both sides and the flat top.

        Args:
            point: The flat position, if the result is an array.
            count: The number of steps down each side.

        Returns:
            The arrays `errors` and `membership`.
        """
        quantiles = np.linspace(0, 3.7, count + 1)[1:].tolist()
        probabilities = [math.erf(z / math.sqrt(2)) for z in quantiles]
        beyond = [0.0, *(self._beyond(p, range(point, point + 1))[0] for p in probabilities)]
        side = np.array([1.0, *map(self.membership_at, probabilities)])
        errors = self._systematic[point] + np.array(beyond)
        return MembershipCurve(np.append(-errors[::-1], errors), np.append(side[::-1], side))

    def membership(self, errors: ArrayLike, point: int = 0) -> Any:
        """Return the membership of each error, from 1 within the systematic limit down to 0.

        It is interpolated on a fine curve, which ends where P is 99.98 %; beyond, it is 0.

        Args:
            errors: Deviations from the value.
            point: The flat position, if the result is an array.
        """
        curve = self.curve(point, 400)
        half = len(curve.errors) // 2
        sizes = np.abs(errors)
        found = np.interp(sizes, curve.errors[half:], curve.membership[half:], right=0.0)
        return np.where(sizes <= self._systematic[point], 1.0, found)[()]

    def _beyond(self, probability: float, points: range) -> Floats:
        at, z = slice(points.start, points.stop), _quantile(probability)
        dof = self._dof[at]
        finite = np.isfinite(dof)
        factors = np.where(finite, coverage_factor(dof, probability), z) if finite.any() else z
        if self.form == "normal":
            return np.asarray(factors * self._sigma[at])
        sizes = (self._independent_parts(point) for point in points)
        return np.asarray(factors / z * np.array([_by_product(s, 1 - probability) for s in sizes]))

    @cached_property
    def _sources(self) -> Sources:
        return Sources([self._random])

    def _independent_parts(self, point: int) -> Floats:
        """The standard deviation of each random error, with each correlated group as one."""
        sources = self._sources
        if not sources.count:
            return np.zeros(0)
        row = pieces.written_out(sources.pieces[0], np.array([point]), sources.count).toarray()[0]
        for columns, correlation in sources.correlated:
            variance = row[columns] @ correlation @ row[columns]
            row[columns] = 0
            row[columns[0]] = math.sqrt(max(variance, 0))
        return np.asarray(np.abs(row[row != 0]))


def _by_product(sigmas: Floats, membership: float) -> float:
    """The largest Σ σᵢtᵢ for which Π P(|Z| > tᵢ) is this membership.

    There, by Lagrange, the hazard of each tᵢ that is not zero is in proportion to its σᵢ.
    """
    from scipy.optimize import brentq
    from scipy.special import erfcx, log_ndtr

    if not len(sigmas):
        return 0.0
    least = math.sqrt(2 / math.pi)

    def sizes(multiplier: float) -> Floats:
        wanted = np.maximum(multiplier * sigmas / sigmas.max(), least)
        t = wanted - least**2 / wanted
        for _ in range(_NEWTON_STEPS):
            hazard = least / erfcx(t / math.sqrt(2))
            t = t - (hazard - wanted) / (hazard * (hazard - t))
        return np.asarray(np.maximum(t, 0))

    def excess(multiplier: float) -> float:
        return float(np.sum(log_ndtr(-sizes(multiplier)) + math.log(2))) - math.log(membership)

    return float(sigmas @ sizes(brentq(excess, 0, 10, xtol=1e-14)))


def _systematic_factor(metadata: Metadata, u: Floats) -> Any:
    """The systematic limit over u."""
    if metadata.limits:
        return _over(metadata.limits.systematic, u)
    shape = declared_shape(metadata) or NORMAL
    return shape.half_width if shape.is_bounded else 0.0


def _random_factor(metadata: Metadata, u: Floats) -> Any:
    """The standard deviation of the random part over u."""
    if metadata.limits:
        return _over(metadata.limits.random / _quantile(metadata.limits.probability), u)
    return float(not (declared_shape(metadata) or NORMAL).is_bounded)


def _over(limit: float, u: Floats) -> Any:
    if limit and not u.all():
        raise ModelError("An input has limits but u = 0; make it with limited().")
    return limit / u if limit else 0.0


def _part(linear: Linear, factor: Callable[[Metadata, Floats], Any]) -> Linear:
    """The same sensitivities, each times its influence's factor."""
    terms = []
    for basis, index, coefficient in unmarked(linear.terms):
        factors = by_column(
            basis.columns,
            lambda s: factor(s.metadata, np.array(s.u)) if isinstance(s, Influence) else 0.0,
            lambda b, of: 0.0 if b.intermediate else factor(b.metadata, b.elements.take(of).u),
        )
        if not factors.any():
            continue
        if basis.matrix is None:
            terms.append(Term(basis, index, coefficient * factors[index]))
        else:
            matrix = sparse.moved(basis.matrix, np.arange(len(factors)), len(factors), factors)
            terms.append(Term(Basis(basis.columns, matrix), index, coefficient))
    return Linear(linear.x, tuple(terms))


def _absolute_sums(linear: Linear) -> Floats:
    """Of each point's components, once those of one influence have been added up.

    A long sum that many points share, such as a mean, is added up once. Only the influences that a
    point has besides are then visited.
    """
    size, sources = linear.x.size, Sources([linear])
    sums, taken = np.zeros(size), np.zeros(sources.count, dtype=bool)
    shared, others = [], []
    for piece in sorted(sources.pieces[0], key=lambda piece: -pieces.costs([piece]).max()):
        matrix, index, coefficient = piece.matrix, piece.index, piece.coefficient
        if matrix is None or taken[matrix.indices].any():
            others.append(piece)
            continue
        taken[matrix.indices] = True
        shared.append((matrix, spread(index, size), spread(coefficient, size)))
        sums += np.abs(coefficient) * sparse.reduce_rows(matrix, np.add, np.abs(matrix.data))[index]
    costs = spread(pieces.costs(others), size) if others else None
    for rows in () if costs is None else sparse.in_turn(np.arange(size), costs):
        own = pieces.written_out(others, rows, sources.count)
        at, met = rows[sparse.row_numbers(own)], np.zeros(own.nnz)
        for matrix, index, coefficient in shared:
            met += coefficient[at] * sparse.entries_at(matrix, index[at], own.indices)
        sums[rows] += sparse.reduce_rows(own, np.add, np.abs(own.data + met) - np.abs(met))
    return np.maximum(sums, 0)
