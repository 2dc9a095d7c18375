"""What comes out of a comparison at one measurement point."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import combinations
from typing import TYPE_CHECKING, Any

from chain.comparison.entry import Entry, Options
from chain.comparison.layout import lay_out
from chain.comparison.least_squares import Consistency
from chain.comparison.matching import find_lab, label_of
from chain.comparison.methods import BOOTSTRAP, BY_NAME, Dispersion
from chain.comparison.solution import Solution, solve
from dcc.budget import Budget, budget
from dcc.certificate.statement import numeral
from dcc.notebook import html_table
from dcc.rounding import round_together
from dcc.uncertain.kinds import Floats
from dcc.uncertain.real import UncertainReal

if TYPE_CHECKING:
    import pandas

K = 2.0
"""The coverage factor of degrees of equivalence."""

_CANCELLED = 1e-12
_CONVENTIONS = {
    "stated": "u(d) is propagated from the stated uncertainties alone.",
    "reference": "u(d) holds the whole uncertainty of the reference value, but no τ of its own.",
    "tau": "u(d) holds the dark uncertainty τ as well as the stated uncertainties.",
    "unweighted": "u(d) takes each result as independent of the reference value.",
    "predicted": "U(d) holds 95 % of the deviations that the model predicts, {} τ.",
}
_OUTSIDE = (
    " For a result outside the reference value, U(d) is {}u(d), which takes τ as known and so can "
    "cover less than 95 %."
)


@dataclass(frozen=True, eq=False)
class Equivalence:
    """A degree of equivalence. `number` has its budget, and its covariance with everything else."""

    lab: str
    """The laboratory's name."""
    number: UncertainReal
    k: float = field(default=K, kw_only=True)
    """2, unless the method finds U(d) itself, or En is to an assigned value with other factors."""
    has_u: bool = field(default=True, kw_only=True)
    """False if the result states no uncertainty. u(d) then lacks it, and is not to be shown."""

    @property
    def d(self) -> float:
        """The deviation from the reference value, or in a pair from the other laboratory."""
        return float(self.number.x)

    @property
    def u_d(self) -> float:
        """The standard uncertainty of d."""
        return self.number.u

    @property
    def U_d(self) -> float:
        """The expanded uncertainty of d, with the factor `k`."""
        return self.k * self.u_d

    @property
    def En(self) -> float | None:
        """d over U(d); None if that is 0, as for a laboratory that is the reference value."""
        return self.d / self.U_d if self.u_d and self.has_u else None

    @property
    def zeta(self) -> float | None:
        """d over u(d); None where En is."""
        return self.d / self.u_d if self.u_d and self.has_u else None

    @property
    def discrepant(self) -> bool:
        """Whether |En| is above 1."""
        return abs(self.En or 0.0) > 1

    def budget(self) -> Budget:
        """Return the budget of d. An influence that cancels has a component of exactly zero."""
        rows = budget(self.number)
        for at, row in enumerate(rows):
            if 0 < row.component < _CANCELLED * self.u_d:
                sensitivity = None if row.sensitivity is None else 0.0
                rows[at] = replace(row, component=0.0, share=0.0, sensitivity=sensitivity)
        return rows


@dataclass(frozen=True, eq=False)
class Participant(Equivalence):
    """A laboratory's degree of equivalence, with its result and its weight in the reference.

    Attributes:
        lab: The laboratory's name.
        included: Whether its result entered the reference value.
    """

    included: bool
    result: UncertainReal
    """The laboratory's result, referred to the first artefact and to the reference date."""
    weight: float
    z: float | None = field(default=None, kw_only=True)
    """d over σ_pt, if that is given, or else over the robust standard deviation of Algorithm A."""
    z_prime: float | None = field(default=None, kw_only=True)
    """The same with u(y) added in quadrature to the divisor."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A comparison's reference value, and how it was found."""

    method: str
    number: UncertainReal
    k: float
    """2; or an assigned result's own; or, where the scatter enters into u, that for 95 %."""
    tau: float | None
    alpha: float | None
    """The power of the power-moderated mean."""
    figures: Mapping[str, float]
    """The method's other figures: u_scatter, u_stated, made, cut_off, u_knapp_hartung, s_star."""

    @property
    def value(self) -> float:
        """The estimate."""
        return self.number.x

    @property
    def u(self) -> float:
        """Its standard uncertainty."""
        return self.number.u

    @property
    def U(self) -> float:
        """Its expanded uncertainty, with the factor `k`."""
        return self.k * self.u


def En_text(score: float | None) -> str:
    return "- " if score is None else f"{score:z.2f}{' *'[abs(score) > 1]}"


def weight_text(participant: Participant, reference: Reference) -> str:
    """The median has no weights."""
    if reference.method == "assigned":
        return "assigned" * participant.included
    if not participant.included:
        return "excluded"
    return f"{100 * participant.weight:z.1f} %" if BY_NAME[reference.method].has_weights else ""


@dataclass(frozen=True, eq=False)
class Artefact:
    """A travelling standard, with its reference value and its drift."""

    name: str | None
    value: UncertainReal
    """Its reference value, at the reference date."""
    drift: UncertainReal | None
    """Per year of 365.25 days."""
    steps: Mapping[datetime, UncertainReal] = field(default_factory=dict)
    """The size of each jump, by its day. The reference value is that before the first."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle, in which version 0.1.0 has no steps."""
        vars(self).update({"steps": {}} | state)


@dataclass(frozen=True, eq=False)
class AtPoint:
    """What was compared at one measurement point, whether real or complex."""

    point: str | None
    unit: str
    """Of every figure here."""
    options: Options
    """The choices with which it was evaluated."""
    entries: tuple[Entry, ...]
    """The results as given, converted to that unit."""

    @property
    def point_label(self) -> str:
        """The point as people read it: "point 0", matched by position, is "point no. 1"."""
        return label_of(self.entries)

    @property
    def _at(self) -> str:
        return f" at {self.point_label}" * bool(self.point)


@dataclass(frozen=True, eq=False)
class Comparison(AtPoint):
    """The outcome at one measurement point. `compare` makes it."""

    reference: Reference
    """The reference value; with several artefacts, the first one's."""
    test: Consistency
    """Always about the generalised least-squares fit, whatever the method."""
    participants: tuple[Participant, ...]
    """One for each laboratory, included or not."""
    u_d: Dispersion
    """What u(d) holds, as in `Options`."""
    linear: bool
    """Whether each u(d) is propagated exactly. If not, it is the method's own formula."""
    artefacts: tuple[Artefact, ...]
    """The travelling standards."""
    date: datetime | None
    """The reference date, where drift was fitted."""
    residuals: tuple[Equivalence, ...]
    """Each entry less the reference value for its artefact and date."""
    correlation: Floats
    """Between the participants' own results."""
    notes: tuple[str, ...]
    """Sentences on what limits the outcome."""
    _effects: Mapping[str, UncertainReal] = field(repr=False)
    _solution: Solution = field(repr=False)
    u_transfer: float | None = None
    """The transfer uncertainty that the options give, or that the repeats showed."""
    is_wrapped: bool = False
    """Whether an angle was moved by whole turns."""

    def __getstate__(self) -> dict[str, Any]:
        """Leave the working out of a pickle, as it holds functions and differs between versions."""
        return vars(self) | {"_solution": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Do that working again."""
        layout = lay_out(state["entries"], state["options"])
        vars(self).update(state, _solution=solve(layout, state["options"]))

    @property
    def chi2(self) -> float:
        """The χ² of the included results."""
        return self.test.chi2

    @property
    def p(self) -> float:
        """The probability of a χ² at least this large."""
        return self.test.p

    @property
    def convention(self) -> str:
        """What u(d) holds, in words."""
        kind: str = self.u_d if self.options.properties.has_weights else "unweighted"
        if any(p.k != K for p in self.participants) and self.options.name != "assigned":
            kind = "predicted"
        text = _CONVENTIONS[kind].format("with" if self.u_d == "tau" else "without")
        is_outside = self.options.leave_one_out or not all(p.included for p in self.participants)
        if is_outside and self.u_d == "tau" and not self.options.properties.priors:
            text += _OUTSIDE.format(1.96 if self.options.bootstrap else 2)
        others = " Each d is from the reference value of the other laboratories."
        return text + others * self.options.leave_one_out

    @property
    def equations(self) -> tuple[str, ...]:
        """The method's equations and priors, as sentences for a report."""
        method = self.options.properties
        return (*method.equations, *(BOOTSTRAP,) * self.options.bootstrap, *method.priors)

    @property
    def is_plain(self) -> bool:
        """Whether each laboratory has one result, which needed no correction."""
        return self._solution.layout.is_plain

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a DataFrame with each laboratory's degree of equivalence. It needs pandas."""
        import pandas

        rows = [
            {"lab": p.lab, "value": float(p.result.x), "u": p.result.u}
            | {name: getattr(p, name) for name in ("included", "weight", "d", "u_d", "U_d", "En")}
            | ({} if p.has_u else dict.fromkeys(("u", "u_d", "U_d")))
            for p in self.participants
        ]
        return pandas.DataFrame(rows).set_index("lab").assign(unit=self.unit)

    def _repr_html_(self) -> str:
        y, test, unit = self.reference, self.test, f" {self.unit}".rstrip()
        value, u = _rounded(y.value, y.u)
        caption = f"{self.point_label}: " if self.point else ""
        caption += f"Reference value ({y.method}) {value}{unit}, u = {u}{unit}."
        if test.dof:
            verdict = "consistent" if test.consistent else "NOT consistent"
            caption += f" χ² = {test.chi2:.4g} with {test.dof} dof, p = {test.p:.2g}: {verdict}."
        rows = [
            (
                p.lab,
                *_rounded(p.result.x, p.result.u),
                weight_text(p, y),
                *(_rounded(p.d, p.U_d) if p.has_u else (f"{p.d:.6g}", "")),
                En_text(p.En).strip(),
            )
            for p in self.participants
        ]
        return html_table(("Laboratory", "Value", "u", "Weight", "d", "U(d)", "En"), rows, caption)

    def __getitem__(self, lab: str) -> Participant:
        """Return the participant `lab`, in any letter case, or raise `ComparisonError`."""
        by_name = {participant.lab: participant for participant in self.participants}
        return by_name.get(lab) or by_name[find_lab(lab, by_name, "No such result")]

    def bilateral(self, lab: str, other: str) -> Equivalence:
        """Return the degree of equivalence of a pair, which does not depend on the reference value.

        Args:
            lab: The laboratory whose result is taken.
            other: The laboratory whose result is subtracted.

        Raises:
            ComparisonError: One of them is not a participant.
        """
        return self._pair(self[lab], self[other])

    def _pair(self, a: Participant, b: Participant) -> Equivalence:
        number = self._effects[a.lab] - self._effects[b.lab]
        k, layout, rows = K, self._solution.layout, self._solution.reduction.labs
        if self.options.name == "assigned":
            places = (layout.labs.index(each.lab) for each in (a, b))
            k = layout.k_between(*((rows[at], layout.counted[at]) for at in places))
        return Equivalence(a.lab, number, k=k, has_u=a.has_u and b.has_u)

    def bilaterals(self) -> list[tuple[Equivalence, str]]:
        """Each pair once, as the degree of equivalence and the laboratory that it is against."""
        return [(self._pair(a, b), b.lab) for a, b in combinations(self.participants, 2)]


def _rounded(x: float, u: float) -> tuple[str, str]:
    value, size = round_together(x, u)
    return numeral(value), numeral(size)
