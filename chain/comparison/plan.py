"""A comparison's plan: one TOML file with its description, its inputs and every option."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, StrictBool, StrictInt, ValidationError

from archive_format.files import FileError, Location, read_file
from archive_format.parsing import decode_text
from archive_format.toml_files import read_toml
from chain.comparison.description import RELATIVE, Description
from chain.comparison.entry import ComparisonError, Options
from chain.comparison.inputs.sources import is_named_as_file, table_source
from chain.comparison.matching import name_key
from chain.comparison.methods import METHODS
from chain.comparison.report import Request
from chain.jobs.errors import as_sentence
from chain.jobs.files import in_memory
from chain.jobs.loading import explained
from chain.jobs.sections.base import Section
from chain.jobs.sections.certificate import CertificateSection
from dcc.errors import DccError, FormatError
from dcc.wording import nearest

_HEADING = re.compile(r"^\s*\[\s*compari", re.IGNORECASE | re.MULTILINE)


def _text(value: object) -> str:
    if type(value) not in (str, int, Decimal, date):
        raise ValueError("it must be text in quotes")
    if not (text := str(value).strip()):
        raise ValueError("it is empty; fill it in, or leave it out")
    return text


def _file(value: object) -> str:
    if not (name := _text(value)).isprintable():
        raise ValueError("write a name with a backslash in single quotes")
    return name.replace("\\", "/")


def _number(value: object) -> float:
    if not isinstance(value, int | Decimal) or isinstance(value, bool):
        raise ValueError("write a bare number, in the unit of the report")
    return float(Decimal(value))


def _transfer(value: object) -> float | str:
    if isinstance(value, str) and value != "repeats":
        raise ValueError('write "repeats", or a bare number in the unit of the report')
    return value if isinstance(value, str) else _number(value)


def _one_of(value: object, choices: Any) -> str:
    if (text := _text(value).lower()) not in choices:
        near = nearest(text, choices)
        advice = f"did you mean {near}?" if near else f"use {', '.join(choices)}"
        raise ValueError(f"{value!r} is not known; {advice}")
    return text


def _relative(value: object) -> str | None:
    return ("%" if value else None) if isinstance(value, bool) else _one_of(value, RELATIVE)


def _by_name(value: object) -> object:
    if not isinstance(value, dict):
        raise ValueError('give it a heading of its own, with lines such as "Lab 4" = "text"')
    seen: dict[str, str] = {}
    for key, text in value.items():
        if isinstance(text, dict):
            raise ValueError(f"put a name with a full stop in it, as {key}… has, in quotes")
        if seen.setdefault(name_key(key), key) != key:
            raise ValueError(f"{key!r} is given twice")
    return value


Text = Annotated[str, PlainValidator(_text)]
File = Annotated[str, PlainValidator(_file)]
Number = Annotated[float, PlainValidator(_number)]
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Texts = Annotated[tuple[Text, ...], _ONE_OR_MORE]
Files = Annotated[tuple[File, ...], _ONE_OR_MORE]
ByName = Annotated[dict[str, Text], BeforeValidator(_by_name)]


class _Part(Section):
    @classmethod
    def _remedy(cls, key: str, known: list[str]) -> str:
        parts: dict[str, type[Section]] = {
            "comparison": _About,
            "evaluation": _Evaluation,
            "report": _Contents,
        }
        for heading, part in parts.items():
            if key in part.model_fields:
                return f"it belongs under [{heading}]"
        if key in _Plan.model_fields:
            return f'it is a heading, [{key}], with lines such as "Lab 4" = "text"'
        near = nearest(key.replace("-", "_"), known)
        return f"did you mean {near}?" if near else f"use {', '.join(known)}"


class _About(_Part):
    id: Text
    inputs: Files
    title: Text = ""
    status: Text = ""
    measurand: Text = ""
    pilot: Text = ""
    artefacts: Texts = ()


class _Evaluation(_Part):
    """The members of `Options` and of `Request`, which have the defaults."""

    method: Annotated[str, PlainValidator(lambda value: _one_of(value, METHODS))] | None = None
    unit: Text | None = None
    u_d: Literal["stated", "reference", "tau"] | None = None
    u_mean: Literal["scatter", "stated"] | None = None
    cut_off: Number | None = None
    drift: StrictBool | None = None
    slope: Literal["all", "repeats"] | None = None
    assigned: Text | None = None
    assigned_value: Number | None = None
    assigned_u: Number | None = None
    sigma_pt: Number | None = None
    u_transfer: Annotated[float | str, PlainValidator(_transfer)] | None = None
    steps: Texts = ()
    bootstrap: StrictBool | None = None
    seed: StrictInt | None = None
    leave_one_out: StrictBool | None = None
    wrap: StrictBool | None = None
    results: Texts = ()
    points: Texts = ()
    covariance: File | None = None
    link: Files = ()
    via: Texts = ()
    link_by: Literal["difference", "ratio"] | None = None
    published: File | None = None
    claims: File | None = None
    unverified: StrictBool | None = None
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None


class _Contents(_Part):
    relative: Annotated[str | None, PlainValidator(_relative)] = None
    bilateral: StrictBool = False
    budgets: Texts = ()


class _Plan(_Part):
    comparison: _About
    evaluation: _Evaluation | None = None
    report: _Contents | None = None
    names: ByName = Field(default_factory=dict)
    exclude: ByName = Field(default_factory=dict)
    codes: ByName = Field(default_factory=dict)
    text: ByName = Field(default_factory=dict)
    closing: ByName = Field(default_factory=dict)
    certificate: CertificateSection | None = None


def is_plan(path: Location) -> bool:
    """Jobs and paper certificates are TOML too. A plan with a slip in it still counts as one."""
    if ".toml" not in map(str.lower, Path(path).suffixes[-2:]):
        return False
    try:
        data = read_file(path)
        try:
            tree = read_toml(data, str(path))
        except FormatError:
            return bool(_HEADING.search(decode_text(data, str(path))))
    except (FileError, FormatError):
        return False
    has_heading = any(key.lower().startswith("compar") for key in tree)
    return has_heading or "evaluation" in tree or isinstance(tree.get("inputs"), list)


def _checked(tree: dict[str, Any], file: str) -> _Plan:
    try:
        plan = _Plan.model_validate(tree)
    except ValidationError as error:
        raise ComparisonError(as_sentence(f"{file}{explained(error.errors()[0])}")) from None
    if not plan.comparison.inputs:
        raise ComparisonError(f"{file}, [comparison] inputs: name the tables or the certificates.")
    # TOML puts a key that is added at the end into the last table, where it would be a heading.
    for heading in ("text", "closing"):
        for key in getattr(plan, heading):
            if "belongs" in (remedy := _Part._remedy(key, [])):
                raise ComparisonError(f"{file}: {key} stands under [{heading}], but {remedy}.")
    return plan


def _files_beside(file: Path, names: list[str]) -> dict[str, bytes]:
    """What is not named as a file, and is none, is the id of a certificate."""
    wanted = [name for name in names if is_named_as_file(name) or (file.parent / name).is_file()]
    try:
        return {name: read_file(file.parent / name) for name in wanted}
    except DccError as error:
        raise ComparisonError(f"{file}: {error}") from None


def load_plan(path: Location, files: Mapping[str, bytes] | None = None) -> Request:
    """Read and check a comparison's plan, with the files that it names.

    Args:
        path: The plan, a TOML file; with `files`, its name among them.
        files: The bytes of the plan and of its inputs, by the names that the plan uses. No path
            on the machine is then read, whatever the plan names.

    Returns:
        The request, for `compare_files`.

    Raises:
        DccError: The plan or an input cannot be read, or the plan is not valid.

    Example:
        >>> from chain.comparison import compare_files, load_plan
        >>> plan = b'comparison = { id = "K1", inputs = ["results.csv"] }'
        >>> table = b"lab,value,u\\nA,10.0,0.1\\nB,10.2,0.1\\n"
        >>> request = load_plan("plan.toml", {"plan.toml": plan, "results.csv": table})
        >>> round(compare_files(request).comparisons[0].reference.value, 6)
        10.1
    """
    file, given = Path(path), None if files is None else in_memory(files)
    data = table_source(path, given).data
    tree = read_toml(data, str(file))
    plan = _checked(tree, str(file))
    about, how = plan.comparison, plan.evaluation or _Evaluation()
    chosen = {key: getattr(how, key) for key in how.model_fields_set}
    members = {key: chosen.pop(key) for key in vars(Options()) if key in chosen}
    try:
        options = Options(exclude=list(plan.exclude), **members)
    except ComparisonError as error:
        raise ComparisonError(f"{file}, [evaluation]: {error}") from None
    name, folder = file.as_posix(), None
    if given is None:
        named = [
            *about.inputs,
            *how.link,
            *filter(None, (how.covariance, how.published, how.claims)),
        ]
        name, folder = file.name, file.parent
        given = _files_beside(file, named) | {name: data}
    description = Description(
        name,
        **{key: value for key, value in about if key != "inputs"},
        **dict(plan.report or ()),
        reasons=plan.exclude,
        text=plan.text,
        closing=plan.closing,
        codes=plan.codes,
        certificate=tree.get("certificate", {}),
    )
    return Request(
        about.inputs,
        options,
        names=plan.names,
        description=description,
        files=given,
        folder=folder,
        **chosen,
    )
