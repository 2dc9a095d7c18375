"""Reading a job file, and saying in one sentence what is wrong with it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from archive_format.files import Location
from archive_format.parsing import decode_text, is_workbook
from archive_format.toml_files import read_toml
from chain.jobs.errors import JobError, as_sentence, error_context, naming_cells
from chain.jobs.files import in_memory, read_bytes
from chain.jobs.job import Job
from chain.procedures.catalogue import by_name, is_file_name, of_version
from chain.procedures.overlay import laid_over
from chain.procedures.procedure import Procedure, ProcedureError, procedure_of, read_procedure
from dcc.errors import FormatError
from dcc.wording import nearest

if TYPE_CHECKING:
    from chain.context import Context

_Lab: TypeAlias = "Context | Callable[[], Context | None] | None"

MAX_JOB_BYTES = 64 << 20

_EXPECTED = {
    "model_type": "a table, such as { key = value }",
    "dict_type": "a table",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in brackets",
    "tuple_type": "a list in brackets",
}
_LISTS = {"ensembles": '[["V", "I"]]', "correlations": '[["a", "b", 0.5]]'}


def load_job(
    path: Location,
    files: Mapping[str, bytes] | None = None,
    *,
    lab: _Lab = None,
    procedure: Procedure | None = None,
) -> Job:
    """Read and check a job: a TOML file in any encoding that editors use, or a worksheet.

    Args:
        path: The job file; with `files`, its name among them.
        files: The bytes of the job and of its table, by name. The job then finds its table
            here alone, and never reads a path on the machine, whatever it names.
        lab: The laboratory among whose procedures a name is looked for, before the library's;
            or a function that gives it, which is called only then.
        procedure: Is used in place of the one that a TOML job names.

    Returns:
        The job. Its table is read when it is evaluated.

    Raises:
        JobError: The job cannot be read, or is not valid.

    Example:
        >>> from chain.jobs import evaluate, load_job
        >>> text = b'''
        ... table = { file = "readings.csv" }
        ... inputs.x = { column = "x", u = 0.1 }
        ... model.y = "2 * x"
        ... '''
        >>> files = {"job.toml": text, "readings.csv": b"x\\n1\\n2\\n"}
        >>> evaluation = evaluate(load_job("job.toml", files))
        >>> evaluation.results[0].number.x.tolist()
        [2.0, 4.0]
        >>> evaluation.files == files
        True
    """
    file, given = Path(path), None if files is None else in_memory(files)
    data = _read(file, given)
    try:
        return _loaded(file, data, given, lab, procedure)
    except (FormatError, ProcedureError) as error:
        raise JobError(str(error)) from None


def _loaded(
    file: Path, data: bytes, files: dict[str, bytes] | None, lab: _Lab, procedure: Procedure | None
) -> Job:
    places, beside, deviations = dict[str, str](), {}, list[str]()
    if is_workbook(data):
        from chain.procedures.answers import read_worksheet

        procedure, tree, places = read_worksheet(data, str(file), file.name)
    else:
        tree = read_toml(data, str(file))
        named, version = tree.get("procedure"), tree.pop("procedure_version", None)
        if isinstance(named, dict):
            procedure = procedure_of(tree, data, str(file))
            tree = {key: tree[key] for key in ("certificate", "table") if key in tree}
        elif named is None or not isinstance(named, str):
            _refuse_stray_procedure(tree, version, file)
            procedure = None
        elif procedure is None and is_file_name(named):
            path = file.parent / named.replace("\\", "/")
            beside[named] = _read(path, files)
            read = replace(read_procedure(beside[named], str(path)), short_name=path.stem)
            procedure = of_version([read], version)
        elif procedure is None:
            with error_context(file, "procedure"):
                procedure = by_name(named, lab() if callable(lab) else lab, version)
    if procedure:
        tree, deviations = laid_over(procedure, tree, str(file))
    with naming_cells(places):
        job = checked_job(tree | {"procedure": procedure}, file, data)
    job._files, job._beside, job._cells, job._deviations = files, beside, places, deviations
    return job


def _refuse_stray_procedure(tree: dict[str, Any], version: object, file: Path) -> None:
    if "procedure" in tree or version is not None:
        raise JobError(f'{file}: name the procedure in quotes, as in procedure = "gauge.toml".')
    for heading, section in tree.items():
        # TOML puts a key that is added at the end into the last table.
        named = section.get("procedure") if isinstance(section, dict) else None
        if isinstance(named, str) and heading in ("certificate", "table", "inputs"):
            raise JobError(
                f"{file}: procedure stands under [{heading}]; move it to the top of the file, "
                "before the first heading."
            )


def _read(file: Path, given: Mapping[str, bytes] | None) -> bytes:
    try:
        data = read_bytes(file, given, MAX_JOB_BYTES + 1)
    except JobError as error:
        is_absent = isinstance(error.__context__, FileNotFoundError)
        # Windows hides the endings of names, and Notepad adds .txt.
        for near in (f"{file}.toml", f"{file}.txt") if is_absent else ():
            if Path(near).is_file():
                raise JobError(f"{file} does not exist; did you mean {near}?") from None
        raise JobError(f"{error}.") from None
    if not data:
        raise JobError(f"{file} is empty, so there is nothing to evaluate; save it again.")
    if len(data) > MAX_JOB_BYTES:
        raise JobError(f"{file} is larger than the limit of {MAX_JOB_BYTES >> 20} MiB for a job.")
    return data


def checked_job(tree: dict[str, Any], file: Path, data: bytes | None = None) -> Job:
    try:
        job = Job.model_validate(tree)
    except ValidationError as error:
        cause = explained(error.errors()[0])
        is_text = data is not None and not cause.isascii() and not is_workbook(data)
        if data and is_text and decode_text(data, str(file)).encode("cp1252", "replace") == data:
            cause = (
                f"{cause.rstrip('?')}; the file was read as Windows-1252, so try saving it as UTF-8"
            )
        raise JobError(as_sentence(f"{file}{cause}")) from None
    job._path, job._data = file, data
    with error_context(file):
        _ = job.lines, job.initial
    return job


def explained(error: ErrorDetails) -> str:
    location, kind, context = list(error["loc"]), error["type"], error.get("ctx", {})
    if location[:1] == ["inputs"]:
        # Pydantic also names the kind of input, and the member of a union that it tried.
        location[2:] = [*location[3:4], *(at for at in location[4:] if isinstance(at, int))]
    if kind == "missing" and isinstance(location[-1], str):
        cause = f"{location.pop()} is missing"
    elif kind in ("missing", "too_long") and location[0] == "correlations":
        location, cause = location[:2], 'write two names and a coefficient, as in ["a", "b", 0.5]'
    elif kind == "literal_error":
        options = re.findall(r"'([^']*)'", context["expected"])
        near = nearest(str(error["input"]), options)
        advice = f"did you mean {near}?" if near else f"use {context['expected']}"
        cause = f"{str(error['input'])[:40]!r} is not known; {advice}"
    elif kind == "too_short":
        cause = f"it needs at least {context['min_length']}"
        cause += " entry" if context["min_length"] == 1 else " entries"
    elif kind in ("list_type", "tuple_type") and len(location) == 2 and location[0] in _LISTS:
        location, cause = location[:1], f"write a list of lists, as in {_LISTS[str(location[0])]}"
    elif kind in _EXPECTED:
        cause = f"it must be {_EXPECTED[kind]}"
    else:
        cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    if not location:
        return f": {cause}"
    section, *keys = location
    heading = section if section in _LISTS else f"[{section}]"
    inner = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f", {heading}{re.sub(r'^[.]', ' ', inner)}: {cause}"
