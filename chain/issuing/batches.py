"""Splitting a batch into one certificate for each row of its table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from chain.issuing.placeholders import Placeholders, has_placeholder
from chain.registry import Held, Registry
from dcc.certificate import CertificateError, Conformity, Details, Result
from dcc.certificate.shown import ShownColumn
from dcc.errors import remedy, warn
from dcc.uncertain.kinds import estimate

_Entries = TypeVar("_Entries")


def _is_column(result: Result) -> bool:
    return np.ndim(estimate(result.number)) == 1 and result.table is not None


def split(
    details: Details, results: Sequence[Result], texts: Placeholders, replaces: str | None
) -> Iterator[tuple[Details, list[Result], str | None]]:
    """Each row's details and results, and the id that it had in the batch that is replaced.

    A row's name becomes its item's serial number, unless a column gives that. A result that is no
    column is on every one.
    """
    columns = [result for result in results if _is_column(result)]
    if not columns:
        raise CertificateError(
            f"{details.id} has no result for each row of a [table], "
            f"{remedy('so a batch of certificates has')} nothing to split."
        )
    if any(column.section for column in columns):
        raise CertificateError(
            f"{details.id} has sections, which belong on one certificate; for one for each "
            f"instrument, {remedy('name the column that tells the instruments apart')}."
        )
    first = max(columns, key=lambda column: len(column.rows))
    size = np.size(estimate(first.number))
    own = [c for c in columns if (c.table, c.rows) == (first.table, first.rows)]
    if others := [column.key for column in columns if column not in own]:
        warn(
            f"The result {others[0]} is not by {first.row_name or 'row'}, and is left out.",
            kind="details",
        )
    kept = [result for result in results if result.key not in others]
    names = first.rows or [str(at + 1) for at in range(size)]
    places = list(zip(texts.rows_by_name(first.row_name, names), names, strict=True))
    ids, earlier = (_ids(id, texts, places) for id in (details.id, replaces))
    for at, (rows, row) in enumerate(places):
        filled = texts.details(details, rows, row)
        items = tuple(
            i.model_copy(update={"row": None}) for i in filled.items if i.row in (None, row)
        )
        is_linked = any(item.row for item in details.items)
        if first.rows and items and not (is_linked or has_placeholder(details.items[0].serial)):
            items = (items[0].model_copy(update={"serial": row}), *items[1:])
        yield (
            Details.model_validate(dict(filled) | {"id": ids[at], "items": items}),
            [_point(result, at) if result in own else result for result in kept],
            earlier[at],
        )


def _ids(
    id: str | None, texts: Placeholders, places: Sequence[tuple[list[int], str]]
) -> Sequence[str | None]:
    """The row's name goes last, unless the columns that the id names tell the rows apart."""
    if id is None:
        return [None] * len(places)
    ids = [texts.text(id, "id", rows, row) for rows, row in places]
    if has_placeholder(id) and len(set(ids)) == len(ids):
        return ids
    if has_placeholder(id) and len(set(ids)) > 1:
        warn(
            f"Each row gets a certificate of its own, though {id} is the same for several",
            "if those are the points of one instrument, "
            + remedy("name the column that tells the instruments apart"),
            kind="details",
        )
    return [f"{own}-{row}" for own, (_, row) in zip(ids, places, strict=True)]


def _entry(entries: _Entries, at: int) -> _Entries:
    """Of one entry for each point, this point's; anything else is shared by all."""
    if isinstance(entries, tuple | np.ndarray) and len(entries) > 1:
        return cast(_Entries, entries[at : at + 1])
    return entries


def _point(result: Result, at: int) -> Result:
    judged = result.conformity
    number = result.number[at]
    return replace(
        result,
        number=number.item() if isinstance(number, np.generic) else number,
        k=_entry(result.k, at),
        coverage=_entry(result.coverage, at),
        decimals=_entry(result.decimals, at),
        accredited=_entry(result.accredited, at),
        U_floors=_entry(result.U_floors, at),
        curve=result.curve and result.curve.of_row(at),
        table=None,
        rows=(),
        row_name=None,
        shown=tuple(ShownColumn(name, _entry(cells, at)) for name, cells in result.shown),
        row_units=_entry(result.row_units, at),
        conformity=judged and Conformity(**{n: _entry(v, at) for n, v in vars(judged).items()}),
    )


def issued_with(registry: Registry, held: Held) -> list[Held]:
    """All of the run that issued it as one of a batch; none if it was issued alone."""

    def run_of(each: Held) -> list[object]:
        return list(map(registry.facts_of(each).get, ("inputs", "record")))

    batch, run = registry.facts_of(held).get("batch"), run_of(held)
    alike = registry.certificates.of_batch(batch) if batch else []
    return [each for each in alike if run_of(each) == run]


def replaced_by_serial(rows: Sequence[Details], batch: Sequence[Held]) -> list[str | None]:
    """For each row, the id of the certificate in an earlier batch that has its serial numbers."""

    def serials(details: Details) -> tuple[str, ...]:
        return tuple(item.serial for item in details.items if item.serial)

    ids = {serials(held.record.details): held.id for held in batch}
    found = [ids.get(serials(details)) for details in rows]
    if len(ids) < len(batch) or () in ids or not any(found):
        raise CertificateError(
            f"Serial numbers do not tell which certificate of the batch {batch[0].id} each row "
            "replaces; replace them one at a time, each with a table of its own row."
        )
    return found
