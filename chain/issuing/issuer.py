"""What is to be issued: a job's results or a program's, under a vacant id, and what it replaces."""

import pickle
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path

from pydantic import ValidationError

from archive_format.bundles import file_stems
from archive_format.files import Location
from archive_format.records.tree import first_fault
from chain.context import Context
from chain.importing.claims import check_authority
from chain.issuing import batches, instruments, preparing, signing
from chain.issuing.house_style import with_checked_pages, with_standing_texts
from chain.issuing.measured_conditions import with_measured
from chain.issuing.output import format_for
from chain.issuing.placeholders import Placeholders, has_placeholder
from chain.issuing.preparing import Prepared
from chain.issuing.python_results import Given, as_results, warn_of_no_unit
from chain.issuing.replacement.rows import RowMatcher
from chain.issuing.signing import Issued, IssueOptions, check_vacant, own_certificate
from chain.jobs import Evaluation, Job, JobError, evaluate, load_job
from chain.jobs.citing.loader import Loader
from chain.jobs.sections.certificate import CertificateSection
from chain.quality.numbering import Numbering
from chain.quality.people import AUTHORISED, NotAllowed, Person
from chain.quality.records import JobFiles, issued_from
from chain.quality.scope import held_to_scope, scope_in_force
from chain.registry import Held, Registry, RegistryError
from chain.registry.certificates import folded
from dcc.certificate import Assumption, Certificate, CertificateError, Citation, Details
from dcc.errors import remedy


def issue_job(
    lab: Context,
    job: Job | Location,
    out: Location | None,
    options: IssueOptions,
    each: bool,
    check: Callable[[Prepared], None] = lambda prepared: None,
    by: str | None = None,
) -> list[Issued]:
    """One certificate or, with `each`, one for each row or each value of `by`, in the folder `out`.

    `check` sees them before they are signed, and may refuse.
    """
    job = job if isinstance(job, Job) else load_job(job, lab=lab)
    path = None if out is None else Path(out)
    options = replace(options, format=format_for(None if each else path, options.format) or "xml")
    folder = signing.output_folder(path) if path and each else nullcontext()
    with folder, _in_turn(lab, options):
        with signing.retrying(lab, path, each, options):
            prepared = prepare_job(lab, job, options, each, by)
            if not options.draft:
                check_first_time(lab.registry, prepared)
        check(prepared)
        stems = file_stems(record.details.id for record in prepared.records)
        paths = [path / f"{stem}.{options.format}" if path and each else path for stem in stems]
        issued = signing.sign_and_register(lab, prepared, paths, options)
    if (stored := prepared.whole) is None:
        return issued
    # A pickle re-links its numbers in the workspace that loads it.
    batch = cache(lambda: lab.for_caller(lambda: pickle.loads(stored)))
    return [replace(row, batch=batch) for row in issued]


def check_first_time(registry: Registry, prepared: Prepared) -> None:
    """A job that gives no id has none that could be found taken, if it is run again."""
    job, kept = prepared.job, prepared.files
    if job is None or kept is None or (job.certificate and job.certificate.id):
        return
    if held := issued_from(registry, kept, prepared.batch is not None):
        error = signing.AlreadyIssued(
            f"{job.path} was already issued from the very same files, as {held.id}; to correct "
            f'that one, add replaces = "{held.id}", and for a new calibration, give its date.'
        )
        error.held = held
        raise error


def _in_turn(lab: Context, options: IssueOptions) -> AbstractContextManager[None]:
    """Where numbers are given out, no other process may issue until this one has its own."""
    if options.draft or not lab.settings.numbering:
        return nullcontext()
    # Passwords are asked for before the lock is taken.
    _signatory(lab, options)
    lab.signer()
    return lab.registry.writing()


def prepare_job(
    lab: Context, job: Job, options: IssueOptions, each: bool, by: str | None = None
) -> Prepared:
    """Evaluate it, and make the records of its certificates."""
    section, settings, registry = (
        job.certificate or CertificateSection(),
        lab.settings,
        lab.registry,
    )
    source, is_numbered = str(job.path), section.id is None
    if is_numbered and not (settings.numbering or options.ids):
        if cell := job._cells.get(f"{job.path}, [certificate] id"):
            raise JobError(f"{cell}: the cell is empty, and a certificate needs its id.")
        raise JobError(f'{job.path} needs a [certificate] table with an id = "..." to be issued.')
    if is_numbered:
        section = section.model_copy(update={"id": "(not yet numbered)"})
    details = section.details(settings.laboratory, settings.signatory, job.procedure_used)
    details = _completed(lab, details, section, options)
    if by is not None:
        if not each:
            raise JobError(f'by = "{by}" gives several certificates, so it goes with each.')
        return _by_instrument(lab, job, details, options, by, is_numbered)
    if each:
        replaced = _own_batch(registry, settings.name, section.replaces)
    elif has_placeholder(details.id):
        raise JobError(
            f"{job.path}: the id {details.id} has a name in braces, "
            f"{remedy('which needs one certificate for each row')}."
        )
    else:
        details, replaced = _placed(lab, details, section.replaces, source)
    rows = RowMatcher(preparing.snapshot_of(registry, replaced))
    loader = Loader(registry, options.force, laboratory=lab.settings.name)
    if instruments.was_one_of_many(registry, replaced):
        found = instruments.evaluated_alone(job, loader, rows)
    else:
        found = evaluate(job, loader, progress=options.progress, keep=rows)
    details = with_measured(details, found)
    texts = Placeholders(found.table, source)
    details = details if each else texts.details(details, None, None)
    whole = Certificate(
        details, found.results, found.citations, (), found.assumptions, section.confidential
    )
    whole = with_checked_pages(whole, source, job)
    certificates = [whole]
    if each:
        certificates, replaced = _split(lab, whole, texts, section.replaces, source)
        _refuse_split_instruments(details, certificates, source)
    certificates = _numbered(lab, certificates, is_numbered, options)
    if is_numbered:
        whole = replace(
            whole, details=details.model_copy(update={"id": certificates[0].details.id})
        )
    options.progress("Stating the results")
    try:
        prepared = preparing.prepare(registry, certificates, replaced, options.force, rows)
    except CertificateError as error:
        raise CertificateError(f"{job.path}: {error}") from None
    return prepared._replace(
        job=job,
        files=_files_of(found),
        splitting={"each": each},
        batch=whole.details.id if each else None,
        whole=pickle.dumps(whole) if each else None,
    )


def _by_instrument(
    lab: Context, job: Job, details: Details, options: IssueOptions, by: str, is_numbered: bool
) -> Prepared:
    place = partial(_placed, lab, source=str(job.path))
    each = list(instruments.evaluated(lab.registry, job, details, by, options, place))
    is_confidential = bool(job.certificate and job.certificate.confidential)
    certificates = [
        Certificate(own, found.results, found.citations, (), found.assumptions, is_confidential)
        for _, own, found, _, _ in each
    ]
    certificates = [with_checked_pages(own, str(job.path), job) for own in certificates]
    certificates = _numbered(lab, certificates, is_numbered, options)
    ids = [certificate.details.id for certificate in certificates]
    rows = RowMatcher.of_batch({id: own.rows for id, own in zip(ids, each, strict=True)})
    replaced = [held for own in each for held in own.replaced]
    options.progress("Stating the results")
    try:
        prepared = preparing.prepare(lab.registry, certificates, replaced, options.force, rows)
    except CertificateError as error:
        raise CertificateError(f"{job.path}: {error}") from None
    results = [
        replace(result, key=f"{own.name}.{result.key}", section=own.name)
        for own in each
        for result in own.evaluation.results
    ]
    details = details.model_copy(update={"id": ids[0]}) if is_numbered else details
    return prepared._replace(
        job=job,
        files=_files_of(each[0].evaluation),
        splitting={"each": True, "by": by},
        batch=details.id,
        whole=pickle.dumps(Certificate(details, results, confidential=is_confidential)),
    )


def _numbered(
    lab: Context, certificates: list[Certificate], is_numbered: bool, options: IssueOptions
) -> list[Certificate]:
    pattern, ids = lab.settings.numbering, options.ids
    if pattern and not ids:
        numbering = Numbering(pattern, lab.registry, certificates[0].details.issued or date.today())
        ids = numbering.next(len(certificates))
        if not (is_numbered or options.draft):
            numbering.check_in_turn([certificate.details.id for certificate in certificates])
    if not (is_numbered and ids):
        return certificates
    if len(ids) != len(certificates):
        raise JobError(f"The job now gives {len(certificates)} certificates, and not {len(ids)}.")
    return [
        replace(each, details=each.details.model_copy(update={"id": id}))
        for each, id in zip(certificates, ids, strict=True)
    ]


def _files_of(evaluation: Evaluation) -> JobFiles | None:
    job, files = evaluation.job, evaluation.files
    if job.data is None:
        return None
    if job.procedure is None or job.procedure.data == job.data or job._cells:
        return JobFiles(job.path.name, None, files)
    name = next(iter(job._beside), None) or f"procedure-{job.procedure.digest[:8]}.toml"
    return JobFiles(job.path.name, name, files | {name: job.procedure.data})


def issue_numbers(
    lab: Context,
    results: Given,
    given: Mapping[str, object],
    out: Location | None,
    options: IssueOptions,
    citations: Sequence[Citation],
    assumptions: Sequence[Assumption],
    confidential: bool,
    files: JobFiles | None = None,
    check: Callable[[Prepared], None] = lambda prepared: None,
) -> Issued:
    """`given` holds the keys of a job's [certificate] table, or the members of `Details`."""
    path, settings = None if out is None else Path(out), lab.settings
    options = replace(options, format=format_for(path, options.format) or "xml")
    plain = {key: _plain(value) for key, value in given.items() if value is not None}
    if isinstance(plain.get("language"), str):
        # Of two languages on the pages, the first is that of the certificate's texts.
        plain["language"] = str(plain["language"]).partition(",")[0]
    extra = {key: plain.pop(key) for key in ("settings",) if key in plain}
    try:
        section = CertificateSection.model_validate(plain)
        if section.measured():
            raise CertificateError(
                "Only a job has inputs to name as conditions; give them as text."
            )
        details = section.details(settings.laboratory, settings.signatory)
        details = Details.model_validate(dict(details) | extra)
    except ValidationError as error:
        fault = f"{first_fault(error)}.".replace("?.", "?")
        raise CertificateError(f"The certificate cannot be issued: {fault}") from None
    details = _completed(lab, details, section, options)
    with _in_turn(lab, options):
        with signing.retrying(lab, path, False, options):
            details, replaced = _placed(lab, details, section.replaces, str(lab.path))
        whole = Certificate(
            details,
            held_to_scope(as_results(results), scope_in_force(lab.registry)),
            citations,
            (),
            assumptions,
            confidential,
        )
        whole = with_checked_pages(whole, details.id)
        prepared = preparing.prepare(
            lab.registry, _numbered(lab, [whole], False, options), replaced, options.force
        )
        prepared = prepared._replace(files=files)
        check(prepared)
        warn_of_no_unit(prepared.records[0], results)
        (issued,) = signing.sign_and_register(lab, prepared, [path], options)
    if not options.draft:
        preparing.remember_identities(prepared)
    return issued


def _placed(
    lab: Context, details: Details, replaces: str | None, source: str
) -> tuple[Details, list[Held]]:
    """Details whose id is vacant, and the certificate that they may and do replace."""
    registry, replaced = lab.registry, []
    if replaces is not None:
        own = own_certificate(registry, details.issuer, replaces)
        replaced = [own or registry.certificates.find(replaces)]
        check_authority(registry, replaced[0], lab.certificates_pem(), "replace")
        details = details.model_copy(update={"replaces": replaced[0].citation()})
    check_vacant(registry, details, source)
    return details, replaced


def _own_batch(registry: Registry, issuer: str, id: str | None) -> list[Held]:
    """Before the rows are known: the certificate of this id, or each row's of that job."""
    if id is None:
        return []
    if batch := own_certificate(registry, issuer, id):
        return [batch]
    found = [held for held in registry.certificates.of_batch(id) if not held.replaced_by]
    if not found:
        raise RegistryError(f"This laboratory has issued no batch {id} to replace.")
    return found


def _split(
    lab: Context, whole: Certificate, texts: Placeholders, replaces: str | None, source: str
) -> tuple[list[Certificate], list[Held]]:
    rows = list(batches.split(whole.details, whole.results, texts, replaces))
    registry, issuer = lab.registry, whole.details.issuer
    named = own_certificate(registry, issuer, replaces) if replaces else None
    earlier: Sequence[str | None]
    if named is None:
        earlier = [id if id and own_certificate(registry, issuer, id) else None for *_, id in rows]
    elif len(rows) > 1 and (batch := batches.issued_with(registry, named)):
        # A batch that got numbers has no id of its own, so one of its certificates names it.
        earlier = batches.replaced_by_serial([details for details, *_ in rows], batch)
    else:
        earlier = [replaces] * len(rows)
    certificates = []
    replaced: dict[str, Held] = {}
    for (details, results, _), id in zip(rows, earlier, strict=True):
        details, held = _placed(lab, details, id, source)
        replaced |= {each.digest: each for each in held}
        certificates.append(replace(whole, details=details, results=results))
    return certificates, list(replaced.values())


def _refuse_split_instruments(
    details: Details, certificates: list[Certificate], source: str
) -> None:
    """Serial numbers that come from a column, and repeat, mark instruments of several rows."""
    if not any(has_placeholder(item.serial) for item in details.items):
        return
    serials = Counter(tuple(item.serial for item in own.details.items) for own in certificates)
    ((serial, *_), count), *_ = serials.most_common()
    if count > 1:
        raise JobError(
            f"{source}: the serial number {serial} would get {count} certificates, one for each "
            f"of its rows; {remedy('name the column that tells the instruments apart')}."
        )


def _plain(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    dump = getattr(value, "model_dump", None)
    return dump(exclude_none=True) if dump else value


def _signatory(lab: Context, options: IssueOptions) -> Person | None:
    """Every way of issuing comes through here."""
    if options.draft:
        return None
    if lab.settings.approval and options.review is None:
        raise NotAllowed(
            "This laboratory issues only after review, as its lab.toml says; "
            f"{remedy('submit a job for review')}."
        )
    return lab.people.acting("issue a certificate", AUTHORISED)


def _completed(
    lab: Context, details: Details, section: CertificateSection, options: IssueOptions
) -> Details:
    """With its date, its state, its people and the laboratory's standing texts."""
    changes = {
        "issued": details.issued or date.today(),
        "state": "draft" if options.draft else None,
        "calibrated_by": options.calibrated_by or details.calibrated_by,
    }
    if person := _signatory(lab, options):
        if options.review is None and folded(section.signatory or person.name) != folded(
            person.name
        ):
            raise NotAllowed(
                f"{details.id} names {section.signatory} as its signatory, but {person.name} is "
                "signed in; leave out the signatory."
            )
        changes["signatory"] = person.name
    elif options.calibrated_by:
        changes["signatory"] = "(awaiting approval)"
    return with_standing_texts(details.model_copy(update=changes), lab.settings)
