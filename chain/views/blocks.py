"""The kinds of block that a view is made of. Their text is never markup."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from dcc.errors import remedy

Tone: TypeAlias = Literal["good", "bad"]
"""Of a block that gives a verdict."""


@dataclass(frozen=True)
class Heading:
    """What follows it in its section belongs to it."""

    text: str
    remark: str = ""
    """Stands beside it, more quietly."""
    introduction: str = ""
    tone: Tone | None = None
    is_minor: bool = False


@dataclass(frozen=True)
class Text:
    text: str
    label: str = ""
    """Stands before it, as "Note:" does."""
    tone: Tone | None = None
    is_item: bool = False
    """One of a list."""


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


class Interval(NamedTuple):
    value: float
    U: float
    is_discrepant: bool


@dataclass(frozen=True)
class Table:
    """The first column names the rows."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()
    """The positions of the columns of numbers."""
    groups: Sequence[int] = ()
    """Where each run of columns that belong together begins, such as a value and its U."""
    intervals: Sequence[Interval] = ()
    """Each row's interval about zero, to be sketched beside it where no plot can be drawn."""
    has_index: bool = False
    """Its second column is the index by which a job cites a row, and of no use to a form."""


@dataclass(frozen=True)
class Picture:
    """Its kinds are in `chain.views.plots`."""

    caption: str


@dataclass(frozen=True)
class Section:
    """Blocks that are set apart from those before them."""

    blocks: Sequence["Block"]


Block: TypeAlias = Heading | Text | Facts | Table | Picture | Section
Blocks: TypeAlias = Iterator[Block]
Document: TypeAlias = dict[str, object]
"""A view as JSON."""


@dataclass(frozen=True)
class Page:
    title: str
    blocks: Sequence[Block]
    subtitle: str = ""


def section(title: str, *blocks: Block) -> Section:
    return Section([Heading(title), *blocks])


def facts(pairs: Iterable[tuple[str, object]]) -> Facts:
    """Without the values that are None or empty."""
    return Facts([(name, str(value)) for name, value in pairs if value not in (None, "")])


def table(
    columns: Mapping[str, Sequence[str]],
    texts: Collection[str] = (),
    intervals: Sequence[Interval] = (),
) -> Table:
    """Without its empty columns. All but the first and `texts` hold numbers."""
    kept = {heading: cells for heading, cells in columns.items() if any(cells)}
    numeric = [at for at, heading in enumerate(kept) if at and heading not in texts]
    return Table(list(kept), list(zip(*kept.values(), strict=True)), numeric, intervals=intervals)


def left_out(count: int, what: str = "more") -> Blocks:
    """To follow a list that was cut short by so many, if any."""
    if count > 0:
        yield Text(f"... and {count:,} {what}; {remedy('the JSON')} lists all.")


def members(thing: object, names: str) -> Document:
    """These attributes as JSON, under their own names, with dates in ISO 8601."""
    values = {name: getattr(thing, name) for name in names.split()}
    return {name: x.isoformat() if isinstance(x, date) else x for name, x in values.items()}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
