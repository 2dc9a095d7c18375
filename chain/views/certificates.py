"""A certificate, as it is shown and as it has just been issued."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from chain.operations.conformity import NOT_PASSING
from chain.views.blocks import Blocks, Document, Section, Text, counted, facts, members, section
from chain.views.results import MOST_POINTS, conformity_text, results_json, results_view
from dcc.certificate.summary import detail_pairs
from dcc.wording import listed

if TYPE_CHECKING:
    from archive_format.records import CertificateRecord
    from chain.issuing.signing import Issued
    from chain.operations.showing import Shown
    from dcc.certificate import Certificate, Details

_MOST_NAMED = 20


def record_json(record: CertificateRecord) -> Document:
    return {
        **members(record.details, "id issuer"),
        "digest": record.digest,
        "draft": record.details.is_draft,
        "details": record.details.model_dump(mode="json"),
        "citations": [cited.model_dump(mode="json") for cited in record.citations],
        "assumptions": [assumed.model_dump(mode="json") for assumed in record.assumptions],
    }


def title_of(details: Details) -> str:
    return f"{'DRAFT of certificate' if details.is_draft else 'Certificate'} {details.id}"


def details_view(shown: Shown) -> Section:
    why = "" if shown.status == "verified" else f": {shown.reason}"
    standing = [
        ("Signer", shown.signer),
        ("Status", f"{shown.status}{why}"),
        ("Checked by", shown.held and shown.held.checked_by),
        ("Read", "the attachment, not the pages" if shown.is_attachment else None),
        ("Pages", shown.pages),
        ("State", f"it {shown.fate}" if shown.fate else shown.held and shown.held.state),
    ]
    details = shown.record.details
    pairs = [("Issuer", details.issuer), *standing, *detail_pairs(details)]
    return section(title_of(details), facts(pairs))


def lineage_view(record: CertificateRecord) -> Blocks:
    """What it rests on, what was assumed of that, and its issuer's statements."""
    cited = [
        f"{each.id} of {each.issuer}"
        + (f", {each.status} when it was used" if each.is_unverified else "")
        + (f", checked against its original by {each.checked_by}" if each.checked_by else "")
        + ", for the drift only" * each.drift_only
        for each in record.citations
    ]
    if len(cited) > _MOST_NAMED:
        cited[_MOST_NAMED:] = [f"and {len(cited) - _MOST_NAMED:,} more"]
    sections = {
        "Traceable to": cited,
        "Assumptions": [assumed.text for assumed in record.assumptions],
        "Remarks": list(record.details.statements),
    }
    for heading, lines in sections.items():
        if lines:
            yield section(heading, *(Text(line, is_item=True) for line in lines))


def certificate_view(shown: Shown, most: int = MOST_POINTS) -> Blocks:
    yield details_view(shown)
    yield from results_view(shown.tabulated, most)
    yield from lineage_view(shown.record)


def certificate_json(shown: Shown) -> Document:
    return record_json(shown.record) | {
        **members(shown, "status signer pages pages_signed"),
        "state": shown.held and shown.held.state,
        "results": results_json(shown.results),
    }


def _one_json(issued: Issued) -> Document:
    results = results_json(list(issued.results.values()))
    return record_json(issued.record) | {"file": str(issued.path), "results": results}


def issued_json(rows: Sequence[Issued]) -> Document:
    """One certificate, or those of a batch."""
    if (whole := rows[0].batch) is None:
        return _one_json(rows[0])
    return {
        **members(whole.details, "id issuer"),
        "results": results_json(whole.results),
        "certificates": list(map(_one_json, rows)),
    }


def issued_view(rows: Sequence[Issued], out: Path, most: int = MOST_POINTS) -> Blocks:
    """One certificate, or those of a batch in the folder `out`."""
    whole = rows[0].batch
    return _one_view(rows[0], most) if whole is None else _batch_view(whole, rows, out)


def _one_view(issued: Issued, most: int) -> Blocks:
    yield from results_view(list(issued.results.values()), most)
    yield from lineage_view(issued.record)
    details = issued.record.details
    if issued.certificate is None:
        yield Section([Text(f"Wrote an unsigned draft of {details.id} to {issued.path}.")])
    else:
        replacing = f", replacing {details.replaces.id}," if details.replaces else ""
        yield Section([Text(f"Issued {details.id}{replacing} to {issued.path}.")])


def _batch_view(whole: Certificate, rows: Sequence[Issued], folder: Path) -> Blocks:
    of_all = (result for result in whole.results if not result.section)
    yield from map(Text, filter(None, map(conformity_text, of_all)))
    if failed := [row.record.details.id for row in rows if _fails(row)]:
        names = listed(failed, _MOST_NAMED)
        yield Text(f"Not passed, {len(failed):,} of {len(rows):,}: {names}.", tone="bad")
    ids = " to ".join(dict.fromkeys(row.record.details.id for row in (rows[0], rows[-1])))
    done = "Issued" if rows[0].certificate else "Wrote unsigned drafts of"
    yield Text(f"{done} {counted(len(rows), 'certificate')}, {ids}, in {folder}.")


def _fails(row: Issued) -> bool:
    statements = filter(None, (result.conformity for result in row.record.results))
    return any(verdict in NOT_PASSING for judged in statements for verdict in judged.verdicts)
