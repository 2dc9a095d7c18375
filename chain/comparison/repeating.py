"""Repeating a comparison from the certificate of its outcome."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from decimal import Decimal

from archive_format.files import Location
from chain.comparison.corrections import explain
from chain.comparison.entry import ComparisonError, Options
from chain.comparison.from_files import compare_files
from chain.comparison.inputs.sources import (
    Source,
    is_certificate,
    is_named_as_file,
    open_sources,
    table_source,
)
from chain.comparison.issuing import results_of
from chain.comparison.plan import is_plan, load_plan
from chain.comparison.published import Figure
from chain.comparison.report import Report, Request
from chain.comparison.settings import PARTS, REQUESTED, choices_in
from chain.context import Context
from chain.quality.records import JobFiles, record_of
from dcc.certificate import Result
from dcc.rounding import round_uncertainty
from dcc.uncertain.extended import to_decimal
from dcc.uncertain.scalar import Scalar


def _locate(cited: str, given: Sequence[Source], lab: Context | None, outcome: str) -> Location:
    digest, _, name = cited.removeprefix("sha256:").partition(" ")
    for source in given:
        if source.digest == digest:
            return source.name
    if lab and (held := lab.held(digest)):
        return f"{held.id}@{held.issuer}"
    raise ComparisonError(
        f"{outcome} was computed from {name} with the digest {digest[:16]}…, which is neither "
        "given nor held; give that very file."
    )


def _numbers(results: Iterable[Result]) -> Iterator[tuple[str, Decimal, Decimal, str]]:
    """Each real number's name, value, uncertainty and unit."""
    for result in results:
        key, unit, number = result.key, result.unit or "", result.number
        if not isinstance(number, Scalar):
            yield key, to_decimal(number), Decimal(0), unit
            continue
        names = [key] if len(number.parts) == 1 else [f"Re {key}", f"Im {key}"]
        for name, part in zip(names, number.parts, strict=True):
            yield name, to_decimal(part.x), to_decimal(part.u), unit


def _repeated_figures(stated: Source, report: Report) -> Iterator[Figure]:
    """The certificate's exact numbers, to four more digits than it prints."""
    recomputed = {name: (x, u) for name, x, u, _ in _numbers(results_of(report))}
    for name, x, u, unit in _numbers(stated.results.values()):
        place = round_uncertainty(float(u)).adjusted() - 5 if u or not x else x.adjusted() - 9
        again = recomputed.get(name, (None, None))
        for title, own, computed in zip((name, f"u({name})"), (x, u), again, strict=True):
            yield Figure(None, None, title, own, Decimal(1).scaleb(place), computed, unit)


def repeat_outcome(
    outcome: Location,
    files: Sequence[Location] = (),
    lab: Context | None = None,
    *,
    unverified: bool = False,
) -> Report:
    """Evaluate a comparison again as its certificate says, and check every result against it.

    Args:
        outcome: The certificate that `issue_outcome` made, as a file or an id.
        files: Its inputs or its plan. Inputs are found by their digests here, or else in the
            laboratory, which keeps those of its own outcomes.
        lab: Holds certificates, and says who is trusted.
        unverified: Accept unsigned, untrusted and expired certificates.

    Returns:
        The new report. Its `disagreements` are the certificate's figures that differ.

    Raises:
        ComparisonError: It is not the outcome of a comparison, or an input is missing.
    """
    (stated,) = open_sources([outcome], lab, unverified)
    held = lab and lab.held(stated.digest)
    record = record_of(lab.registry, held) if lab and held and held.own else None
    if record and record.job and (record.job.job or not files):
        source = kept_request(record.job)
    else:
        source = next((load_plan(file) for file in files if is_plan(file)), Request(files))
    return repeated(stated, replace(source, unverified=unverified or source.unverified), lab)


def kept_request(kept: JobFiles) -> Request:
    """With no inputs: the tables are found among its files, and certificates in the registry."""
    plan = load_plan(kept.job, kept.files) if kept.job else Request([], files=kept.files)
    return replace(plan, inputs=[])


def _given(source: Request, lab: Context | None) -> list[Source]:
    if source.files is not None and not source.inputs:
        kept = (table_source(name, source.files) for name in source.files)
        return [file for file in kept if not is_certificate(file)]
    named = [*source.inputs, *source.link, *filter(None, [source.covariance])]
    on_hand = [
        name
        for name in named
        if source.files is None or is_named_as_file(name) or name in source.files
    ]
    return open_sources(on_hand, lab, source.unverified, source.files)


def repeated(stated: Source, source: Request, lab: Context | None) -> Report:
    """Every choice is the certificate's. `source` gives only the files and the description."""
    chosen = choices_in(stated.record.details.settings if stated.record else (), stated.name)
    if "rules" not in chosen and len(units := {r.unit for r in stated.results.values()}) == 1:
        # Version 0.1.0 took the unit of the first result, even of an excluded one.
        chosen.setdefault("unit", units.pop())
    given = _given(source, lab)
    inputs, covariance, link = (
        [_locate(cited, given, lab, stated.name) for cited in chosen.get(part, ())]
        for part in PARTS
    )
    request = Request(
        inputs,
        Options(**{f.name: chosen[f.name] for f in fields(Options) if f.name in chosen}),
        covariance=covariance[0] if covariance else None,
        link=link,
        unverified=source.unverified,
        names=chosen.get("names", {}),
        description=source.description,
        files=source.files,
        folder=source.folder,
        **{name: chosen[name] for name in REQUESTED if name in chosen},
    )
    try:
        report = compare_files(request, lab)
    except ComparisonError as error:
        if "rules" in chosen:
            raise
        raise ComparisonError(
            f"{stated.name} does not repeat, because version 0.1.0 issued it with a fault that has "
            f"been corrected, and such inputs are now refused. {error}"
        ) from None
    figures = list(_repeated_figures(stated, report))
    report = replace(report, figures=figures, sources=[*report.sources, ("outcome", stated)])
    if "rules" not in chosen:
        explain(report, stated)
    return report
