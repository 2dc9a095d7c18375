"""A certificate or an archive in another format. Nothing here needs a laboratory or a key."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from archive_format.archives import dumps, load_parsed
from archive_format.certificates import load_results
from archive_format.detection import ARCHIVES, parse
from archive_format.document import write_certificate
from archive_format.files import FileError, Location, read_file, write_file
from archive_format.pdf import render_pdf
from archive_format.records import CertificateRecord
from archive_format.spreadsheets import SHEET_FORMATS, spreadsheet
from chain.importing.reading import CertificateFile, check_status, unwrapped
from dcc.errors import remedy, warn
from dcc.uncertain.kinds import Number, estimate
from dcc.workspace import new_workspace

FORMATS = ("xml", "json", "pdf", "gtc-json", "gtc-xml", "xlsx", "csv")


@dataclass(frozen=True)
class Converted:
    """The file that `convert_file` wrote, its format, and whether it is still signed."""

    path: Path
    format: str
    is_archive: bool
    """Whether the new file holds numbers alone, and is no certificate."""
    signed: bool


@new_workspace()
def convert_file(path: Location, out: Location, format: str | None = None) -> Converted:
    """Write a certificate or an archive in another format.

    Identities are kept. A signature is kept only with the very bytes that it covers.

    Args:
        path: The file to convert.
        out: The file to write. Names that end in .gtc.json and .gtc.xml mean GTC's formats.
        format: One of xml, json, pdf, xlsx, csv, gtc-json and gtc-xml, if the name does not say.

    Raises:
        DccError: The file is invalid, or cannot be put in that format.
    """
    source, target = str(path), Path(out)
    format = _format_for(target, format)
    data = unwrapped(read_file(path), source)
    if target.exists() and target.samefile(path):
        raise FileError(f"{out} is the file to convert; choose another name, so that it is kept.")
    parsed = parse(data, source)
    if parsed.kind in ARCHIVES and format not in SHEET_FORMATS:
        if format == "pdf":
            raise FileError(f"{source} is an archive, and only a certificate can be made a PDF.")
        write_file(target, dumps(load_parsed(parsed, source), format))
        return Converted(target, format, is_archive=True, signed=False)
    examined = CertificateFile.of(data, source).looked_at()
    if examined.verdict.status == "invalid":
        check_status(examined.verdict, source, unverified=False)
    record, signed = examined.record, examined.verdict.status != "unsigned"
    if format in SHEET_FORMATS:
        by = f"of {examined.verdict.signer}, not checked against a trust list"
        standing = {"Signature": by if signed else "none"}
        write_file(target, spreadsheet(record, format, standing))
        return Converted(target, format, is_archive=False, signed=False)
    is_same = (parsed.kind, format) in (("dcc", "xml"), ("envelope", "json"))
    is_archive = not (is_same or format == "pdf") and (record.is_plain or "gtc" in format)
    if format == "pdf":
        if parsed.kind == "paper":
            raise FileError(f"{source} was typed from paper, and only its issuer can print it.")
        data = render_pdf(record, data)
    elif is_archive:
        data, signed = dumps(_numbers(record, source), format), False
    elif not is_same:
        data = write_certificate(record, "xml" if format == "xml" else "json", None)
        if signed:
            warn(
                f"{out} is unsigned; only the issuer can sign this format, "
                f"{remedy('by exporting it')}."
            )
        signed = False
    write_file(target, data)
    return Converted(target, format, is_archive, signed)


def _format_for(out: Path, format: str | None) -> str:
    name, suffix = out.name.lower(), out.suffix.lower().removeprefix(".")
    if format is None:
        format = f"gtc-{suffix}" if name.endswith((".gtc.json", ".gtc.xml")) else suffix
        if format not in FORMATS:
            raise FileError(
                f"{out} must end in .xml, .json or .pdf, in .xlsx or .csv, or else "
                f"{remedy('name the format')}."
            )
    if format not in FORMATS:
        raise FileError(f"{format!r} is no format to convert to; use {', '.join(FORMATS)}.")
    ending = format.removeprefix("gtc-")
    if suffix in FORMATS and suffix != ending:
        raise FileError(f"{out} is not a name for {ending.upper()}; end it in .{ending}.")
    return format


def _numbers(record: CertificateRecord, source: str) -> dict[str, Number]:
    """An archive cannot mark a gap or an unusable result, so those are left out."""
    unusable = {remark.key for remark in getattr(record, "remarks", ()) if remark.fatal}
    numbers = {}
    for key, result in load_results(record, source).items():
        values = np.asarray(estimate(result.number), dtype=complex)
        gaps = np.isnan(values).any() or (result.k is not None and np.isnan(result.k).any())
        if gaps or key in unusable:
            warn(f'The result "{key}" of {source} has a gap or a fault, so it is left out.')
        else:
            numbers[key] = result.number
    warn(
        f"An archive holds the numbers of {source} and their influences, but not their units, "
        "tables or details",
        "to cite the certificate, import it as it is",
    )
    return numbers
