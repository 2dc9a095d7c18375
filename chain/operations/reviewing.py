"""Submitting a job or a plan, and approving or rejecting it. What is signed is what was reviewed.

Approval evaluates the stored job again under the registry's write lock, since only then are its
numbers and its date known. It signs only if that gives the submitted drafts again.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from archive_format.document import write_certificate
from archive_format.files import FileError, Location, read_file
from archive_format.records import CertificateRecord
from chain.comparison.from_files import compare_files
from chain.comparison.issuing import planned_details, sign_outcome
from chain.comparison.plan import is_plan, load_plan
from chain.comparison.report import Report, Request
from chain.context import Context, Progress, unwatched
from chain.issuing import signing
from chain.issuing.issuer import check_first_time, issue_job, prepare_job
from chain.issuing.output import FileFormat, as_pdf
from chain.issuing.preparing import Prepared
from chain.issuing.signing import Issued, IssueOptions
from chain.jobs import Job, JobError, load_job
from chain.jobs.kept import job_of
from chain.operations.reproducing import differences
from chain.quality.people import NotAllowed, Person, Role
from chain.quality.records import JobFiles
from chain.quality.reviews import Review, drafts_of, find_review, next_number
from chain.registry import Registry
from chain.registry.log import sha256
from dcc.errors import DccError, remedy
from dcc.wording import listed
from dcc.workspace import new_workspace

_SET_AT_APPROVAL = ("id", "issued", "state", "signatory")


class ReviewError(DccError):
    """A review cannot be decided as it stands."""


def _acting(lab: Context, to: str, *roles: Role) -> Person:
    person = lab.people.acting(to, roles) if roles else lab.people.acting(to)
    if person is None:
        raise NotAllowed(
            f"A review needs two people, and the laboratory has none; {remedy('add them')}."
        )
    return person


@new_workspace()
def submit(
    lab: Context,
    job: Job | Request | Location,
    *,
    each: bool = False,
    by: str | None = None,
    force: bool = False,
) -> Review:
    """Evaluate a job, and hold its draft until another person approves or rejects it.

    Args:
        job: A job or a comparison's plan, or its file.
        each: One certificate for each row of its table.
        by: With `each`, one for each instrument that this column names.
        force: Allow a withdrawn or replaced certificate to be cited.

    Raises:
        DccError: Nobody is signed in, or the job could not be issued.
    """
    splitting: dict[str, Any] = {"each": each} | ({} if by is None else {"by": by})
    person, registry = _acting(lab, "submit a job"), lab.registry
    options = IssueOptions(draft=True, force=force, calibrated_by=person.name)
    if not isinstance(job, Job | Request):
        job = load_plan(job) if is_plan(job) else load_job(job, lab=lab)
    if isinstance(job, Request):
        return _submit_plan(lab, job, options, splitting)
    with registry.writing():
        prepared = prepare_job(lab, job, options, **splitting)
        if (kept := prepared.files) is None:
            raise JobError("Only a job that was loaded from files or from bytes can be reviewed.")
        check_first_time(registry, prepared)
        signing.check_records(registry, prepared, force)
        paths = None if job.in_memory else _paths(job, kept)
        return _held(registry, prepared.records, kept, paths, {"force": force, **splitting})


def _submit_plan(
    lab: Context, plan: Request, options: IssueOptions, splitting: Mapping[str, Any]
) -> Review:
    """The participants' certificates are imported now, so that their state is watched."""
    if not plan.description.file:
        raise JobError("Only a comparison that has a plan can be reviewed.")
    if any(splitting.values()):
        raise JobError(f"{plan.description.file} is a comparison, which gives one certificate.")
    kept = JobFiles(plan.description.file, None, plan.files or {})
    report = _compared(lab, kept)
    folder = plan.folder
    paths = {name: str((folder / name).absolute()) for name in kept.files} if folder else None
    with lab.registry.writing():
        draft = sign_outcome(report, lab, planned_details(plan, lab), None, options)
        chosen = {"force": options.force, **splitting}
        return _held(lab.registry, [draft.record], kept, paths, chosen, is_plan=True)


def _compared(lab: Context, kept: JobFiles) -> Report:
    return compare_files(load_plan(kept.job, kept.files), lab)


def submitted_comparison(lab: Context, review: Review) -> Report | None:
    """None if what was submitted is a job."""
    facts = review.entry.facts
    return _compared(lab, JobFiles.read(lab.registry, facts)) if facts.get("is_plan") else None


def _held(
    registry: Registry,
    records: Sequence[CertificateRecord],
    kept: JobFiles,
    paths: Mapping[str, str] | None,
    options: Mapping[str, Any],
    **more: object,
) -> Review:
    number, first = next_number(registry), records[0]
    drafts = (write_certificate(record, "json", None) for record in records)
    registry.enter(
        "submit",
        name=str(number),
        ids=[record.details.id for record in records],
        item=first.citation().item,
        customer=first.details.customer and first.details.customer.name,
        drafts=list(map(registry.files.add, drafts)),
        options=options,
        basis=_basis(registry, records),
        paths=paths,
        **kept.stored(registry),
        **more,
    )
    return find_review(registry, number)


def _paths(job: Job, kept: JobFiles) -> dict[str, str]:
    """Where each file was read. A procedure that was found by its name has no path."""
    names = (n for n in kept.files if n != kept.procedure or n in job._beside)
    return {name: str((job.path.parent / name.replace("\\", "/")).absolute()) for name in names}


def _basis(registry: Registry, records: Sequence[CertificateRecord]) -> dict[str, str]:
    """What the drafts rest on, each in words that change when it does."""
    scope = registry.entries("scope")
    basis = {"the scope": f"that of entry {scope[-1].number} in the log" if scope else "not set"}
    for cited in {c.digest: c for record in records for c in record.lineage}.values():
        held = registry.certificates.with_digest(cited.digest)
        state = f"{held.state} and {held.status}" if held else "not held"
        basis[f"{cited.id} of {cited.issuer} ({cited.digest[:8]})"] = state
    return basis


def changes_since(registry: Registry, review: Review) -> list[str]:
    """Each as a clause. A file that was merely moved or removed has not changed."""
    facts, found = review.entry.facts, []
    for name, path in facts.get("paths", {}).items():
        try:
            is_same = sha256(read_file(path)) == facts["files"][name]
        except FileError:
            continue
        found += [] if is_same else [f"{path} has changed"]
    now = _basis(registry, drafts_of(registry, review))
    was: Mapping[str, str] = facts["basis"]
    return found + [f"{n} was {was[n]}, and is now {now[n]}" for n in was if now[n] != was[n]]


def _waiting(lab: Context, number: int) -> Review:
    review = find_review(lab.registry, number)
    if review.state != "waiting":
        as_what = f", as {listed(review.ids)}" if review.state == "approved" else ""
        raise ReviewError(
            f"Review {number} was already {review.state} by {review.decided_by}{as_what}."
        )
    return review


def _changed(review: Review, what: str) -> ReviewError:
    return ReviewError(
        f"Review {review.number} cannot be approved, because since it was submitted {what}; "
        "reject it, and have the job submitted again."
    )


@new_workspace()
def approve(
    lab: Context,
    review: int,
    out: Location | None = None,
    *,
    format: FileFormat | None = None,
    language: str | None = None,
    budget: bool = False,
    progress: Progress = unwatched,
) -> list[Issued]:
    """Sign and issue what was submitted, and return the certificates.

    Args:
        review: Its number.
        out: The file to write, if any; for a batch, the folder.
        format: "xml", "json" or "pdf", where no file's name says it.
        language: Of a PDF's pages.
        budget: Print the budget on a PDF's pages.
        progress: Is told of each stage as it begins.

    Raises:
        DccError: The person is no signatory or submitted it, it is already decided, or its job,
            a cited certificate's state or the scope has changed.
    """
    options = IssueOptions(format, language=language, budget=budget, progress=progress)
    return _approve(lab, review, out, options)


def _approve(
    lab: Context, number: int, out: Location | None, options: IssueOptions
) -> list[Issued]:
    person, registry = _acting(lab, "approve a review", "signatory"), lab.registry
    review = find_review(registry, number)
    if person.name == review.submitted_by:
        raise NotAllowed(f"{person.name} submitted review {number}, so another must approve it.")
    splitting = dict(review.entry.facts["options"])
    options = replace(
        options, force=splitting.pop("force"), calibrated_by=review.submitted_by, review=number
    )
    path = None if out is None else Path(out)
    if review.state == "approved" and path:
        first = signing.own_certificate(registry, lab.name, review.ids[0])
        how = first and signing.recovery(lab, first, path, splitting["each"], options)
        raise ReviewError(
            f"Review {number} was already approved by {review.decided_by}, "
            f"as {listed(review.ids)}. "
            f"If that run was cut short and a file is missing, {how}."
        )
    _waiting(lab, number)
    # Any passphrase is asked for before the lock is taken.
    lab.signer()
    report = submitted_comparison(lab, review)
    folder = signing.output_folder(path) if path and splitting["each"] else nullcontext()
    with folder, registry.writing():
        if changes := changes_since(registry, _waiting(lab, number)):
            raise _changed(review, listed(changes))

        def check(prepared: Prepared) -> None:
            _check_unchanged(review, drafts_of(registry, review), prepared.records)

        if report:
            details = planned_details(report.request, lab)
            issued = [sign_outcome(report, lab, details, path, options, check)]
        else:
            job = job_of(JobFiles.read(registry, review.entry.facts))
            issued = issue_job(lab, job, path, options, check=check, **splitting)
        ids = [each.record.details.id for each in issued]
        registry.enter("decide", name=str(number), state="approved", ids=ids)
    return issued


def _check_unchanged(
    review: Review, drafts: Sequence[CertificateRecord], records: Sequence[CertificateRecord]
) -> None:
    if len(drafts) != len(records):
        raise _changed(review, "the job has come to give another number of certificates")
    for draft, record in zip(drafts, records, strict=True):
        for found in differences(draft, record):
            change = f"{found.figure} of {found.result} has changed from {found.was} to {found.now}"
            raise _changed(review, f"the {change}")
        was, now = _reviewed(draft), _reviewed(record)
        if parts := [name for name in was | now if was.get(name) != now.get(name)]:
            raise _changed(review, f"the certificate has changed in its {listed(parts)}")


def _reviewed(record: CertificateRecord) -> dict[str, object]:
    """All but the identities of its influences, which are new at each evaluation."""
    tree: dict[str, Any] = dict(record.tree)
    parts = tree | tree.pop("details")
    skipped = (*_SET_AT_APPROVAL, "details", "manifest")
    return {name: part for name, part in parts.items() if name not in skipped}


def reject(lab: Context, review: int, reason: str) -> Review:
    """Reject the `review` of this number for a `reason`, or take back one's own.

    Raises:
        DccError: The person may not, or it is already decided.
    """
    person = _acting(lab, "reject a review")
    if not reason.strip():
        raise ReviewError("A rejection needs a reason.")
    with lab.registry.writing():
        if _waiting(lab, review).submitted_by != person.name:
            _acting(lab, "reject another's job", "signatory")
        lab.registry.enter("decide", name=str(review), state="rejected", reason=reason.strip())
        return find_review(lab.registry, review)


def draft_pdf(lab: Context, review: Review, at: int = 0, language: str | None = None) -> bytes:
    """One of the drafts as the customer will see it."""
    data = lab.registry.files[review.entry.facts["drafts"][at]]
    return as_pdf(lab, drafts_of(lab.registry, review)[at], data, language, False)
