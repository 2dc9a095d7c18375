"""Writing a job's results as a table."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from archive_format.files import Location, write_file
from chain.jobs.errors import JobError
from chain.jobs.evaluation import Evaluation, owner_of, parts_of
from dcc.certificate import Result
from dcc.certificate.expansion import expand, named_parts
from dcc.model.quantity import Axis
from dcc.uncertain.extended import to_decimal
from dcc.uncertain.kinds import Floats, Number

if TYPE_CHECKING:
    from archive_format.tables.writing import Cells

Further = Mapping[str, Mapping[str, Number]]
"""More figures of each result, by the name that the table gives it and then their own."""


def write_results(evaluation: Evaluation, path: Location, further: Further | None = None) -> None:
    """Write an evaluation's results as a table.

    The job's table gets the columns T and u(T) for each result T that is a column, and after all
    of those U(T), k(T) and unit(T). If every such result is by the same groups, there is a row for
    each group. If there is none, there is a row for each result. No figure is rounded, and U is
    raised to any floor or scope.

    Args:
        evaluation: From `evaluate`, or the `evaluation` of another method.
        path: A CSV, TSV or xlsx file, by its ending.
        further: More columns: by result, then by heading, as a method's `columns()` gives them.

    Raises:
        JobError: `path` is the job's own table.
        DccError: The ending is not known, or the file cannot be written.

    Example:
        >>> from chain.jobs import evaluate, load_job, write_results
        >>> text = b'''
        ... [inputs]
        ... a = { value = 1, u = 0.3 }
        ... b = { value = 2, u = 0.4 }
        ... [model]
        ... y = "a + b"
        ... '''
        >>> job = load_job("job.toml", {"job.toml": text})
        >>> write_results(evaluate(job), "results.csv")
        >>> from pathlib import Path
        >>> print(Path("results.csv").read_text(encoding="utf-8-sig").splitlines()[0])
        result,value,u,unit,U,k
    """
    from archive_format.tables import table_format, write_table

    file, table = Path(path), evaluation.table
    format = table_format(file)
    if table and not evaluation.job.in_memory and file.exists() and file.samefile(table.path):
        raise JobError(f"{file} is the job's own table; write the results to another file.")
    stream = io.BytesIO()
    further = further or {}
    by_row = (_of_parts if evaluation.function.divided else _by_row)(evaluation, further)
    write_table(stream, by_row or _by_result(evaluation, further), format)
    write_file(file, stream.getvalue())


def _expanded(result: Result) -> Iterator[tuple[str, Floats, Floats]]:
    """The name, U and k of a real result or of each part. An exact point has no k."""
    own = expand(result)
    for (name, _, _), u in zip(named_parts(result), (own.u, own.u_imag), strict=False):
        assert u is not None
        # The search for a floor can end a rounding error short of it.
        yield name, np.maximum(own.expanded(u), result.least_U), np.where(u == 0, np.nan, own.k)


def _of_parts(evaluation: Evaluation, further: Further) -> "dict[str, Cells]":
    """The parts' rows one after another."""
    from archive_format.tables import Column

    results: dict[str, list[Result]] = {name: [] for name in parts_of(evaluation)}
    figures: dict[str, dict[str, Mapping[str, Number]]] = {name: {} for name in results}
    for result in evaluation.results:
        part, _, key = owner_of(evaluation, result.key)
        results[part].append(own := replace(result, key=key))
        for (whole, _, _), (name, _, _) in zip(named_parts(result), named_parts(own), strict=True):
            figures[part][name] = further.get(whole, {})
    cells: dict[str, list[str]] = {}
    texts, count = set(), 0
    for part, found in parts_of(evaluation).items():
        columns = _by_row(replace(found, results=results[part]), figures[part])
        size = len(next(iter(columns.values()), ()))
        for heading, column in columns.items():
            is_array = isinstance(column, np.ndarray)
            typed = list(map(str, column.tolist() if isinstance(column, np.ndarray) else column))
            if any(typed) and not (is_array or getattr(column, "numeric", False)):
                texts.add(heading)
            if is_array:
                typed = ["" if cell == "nan" else cell for cell in typed]
            so_far = cells.setdefault(heading, [])
            so_far += [""] * (count - len(so_far)) + typed
        count += size
    return {
        heading: Column.of(own + [""] * (count - len(own)), numeric=heading not in texts)
        for heading, own in cells.items()
    }


def _by_row(evaluation: Evaluation, further: Further) -> "dict[str, Cells]":
    axes = {key: output.quantity.axis for key, output in evaluation.model.results.items()}
    used: list[Axis] = list(dict.fromkeys(filter(None, axes.values())))
    if not (evaluation.table and used):
        return {}
    groups = used[0] if len(used) == 1 and used[0].rows else None
    columns: dict[str, Cells] = {}
    # These come last and give way, since programs find the others by their places and headings.
    last: dict[str, Cells] = {}
    for result in evaluation.results:
        if axis := axes[result.key]:
            rows = slice(None) if groups or axis.codes is None else axis.codes
            for name, x, u in named_parts(result):
                columns |= {name: x[rows], f"u({name})": u[rows]}
                columns |= {f"{k}({name})": v[rows] for k, v in further.get(name, {}).items()}
            for name, U, k in _expanded(result):
                last |= {f"U({name})": U[rows], f"k({name})": k[rows]}
            last[f"unit({result.key})"] = [result.unit or ""] * len(u[rows])
            if result.conformity:
                verdicts = np.broadcast_to(result.conformity.verdicts, axis.size)
                columns[f"conformity({result.key})"] = verdicts[rows].tolist()
    given = evaluation.table.contents(evaluation.job.text_columns(), groups)
    columns = {f"{k} (input)" if k in columns else k: own for k, own in given.items()} | columns
    return columns | {f"{k} (result)" if k in columns else k: own for k, own in last.items()}


def _by_result(evaluation: Evaluation, further: Further) -> "dict[str, Cells]":
    from archive_format.tables import Column

    rows = [
        (f"{name}[{at}]" if np.ndim(x) else name, str(to_decimal(value)), own_u, result.unit or "")
        for result in evaluation.results
        for name, x, u in named_parts(result)
        for at, (value, own_u) in enumerate(zip(np.ravel(x), np.ravel(u), strict=True))
    ]
    names, values, u, units = map(list, zip(*rows, strict=True))
    _, U, k = zip(
        *(part for result in evaluation.results for part in _expanded(result)), strict=True
    )
    figures: dict[str, list[str]] = {}
    for own in further.values():
        for heading, figure in own.items():
            figures.setdefault(heading, []).extend(str(to_decimal(x)) for x in np.ravel(figure))
    return {
        "result": names,
        "value": Column.of(values, numeric=True),
        "u": np.array(u),
        **{heading: Column.of(cells, numeric=True) for heading, cells in figures.items()},
        "unit": units,
        "U": np.concatenate(U),
        "k": np.concatenate(k),
    }
