"""The results. Every value and U is the numeral that the certificate states."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from archive_format.pdf.blocks import Block, Cell, PageColumn, PageTable, Text, table
from archive_format.pdf.columns import (
    DOF,
    MANY_DOF,
    NOT_ACCREDITED,
    K,
    P,
    dof_text,
    in_row_units,
    is_list,
    outside_scope,
    place,
    title,
)
from archive_format.pdf.tables import ResultTable, text_column
from archive_format.pdf.wording import NO_BREAK, Line, Wording, short_numeral, symbol
from archive_format.records import ResultRecord
from archive_format.records.certificate import by_stage
from dcc.certificate import Details
from dcc.certificate.pages import Pages
from dcc.errors import warn

_PLAIN_POWERS = range(-5, 16)
_NO_TITLES = (None, "points")


def _readable(value: str, U: str) -> tuple[str, str]:
    """The same digits over one power of ten, where both are very small or one is very large."""
    numbers = [Decimal(each) for each in (value, U or "0")]
    if not all(each.is_finite() for each in numbers):
        return value, U
    power = max((each.adjusted() for each in numbers if each), default=0)
    if power in _PLAIN_POWERS:
        return value, U
    shifted = [
        Decimal((sign, digits, int(place) - power))
        for sign, digits, place in map(Decimal.as_tuple, numbers)
    ]
    return f"{shifted[0]:f}E{power}", U and f"{shifted[1]:f}E{power}"


def _scalar_rows(
    result: ResultRecord, name: Line, dof: float | None, words: Wording
) -> Iterator[list[Cell]]:
    stated = result.stated
    name = [*name, f" {NOT_ACCREDITED}"] if any(outside_scope(result)) else name
    parts = [(name, stated.value, stated.U)]
    if stated.imag:
        parts = [
            ([*name, f", {words['real']}"], stated.value, stated.U),
            ([*name, f", {words['imaginary']}"], stated.imag, stated.U_imag),
        ]
    for label, values, uncertainties in parts:
        (value,), (unit,) = in_row_units(result, values)
        value, U = _readable(value, *in_row_units(result, uncertainties or [""])[0])
        yield [
            label,
            words.number(value, unit),
            words.number(U, unit) if U else "",
            words.number(stated.k[0]) if U else "",
            words.percent(stated.coverage[0]) if stated.coverage else "",
            dof_text(dof) if U and dof is not None else "",
        ]


def scalar_table(
    results: Sequence[ResultRecord],
    dofs: Mapping[str, float],
    words: Wording,
    heading: str = "",
    names: Sequence[Line] = (),
) -> PageTable:
    """`names` stand in place of the results' own."""
    titled: list[Line] = [[title(each)] for each in results]
    named = zip(results, names or titled, strict=True)
    owned = [(r, row) for r, name in named for row in _scalar_rows(r, name, dofs.get(r.key), words)]
    labels, *numbers = zip(*(row for _, row in owned), strict=True)
    titles: list[Cell] = [words["value"], words.line("expanded"), K, P, DOF]
    columns = [PageColumn(*pair, "numbers") for pair in zip(titles, numbers, strict=True)]
    if set(numbers[-1]) <= {"", "∞", MANY_DOF}:
        columns.pop()
    shown = [{own.name: own.cells[0] for own in result.shown} for result, _ in owned]
    texts = [
        text_column(words.name(name), [own.get(name, "") for own in shown], words)
        for name in dict.fromkeys(name for own in shown for name in own)
    ]
    note = words["not_accredited"] if any(any(outside_scope(each)) for each in results) else ""
    first = PageColumn(words["coefficient" if names else "quantity"], labels, footnote=note)
    return table([first, *texts, *columns], heading)


def arranged(
    results: Sequence[ResultRecord], details: Details, words: Wording
) -> list[ResultTable]:
    """Single values share a table, and so do lists that name the same table or the same rows."""
    stages, tables = by_stage(results), []
    has_several = len({each.table for each in results if is_list(each)}) > 1
    for stage in filter(stages.__contains__, (None, "as found", "as left")):
        groups: dict[object, list[ResultRecord]] = {}
        for each in stages[stage]:
            together = (each.table or each.rows or each.key, len(each.stated.value))
            groups.setdefault(together if is_list(each) else each.section, []).append(each)
        for members in groups.values():
            first = members[0].model_copy(update={"stage": stage})
            if has_several and is_list(first) and first.table not in (*_NO_TITLES, first.row_name):
                first = first.model_copy(update={"section": first.table})
            pages = details.pages or Pages()
            tables.append(ResultTable(members, place(first, words), pages, details.items, words))
    return tables


def _coverage_notes(results: Sequence[ResultRecord], words: Wording) -> Iterator[Text]:
    """The k and p that hold for a whole column, and so are not printed in each row."""
    shared: dict[tuple[str | None, str | None], list[str]] = {}
    for result in results:
        k, p = (
            each[0] if len(each) == 1 else None
            for each in (result.stated.k, result.stated.coverage)
        )
        if k or p:
            shared.setdefault((k, p), []).append(title(result))
    equals = f"{NO_BREAK}={NO_BREAK}"
    for (k, p), names in shared.items():
        line: Line = [*words.line("coverage_of", name=", ".join(names)), " "]
        line += [*K, equals, *words.number(k), "; " if p else ""] if k else []
        line += [*P, equals, words.percent(p)] if p else []
        yield Text("note", [*line, "."])


def _list_blocks(own: ResultTable, is_coverage_shared: bool) -> Iterator[Block]:
    yield own.whole()
    if not is_coverage_shared:
        yield from _coverage_notes(list(filter(own.prints_U, own.chosen)), own.words)
    if (shown := own.printed) < (count := own.count):
        warn(f"The PDF prints the first {shown} of {count} rows; its attachment holds them all.")
        yield Text("paragraph", own.words.line("in_attachment", shown=shown, count=count))


def descriptions(results: Sequence[ResultRecord], words: Wording) -> Iterator[Text]:
    described: dict[str, dict[str, None]] = {}
    for result in results:
        if result.description:
            described.setdefault(result.description, {})[title(result)] = None
    for description, names in described.items():
        yield Text("note", [f"{', '.join(names)}: ", *words.sentence(description)])


def _notes(result: ResultRecord, words: Wording) -> Iterator[Text]:
    name, stated = title(result), result.stated
    if stated.correlation and not is_list(result):
        r = words.digits(stated.correlation[0])
        yield Text("note", words.line("part_correlation", name=name, r=r))
    if result.U_floor:
        floor = f"{words.digits(short_numeral(result.U_floor))}{NO_BREAK}{symbol(result.unit)}"
        yield Text("note", words.line("floor", name=name, floor=floor.strip()))
    elif result.U_floors is not None and result.U_floors.any():
        phrase = "floors" if result.U_floors.all() else "floors_at_some"
        yield Text("note", words.line(phrase, name=name))


def result_blocks(
    tables: Sequence[ResultTable], dofs: Mapping[str, float], is_coverage_shared: bool
) -> Iterator[Block]:
    """`dofs` are the effective degrees of freedom of those single values that should show them."""
    of_sections: list[ResultRecord] = []
    unprinted: dict[str, str] = {}
    for own in tables:
        words, printed = own.words, own.results
        if is_list(printed[0]):
            yield from _list_blocks(own, is_coverage_shared)
            printed = own.chosen
            keys = {each.key for each in printed}
            unprinted |= {each.key: title(each) for each in own.results if each.key not in keys}
        else:
            yield scalar_table(printed, dofs, words, own.title)
        of_sections += [each for each in printed if each.section]
        yield from descriptions([each for each in printed if not each.section], words)
        for each in printed:
            yield from _notes(each, words)
    if tables:
        yield from descriptions(of_sections, words)
    if unprinted:
        names = ", ".join(dict.fromkeys(unprinted.values()))
        yield Text("note", words.line("unprinted", names=names))


def shared_coverage(results: Sequence[ResultRecord]) -> tuple[str, str] | None:
    """k and p, if every result that has an uncertainty states the same."""
    stated = [result.stated for result in results if result.stated.U]
    factors = {short_numeral(float(k)) for each in stated for k in set(each.k)}
    probabilities = {p for each in stated for p in each.coverage}
    is_stated = all(each.coverage and not each.imag for each in stated)
    is_shared = is_stated and len(factors) == len(probabilities) == 1
    return (factors.pop(), probabilities.pop()) if is_shared else None


def coverage_blocks(results: Sequence[ResultRecord], is_plain: bool, words: Wording) -> list[Block]:
    """How another program's uncertainties were evaluated is not ours to say."""
    stated = [result.stated for result in results if result.stated.U]
    if not stated:
        return []
    if shared := shared_coverage(results):
        k, p = words.digits(shared[0]), words.percent(shared[1])
        lines = [words.line("coverage_shared", k=k, p=p)]
    elif not all(each.coverage for each in stated) or all(each.imag for each in stated):
        lines = [words.line("coverage_bare")]
    else:
        lines = [words.line("coverage")]
    lines += [words.line("coverage_complex")] if any(each.imag for each in stated) else []
    lines += [] if is_plain else [words.line("gum")]
    return [Text("paragraph", line) for line in lines]
