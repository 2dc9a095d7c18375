"""Real inputs, given by a value and its uncertainty."""

import math
from decimal import Decimal
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from archive_format.third_party.stated import implied_dof
from chain.jobs.errors import JobError, as_clause
from chain.jobs.inputs.base import InputContext, OwnInput, Supplied
from chain.jobs.sections.formulas import SIZES, SizeOrFormula
from chain.jobs.sections.values import (
    Amount,
    CoverageFactor,
    Digits,
    Dof,
    Flag,
    Probability,
    Real,
    Texts,
    loses_digits,
)
from dcc.certificate.fields import Text
from dcc.coverage import coverage_factor
from dcc.errors import warn
from dcc.model.formulas import Formula
from dcc.uncertain.distributions import SKEWED, distribution_name, spread, with_shape
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats
from dcc.uncertain.metadata import Metadata
from dcc.units import ONE, parse_unit


def _distribution(text: object) -> object:
    try:
        return distribution_name(text) if isinstance(text, str) else text
    except ValueError:
        return text


Distribution = Annotated[
    Literal[
        "normal",
        "rectangular",
        "triangular",
        "arcsine",
        "trapezoidal",
        "exponential",
        "log-normal",
        "gamma",
        "poisson",
    ],
    BeforeValidator(_distribution),
]


class WithUncertainty(OwnInput):
    """The ways to state one uncertainty."""

    u: SizeOrFormula | None = Field(None, description='Standard uncertainty, such as "5 mK".')
    U: SizeOrFormula | None = Field(None, description="Expanded uncertainty; needs k or coverage.")
    k: CoverageFactor | None = Field(None, description="The coverage factor of U.")
    coverage: Probability | None = Field(None, description="The coverage probability of U.")
    half_width: SizeOrFormula | None = Field(
        None, description="Half the width of the distribution."
    )
    resolution: SizeOrFormula | None = Field(None, description="The step of a digital indication.")
    distribution: Distribution | None = Field(None, description="Needed with half_width.")
    beta: Real | None = Field(None, ge=0, le=1, description="A trapezoid's top over its base.")
    relative: Flag = Field(False, description='The uncertainty is a part of the value: "5 ppm".')
    dof: Dof = Field(math.inf, description="Degrees of freedom; infinite by default.")
    type: Literal["A", "B"] | None = Field(None, description="How it was evaluated.")

    def forms(self) -> list[str]:
        """The keys that each state the uncertainty."""
        is_implied = self.distribution in ("exponential", "poisson")
        return self.given(*SIZES) or ["distribution"] * is_implied

    @property
    def size(self) -> Amount | Formula | None:
        return self.u or self.U or self.half_width or self.resolution

    @property
    def formula(self) -> Formula | None:
        return self.size if isinstance(self.size, Formula) else None

    @model_validator(mode="after")
    def _states_one_uncertainty(self) -> Self:
        forms, factors = self.forms(), self.given("k", "coverage")
        expanded = any(form.startswith("U") for form in forms)
        qualifiers = [*self.given("distribution"), *({"dof", "relative"} & self.model_fields_set)]
        refusals = {
            f"it has both {' and '.join(forms)}; give each effect an input": len(forms) > 1,
            "U needs its coverage factor, such as k = 2": expanded and not factors,
            "k and coverage belong to U, the expanded uncertainty": factors and not expanded,
            f"it has {' and '.join(qualifiers)} but no uncertainty": qualifiers and not forms,
            'half_width needs a distribution such as "rectangular"; a normal one takes u or U': (
                self.half_width and self.distribution in (None, "normal")
            ),
            f"the {self.distribution} distribution has no half_width; give u": (
                self.half_width and self.distribution in SKEWED
            ),
            "a Poisson count has no unit; divide it in the model, or give u": (
                (forms, self.distribution) == (["distribution"], "poisson")
                and not parse_unit(self.unit or "").is_same_size(ONE)
            ),
            "a resolution is rectangular": (
                self.resolution and self.distribution not in (None, "rectangular")
            ),
            'beta and distribution = "trapezoidal" go together': (
                (self.beta is None) == (self.distribution == "trapezoidal")
            ),
        }
        for message, refused in refusals.items():
            if refused:
                raise ValueError(message)
        is_normal = self.distribution in (None, "normal") and "dof" not in self.model_fields_set
        if self.k and self.coverage and is_normal:
            dof = implied_dof(Decimal(self.k), Decimal(self.coverage))
            if math.isfinite(dof):
                warn(
                    f"k = {self.k:g} for {100 * self.coverage:g} % implies few degrees of freedom, "
                    "but they are taken as infinite, which makes the result's U too small",
                    f"add dof = {dof:.3g} to that input",
                    kind="method",
                )
        return self

    def divisor(self) -> float:
        """The stated uncertainty over the standard one."""
        if self.k is not None:
            return self.k
        if self.coverage is not None:
            return self._factor_for(self.coverage)
        if self.resolution:
            return math.sqrt(12)
        if self.half_width:
            return 1 / spread(self.distribution or "", 1.0, self.beta)
        return 1.0

    def _factor_for(self, coverage: float) -> float:
        if self.distribution not in (None, "normal"):
            raise JobError(f"a {self.distribution} distribution needs k or half_width")
        return float(coverage_factor(self.dof, coverage))

    def standard(
        self, values: float | Floats, sizes: float | Floats | None = None
    ) -> float | Floats:
        """The standard uncertainty at these values. `sizes` are what its formula gives."""
        if self.forms() == ["distribution"]:
            return np.abs(values) ** (0.5 if self.distribution == "poisson" else 1)
        if (amount := self.size) is None:
            return 0.0
        if isinstance(amount, Formula):
            if sizes is None:
                raise JobError("the uncertainty of a vector cannot be a formula")
            return sizes * (self.part_of(values) if self.relative else 1) / self.divisor()
        if self.relative:
            return self.part_of(values) * amount.in_unit(ONE) / self.divisor()
        unit = parse_unit(self.unit or "")
        if amount.may_be_relative(unit) and "relative" not in self.model_fields_set:
            raise JobError(
                f"its uncertainty is in {amount.unit}; add relative = true if that is a part "
                "of the value" + ("" if unit.dimension else ", or relative = false")
            )
        return amount.in_unit(unit) / self.divisor()

    def part_of(self, values: float | Floats) -> float | Floats:
        if self.quantity().is_anchored:
            raise JobError(
                f"a value in {self.unit} has no relative uncertainty, as its 0 is a convention"
            )
        if not np.any(values):
            raise JobError("a relative uncertainty of a value of 0 is 0; state it absolutely")
        return np.abs(values)

    def described_at(self, x: float, u: float) -> Metadata:
        """With the shape that a skewed distribution has at this value."""
        if self.distribution in SKEWED and self.quantity().is_anchored:
            raise JobError(f"the distribution starts at 0, which in {self.unit} is a convention")
        try:
            return with_shape(self.described(), x, u, self.dof)
        except ValueError as error:
            raise as_clause(error) from None

    def described(self) -> Metadata:
        shape = self.distribution or ("rectangular" if self.resolution else "normal")
        return self.metadata(self.type or "B", shape if self.forms() else None, self.beta)


class Stated(WithUncertainty):
    """A value with its uncertainty. With no uncertainty, it is exact."""

    value: Digits = Field(description="The estimate. Every digit that is typed is kept.")
    per_row: Flag | None = Field(None, description="A new influence in each row, or one for all.")
    per: Texts | None = Field(
        None, description="Columns or inputs; each of their values has its own influence."
    )
    lasting: Flag | Text = Field(
        False, description="It is the same influence from job to job; true, or the effect's name."
    )

    @model_validator(mode="after")
    def _effects_can_be_told_apart(self) -> Self:
        if not self.forms() and (self.per_row is not None or self.per or self.lasting):
            raise ValueError("per_row, per and lasting go with an uncertainty, and it has none")
        if self.lasting and self.per_row and not self.per:
            raise ValueError(
                "a row's position does not last from job to job; name the columns that tell the "
                'points apart, as in per = ["range", "nominal"]'
            )
        return self

    @property
    def is_by_row(self) -> bool:
        return bool(self.per_row or self.per)

    @property
    def is_simple(self) -> bool:
        """Whether it is one new influence, of a size that is written out."""
        return not (self.formula or self.is_by_row or self.lasting)

    def needs_precision(self) -> bool:
        return loses_digits(self.value)

    def supply(self, name: str, context: InputContext) -> Supplied:
        x = self.value if context.precise else float(self.value)
        u = float(self.standard(float(self.value)))
        known = self.described_at(float(x), u)
        return Supplied(ureal(x, u, self.dof, name, metadata=known), self.quantity())
