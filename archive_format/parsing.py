"""Bytes to text, XML and JSON: the one place that decodes input.

Every function takes the `source` to name in its messages, and raises only `FormatError`.
"""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NoReturn

from lxml import etree

from archive_format.size_limits import (
    MAX_ATTRIBUTES,
    MAX_DEPTH,
    MAX_NAMESPACE_LENGTH,
    check_nodes,
    check_size,
)
from dcc.errors import FormatError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MARK = "\ufeff"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DOCTYPE = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
# Canonical XML may repeat a namespace on every element.
_LONG_NAMESPACE = re.compile(
    rf"""xmlns(?<=\sxmlns)(?::[^\s=]++)?\s*+=\s*+(["'])(?:(?!\1).){{{MAX_NAMESPACE_LENGTH + 1}}}""",
    re.DOTALL,
)
_IS_TOO_DEEP = etree.XPath(f"boolean({'*/' * MAX_DEPTH}*)", regexp=False)
_HAS_TOO_MANY_ATTRIBUTES = etree.XPath(
    f"boolean(descendant-or-self::*/@*[{MAX_ATTRIBUTES + 1}])", regexp=False
)
# Other scripts come out as runs of accented letters, which Western European words do not have.
_ACCENTS = re.compile(rb"[\xa1-\xff]{4,}")
_MAY_RUN = "äöüßÄÖÜåÅé°µ±²³·×".encode("cp1252")
# Shift JIS has its kana and common kanji under these first bytes, and ASCII among its second.
_SHIFT_JIS = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2,}")
# Windows writes its own code page under the name of the standard that the page extends.
_CODE_PAGES = {"iso8859-1": "cp1252", "shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949"}


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, source: str, encodings: tuple[str, ...]) -> str:
    check_size(len(data), source)
    marked = _marked_encoding(data)
    for encoding in (marked,) if marked else encodings:
        try:
            return data.decode(encoding).lstrip(_MARK)
        except (ValueError, LookupError):
            continue
    tried = marked or " or ".join(encodings)
    raise FormatError(
        f"{source} is not {tried} text; it may be cut short, or need saving as UTF-8."
    )


def decode_text(data: bytes, source: str) -> str:
    """Text as people save it: a byte-order mark or UTF-16, else UTF-8, else cp1252."""
    if not _marked_encoding(data) and not data.isascii():
        _refuse_what_cp1252_would_garble(data, source)
    return _decode(data, source, ("utf-8", "cp1252"))


def unix_lines(text: str) -> str:
    """With line feeds alone, and without the end mark or padding of old editors, as TOML needs."""
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def _refuse_what_cp1252_would_garble(data: bytes, source: str) -> None:
    """That is UTF-8 with a stray byte, and text in the code page of another script."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        sound = data.decode(errors="ignore")
        strays = len(data) - len(sound.encode())
        if len(sound) - len(sound.encode("ascii", "ignore")) >= strays:
            at = error.start
            cause = "a character is not UTF-8, though others in the file are; type it again and"
        elif run := next(_foreign_runs(data), None):
            at, cause = run.start(), "the text is neither UTF-8 nor Western European;"
        else:
            return
        line = data.count(b"\n", 0, at) + 1
        raise FormatError(f"{source}, line {line}: {cause} save the file as UTF-8.") from None


def _foreign_runs(data: bytes) -> Iterator[re.Match[bytes]]:
    yield from (run for run in _ACCENTS.finditer(data) if run[0].strip(_MAY_RUN))
    # Two such pairs with letters as their second bytes may be “A”s or Šiška.
    runs = _SHIFT_JIS.finditer(data)
    yield from (run for run in runs if len(run[0]) > 4 or not run[0][1::2].isascii())


def is_workbook(data: bytes) -> bool:
    """A ZIP file, as .xlsx and .ods are, or a compound file, as .xls is."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def first_character(data: bytes) -> str:
    """The first character that is not white space, which tells XML from JSON."""
    start = data[:4096].decode(_marked_encoding(data) or "utf-8", "ignore")
    return start.lstrip(_MARK).lstrip()[:1]


def _decode_xml(data: bytes, source: str) -> str:
    """Editors change a file's encoding and leave its declaration, so the bytes count first."""
    found = _DECLARED_ENCODING.match(data)
    declared = found[1].decode().lower() if found else "utf-8"
    if declared.startswith("utf"):
        return _decode(data, source, ("utf-8",))
    with suppress(LookupError):
        if page := _CODE_PAGES.get(codecs.lookup(declared).name):
            return _decode(data, source, ("utf-8", page, declared))
    return _decode(data, source, ("utf-8", declared))


def as_declared(data: bytes, source: str) -> tuple[str, bytes] | None:
    """The declared encoding and what it gives, as UTF-8, if that is not what we read."""
    body = data.removeprefix(codecs.BOM_UTF8)
    found = _DECLARED_ENCODING.match(body)
    if not found or re.fullmatch(rb"(?i)utf-?(8|16|32)([bl]e)?", found[1]):
        return None
    try:
        text = body.decode(found[1].decode(), "replace")
    except (LookupError, ValueError):
        text = body.decode("ascii", "replace")
    if text == _decode_xml(data, source):
        return None
    return found[1].decode(), codecs.BOM_UTF8 + text.encode(errors="replace")


def parse_xml(data: bytes, source: str) -> etree._ElementTree:
    """An XML document, with no DTD, entity or network access. Line numbers are the file's."""
    text = _decode_xml(data, source)
    if declaration := _DECLARATION.match(text):
        # It is replaced and not removed, or the parser would skip a byte-order mark behind it.
        lines = "\n" * declaration[0].count("\n")
        text = f'<?xml version="1.0"?>{lines}{text[declaration.end() :]}'
    if _DOCTYPE.match(text):
        raise _has_doctype(source)
    if _LONG_NAMESPACE.search(text):
        raise FormatError(
            f"{source} has a namespace over the limit of {MAX_NAMESPACE_LENGTH} characters."
        )
    data = text.encode(errors="surrogatepass")
    del text
    check_nodes(data, source)
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, load_dtd=False, huge_tree=True
    )
    try:
        root = etree.fromstring(data, parser)
    except (etree.XMLSyntaxError, ValueError) as error:
        cause = getattr(error, "msg", error)
        if "Excessive depth" in str(cause):
            raise _too_deep(source) from None
        raise FormatError(
            f"{source} is not well-formed XML ({cause}); it may be cut short or damaged."
        ) from None
    if _IS_TOO_DEEP(root):
        raise _too_deep(source)
    if _HAS_TOO_MANY_ATTRIBUTES(root):
        raise FormatError(f"{source} has an element over the limit of {MAX_ATTRIBUTES} attributes.")
    tree = root.getroottree()
    if tree.docinfo.internalDTD is not None:
        raise _has_doctype(source)
    return tree


def _has_doctype(source: str) -> FormatError:
    """No signature covers a DTD, and yet its default attributes would be read."""
    return FormatError(f"{source} has a DOCTYPE, which is never read; remove it.")


def _too_deep(source: str) -> FormatError:
    return FormatError(f"{source} is nested deeper than the limit of {MAX_DEPTH} levels.")


def _check_json_depth(value: object, source: str) -> None:
    level = [value]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
        if not level:
            return
    raise _too_deep(source)


def parse_json(data: bytes, source: str) -> Any:
    """Strict JSON: no NaN, no Infinity and no repeated key."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, member in pairs:
            if key in members:
                raise FormatError(f"{source} repeats the key {key!r} within one object.")
            members[key] = member
        return members

    def refuse(constant: str) -> NoReturn:
        raise FormatError(f"{source} holds {constant}, which JSON does not allow.")

    check_nodes(data, source)
    text = _decode(data, source, ("utf-8",))
    try:
        value = json.loads(text, object_pairs_hook=unique, parse_constant=refuse)
    except FormatError:
        raise
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as error:
        if not isinstance(error, json.JSONDecodeError):
            raise FormatError(f"{source} has a number with too many digits.") from None
        raise FormatError(
            f"{source} is not valid JSON ({error}); it may be cut short or damaged."
        ) from None
    _check_json_depth(value, source)
    return value
