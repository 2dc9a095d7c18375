"""`dcc list`."""

import click

from chain.views.registry import held_json, held_view
from cli import render, terminal
from cli.options import json_option, open_lab


@click.command(short_help="List the certificates that are held.")
@click.argument("text", required=False)
@click.option(
    "--state",
    type=click.Choice(["current", "replaced", "withdrawn", "quarantined"]),
    help="Only those in this state.",
)
@json_option
def command(text: str | None, state: str | None, as_json: bool) -> None:
    """List the certificates in the order of their arrival.

    TEXT picks those that have it in their number, issuer, item, serial number or customer. The
    status is the signature's, and the state says what has become of the certificate.

    \b
    Examples:
      dcc list
      dcc list resistor --state current
    """
    found = open_lab().certificates(text, state)
    if as_json:
        terminal.print_json({"certificates": [held_json(held) for held in found]})
    elif found:
        render.show(held_view(found))
    else:
        terminal.say("No certificate matches." if text or state else "No certificate is held yet.")
