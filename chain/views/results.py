"""Results, as blocks and as JSON."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from chain.operations.conformity import uncertainty_ratio_of
from chain.views import blocks, figures
from chain.views.blocks import Blocks, Document, Table, Text
from chain.views.figures import figure, number_json, unit_suffix, value_text
from dcc.certificate import Conformity, Result
from dcc.certificate.expansion import Expansion, expand, named_parts, probability
from dcc.certificate.shown import row_shifts
from dcc.certificate.statement import as_read, numeral, part_correlation, stated_U, stated_value
from dcc.pooling import stated_dof
from dcc.uncertain.kinds import Floats, Number, estimate, is_uncertain
from dcc.units import unit_as_written

MOST_POINTS = 500
"""Of a longer list only the ends are shown, unless a front end asks for fewer."""
_MOST_TIDIED = 500
_LIMITS = ("tolerance_lower", "tolerance_upper", "acceptance_lower", "acceptance_upper")
_SPREAD = ("", "Unit", "Least", "Mean", "Greatest", "Least u", "Greatest u")

_Column = tuple[str, list[str]]
"""A heading and its cells."""


def _gaps(x: Number, own: Expansion) -> NDArray[np.bool_]:
    """The points of a plain DCC that have no value, or no stated uncertainty."""
    missing = np.isnan(np.ravel(np.asarray(x, dtype=complex)))
    return np.asarray(missing | (np.isnan(own.k) & (own.u == 0)))


def _with_U(
    result: Result, x: Number, u: float, k: float, decimals: int | None, floor: float
) -> tuple[str, str]:
    """The value and U as a certificate would state them."""
    U = k * u if u else 0.0
    if not (math.isfinite(U) and math.isfinite(x)):
        return value_text(x, u), "" if math.isfinite(U) else "undefined"
    size = stated_U(result, U, floor)
    if not size and decimals is None:
        return value_text(x, 0.0), numeral(size)
    value = stated_value(x, size, decimals)
    if result.as_read and decimals is None:
        value = as_read(value, u)
    return numeral(value), numeral(size)


def _decimals(result: Result) -> list[int | None]:
    count = np.size(estimate(result.number))
    return list(np.broadcast_to(np.ravel(np.array(result.decimals)), count).tolist())


def caption_of(result: Result) -> str:
    name = None if result.key in (result.name, f"{result.section}.{result.name}") else result.name
    return ", ".join(filter(None, (name, result.stage)))


def conformity_text(result: Result) -> str:
    if not (judged := result.conformity):
        return ""
    verdicts = judged.verdicts
    text = ", ".join(f"{verdicts.count(v)} {v}" for v in dict.fromkeys(verdicts))
    text = verdicts[0] if len(verdicts) == 1 else text
    if judged.probability is not None and len(verdicts) == 1:
        chance = f"{100 * judged.probability.min():.2f} %"
        chance = {"100.00 %": "over 99.99 %", "0.00 %": "under 0.01 %"}.get(chance, chance)
        text += f", with a probability of conformity of {chance}"
    if (ratio := uncertainty_ratio_of(result)) is not None and np.isfinite(least := np.min(ratio)):
        more = " or more" if np.max(ratio) > least * 1.001 else ""
        text += f"; test uncertainty ratio {least:.3g}{more}"
    sentences = (f"Conformity of {result.key}: {text}.", _acceptance(result), judged.rule)
    return " ".join(filter(None, sentences))


def _acceptance(result: Result) -> str:
    """The acceptance limits of one real point, to a thousandth of its uncertainty."""
    judged = result.conformity
    if not judged or len(judged.verdicts) > 1:
        return ""
    ends = {"from": judged.acceptance_lower, "up to": judged.acceptance_upper}
    limits = {word: float(end.flat[0]) for word, end in ends.items() if end is not None}
    if not limits or limits.get("from", -math.inf) > limits.get("up to", math.inf):
        return ""
    u = float(expand(result).u[0])
    words = [f"{word} {value_text(limit, u, 4)}" for word, limit in limits.items()]
    return f"Accepted {' '.join(words)}{unit_suffix(result.unit)}."


def _kind_text(result: Result) -> str:
    """Nothing else shows that a value in °C or °F is no temperature."""
    if result.role or not (result.difference and unit_as_written(result.unit or "").offset):
        return ""
    return (
        "It is a temperature difference, so it takes no offset. A temperature less a correction is "
        "a temperature, if the correction is marked with difference = true."
    )


def _scalar(result: Result) -> Blocks:
    own, unit = expand(result), unit_suffix(result.unit)
    k, dof, parts = float(own.k[0]), stated_dof(result.number, own.dof).item(), named_parts(result)
    for name, x, u in parts:
        value, U = _with_U(
            result, x, float(u), k, _decimals(result)[0], float(np.max(result.least_U))
        )
        pair = value or "no value"
        if value and u and math.isfinite(k):
            pair = f"({value} ± {U})" if unit else f"{value} ± {U}"
        yield blocks.Heading(f"{name} = {pair}{unit}", caption_of(result) * (name == parts[0][0]))
    if not any(u for _, _, u in parts):
        yield Text("u = 0" if is_uncertain(result.number) else "No uncertainty is stated.")
    else:
        terms = [f"u = {' and '.join(figure(float(u)) for _, _, u in parts)}{unit}"]
        if own.u_imag is not None:
            terms.append(f"r = {part_correlation(result.number)[0]:z.4f}")
        terms.append(f"dof = {figures.dof_text(dof)}")
        if math.isfinite(k):
            terms.append(f"k = {k:.2f} ({min(100 * probability(result, own)[0], 99.99):.4g} %)")
        yield Text(", ".join(terms))
    if not all(result.accredited):
        yield Text("It is outside the laboratory's scope, and not accredited.")
    yield from map(
        Text, filter(None, (result.description, _kind_text(result), conformity_text(result)))
    )


def _in_row_unit(cells: tuple[str, str], shift: int, unit: str) -> tuple[str, str]:
    value, U = (
        f"{numeral(Decimal(cell).scaleb(shift))} {unit}" if cell[-1:].isdigit() else cell
        for cell in cells
    )
    return value, U


def _columns(result: Result, shown: Sequence[int]) -> list[_Column]:
    """Only the points that are shown are expanded, as k for a million of them takes a while."""
    at = np.array(shown, dtype=int)
    k = None if result.k is None else np.broadcast_to(result.k, result.number.size)[at]
    decimals = list(map(_decimals(result).__getitem__, shown))
    shifts = np.array(row_shifts(result))[at].tolist() if result.row_units else []
    floors = np.broadcast_to(result.least_U, result.number.size)[at]
    result = replace(result, number=result.number.ravel()[at], k=k)
    own, unit = expand(result), f" [{result.unit}]" if unit_suffix(result.unit) else ""
    columns, gaps = [], _gaps(estimate(result.number), own)
    for name, x, u in named_parts(result):
        cells = [
            _with_U(result, *point) for point in zip(x, u, own.k, decimals, floors, strict=True)
        ]
        if shifts:
            units = (result.row_units[point] for point in shown)
            cells, unit = list(map(_in_row_unit, cells, shifts, units)), ""
        heading = name.replace(f"{result.section}.", "", 1) if result.section else name
        columns.append((f"{heading}{unit}", [value for value, _ in cells]))
        if u.any():
            columns.append(
                ("U", ["" if gap else U for (_, U), gap in zip(cells, gaps, strict=True)])
            )
    if own.u.any():
        ks = np.where(gaps, np.nan, own.k)
        columns.append(("k", ["" if math.isnan(k) else f"{k:.2f}" for k in ks]))
    if (judged := result.conformity) and len(judged.verdicts) > max(shown):
        columns.append(("Conformity", [judged.verdicts[point] for point in shown]))
    if not all(result.accredited):
        columns.append(("Scope", ["not accredited" * (not result.accredited[p]) for p in shown]))
    return columns


def _spread(result: Result) -> list[list[str]]:
    rows = []
    for name, x, u in named_parts(result):
        x, u = x[~np.isnan(x)], u[~np.isnan(x)]
        if x.size:
            values = [
                value_text(float(f(x)), float(np.median(u))) for f in (np.min, np.mean, np.max)
            ]
            unit = unit_suffix(result.unit).strip()
            rows.append([name, unit, *values, figure(u.min(), 2), figure(u.max(), 2)])
    return rows


def points_table(
    result: Result, shown: Sequence[int], groups: Sequence[Sequence[_Column]]
) -> Table:
    """These points of a list by name, with a row of dots for those that are left out."""
    first = (result.row_name or "row") if result.rows else "point"
    names = [result.rows[at] if result.rows else str(at + 1) for at in shown]
    beside = [(name, [cells[at] for at in shown]) for name, cells in result.shown]
    if not result.rows:
        # People count from 1, and a job cites by the index.
        beside.insert(0, ("index", list(map(str, shown))))
    headings, columns = zip(
        (first, names), *beside, *(each for own in groups for each in own), strict=True
    )
    rows = list(zip(*columns, strict=True))
    if len(shown) < np.size(estimate(result.number)):
        rows.insert(figures.ENDS, ("...",) * len(headings))
    starts = list(accumulate(map(len, groups[:-1]), initial=1 + len(beside)))
    return Table(headings, rows, range(1, len(headings)), starts, has_index=not result.rows)


def _heading(columns: Sequence[Result], points: str) -> blocks.Heading:
    first = columns[0]
    if len(columns) == 1:
        return blocks.Heading(
            f"{first.key}: {', '.join(filter(None, (caption_of(first), points)))}"
        )
    names = (f"{caption_of(r)} ({r.key})" for r in columns if caption_of(r))
    title = f"{first.section or 'Results'} at {points}"
    return blocks.Heading(title, introduction=" · ".join(names))


def _lists(results: Sequence[Result], most: int) -> Blocks:
    """Lists of one length as one table. Of a long one, the two ends and each column's range."""
    size = np.size(estimate(results[0].number))
    shown = figures.shown_points(size, most)
    yield _heading(results, blocks.counted(size, "point"))
    for result in results:
        label = f"{result.key}:" if results[1:] else ""
        yield from (Text(text, label) for text in (result.description, _kind_text(result)) if text)
    yield points_table(results[0], shown, [_columns(result, shown) for result in results])
    if size > most:
        yield blocks.Section(
            [Table(_SPREAD, [row for r in results for row in _spread(r)], range(2, 7))]
        )
    yield from map(Text, filter(None, map(conformity_text, results)))


def grouped(results: Sequence[Result]) -> list[list[Result]]:
    """Each scalar alone, and the lists of one table together."""

    def group(result: Result) -> object:
        shape = np.shape(estimate(result.number))
        return (result.table, shape, result.rows) if shape and result.table else result.key

    return [list(own) for _, own in groupby(results, group)]


def results_view(
    results: Sequence[Result],
    most: int = MOST_POINTS,
    after: Callable[[Result], Iterable[blocks.Block]] = lambda result: (),
) -> Blocks:
    """Each scalar and each table of lists, and then whatever `after` gives of its results."""
    for group in grouped(results):
        own = _lists(group, most) if np.ndim(estimate(group[0].number)) else _scalar(group[0])
        yield blocks.Section([*own, *(block for result in group for block in after(result))])


def _expanded(k: Floats, u: Floats) -> Floats:
    """A stated U of 0.1 comes back from k·u as 0.1, not as 0.09999999999999999."""
    U = np.where(u == 0, 0.0, k) * u
    return U if U.size > _MOST_TIDIED else np.array([float(f"{each:.15g}") for each in U])


def _result_json(result: Result) -> Document:
    x, own = estimate(result.number), expand(result)
    gaps = _gaps(x, own)

    def shaped(*parts: Floats) -> object:
        if not is_uncertain(result.number):
            return None
        values = np.stack([np.where(gaps, np.nan, part) for part in parts], axis=-1)
        return number_json(values.reshape(np.shape(x) + (2,) * (len(parts) - 1)))

    u = [own.u] if own.u_imag is None else [own.u, own.u_imag]
    dof = np.where(gaps, np.inf, stated_dof(result.number, own.dof)).reshape(np.shape(x))
    document: Document = {
        **blocks.members(result, "key name unit"),
        "value": number_json(x),
        "u": shaped(*u),
        "dof": figures.dof_json(dof) if is_uncertain(result.number) else None,
        "k": shaped(own.k),
        "U": shaped(*(_expanded(own.k, part) for part in u)),
    }
    optional = {
        **blocks.members(result, "description stage role difference kind"),
        "row_name": result.rows and result.row_name,
        "rows": list(result.rows),
        "section": result.section,
        "shown": {name: list(cells) for name, cells in result.shown},
        "row_units": list(result.row_units),
    }
    document |= {key: value for key, value in optional.items() if value}
    if own.u_imag is not None:
        document |= {"complex": True, "correlation": shaped(part_correlation(result.number))}
    if result.accredited:
        marks = list(result.accredited) if np.ndim(x) else result.accredited[0]
        document |= {"scope": result.scope, "accredited": marks}
    if result.conformity:
        document["conformity"] = _conformity_json(result.conformity, uncertainty_ratio_of(result))
    return document


def _conformity_json(judged: Conformity, ratio: Number | None) -> Document:
    sizes = {"probability": judged.probability, "tur": None if ratio is None else np.ravel(ratio)}
    sizes |= {name: getattr(judged, name) for name in _LIMITS}
    return {"rule": judged.rule, "verdicts": list(judged.verdicts)} | {
        name: None if values is None else number_json(values) for name, values in sizes.items()
    }


def results_json(results: Sequence[Result]) -> list[Document]:
    return [_result_json(result) for result in results]
