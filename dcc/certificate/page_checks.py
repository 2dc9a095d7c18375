"""Refusing pages that cannot be printed as the issuer asks, before anything is signed."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from dcc.certificate.curve import CertifiedCurve
from dcc.certificate.pages import (
    MAX_PLOTTED,
    OF_THE_TOLERANCE,
    OF_THE_UNCERTAINTY,
    RANGE_MARGIN,
    ColumnName,
    Lookup,
    Pages,
    bare_heading,
    is_curve_named,
    is_named,
    own_key,
)
from dcc.certificate.result import CertificateError, Result
from dcc.uncertain.kinds import estimate, is_uncertain
from dcc.wording import listed, nearest


def check_pages(
    pages: Pages | None, results: Sequence[Result], source: str, declared: Collection[str] = ()
) -> None:
    """Refuse what cannot be printed as it is asked for, before anything is signed.

    Of a job's `declared` results, some may be missing because their readings were left empty.
    """
    _refuse(_faults(pages, results, declared) if pages else (), source)


def check_names(
    pages: Pages, keys: Sequence[str], texts: Sequence[str], curves: Sequence[str], source: str
) -> None:
    """Refuse a name that no data can give a meaning, as in a procedure."""

    def faults() -> Iterator[str]:
        for key, text in _of_results(pages):
            name, part = ColumnName.read(text)
            others = texts if key != "plots" and part == "value" else []
            is_text = bare_heading(name)[0] in (bare_heading(each)[0] for each in others)
            # It may be a section's result, a curve's parameter or an element.
            if not (is_text or name in keys or {*re.split(r"[.\[]", name)} & {*keys}):
                yield f"{key}: {_unknown(name, 'result or column', [*keys, *others])}"
        for key, name, _ in _of_curves(pages):
            if name.rpartition(".")[2] not in curves:
                yield f"{key}: {_unknown(name, 'curve among the results', curves)}"

    _refuse(faults(), source)


def _refuse(faults: Iterable[str], source: str) -> None:
    for fault in faults:
        raise CertificateError(f"{source}, [certificate.pages] {fault}.".replace("?.", "?"))


def _of_results(pages: Pages) -> list[tuple[str, str]]:
    """Each column that is asked for, after the key that asks."""
    asked = [("columns", text) for text in pages.columns]
    asked += [("headings", own.column) for own in pages.headings]
    asked += [("plots", name) for own in pages.plots for name in (own.result, own.against) if name]
    return asked + [("budgets", f"U({name})") for name in pages.budgets]


def _of_curves(pages: Pages) -> list[tuple[str, str, Lookup | None]]:
    asked: list[tuple[str, str, Lookup | None]] = [("residuals", n, None) for n in pages.residuals]
    return [*asked, *(("lookup", own.curve, own) for own in pages.lookups)]


def _unknown(name: str, kind: str, known: Sequence[str]) -> str:
    near = nearest(name, known)
    advice = f"use {listed(dict.fromkeys(known), most=12)}" if known else "take it out"
    return f'there is no {kind} "{name}"; {f"did you mean {near}?" if near else advice}'


def _faults(pages: Pages, results: Sequence[Result], declared: Collection[str]) -> Iterator[str]:
    keys = list(map(own_key, results))
    texts = [own.name for result in results for own in result.shown]
    texts += [bare_heading(text)[0] for text in texts]
    texts += [result.row_name for result in results if result.row_name]
    for key, text in _of_results(pages):
        name, part = ColumnName.read(text)
        named = [result for result in results if is_named(result, name)]
        others = texts if key != "plots" and part == "value" else []
        if not named and name in declared and (name in others or name not in texts):
            continue
        if not named and name not in others:
            yield f"{key}: {_unknown(name, 'result or column', [*keys, *others])}"
        if part in OF_THE_UNCERTAINTY and not any(is_uncertain(r.number) for r in named):
            yield f'{key}: "{name}" has no uncertainty'
        judged = [result.conformity for result in named if result.conformity]
        if part in OF_THE_TOLERANCE and not judged:
            yield f'{key}: {text} needs a tolerance, and "{name}" has none'
        if part == "TUR" and any(
            j.tolerance_lower is None or j.tolerance_upper is None for j in judged
        ):
            yield f"{key}: {text} needs a lower and an upper tolerance limit"
        sizes = [np.size(estimate(result.number)) for result in named]
        if key in ("plots", "budgets") and max(sizes) > MAX_PLOTTED:
            yield f'{key}: "{name}" has more than the limit of {MAX_PLOTTED} points'
        if key == "plots" and any(np.iscomplexobj(estimate(r.number)) for r in named):
            yield f'plots: "{name}" is complex; state its magnitude or a part, and plot that'
        if key == "plots" and not any(np.ndim(estimate(r.number)) for r in named):
            yield f'plots: "{name}" is one value, and a plot needs a column'
    for own in pages.plots:
        tables = [
            {r.table for r in results if is_named(r, n)}
            for n in (own.result, own.against or own.result)
        ]
        if not tables[0] <= tables[1]:
            yield f'plots: "{own.against}" is not in the table of "{own.result}"'
    yield from _hidden(pages, results)
    yield from _faults_of_curves(pages, [r.curve for r in results if r.curve])


def _hidden(pages: Pages, results: Sequence[Result]) -> Iterator[str]:
    """A table may leave columns out, but not its uncertainty or what a decision is about."""
    columns = list(map(ColumnName.read, pages.columns))

    def has(result: Result, part: str) -> bool:
        return any(own.part == part and is_named(result, own.name) for own in columns)

    for table, stage in dict.fromkeys((each.table, each.stage) for each in results if each.table):
        members = [
            r for r in results if r.table == table and (not stage or r.stage in (None, stage))
        ]
        if not (printed := [each for each in members if has(each, "value")]):
            continue
        for each in members:
            if each.conformity and not has(each, "value"):
                yield f'columns: "{own_key(each)}" has a tolerance, so it must be printed; add it'
        uncertain = [each for each in (*members, *printed) if is_uncertain(each.number)]
        if uncertain and not any(has(each, "U") for each in printed):
            yield f'columns: a table must state an uncertainty; add "U({own_key(uncertain[-1])})"'


def _faults_of_curves(pages: Pages, curves: Sequence[CertifiedCurve]) -> Iterator[str]:
    for key, name, table in _of_curves(pages):
        if not (named := [curve for curve in curves if is_curve_named(curve, name)]):
            yield f"{key}: {_unknown(name, 'curve among the results', [c.name for c in curves])}"
        for curve in (each for each in named if table):
            assert table is not None
            if len(curve.variables) > 1:
                yield f'lookup: "{name}" has several variables, and a table takes one'
            if table.inverse and not curve.y.points:
                continue
            x = curve.variables[0]
            fitted = np.subtract(curve.y.points, curve.residuals).tolist()
            ends = fitted if table.inverse else [*x.low, *x.high]
            low, high, margin = min(ends), max(ends), RANGE_MARGIN * (max(ends) - min(ends))
            span = f'the range of "{name}", {low:g} to {high:g}'
            if any(
                e is not None and not low - margin <= e <= high + margin
                for e in (table.start, table.end)
            ):
                yield f"lookup: start and end must lie within {span}"
            if not table.steps(low, high):
                yield f"lookup: the step must give 1 to {MAX_PLOTTED} rows in {span}"
