"""Comparing complex results as such: generalised least squares on their stacked parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.layout import entering, scale_of
from chain.comparison.least_squares import (
    Consistency,
    check_regular,
    critical_chi2,
    fit,
    is_regular,
    weighted_sum,
)
from chain.comparison.outcome import AtPoint
from chain.comparison.preparation import prepare
from chain.comparison.shared_factors import at_fitted_values
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.kinds import Floats
from dcc.uncertain.shared_factors import SharedFactors
from dcc.wording import listed

CONVENTION = (
    "En² is d′V(d)⁻¹d / 5.991, so En is 1 on the edge of the ellipse that covers 95 %. U(d) is "
    "the distance to that edge in the direction of d."
)
_REAL_ONLY = ("u_d", "cut_off", "drift", "slope", "steps", "sigma_pt", "assigned_value", "wrap")
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ComplexParticipant:
    """A laboratory's complex result and its degree of equivalence."""

    lab: str
    """The laboratory's name."""
    included: bool
    """Whether its result entered the reference value."""
    result: UncertainComplex
    number: UncertainComplex
    """Its result less the reference value."""
    En: float | None
    """1 on the edge of the 95 % ellipse; None if d has no uncertainty."""
    U_d: float
    """The distance to that edge in the direction of d."""

    @property
    def d(self) -> complex:
        """The deviation from the reference value."""
        return complex(self.number.x)

    @property
    def discrepant(self) -> bool:
        """Whether zero lies outside the ellipse."""
        return (self.En or 0.0) > 1


@dataclass(frozen=True, eq=False)
class ComplexComparison(AtPoint):
    """The outcome at one measurement point. `compare_complex` makes it."""

    reference: UncertainComplex
    """The reference value."""
    test: Consistency
    """χ² with two degrees of freedom for each included result but one."""
    participants: tuple[ComplexParticipant, ...]
    """One for each laboratory, included or not."""
    notes: tuple[str, ...]
    """Sentences on what limits the outcome."""


def is_complex(entry: Entry) -> bool:
    return isinstance(cast(object, entry.number), UncertainComplex)


def _check(entries: Sequence[Entry], options: Options) -> None:
    if real := [entry.name for entry in entries if not is_complex(entry)]:
        raise ComparisonError(
            f"The result of {listed(real)} is not complex, and others are; compare one quantity."
        )
    if not options.properties.takes_complex:
        raise ComparisonError(
            f"The method {options.name} cannot take complex results; use gls or an assigned "
            "value, or compare a real quantity such as the magnitude."
        )
    chosen = [name for name in _REAL_ONLY if getattr(options, name) not in (None, ())]
    if chosen := chosen + ["u_transfer from repeats"] * (options.u_transfer == "repeats"):
        raise ComparisonError(f"Complex results cannot be compared with {listed(chosen)}.")
    counted = {entry.lab for entry in entries if entry.included}
    if len(counted) < sum(e.included for e in entries) or len({e.artefact for e in entries}) > 1:
        raise ComparisonError(
            "Complex results are compared for one artefact, with one result from each "
            "laboratory; exclude the repeats, and compare each artefact by itself."
        )
    reference = options.assigned
    if silent := [e.name for e in entries if not any(cast(Any, e.number).u) and e.lab != reference]:
        raise ComparisonError(f"The result of {listed(silent)} has zero uncertainty; give it one.")


def _score(d: Floats, covariance: Floats, size: float) -> tuple[float | None, float]:
    """En and U(d). Where the ellipse is a line, d is judged along that."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > max(_ROUNDING**2 * size**2, 1e-14 * variances[-1])
    if not kept.any():
        return None, 0.0
    limit = critical_chi2(int(kept.sum()))
    score = math.sqrt(np.sum((d @ axes)[kept] ** 2 / variances[kept]) / limit)
    return score, math.hypot(*d) / score if score else math.sqrt(limit * variances[-1])


def evaluate_complex(given: Sequence[Entry], options: Options) -> ComplexComparison:
    """Of entries for one point, whose exclusions are already marked."""
    _check(given, options)
    ready = prepare(given, options)
    counted = {entry.lab for entry in ready.entries if entry.included}
    entries = [e for e in ready.entries if e.included or e.lab not in counted]
    included = entering(entries, options)
    results = [cast(UncertainComplex, entry.number) for entry in entries]
    origin = complex(results[int(included.argmax())].x)
    scale = scale_of(entries, origin)
    scaled = [(result - origin) / scale for result in results]
    parts = [part for result in scaled for part in result.parts]
    factors = SharedFactors(scaled, dense=True)
    x, stated = np.array([float(part.x) for part in parts]), factors.observed()
    design, rows = np.tile(np.eye(2), (len(entries), 1)), np.repeat(included, 2)
    covariance = stated
    if options.name != "assigned":
        names = [entry.lab for entry, own in zip(entries, included, strict=True) if own]
        remedy = "give both parts of each result an uncertainty, or exclude one of them"
        check_regular(stated[np.ix_(rows, rows)], np.repeat(names, 2).tolist(), remedy)
        fitted = at_fitted_values(factors, scaled, origin / scale, design[::2, :1], included)
        covariance = stated if fitted is None else fitted

    def gain(rows: Any) -> Floats:
        found, own = np.zeros((2, len(x))), covariance[np.ix_(rows, rows)]
        found[:, rows] = np.eye(2) if rows.sum() == 2 else fit(x[rows], own, design[rows]).gain
        return found

    def number(weights: Floats) -> UncertainComplex:
        real, imag = (weighted_sum(row * scale, parts) for row in weights)
        return UncertainComplex(real, imag)

    whole, participants = gain(rows), []
    for at, (entry, result) in enumerate(zip(entries, results, strict=True)):
        own = np.arange(len(x)) // 2 == at
        weights = np.eye(len(x))[own] - (gain(rows & ~own) if options.leave_one_out else whole)
        size = math.sqrt(np.diag(stated)[own].max())
        score, U = _score(weights @ x, weights @ stated @ weights.T, size)
        participants.append(
            ComplexParticipant(
                entry.lab, bool(included[at]), result, number(weights), score, U * scale
            )
        )
    # A term common to all changes no χ², and lets an assigned value be exact.
    tested = np.repeat([entry.included for entry in entries], 2)
    common = (covariance + design @ design.T)[np.ix_(tested, tested)]
    test = fit(x[tested], common, design[tested]).test if is_regular(common) else Consistency(0, 0)
    return ComplexComparison(
        entries[0].point,
        entries[0].unit,
        options,
        tuple(entries),
        number(whole) + origin,
        test,
        tuple(participants),
        tuple(ready.notes),
    )
