"""Dividing a job into parts that are evaluated apart: its sections, or its instruments.

A part is an ordinary job on some of the table's rows, in which each input has one unit.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from chain.jobs.errors import JobError, error_context
from chain.jobs.evaluation import qualified
from chain.jobs.inputs.base import Input
from chain.jobs.job import Job, line_of
from chain.jobs.row_units import RowUnits, in_one_unit
from chain.jobs.sections.table import JobTable
from dcc.certificate.floor import ReuseIdentities
from dcc.errors import DccError, warn
from dcc.wording import listed


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    """Such as "DCV", which begins the keys of its results; empty for the only part."""
    job: Job
    table: JobTable
    units: Mapping[str, RowUnits]
    """By the heading of the column that gives them."""


def has_parts(job: Job) -> bool:
    given = (*job.inputs.values(), *job.results.values())
    keys = (getattr(each, key, None) for each in given for key in ("unit_column", "empty"))
    is_laid_out = job.table is not None and bool(job.table.sections or job.table.show)
    return is_laid_out or any(key is not None for key in keys)


def varying(job: Job) -> set[str]:
    """The inputs, fits and lines that may differ from part to part. The rest are shared."""
    sections = job.table.sections if job.table else None
    found = {*job.state, *(f"previous({name})" for name in job.state)}
    for name, given in job.inputs.items():
        is_chosen = sections and f"{{{sections}}}" in (getattr(given, "result", None) or "")
        if given.columns() or is_chosen or getattr(given, "is_by_row", False):
            found.add(name)
    return _with_dependants(job, found)


def _with_dependants(job: Job, names: set[str]) -> set[str]:
    users: dict[str, list[str]] = {}
    for name, uses in (*job.uses.items(), *job.size_uses.items()):
        for used in uses:
            users.setdefault(used, []).append(name)
    found, pending = set(names), list(names)
    for name in pending:
        pending += (new := set(users.get(name, ())) - found)
        found |= new
    return found


def divided(job: Job, table: JobTable, by: str | None = None) -> Iterator[Part]:
    """By instrument, if `by` is the column that names them, and then by section."""
    assert job.table is not None
    column, varies = job.table.sections, varying(job)
    for instrument, rows in table.split(by).items() if by else [("", table)]:
        for section, own in rows.split(column).items() if column else [("", rows)]:
            name = ".".join(filter(None, (instrument, section)))
            with naming_part(name):
                chosen = _for_section(job, section, own) if column else job
                inputs, results, read, units = in_one_unit(chosen, _filled(chosen, own), varies)
            yield Part(name, _changed(chosen, inputs=inputs, results=results), read, units)


@contextmanager
def naming_part(name: str) -> Iterator[None]:
    try:
        yield
    except DccError as error:
        error.args = (f'{error} This is in the rows of "{name}".',) if name else error.args
        raise


def kept_by_part(part: str, keep: ReuseIdentities | None) -> ReuseIdentities | None:
    """A replacement compares each part's rows with that part's earlier ones."""
    return keep and (lambda name, array, rows: keep(qualified(part, name), array, rows))


def _changed(job: Job, **members: Any) -> Job:
    """A copy that has forgotten what it had worked out from its members."""
    copy = job.model_copy(update=members)
    for name in vars(copy).keys() - Job.model_fields.keys():
        del vars(copy)[name]
    return copy


def _value_columns(given: Input) -> Sequence[str]:
    column = getattr(given, "column", None)
    return [column] if column else getattr(given, "readings_columns", ())


def _filled(job: Job, table: JobTable) -> JobTable:
    """With the value that an input gives to its column's empty cells."""
    cells, meant = table.table, dict[str, object]()
    for name, given in job.inputs.items():
        empty = getattr(given, "empty", None)
        for column in _value_columns(given):
            with error_context(job.path, f"[inputs] {name}"):
                if meant.setdefault(cells.heading(column), empty) != empty:
                    raise JobError(f"another input reads {column!r} too; give both the same empty")
            if empty is not None:
                numbers = cells.decimals(column, allow_empty=True)
                cells = cells.with_numbers(column, [empty if n is None else n for n in numbers])
    return replace(table, table=cells)


def _for_section(job: Job, section: str, table: JobTable) -> Job:
    """Without all that rests on a column which the section leaves empty."""
    assert job.table is not None
    unread = {
        name: columns[0]
        for name, given in job.inputs.items()
        if (columns := _value_columns(given)) and getattr(given, "empty", None) is None
        if not any(any(table.table.text(column, allow_empty=True)) for column in columns)
    }
    gone = _with_dependants(job, set(unread))
    lost = [name for name in job.requested_results if line_of(name) in gone]
    if len(lost) == len(job.requested_results):
        table.table.text(next(iter(unread.values())))  # Refuses the first empty cell.
    if computed := [name for name in lost if name not in unread]:
        empty = listed([repr(column) for column in dict.fromkeys(unread.values())])
        warn(
            f'{table.table.source}: "{section}" has no result {listed(computed)}, as its rows '
            f"leave {empty} empty.",
            kind="data",
        )
    members = {key: getattr(job, key) for key in ("inputs", "fits", "model", "state")}
    members["results"] = job.requested_results
    kept = {
        key: {n: v for n, v in own.items() if n not in {*gone, *lost}}
        for key, own in members.items()
    }
    for name, given in kept["inputs"].items():
        if isinstance(key := getattr(given, "result", None), str):
            key = key.replace(f"{{{job.table.sections}}}", section)
            kept["inputs"][name] = given.model_copy(update={"result": key})
    return _changed(job, **kept)
