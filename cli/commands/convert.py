"""`dcc convert`."""

from pathlib import Path

import click

from cli import render
from cli.options import FILE, json_option, out_option


@click.command(short_help="Write a certificate or an archive in another format.")
@click.argument("file", type=FILE)
@out_option("The file to write.", required=True)
@click.option(
    "--format",
    "--to",
    "format",
    type=click.Choice(
        ["xml", "json", "pdf", "gtc-json", "gtc-xml", "xlsx", "csv"], case_sensitive=False
    ),
    help="By default, what the name of the new file says.",
)
@json_option
def command(file: Path, out: Path, format: str | None, as_json: bool) -> None:
    """Change the format of a certificate, or of an archive of ours, GTC's or METAS UncLib's.

    Every influence keeps its identity. A signature covers one format only, so a certificate in
    another one is unsigned; its issuer can sign it anew with `dcc export`.

    \b
    Examples:
      dcc convert NMI-2026-17.xml -o NMI-2026-17.json
      dcc convert NMI-2026-17.xml -o NMI-2026-17.xlsx
      dcc convert NMI-2026-17.xml -o for-gtc.json --format gtc-json
      dcc convert from-unclib.xml -o s11.json
    """
    from chain.operations.converting import convert_file

    done = convert_file(file, out, format)
    kind = "archive" if done.is_archive else "certificate"
    written = {"file": str(done.path), "format": done.format, "kind": kind, "signed": done.signed}
    signed = "a signed" if done.signed else "an unsigned"
    what = "an archive" if done.is_archive else f"{signed} certificate"
    what = "a spreadsheet of the certificate" if done.format in ("xlsx", "csv") else what
    render.tell(as_json, written, f"Wrote {done.path}: {what}, as {done.format}.")
