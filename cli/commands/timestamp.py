"""`dcc timestamp`."""

from pathlib import Path

import click

from chain.views.blocks import members
from cli import render
from cli.options import FILE, json_option, out_option


@click.group(short_help="Add an RFC 3161 timestamp to a signed file.")
def command() -> None:
    """Prove when a file was signed, so that it outlasts its signer's certificate.

    Write a request, send it to a timestamp authority by any means, and attach the reply.

    \b
    Example:
      dcc timestamp request A-2026-0142.xml
      dcc timestamp attach A-2026-0142.xml A-2026-0142.tsr
    """


@command.command()
@click.argument("file", type=FILE)
@out_option("The request file; by default FILE as .tsq.")
@json_option
def request(file: Path, out: Path | None, as_json: bool) -> None:
    """Write the request for a signed XML or JSON file.

    It holds only a hash, so the authority learns nothing of the certificate.

    \b
    Example:
      dcc timestamp request A-2026-0142.xml -o A-2026-0142.tsq
    """
    from chain.timestamping import request_timestamp

    written = request_timestamp(file, out)
    sentence = f"Wrote {written}. Give the authority's reply to `dcc timestamp attach`."
    render.tell(as_json, {"file": str(written)}, sentence)


@command.command()
@click.argument("file", type=FILE)
@click.argument("reply", type=FILE)
@out_option("Write a copy, and leave FILE as it is.")
@json_option
def attach(file: Path, reply: Path, out: Path | None, as_json: bool) -> None:
    """Check the authority's reply, and add it to the file.

    \b
    Example:
      dcc timestamp attach A-2026-0142.xml A-2026-0142.tsr
    """
    from chain.timestamping import attach_timestamp

    done = attach_timestamp(file, reply, out)
    sentence = f"{done.file} is timestamped {done.time:%Y-%m-%d %H:%M:%S} UTC by {done.authority}."
    render.tell(as_json, {"file": str(done.file), **members(done, "time authority")}, sentence)
