"""An input that is a result of a certificate that the laboratory holds."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from chain.jobs.citing.axis import Place
from chain.jobs.citing.points import kind_of_result
from chain.jobs.citing.selection import Selection, select
from chain.jobs.citing.source import CitedCertificate, row_id
from chain.jobs.errors import JobError
from chain.jobs.inputs.base import CertificateSource, Input, InputContext, Supplied
from chain.jobs.inputs.cited_batches import (
    from_batch,
    from_each,
    has_one_each,
    holds,
    warn_if_unmatched,
)
from chain.jobs.inputs.cited_curves import cited_curve, holder_of
from chain.jobs.inputs.column import Column
from chain.jobs.sections.values import Flag, Name, UnitText
from dcc.certificate import Result
from dcc.certificate.curve import CertifiedCurve
from dcc.errors import remedy, warn
from dcc.model.meaning import quantity_of
from dcc.model.quantity import Axis, Quantity
from dcc.uncertain.kinds import Number, estimate, is_complex, is_uncertain
from dcc.units import parse_unit, unit_as_written
from dcc.wording import listed, point_at


class Cited(Input, Selection):
    certificate: Name = Field(description="The id of a certificate in the registry.")
    issuer: Name | None = Field(None, description="Needed only if two laboratories use that id.")
    result: Name | None = Field(None, description="The key that `dcc show` lists.")
    match: Name | None = Field(
        None, description="The column of the job's table that names each row's entry of a batch."
    )
    at_column: Name | None = Field(
        None, description="The column of the job's table that says where to interpolate, by row."
    )
    at_unit: UnitText | None = Field(None, description="Its unit, if its heading gives none.")
    difference: Flag | None = Field(
        None, description="Whether a value in °C is a difference; a measurement error is one."
    )
    equipment: Flag | None = Field(
        None, description="Cites the certificate for traceability, and takes no value from it."
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_unit(cls, data: object) -> object:
        if isinstance(data, dict) and "unit" in data:
            raise ValueError("it has the unit that its certificate states, so leave out unit")
        return data

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> Self:
        choices = self.given("result", "index", "at", "at_column", "rows", "match")
        if self.equipment and choices:
            raise ValueError(f"equipment takes no value, so leave out {choices[0]}")
        if self.match is not None and (others := self.given("index", "at", "at_column", "rows")):
            raise ValueError(f"give match or {others[0]}, not both")
        if self.at_column is not None and (others := self.given("index", "at")):
            raise ValueError(f"give at_column or {others[0]}, not both")
        if self.at_unit is not None and self.at_column is None:
            raise ValueError("at_unit goes with at_column")
        return self

    def interpolates(self) -> bool:
        return super().interpolates() or self.at_column is not None

    @property
    def place_name(self) -> str | None:
        """The input or line at whose value the table is read."""
        return self.at if isinstance(self.at, str) else None

    def columns(self) -> list[str]:
        return [column for column in (self.match, self.at_column) if column]

    def supply(self, name: str, context: InputContext) -> Supplied:
        if context.lab is None:
            raise JobError(
                f"it cites {self.certificate}, and that needs a laboratory; {remedy('give one')}"
            )
        if self.equipment:
            held = context.lab.certificate(self.certificate, self.issuer)
            keys = [result.key for result in held.record.results]
            return Supplied(0.0, Quantity.of("1"), (held.citation(keys),))
        if curves := self._curves(context, context.lab):
            return cited_curve(
                self.certificate,
                curves,
                lambda key: self.model_copy(update={"result": key})._result(name, context),
            )
        return self._result(name, context)

    def _curves(self, context: InputContext, lab: CertificateSource) -> list[CertifiedCurve]:
        """The curve that it cites, or with `match` that of each row; none if it cites no curve."""
        if self.given("at", "at_column", "rows", "correlation", "k"):
            return []
        names, codes = context.table_for("match").groups(self.match) if self.match else ([""], [0])
        is_split = self.match and has_one_each(self.certificate, self.issuer, self.match, context)
        curves: list[CertifiedCurve] = []
        for row in names:
            id = row_id(self.certificate, self.match, row) if is_split else self.certificate
            if is_split and not holds(lab, id, self.issuer):
                return []
            if is_split or not curves:
                holder = holder_of(lab.certificate(id, self.issuer).record.results, self.result)
                places = {own: at for at, own in enumerate(holder.rows)} if holder else {}
            if holder is None or holder.curve is None:
                return []
            at = places.get(row) if self.match else self.index
            if places and (at is None or at >= len(places)):
                if self.result in holder.curve.results:
                    return []
                raise JobError(
                    f"{id} has a curve for each {holder.row_name}"
                    + (f', but none for "{row}"' if self.match else "; choose with match or index")
                )
            if not places and self.index is not None:
                return []
            curves.append(holder.curve.of_row(at or 0))
        return [curves[code] for code in codes]

    def _result(self, name: str, context: InputContext) -> Supplied:
        assert context.lab is not None
        if self.match and has_one_each(self.certificate, self.issuer, self.match, context):
            return from_each(
                self.certificate,
                self.match,
                context,
                lambda id: self._of(id)._result(name, context),
            )
        held = context.lab.certificate(self.certificate, self.issuer)
        source = CitedCertificate(held.record, context.lab.results(self.certificate, self.issuer))
        at, axis = self.where(context)
        if at is not None:
            selected = select(source, self.result, self, at)
            number, result = selected.number, selected.result
        elif self.match is None:
            selected = select(source, self.result, self)
            number, result = as_vector(selected.number), selected.result
            warn_if_unmatched(name, number, result, context)
            _warn_if_crossed(name, number, result, context)
        else:
            batch = self.points_of(source, self.result)
            number, result = from_batch(batch, self, self.match, context), batch.result
        return Supplied(
            number,
            replace(self._quantity(source, result), axis=axis),
            (held.citation(tuple(source.used)),),
            (*held.record.assumptions, *source.assumptions),
        )

    def where(self, context: InputContext) -> tuple[Place | None, Axis | None]:
        """Where it interpolates, if it does; and what its number runs over, if it is a column."""
        if self.at_column:
            return self._at_each_row(self.at_column, context), context.rows
        if self.place_name:
            return _at_value_of(self.place_name, context)
        return self.place(), context.rows if self.match else None

    def _at_each_row(self, column: str, context: InputContext) -> Place:
        """With the uncertainty that an input gives to that column."""
        table = context.table_for("at_column")
        uncertain = {name: s for name, s in context.places.items() if is_uncertain(s.number)}
        if len(uncertain) > 1:
            raise JobError(
                f'{listed(uncertain)} each give "{column}" an uncertainty; in place of at_column, '
                f'name the one that is meant, as in at = "{next(iter(uncertain))}"'
            )
        reader = next(iter((uncertain or context.places).values()), None)
        known = reader.quantity if reader else None
        own = known.unit if isinstance(known, Quantity) and known.stated else None
        written = self.at_unit or table.unit(column) or (own and (own.symbol or "1"))
        if not written:
            raise JobError(f'the heading of "{column}" has no unit; give at_unit, or "1" for none')
        unit = parse_unit(written)
        values = Column(column=column, unit=written).supply(column, context).number
        if reader and uncertain:
            if own and not own.is_same_size(unit):
                raise JobError(f'"{column}" is in {unit} here, but in {own} in {listed(uncertain)}')
            values = reader.number
        return Place(values, unit, f'each value of "{column}"', lambda at: table.place(at, column))

    def _of(self, id: str) -> Self:
        return self.model_copy(update={"certificate": id, "match": None})

    def _quantity(self, source: CitedCertificate, result: Result) -> Quantity:
        """In our own certificates a name decides nothing, since the issuer could mark it."""
        unit = unit_as_written(result.unit) if result.unit else None
        difference, role = self.difference, kind_of_result(result)
        by_role = result.role is not None and role == "difference" and source.plain is None
        if difference is None and (result.difference or by_role):
            difference = True
        unmarked = result.kind is None and difference is None and role in (None, "difference")
        return replace(quantity_of(unit, result.kind, difference), unmarked=unmarked)


def _at_value_of(name: str, context: InputContext) -> tuple[Place, Axis | None]:
    number, quantity = context.places[name].number, context.places[name].quantity
    if isinstance(number, tuple) or not isinstance(quantity, Quantity) or is_complex(number):
        raise JobError(f"at needs one real value or a column, which {name} is not")
    unit = quantity.unit if quantity.stated else None
    if quantity.axis is None:
        text = f"{name} = {float(estimate(number)):.10g} {unit or ''}".rstrip()
        return Place(number, unit, text), None
    each = Place(number, unit, f"each value of {name}", lambda at: f"{name} at {point_at(at)}")
    return each, quantity.axis


def _warn_if_crossed(name: str, number: Number, result: Result, context: InputContext) -> None:
    """As many points as rows suggests one for each, which a vector does not give."""
    table = context.table
    if table is None or result.table is None or (result.row_name and result.row_name in table):
        return
    if isinstance(number, tuple) and len(number) == len(table) > 1:
        warn(
            f"{name} is a whole list, and each of its points meets every row of the table",
            "for each row's own point, add at_column",
        )


def as_vector(number: Number) -> Number:
    if not np.ndim(estimate(number)):
        return number.item() if isinstance(number, np.generic) else number
    return tuple(as_vector(number[at]) for at in range(len(number)))
