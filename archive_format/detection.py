"""Telling from its content what a file is. Its name does not count."""

import re
from typing import Any, Literal, NamedTuple, TypeAlias

from lxml import etree

from archive_format.parsing import decode_text, first_character, parse_json, parse_xml, unix_lines
from archive_format.ptb.names import ROOT
from archive_format.records.xml_tree import is_ours
from dcc.errors import FormatError

Kind: TypeAlias = Literal[
    "dcc", "envelope", "paper", "json", "xml", "gtc-json", "gtc-xml", "unclib"
]
ARCHIVES = ("json", "xml", "gtc-json", "gtc-xml", "unclib")

_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(?c(?:copy_?reg|GTC\.[\w.]+)\r?\n|\(iGTC\.")
_OF_GTC = re.compile(r'"leaf_nodes"\s*:')
_PAPER = re.compile(r"^[ \t]*+(?:\[[ \t]*+(?:certificate|results|inputs|model)\b)", re.MULTILINE)


class Parsed(NamedTuple):
    kind: Kind
    content: Any
    """An XML root element, a JSON object, or for a paper certificate its bytes.

    Only a DCC keeps its comments and processing instructions, since a signature may cover them.
    """


def parse(data: bytes, source: str) -> Parsed:
    """A "dcc" may or may not have a manifest. An "envelope" is one of our JSON certificates."""
    first = first_character(data)
    if _PICKLE.match(data):
        raise FormatError(
            f"{source} is a Python pickle, which can run code when it is loaded and is never read; "
            "if you trust it, load it in GTC and save it with persistence.dump_json."
        )
    if first == "<":
        return _xml(data, source)
    if first == "{":
        return _json(data, source)
    if not first:
        raise FormatError(f"{source} is empty.")
    if data.startswith(b"%PDF"):
        raise FormatError(f"{source} is a PDF; give the certificate that is attached to it.")
    try:
        text = decode_text(data, source)
    except FormatError:
        text = data[:4096].decode("latin-1")  # the reader then names the encoding as the fault
    if _PAPER.search(unix_lines(text)):
        return Parsed("paper", data)
    raise FormatError(
        f"{source} is neither XML, JSON nor a paper certificate, so it is no certificate."
    )


def _xml(data: bytes, source: str) -> Parsed:
    root = parse_xml(data, source).getroot()
    if root.tag == ROOT:
        return Parsed("dcc", root)
    from archive_format.gtc import xml_codec
    from archive_format.unclib import ROOTS

    etree.strip_tags(root, etree.Comment, etree.ProcessingInstruction)
    if root.tag == xml_codec.ROOT:
        return Parsed("gtc-xml", root)
    if root.tag in ROOTS:
        return Parsed("unclib", root)
    if is_ours(root):
        return Parsed("xml", root)
    raise FormatError(
        f"{source} is no PTB DCC and no known archive: its root element is {str(root.tag)[:100]}."
    )


def _json(data: bytes, source: str) -> Parsed:
    text = decode_text(data, source)
    if _OF_GTC.search(text):
        from archive_format.gtc import json_codec

        tree = json_codec.parse(text, source)
        if tree.get("CLASS") == "Archive" and "document" not in tree:
            return Parsed("gtc-json", tree)
    tree = parse_json(data, source)
    if isinstance(tree.get("document"), dict):
        return Parsed("envelope", tree)
    if tree.get("kind") == "archive":
        return Parsed("json", tree)
    raise FormatError(f'{source} is no certificate or known archive: it has no "document".')
