"""A certified curve: its equation and coefficients, its residuals, and a table of its values."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from archive_format.pdf.blocks import Block, Cell, PageColumn, PageTable, Text, facts
from archive_format.pdf.columns import (
    K,
    P,
    U,
    dof_text,
    number_column,
    place,
    scope_column,
)
from archive_format.pdf.curve_floors import beside, floors_in_y, outside_scope_at
from archive_format.pdf.plots import Axis, axis_title, plot
from archive_format.pdf.results import descriptions, scalar_table
from archive_format.pdf.wording import NO_BREAK, Line, Wording, short_numeral, symbol
from archive_format.records import ResultRecord
from dcc.certificate import Result
from dcc.certificate.curve import CertifiedCurve, CurveQuantity
from dcc.certificate.floor import with_floor
from dcc.certificate.pages import Lookup, Pages, is_curve_named
from dcc.certificate.statement import numeral, state
from dcc.errors import FormatError
from dcc.model.curve_function import function_of
from dcc.model.curves import FittedCurve, Variable
from dcc.model.expression import parse_expression
from dcc.model.meaning import quantity_of
from dcc.model.quantity import Quantity
from dcc.rounding import round_to_match, round_uncertainty
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.units import unit_as_written
from dcc.units.kinds import Kind

_TOKEN = re.compile(
    r"(?:\^|\*\*)\s*(?P<power>-?\d+)(?![\d.])"
    r"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)|\[(?P<unit>[^\]]*)\]"
    r"|(?P<name>[^\W\d]\w*)(?P<call>\s*\()?|\s*(?P<times>\*)(?!\*)\s*|(?P<other>.)",
    re.DOTALL,
)
_INDEXED = re.compile(r"([^\W\d_])(?:_|(?=\d+$))(\w+)")
_NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}
_SAMPLES = 201
_BISECTIONS = 60
_MOST_ROWS_IN_ONE_RUN = 24


def curves_in(results: Sequence[ResultRecord]) -> list[tuple[CertifiedCurve, list[ResultRecord]]]:
    """Each single curve with its coefficients. Those of a batch remain the columns of a table."""
    by_key = {each.key: each for each in results}
    return [
        (curve, [by_key[key] for key in curve.results])
        for each in results
        if (curve := each.curve) and not each.rows and by_key.keys() >= set(curve.results)
    ]


def _symbol_of(own: CurveQuantity) -> str:
    """The job's name for it, if that is one word."""
    return own.text if own.text and own.text.isidentifier() else own.name


def _as_symbol(name: str) -> Line:
    """R0 and t_ref have an index."""
    found = _INDEXED.fullmatch(name)
    return [{"italic": found[1]}, {"lowered": found[2]}] if found else [{"italic": name}]


def _with_cases(text: str, words: Wording) -> str:
    """With each where(condition, value, other) in words, the innermost first."""
    for found in reversed(list(re.finditer(r"\bwhere\s*\(", text))):
        parts, depth, end = [""], 0, found.end()
        while end < len(text) and (depth := depth + _NESTING.get(text[end], 0)) >= 0:
            parts[-1:] = (
                [parts[-1], ""] if text[end] == "," and not depth else [parts[-1] + text[end]]
            )
            end += 1
        if len(parts) >= 3 and not any(re.match(r"\s*\w+\s*=[^=]", part) for part in parts[:3]):
            condition, value, other = (part.strip() for part in parts[:3])
            cases = words.filled("cases", condition=condition, value=value, other=other)
            text = f"{text[: found.start()]}{{{cases}}}{text[end + 1 :]}"
    return text


def _typeset(expression: str, names: Mapping[str, str], words: Wording) -> Line:
    line: Line = []
    for token in _TOKEN.finditer(_with_cases(expression, words)):
        if name := token["name"]:
            is_symbol = name in names and not token["call"]
            line += _as_symbol(names[name]) if is_symbol else [token[0]]
        elif token["power"]:
            line += [{"raised": words.digits(token["power"])}]
        elif token["number"]:
            line += words.number(token["number"])
        else:
            comma = ";" if words["decimal_mark"] == "," else ","
            other = (token["other"] or "").replace("-", "−").replace(",", comma)
            line += ["\N{THIN SPACE}·\N{THIN SPACE}" if token["times"] else token["unit"] or other]
    return line


def _coefficient_names(curve: CertifiedCurve, count: int) -> list[Line]:
    if curve.expression:
        return list(map(_as_symbol, curve.parameters))
    return [[{"italic": "c"}, {"lowered": str(power)}] for power in range(count)]


def _equation(curve: CertifiedCurve, count: int, words: Wording) -> Line:
    line: Line = [*_heading(curve.y), " = "]
    if curve.expression:
        names = {own.name: _symbol_of(own) for own in curve.variables}
        return line + _typeset(curve.expression, {n: n for n in curve.parameters} | names, words)
    own = curve.variables[0]
    x: Line = _heading(own)
    if curve.origin:
        origin = words.number(short_numeral(abs(curve.origin)), symbol(own.unit))
        x = ["(", *x, " − " if curve.origin > 0 else " + ", *origin, ")"]
    for power, name in enumerate(_coefficient_names(curve, count)):
        line += [" + ", *name, NO_BREAK, *x] if power else name
        line += [{"raised": str(power)}] if power > 1 else []
    return line


def _facts(curve: CertifiedCurve, count: int, words: Wording) -> Block:
    spans: Line = []
    for own in curve.variables:
        low, high = (words.number(f"{e[0]:.6g}", symbol(own.unit)) for e in (own.low, own.high))
        spans += ["\n"] if spans else []
        spans += [*low, " ≤ ", *_heading(own), " ≤ ", *high]
    units: Line = []
    for own in (*curve.variables, curve.y):
        if own.unit and own.form != "quantity":
            units += [", "] if units else []
            units += [*_heading(own), f" {words['unit']} {symbol(own.unit)}"]
    scatter = words.number(short_numeral(round_uncertainty(curve.s[0])), symbol(curve.y.unit))
    scatter += [", ", words.filled("scatter_dof", dof=dof_text(curve.dof[0]))]
    return facts(
        (words["equation"], _equation(curve, count, words)),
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


def _heading(own: CurveQuantity) -> Line:
    return _as_symbol(_symbol_of(own))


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
        columns.append(number_column(_heading(own), cells, symbol(own.unit), words))
    unit, x = symbol(curve.y.unit), curve.variables[0]
    cells = [numeral(round_to_match(each, last)) for each in curve.residuals]
    yield PageTable(
        [*columns, number_column(words["residual"], cells, unit, words)], words["residuals"]
    )
    yield plot(
        "",
        Axis(axis_title(_symbol_of(x), symbol(x.unit), words), np.array(x.points)),
        Axis(axis_title(words["residual"], unit, words), np.array(curve.residuals)),
        words,
    )


def _quantity(own: CurveQuantity | Result) -> Quantity:
    unit = unit_as_written(own.unit) if own.unit else None
    return quantity_of(unit, own.kind, own.kind == Kind.DIFFERENCE or None)


def _function(curve: CertifiedCurve, results: Sequence[Result]) -> Callable[[Number, bool], Number]:
    """y at x, from the coefficients or from their estimates alone."""
    parts = [(n, r) for r in results for n in (r.number if np.ndim(r.number) else [r.number])]
    own = curve.variables[0]
    function = function_of(
        FittedCurve(
            [Variable(own.name, _quantity(own), own.low[0], own.high[0], own.form)],
            _quantity(curve.y),
            [_quantity(result) for _, result in parts],
            Fraction(repr(curve.origin)),
            curve.expression,
            parse_expression(curve.expression) if curve.expression else None,
            curve.parameters,
            curve.y.form,
        )
    )
    return lambda x, whole: function([x], [n if whole else estimate(n) for n, _ in parts])


def _solved(function: Callable[[Floats], Floats], ys: Floats, low: float, high: float) -> Floats:
    """By bisection, for a function that only rises or only falls."""
    below, above = np.full(len(ys), low), np.full(len(ys), high)
    sign = np.sign(np.diff(function(np.array([low, high]))))
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        is_low = sign * (function(middle) - ys) < 0
        below, above = np.where(is_low, middle, below), np.where(is_low, above, middle)
    return np.asarray((below + above) / 2)


def _lookup(
    curve: CertifiedCurve, asked: Lookup, exact: Mapping[str, Result], words: Wording
) -> Iterator[Block]:
    results = [exact[key] for key in curve.results]
    function, own = _function(curve, results), curve.variables[0]

    def values(xs: Floats) -> Floats:
        return np.asarray(function(xs, False), dtype=float)

    low, high = own.low[0], own.high[0]
    samples = values(np.linspace(low, high, _SAMPLES))
    is_monotonic = abs(np.sign(np.diff(samples)).sum()) == _SAMPLES - 1
    if asked.inverse and not is_monotonic:
        raise FormatError(f"The curve {curve.name} turns, so its table cannot be the inverse one.")
    steps = asked.steps(*(sorted(samples[[0, -1]].tolist()) if asked.inverse else (low, high)))
    if not steps:
        return
    given, width = np.array(steps, dtype=float), high - low
    xs = _solved(values, given, low - width / 100, high + width / 100) if asked.inverse else given
    slopes = (values(xs + width * 1e-6) - values(xs - width * 1e-6)) / (width * 2e-6)
    ys = UncertainArray([function(x, True) for x in xs.tolist()])
    # Its own k may be that of a coefficient's distribution, which is not the curve's.
    first = results[0]
    k = None if first.by_distribution or first.k is None else float(np.max(first.k))
    like = Result(curve.name, ys, k=k, coverage=first.coverage, round_up=first.round_up)
    others = beside(first, exact.values())
    floors = floors_in_y(curve, others, xs, ys.x, slopes)
    like = with_floor(replace(like, U_floors=floors))
    in_y, in_x = state(like), None
    if is_monotonic:
        solved = xs - (like.number - ys.x) / slopes
        in_x = state(replace(like, number=solved, U_floors=floors / abs(slopes)))
    outside = outside_scope_at(curve, others, xs).tolist()
    taken, found = (curve.y, own) if asked.inverse else (own, curve.y)
    stated, other = (in_x, in_y) if in_x and asked.inverse else (in_y, in_x)
    lists: list[tuple[Cell, Sequence[str], str | None]] = [
        (_heading(taken), [numeral(step) for step in steps], taken.unit),
        (_heading(found), stated.value, found.unit),
        ([*U, "(", *_heading(found), ")"], stated.U, found.unit),
        ([*U, "(", *_heading(taken), ")"], other.U if other else (), taken.unit),
        (K, stated.k if len(stated.k) > 1 else (), None),
    ]
    # A long table stands in two runs, side by side.
    half = math.ceil(len(steps) / 2) if len(steps) > _MOST_ROWS_IN_ONE_RUN else len(steps)
    columns = []
    for run in (slice(start, start + half) for start in range(0, len(steps), half)):
        columns += [
            number_column(heading, [*own, ""][run], symbol(unit), words)
            for heading, own, unit in lists
            if own
        ]
        columns += [scope_column([*outside, False][run], words)] if any(outside) else []
    yield PageTable(
        columns, words["lookup"], divider=len(columns) // 2 if half < len(steps) else None
    )
    note = words.line("lookup_meaning")
    note += [" ", *K, f" = {words.digits(stated.k[0])}."] if len(stated.k) == 1 else []
    note += [" ", *P, f" = {words.percent(stated.coverage[0])}."] * (len(stated.coverage) == 1)
    yield Text("note", note)
    if floors.any():
        yield Text("note", words.line("floors", name=words["lookup"]))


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
    names = _coefficient_names(curve, len(singles))
    yield scalar_table(singles, dofs, words, names=names if len(names) == len(singles) else ())
    if sum(bool(each.stated.U) for each in singles) > 1:
        yield Text("note", words.line("coefficients_correlated"))
    own = (r for r in coefficients if not (r.description or "").startswith("Coefficient of "))
    yield from descriptions(list(own), words)
    if curve.residuals and any(is_curve_named(curve, name) for name in pages.residuals):
        yield from _residuals(curve, words)
    for asked in pages.lookups:
        if is_curve_named(curve, asked.curve) and len(curve.variables) == 1 and exact:
            yield from _lookup(curve, asked, exact, words)
