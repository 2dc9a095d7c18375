"""`dcc render`."""

from pathlib import Path
from typing import Any

import click

from chain.views.blocks import members
from cli import render
from cli.options import FILE, json_option, language_option, out_option


@click.command(short_help="Lay out any certificate file as a PDF.")
@click.argument("file", type=FILE)
@out_option("The PDF to write; by default FILE as .pdf.")
@language_option
@click.option("--logo", type=FILE, help="A PNG, JPEG, GIF or SVG image.")
@click.option("--pages", type=FILE, metavar="DIR", help="A folder with a template or phrases.")
@click.option("--budget", is_flag=True, help="Add each result's uncertainty budget.")
@json_option
def command(file: Path, out: Path | None, as_json: bool, **options: Any) -> None:
    """Lay out a certificate, ours or any DCC, as a PDF/A-3 with the file attached.

    It needs no laboratory, and does not ask whether the signer is trusted.

    \b
    Example:
      dcc render supplier.xml -o supplier.pdf --language de
    """
    from chain.operations.rendering import render_file

    if out is None and file.suffix.lower() == ".pdf":
        raise click.UsageError(f"{file} is a PDF already; name the new one with -o.")
    out = out or file.parent / f"{file.stem}.pdf"
    details = render_file(file, out, **options).details
    written = {"file": str(out), **members(details, "id issuer")}
    render.tell(as_json, written, f"Wrote {out}, with {details.id} attached.")
