"""People, reviews, the scope, and what became of reproducing certificates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from chain.views.blocks import (
    Blocks,
    Document,
    Heading,
    Section,
    Text,
    counted,
    facts,
    left_out,
    members,
    table,
)
from dcc.wording import listed

if TYPE_CHECKING:
    from chain.operations.reproducing import Reproduction
    from chain.quality.people import Person
    from chain.quality.reviews import Review
    from chain.quality.scope import Capability
    from chain.registry import Held
    from chain.registry.settings import Settings

_MOST_DIFFERENCES = 50


def person_json(person: Person) -> Document:
    return {"name": person.name, "roles": list(person.roles), "active": person.is_active}


def people_view(people: Sequence[Person]) -> Blocks:
    columns = {
        "Name": [person.name for person in people],
        "Roles": [", ".join(person.roles) for person in people],
        "State": ["active" if person.is_active else "disabled" for person in people],
    }
    yield table(columns, texts=columns) if people else Text("The laboratory has no people yet.")


def scope_json(scope: Sequence[Capability]) -> Document:
    names = ("quantity", "from", "to", "unit", "cmc")
    return {"scope": [dict(zip(names, row, strict=True)) for row in scope]}


def scope_view(scope: Sequence[Capability]) -> Blocks:
    columns = {
        "Quantity": [row.quantity for row in scope],
        "From": [f"{row.low:.15g}" for row in scope],
        "To": [f"{row.high:.15g}" for row in scope],
        "Unit": [row.unit for row in scope],
        "CMC": [row.cmc for row in scope],
    }
    yield table(columns, ("Unit", "CMC")) if scope else Text("The laboratory has set no scope.")


def review_json(review: Review) -> Document:
    people = "submitted_by submitted decided_by decided reason"
    return {"review": review.number, **members(review, f"state ids item customer {people}")}


def _time(text: str | None) -> str:
    return (text or "")[:16].replace("T", " ")


def numbers_of(review: Review, settings: Settings) -> str:
    """Where the laboratory numbers them, a draft's number may since have gone to another."""
    return "" if settings.numbering and review.state != "approved" else listed(review.ids, 2)


def reviews_view(reviews: Sequence[Review], settings: Settings) -> Blocks:
    columns: dict[str, list[str]] = {
        "Review": [str(each.number) for each in reviews],
        "State": [each.state for each in reviews],
        "Certificate": [numbers_of(each, settings) for each in reviews],
        "Item": [each.item or "" for each in reviews],
        "Customer": [each.customer or "" for each in reviews],
        "Submitted by": [each.submitted_by for each in reviews],
        "On": [each.submitted[:10] for each in reviews],
        "Decided by": [each.decided_by or "" for each in reviews],
    }
    yield table(columns, texts=columns) if reviews else Text("There is no such review.")


def review_view(review: Review, settings: Settings, changes: Sequence[str] = ()) -> Blocks:
    yield Heading(f"Review {review.number}", review.state)
    decided = review.decided and f"by {review.decided_by}, {_time(review.decided)} UTC"
    later = bool(settings.numbering) and review.state == "waiting"
    yield facts(
        [
            ("Certificate", listed(review.ids) + "; numbers are given out on approval" * later),
            ("Submitted", f"by {review.submitted_by}, {_time(review.submitted)} UTC"),
            (review.state.capitalize(), decided),
            ("Reason", review.reason),
            ("Files", ", ".join(review.entry.facts["files"])),
        ]
    )
    for change in changes:
        yield Text(f"It cannot be approved, because {change}.", tone="bad")


def reproduction_json(found: Reproduction) -> Document:
    return {
        **members(found.certificate, "id issuer"),
        **members(found, "agrees refusal warnings"),
        "software": dict(found.software),
        "differences": [each._asdict() for each in found.differences],
    }


def reproduction_view(found: Reproduction) -> Blocks:
    id, shown = found.certificate.id, found.differences[:_MOST_DIFFERENCES]
    if found.agrees:
        yield Text(f"{id} is reproduced: every stated figure agrees.", tone="good")
    elif found.refusal:
        yield Text(f"{id} cannot be reproduced. {found.refusal}", tone="bad")
    else:
        yield Text(f"{id} differs in {counted(len(found.differences), 'figure')}.", tone="bad")
        columns: dict[str, list[str]] = {
            "Result": [each.result for each in shown],
            "Point": [each.point or "" for each in shown],
            "Figure": [each.figure.replace("_", " ") for each in shown],
            "Issued": [each.was or "none" for each in shown],
            "Now": [each.now or "none" for each in shown],
        }
        yield table(columns, ("Point", "Figure"))
        yield from left_out(len(found.differences) - len(shown))
    yield from (Text(text, "Its job warns:") for text in found.warnings)
    if version := found.software.get("dcc-chain"):
        yield Text(f"It was issued with dcc-chain {version}.")


def reproductions_json(found: Sequence[Reproduction], without_job: Sequence[Held]) -> Document:
    return {
        "agrees": all(each.agrees for each in found),
        "certificates": list(map(reproduction_json, found)),
        "without_job": [held.id for held in without_job],
    }


def reproductions_view(found: Sequence[Reproduction], without_job: Sequence[Held]) -> Blocks:
    differing = [each for each in found if not each.agrees]
    yield from (Section(list(reproduction_view(each))) for each in differing)
    agreed = f"{len(found) - len(differing):,} of {counted(len(found), 'certificate')} reproduced."
    yield Text(agreed, tone="bad" if differing else "good")
    if warned := [each.certificate.id for each in found if each.agrees and each.warnings]:
        yield Text(f"The jobs of {listed(warned, 20)} draw a warning; reproduce each to see it.")
    if without_job:
        yield Text(f"Not tried, as no job is on record: {listed((h.id for h in without_job), 20)}.")
