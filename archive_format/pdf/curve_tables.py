"""A table of a curve's values, with the U of each."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from archive_format.pdf.blocks import Block, Cell, PageTable, Text
from archive_format.pdf.columns import (
    K,
    P,
    U,
    number_column,
    scope_column,
)
from archive_format.pdf.curve_floors import beside, floors_in_y, outside_scope_at
from archive_format.pdf.equations import italic_symbol
from archive_format.pdf.wording import Wording, symbol
from dcc.certificate import Result
from dcc.certificate.curve import CertifiedCurve, CurveQuantity
from dcc.certificate.expansion import has_usual_coverage
from dcc.certificate.floor import with_floor
from dcc.certificate.pages import Lookup
from dcc.certificate.statement import numeral, state
from dcc.errors import FormatError
from dcc.model.curve_function import function_of
from dcc.model.curves import FittedCurve, Variable
from dcc.model.expression import parse_expression
from dcc.model.meaning import quantity_of
from dcc.model.quantity import Quantity
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.units import unit_as_written
from dcc.units.kinds import Kind

_SAMPLES = 201
_BISECTIONS = 60
_MOST_ROWS_IN_ONE_RUN = 24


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


def curve_table(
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
    # The k of a coefficient's distribution is not the curve's, nor is what a given k covers there.
    first = results[0]
    k, coverage = None if first.k is None else float(np.max(first.k)), first.coverage
    if k and not has_usual_coverage(first):
        coverage = None
    elif first.by_distribution:
        k = None
    like = Result(curve.name, ys, k=k, coverage=coverage, round_up=first.round_up)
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
        (italic_symbol(taken), [numeral(step) for step in steps], taken.unit),
        (italic_symbol(found), stated.value, found.unit),
        ([*U, "(", *italic_symbol(found), ")"], stated.U, found.unit),
        ([*U, "(", *italic_symbol(taken), ")"], other.U if other else (), taken.unit),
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
        phrase = "floors" if floors.all() else "floors_at_some"
        yield Text("note", words.line(phrase, name=words["lookup"]))
