"""Responses: a page, a move to another page, a file to save; and views as parts of a page."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import IO, Any
from urllib.parse import quote, urlencode

from flask import Response, g, make_response, render_template, request, send_file, url_for
from lxml import etree
from markupsafe import Markup

from chain.views.blocks import Block, Picture, Section, Table
from chain.views.plots import Graph
from cli.render.html import Drawer, blocks_html, svg
from cli.terminal import without_controls
from cli.web.forms import Form

_MOST_PLOTS = 24


def page(template: str, status: int = 200, **values: object) -> Response:
    """If a `Form` among the values has faults, the page lists them, and its status says so."""
    faulty = [form for form in values.values() if isinstance(form, Form) and form.faults]
    faults = {name: text for form in faulty for name, text in form.faults.items()}
    html = render_template(template, faults=faults, **values)
    return make_response(html, faulty[0].status if faulty else status)


def go(to: str, **values: Any) -> Response:
    """Lead on to an endpoint or an address. Every form that has changed something ends so."""
    return Response(
        status=303, headers={"Location": to if to.startswith("/") else url_for(to, **values)}
    )


def download(data: bytes | IO[bytes], name: str) -> Response:
    name = "".join(c if c.isprintable() and c not in '\\/:*?"<>|' else "_" for c in name)
    stream = io.BytesIO(data) if isinstance(data, bytes) else data
    return send_file(stream, as_attachment=True, download_name=name)


@dataclass(frozen=True)
class Paging:
    """The part of a long list that the address asks for."""

    total: int
    size: int = 50

    @property
    def last(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def number(self) -> int:
        return min(max(request.args.get("page", 1, type=int), 1), self.last)

    @property
    def start(self) -> int:
        return (self.number - 1) * self.size

    def address(self, number: int) -> str:
        query = urlencode({**request.args.to_dict(), "page": number})
        return f"{quote(request.path)}?{query}"


def blocks(view: Iterable[Block], links: Mapping[str, str] | None = None) -> Markup:
    """A view of `chain.views`. `links` are by the text of a cell or fact, or the key of a box."""
    drawer = g.setdefault("drawer", Drawer(_MOST_PLOTS))
    drawer.as_svg = partial(_drawn, links=links or {})
    return blocks_html(map(_without_index, view), drawer, links=links)


def _without_index(block: Block) -> Block:
    if isinstance(block, Section):
        return Section(list(map(_without_index, block.blocks)))
    if not (isinstance(block, Table) and block.has_index):
        return block
    headings, *rows = ([row[0], *row[2:]] for row in (block.headings, *block.rows))
    return Table(headings, rows, [at - 1 for at in block.numeric if at > 1])


def _drawn(picture: Picture, number: int, links: Mapping[str, str]) -> Markup:
    """The content security policy allows no inline style, so each property becomes an attribute."""
    root = etree.fromstring(str(svg(picture, number)), etree.XMLParser(huge_tree=True))
    for element in root.iterfind(".//*[@style]"):
        for declaration in filter(str.strip, element.attrib.pop("style").split(";")):
            name, _, value = declaration.partition(":")
            element.set(name.strip(), value.strip())
    if isinstance(picture, Graph):
        for key, box in zip(picture.boxes, root.findall("g"), strict=True):
            if key in links:
                box.addprevious(link := etree.Element("a", href=links[key]))
                link.append(box)
                root.set("role", "group")
    root.set("aria-label", without_controls(picture.caption) or "Figure")
    return Markup(etree.tostring(root, encoding="unicode"))
