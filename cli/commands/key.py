"""`dcc key`."""

import os
from pathlib import Path
from typing import Literal

import click

from chain.views.signatures import change_json, change_view, key_json, key_view
from cli import render
from cli.options import FILE, choose_passphrase, json_option, open_lab, out_option, prompt_secret
from dcc.errors import DccError

_NEW_PASSPHRASE = "DCC_NEW_KEY_PASSPHRASE"


@click.group(short_help="Look after the laboratory's signing key.")
def command() -> None:
    """The laboratory's signing key and its key certificate.

    \b
    Example:
      dcc key show
    """


@command.command()
@json_option
def show(as_json: bool) -> None:
    """Show the signer and its fingerprint.

    \b
    Example:
      dcc key show --json
    """
    from chain.keys import describe_key

    key = describe_key(open_lab())
    render.show(key_json(key) if as_json else key_view(key))


@command.command()
@out_option("The request file to write.", required=True)
@click.option("--subject", metavar="NAME", help="The name to ask for; by default the present one.")
@json_option
def request(out: Path, subject: str | None, as_json: bool) -> None:
    """Write a signing request, for a CA to certify the key.

    \b
    Example:
      dcc key request -o lab.csr --subject "CN=Mass Laboratory,O=Example,C=DE"
    """
    from chain.keys import request_certificate

    asked = request_certificate(open_lab(), out, subject)
    sentence = f"Wrote {out} for {asked}. Give the CA's answer to `dcc key install`."
    render.tell(as_json, {"file": str(out), "subject": asked}, sentence)


@command.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@json_option
def install(files: tuple[Path, ...], as_json: bool) -> None:
    """Sign under a key certificate from a CA, with the present key.

    Give those of any intermediate CAs too, so that signed files carry them.

    \b
    Example:
      dcc key install lab.crt intermediate.crt
    """
    from chain.keys import install_certificate

    change = install_certificate(open_lab(), *files)
    render.show(change_json(change) if as_json else change_view(change))


@command.command()
@click.option(
    "--algorithm",
    type=click.Choice(["ecdsa", "rsa"]),
    help="The kind of key to make; by default ecdsa.",
)
@click.option("--key", metavar="FILE|URI", help="Take this key, or a card's pkcs11: URI.")
@click.option("--cert", type=FILE, help="Its key certificate, unless the key file or card has it.")
@click.option(
    "--no-rollover", is_flag=True, help="The old key is lost or compromised; do not use it."
)
@json_option
def rotate(
    algorithm: Literal["ecdsa", "rsa"] | None,
    key: str | None,
    cert: Path | None,
    no_rollover: bool,
    as_json: bool,
) -> None:
    """Move to a new key, and write the rollover that names it.

    The new key's passphrase or PIN is DCC_NEW_KEY_PASSPHRASE, else DCC_KEY_PASSPHRASE, else it is
    asked for.

    \b
    Examples:
      dcc key rotate
      dcc key rotate --key "pkcs11:token=Seal?module-path=C:/Windows/System32/card.dll"
    """
    from chain.keys import load_signer, rotate_key

    if (cert and not key) or (key and algorithm):
        raise click.UsageError("--cert goes with --key, and --algorithm does not.")
    lab, given = open_lab(), os.environ.get(_NEW_PASSPHRASE)
    new = load_signer(key, cert, given or _ask_for_new_key) if key else None
    is_card = bool(key and key.startswith("pkcs11:"))
    passphrase = given if given is not None or is_card else choose_passphrase()
    change = rotate_key(
        lab, new or algorithm or "ecdsa", passphrase=passphrase, rollover=not no_rollover
    )
    render.show(change_json(change) if as_json else change_view(change))


def _ask_for_new_key() -> str | None:
    return os.environ.get("DCC_KEY_PASSPHRASE") or prompt_secret("Passphrase or PIN of the new key")


@command.command()
@click.option("--remove", is_flag=True, help="Store the key with no passphrase.")
@json_option
def passphrase(remove: bool, as_json: bool) -> None:
    """Change the key's passphrase.

    The new one is DCC_NEW_KEY_PASSPHRASE, or is asked for.

    \b
    Example:
      dcc key passphrase
    """
    from chain.keys import change_passphrase

    lab = open_lab()
    chosen = None
    if not remove:
        chosen = os.environ.get(_NEW_PASSPHRASE) or prompt_secret("New passphrase", twice=True)
    if not chosen and not remove:
        raise DccError(f"No new passphrase was given; set {_NEW_PASSPHRASE}, or use --remove.")
    key = change_passphrase(lab, chosen)
    render.show(key_json(key) if as_json else key_view(key))


@command.command()
@json_option
def repair(as_json: bool) -> None:
    """Mend a key and a key certificate that do not match.

    The missing half is taken from the trust list or from retired/, and no key is deleted.

    \b
    Example:
      dcc key repair
    """
    from chain.keys import repair_key

    files = list(map(str, repair_key(open_lab())))
    done = f"Wrote {', '.join(files)}." if files else "Nothing was changed."
    render.tell(as_json, {"files": files}, f"{done} The key matches its certificate.")
