"""A whole job file."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    InstanceOf,
    PrivateAttr,
    Tag,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import WithDefaultSchema

from chain.jobs.inputs.base import Input
from chain.jobs.inputs.cited import Cited
from chain.jobs.inputs.column import Column
from chain.jobs.inputs.complex import Complex, is_complex_text
from chain.jobs.inputs.error_limits import ErrorLimitInput
from chain.jobs.inputs.fits import Fit
from chain.jobs.inputs.real import Stated
from chain.jobs.inputs.repeated import Readings, ReadingsColumns
from chain.jobs.inputs.standard import FromStandard
from chain.jobs.inputs.vector import Vector
from chain.jobs.sections.base import Section
from chain.jobs.sections.certificate import CertificateSection
from chain.jobs.sections.formulas import with_formulas_marked
from chain.jobs.sections.results import ResultSection
from chain.jobs.sections.table import TableSection
from chain.jobs.sections.values import Real, loses_digits
from chain.procedures.procedure import Procedure
from dcc.certificate.details import ProcedureUsed
from dcc.model.compiler import parse_lines
from dcc.model.expression import Expression, is_name
from dcc.model.graph import in_order

_KINDS: tuple[tuple[type[Input], tuple[str, ...]], ...] = (
    (FromStandard, ("standard", "standard_or_certificate", "drift")),
    (Cited, ("certificate",)),
    (ErrorLimitInput, ("systematic", "random")),
    (Column, ("column",)),
    (ReadingsColumns, ("readings_columns",)),
    (Readings, ("readings",)),
    (Complex, ("u_real", "u_imag", "ring", "disk")),
)
"""Each kind of input with the keys that mark it. The first that fits counts, or else `Stated`."""


def _kind(value: object) -> str:
    if isinstance(value, Input):
        return type(value).__name__
    keys = value if isinstance(value, dict) else {}
    readings = keys.get("readings")
    values = readings if isinstance(readings, list) else [keys.get("value")]
    if "certificate" not in keys and any(map(is_complex_text, values)):
        return Complex.__name__
    marked = (kind for kind, marks in _KINDS if any(mark in keys for mark in marks))
    return next(marked, Vector if isinstance(keys.get("value"), list) else Stated).__name__


def _as_table(value: object) -> object:
    """A bare value is an exact input."""
    return value if isinstance(value, dict | Input) else {"value": value}


def _is_nominal(number: Decimal) -> bool:
    """Whether it is long and large, as an optical frequency is, and so swamps what is added."""
    return len(number.as_tuple().digits) > 12 and number.adjusted() > 9


def _bare(heading: str | None) -> str:
    """Without its unit."""
    return re.split(r"[\[(/,]", heading or "")[0].strip().casefold() or heading or ""


def whole_of(name: str) -> str:
    """The input or line of which a name such as v[1] is an element."""
    return name.partition("[")[0]


def line_of(key: str) -> str:
    """The name in the job of the result with a key such as c[1] or curve.b1."""
    return whole_of(key).partition(".")[0]


def _as_line(value: object) -> object:
    return str(value) if type(value) in (int, Decimal) else value


if TYPE_CHECKING:
    AnyInput = Input
else:
    _ALL = (Stated, Vector, *dict(_KINDS))
    AnyInput = Annotated[
        reduce(or_, (Annotated[kind, Tag(kind.__name__)] for kind in _ALL)),
        Discriminator(_kind),
        BeforeValidator(_as_table, json_schema_input_type=reduce(or_, _ALL, float | str)),
    ]

Line = Annotated[str, BeforeValidator(_as_line, json_schema_input_type=str | float)]

_NAME_OR_TABLE = {"type": ["string", "object"]}


class Job(Section):
    """A calibration job: its inputs, its model, its results and the certificate to issue.

    Attributes:
        procedure: The procedure that it follows, whose keys are already among its own.
        procedure_version: In the file, the version that is asked for.
        ensembles: Lists of inputs whose readings were taken together.
        correlations: Two inputs' names and their correlation coefficient, for each pair.
        table: The file whose columns are inputs, if any.
        fits: Calibration curves by name.
        state: The initial value of each line y that is used as previous(y).
    """

    procedure: Annotated[InstanceOf[Procedure] | None, WithJsonSchema(_NAME_OR_TABLE)] = Field(
        None, description="A procedure's file or name; or as a table, this file's name and version."
    )
    procedure_version: int | str | None = Field(None, description="By default the highest.")
    ensembles: list[Annotated[list[str], Field(min_length=1)]] = Field(
        [], description="Lists of inputs whose readings were taken together."
    )
    correlations: list[tuple[str, str, Real]] = Field(
        [], description='Correlation coefficients between inputs, such as ["a", "b", 0.5].'
    )
    certificate: CertificateSection | None = None
    table: TableSection | None = Field(None, description="Makes inputs and results into columns.")
    inputs: dict[str, AnyInput] = Field({}, description="Each input, by the name that labels it.")
    fits: dict[str, Fit] = Field({}, description="Calibration curves, for the model to use.")
    model: dict[str, Line] = Field({}, description="Named expressions, in any order.")
    state: dict[str, Line] = Field(
        {}, description="The initial value of each line y that is used as previous(y)."
    )
    results: dict[str, ResultSection] = Field(
        {}, description="The lines to state; by default, those that no other line uses."
    )

    _path: Path = PrivateAttr(Path("job"))
    _data: bytes | None = PrivateAttr(None)
    _files: dict[str, bytes] | None = PrivateAttr(None)
    _beside: dict[str, bytes] = PrivateAttr({})
    _cells: dict[str, str] = PrivateAttr({})
    _deviations: list[str] = PrivateAttr([])

    @property
    def procedure_used(self) -> ProcedureUsed | None:
        """Its procedure's name and version, and its deviations, as a certificate states them."""
        if self.procedure is None:
            return None
        section, found = self.certificate, self._deviations
        if section and section.confidential and found:
            found = ["(confidential)"]
        name, version = self.procedure.name, str(self.procedure.version)
        deviations = (*found, *(section.deviations if section else ()))
        return ProcedureUsed(name=name, version=version, deviations=deviations)

    @property
    def path(self) -> Path:
        """The file that it was read from; for a job from memory, only a name for messages."""
        return self._path

    @property
    def data(self) -> bytes | None:
        """The exact bytes that it was loaded from; None if `load_job` did not make it."""
        return self._data

    @property
    def in_memory(self) -> bool:
        """Whether its files were given as bytes. It then reads no path on the machine."""
        return self._files is not None

    @cached_property
    def lines(self) -> dict[str, Expression]:
        """Each line of the model, parsed, by name."""
        return parse_lines(self.model)

    @cached_property
    def initial(self) -> dict[str, Expression]:
        """The initial value of each state, parsed, by name."""
        return parse_lines(self.state, "[state]")

    @cached_property
    def uses(self) -> dict[str, list[str]]:
        """For each line, each fit and each cited table that is read at one, the names it uses."""
        parts = {name: [line] for name, line in self.lines.items()}
        parts |= {f"previous({name})": [line] for name, line in self.initial.items()}
        parts |= {name: list(fit.lines(name).values()) for name, fit in self.fits.items()}
        return {
            name: [used for line in lines for used in line.names(self.curves)]
            for name, lines in parts.items()
        } | {name: places for name in self.inputs if (places := self._places(name))}

    @cached_property
    def curves(self) -> set[str]:
        """The names that an expression may call: fits, and what may be a certified curve."""
        return {*self.fits, *(n for n, given in self.inputs.items() if isinstance(given, Cited))}

    @cached_property
    def size_uses(self) -> dict[str, list[str]]:
        """For each input whose uncertainty is a formula, the names in that."""
        formulas = {name: getattr(given, "formula", None) for name, given in self.inputs.items()}
        return {name: list(f.expression.names(self.curves)) for name, f in formulas.items() if f}

    @property
    def formulas(self) -> list[Expression]:
        """Those of its inputs' uncertainties, and of its results' floors and limits."""
        own = [getattr(given, "formula", None) for given in self.inputs.values()]
        own += [f for section in self.results.values() for f in section.formulas().values()]
        return [formula.expression for formula in own if formula]

    def needed_by(self, names: Iterable[str]) -> set[str]:
        """These `names`, and all that their values and uncertainties and any limits use."""
        formulas = (f for section in self.results.values() for f in section.formulas().values())
        wanted = [*names, *(name for f in formulas for name in f.expression.names(self.curves))]
        needed: set[str] = set()
        while new := set(in_order(self.uses, wanted)) - needed:
            needed |= new
            wanted = [used for name in new for used in self.size_uses.get(name, ())]
            wanted += [per for n in new for per in getattr(self.inputs.get(n), "per", None) or ()]
        return needed

    @cached_property
    def _with_resolution(self) -> set[str]:
        """The inputs whose uncertainty is their resolution."""
        return {name for name, given in self.inputs.items() if getattr(given, "resolution", None)}

    @property
    def uses_laboratory(self) -> bool:
        """Whether it cites, or has a procedure, a scope or a lasting influence."""
        lasts = any(getattr(given, "lasting", False) for given in self.inputs.values())
        return self.cites or self.has_scope or lasts or self.procedure is not None

    def _places(self, name: str) -> list[str]:
        if not isinstance(given := self.inputs[name], Cited):
            return []
        if given.at_column is None:
            return [given.place_name] if given.place_name else []
        wanted = _bare(given.at_column)
        return [n for n, i in self.inputs.items() if _bare(getattr(i, "column", "")) == wanted]

    @property
    def has_scope(self) -> bool:
        """Whether a result names its quantity in a laboratory's accredited scope."""
        return any(section.scope for section in self.results.values())

    @property
    def cites(self) -> bool:
        """Whether an input comes from a certificate, so that the job needs a laboratory."""
        return any(isinstance(given, Cited) for given in self.inputs.values())

    @cached_property
    def requested_results(self) -> dict[str, ResultSection]:
        """The results, or with no [results] the ends of the model."""
        if self.results:
            return self.results
        used = {name for names in self.uses.values() for name in names}
        for sized, names in self.size_uses.items():
            used |= {name for name in names if sized not in in_order(self.uses, [name])}
        return {name: ResultSection() for name in (*self.lines, *self.fits) if name not in used}

    @property
    def stated(self) -> dict[str, ResultSection]:
        """Another name for `requested_results`."""
        return self.requested_results

    def section_of(self, key: str) -> ResultSection:
        """Return the [results] entry for `key`; for a key such as c[1] or c.b1, its owner's."""
        name = whole_of(key)
        return self.requested_results[
            name if name in self.requested_results else name.rpartition(".")[0]
        ]

    def constants(self) -> list[Decimal]:
        """Return the numbers that are written in the model."""
        return [part.number for line in self.lines.values() for part in line.walk()]

    def needs_precision(self) -> bool:
        """Whether it was written with numbers that floats would round."""
        long = any(loses_digits(number) or _is_nominal(number) for number in self.constants())
        return long or any(given.needs_precision() for given in self.inputs.values())

    def columns(self) -> list[str]:
        """The headings that the job's table must have."""
        read = [column for given in self.inputs.values() for column in given.columns()]
        tolerances = [section.tolerance for section in self.results.values() if section.tolerance]
        read += [column for tolerance in tolerances for column in tolerance.columns()]
        pers = (per for given in self.inputs.values() for per in getattr(given, "per", None) or ())
        return read + [per for per in pers if per not in self.inputs] + self.text_columns()

    def text_columns(self) -> list[str]:
        """The columns that name rows or groups, and stay text even if they look like numbers."""
        matched = [getattr(given, "match", None) for given in self.inputs.values()]
        key = [self.table.key] if self.table and self.table.key else []
        of_fits = [line for name, fit in self.fits.items() for line in fit.lines(name).values()]
        groups = [column for fit in self.fits.values() for column in fit.text_columns()] + [
            part.operands[0].name
            for line in (*self.lines.values(), *of_fits)
            for part in line.walk()
            if (part.form, part.name) == ("keyword", "by")
        ]
        laid_out = [self.table.sections, *self.table.show] if self.table else []
        given = (*self.inputs.values(), *self.results.values())
        units = [getattr(each, "unit_column", None) for each in given]
        return [*key, *groups, *filter(None, (*matched, *laid_out, *units))]

    @model_validator(mode="before")
    @classmethod
    def _lists_are_at_the_top(cls, data: Any) -> Any:
        """In TOML, a key after a heading belongs to that heading."""
        for heading, section in data.items() if isinstance(data, dict) else ():
            for key in ("ensembles", "correlations") if isinstance(section, dict) else ():
                if isinstance(section.get(key), list):
                    raise ValueError(
                        f"{key} stands under [{heading}]; "
                        "move it to the top of the file, before the first heading"
                    )
        return with_formulas_marked(data) if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _names_are_usable(self) -> Self:
        sections: dict[str, dict[str, Any]] = {
            "inputs": self.inputs,
            "fits": self.fits,
            "model": self.model,
        }
        seen: dict[str, str] = {}
        for section, entries in sections.items():
            for name in entries:
                if not is_name(name):
                    raise ValueError(
                        f"{name[:60]!r} in [{section}] cannot be a name; "
                        "use letters, digits and _, and start with a letter"
                    )
                if seen.setdefault(name, section) != section:
                    raise ValueError(
                        f"{name} is in both [{seen[name]}] and [{section}]; rename one"
                    )
        if not (self.model or self.fits or self.results):
            raise ValueError("there is nothing to evaluate; add a [model] and its [results]")
        return self


class _Generator(GenerateJsonSchema):
    def default_schema(self, schema: WithDefaultSchema) -> JsonSchemaValue:
        """JSON has no infinity, which is the default of `dof`."""
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if value != math.inf}


def job_schema() -> dict[str, Any]:
    """Return the JSON Schema of a job file, for editors.

    Example:
        >>> from chain.jobs import job_schema
        >>> "inputs" in job_schema()["properties"]
        True
    """
    schema = Job.model_json_schema(schema_generator=_Generator)
    summary = schema["description"].partition("\n")[0]
    return {"$schema": _Generator.schema_dialect, **schema, "description": summary}
