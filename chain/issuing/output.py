"""The files that a laboratory writes a certificate to."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from archive_format.files import FileError, check_writable, write_file
from archive_format.records import CertificateRecord
from archive_format.signatures import Signer
from chain.context import Context
from chain.issuing.house_style import stationery_of
from chain.registry import Held, Registry
from dcc.errors import remedy

FileFormat: TypeAlias = Literal["xml", "json", "pdf"]


def format_for(out: Path | None, format: FileFormat | None) -> FileFormat | None:
    """As asked for, or as the file's name says."""
    formats: dict[str, FileFormat] = {f".{name}": name for name in get_args(FileFormat)}
    named = formats.get(out.suffix.lower()) if out else None
    if format is not None and format not in formats.values():
        raise FileError(f"{format!r} is no format of certificate; use xml, json or pdf.")
    if out and not (named or format):
        raise FileError(f"{out} must end in .xml, .json or .pdf, to say which format to write.")
    if named and format and named != format:
        raise FileError(f"{out} is not a name for {format.upper()}; end it in .{format}.")
    return format or named


def write_after_commit(registry: Registry, files: Mapping[Path, bytes], recovery: str) -> None:
    """The one way for signed files to reach the disk. Call it in the transaction that logs them.

    A place that cannot be written undoes the transaction. Nothing signed is written before the
    outermost one is committed. `recovery` says how to get the files if that fails.
    """
    check_writable(files)

    def write() -> None:
        try:
            for path, data in files.items():
                write_file(path, data)
        except FileError as error:
            raise FileError(f"{error} {recovery}") from None

    registry.database.after_commit(write)


def export_remedy(
    registry: Registry,
    held: Held,
    out: Path,
    each: bool,
    format: FileFormat | None,
    language: str | None,
    budget: bool,
) -> str:
    """How to get from the registry the files that an issue with these options writes."""
    is_shared = len(registry.certificates.with_id(held.id)) > 1
    is_plain = re.fullmatch(r"\w[\w./-]*", held.id) and not is_shared
    name = held.id if is_plain else held.digest[:12]
    more = remedy(" with its batch") if each else ""
    if format == "pdf":
        more += remedy(" in {language}", language=language) if language else ""
        more += remedy(" with the budget") if budget else ""
    given = {"name": name, "out": str(out), "format": format or "xml", "more": more}
    return remedy("export {name}{more} to {out} as {format}", **given)


def as_pdf(
    lab: Context,
    record: CertificateRecord,
    original: bytes,
    language: str | None,
    budget: bool,
    *,
    own: bool = True,
    mark: Literal["withdrawn", "replaced"] | None = None,
    signer: Signer | None = None,
) -> bytes:
    """Only a laboratory's own certificates carry its stationery. `signer` signs the pages."""
    from archive_format.pdf import render_pdf

    return render_pdf(
        record,
        original,
        language=language,
        stationery=stationery_of(lab, own),
        budget=budget,
        mark=mark,
        signer=signer,
    )
