"""Blocks as HTML, and as a self-contained page. All text is escaped as it is rendered."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from chain.operations.conformity import NOT_PASSING
from chain.views.blocks import Block, Heading, Page, Picture, Table, Text
from chain.views.plots import Graph
from cli.render import graph
from cli.render.text import flattened, table_parts
from cli.terminal import without_controls

MOST_PLOTS = 60
_PAGE_WIDTH = 128
"""The characters of a table that fit across a printed page."""
_WRAPPED = 20
"""The fewest characters that a column of words wraps to."""

_TEMPLATES = Environment(
    loader=PackageLoader("cli.render"),
    autoescape=True,
    finalize=lambda value: without_controls(value, lines=True) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# Matplotlib announces its font cache as it is first imported.
logging.getLogger("matplotlib").setLevel(logging.ERROR)


def svg(picture: Picture, number: int = 1) -> Markup:
    """To stand inside a page, where no other picture has the same `number`."""
    if isinstance(picture, Graph):
        return Markup(_TEMPLATES.get_template("graph.svg").render(drawing=graph.draw(picture)))
    from cli.render.plots import draw

    return Markup(draw(picture, f"figure{number}-"))


@dataclass
class Drawer:
    """Gives the pictures of one page, each with its caption, until it has `most` plots."""

    most: int = MOST_PLOTS
    as_svg: Callable[[Picture, int], Markup] = svg
    count: int = 0

    def __call__(self, picture: Picture) -> Iterator[tuple[str, object]]:
        self.count += 1
        if self.count <= self.most or isinstance(picture, Graph):
            yield "Picture", (self.as_svg(picture, self.count), picture.caption)
        elif self.most >= 0:
            yield "Text", Text(f"Only the first {self.most} plots are drawn.")
            self.most = -1


def blocks_html(
    view: Iterable[Block],
    drawer: Drawer,
    width: int = sys.maxsize,
    links: Mapping[str, str] | None = None,
    heading: str = "",
) -> Markup:
    """For a report or the browser. `links` are by the text of a cell or a fact.

    A view may repeat the `heading` that it was put under, which is then left out.
    """
    parts: list[tuple[str, object]] = []
    for block, _ in flattened(view):
        if isinstance(block, Table):
            parts += [("Table", part) for part in table_cells(block, width)]
            heading = ""
        elif isinstance(block, Picture):
            parts += drawer(block)
        elif isinstance(block, Heading) and not (block.is_minor or block.tone):
            parts.append(("Repeated" if block.text + block.remark == heading else "Heading", block))
            heading = block.text + block.remark
        else:
            parts.append((type(block).__name__, block))
    template = _TEMPLATES.get_template("blocks.html")
    return Markup(template.render(parts=parts, links=links or {}, failing=NOT_PASSING))


def page_html(page: Page, warnings: Iterable[str] = ()) -> str:
    return _TEMPLATES.get_template("page.html").render(
        page=page,
        body=blocks_html(page.blocks, Drawer(), _PAGE_WIDTH, heading=page.title),
        warnings=list(warnings),
        version=version("dcc-chain"),
        today=date.today(),
    )


def table_cells(table: Table, width: int) -> Iterator[list[list[tuple[str, str]]]]:
    """Rows of cells with their classes. A table too wide to print goes on below in parts."""
    cells, right = [table.headings, *table.rows], table.numeric
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    least = [w if at in right else min(w, _WRAPPED) for at, w in enumerate(widths)]
    for part in table_parts(least, table.groups, width) if least else ():
        kinds = ["number" if at in right else "word" * (widths[at] <= _WRAPPED) for at in part]
        yield [list(zip(kinds, (row[at] for at in part), strict=True)) for row in cells]
