"""The [certificate] table: what a certificate says besides its results."""

import datetime
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from chain.jobs.errors import JobError
from chain.jobs.sections.base import Section
from chain.jobs.sections.pages import PagesSection
from chain.jobs.sections.values import Flag, Name, Texts, as_list
from dcc.certificate import Condition, Details, Item, Laboratory, Party
from dcc.certificate.details import NOT_STATED, ProcedureUsed
from dcc.certificate.fields import CountryCode, LanguageCode, Text


def _day(value: object) -> datetime.date:
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    try:
        return datetime.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"{str(value)[:40]!r} is not a date such as 2026-12-01") from None


def _named(value: object) -> object:
    return {"name": value} if isinstance(value, str) else value


def _conditions(value: object) -> object:
    if isinstance(value, dict):
        return [
            {"name": name} | (own if isinstance(own, dict) else {"text": own})
            for name, own in value.items()
        ]
    entries = value if isinstance(value, list) else [value]
    return [{"text": entry} if isinstance(entry, str) else entry for entry in entries]


def _joined(value: object) -> object:
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    return value


Day = Annotated[datetime.date, BeforeValidator(_day)]
_Lines = Annotated[Text, BeforeValidator(_joined, json_schema_input_type=str | list[str])]
_AS_WRITTEN = ("title", "received", "issued", "valid_until", "location", "method", "language")
_OF_THE_ITEM = ("serial", "manufacturer", "model")


class CustomerSection(Section):
    name: Text
    address: _Lines | None = None
    country: CountryCode | None = Field(None, description='Two capitals, such as "DE".')
    email: Text | None = None
    phone: Text | None = None


class ItemSection(Section):
    name: Text
    serial: Name | None = None
    manufacturer: Text | None = None
    model: Name | None = None
    description: Text | None = None
    row: Name | None = Field(None, description='Its row; "{COLUMN}" is an item for each value.')


class ConditionSection(Section):
    name: Text | None = None
    text: Text | None = None
    input: Text | None = Field(None, description="The input or line that is its measured value.")

    @model_validator(mode="after")
    def _has_one_content(self) -> Self:
        if len(self.given("text", "input")) != 1:
            raise ValueError("a condition has either a text or an input")
        return self


_Customer = Annotated[
    CustomerSection, BeforeValidator(_named, json_schema_input_type=str | CustomerSection)
]
_Item = Annotated[ItemSection, BeforeValidator(_named, json_schema_input_type=str | ItemSection)]
_Items = Annotated[
    list[_Item], BeforeValidator(as_list, json_schema_input_type=_Item | list[_Item])
]
_Conditions = Annotated[
    list[ConditionSection],
    BeforeValidator(
        _conditions,
        json_schema_input_type=str
        | dict[str, str | ConditionSection]
        | list[str | ConditionSection],
    ),
]


class CertificateSection(Section):
    """Only issuing needs it. The laboratory's own details come from lab.toml."""

    id: Name | None = Field(None, description="The certificate's number, unique in the laboratory.")
    title: Text | None = Field(None, description='If it is not "Calibration certificate".')
    date: Day | None = Field(None, description="The day of the calibration; or begin and end.")
    begin: Day | None = Field(None, description="The first day of the calibration.")
    end: Day | None = Field(None, description="The last day of the calibration.")
    received: Day | None = Field(None, description="The day that the item arrived.")
    issued: Day | None = Field(None, description="The day of issue; today by default.")
    valid_until: Day | None = Field(None, description="The last day of validity, if agreed.")
    customer: _Customer | None = Field(None, description="A name, or a table with the address.")
    order: Name | None = Field(None, description="The number of the customer's order.")
    item: _Items = Field([], description="What was calibrated: a name, or a table.")
    items: _Items = Field([], description="Several items.")
    serial: Name | None = Field(None, description="The serial number of the one item.")
    manufacturer: Text | None = Field(None, description="The maker of the one item.")
    model: Name | None = Field(None, description="The type of the one item.")
    location: Text | None = Field(None, description='"laboratory", "customer" or the place.')
    method: _Lines | None = Field(None, description="The method or procedure.")
    conditions: _Conditions = Field([], description="A text, a list, or a table of texts by name.")
    statements: Texts = Field([], description="Further statements to print.")
    deviations: Texts = Field([], description="From the procedure, besides those in the model.")
    calibrated_by: Text | None = Field(None, description="In a review, whoever submits the job.")
    signatory: Text | None = Field(None, description="Who signs, if not the one in lab.toml.")
    language: LanguageCode = Field("en", description='The language of its texts, such as "de".')
    pages: PagesSection | None = Field(None, description="What the pages of a PDF show.")
    replaces: Name | None = Field(None, description="The id of the certificate that it corrects.")
    confidential: Flag = Field(
        False, description="Leave out the labels and descriptions of this job's influences."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.date and (self.begin or self.end):
            raise ValueError("give either date, or begin and end")
        if self.begin and self.end and self.end < self.begin:
            raise ValueError(f"the calibration ends ({self.end}) before it begins ({self.begin})")
        items = self._items()
        for key in self.given(*_OF_THE_ITEM):
            if len(items) != 1 or getattr(items[0], key):
                raise ValueError(f"{key} here needs exactly one item, with no {key} of its own")
        return self

    def measured(self) -> list[str]:
        """Return the inputs and lines that are stated as conditions."""
        return [condition.input for condition in self.conditions if condition.input]

    def _items(self) -> list[ItemSection]:
        """A serial number alone is of an item with no name, which draws a warning."""
        if self.item or self.items or not self.given(*_OF_THE_ITEM):
            return self.item + self.items
        return [ItemSection(name=NOT_STATED)]

    def details(
        self,
        laboratory: Laboratory,
        signatory: str | None = None,
        procedure: ProcedureUsed | None = None,
    ) -> Details:
        """All but `replaces`, which only a registry can turn from an id into a citation."""
        if self.deviations and procedure is None:
            raise JobError("Deviations need a procedure; without one, give them as statements.")
        shared = {key: getattr(self, key) for key in self.given(*_OF_THE_ITEM)}
        return Details(
            id=self.id or "",
            laboratory=laboratory,
            signatory=self.signatory or signatory,
            customer=Party(**dict(self.customer)) if self.customer else None,
            items=tuple(Item(**dict(item) | shared) for item in self._items()),
            begin=self.date or self.begin,
            end=self.date or self.end,
            conditions=tuple(
                Condition(name=c.name, text=c.text or NOT_STATED) for c in self.conditions
            ),
            statements=tuple(self.statements),
            calibrated_by=self.calibrated_by,
            procedure=procedure,
            order=self.order,
            pages=self.pages and self.pages.record(),
            **{key: getattr(self, key) for key in _AS_WRITTEN},
        )
