"""The results that are columns of one table, with what tells its rows apart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from archive_format.pdf.blocks import Cell, PageColumn, PageTable
from archive_format.pdf.columns import (
    K,
    P,
    U,
    number_column,
    outside_scope,
    quantity_column,
    scope_column,
    title,
)
from archive_format.pdf.conformity import conformity_columns
from archive_format.pdf.wording import Wording
from archive_format.records import ResultRecord
from dcc.certificate import Item
from dcc.certificate.pages import ColumnName, Pages, bare_heading, is_named

# Over four hundred pages. Past that a table is data, which the attachment holds.
MAX_ROWS = 20_000

_AXES = ("basic_referenceValue", "basic_nominalValue")
_AMOUNT = re.compile(r"([-+]?\d+(?:\.\d+)?)( ?[^\d\s.,]\S*)?")


@dataclass(frozen=True)
class ResultTable:
    results: Sequence[ResultRecord]
    title: str
    pages: Pages
    items: Sequence[Item]
    words: Wording

    @property
    def count(self) -> int:
        return len(self.results[0].stated.value)

    @property
    def printed(self) -> int:
        return min(self.count, MAX_ROWS)

    @cached_property
    def axis(self) -> ResultRecord | None:
        """The result that says which point a row is."""
        plain = [each for each in self.chosen if not (each.conformity or each.stated.imag)]
        by_role = (each for each in plain if {*(each.role or "").split()} & {*_AXES})
        exact = (each for each in plain if not each.stated.U)
        first = plain[:1] if plain[:1] == self.chosen[:1] and not self.results[0].rows else []
        return next(iter([*by_role, *exact, *first]), None) if len(self.chosen) > 1 else None

    @cached_property
    def _of_the_point(self) -> set[str]:
        """The axis and the exact results before it, such as a range."""
        keys = [each.key for each in self.chosen]
        if self.axis is None:
            return set()
        before = self.chosen[: keys.index(self.axis.key)]
        return {self.axis.key, *(r.key for r in before if not (r.stated.U or r.conformity))}

    @cached_property
    def _asked(self) -> list[ColumnName]:
        """The issuer's columns, if any of them is a result of this table."""
        asked = list(map(ColumnName.read, self.pages.columns))
        return asked if any(self.result(own.name) for own in asked) else []

    @cached_property
    def chosen(self) -> list[ResultRecord]:
        names = dict.fromkeys(own.name for own in self._asked)
        return [found for name in names if (found := self.result(name))] or list(self.results)

    def result(self, name: str) -> ResultRecord | None:
        return next((each for each in self.results if is_named(each, name)), None)

    def prints_U(self, result: ResultRecord) -> bool:
        parts = {part for name, part in self._asked if is_named(result, name)}
        return not self._asked or bool(result.stated.imag) or "U" in parts

    def heading(self, result: ResultRecord, part: str = "value") -> str | None:
        for own in self.pages.headings:
            name, own_part = ColumnName.read(own.column)
            if own_part == part and is_named(result, name):
                return self.words.own(own.text)
        return None

    def _text_heading(self, name: str) -> str:
        given = (own.text for own in self.pages.headings if bare_heading(own.column)[0] == name)
        return next(map(self.words.own, given), None) or self.words.name(name)

    def _row_columns(self) -> Iterator[PageColumn]:
        """Each row's number or name, and the item that it is."""
        words, named = self.words, next((each for each in self.results if each.rows), None)
        if named is None:
            yield PageColumn(words["point"], [str(n + 1) for n in range(self.printed)], "names")
            return
        rows = named.rows[: self.printed]
        heading = self._text_heading(named.row_name) if named.row_name else words["row"]
        yield PageColumn(heading, rows, "names")
        serials = {item.row: item.serial or "" for item in self.items if item.serial != item.row}
        cells = [serials.get(row, "") for row in rows]
        # The one number of a set, as of weights, tells no row from another.
        if len(set(cells)) > 1 or (len(cells) == 1 and any(cells)):
            yield PageColumn(words["serial"], cells, "names")

    def _text_columns(self) -> dict[str, PageColumn]:
        columns = {}
        for own in (own for result in self.results for own in result.shown):
            name, unit = bare_heading(own.name)
            if name not in columns and any(cells := own.cells[: self.printed]):
                column = text_column(self._text_heading(name), cells, self.words)
                columns[name] = replace(column, unit=unit)
        return columns

    def _columns_of(self, result: ResultRecord) -> dict[str, list[PageColumn]]:
        """By the part that a procedure can ask for. What differs by point goes with U."""
        stated, name, words, end = result.stated, title(result), self.words, self.printed
        first = f"{name}, {words['real']}" if stated.imag else name
        parts = {"value": [quantity_column(first, result, stated.value[:end], words)]}
        if any(outside := outside_scope(result)[:end]):
            parts["value"].append(scope_column(outside, words))
        if stated.U:
            parts["U"] = [quantity_column(U, result, stated.U[:end], words)]
        if stated.imag:
            own: list[tuple[Cell, Sequence[str]]] = [(f"{name}, {words['imaginary']}", stated.imag)]
            own.append((U, stated.U_imag))
            parts["value"] += parts.pop("U", [])
            parts["value"] += [quantity_column(t, result, n[:end], words) for t, n in own if n]
        if stated.correlation:
            r = stated.correlation[:end]
            parts["value"].append(number_column([{"italic": "r"}], r, "", words))
        if stated.k:
            k = _to_two_places(stated.k[:end]) if len(stated.k) > 1 else stated.k * end
            parts["k"] = [number_column(K, k, "", words)]
        if len(stated.coverage) > 1:
            cells = list(map(words.percent, stated.coverage[:end]))
            parts["p"] = [PageColumn(P, cells, "numbers")]
        parts |= conformity_columns(result, end, words, bool(self._asked))
        for part, columns in parts.items():
            heading = self.heading(result, part)
            if heading and (part == "value" or len(columns) == 1):
                columns[0] = replace(columns[0], title=heading)
        return parts

    def _order(self) -> Iterator[tuple[ResultRecord | None, str]]:
        """A result and one of its parts, or None and the name of a text column."""
        if not self._asked:
            yield from ((None, name) for name in self._text_columns())
            for result in self.results:
                parts = ["value", "U", *["k"] * (len(result.stated.k) > 1), "p"]
                parts += ["tolerance", "acceptance", "probability", "decision"]
                yield from ((result, part) for part in parts)
        for name, part in self._asked:
            found = self.result(name)
            yield (found, part) if found else (None, bare_heading(name)[0])
            if found and part == ("value" if found.stated.imag else "U"):
                if len(found.stated.k) > 1 and ColumnName(name, "k") not in self._asked:
                    yield found, "k"
                yield found, "p"

    def lead(self) -> list[PageColumn]:
        """The columns that say which point each row is."""
        whole = self.whole()
        grouped = {at for group in whole.groups for at in group}
        return [column for at, column in enumerate(whole.columns) if at not in grouped]

    def whole(self) -> PageTable:
        columns, texts = list(self._row_columns()), self._text_columns()
        parts = {result.key: self._columns_of(result) for result in self.chosen}
        groups: dict[str, list[int]] = {}
        before: ResultRecord | None = None
        for result, part in self._order():
            if result is None:
                columns += [texts[part]] if part in texts else []
                continue
            own = parts[result.key].get(part, [])
            if part == "U" and own and before is not result and not self.heading(result, part):
                own = [replace(own[0], title=[*U, f" ({title(result)})"])]
            if own and not (part == "value" and result.key in self._of_the_point):
                places = range(len(columns), len(columns) + len(own))
                groups.setdefault(result.key, []).extend(places)
            columns += own
            before = result
        return PageTable(columns, self.title, groups=list(groups.values()))


def _to_two_places(factors: Sequence[str]) -> list[str]:
    """Among factors such as 1.97, a 2 is 2.00. No digit is dropped."""
    if not any(re.fullmatch(r"\d+\.\d\d", k) for k in factors):
        return list(factors)
    return [f"{float(k):.2f}" if re.fullmatch(r"\d+(\.\d)?", k) else k for k in factors]


def text_column(heading: str, cells: Sequence[str], words: Wording) -> PageColumn:
    """As typed. A point becomes the page's decimal mark only where it can be nothing else."""
    amounts = [_AMOUNT.fullmatch(cell) for cell in cells if cell]
    if not all(amounts):
        return PageColumn(heading, [words.own(cell) for cell in cells])
    if any(re.match(r"[-+]?0\.|.*\.(\d{1,2}|\d{4,}) ?[^\d\s]", cell) for cell in cells):
        cells = [cell.replace(".", words["decimal_mark"], 1) for cell in cells]
    return PageColumn(heading, list(cells), "numbers")
