"""`dcc trust`."""

from pathlib import Path

import click

from chain.views.signatures import entries_view, entry_json, entry_view
from cli import render
from cli.options import FILE, json_option, open_lab


@click.group(short_help="Choose whose signatures to trust.")
def command() -> None:
    """The signers, CAs and revocation lists that this laboratory relies on. Nothing else counts.

    \b
    Example:
      dcc trust add institute/signer.pem
    """


@command.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@json_option
def add(files: tuple[Path, ...], as_json: bool) -> None:
    """Add key certificates, CRLs (PEM or DER) and key rollovers.

    Compare the fingerprint with one that its owner gave you by another route.

    \b
    Examples:
      dcc trust add institute/signer.pem
      dcc trust add root.crt sub.crt sub.crl
    """
    from chain.trusting import trust_files

    entries = trust_files(open_lab(), files)
    added = [entry_json(e) | {"new": new} for e, new in entries.items()]
    views = (entry_view("Added" if new else "Already listed:", e) for e, new in entries.items())
    render.show({"entries": added} if as_json else [block for view in views for block in view])


@command.command("list")
@json_option
def list_entries(as_json: bool) -> None:
    """Show the trust list.

    \b
    Example:
      dcc trust list --json
    """
    entries = open_lab().trust.entries
    render.show({"entries": list(map(entry_json, entries))} if as_json else entries_view(entries))


@command.command()
@click.argument("name")
@json_option
def remove(name: str, as_json: bool) -> None:
    """Remove an entry.

    Name it by the start of its fingerprint, its subject, or its file.

    \b
    Examples:
      dcc trust remove 3fa94c1e
      dcc trust remove "Example Institute"
    """
    from chain.trusting import distrust

    removed = distrust(open_lab(), name)
    blocks = (block for entry in removed for block in entry_view("Removed", entry))
    render.show({"entries": list(map(entry_json, removed))} if as_json else blocks)
