"""The [certificate.pages] table: what the pages of a PDF show, and in which languages."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from chain.jobs.sections.base import Section
from chain.jobs.sections.values import Flag, Real, Texts, as_list
from dcc.certificate.fields import LanguageCode, Text
from dcc.certificate.pages import ColumnName, Heading, Lookup, Pages, Plot, Translation


class PlotSection(Section):
    result: Text
    against: Text | None = Field(None, description="By default its table's reference values.")


class LookupSection(Section):
    step: Real = Field(gt=0, description="In the unit of the curve's x, or with inverse of its y.")
    start: Real | None = Field(None, description="By default the first step in the curve's range.")
    end: Real | None = Field(None, description="By default the last step in its range.")
    inverse: Flag = Field(False, description="Give x at steps of y.")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start is not None and self.end is not None and self.end < self.start:
            raise ValueError(f"it ends ({self.end:g}) before it starts ({self.start:g})")
        return self


def _plots(value: object) -> object:
    entries = value if isinstance(value, list | tuple) else [value]
    return [{"result": entry} if isinstance(entry, str) else entry for entry in entries]


_Languages = Annotated[
    list[LanguageCode], BeforeValidator(as_list, json_schema_input_type=str | list[str])
]
_Plots = Annotated[
    list[PlotSection],
    BeforeValidator(_plots, json_schema_input_type=str | PlotSection | list[str | PlotSection]),
]


class PagesSection(Section):
    """These are signed with the certificate, so that whoever renders it gets the same pages."""

    languages: _Languages = Field([], description='One, or two side by side: ["de", "en"].')
    columns: Texts = Field([], description='In order, such as ["p", "error", "U(error)"].')
    headings: dict[Text, Text] = Field({}, description="The heading of a column, by its name.")
    prefixes: Flag = Field(False, description="Give each row the prefix that suits it, as in mV.")
    plots: _Plots = Field([], description="Results to plot, with U and the tolerance.")
    budgets: Texts = Field([], description="Results whose budget is printed for all points.")
    residuals: Texts = Field([], description="Curves whose residuals are printed.")
    lookup: dict[Text, LookupSection] = Field({}, description="A table of a curve, by its name.")
    translations: dict[LanguageCode, dict[Text, Text]] = Field(
        {}, description="For each language, your own texts with their translations."
    )

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if len(self.languages) > min(2, len(set(self.languages))):
            raise ValueError("give one language, or two different ones")
        columns = [ColumnName.read(text) for text in self.columns]
        for text, column in zip(self.columns, columns, strict=True):
            if columns.count(column) > 1:
                raise ValueError(f"{text} is in columns twice")
            if ColumnName(column.name) not in columns:
                raise ValueError(f'{text} is printed only with its values; add "{column.name}"')
        return self

    def record(self) -> Pages | None:
        """Return it as a certificate holds it, or None if it asks for nothing."""
        pages = Pages(
            languages=tuple(self.languages),
            columns=tuple(self.columns),
            headings=tuple(Heading(column=key, text=text) for key, text in self.headings.items()),
            prefixes=self.prefixes,
            plots=tuple(Plot(**dict(plot)) for plot in self.plots),
            budgets=tuple(self.budgets),
            residuals=tuple(self.residuals),
            lookups=tuple(Lookup(curve=name, **dict(own)) for name, own in self.lookup.items()),
            translations=tuple(
                Translation(language=language, original=original, text=text)
                for language, texts in self.translations.items()
                for original, text in texts.items()
            ),
        )
        return None if pages == Pages() else pages
