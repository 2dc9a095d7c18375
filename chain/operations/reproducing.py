"""Recomputing a certificate from its technical record, and handing that record out."""

import copy
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import zip_longest
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from archive_format.bundles import bundled, file_stem, file_stems, suffix_of
from archive_format.certificates import load_results
from archive_format.files import Location, write_file
from archive_format.records import CertificateRecord
from archive_format.records.certificate import ResultRecord
from chain.comparison.inputs.sources import Source
from chain.comparison.repeating import kept_request, repeated
from chain.context import Context
from chain.issuing.issuer import prepare_job
from chain.issuing.signing import IssueOptions, own_certificate
from chain.jobs import Job, load_job
from chain.jobs.kept import job_of
from chain.quality.records import JobFiles, TechnicalRecord, record_of
from chain.registry import Held, RegistryError
from chain.registry.authority import display_name
from dcc.errors import DccError, remedy
from dcc.workspace import Notice, Workspace, new_workspace

_OF_THE_CALCULATION = ("unit", "method", "data")


class Difference(NamedTuple):
    """One figure of a `result`, at a `point` counted from 1 or named, as it `was` and is `now`."""

    result: str
    point: str | None
    figure: str
    was: str | None
    now: str | None


@dataclass(frozen=True)
class Reproduction:
    """What today's software makes of a certificate's technical record.

    Attributes:
        certificate: The certificate that was recomputed.
        differences: Each stated figure that comes out otherwise.
        refusal: Why the job can no longer be evaluated, if it cannot.
        warnings: What the evaluation now warns of.
        software: The versions that issued it.
    """

    certificate: Held
    differences: list[Difference]
    refusal: str | None
    warnings: list[str]
    software: Mapping[str, str]

    @property
    def agrees(self) -> bool:
        """Whether every stated figure comes out as it was issued."""
        return not (self.differences or self.refusal)


def own_held(lab: Context, id: str) -> Held:
    """The laboratory's own, where another issuer uses the id too."""
    return own_certificate(lab.registry, lab.name, id) or lab.certificate(id)


def _record(lab: Context, held: Held) -> TechnicalRecord:
    if not held.own:
        raise RegistryError(f"{display_name(held)} was not issued here, so it has no record here.")
    if (record := record_of(lab.registry, held)) is None:
        raise RegistryError(
            f"{held.id} was issued before technical records were kept; "
            f"{remedy('to reproduce it, give its job')}."
        )
    return record


def technical_record(lab: Context, id: str, out: Location | None = None) -> bytes:
    """Return a ZIP file of the job, raw files, people and software behind a certificate.

    Args:
        id: Of a certificate that was issued here.
        out: A file to write it to.

    Raises:
        DccError: The certificate has no record.
    """
    held = own_held(lab, id)
    record, registry = _record(lab, held), lab.registry
    files = dict(record.job.files) if record.job else {}
    # A job may have named its table by any path, and a ZIP file must unpack into its own folder.
    paths = [PurePosixPath(name.replace("\\", "/")) for name in files]
    names = [s + p.suffix for s, p in zip(file_stems(p.stem for p in paths), paths, strict=True)]
    plain = [p.name for p in paths]
    names = plain if len({*map(str.casefold, plain)}) == len(plain) else names
    about = {"certificate": held.id, "digest": held.digest, "registered": held.registered}
    about_job = {
        "job": record.job and record.job.job,
        "files": dict(zip(files, names, strict=True)),
    }
    text = json.dumps(about | about_job | record.facts, indent=2, ensure_ascii=False)
    members = [("record.json", text.encode())]
    members += [(f"job/{name}", data) for name, data in zip(names, files.values(), strict=True)]
    above = list(filter(None, (lab.held(cited.digest) for cited in held.record.lineage)))
    stems = [f"cited/{stem}" for stem in file_stems(each.id for each in above)]
    for each, stem in zip([held, *above], [file_stem(held.id), *stems], strict=True):
        data = registry.files[each.file]
        members.append((f"certificates/{stem}{suffix_of(data)}", data))
    archive = bundled(members)
    if out is not None:
        write_file(lab.check_output_path(out), archive)
    return archive


@new_workspace()
def reproduce(lab: Context, id: str, job: Job | Location | None = None) -> Reproduction:
    """Recompute a certificate from its technical record, and return what differs.

    The job meets the registry as it was then, so later replacements and recalls do not count.

    Args:
        id: Of a certificate that was issued here.
        job: Its job, for a certificate that has no record.

    Raises:
        DccError: There is no job to recompute it from.
    """
    held = own_held(lab, id)
    if job is None or not held.own:
        record = _record(lab, held)
    else:
        each = "batch" in lab.registry.facts_of(held)
        kept = record_of(lab.registry, held)
        options = kept.facts["options"] if kept else {"each": each}
        cited = [citation.digest for citation in held.record.citations]
        ids = kept.facts["ids"] if kept else None
        record = TechnicalRecord({"cited": cited, "options": options, "ids": ids}, None)
        job = job if isinstance(job, Job) else load_job(job, lab=lab)
    return _reproduced(lab, [held], record, job)[0]


def reproduce_all(lab: Context) -> Iterator[Reproduction | Held]:
    """Of each of the laboratory's own certificates; one that has no job in its record as it is."""
    together: dict[object, list[Held]] = {}
    for held in (held for held in lab.registry.certificates.all() if held.own):
        facts = lab.registry.facts_of(held)
        together.setdefault(facts["record"] if "job" in facts else None, []).append(held)
    yield from together.pop(None, [])
    for batch in together.values():
        yield from _reproduced(lab, batch, _record(lab, batch[0]), None)


def _reproduced(
    lab: Context, batch: Sequence[Held], record: TechnicalRecord, job: Job | Location | None
) -> list[Reproduction]:
    first, facts, notices = batch[0], record.facts, list[Notice]()
    if job is None and record.job is None:
        how = (
            "a comparison, which can be repeated" if first.record.details.settings else "a program"
        )
        raise RegistryError(f"{first.id} was not computed by a job, but by {how}.")
    then, again, refusal = copy.copy(lab), {}, None
    then.registry = lab.registry.as_it_was(first.number, facts["cited"])
    try:
        with Workspace(notices.append):
            kept = record.job or JobFiles("", None, {})
            if job is None and any(s.name == "input" for s in first.record.details.settings):
                again = {first.id: _of_comparison(then, first, kept)}
            else:
                loaded = _on_the_day(job if isinstance(job, Job) else job_of(kept), first)
                options = IssueOptions(draft=True, force=True, ids=facts.get("ids"))
                now = {
                    r.details.id: r
                    for r in prepare_job(then, loaded, options, **facts["options"]).records
                }
                again = {h.id: differences(h.record, now[h.id]) for h in batch if h.id in now}
    except DccError as error:
        refusal = str(error)
    finally:
        then.registry.close()
    warnings = list(dict.fromkeys(str(n) for n in notices if n.kind in _OF_THE_CALCULATION))
    return [
        Reproduction(
            held,
            again.get(held.id, []),
            None if held.id in again else refusal or f"The job gives no certificate {held.id}.",
            warnings,
            facts.get("software", {}),
        )
        for held in batch
    ]


def _of_comparison(then: Context, held: Held, kept: JobFiles) -> list[Difference]:
    results = load_results(held.record, isolated=True)
    stated = Source(held.id, held.digest, None, record=held.record, results=results)
    return [
        Difference(
            f.name, None, "figure", str(f.printed), None if f.computed is None else str(f.computed)
        )
        for f in repeated(stated, kept_request(kept), then).disagreements
    ]


def _on_the_day(job: Job, held: Held) -> Job:
    """What a replacement keeps is identities, which change no figure."""
    changes = {"replaces": None, "issued": held.record.details.issued}
    section = job.certificate and job.certificate.model_copy(update=changes)
    return job.model_copy(update={"certificate": section})


def differences(was: CertificateRecord, now: CertificateRecord) -> list[Difference]:
    before, after = ({result.key: result for result in each.results} for each in (was, now))
    found = []
    for key in before | after:
        if key not in before or key not in after:
            there = ["stated" if key in each else None for each in (before, after)]
            found.append(Difference(key, None, "result", *there))
            continue
        old, new, rows = _figures(before[key]), _figures(after[key]), before[key].rows
        size = max(len(each.stated.value) for each in (before[key], after[key]))
        for figure in old | new:
            a, b = old.get(figure, ()), new.get(figure, ())
            count = max(len(a), len(b))
            pairs = zip_longest(*(each * count if len(each) == 1 else each for each in (a, b)))
            for at, (x, y) in enumerate(pairs):
                if _meaning(x) != _meaning(y):
                    point = rows[at] if at < len(rows) else str(at + 1)
                    found.append(
                        Difference(key, point if min(size, count) > 1 else None, figure, x, y)
                    )
    return found


def _figures(result: ResultRecord) -> dict[str, tuple[str, ...]]:
    figures: dict[str, Any] = {"unit": [result.unit], "row": result.rows, **dict(result.stated)}
    if result.accredited is not None:
        figures["accredited"] = ["yes" if mark else "no" for mark in result.accredited]
    if judged := result.conformity:
        limits = {name: getattr(judged, name) for name in ("tolerance_lower", "tolerance_upper")}
        figures |= {n: [f"{x:.12g}" for x in xs] for n, xs in limits.items() if xs is not None}
        figures["verdict"] = judged.verdicts
    return {name: tuple(filter(None, each or ())) for name, each in figures.items()}


def _meaning(text: str | None) -> object:
    try:
        number = Decimal(text or "")
    except InvalidOperation:
        return text
    return number if number.is_finite() else text
