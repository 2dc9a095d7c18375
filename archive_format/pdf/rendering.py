"""A certificate's records as a PDF/A-3 file, with the original attached."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from cryptography import x509

from archive_format.certificates import load_results
from archive_format.detection import parse
from archive_format.document import check_signature
from archive_format.pdf import details as parts
from archive_format.pdf.bilingual import side_by_side
from archive_format.pdf.blocks import Block, Text, facts, for_the_page, section
from archive_format.pdf.budget import budget_blocks
from archive_format.pdf.columns import is_list, outside_scope, with_printed_names
from archive_format.pdf.conformity import conformity_blocks
from archive_format.pdf.curves import curve_blocks, curves_in
from archive_format.pdf.languages import wordings
from archive_format.pdf.logos import picture_name
from archive_format.pdf.plots import plots_of
from archive_format.pdf.prefixes import with_prefixes
from archive_format.pdf.results import arranged, coverage_blocks, result_blocks, shared_coverage
from archive_format.pdf.signing import sign_pdf
from archive_format.pdf.stationery import PICTURES, Stationery
from archive_format.pdf.typesetting import typeset
from archive_format.pdf.wording import Wording
from archive_format.records import CertificateRecord
from archive_format.signatures import Integrity, Signer, fingerprint, subject
from dcc.certificate import Result
from dcc.certificate.expansion import expand
from dcc.certificate.pages import Pages
from dcc.errors import FormatError
from dcc.pooling import stated_dof
from dcc.uncertain.metadata import Origin
from dcc.workspace import quiet

Mark = Literal["withdrawn", "replaced"]

_SUFFIXES = {"dcc": "xml", "envelope": "json"}


def _exact(record: CertificateRecord, with_budget: bool) -> Mapping[str, Result]:
    """The uncertain numbers, where the pages need more than the stated numerals."""
    pages = record.details.pages or Pages()
    has_singles = any(each.stated.U and not is_list(each) for each in record.results)
    is_needed = has_singles or with_budget or pages.budgets or pages.lookups
    return load_results(record, isolated=True) if is_needed and not record.is_plain else {}


def _body(
    record: CertificateRecord, exact: Mapping[str, Result], with_budget: bool, words: Wording
) -> list[Block]:
    details, results = record.details, with_printed_names(record.results, words)
    pages, own = details.pages or Pages(), Origin(details.issuer, details.id)
    results = with_prefixes(results, pages)
    singles = [each.key for each in results if each.stated.U and not is_list(each)]
    shown = [exact[key] for key in singles if key in exact]
    dofs = {each.key: float(stated_dof(each.number, expand(each).dof)[0]) for each in shown}
    curves = curves_in(results)
    of_curves = {key for curve, _ in curves for key in curve.results}
    tables = arranged([each for each in results if each.key not in of_curves], details, words)
    found = [
        *result_blocks(tables, dofs, shared_coverage(results) is not None),
        *(plot for asked in pages.plots for plot in plots_of(asked, tables)),
        *(block for curve in curves for block in curve_blocks(*curve, exact, dofs, pages, words)),
    ]
    remarks = [Text("paragraph", words.sentence(each)) for each in details.statements]
    budgets = budget_blocks(results, tables, exact, pages, own, words, with_budget)
    return [
        *section(words["items"], parts.item_blocks(details, words)),
        *section(words["method"], list(parts.method_blocks(details, words))),
        *section(words["conditions"], list(parts.condition_blocks(details, words))),
        *section(words["traceability"], list(parts.traceability_blocks(record, words))),
        *section(words["results"], found or [Text("paragraph", words["no_results"])]),
        *section(words["uncertainty"], coverage_blocks(results, record.is_plain, words)),
        *section(words["conformity"], conformity_blocks(results, pages, words)),
        *section(words["statements"], remarks),
        *section(words["budget"], list(budgets)),
    ]


def _holder(certificate: x509.Certificate) -> str:
    kinds = (x509.NameOID.COMMON_NAME, x509.NameOID.ORGANIZATION_NAME)
    names = [str(part.value) for kind in kinds for part in certificate.subject if part.oid == kind]
    return ", ".join(dict.fromkeys(names)) or subject(certificate)


def _authorisation(
    record: CertificateRecord, integrity: Integrity, file: str, words: Wording, is_signed: bool
) -> dict[str, object]:
    details, signers = record.details, [each.certificates[0] for each in integrity.signatures]
    phrase = "pages_signed" if is_signed else "original_signed" if signers else "original_unsigned"
    original = words.filled(phrase, file=file, format=file.rpartition(".")[2].upper())
    signed_by = "\n".join(map(_holder, signers)) or words["unsigned"]
    hashes = [(words["fingerprint"], fingerprint(each)) for each in signers]
    return {
        "signing": facts(
            (words["issued"], parts.day(details.issued)),
            (words["calibrated_by"], details.calibrated_by and words.own(details.calibrated_by)),
            (
                words["signatory_draft" if details.is_draft else "signatory"],
                details.signatory and words.translated(details.signatory),
            ),
            (words["signer"], signed_by),
        ),
        "original": original,
        "scope": words["original_plain" if record.is_plain else "scope"],
        "hashes": [*hashes, (words["digest"], record.digest)],
    }


def render_pdf(
    record: CertificateRecord,
    original: bytes,
    *,
    language: str | None = None,
    logo: bytes | None = None,
    budget: bool = False,
    mark: Mark | None = None,
    signer: Signer | None = None,
    stationery: Stationery | None = None,
) -> bytes:
    """The pages for `record`, with `original`, the XML or JSON that it was read from, attached.

    The language is such as "de" or "de,en", by default the certificate's own. A draft is marked.
    `signer`, who must be the attachment's signer or a successor, signs the finished file.
    """
    details, stationery = record.details, stationery or Stationery()
    languages = wordings(language, details, stationery.files, stationery.folder)
    suffix = _SUFFIXES.get(parse(original, details.id).kind)
    if suffix is None:
        raise FormatError(f"{details.id} is an archive or was typed in, so no PDF is made of it.")
    integrity = check_signature(original, details.id)
    if integrity.state == "invalid":
        raise FormatError(f"{details.id} is invalid, so no PDF is made of it: {integrity.reason}.")
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", details.id).strip("_-")[:60] or "certificate"
    file = f"{stem}.{suffix}"
    pictures = {**stationery.pictures, **({"logo": logo} if logo else {})}
    outside = [point for each in record.results for point in outside_scope(each)]
    if not details.laboratory.accreditation or (outside and all(outside)):
        pictures.pop("accreditation_symbol", None)
    names = {role: picture_name(role, picture) for role, picture in pictures.items()}
    exact = _exact(record, budget)

    def worded(words: Wording) -> dict[str, Any]:
        return {
            "words": dict(words.phrases),
            "cover": [
                *parts.cover_facts(details, record.is_plain, words),
                *[facts((words["accreditation"], words["partly_accredited"]))] * any(outside),
            ],
            "cover_note": stationery.cover_note and words.own(stationery.cover_note),
            "footer": stationery.footer and words.own(stationery.footer),
            **_authorisation(record, integrity, file, words, signer is not None),
            "body": _body(record, exact, budget, words),
        }

    pages = worded(languages[0])
    if languages[1:]:
        with quiet():
            pages = side_by_side(pages, worded(languages[1]))
    pages |= {role: names.get(role) for role in PICTURES} | {
        "language": languages[0].language,
        "second_language": languages[1].language if languages[1:] else None,
        "id": details.id,
        "laboratory": details.laboratory.name,
        "contact": parts.contact(details.laboratory),
        "accreditation": details.laboratory.accreditation,
        "mark": "draft" if details.is_draft else mark,
        "file": file,
        "body": for_the_page(pages["body"]),
    }
    others = {"original": original} | {names[role]: pictures[role] for role in names}
    data = typeset(pages, others, stationery)
    return sign_pdf(data, signer) if signer else data
