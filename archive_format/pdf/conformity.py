"""Statements of conformity (ISO/IEC 17025, 7.8.6): the result, the limits, the rule, the decision.

What differs from point to point is printed beside the results, and the rest in its own section.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, Decimal

from archive_format.pdf.blocks import Block, Cell, PageColumn, Text, facts, table
from archive_format.pdf.columns import (
    bare,
    full_title,
    is_list,
    number_column,
    point_name,
    quantity_column,
)
from archive_format.pdf.wording import NO_BREAK, Line, Wording, short_numeral, symbol
from archive_format.records import ResultRecord
from archive_format.records.certificate import ConformityRecord
from dcc.certificate.pages import ColumnName, Pages, is_named
from dcc.certificate.statement import exact_decimal, numeral
from dcc.rounding import round_to_match

_PASSES = ("pass", "conditionalPass")
_KINDS = ("tolerance", "acceptance")
_MOST_TYPED_DIGITS = 9
_MOST_DIGITS_IN_A_COLUMN = 4
_MOST_POINTS_NAMED = 30
_LARGEST_TUR = 1000


def _limit(limit: float, U: str, most_digits: float) -> str:
    """A limit that was computed is shown to one place more than U, and no further."""
    exact, size = exact_decimal(limit), Decimal(U or 0)
    _, digits, last = exact.normalize().as_tuple()
    if size.is_finite() and size and exact.is_finite() and len(digits) > most_digits:
        place = min(size.adjusted() - 2, exact.adjusted() - 2)
        if int(last) < place:
            exact = round_to_match(limit, Decimal(1).scaleb(place))
    return numeral(exact) if most_digits == _MOST_DIGITS_IN_A_COLUMN else short_numeral(exact)


def _limits(result: ResultRecord, kind: str) -> dict[str, list[str]]:
    """The numerals of each limit of that kind: only one, where every point has the same."""
    limits, sizes = {}, result.stated.U or ("",) * len(result.stated.value)
    for name in (f"{kind}_lower", f"{kind}_upper"):
        values = getattr(result.conformity, name)
        if values is None or not len(values):
            continue
        if len(set(values.tolist())) == 1:
            finest = min((U for U in sizes if U and float(U) > 0), key=float, default="")
            most = _MOST_TYPED_DIGITS if kind == "acceptance" else math.inf
            limits[name] = [_limit(values.tolist()[0], finest, most)]
        else:
            pairs = zip(values.tolist(), sizes, strict=True)
            limits[name] = [_limit(value, U, _MOST_DIGITS_IN_A_COLUMN) for value, U in pairs]
    return limits


def _is_symmetrical(limits: dict[str, list[str]]) -> bool:
    lower, upper = limits.values() if len(limits) == 2 else ([], [""])
    return lower == [f"-{each}" for each in upper]


def _ratios(result: ResultRecord, conformity: ConformityRecord) -> list[str]:
    """The test uncertainty ratio of each point, from its stated U and rounded down."""
    lower, upper = conformity.tolerance_lower, conformity.tolerance_upper
    if lower is None or upper is None:
        return []
    spans = [exact_decimal(float(f"{span:.12g}")) for span in (upper - lower).tolist()]
    ratios = []
    for at, U in enumerate(map(Decimal, result.stated.U)):
        ratio = spans[at % len(spans)] / (2 * U) if U.is_finite() and U else None
        if ratio is None or not ratio.is_finite() or ratio > _LARGEST_TUR:
            ratios.append("" if ratio is None else f">{_LARGEST_TUR}")
        else:
            ratios.append(str(ratio.quantize(Decimal("0.1" if ratio < 100 else 1), ROUND_DOWN)))
    return ratios


def _percent(probability: float, words: Wording) -> str:
    """Rounded down, so that it never claims certainty."""
    tenths = min(math.floor(probability * 1000 + 1e-9), 999)
    bound = ">" if tenths == 999 and probability > 0.999 else ""
    return words.digits(f"{bound}{tenths / 10:.1f}" if tenths else "<0.1")


def _decision(verdict: str, words: Wording) -> Cell:
    return words[verdict] if verdict == "pass" else [{"bold": words[verdict]}]


def conformity_columns(
    result: ResultRecord, rows: int, words: Wording, are_chosen: bool
) -> dict[str, list[PageColumn]]:
    """By part. What all points share is a column only where the issuer chooses the columns."""
    conformity, parts = result.conformity, dict[str, list[PageColumn]]()
    if conformity is None:
        return parts

    def each_row(entries: Sequence[str]) -> list[str]:
        return list(entries[:rows]) if len(entries) > 1 else [*entries] * rows

    def trimmed(numerals: list[str]) -> list[str]:
        return list(map(bare, numerals)) if result.row_units else numerals

    for kind in _KINDS:
        limits = _limits(result, kind)
        if not (are_chosen or any(len(numerals) > 1 for numerals in limits.values())):
            continue
        sign = "±" if _is_symmetrical(limits) else ""
        parts[kind] = [
            quantity_column(words[name], result, each_row(trimmed(numerals)), words, sign)
            for name, numerals in ({kind: limits[f"{kind}_upper"]} if sign else limits).items()
        ]
    if are_chosen and (ratios := _ratios(result, conformity)):
        parts["TUR"] = [number_column(words["TUR"], ratios[:rows], "", words)]
    if conformity.probability is not None and len(conformity.probability):
        cells = each_row([_percent(each, words) for each in conformity.probability[:rows].tolist()])
        parts["probability"] = [PageColumn(words["probability"], cells, "numbers", "%")]
    if conformity.verdicts:
        decisions = [_decision(each, words) for each in each_row(conformity.verdicts)]
        parts["decision"] = [PageColumn(words["verdict"], decisions, "names")]
    return parts


def _outcome(verdicts: Sequence[str], words: Wording) -> Line:
    if len(verdicts) == 1:
        return [{"bold": words[verdicts[0]]}]
    tallies = (
        words.filled("tally", verdict=words[verdict], count=count, total=len(verdicts))
        for verdict, count in Counter(verdicts).most_common()
    )
    text = "\n".join(tallies)
    return [text] if set(verdicts) == {"pass"} else [{"bold": text}]


def _asked(result: ResultRecord, pages: Pages) -> set[str]:
    columns = map(ColumnName.read, pages.columns)
    return {part for name, part in columns if is_named(result, name)}


def _of_one_value(result: ResultRecord, pages: Pages, words: Wording) -> list[Block]:
    conformity, unit = result.conformity, symbol(result.unit)
    assert conformity is not None
    rows: list[tuple[str, Cell | None]] = [
        (words[name], words.number(numerals[0], unit))
        for kind in _KINDS
        for name, numerals in _limits(result, kind).items()
    ]
    if "TUR" in _asked(result, pages):
        rows += [(words["TUR"], words.digits(each)) for each in _ratios(result, conformity)]
    rows.append((words["rule"], conformity.rule and words.sentence(conformity.rule)))
    if conformity.probability is not None and len(conformity.probability):
        percent = _percent(conformity.probability[0], words)
        rows.append((words["probability"], f"{percent}{NO_BREAK}%"))
    if conformity.verdicts:
        rows.append((words["verdict"], _outcome(conformity.verdicts, words)))
    return [Text("subheading", full_title(result, words)), facts(*rows)]


def _shared_limits(result: ResultRecord, kind: str, pages: Pages, words: Wording) -> Cell:
    limits, unit = _limits(result, kind), symbol(result.unit)
    if any(len(numerals) > 1 for numerals in limits.values()):
        asked = _asked(result, pages)
        return words["per_point_attached" if asked and kind not in asked else "per_point"]
    if _is_symmetrical(limits):
        return words.number("±" + limits[f"{kind}_upper"][0], unit)
    line: Line = []
    for name, (digits,) in limits.items():
        line += ["; "] if line else []
        line += [f"{'≥' if name.endswith('lower') else '≤'}{NO_BREAK}", *words.number(digits, unit)]
    return line


def _not_passed(result: ResultRecord, verdicts: Sequence[str], words: Wording) -> str:
    """A bare 3 could be taken for how many failed."""
    names = [
        point_name(result, at) for at, verdict in enumerate(verdicts) if verdict not in _PASSES
    ]
    shown = ", ".join(names[:_MOST_POINTS_NAMED]) + ", …" * (len(names) > _MOST_POINTS_NAMED)
    if not (names and len(verdicts) > 1):
        return ""
    return shown if result.rows else f"{words['point']} {shown}"


def _of_lists(results: Sequence[ResultRecord], pages: Pages, words: Wording) -> Iterator[Block]:
    """A table for each decision rule, with a row for each result."""
    by_rule: dict[str | None, list[tuple[ResultRecord, Sequence[str]]]] = {}
    for each in results:
        if each.conformity:
            by_rule.setdefault(each.conformity.rule, []).append((each, each.conformity.verdicts))
    for rule, judged in by_rule.items():
        if rule:
            yield Text("lead-in", [{"bold": f"{words['rule']}. "}, *words.sentence(rule)])
        columns = [PageColumn(words["quantity"], [full_title(r, words) for r, _ in judged])]
        for kind in _KINDS:
            cells = [_shared_limits(result, kind, pages, words) for result, _ in judged]
            if any(cell != words["per_point"] for cell in cells):
                columns.append(PageColumn(words[kind], cells))
        outcomes = [_outcome(verdicts, words) if verdicts else "" for _, verdicts in judged]
        columns.append(PageColumn(words["verdict"], outcomes))
        columns.append(
            PageColumn(words["not_passed"], [_not_passed(*each, words) for each in judged])
        )
        yield table(columns)


def conformity_blocks(results: Sequence[ResultRecord], pages: Pages, words: Wording) -> list[Block]:
    judged = [each for each in results if each.conformity]
    singles = (each for each in judged if not is_list(each))
    blocks = [block for each in singles for block in _of_one_value(each, pages, words)]
    lists = sorted(filter(is_list, judged), key=lambda each: each.stage or "")
    blocks += _of_lists(lists, pages, words)
    if any("TUR" in _asked(each, pages) for each in judged):
        blocks.append(Text("note", words.line("TUR_meaning")))
    return blocks
