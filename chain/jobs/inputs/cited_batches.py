"""`match`: each row takes its entry of a batch, which is one certificate or has one for each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chain.jobs.citing.points import Points
from chain.jobs.citing.selection import Selection
from chain.jobs.citing.source import row_id
from chain.jobs.errors import JobError
from chain.jobs.inputs.base import CertificateSource, InputContext, Supplied
from dcc.certificate import Result
from dcc.errors import DccError, IdentityConflict, warn
from dcc.model.compiler import Declared
from dcc.model.quantity import Quantity
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Number
from dcc.wording import listed

_MOST_NAMED = 4


def from_batch(batch: Points, how: Selection, column: str, context: InputContext) -> Number:
    table, rows = context.table_for("match"), batch.result.rows
    if not rows:
        raise JobError(f"{batch.name} is no batch with named rows, so leave out match")
    names, codes = table.groups(column)
    known = {row: at for at, row in enumerate(rows)}
    if absent := [name for name in names if name not in known]:
        place = table.place(int(np.argmax(codes == names.index(absent[0]))), column)
        named = listed((f'"{name}"' for name in absent), _MOST_NAMED)
        fault = f"{batch.name} has no entry for the {column} {named}"
        raise JobError(f"{place}: {fault}; {_hint(absent[0], rows)}")
    if not batch.shape:
        return how.taken(batch, 0) * np.ones(len(codes))
    return how.taken(batch, np.array([known[name] for name in names])[codes])


def _hint(name: str, rows: tuple[str, ...]) -> str:
    """A spreadsheet drops leading zeros, and people change letter case."""
    alike = (row for row in rows if row.lstrip("0").casefold() == name.lstrip("0").casefold())
    near = next(alike, None)
    return f'did you mean "{near}"?' if near else f'its rows have names such as "{rows[0]}"'


def warn_if_unmatched(name: str, number: Number, result: Result, context: InputContext) -> None:
    """A whole batch is a vector, every entry of which would meet every row of the table."""
    column = result.row_name
    is_whole = isinstance(number, tuple) and len(number) == len(result.rows)
    if is_whole and column and context.table and column in context.table:
        warn(f"{name} is a whole batch", f'for each row\'s own entry, add match = "{column}"')


def has_one_each(id: str, issuer: str | None, column: str, context: InputContext) -> bool:
    """Whether the id is that of a batch of which each row has a certificate of its own."""
    assert context.lab is not None
    if holds(context.lab, id, issuer):
        return False
    first = row_id(id, column, context.table_for("match").text(column)[0])
    return not first.startswith(id) or holds(context.lab, first, issuer)


def holds(lab: CertificateSource, id: str, issuer: str | None) -> bool:
    try:
        lab.certificate(id, issuer)
    except DccError:
        return False
    return True


def _are_alike(a: Declared, b: Declared) -> bool:
    """One certificate of a batch may be older than the others, and so state no kind."""
    assert isinstance(a, Quantity)
    assert isinstance(b, Quantity)
    return (a.unit, a.is_anchored) == (b.unit, b.is_anchored)


def from_each(
    id: str, column: str, context: InputContext, cite: Callable[[str], Supplied]
) -> Supplied:
    """`cite` takes the result from the certificate of an id."""
    table = context.table_for("match")
    names, codes = table.groups(column)
    each: list[Supplied] = []
    for code, name in enumerate(names):
        own = row_id(id, column, name)
        try:
            each.append(cite(own))
            if isinstance(each[-1].number, tuple):
                raise JobError(f"the result in {own} is a list, where match needs one value")
            if not _are_alike(each[-1].quantity, each[0].quantity):
                raise JobError(f"{own} gives {each[-1].quantity}, but the first {each[0].quantity}")
        except DccError as error:
            place = table.place(int(np.argmax(codes == code)), column)
            cause = str(error).removesuffix(".").replace("The ", "the ", 1)
            kind = IdentityConflict if isinstance(error, IdentityConflict) else JobError
            raise kind(f"{place}: {cause}") from None
    quantity = each[0].quantity
    assert isinstance(quantity, Quantity)
    return Supplied(
        UncertainArray([one.number for one in each])[codes],
        replace(quantity, axis=context.rows),
        tuple(citation for one in each for citation in one.citations),
        tuple(assumption for one in each for assumption in one.assumptions),
    )
