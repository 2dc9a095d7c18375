"""`dcc withdraw`."""

from pathlib import Path

import click

from chain.views.registry import held_json
from cli import render
from cli.options import issuer_option, json_option, open_lab, out_option


@click.command(short_help="Withdraw a certificate, with a signed notice.")
@click.argument("id")
@click.option("--reason", help="Why, for those who rely on it.")
@out_option("The notice; by default ID.withdrawal.json in the lab.")
@issuer_option
@json_option
def command(
    id: str, reason: str | None, out: Path | None, issuer: str | None, as_json: bool
) -> None:
    """Withdraw one of this laboratory's certificates, for good.

    It stays in the registry, marked. Send the notice to those who hold the certificate, for them
    to import. Withdrawing again writes the same notice again.

    \b
    Example:
      dcc withdraw A-2026-0142 --reason "The reference had drifted" -o notice.json
    """
    from archive_format.bundles import file_stem
    from chain.registry.state import recall_hint

    lab = open_lab()
    out = out or lab.path / f"{file_stem(id)}.withdrawal.json"
    done = lab.withdraw(id, out, reason=reason, issuer=issuer)
    held = done.certificate
    render.tell(
        as_json,
        held_json(held) | {"notice": str(out), "below": done.descendants},
        f"{held.id} was {'' if done.is_new else 'already '}withdrawn {held.withdrawal}.",
        f"Send {out} to {held.customer or 'those who hold it'}.",
        recall_hint(lab.registry, held).strip() if done.descendants else "",
    )
