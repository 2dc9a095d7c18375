"""`dcc export`."""

import sys
from pathlib import Path
from typing import Any

import click

from chain.views.blocks import counted
from chain.views.registry import held_json
from cli import render
from cli.options import (
    format_option,
    issuer_option,
    json_option,
    open_lab,
    out_option,
    page_options,
)


@click.command(short_help="Write a certificate that is held to a file.")
@click.argument("id")
@out_option("A .xml, .json, .pdf, .xlsx, .csv or .zip; - is standard output.")
@format_option("xlsx", "csv")
@click.option("--bundle", is_flag=True, help="A ZIP file with all its ancestors, as .zip implies.")
@click.option("--batch", is_flag=True, help="With all that were issued with it; -o is a folder.")
@click.option("--sign-again", is_flag=True, help="With the present key, if the first has lapsed.")
@issuer_option
@page_options
@json_option
def command(
    id: str,
    out: Path | None,
    bundle: bool,
    batch: bool,
    sign_again: bool,
    issuer: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Write a certificate as it is held, byte for byte. Its issuer can have it in any format.

    With no -o, it goes to standard output if that is a pipe, and else to a new file named for
    its number.

    \b
    Examples:
      dcc export A-2026-0142 -o A-2026-0142.pdf
      dcc export A-2026-0142 --bundle -o for-the-assessor.zip
      dcc export S-2026-001 --batch -o certificates
    """
    from archive_format.files import write_file
    from chain.operations.exporting import default_name

    lab = open_lab()
    held = lab.certificate(id, issuer)
    if batch:
        if out in (None, Path("-")) or bundle or sign_again:
            raise click.UsageError("--batch needs -o FOLDER, and no --bundle or --sign-again.")
        files = lab.export_batch(id, out or Path(), issuer=issuer, **options)
        sentence = f"Wrote {counted(len(files), 'certificate')} to {out}."
        render.tell(as_json, held_json(held) | {"files": list(map(str, files))}, sentence)
        return
    is_streamed = out == Path("-") or (out is None and not as_json and not sys.stdout.isatty())
    if is_streamed and as_json:
        raise click.UsageError("--json and -o - both write to standard output.")
    path = None if is_streamed else out
    bundle = bundle or bool(path and path.suffix.lower() == ".zip")
    if bundle and options["format"]:
        raise click.UsageError("A bundle holds the files as they came, so it takes no --format.")
    if sign_again:
        held = lab.sign_again(id, issuer)
    if bundle:
        data = lab.bundle(id, path, issuer=issuer)
    else:
        data = lab.export(id, path, issuer=issuer, **options)
    if is_streamed:
        click.echo(data, nl=False)
        return
    if path is None:
        path = default_name(held.id, data, options["format"])
        write_file(path, data)
    sentence = f"Wrote {held.id} of {held.issuer} to {path}."
    render.tell(as_json, held_json(held) | {"file": str(path)}, sentence)
