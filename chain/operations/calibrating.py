"""From a filled form to its results, and on to a review or a signed certificate.

The form becomes a worksheet in memory, so it is the same job as that worksheet, and reads no path.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from archive_format.document import write_certificate
from archive_format.records import CertificateRecord
from chain.context import Context, Progress, unwatched
from chain.issuing.issuer import issue_job, prepare_job
from chain.issuing.output import as_pdf
from chain.issuing.preparing import Prepared
from chain.issuing.signing import AlreadyIssued, IssueOptions, check_records
from chain.jobs import Evaluation, Job, evaluate, load_job
from chain.jobs.citing.loader import Loader
from chain.jobs.errors import as_sentence
from chain.jobs.kept import job_of
from chain.operations.pasting import from_worksheet
from chain.operations.reviewing import submit
from chain.procedures import Procedure, ProcedureError, list_procedures
from chain.procedures.catalogue import by_name
from chain.procedures.entries import SERIAL, Entries
from chain.procedures.typed import EntryError, Place, filled_rows, with_points, worksheet_of
from chain.quality.people import NotAllowed
from chain.quality.records import JobFiles, record_of
from chain.quality.reviews import Review
from chain.quality.unfinished import Unfinished, Work, WorkError
from chain.registry import Held, Registry
from chain.registry.database import Unavailable
from chain.registry.log import sha256
from dcc.errors import DccError, remedy, warn
from dcc.workspace import Notice, Workspace, quiet

_FILE = "calibration.xlsx"
_SHEET = rf"{re.escape(_FILE)}(?:, sheet '\w+')?"
_CELL = re.compile(rf"{_SHEET}, row (\d+), column '(.*?)'(?: \(cell \w+\))?:? ")
_ROW = re.compile(rf"row (\d+) of {_SHEET}")
_SECTIONS = {"inputs": "input", "model": "formula for", "results": "result", "fits": "curve"}


class Preview(NamedTuple):
    evaluation: Evaluation
    """Of many instruments, that of one."""
    drafts: list[CertificateRecord]
    """None for a trial."""

    @property
    def figures(self) -> str:
        return _figures(self.drafts)


def _figures(records: list[CertificateRecord]) -> str:
    """A hash that changes with any stated figure, verdict or cited certificate."""
    results = [
        (r.stated, r.conformity and r.conformity.verdicts) for c in records for r in c.results
    ]
    cited = [citation.digest for record in records for citation in record.citations]
    return sha256(repr((results, cited)).encode())


def _splitting(entries: Entries) -> dict[str, Any]:
    return {"each": bool(entries.split)} | ({"by": SERIAL} if entries.split == "serial" else {})


def _job(entries: Entries) -> Job:
    return load_job(_FILE, {_FILE: worksheet_of(entries)})


def in_form_words(entries: Entries, message: str) -> tuple[Place, str]:
    """Where in the form a message about its worksheet belongs, and what it says without files."""
    place, rows = Place(""), filled_rows(entries)

    def row(number: str) -> int:
        return rows[int(number) - 2] if 0 <= int(number) - 2 < len(rows) else 0

    for question in entries.form.questions:
        section, key = question.key.split(".", 1)
        in_sheet = rf"cell \w+ \({re.escape(question.label)}\)"
        start = rf"{_SHEET}, (?:{in_sheet}|\[{section}\] {re.escape(key)}\b[^ :]*): "
        if found := re.match(start, message):
            place, message = Place(question.key), message[found.end() :]
    if found := _CELL.search(message):
        names = (c.name for c in entries.columns if entries.heading(c) == found[2])
        place, message = Place(next(names, found[2]), row(found[1]), True), message[found.end() :]
    message = _ROW.sub(lambda found: f"row {row(found[1]) + 1}", message)
    message = re.sub(rf"^{_SHEET}[,:] ", "", message)
    message = re.sub(rf"{_SHEET}|the job's \[table\]", "the table", message)
    message = re.sub(r"^\[certificate\] ?", "the certificate's ", message)
    for section, words in _SECTIONS.items():
        message = re.sub(rf"^\[{section}\] ", f"the procedure's {words} ", message)
    message = message.replace(
        remedy("force the issue") + " all the same", "tick “Go on even if a standard is overdue”"
    )
    message = re.sub(r"\bjob\b", "calibration", as_sentence(message))
    is_word = re.match(r"(the|it|an?|give|this|there|no|in|row|column|every)\b", message)
    return place, message[:1].upper() + message[1:] if is_word else message


@contextmanager
def _in_form(entries: Entries) -> Iterator[None]:
    """A workspace of its own, whose notices and refusals speak of the form."""
    notices: list[Notice] = []
    try:
        with Workspace(notices.append):
            yield
    except (EntryError, WorkError, NotAllowed, Unavailable):
        raise
    except AlreadyIssued as error:
        taken = f"There already is a certificate {error.held.id}; give this one its own number."
        raise EntryError({Place("certificate.id"): taken}) from None
    except DccError as error:
        raise EntryError(dict([in_form_words(entries, str(error))])) from None
    finally:
        for notice in notices:
            place, text = in_form_words(entries, str(notice))
            labels = {question.key: f"{question.label}: " for question in entries.form.questions}
            cell = f"Row {place.at + 1}, {place.name}: "
            warn((cell if place.is_cell else labels.get(place.name, "")) + text, kind=notice.kind)


def preview(
    lab: Context, work: Work, instrument: str = "", progress: Progress = unwatched
) -> Preview:
    """Raises an `EntryError` for whatever would keep it from being issued."""
    entries, drafts = Entries(**work.content), []
    with _in_form(entries):
        job = _checked_job(lab, entries, work)
        if work.kind == "calibration":
            options = IssueOptions(draft=True, force=entries.force, progress=progress)
            options = replace(options, calibrated_by=work.owner)
            prepared = prepare_job(lab, job, options, **_splitting(entries))
            check_records(lab.registry, prepared, entries.force)
            drafts = prepared.records
        if serials := entries.instruments:
            job = _job_of_one(entries, instrument if instrument in serials else serials[0])
        loader = Loader(lab.registry, entries.force, laboratory=lab.name)
        return Preview(evaluate(job, loader, progress=progress), drafts)


def _job_of_one(entries: Entries, serial: str) -> Job:
    """All the numbers have been read together, and none was in doubt."""
    return _job(replace(with_points(entries), decimal_marks=".").only(serial))


def _checked_job(lab: Context, entries: Entries, work: Work) -> Job:
    faults, id = {}, "certificate.id"
    is_named = entries.answer(id) or id in entries.from_table or lab.settings.numbering
    if work.kind == "calibration" and not is_named:
        faults[Place(id)] = "Give the certificate a number."
    try:
        job = _job(entries)
    except EntryError as error:
        faults |= error.faults
    if faults:
        raise EntryError(faults)
    return job


def draft_pages(lab: Context, draft: CertificateRecord) -> bytes:
    return as_pdf(lab, draft, write_certificate(draft, "json", None), None, False)


@contextmanager
def _finishing(
    lab: Context, key: str, revision: str
) -> Iterator[tuple[Work, Entries, Job, dict[str, Any]]]:
    with Unfinished(lab).finishing(key, revision) as (work, outcome):
        if work.kind != "calibration":
            raise WorkError("This only tries a procedure, so it gives no certificate.")
        entries = Entries(**work.content)
        with _in_form(entries):
            yield work, entries, _checked_job(lab, entries, work), outcome


def submit_work(lab: Context, key: str, revision: str) -> None:
    with _finishing(lab, key, revision) as (_, entries, job, outcome):
        outcome["review"] = submit(lab, job, force=entries.force, **_splitting(entries)).number


def issue_work(lab: Context, key: str, revision: str, figures: str, progress: Progress) -> None:
    """Signs only the `figures` of the preview that the person saw."""

    def check(prepared: Prepared) -> None:
        if _figures(prepared.records) != figures:
            raise WorkError(
                "The results or the certificates that they rest on have changed since you saw "
                "them, so nothing was issued. Look them over again."
            )

    with _finishing(lab, key, revision) as (work, entries, job, outcome):
        options = IssueOptions(force=entries.force, progress=progress, calibrated_by=work.owner)
        issued = issue_job(lab, job, None, options, check=check, **_splitting(entries))
        outcome["certificates"] = [each.record.digest for each in issued]


def current(lab: Context, procedure: Procedure) -> Procedure:
    """Its highest version in the laboratory or the library; itself, if neither has its name."""
    with suppress(ProcedureError):
        return by_name(procedure.name, lab, None)
    return procedure


def doubt_about(lab: Context, procedure: Procedure) -> str | None:
    """A worksheet brings its own procedure, and work may outlast a version."""
    mark = (procedure.name, procedure.version, procedure.digest)
    if mark not in [(each.name, each.version, each.digest) for each in list_procedures(lab)]:
        return f"{procedure}, as it is used here, is not one of the laboratory's procedures."
    if (latest := current(lab, procedure)).version != procedure.version:
        return f"This follows {procedure}, and there is now a version {latest.version}."
    return None


def _entries_of(kept: JobFiles | None, options: dict[str, Any]) -> Entries | None:
    """None unless the job was a form or a worksheet, and a form can hold all of it."""
    if kept is None or options.get("by") not in (None, SERIAL):
        return None
    with suppress(DccError), quiet():
        entries = from_worksheet(kept.files[kept.job], kept.job)
        return replace(
            entries, split="serial" if options.get("by") else "key" if options["each"] else ""
        )
    return None


def from_review(lab: Context, review: Review) -> Entries | None:
    facts = review.entry.facts
    return _entries_of(JobFiles.read(lab.registry, facts), facts["options"])


def correction_of(lab: Context, held: Held) -> Entries:
    """The form that gave a certificate, set to replace it."""
    record = record_of(lab.registry, held) if held.own else None
    entries = _entries_of(record.job, record.facts["options"]) if record else None
    details, replaces = held.record.details, held.id
    if entries is None:
        with quiet():
            procedure = record and record.job and job_of(record.job).procedure
        if not procedure:
            raise WorkError(
                f"{held.id} was not made here by a procedure. Start a new calibration, and enter "
                f"{held.id} under “Replaces certificate”."
            )
        warn(f"{held.id} was not filled in as a form, so its values must be entered again.")
        entries = Entries.blank(procedure)
        entries = replace(entries, answers=entries.answers | _details(held))
    elif entries.split == "serial":
        serial = details.items[0].serial if details.items else None
        entries = entries.only(serial or "")
    elif entries.split:
        replaces = lab.registry.facts_of(held)["batch"]
        warn(f"{held.id} was computed together with others, and they are all corrected together.")
    changes = {"certificate.id": [], "certificate.replaces": [replaces]}
    return replace(entries, answers=entries.answers | changes)


def _details(held: Held) -> dict[str, list[str]]:
    details = held.record.details
    given: dict[str, object] = {"date": held.calibrated, "customer.name": held.customer}
    for item in details.items[:1]:
        given |= {"item": item.name, "serial": item.serial}
        given |= {"manufacturer": item.manufacturer, "model": item.model}
    return {f"certificate.{key}": [str(value or "")] for key, value in given.items()}


def citable(registry: Registry, result: str | None, most: int) -> list[Held]:
    """The latest current certificates that may have this result, others' before the own."""
    found = (held for own in (False, True) for held in registry.certificates.current(own, most))
    return [h for h in found if result is None or any(result in key for key in h.summary.results)]
