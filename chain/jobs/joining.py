"""The evaluations of a job's parts as one, whose keys begin with the part's name: `DCV.error`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from chain.jobs.computing.input_numbers import merged_citations
from chain.jobs.errors import error_context
from chain.jobs.evaluation import Evaluation, JobModel, Owner, qualified
from chain.jobs.job import Job, line_of
from chain.jobs.parts import Part
from chain.jobs.sections.table import JobTable
from dcc.certificate import Result
from dcc.certificate.shown import ShownColumn, decades
from dcc.errors import warn
from dcc.model.program import Model
from dcc.model.quantity import Axis
from dcc.uncertain.kinds import Number
from dcc.units import unit_as_written


def joined(
    job: Job, table: JobTable, done: Sequence[tuple[Part, Evaluation]], varying: Collection[str]
) -> Evaluation:
    """What does not vary from part to part is there once, under its own name."""
    first, last = done[0][1], done[-1][1]
    owners: dict[str, Owner] = {}
    numbers: dict[str, Number] = {}
    results, arguments = [], {}

    judged = {
        name
        for name, asked in job.results.items()
        for formula in asked.formulas().values()
        if any(used in varying for used in formula.expression.names(job.curves))
    }

    def prefix(part: Part, key: str) -> str:
        return part.name if (name := line_of(key)) in varying or name in judged else ""

    for part, own in done:
        arguments[part.name] = names = {
            name: name
            if first.numbers.get(name) is number is last.numbers.get(name)
            else qualified(part.name, name)
            for name, number in own.numbers.items()
        }
        numbers |= {names[name]: number for name, number in own.numbers.items()}
        for result in own.results:
            section = prefix(part, result.key)
            if (key := qualified(section, result.key)) not in owners:
                owners[key] = Owner(part.name, own, result.key)
                axis = own.model.results[result.key].quantity.axis
                with error_context(job.path, "[table] show"):
                    results.append(_in_section(_laid_out(job, part, result, axis), section, axis))
    _warn_of_unshown(job, table, results)
    outputs = {key: own.evaluation.model.results[own.key] for key, own in owners.items()}
    parts = {part.name: own for part, own in done}
    run = partial(_run, parts, arguments, owners)
    shared = frozenset({*job.inputs, *job.fits, *job.model} - set(varying))
    return Evaluation(
        job,
        # It only describes the results, which the parts' own models compute.
        Model({}, {}, (), outputs, first.model.uses, 0),
        numbers,
        results,
        merged_citations(cited for own in parts.values() for cited in own.citations),
        list(dict.fromkeys(assumed for own in parts.values() for assumed in own.assumptions)),
        table,
        first.precise,
        JobModel(run, results, divided=parts, owners=owners, shared=shared),
        {
            qualified(prefix(p, name), name): fit
            for p, own in done
            for name, fit in own.fits.items()
        },
        all(own.has_derivatives for own in parts.values()),
    )


def _run(
    parts: Mapping[str, Evaluation],
    arguments: Mapping[str, Mapping[str, str]],
    owners: Mapping[str, Owner],
    inputs: Mapping[str, Number],
) -> dict[str, Number]:
    values = {
        part: own.function.run({name: inputs[key] for name, key in arguments[part].items()})
        for part, own in parts.items()
    }
    return {key: values[owner.part][owner.key] for key, owner in owners.items()}


def _by_point(cells: Sequence[str], axis: Axis) -> tuple[str, ...] | None:
    """None if the rows of a group disagree. A sheet often fills only a group's first row."""
    if axis.codes is None:
        return tuple(cells)
    given: dict[int, str] = {}
    for code, cell in zip(axis.codes.tolist(), cells, strict=True):
        if cell and given.setdefault(code, cell) != cell:
            return None
    return tuple(given.get(code, "") for code in range(axis.size))


def _laid_out(job: Job, part: Part, result: Result, axis: Axis | None) -> Result:
    """With the columns that are shown beside it, and its rows' own units."""
    if axis is None or job.table is None:
        return result
    typed, shown = part.table.typed, []
    for name in job.table.show:
        cells = _by_point(typed.text(name, allow_empty=True), axis)
        if cells and any(cells) and cells != result.rows:
            unit, heading = typed.unit(name), typed.heading(name)
            heading += f" [{unit}]" if unit and unit not in heading else ""
            shown.append(ShownColumn(heading, cells))
    asked, own = job.section_of(result.key), unit_as_written(result.unit or "")
    alike = [u for u in part.units.values() if u.parsed[u.unit] == own and asked.unit is None]
    units = [part.units[typed.heading(asked.unit_column)]] if asked.unit_column else alike
    is_shifted = (
        len(units) == 1
        and units[0].is_mixed
        and all(decades(own, each) is not None for each in units[0].parsed.values())
    )
    row_units = _by_point(units[0].cells, axis) if is_shifted else None
    return replace(result, shown=tuple(shown), row_units=row_units or ())


def _in_section(result: Result, section: str, axis: Axis | None) -> Result:
    if not section:
        return result
    table, curve = result.table, result.curve
    if table:
        is_unnamed = axis is not None and axis.rows is None and table in ("points", axis.column)
        table = section if is_unnamed else f"{section}: {table}"
    if curve:
        keys = tuple(qualified(section, key) for key in curve.results)
        curve = curve.model_copy(update={"name": qualified(section, curve.name), "results": keys})
    # With no table, only its name tells a reader of the DCC which section it is of.
    name = (result.name or result.key) if table else result.name and f"{section}: {result.name}"
    key = qualified(section, result.key)
    return replace(result, key=key, name=name, section=section, table=table, curve=curve)


def _warn_of_unshown(job: Job, table: JobTable, results: Sequence[Result]) -> None:
    seen = {column.name for result in results for column in result.shown}
    for name in job.table.show if job.table else ():
        heading = table.table.heading(name)
        is_name = any(result.row_name in (name, heading) for result in results)
        is_seen = is_name or any(own.startswith(heading) for own in seen)
        if not is_seen and any(table.table.text(name, allow_empty=True)):
            warn(
                f"{job.path}: the column {heading!r} is not shown, as no result has a point for "
                "each of its values.",
                kind="details",
            )
