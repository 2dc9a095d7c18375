"""The outcome as a signed certificate."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from archive_format.files import Location
from chain.comparison.complex_values import CONVENTION, ComplexComparison
from chain.comparison.entry import ComparisonError
from chain.comparison.linking import Link
from chain.comparison.outcome import Comparison
from chain.comparison.report import Report, Request
from chain.comparison.settings import settings_of
from chain.comparison.statement import complex_results, outcome_results
from chain.context import Context
from chain.importing.intake import import_files
from chain.issuing.issuer import issue_numbers
from chain.issuing.output import format_for
from chain.issuing.preparing import Prepared
from chain.issuing.signing import Issued, IssueOptions
from chain.quality.numbering import Numbering
from chain.quality.records import JobFiles
from dcc.certificate import Item, Result
from dcc.wording import listed
from dcc.workspace import Workspace

_INSTEAD = {"item": ("items",), "date": ("begin", "end")}


class FiguresDisagree(ComparisonError):
    """An outcome is not issued while a published figure disagrees with its recomputation."""


def _findings(comparison: Comparison | ComplexComparison, link: Link | None) -> Iterator[str]:
    test, options = comparison.test, comparison.options
    if test.dof or options.needs_u:
        verdict = "consistent" if test.consistent else "not consistent"
        yield (
            f"χ² = {test.chi2:.4g} with {test.dof} degrees of freedom, p = {test.p:.2g}; "
            f"the included results are {verdict} at the 5 % level."
        )
    is_stated = not options.properties.uses_scatter or options.u_mean == "stated"
    if not test.consistent and is_stated and options.name != "assigned":
        yield (
            "The reference value's uncertainty rests on the stated uncertainties alone, so its "
            "coverage probability does not hold for results that are not consistent."
        )
    counted = {entry.lab for entry in comparison.entries if entry.included}
    if excluded := [p.lab for p in comparison.participants if p.lab not in counted]:
        yield f"Excluded from the reference value: {listed(excluded, len(excluded))}."
    yield comparison.convention if isinstance(comparison, Comparison) else CONVENTION
    if link:
        by = " by ratio" * (link.by == "ratio")
        yield f"Linked to the key comparison{by} through {listed(link.offsets, len(link.offsets))}."
    yield from (*comparison.notes, *(link.notes if link else ()))


def _statements(report: Report) -> Iterator[str]:
    """What holds at every point of a sweep is said once."""
    links = {section.comparison.point: section.link for section in report.sections}
    found = [(c.point_label, list(_findings(c, links.get(c.point)))) for c in report.comparisons]
    first = found[0][1] if report.is_sweep else []
    general = [text for text in first if all(text in own for _, own in found)]
    yield from general
    for point, own in found:
        yield from (f"At {point}: " * bool(point) + text for text in own if text not in general)
    yield from report.request.options.properties.priors
    yield from (f"Why {lab} is excluded: {reason}" for lab, reason in report.reasons.items())


def results_of(report: Report) -> list[Result]:
    real = [r for s in report.sections for r in outcome_results(s.comparison, s.link)]
    return real + [r for comparison in report.complex for r in complex_results(comparison)]


def _items(report: Report) -> Sequence[Item]:
    records = [
        source.record for part, source in report.sources if source.record and part == "input"
    ]
    if items := {item.serial or item.name: item for r in records for item in r.details.items}:
        return list(items.values())
    if artefacts := report.request.description.artefacts:
        return [Item(name=name) for name in artefacts]
    names = dict.fromkeys(e.artefact for c in report.comparisons for e in c.entries)
    return [Item(name=name or "Travelling standard") for name in names]


def issue_outcome(
    report: Report, lab: Context, id: str, out: Location | None = None, **details: Any
) -> Issued:
    """Sign and register a comparison's outcome. Certificates given as files are imported too.

    Args:
        report: From `compare_files`.
        lab: The laboratory that issues it.
        id: The new certificate's id.
        out: The file to write, if any.
        **details: Keys of a job's [certificate] table, such as customer, item or replaces.

    Returns:
        The issued certificate.

    Raises:
        ComparisonError: A published figure disagrees, or `out` is an input.
        DccError: The laboratory refuses it. Nothing is then imported or written.
    """
    given = {**report.request.description.certificate, **details, "id": id}
    path = None if out is None else Path(out)
    draft, force, budget = (bool(given.pop(key, False)) for key in ("draft", "force", "budget"))
    format = format_for(path, details.get("format"))
    given.pop("format", None)
    options = IssueOptions(format, draft, force, given.get("language"), budget)
    return sign_outcome(report, lab, given, path, options)


def planned_details(request: Request, lab: Context) -> dict[str, object]:
    """With an id: the plan's own for it, or the laboratory's next number, or the comparison's."""
    about, pattern = request.description, lab.settings.numbering
    id = Numbering(pattern, lab.registry, date.today()).next(1)[0] if pattern else about.id
    return {"id": id, **about.certificate}


def kept_files(report: Report) -> JobFiles:
    """For the technical record. With no plan it has the tables, and its job has no name."""
    request = report.request
    tables = {source.name: source.data for _, source in report.sources if not source.record}
    plan = request.description.file
    return JobFiles(plan, None, request.files if plan and request.files else tables)


def sign_outcome(
    report: Report,
    lab: Context,
    details: Mapping[str, Any],
    out: Path | None,
    options: IssueOptions,
    check: Callable[[Prepared], None] = lambda prepared: None,
) -> Issued:
    if report.disagreements:
        raise FiguresDisagree("Nothing was issued, since published figures disagree.")
    if out is not None:
        report.check_output(out)
    held = {s.digest: (s.record, s.status) for _, s in report.sources if s.record}
    cited = [record.citation(status, tuple(report.used[d])) for d, (record, status) in held.items()]
    files = {s.name: s.data for _, s in report.sources if s.record and s.data}
    days = [e.date.date() for c in report.comparisons for e in c.entries if e.date]
    method = report.request.options.name.replace("assigned", "an assigned value")
    about = report.request.description
    name = ", ".join(filter(None, (about.id, about.title, about.status)))
    facts = {"Comparison": name, "Measurand": about.measurand, "Pilot": about.pilot}
    described: dict[str, Any] = {
        "title": "Report of a comparison",
        "items": _items(report),
        "begin": min(days, default=None),
        "end": max(days, default=None),
        "customer": "The participants in the comparison",
        "location": "The participants' laboratories",
        "conditions": "As each participant states",
        "method": f"Comparison between laboratories, evaluated by {method}",
        "settings": list(settings_of(report)),
        "statements": [*(f"{k}: {v}" for k, v in facts.items() if v), *_statements(report)],
    }
    for key, others in _INSTEAD.items():
        described = {k: v for k, v in described.items() if not (key in details and k in others)}
    given = described | dict(details)
    confidential = given.pop("confidential", False)
    # The plan's own statements stand beside the findings, and not in their place.
    if "statements" in about.certificate:
        own = given["statements"]
        given["statements"] = [*described["statements"], *([own] if isinstance(own, str) else own)]
    # One transaction, so that a refusal imports nothing; the file appears once it is committed.
    with lab.registry.writing():
        with Workspace():
            import_files(lab.registry, files, report.request.unverified)
        return issue_numbers(
            lab,
            results_of(report),
            given,
            out,
            options,
            cited,
            report.assumptions,
            confidential,
            kept_files(report),
            check,
        )
