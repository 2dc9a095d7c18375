"""A standard's value on a day, from its history or from a drift that is stated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from chain.jobs.citing.points import kind_of_result, unit_of
from chain.jobs.citing.series import Series, Visit, unbroken
from chain.jobs.errors import JobError
from chain.jobs.sections.base import Section
from chain.jobs.sections.values import Amount, SignedAmount, Size
from chain.standards import stages
from chain.standards.drift import FEWEST, DriftLine, years
from chain.standards.register import Standard
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.derived import lasting_ensemble, lasting_influence
from dcc.uncertain.kinds import Floats, Number
from dcc.uncertain.metadata import Metadata, Origin
from dcc.units import ONE


class StatedDrift(Section):
    """The drift of one year. Both it and its uncertainty grow in step with time."""

    per_year: SignedAmount = Field(
        Amount(Decimal(0)), description='The change in a year, as "0.2 µΩ".'
    )
    u: Size | None = Field(None, description="The standard uncertainty of that change.")
    half_width: Size | None = Field(None, description="Or the limit of a rectangular distribution.")

    @model_validator(mode="after")
    def _has_an_uncertainty(self) -> Self:
        if len(self.given("u", "half_width")) != 1:
            raise ValueError("a stated drift needs either u or half_width")
        return self

    def __str__(self) -> str:
        (key,) = self.given("u", "half_width")
        rate, size = (f"{a.number} {a.unit or ''}".strip() for a in (self.per_year, self.size))
        return f"{rate} a year ({key} = {size})"

    @property
    def size(self) -> Amount:
        size = self.half_width if self.u is None else self.u
        assert size is not None
        return size


@dataclass
class Prediction:
    """For the `visits` of a `series`, in that series' terms. `owner` is that of its influences."""

    series: Series
    visits: Sequence[Visit]
    owner: Origin
    name: str
    """The standard's."""

    def at(self, day: date) -> Number:
        raise NotImplementedError

    def rate(self) -> Number:
        """The drift of a year."""
        raise NotImplementedError

    def weight_of_last(self, day: date) -> Floats:
        raise NotImplementedError

    def _time(self, day: date) -> float:
        return years(self.visits[-1].calibration.day, day)

    @property
    def _key(self) -> str:
        return stages.stem(self.visits[-1].left.result)

    def _fields(self, *first: str) -> list[str]:
        """The interval defines an effect, so that a corrected certificate leaves it the same."""
        return [*first, *(str(visit.calibration.day) for visit in self.visits)]


class Fitted(Prediction):
    def __init__(
        self, series: Series, visits: Sequence[Visit], owner: Origin, name: str, curved: bool
    ) -> None:
        super().__init__(series, visits, owner, name)
        self.line = DriftLine([each.calibration.day for each in visits], series.as_now(visits))
        self._hides_correlation = curved or any(each.left.certificate.plain for each in visits)

    def at(self, day: date) -> Number:
        certified = self.line.at(self._time(day))
        level, tilt = self.line.reach_of_scatter(self._time(day))
        first, second = self._scatters()
        return certified + first * level + second * tilt + self._common(certified)

    def rate(self) -> Number:
        return self.line.rate() + self._scatters()[1] * self.line.tilt()

    def weight_of_last(self, day: date) -> Floats:
        weights, last = self.line.weights(self._time(day)), self.visits[-1]
        # An adjustment is added to all earlier values, so each then holds the last value as left.
        return np.asarray(weights[-1] if last.found is last.left else weights.sum(axis=0))

    def _scatters(self) -> tuple[Number, Number]:
        """Two independent errors, each of the size s.

        The points of a list scatter together as their residuals do, whichever of them a job takes
        and wherever it reads between them. That takes one influence for each degree of freedom.
        """
        series, line = self.series, self.line
        if series.is_complex or len(series.last.result.stated.value) > 1:
            patterns, fields = line.scatters, self._fields("scatter of a list")
            labels = [f"{self.name}: {{}} {at + 1}" for at in range(line.dof)]
        else:
            patterns, fields = line.s[None], self._fields("scatter", self._key)
            labels = [f"{self.name} {self._key}: {{}}"]
        kinds = ("scatter", "scatter in the rate")
        names = [kind.join(label.rsplit("{}", 1)) for kind in kinds for label in labels]
        known = Metadata(description="From the residuals about the line of drift", type="A")
        units = lasting_ensemble(self.owner, fields, line.dof, names, known)
        errors = [_spread(unit, p) for unit, p in zip(units, [*patterns] * 2, strict=True)]
        return sum(errors[: len(patterns)]), sum(errors[len(patterns) :])

    def _common(self, certified: Number) -> Number:
        """Errors that recur each year, but are not known to, must not be averaged away."""
        last = self.series[self.visits[-1].left]
        lack = np.sqrt(np.maximum(last.u**2 - certified.u**2, 0))
        if not (self._hides_correlation and lack.any()):
            return 0.0
        label = f"{self.name} {self._key}: common to its calibrations"
        known = Metadata(description="Keeps u from falling below the last calibration's", type="B")
        fields = self._fields("common", self._key)
        return _spread(lasting_influence(self.owner, fields, 1, math.inf, label, known), lack)


class AsStated(Prediction):
    def __init__(
        self, series: Series, visit: Visit, owner: Origin, name: str, drift: StatedDrift
    ) -> None:
        super().__init__(series, [visit], owner, name)
        self.drift = drift
        if series.is_complex:
            raise JobError("a stated drift is real, but the result is complex; put it in the model")

    def at(self, day: date) -> Number:
        return self.series[self.visits[0].left] + self.rate() * self._time(day)

    def rate(self) -> Number:
        is_bounded = self.drift.u is None
        shape = "rectangular" if is_bounded else "normal"
        known = Metadata(description="The drift of a year, as stated", distribution=shape, type="B")
        label, fields = f"{self.name} {self._key}: stated drift", self._fields("stated", self._key)
        unit = lasting_influence(self.owner, fields, 1, math.inf, label, known)
        size = np.abs(self._in_own_unit(self.drift.size)) / (math.sqrt(3) if is_bounded else 1)
        return _spread(unit, size) + self._in_own_unit(self.drift.per_year)

    def weight_of_last(self, day: date) -> Floats:
        return np.ones(np.size(self.series.origin))

    def _in_own_unit(self, amount: Amount) -> Floats:
        """ "2 ppm" is a part of the value, but not of an error, ratio, temperature or level."""
        result = self.series.reading.result
        unit, values = unit_of(result), np.ravel(np.asarray(self.series.origin, float))
        if not amount.may_be_relative(unit):
            return np.full(len(values), amount.in_unit(unit))
        is_error = result.difference or kind_of_result(result) == "difference"
        if is_error or not unit.dimension or unit.offset or unit.reference:
            return np.full(len(values), amount.beside(unit))
        return np.asarray(values * amount.in_unit(ONE))


def prediction_for(
    series: Series,
    visits: Sequence[Visit],
    laboratory: str,
    standard: Standard,
    stated: StatedDrift | None = None,
    curved: bool | None = None,
) -> Prediction | None:
    """A drift that the job states, or else the history's, or else that in the register."""
    owner, visits = Origin(laboratory, f"the drift of {standard.name}"), unbroken(visits)
    if stated is None and len(visits) >= FEWEST:
        return Fitted(series, visits, owner, standard.name, bool(curved))
    stated = stated or (StatedDrift.model_validate(standard.drift) if standard.drift else None)
    return AsStated(series, visits[-1], owner, standard.name, stated) if stated else None


def _spread(influence: Number, sizes: Floats) -> Number:
    return UncertainArray([influence])[np.zeros(len(sizes), np.int64)] * sizes
