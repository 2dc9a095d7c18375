"""Finding the certificate that is attached to a PDF, ours or another issuer's."""

import io
import logging
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from archive_format.parsing import first_character
from archive_format.size_limits import HOW_TO_LIFT, Unpacking, check_size, exceeds
from dcc.errors import FormatError

if TYPE_CHECKING:
    from pypdf import PdfReader
    from pypdf.generic import DictionaryObject

_DCC_ROOT = re.compile(
    rb"(?:[^<]++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE)*+<(?:[\w.-]+:)?digitalCalibrationCertificate[\s>]",
    re.DOTALL,
)
_ENVELOPE = re.compile(rb'"document"\s*:\s*\{')
# ISO 19005-3, Annex E: the attachment that the pages were made from, or that equals them.
_ORIGINALS = ("/Source", "/Alternative")

_SAVE = "save its attachment with a PDF viewer, and give that file"
# The packed lists of a PDF's objects take far more memory than their length, once they are read.
_ALWAYS_LISTED_BYTES, _MOST_LISTED_RATIO = 2 << 20, 10

# pypdf logs each flaw that it works around, which would reach the user's terminal.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


class NoCertificateAttached(FormatError):
    """A readable PDF that holds no digital certificate."""


class _Attachment(NamedTuple):
    name: str
    data: bytes
    is_original: bool


def is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024] and first_character(data) not in ("<", "{")


def _specifications(reader: "PdfReader") -> Iterator["DictionaryObject"]:
    """Attachments are listed by name, or as associated files, or pinned to a page."""
    from pypdf.generic import ArrayObject, DictionaryObject

    pending = [reader.root_object.get(key) for key in ("/Names", "/AF")]
    pending += [page.get(key) for page in reader.pages for key in ("/AF", "/Annots")]
    seen = {}
    while pending:
        link = pending.pop()
        node = None if link is None else link.get_object()
        if id(node) in seen:
            continue
        seen[id(node)] = node
        if isinstance(node, ArrayObject):
            pending += node
        elif isinstance(node, DictionaryObject):
            if "/EF" in node:
                yield node
            pending += [node.get(key) for key in ("/EmbeddedFiles", "/Kids", "/Names", "/FS")]


def _reader(data: bytes, size: int, refusals: list[FormatError], source: str) -> "PdfReader":
    """pypdf works around most exceptions, so a refusal is also noted in `refusals`."""
    from pypdf import PdfReader
    from pypdf.errors import FileNotDecryptedError
    from pypdf.generic import StreamObject

    limit = max(_ALWAYS_LISTED_BYTES, _MOST_LISTED_RATIO * size)
    refusal = FormatError(
        f"{source} unpacks to more than the limit of {limit >> 20} MiB for the objects of a PDF of "
        f"its size; {_SAVE}. {HOW_TO_LIFT}."
    )

    class Reader(PdfReader):
        listed = 0

        def cache_indirect_object(self, generation: int, idnum: int, obj: Any) -> Any:
            if isinstance(obj, StreamObject) and ("/First" in obj or "/W" in obj) and not refusals:
                self.listed += len(obj.get_data())
                if exceeds(self.listed, limit):
                    refusals.append(refusal)
            if refusals:
                raise refusals[0]
            return super().cache_indirect_object(generation, idnum, obj)

    reader = Reader(io.BytesIO(data))
    # Also those that hold no attachment, as the reader of signatures unpacks them with no limit.
    for number in {number for number, _ in reader.xref_objStm.values()}:
        with suppress(FileNotDecryptedError):
            reader.get_object(number)
    return reader


def _unpacked(reader: "PdfReader", unpacking: Unpacking) -> Iterator[_Attachment]:
    from pypdf.generic import DictionaryObject, StreamObject

    is_certificate: dict[int, bool] = {}
    for entry in _specifications(reader):
        name = str(entry["/UF"] if "/UF" in entry else entry.get("/F", "?"))
        files = entry["/EF"]
        for stream in [files[key] for key in files] if isinstance(files, DictionaryObject) else []:
            if not isinstance(stream, StreamObject):
                continue
            content = stream.get_data()
            if id(stream) not in is_certificate:
                unpacking.add_bytes(len(content))
                is_certificate[id(stream)] = _is_certificate(content)
                unpacking.add_nodes(content if is_certificate[id(stream)] else b"")
            if is_certificate[id(stream)]:
                yield _Attachment(name, content, entry.get("/AFRelationship") in _ORIGINALS)


def _certificates(data: bytes, source: str) -> list[_Attachment]:
    from pypdf import errors

    refusals: list[FormatError] = []
    # Padding and repeats cost nothing in a ZIP file, so they must not raise the limits.
    size = len(zlib.compress(data, 1))
    try:
        found = list(_unpacked(_reader(data, size, refusals, source), Unpacking(size, source)))
    except FormatError:
        raise
    except errors.FileNotDecryptedError:
        raise FormatError(f"{source} needs a password; save a copy without one.") from None
    except errors.LimitReachedError:
        raise FormatError(
            f"{source} has a part that is too large to unpack, past the limit of 75 MB; {_SAVE}."
        ) from None
    except Exception as error:
        # On a damaged file pypdf raises nearly any built-in exception, besides its own.
        unreadable = FormatError(f"{source} is not a readable PDF; it may be cut short or damaged.")
        raise next(iter(refusals), unreadable) from error
    if refusals:
        raise refusals[0]
    return found


def _is_certificate(data: bytes) -> bool:
    """A stylesheet for the certificate names its root too, but not as its own."""
    pattern = {"{": _ENVELOPE.search, "<": _DCC_ROOT.match}.get(first_character(data))
    return bool(pattern and pattern(data.replace(b"\0", b"")))


def attached_certificate(data: bytes, source: str) -> bytes:
    """The bytes of the one certificate in a PDF. The pages are not read: nobody signed them."""
    check_size(len(data), source)
    found = _certificates(data, source)
    if not found:
        raise NoCertificateAttached(
            f"{source} has no digital certificate attached; ask its issuer for the XML file, or "
            "type its results in as a paper certificate."
        )
    found = [each for each in found if each.is_original] or found
    if len({each.data for each in found}) > 1:
        names = ", ".join(sorted({repr(each.name) for each in found}))
        raise FormatError(
            f"{source} has several certificates attached ({names}); save the one you want with a "
            "PDF viewer, and give that file."
        )
    return found[0].data
