"""Evaluating a comparison: the reference value and degrees of equivalence as uncertain numbers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.layout import lay_out
from chain.comparison.least_squares import correlation_matrix, weighted_sum
from chain.comparison.methods import BY_NAME, Dispersion
from chain.comparison.outcome import Artefact, Comparison, Equivalence, K, Participant, Reference
from chain.comparison.preparation import estimated_errors, prepare
from chain.comparison.remarks import remarks
from chain.comparison.sample import Spread
from chain.comparison.solution import NO_WEIGHT, Solution, solve
from chain.comparison.statistics.intervals import COVERAGE
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats
from dcc.uncertain.real import UncertainReal
from dcc.wording import listed

# A part of a scaled uncertainty this small is what rounding leaves of zero.
_ROUNDING = 1e-9


def _rescaled(number: UncertainReal, u: float) -> UncertainReal:
    """The same value and correlations with another uncertainty."""
    return (number - number.x) * (u / number.u) + number.x if number.u else number


def _equivalent_dof(k: float) -> float:
    """The degrees of freedom at which Student's t is k, so that a job that cites y finds that k."""
    from scipy.special import stdtridf

    return max(1.0, round(float(stdtridf((1 + COVERAGE) / 2, k)), 6)) if k > K else math.inf


class _Numbers:
    """A solution's matrices applied to the uncertain numbers, in the unit of the results."""

    def __init__(self, solution: Solution, u_d: Dispersion) -> None:
        self.solution, self.u_d = solution, u_d
        layout, estimate = solution.layout, solution.estimate
        self.dark = self._dark((estimate.tau or 0.0) * layout.scale)
        self.linear = self.of(solution.weights) + estimate.constant * layout.scale
        self.added = self._added()

    def _dark(self, tau: float) -> dict[str, UncertainReal]:
        layout, dark = self.solution.layout, dict[str, UncertainReal]()
        estimate, dof = self.solution.estimate, len(self.solution.sample.x) - 1
        for is_included in (True, False) if tau else ():
            # A method's own spread has already allowed for how little τ is known.
            is_allowed_for = estimate.spread and (is_included or not estimate.fixes_tau_outside)
            if labs := np.array(layout.labs)[layout.included_labs == is_included].tolist():
                labels = [f"{lab}: dark uncertainty" for lab in labs]
                errors = estimated_errors(tau, math.inf if is_allowed_for else dof, labels)
                dark.update(zip(labs, errors, strict=True))
        return dark

    @cached_property
    def k(self) -> float:
        """The reference value's coverage factor."""
        estimate, sample = self.solution.estimate, self.solution.sample
        if estimate.U is None or estimate.u == 0:
            return K
        stated = estimate.weights @ sample.covariance @ estimate.weights
        return estimate.U() / (estimate.u or math.sqrt(stated + self.solution.excess))

    def of(self, weights: Floats) -> UncertainReal:
        layout = self.solution.layout
        return weighted_sum(weights * layout.scale, layout.numbers)

    def _added(self) -> UncertainReal | float:
        """What the method adds to the reference value's uncertainty, as influences."""
        layout, estimate = self.solution.layout, self.solution.estimate
        if estimate.u is None and self.dark:
            included = np.array(layout.labs)[layout.included_labs]
            return weighted_sum(estimate.weights, [self.dark[lab] for lab in included])
        if self.solution.excess <= 0:
            return 0.0
        u = math.sqrt(self.solution.excess) * layout.scale
        return ureal(0.0, u, _equivalent_dof(self.k), "scatter of the results")

    def _with_excess(self, number: UncertainReal) -> UncertainReal:
        """A method can also claim less than the stated uncertainties give."""
        if self.solution.excess >= 0:
            return number
        scale = self.solution.layout.scale
        variance = (number.u / scale) ** 2 + self.solution.excess
        return _rescaled(number, math.sqrt(max(0.0, variance)) * scale)

    def value(self, offset: Floats) -> UncertainReal:
        """The reference value of the artefact with this offset from the first."""
        layout, estimate = self.solution.layout, self.solution.estimate
        number = self.linear + self.added
        if estimate.u is not None and layout.is_simple:
            return _rescaled(number, estimate.u * layout.scale) + layout.origin
        return self._with_excess(number + self.of(offset)) + layout.origin

    def effect(self, lab: str, result: UncertainReal) -> UncertainReal:
        return result + self.dark[lab] if self.u_d == "tau" and self.dark else result

    @cached_property
    def spread(self) -> Spread | None:
        rule = self.solution.estimate.spread
        return rule(self.u_d == "tau") if rule and self.u_d != "stated" else None

    def deviation(self, at: int, weights: Floats, has_u: bool) -> Equivalence:
        """The result of laboratory number `at` with these weights, less the reference value."""
        solution, layout = self.solution, self.solution.layout
        lab, result = layout.labs[at], self.of(weights)
        d = self.effect(lab, result) - self.linear
        if self.u_d != "stated":
            d = self._with_excess(d - self.added)
        if self.spread is None:
            is_zero = d.u < _ROUNDING * result.u and abs(d.x) < _ROUNDING * result.u
            return Equivalence(lab, d * 0.0 if is_zero else d, has_u=has_u)
        # The method's rule knows only the laboratories' means, and no correction to them.
        means = solution.reduction.means
        bare = means[at] - solution.estimate.weights @ means[layout.included_labs]
        whole = weights - solution.weights
        corrections = whole @ layout.covariance @ whole - bare @ layout.covariance @ bare
        u, U = (float(each[at]) for each in self.spread)
        size = math.sqrt(u**2 + max(0.0, corrections)) * layout.scale
        return Equivalence(lab, _rescaled(d, size), k=U / u if u else K)


def _dispersion(options: Options) -> Dispersion:
    method = options.properties
    if options.u_d == "tau" and method.u_d != "tau":
        names = [name for name, other in BY_NAME.items() if other.u_d == "tau"]
        raise ComparisonError(f"u(d) can hold τ only with the methods {listed(names, len(names))}.")
    if options.u_d == "stated" and not method.has_weights:
        raise ComparisonError(
            f"The method {options.name} is not linear in the results, so u(d) must hold u(y)."
        )
    return options.u_d or method.u_d


def _reference(numbers: _Numbers, options: Options, number: UncertainReal) -> Reference:
    estimate, layout = numbers.solution.estimate, numbers.solution.layout
    scale = layout.scale
    return Reference(
        options.name,
        number,
        layout.stated_k(layout.included) if options.name == "assigned" else numbers.k,
        None if estimate.tau is None else estimate.tau * scale,
        estimate.alpha,
        {name: figure * scale for name, figure in estimate.figures.items()},
    )


def _participant(
    numbers: _Numbers, options: Options, at: int, weight: float, reference: Reference
) -> Participant:
    solution, layout = numbers.solution, numbers.solution.layout
    lab, included = layout.labs[at], bool(layout.included_labs[at])
    against, own = numbers, solution.reduction.labs[at]
    if options.leave_one_out and included:
        try:
            against = _Numbers(solve(layout.without(lab), options), numbers.u_d)
        except ComparisonError as error:
            raise ComparisonError(f"{lab} cannot be left out. {error}") from None
    is_assigned, assigned = options.name == "assigned", (solution.weights, layout.included)
    has_u = bool(layout.has_u[layout.counted[at]].all()) or (is_assigned and included)
    d = against.deviation(at, against.solution.reduction.labs[at], has_u)
    u_y = reference.u if against is numbers else against.solution.u * layout.scale
    sigma = options.sigma_pt or against.solution.estimate.figures.get("s_star", 0) * layout.scale
    is_scored = sigma and not (is_assigned and included)
    return Participant(
        lab,
        d.number,
        included,
        numbers.of(own) + layout.origin,
        weight,
        k=layout.k_between((own, layout.counted[at]), assigned) if is_assigned else d.k,
        has_u=has_u,
        z=d.d / sigma if sigma and is_scored else None,
        z_prime=d.d / math.hypot(sigma, u_y) if sigma and is_scored else None,
    )


def _artefacts(numbers: _Numbers) -> tuple[Artefact, ...]:
    layout, reduction = numbers.solution.layout, numbers.solution.reduction
    changes = map(numbers.of, reduction.changes)
    drifts = [next(changes) if layout.epoch else None for _ in layout.artefacts]
    steps = list(zip(layout.steps, changes, strict=True))
    return tuple(
        Artefact(name, numbers.value(offset), drift, {d: s for (a, d), s in steps if a == name})
        for name, offset, drift in zip(layout.artefacts, reduction.offsets, drifts, strict=True)
    )


def analyse(entries: Sequence[Entry], options: Options) -> Comparison:
    """The comparison of entries that `prepare` has made ready."""
    layout = lay_out(entries, options)
    solution = solve(layout, options)
    reduction = solution.reduction
    numbers = _Numbers(solution, _dispersion(options))
    artefacts = _artefacts(numbers)
    reference = _reference(numbers, options, artefacts[0].value)

    weights = np.zeros(len(layout.labs))
    weights[layout.included_labs] = solution.estimate.weights
    weights[np.abs(weights) < NO_WEIGHT] = 0
    participants = tuple(
        _participant(numbers, options, at, weight, reference)
        for at, weight in enumerate(weights.tolist())
    )
    residuals = (
        numbers.deviation(layout.labs.index(entry.lab), row, has_u)
        for entry, row, has_u in zip(
            entries, reduction.corrected, layout.has_u.tolist(), strict=True
        )
    )
    if options.name == "assigned":
        assigned = (solution.weights, layout.included)
        residuals = (
            replace(d, k=layout.k_between((row, np.arange(len(entries)) == at), assigned))
            for at, (d, row) in enumerate(zip(residuals, reduction.corrected, strict=True))
        )
    is_exact = numbers.u_d == "stated" or (solution.excess >= 0 and numbers.spread is None)
    rows = zip(layout.labs, reduction.labs, strict=True)
    return Comparison(
        point=entries[0].point,
        unit=entries[0].unit,
        options=options,
        entries=layout.entries,
        reference=reference,
        test=solution.test,
        participants=participants,
        u_d=numbers.u_d,
        linear=is_exact and options.properties.has_weights,
        artefacts=artefacts,
        date=layout.epoch,
        residuals=participants if layout.is_plain else tuple(residuals),
        correlation=correlation_matrix(solution.sample.everyone),
        notes=tuple(remarks(solution, options, weights)),
        _effects={lab: numbers.effect(lab, numbers.of(row)) for lab, row in rows},
        _solution=solution,
    )


def evaluate(entries: Sequence[Entry], options: Options) -> Comparison:
    """The comparison of entries for one point, whose exclusions are already marked."""
    if other := [entry.name for entry in entries if isinstance(entry.number, UncertainComplex)]:
        raise ComparisonError(
            f"The result of {listed(other)} is not a real uncertain number; use compare_complex."
        )
    ready = prepare(entries, options)
    found = analyse(ready.entries, options)
    return replace(
        found,
        notes=(*found.notes, *ready.notes),
        u_transfer=ready.u_transfer,
        is_wrapped=ready.is_wrapped,
    )
