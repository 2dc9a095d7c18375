"""`dcc record`."""

from pathlib import Path

import click

from cli import render
from cli.options import json_option, open_lab, out_option


@click.command(short_help="Write out the technical record of a certificate.")
@click.argument("id")
@out_option("The file to write.", "FILE.zip", required=True)
@json_option
def command(id: str, out: Path, as_json: bool) -> None:
    """Write the job, procedure, raw files, people and software behind the certificate ID.

    The record holds all that a confidential certificate leaves out, so it is not for customers.

    \b
    Example:
      dcc record P-0001 -o P-0001-record.zip
    """
    open_lab().technical_record(id, out)
    said = f"Wrote the technical record of {id} to {out}."
    render.tell(as_json, {"id": id, "file": str(out)}, said)
