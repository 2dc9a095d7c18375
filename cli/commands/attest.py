"""`dcc attest`."""

import click

from cli import render
from cli.options import issuer_option, json_option, open_lab


@click.command(short_help="Mark a paper certificate as checked against its original.")
@click.argument("id")
@click.option("--by", metavar="NAME", help="Who checked it. With people, whoever is signed in.")
@click.option("--revoke", is_flag=True, help="Take the mark away.")
@issuer_option
@json_option
def command(id: str, by: str | None, revoke: bool, issuer: str | None, as_json: bool) -> None:
    """Record that a person has checked an unsigned certificate against its original.

    It then draws no warning, and is no gap in a trace. Its status stays "unsigned".

    \b
    Example:
      dcc attest PAPER-17 --by "Quality manager"
    """
    from chain.views.registry import held_json

    held = open_lab().attest(id, by, issuer=issuer, revoke=revoke)
    state = f"checked against its original by {held.checked_by}" if not revoke else "not checked"
    render.tell(as_json, held_json(held), f"{held.id} of {held.issuer} is marked as {state}.")
