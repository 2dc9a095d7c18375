"""A certified curve: its range and coefficients, and its residuals."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from archive_format.pdf.blocks import Block, PageColumn, PageTable, Text, facts
from archive_format.pdf.columns import (
    dof_text,
    number_column,
    place,
)
from archive_format.pdf.curve_tables import curve_table
from archive_format.pdf.equations import coefficient_names, equation, italic_symbol, symbol_of
from archive_format.pdf.plots import Axis, axis_title, plot
from archive_format.pdf.results import descriptions, scalar_table
from archive_format.pdf.wording import Line, Wording, short_numeral, symbol
from archive_format.records import ResultRecord
from dcc.certificate import Result
from dcc.certificate.curve import CertifiedCurve
from dcc.certificate.pages import Pages, is_curve_named
from dcc.certificate.statement import numeral
from dcc.rounding import round_to_match, round_uncertainty


def curves_in(results: Sequence[ResultRecord]) -> list[tuple[CertifiedCurve, list[ResultRecord]]]:
    """Each single curve with its coefficients. Those of a batch remain the columns of a table."""
    by_key = {each.key: each for each in results}
    return [
        (curve, [by_key[key] for key in curve.results])
        for each in results
        if (curve := each.curve) and not each.rows and by_key.keys() >= set(curve.results)
    ]


def _facts(curve: CertifiedCurve, count: int, words: Wording) -> Block:
    spans: Line = []
    for own in curve.variables:
        low, high = (words.number(f"{e[0]:.6g}", symbol(own.unit)) for e in (own.low, own.high))
        spans += ["\n"] if spans else []
        spans += [*low, " ≤ ", *italic_symbol(own), " ≤ ", *high]
    units: Line = []
    for own in (*curve.variables, curve.y):
        if own.unit and own.form != "quantity":
            units += [", "] if units else []
            units += [*italic_symbol(own), f" {words['unit']} {symbol(own.unit)}"]
    scatter = words.number(short_numeral(round_uncertainty(curve.s[0])), symbol(curve.y.unit))
    scatter += [", ", words.filled("scatter_dof", dof=dof_text(curve.dof[0]))]
    return facts(
        (words["equation"], equation(curve, count, words)),
        (words["numbers_in"], units),
        (words["range"], spans),
        (words["scatter"], scatter if curve.s[0] and curve.dof[0] else None),
    )


def _each_coefficient(results: Sequence[ResultRecord]) -> list[ResultRecord]:
    """A list of coefficients as single values."""
    return [
        result.model_copy(
            update={
                "stated": result.stated.model_copy(
                    update={name: own[at : at + 1] or own for name, own in result.stated}
                )
            }
        )
        for result in results
        for at in range(len(result.stated.value))
    ]


def _residuals(curve: CertifiedCurve, words: Wording) -> Iterator[Block]:
    last = round_uncertainty(curve.s[0] or max(map(abs, curve.residuals)) or 1e-12)
    columns = [
        PageColumn(words["point"], [str(n + 1) for n in range(len(curve.residuals))], "names")
    ]
    for own in (*curve.variables, curve.y):
        # x to the same number of digits as y.
        digits = Decimal(max(map(abs, curve.y.points)) or 1).adjusted() - last.adjusted() + 1
        step = Decimal(1).scaleb(Decimal(max(map(abs, own.points)) or 1).adjusted() - digits)
        typed = [Decimal(f"{value:.14g}") for value in own.points]
        places = max(min(int(each.as_tuple().exponent) for each in typed), step.adjusted())
        cells = [numeral(round_to_match(v, Decimal(1).scaleb(places))) for v in own.points]
        columns.append(number_column(italic_symbol(own), cells, symbol(own.unit), words))
    unit, x = symbol(curve.y.unit), curve.variables[0]
    cells = [numeral(round_to_match(each, last)) for each in curve.residuals]
    yield PageTable(
        [*columns, number_column(words["residual"], cells, unit, words)], words["residuals"]
    )
    yield plot(
        "",
        Axis(axis_title(symbol_of(x), symbol(x.unit), words), np.array(x.points)),
        Axis(axis_title(words["residual"], unit, words), np.array(curve.residuals)),
        words,
    )


def curve_blocks(
    curve: CertifiedCurve,
    coefficients: Sequence[ResultRecord],
    exact: Mapping[str, Result],
    dofs: Mapping[str, float],
    pages: Pages,
    words: Wording,
) -> Iterator[Block]:
    singles, first = _each_coefficient(coefficients), coefficients[0]
    is_named = first.name and not first.name.startswith(curve.name)
    heading = [
        words["curve"],
        re.sub(r" \(1\)$", "", first.name or "") if is_named else "",
        place(first, words),
    ]
    yield Text("subheading", " · ".join(filter(None, heading)))
    yield _facts(curve, len(singles), words)
    names = coefficient_names(curve, len(singles))
    yield scalar_table(singles, dofs, words, names=names if len(names) == len(singles) else ())
    if sum(bool(each.stated.U) for each in singles) > 1:
        yield Text("note", words.line("coefficients_correlated"))
    own = (r for r in coefficients if not (r.description or "").startswith("Coefficient of "))
    yield from descriptions(list(own), words)
    if curve.residuals and any(is_curve_named(curve, name) for name in pages.residuals):
        yield from _residuals(curve, words)
    for asked in pages.lookups:
        if is_curve_named(curve, asked.curve) and len(curve.variables) == 1 and exact:
            yield from curve_table(curve, asked, exact, words)
