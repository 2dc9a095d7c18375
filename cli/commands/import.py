"""`dcc import`."""

from pathlib import Path

import click

from chain.views.registry import imported_json, imported_view
from cli import render, terminal
from cli.options import FILE, json_option, open_lab


@click.command(short_help="Check certificates and take them into the registry.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FILE)
@click.option("--unverified", is_flag=True, help="Accept untrusted, expired and unsigned files.")
@click.option("--correct", is_flag=True, help="Hold it in place of an unsigned one of its number.")
@click.option(
    "--id", "name", metavar="ID", help="The number for an archive; by default its file's name."
)
@json_option
def command(
    files: tuple[Path, ...], unverified: bool, correct: bool, name: str | None, as_json: bool
) -> None:
    """Check, re-link and register all of the files, or none. Importing again changes nothing.

    A file is a certificate (XML, JSON or PDF), a paper certificate, another tool's archive, a
    withdrawal notice, a bundle, or a folder of certificates. Invalid and revoked files are never
    imported.

    \b
    Examples:
      dcc import NMI-2026-17.xml
      dcc import supplier.xml paper.toml --unverified
    """
    if name and len(files) > 1:
        raise click.UsageError("--id names one archive, so give one file.")
    with terminal.progress() as progress:
        done = open_lab().import_files(
            files, unverified, correct=correct, name=name, progress=progress
        )
    render.show(
        {"certificates": list(map(imported_json, done))} if as_json else imported_view(done)
    )
