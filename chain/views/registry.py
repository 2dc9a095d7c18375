"""What a registry holds, what an import added to it, and its log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from chain.views.blocks import Blocks, Document, Text, members, table
from dcc.errors import remedy

if TYPE_CHECKING:
    from chain.importing.registering import Imported
    from chain.registry import Held
    from chain.registry.log import Entry

_MOST_LISTED = 40


def held_json(held: Held) -> Document:
    return {
        **members(held, "id issuer status state signer digest"),
        "own": bool(held.own),
        **members(held, "item customer calibrated issued valid_until registered checked_by"),
    }


def common_name(signer: str | None) -> str:
    """A signer as a column of a table has room for."""
    return (signer or "").removeprefix("CN=")


def status_text(held: Held) -> str:
    return held.status + ", checked" * held.is_checked


def held_view(certificates: Sequence[Held]) -> Blocks:
    columns: dict[str, list[str]] = {
        "Certificate": [held.id for held in certificates],
        "Issuer": [held.issuer for held in certificates],
        "Status": list(map(status_text, certificates)),
        "State": [held.state for held in certificates],
        "Calibrated": [held.calibrated or "" for held in certificates],
        "Valid until": [held.valid_until or "" for held in certificates],
        "Signer": [common_name(held.signer) for held in certificates],
    }
    yield table(columns, texts=columns)


def _line(done: Imported) -> str:
    held = done.certificate
    if held is None:
        return f"{done.source}: {done.outcome}."
    signer = f", signed by {held.signer}" if held.signer else ""
    state = f", {held.state}" if held.state not in ("current", done.outcome) else ""
    return (
        f"{done.outcome.capitalize()}: {held.id} of {held.issuer} ({held.status}{signer}){state}."
    )


def imported_json(done: Imported) -> Document:
    held = held_json(done.certificate) if done.certificate else {}
    return held | {"file": done.source, "outcome": done.outcome}


def imported_view(done: Sequence[Imported]) -> Blocks:
    yield from (Text(_line(each), is_item=True) for each in done[:_MOST_LISTED])
    if len(done) > _MOST_LISTED:
        where = remedy("the list of certificates")
        yield Text(f"... and {len(done) - _MOST_LISTED:,} more; see {where}.")


def entry_summary(entry: Entry) -> str:
    facts = entry.facts
    parts = (
        facts.get(name)
        for name in ("name", "subject", "id", "issuer", "status", "state", "checked_by")
    )
    said = [facts["reason"]] if entry.action == "withdraw" else facts.get("reasons", {}).values()
    summary = ", ".join(filter(None, (*parts, *facts.get("ids", ()), *dict.fromkeys(said))))
    return f"Review {summary}" if entry.action in ("submit", "decide") else summary


def log_json(entries: Sequence[Entry]) -> Document:
    return {"entries": [members(entry, "number time action facts hash") for entry in entries]}


def log_view(entries: Sequence[Entry]) -> Blocks:
    columns: dict[str, list[str]] = {
        "Entry": [str(entry.number) for entry in entries],
        "Time": [entry.time[:19].replace("T", " ") for entry in entries],
        "Action": [entry.action for entry in entries],
        "By": [entry.facts.get("person", "") for entry in entries],
        "Of": list(map(entry_summary, entries)),
    }
    yield table(columns, texts=columns)
