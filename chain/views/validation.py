"""What the validation of a file found."""

from pathlib import Path

from chain.operations.validating import Finding, Validation
from chain.views.blocks import (
    Blocks,
    Document,
    Heading,
    Text,
    counted,
    facts,
    left_out,
    members,
    section,
)
from dcc.errors import remedy

_MOST_SHOWN = 100


def _schema_text(found: Validation) -> str:
    if found.schema is None:
        return "not checked, as no official XSD applies to this kind of file"
    if found.schema.schema is None:
        return (
            f"not checked, as no XSD of version {found.schema.version or '(none stated)'} is at "
            f"""hand; install "dcc-chain[xsd]", or {remedy("give a folder of XSDs")}"""
        )
    return f"{'fails' if found.schema.faults else 'passes'} {found.schema.schema}"


def validation_json(found: Validation) -> Document:
    schema, details = found.schema, found.record and found.record.details
    checked = schema is not None and schema.schema is not None
    return {
        **members(found, "valid kind"),
        "id": details and details.id,
        "issuer": details and details.issuer,
        "xsd": {
            "checked": checked,
            "passes": not schema.faults if schema and checked else None,
            "message": _schema_text(found),
        },
        **members(found, "signature pages pages_signed"),
        "faults": [finding._asdict() for finding in found.faults],
        "notes": [finding._asdict() for finding in found.notes],
    }


def _findings(findings: tuple[Finding, ...]) -> Blocks:
    for own in findings[:_MOST_SHOWN]:
        places = (own.line and f"line {own.line}", own.result, own.check == "xsd" and "XSD")
        place = ", ".join(str(part) for part in places if part)
        yield Text(f"{place}: {own.message}" if place else own.message, label="-")
    yield from left_out(len(findings) - _MOST_SHOWN)


def validation_view(file: Path, found: Validation) -> Blocks:
    outcome = "valid" if found.valid else counted(len(found.faults), "fault")
    yield Heading(f"{file}: {outcome}", tone="good" if found.valid else "bad")
    details = found.record and found.record.details
    trust = f"; {remedy('verification')} says whether it is trusted" * (found.signature == "intact")
    yield facts(
        [
            ("Kind", found.kind),
            ("Certificate", details.id if details and "archive" not in details.issuer else None),
            ("XSD", _schema_text(found)),
            ("Signature", found.signature + trust),
            ("Pages", found.pages),
        ]
    )
    for title, findings in (("Faults", found.faults), ("Notes", found.notes)):
        if findings:
            yield section(title, *_findings(findings))
