"""Blocks as a PDF. Their text reaches the template only as data."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from importlib.metadata import version
from importlib.resources import files
from typing import NamedTuple

from archive_format.pdf import sign_pdf
from archive_format.pdf.stationery import Stationery
from archive_format.pdf.typesetting import typeset
from archive_format.signatures import Signer
from chain.views.blocks import Block, Facts, Heading, Page, Picture, Table, Text, section
from chain.views.plots import Graph
from cli.render.html import MOST_PLOTS, svg, table_cells
from cli.render.text import flattened
from cli.terminal import without_controls

_PAGE_WIDTH = 112
"""The characters of a table that fit across the page."""
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" font-family="Libertinus Serif" '
_TYPES = {"xml": "text/xml", "json": "application/json", "csv": "text/csv"}
_UNSIGNED = "This report is not signed, and is no certificate."


class Attachment(NamedTuple):
    name: str
    data: bytes
    remark: str
    """What it is, in a sentence for the last page."""


def page_pdf(
    page: Page,
    warnings: Iterable[str] = (),
    attachment: Attachment | None = None,
    signer: Signer | None = None,
    remark: str = "",
) -> bytes:
    """A PDF/A-3 file, with `remark` at its end. Nothing is read from the machine but its fonts."""
    noted = [Text(warning) for warning in warnings]
    blocks = [*page.blocks, *([section("Warnings of the evaluation", *noted)] if noted else ())]
    others = {"original": attachment.data} if attachment else {}
    signed = "These pages are signed." if signer else "These pages are not signed."
    remarks = [*filter(None, (attachment and attachment.remark, remark))]
    closing = " ".join([*remarks, signed]) if remarks or signer else _UNSIGNED
    pages = {
        "title": without_controls(page.title),
        "subtitle": without_controls(page.subtitle),
        "body": list(_body(blocks, others)),
        "closing": f"{closing} Made by dcc-chain {version('dcc-chain')} on {date.today()}.",
        "file": attachment and attachment.name,
        "type": attachment and _TYPES[attachment.name.rpartition(".")[2]],
    }
    template = files("cli.render").joinpath("templates/page.typ").read_bytes()
    data = typeset(pages, others, Stationery(), template)
    return sign_pdf(data, signer) if signer else data


def _body(blocks: Iterable[Block], others: dict[str, bytes]) -> Iterator[dict[str, object]]:
    """The pictures are added to `others`."""
    pictures = 0
    for block, _ in flattened(blocks):
        match block:
            case Heading() | Text() if block.tone:
                yield {"kind": block.tone, "text": without_controls(block.text)}
            case Heading():
                text = without_controls(f"{block.text} {block.remark}".strip())
                yield {"kind": "heading", "text": text, "level": 1 + block.is_minor}
                if block.introduction:
                    yield from _body([Text(block.introduction)], others)
            case Text():
                yield {"kind": "text", "text": without_controls(block.text), "label": block.label}
            case Facts() if block.pairs:
                rows = [list(map(without_controls, pair)) for pair in block.pairs]
                yield {"kind": "facts", "rows": rows}
            case Table():
                yield from map(_table, table_cells(block, _PAGE_WIDTH))
            case Picture() if pictures < MOST_PLOTS or isinstance(block, Graph):
                pictures += 1
                name = f"{pictures}.plot.svg"
                others[name] = str(svg(block)).replace("<svg ", _SVG, 1).encode()
                yield {"kind": "picture", "file": name, "text": without_controls(block.caption)}
            case Picture():
                yield from _body([Text(f"Not drawn, for length: {block.caption}")], others)


def _table(part: list[list[tuple[str, str]]]) -> dict[str, object]:
    """A heading that ends in a space says that its cells end in a space or a mark."""
    head, *rows = [[_cell(*cell) for cell in row] for row in part]
    kinds = ["marked" if kind == "number" and text[-1:] == " " else kind for kind, text in part[0]]
    return {"kind": "table", "kinds": kinds, "head": head, "rows": rows}


def _cell(kind: str, text: str) -> str:
    text = without_controls(text)
    return re.sub(r"^-(?=\d)", "−", text) if kind == "number" else text
