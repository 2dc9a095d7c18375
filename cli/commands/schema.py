"""`dcc schema`."""

import json
from pathlib import Path

import click

from cli.options import json_option, out_option
from cli.terminal import note, print_json


@click.command(short_help="Give the job file's JSON Schema, for editors.")
@out_option("Write it to a file.", "FILE")
@json_option
def command(out: Path | None, as_json: bool) -> None:
    """Print the JSON Schema of the job file.

    An editor with a TOML extension, such as Taplo, then completes and checks a job whose first line
    is `#:schema job.schema.json`.

    \b
    Example:
      dcc schema -o job.schema.json
    """
    from archive_format.files import write_file
    from chain.jobs import job_schema

    if out:
        write_file(out, json.dumps(job_schema(), indent=1).encode() + b"\n")
        note(f"Wrote {out}.")
    if as_json or not out:
        print_json(job_schema())
