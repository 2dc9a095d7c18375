"""A PDF of any certificate file, with no laboratory."""

from pathlib import Path

from archive_format.files import FileError, Location, read_file, write_file
from archive_format.pdf import render_pdf
from archive_format.pdf.stationery import Stationery, read_page_files
from archive_format.records import CertificateRecord
from chain.importing.reading import CertificateFile
from dcc.workspace import new_workspace


@new_workspace()
def render_file(
    path: Location,
    out: Location,
    *,
    language: str | None = None,
    logo: Location | None = None,
    budget: bool = False,
    pages: Location | None = None,
) -> CertificateRecord:
    """Lay out a certificate file as a PDF, with the file attached as it is.

    Args:
        path: The certificate.
        out: The PDF to write.
        logo: A picture for the first page.
        language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
        budget: Print the budget on a PDF's pages.
        pages: A folder with a template or files of phrases.

    Returns:
        The record that the pages show.

    Raises:
        DccError: The certificate cannot be read, or the PDF cannot be written.
    """
    if Path(out).suffix.lower() != ".pdf":
        raise FileError(f"{out} is to hold a PDF; give it a name that ends in .pdf.")
    found = CertificateFile.of(read_file(path), str(path)).looked_at()
    record, data = found.record, found.data
    picture = read_file(logo) if logo else None
    if pages and not Path(pages).is_dir():
        raise FileError(f"{pages} is no folder; name the one that holds the template or phrases.")
    own = Stationery(files=read_page_files(Path(pages)), folder=str(pages)) if pages else None
    pdf = render_pdf(record, data, language=language, logo=picture, budget=budget, stationery=own)
    write_file(out, pdf)
    return record
