"""The results for one measurement point as plain numbers: who measured what, and when."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options, read_step
from chain.comparison.least_squares import check_regular
from chain.comparison.matching import name_key
from chain.comparison.sample import Mask
from chain.comparison.shared_factors import at_fitted_values
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.shared_factors import SharedFactors
from dcc.wording import listed

# Beyond this many times the usual uncertainty, the powers that the methods form would overflow.
_FARTHEST = 1e30
YEAR = timedelta(days=365.25)
STATED = "Assigned value"
"""The name of an assigned value that is stated, and not taken from a result."""


def _incidence(labels: Sequence[str | None]) -> Floats:
    """One row for each result and one column for each distinct label."""
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return np.eye(len(codes))[[codes[label] for label in labels]]


@dataclass(frozen=True, eq=False)
class Layout:
    """Results are counted from `origin` in units of `scale`, so floats hold all that matters."""

    entries: tuple[Entry, ...]
    origin: float
    scale: float
    numbers: tuple[UncertainReal, ...]
    covariance: Floats
    """With any relative effect that the results share taken at the fitted values."""
    included: Mask
    """The results that enter the reference value."""
    epoch: datetime | None
    """The date to which results are referred, if drift is fitted."""
    steps: tuple[tuple[str | None, datetime], ...] = ()
    """Each artefact that jumped, and when. Results are referred to the time before."""
    shares_relative_effect: bool = False

    @cached_property
    def x(self) -> Floats:
        return np.array([float(number.x) for number in self.numbers])

    @cached_property
    def labs(self) -> list[str]:
        return list(dict.fromkeys(entry.lab for entry in self.entries))

    @cached_property
    def artefacts(self) -> list[str | None]:
        """In the order of the results that were not excluded."""
        ordered = sorted(self.entries, key=lambda entry: not entry.included)
        return list(dict.fromkeys(entry.artefact for entry in ordered))

    @cached_property
    def stated(self) -> Mask:
        """The results that were not excluded. Against an assigned value, they are the tested."""
        return np.array([entry.included for entry in self.entries])

    @cached_property
    def has_u(self) -> Mask:
        return np.asarray(np.diag(self.covariance) > 0)

    @cached_property
    def dof(self) -> Floats:
        """Of each laboratory's result: the least of those that it is made from."""
        each = np.nan_to_num([number.df for number in self.numbers], nan=math.inf, posinf=math.inf)
        return np.array([each[own].min() for own in self.counted])

    @cached_property
    def by_lab(self) -> Floats:
        return _incidence([entry.lab for entry in self.entries])

    @cached_property
    def by_artefact(self) -> Floats:
        return np.array([[e.artefact == a for a in self.artefacts] for e in self.entries], float)

    @cached_property
    def by_year(self) -> Floats:
        """The years since the epoch, in one column for each artefact; none without drift."""
        if self.epoch is None:
            return np.empty((len(self.entries), 0))
        years = [((entry.date or self.epoch) - self.epoch) / YEAR for entry in self.entries]
        return np.asarray(self.by_artefact * np.array(years)[:, None])

    @cached_property
    def changes(self) -> Floats:
        """The columns of `by_year`, and one for each step that marks the results after it."""
        after = [
            [e.artefact == artefact and (e.date or day) >= day for e in self.entries]
            for artefact, day in self.steps
        ]
        return np.hstack([self.by_year, np.reshape(after, (-1, len(self.entries))).T])

    @property
    def design(self) -> Floats:
        """Of the fit in which no laboratory has an offset."""
        return np.hstack([self.by_artefact, self.changes])

    @property
    def included_labs(self) -> Mask:
        return np.asarray(self.by_lab[self.included].any(axis=0))

    @property
    def counted(self) -> Mask:
        """For each laboratory, its results that were not excluded or, with none, all of them."""
        has_any = self.stated @ self.by_lab > 0
        return np.asarray((self.by_lab.T > 0) & (self.stated | ~has_any[:, None]))

    @property
    def is_simple(self) -> bool:
        """One artefact that does not change, with one included result from each laboratory."""
        return bool(self.design.shape[1] == 1 and self.included.sum() == self.included_labs.sum())

    @property
    def is_plain(self) -> bool:
        """Nor is any excluded result a repeat."""
        return self.is_simple and len(self.labs) == len(self.entries)

    def value_of(self, x: float) -> float:
        """In the results' own unit, and with extended precision if they have it."""
        return (ureal(self.origin, 0.0) + float(x) * self.scale).x

    def stated_k(self, rows: Mask) -> float:
        return max(self.entries[at].k for at in np.flatnonzero(rows))

    def k_between(self, *sides: tuple[Floats, Mask]) -> float:
        """U²(d) = U₁² + U₂², each with its own k, less what they share.

        Each of the two sides is given by its weights, and by the results that state its k.
        """
        (a, b), factors = (w for w, _ in sides), np.array([self.stated_k(r) for _, r in sides])
        if factors[0] == factors[1]:
            return float(factors[0])
        shared = a @ self.covariance @ b
        parts = np.maximum([row @ self.covariance @ row - shared for row in (a, b)], 0.0)
        return float(np.sqrt(parts @ factors**2 / parts.sum()) if parts.any() else factors[0])

    def without(self, lab: str) -> "Layout":
        return replace(self, included=self.included & [e.lab != lab for e in self.entries])


def check_results(entries: Sequence[Entry], options: Options) -> None:
    seen: dict[tuple[str, str | None, datetime | None], Entry] = {}
    for entry in entries:
        if options.needs_u and not np.any(entry.number.u):
            raise ComparisonError(
                f"The result of {entry.name} has zero uncertainty; give its uncertainty or "
                "remove it."
            )
        if not entry.included or options.u_transfer == "repeats":
            continue
        earlier = seen.setdefault((entry.lab, entry.artefact, entry.date), entry)
        if earlier is not entry:
            places = f" ({earlier.place}; {entry.place})" if entry.place else ""
            raise ComparisonError(
                f"The laboratory {entry.lab} is repeated{places}; keep one result, or tell them "
                "apart by name, date, artefact or point."
            )
    is_assigned = options.name == "assigned"
    labs = {entry.lab for entry in entries if entry.included or is_assigned}
    if len(labs) < 2:
        found = f"only {listed(labs)} is" if labs else "none is"
        left = "left after the exclusions" if not all(e.included for e in entries) else "given"
        raise ComparisonError(
            f"A comparison needs results from at least two laboratories, and {found} {left}."
        )


def entering(entries: Sequence[Entry], options: Options) -> Mask:
    """The results that enter the reference value."""
    if options.name != "assigned":
        return np.array([entry.included for entry in entries])
    key = name_key(options.assigned or STATED)
    found = np.array([entry.included and name_key(entry.lab) == key for entry in entries])
    if not found.any():
        raise ComparisonError(
            f"{options.assigned} has no included result, so there is no assigned value."
        )
    return found


def fits_drift(entries: Sequence[Entry], options: Options) -> bool:
    """Repeats mean a drift, unless the pilot has said what else they show."""
    if options.drift is not None:
        return options.drift
    if options.steps or options.u_transfer == "repeats":
        return False
    kept = entering(entries, options)
    visits = Counter((e.lab, e.artefact) for e, own in zip(entries, kept, strict=True) if own)
    return max(visits.values()) > 1 or options.slope is not None


def _dates(entries: Sequence[Entry], what: str) -> list[datetime]:
    dates = [entry.date for entry in entries if entry.date is not None]
    if len(dates) < len(entries):
        undated = listed(entry.name for entry in entries if entry.date is None)
        raise ComparisonError(
            f"{what} needs the date of every result, and none is given for {undated}."
        )
    return dates


def _steps(layout: Layout, options: Options) -> tuple[tuple[str | None, datetime], ...]:
    """A step that names no artefact is one of each that was measured on both sides of it."""
    steps = []
    for name, day in sorted(map(read_step, options.steps), key=lambda step: step[1]):
        dated = zip(layout.entries, _dates(layout.entries, "A step"), layout.included, strict=True)
        sides = {(entry.artefact, when >= day) for entry, when, own in dated if own}
        named = [a for a in layout.artefacts if not name or name_key(a) == name_key(name)]
        if not (found := [a for a in named if {(a, False), (a, True)} <= sides]):
            raise ComparisonError(
                f"The step on {day.date()} needs included results{f' for {name}' * bool(name)} "
                "both before that day and from it on; check its date."
            )
        steps += [(artefact, day) for artefact in found]
    return tuple(dict.fromkeys(steps))


def scale_of(entries: Sequence[Entry], origin: complex) -> float:
    """A power of two near the included results' usual uncertainty or, with none, their scatter."""
    sizes = [float(np.max(entry.number.u)) for entry in entries]
    distances = [float(abs((entry.number - origin).x)) for entry in entries]
    usual = [u for u, e in zip(sizes, entries, strict=True) if u and e.included] or [
        d for d, e in zip(distances, entries, strict=True) if d and e.included
    ]
    scale = 2.0 ** math.floor(math.log2(statistics.median_low(usual or [1.0])))
    for entry, u, distance in zip(entries, sizes, distances, strict=True):
        if max(u, distance) / _FARTHEST > scale or 0 < u < scale / _FARTHEST:
            raise ComparisonError(
                f"The result of {entry.name}, {float(abs(entry.number.x)):.3g} with u = {u:.3g}, "
                "is more than 30 powers of ten from the others or from their uncertainties; "
                "correct it or remove it."
            )
    return scale


def lay_out(entries: Sequence[Entry], options: Options) -> Layout:
    """Check results that are in one unit, and find their covariance."""
    check_results(entries, options)
    included = entering(entries, options)
    counted = [entry for entry, own in zip(entries, included, strict=True) if own]
    origin = statistics.median_low(entry.number.x for entry in counted)
    scale = scale_of(entries, origin)
    numbers = tuple((entry.number - origin) / scale for entry in entries)
    factors = SharedFactors(numbers, dense=True)
    covariance = factors.observed()
    layout = Layout(tuple(entries), origin, scale, numbers, covariance, included, None)
    if (rows := included & layout.has_u).any():
        names = [entry.lab for entry, own in zip(entries, rows, strict=True) if own]
        check_regular(covariance[np.ix_(rows, rows)], names, "exclude one of them")
    epoch, has_u = None, layout.has_u[included].all()
    if has_u and fits_drift(entries, options):
        # The day of the weighted mean date, at which value and drift are about uncorrelated.
        days = np.array([date.toordinal() for date in _dates(entries, "Drift")])[included]
        middle = np.average(days, weights=1 / np.diag(covariance)[included])
        epoch = datetime.fromordinal(round(round(middle, 6)))
    layout = replace(layout, epoch=epoch, steps=_steps(layout, options))
    if not has_u and (options.drift or not layout.is_simple):
        raise ComparisonError(
            "Repeats, drift, steps and several artefacts are weighted by the results' "
            "uncertainties, and not all are stated; give them, or one result for each laboratory."
        )
    if has_u:
        shift = float(origin) / scale
        fitted = at_fitted_values(factors, numbers, shift, layout.design, included)
        if fitted is not None:
            return replace(layout, covariance=fitted, shares_relative_effect=True)
    return layout
