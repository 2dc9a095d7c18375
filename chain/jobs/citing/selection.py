"""Choosing what to use of a certificate's result: all of it, a point, or a place between points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationError, model_validator

from archive_format.records.tree import first_fault
from chain.jobs.citing.axis import Place, axis_of
from chain.jobs.citing.interpolation import Reader
from chain.jobs.citing.marks import marked
from chain.jobs.citing.points import Points, kind_of_result
from chain.jobs.citing.source import CitedCertificate
from chain.jobs.errors import JobError
from chain.jobs.sections.base import Section
from chain.jobs.sections.values import Amount, CoverageFactor, Flag, Name, Real, amount_of
from dcc.certificate import Result
from dcc.certificate.expansion import points
from dcc.errors import warn
from dcc.model.expression import is_name
from dcc.uncertain.kinds import Integers, Number, estimate, is_uncertain
from dcc.units import UnitError, unit_as_written

_Position = Annotated[int, Field(strict=True, ge=0)]
_ASSUMING = {"correlation", "U", "U_relative", "k"}


def _value_or_name(at: object) -> Amount | str:
    if isinstance(at, list | dict):
        raise ValueError(
            'give one value, such as "150 °C", or for each row of a [table] use at_column'
        )
    return at if isinstance(at, str) and is_name(at) else amount_of(at)


_At = Annotated[Amount | str, PlainValidator(_value_or_name, json_schema_input_type=float | str)]


class Selection(Section):
    index: _Position | None = Field(None, description="The point of a list, counted from 0.")
    at: _At | None = Field(
        None, description='Where to interpolate a table: "150 °C", or an input or line by name.'
    )
    along: Name | None = Field(
        None, description='"reference" (the default), "indicated", "nominal" or a column\'s key.'
    )
    exact: Flag | None = Field(
        None, description="Confirms that a result with no stated uncertainty is meant to have none."
    )
    curvature: Flag | None = Field(
        None, description="Whether an influence covers the table's curvature between its points."
    )
    wrap: Flag | None = Field(
        None, description="Whether an angle goes the short way round from one point to the next."
    )
    rows: tuple[_Position, _Position] | None = Field(
        None, description="The first and the last index of the part of a list to use."
    )
    correlation: Annotated[Real, Field(ge=0, le=1)] | None = Field(
        None,
        description="Between points of a plain DCC or paper certificate; by default 0.",
    )
    U: Name | None = Field(None, description="The key of a result that holds this one's U.")
    U_relative: Name | None = Field(None, description="The same, for U relative to the value.")
    k: CoverageFactor | None = Field(None, description="The coverage factor of U or U_relative.")

    @model_validator(mode="after")
    def _options_go_together(self) -> Self:
        if self.index is not None and (others := self.given("at", "rows")):
            raise ValueError(f"give index or {others[0]}, not both")
        if (others := self.given("along", "curvature", "wrap")) and not self.interpolates():
            raise ValueError(f'{others[0]} goes with at, as in at = "150 °C"')
        if len(self.given("U", "U_relative")) != (self.k is not None):
            raise ValueError("give k together with one of U and U_relative")
        return self

    def interpolates(self) -> bool:
        return self.at is not None

    def points_of(self, source: CitedCertificate, key: str | None) -> Points:
        result = source.result(key)
        if np.ndim(estimate(result.number)) > 1 and self.given("index", "rows"):
            # `dcc show` counts through a matrix row by row, and MATLAB saves a vector as one.
            result = replace(result, number=result.number.ravel())
        own = Points(source, result, self.correlation)
        if self.k is not None:
            own.take_uncertainty_from(self.U or self.U_relative or "", self.k, self.U is None)
        return own

    def positions(self, own: Points) -> Integers:
        first, last = self.rows or (0, own.count - 1)
        if self.rows and not first <= last < own.count:
            raise JobError(
                f"rows must ascend within 0 to {own.count - 1}, the points of {own.name}"
            )
        return np.arange(first, last + 1)

    def interpolated(self, own: Points, at: Place) -> Number:
        axis = axis_of(own, at, self.along)
        reader = Reader(own, axis, at, self.positions(own), self.correlation, self.wrap)
        number = reader.number(self.curvature)
        if not (reader.has_uncertainty or self.exact):
            warn_of_no_uncertainty(own)
        keys = self.keys_to_mark(at) | {"along": axis.key}
        return marked(number, own, keys, "at", points(estimate(at.number)))

    def keys_to_mark(self, at: Place | None) -> dict[str, object]:
        """What takes a point again, besides its place or its index."""
        if at is None:
            return self.model_dump(include=_ASSUMING, exclude_none=True)
        names = {*_ASSUMING, "rows", "curvature", "wrap", "along"}
        keys = self.model_dump(include=names, exclude_none=True)
        return keys | ({"at_unit": str(at.unit)} if at.unit else {})

    def place(self) -> Place | None:
        """Where `at` is a value."""
        if isinstance(self.at, str):
            raise JobError('give at as a value, such as "150 °C"')
        if self.at is None:
            return None
        text = f"{self.at.number} {self.at.unit or ''}".strip()
        return Place(float(self.at.number), self.at.unit, text)

    def taken(self, own: Points, positions: int | Integers) -> Number:
        number = own.take(positions)
        if not (own.is_uncertain or self.exact):
            warn_of_no_uncertainty(own)
        if not (self.correlation or self.k):
            return number
        return marked(number, own, self.keys_to_mark(None), "index", np.atleast_1d(positions))


@dataclass(frozen=True, eq=False)
class Selected:
    number: Number
    """A scalar, or an array for a whole list."""
    result: Result


def select(
    source: CitedCertificate, key: str | None, how: Selection, at: Place | None = None
) -> Selected:
    """`source` collects the keys that were used and the assumptions that were made.

    `at` is a place that is more than the one exact value which `how` can hold.
    """
    own = how.points_of(source, key)
    at = at or how.place()
    if at is not None:
        number = how.interpolated(own, at)
    elif how.index is not None:
        if how.index >= own.count:
            raise JobError(
                f"{own.name} has no index {how.index}; its indices run from 0 to {own.count - 1}"
            )
        number = how.taken(own, how.index)
    elif source.plain is None and how.rows is None and how.correlation is None:
        number = own.result.number
    else:
        positions = how.positions(own)
        number = how.taken(own, positions if own.shape else 0)
    return Selected(number, own.result)


def select_by_keywords(
    source: CitedCertificate, key: str | None, options: Mapping[str, Number]
) -> Number:
    """For a program, with the keys of a job's input as keywords.

    `at` may also be an uncertain number or an array, in the unit `at_unit`.
    """
    keys, at = dict(options), None
    try:
        if "at_unit" in keys or is_uncertain(keys.get("at")):
            at, keys["at"] = _place_of(keys.get("at"), keys.pop("at_unit", None)), 0
        return select(source, key, Selection.model_validate(keys), at).number
    except ValidationError as error:
        cause = first_fault(error)
    except (JobError, UnitError) as error:
        cause = str(error)
    raise JobError(f"Nothing was taken from {source.origin.id}: {cause}".removesuffix(".") + ".")


def _place_of(number: Number, unit: object) -> Place:
    values = np.asarray(estimate(number))
    if values.dtype.kind not in "iuf" or values.ndim > 1 or not isinstance(unit, str):
        raise JobError('give at as a real number or a list of them, with at_unit, or "1" for none')
    text = "each of several values" if values.ndim else f"{values:.10g} {unit}".removesuffix(" 1")
    return Place(number if is_uncertain(number) else values * 1.0, unit_as_written(unit), text)


def warn_of_no_uncertainty(own: Points) -> None:
    """Refuse instead where the certificate gives this very result a relative uncertainty."""
    source, result = own.source, own.result
    if source.plain is None:
        return
    if (relative := f"{result.key}_relative_uncertainty") in source.results:
        raise JobError(
            f"{own.name} has only a relative uncertainty, with no coverage factor; add "
            f'U_relative = "{relative}" and the k that the certificate gives in words'
        )
    beside = [other for other in source.results.values() if other.table == result.table]
    separate = [other.key for other in beside if kind_of_result(other) == "uncertainty"]
    carriers = [other.key for other in beside if result.table and is_uncertain(other.number)]
    remedy = ""
    if separate and result.key not in separate:
        remedy = f' If "{separate[0]}" is its U, add U = "{separate[0]}" (or U_relative) and k.'
    elif carriers:
        remedy = f' The uncertainty of its table is on "{carriers[0]}".'
    warn(
        f"No uncertainty is stated for {own.name}, so it is taken as exact.{remedy}", kind="method"
    )
