"""`dcc serve`."""

import json
import sys
from contextlib import suppress
from pathlib import Path

import click

from cli.options import FILE, json_option, lab_folder
from cli.terminal import note

_PORT = 8517


@click.command(short_help="Open the laboratory in a browser.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=_PORT,
    metavar="N",
    help=f"By default {_PORT}; 0 takes a free one.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. Any but this computer's own address needs people and TLS.",
)
@click.option("--tls-certificate", type=FILE, metavar="FILE", help="The server's, as PEM.")
@click.option("--tls-key", type=FILE, metavar="FILE", help="The key of that certificate, as PEM.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@json_option
def command(
    port: int,
    host: str,
    tls_certificate: Path | None,
    tls_key: Path | None,
    no_browser: bool,
    as_json: bool,
) -> None:
    """Serve the laboratory's pages until Ctrl+C is pressed, and print the address to open.

    Where there is no laboratory, the first page offers to make one, or to open the demo.

    \b
    Example:
      dcc --lab my-lab serve
    """
    if tls_key and not tls_certificate:
        raise click.UsageError("--tls-key needs --tls-certificate.")

    import threading
    import webbrowser

    from cli.web.server import Server

    tls = (tls_certificate, tls_key or tls_certificate) if tls_certificate else None
    server = Server(lab_folder() or Path("laboratory"), host, port, tls)
    try:
        click.echo(json.dumps({"address": server.address}) if as_json else server.address)
        sys.stdout.flush()
        note("Open that address in a browser. Leave this window open; Ctrl+C stops dcc-chain.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve()
    finally:
        server.stop()
