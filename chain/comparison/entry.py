"""What goes into a comparison: the laboratories' results and the pilot's choices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Literal, get_args

from chain.comparison.methods import BY_NAME, METHODS, Dispersion, Method
from dcc.errors import DccError
from dcc.uncertain.metadata import Origin
from dcc.uncertain.real import UncertainReal


class ComparisonError(DccError, ValueError):
    """Results that cannot be compared as they stand."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One laboratory's result for one artefact, at one point, on one date."""

    lab: str
    """The laboratory's name."""
    number: UncertainReal
    """Its result. A method that needs no uncertainties takes one with zero uncertainty."""
    unit: str = ""
    """The unit of that, if it has one."""
    included: bool = True
    """Whether it enters the reference value."""
    date: datetime | None = None
    artefact: str | None = None
    point: str | None = None
    difference: bool = False
    """Whether a value in °C is a difference of temperatures."""
    cites: tuple[Origin, ...] = ()
    """Certificates that it is said to rest on, whether or not its influences show that."""
    place: str = ""
    """Where it was read, for messages."""
    k: float = 2.0
    """The coverage factor that the laboratory states, for its En against an assigned value."""
    u_transfer: float | None = None
    """The standard uncertainty that the artefact's instability adds to it, in its own unit."""
    nominal: str = ""
    """Where it was really taken, if that is only near to its point."""
    kind: str | None = None
    """What it is beyond its unit, as for a certificate's result, such as "angle"."""
    full_name: str = ""
    """The laboratory as its input names it, where `lab` is a short name."""
    by_position: bool = False
    """Whether `point` ends in an index, as in "point 0", because its certificate gave no name."""

    @property
    def name(self) -> str:
        """The laboratory, with the place where the result was read, for messages."""
        return f"{self.lab} ({self.place})" if self.place else self.lab


@dataclass(frozen=True)
class Options:
    """How to evaluate a comparison. None leaves a choice to the method or to the data.

    Raises:
        ComparisonError: A choice is not one of those allowed.
    """

    method: str = "gls"
    """One of `METHODS`."""
    exclude: Sequence[str] = ()
    """Laboratories to leave out of the reference value."""
    unit: str | None = None
    """The unit to report in; by default the first included result's."""
    u_d: Dispersion | None = None
    """What u(d) holds besides the stated uncertainties: nothing, all of u(y), or τ as well."""
    u_mean: Literal["scatter", "stated"] = "scatter"
    """Where the uncertainty of the method mean comes from."""
    cut_off: float | None = None
    """The agreed standard uncertainty for the method cut-off."""
    drift: bool | None = None
    """By default, drift is fitted where a laboratory measured one artefact on several dates."""
    slope: Literal["all", "repeats"] | None = None
    """Whether the drift is fitted to all results, or only to each laboratory's own repeats."""
    assigned: str | None = None
    """The laboratory, or the row, whose result is the reference value."""
    assigned_value: float | None = None
    """A stated reference value, in the unit of the report."""
    assigned_u: float | None = None
    """Its standard uncertainty; by default it has none."""
    sigma_pt: float | None = None
    """The standard deviation for proficiency assessment, from which z and z′ follow."""
    u_transfer: float | Literal["repeats"] | None = None
    """The standard uncertainty that the artefact's instability adds to each result. With
    "repeats" it is the standard deviation of the laboratories' own repeated results."""
    steps: Sequence[str] = ()
    """The days on which an artefact jumped, as "2025-03-01" or "ARTEFACT=2025-03-01"."""
    bootstrap: bool = False
    """With dersimonian-laird, take u and U(d) from the parametric bootstrap."""
    seed: int = 1
    """Of a bootstrap's random numbers."""
    leave_one_out: bool = False
    """Take each laboratory's d from the reference value of the others."""
    wrap: bool | None = None
    """Whether angles a whole turn apart are the same. By default they are, unless one of them
    lies beyond a turn."""

    @property
    def name(self) -> str:
        """The method, or "assigned" if the reference value is."""
        is_assigned = self.assigned is not None or self.assigned_value is not None
        return "assigned" if is_assigned else self.method

    @property
    def properties(self) -> Method:
        """The title, equations, priors and demands of that method."""
        return BY_NAME[self.name]

    @property
    def needs_u(self) -> bool:
        """Whether every result must state an uncertainty."""
        return self.properties.needs_u or (self.name == "mean" and self.u_mean == "stated")

    def _check_together(self) -> None:
        is_assigned = self.name == "assigned"
        for is_wrong, cause in (
            (
                is_assigned and (self.method != "gls" or self.leave_one_out),
                "An assigned value is the reference value, so there is no method to choose and "
                "nobody to leave out of it",
            ),
            (
                self.assigned is not None and self.assigned_value is not None,
                "The assigned value is both stated and taken from a result; give one of them",
            ),
            (
                self.assigned_u is not None and self.assigned_value is None,
                "The assigned value's uncertainty is given without the value; give both",
            ),
            (
                self.bootstrap and self.properties.option != "bootstrap",
                "The bootstrap goes only with the method dersimonian-laird",
            ),
            (not 0 <= self.seed < 2**32, "The seed is a whole number from 0 to 4294967295"),
            (not math.isfinite(self.assigned_value or 0), "The assigned value is not a number"),
        ):
            if is_wrong:
                raise ComparisonError(f"{cause}.")

    def __post_init__(self) -> None:
        for name, allowed in (
            ("method", METHODS),
            ("u_d", (None, *get_args(Dispersion))),
            ("u_mean", ("scatter", "stated")),
            ("slope", (None, "all", "repeats")),
        ):
            if getattr(self, name) not in allowed:
                choices = ", ".join(filter(None, allowed))
                raise ComparisonError(f"{name} is one of {choices}, not {getattr(self, name)!r}.")
        for size, title in (
            (self.cut_off, "The cut-off"),
            (self.sigma_pt, "σ_pt"),
            (self.assigned_u or None, "The assigned value's uncertainty"),
            (None if self.u_transfer in ("repeats", 0) else self.u_transfer, "u_transfer"),
        ):
            if size is not None and (isinstance(size, str) or not 0 < size < math.inf):
                raise ComparisonError(f"{title} must be a positive number, not {size}.")
        for name in ("exclude", "steps"):
            given = getattr(self, name)
            listing = [given] if isinstance(given, str | date) else given
            object.__setattr__(self, name, tuple(map(str, listing)))
        for step in self.steps:
            read_step(step)
        self._check_together()


def read_step(step: str) -> tuple[str, datetime]:
    """The artefact, if one is named, and the start of the day."""
    artefact, _, day = step.rpartition("=")
    try:
        return artefact.strip(), datetime.combine(date.fromisoformat(day.strip()), time())
    except ValueError:
        raise ComparisonError(f"The step {step!r} is no date; write it as 2025-03-01.") from None
