"""A comparison's outcome as the results of a certificate, and back."""

from collections.abc import Iterator
from dataclasses import replace

from chain.comparison.complex_values import ComplexComparison
from chain.comparison.entry import ComparisonError, Entry
from chain.comparison.inputs.sources import Source
from chain.comparison.linking import Link
from chain.comparison.matching import from_one
from chain.comparison.outcome import Comparison, Equivalence, K
from chain.comparison.statistics.intervals import COVERAGE
from dcc.certificate import Result
from dcc.certificate.distribution import PROBABILITY_SLACK
from dcc.certificate.expansion import expand, implied_probability
from dcc.errors import remedy
from dcc.uncertain.real import UncertainReal
from dcc.units.kinds import Kind

_OWN = "Degree of equivalence: "
_LINKED = "Degree of equivalence in the key comparison: "


def complex_results(comparison: ComplexComparison) -> Iterator[Result]:
    at, unit = f" at {comparison.point}" if comparison.point else "", comparison.unit or None
    yield Result(f"reference{at}", comparison.reference, unit, f"Reference value{comparison._at}")
    for p in comparison.participants:
        name = _OWN + p.lab + comparison._at
        yield Result(f"d({p.lab}){at}", p.number, unit, name, difference=True)


def _with_method_k(result: Result, k: float, comparison: Comparison) -> Result:
    """A method's own k is for 95 %, which is claimed only if the degrees of freedom bear it out.

    Otherwise the certificate states what k covers at those, as for any other given k.
    """
    result = replace(result, k=max(k, 1.0))
    if k == K or comparison.options.name == "assigned":
        return result
    is_short = implied_probability(expand(result)).min() < COVERAGE - PROBABILITY_SLACK
    return result if is_short else replace(result, coverage=COVERAGE)


def outcome_results(comparison: Comparison, link: Link | None) -> Iterator[Result]:
    at, unit = f" at {comparison.point}" if comparison.point else "", comparison.unit or None
    kind = comparison.entries[0].kind
    apart = Kind.DIFFERENCE.value if kind == Kind.TEMPERATURE else kind

    def difference(key: str, number: UncertainReal, name: str) -> Result:
        return Result(key + at, number, unit, name + comparison._at, K, difference=True, kind=apart)

    def equivalence(key: str, d: Equivalence, title: str) -> Result:
        result = difference(f"{key}({d.lab})", d.number, title + d.lab)
        if not d.has_u:
            return replace(result, number=d.d, k=None)
        return _with_method_k(result, d.k, comparison)

    for artefact in comparison.artefacts:
        of = f"({artefact.name})" if len(comparison.artefacts) > 1 else ""
        on = f" on {comparison.date.date()}" if comparison.date else ""
        on += f", before the step on {min(artefact.steps).date()}" if artefact.steps else ""
        reference = Result(
            f"reference{of}{at}",
            artefact.value,
            unit,
            f"Reference value {of}".strip() + comparison._at + on,
            difference=comparison.entries[0].difference,
            kind=kind,
        )
        yield _with_method_k(reference, comparison.reference.k, comparison)
        if artefact.drift is not None:
            yield difference(f"drift{of}", artefact.drift, f"Drift in a year {of}".strip())
        for day, step in artefact.steps.items():
            yield difference(f"step{of} on {day.date()}", step, f"Step on {day.date()}{of}")
    yield from (equivalence("d", p, _OWN) for p in comparison.participants)
    yield from (equivalence("linked", p, _LINKED) for p in (link.participants if link else ()))


def _lab_and_point(result: Result, key: str, title: str) -> tuple[str, str | None] | None:
    """Either may hold brackets or " at ", so the name and the key are read together."""
    text = (result.name or "").removeprefix(title)
    for end in range(1, len(text) + 1) if text != result.name else ():
        lab, at = text[:end], result.key.removeprefix(f"{key}({text[:end]})")
        if text[end:] in (at, from_one(at)) and at[:4] in ("", " at "):
            return lab, at[4:] or None
    return None


def stated_references(outcome: Source) -> dict[str, Entry]:
    """By result key. A linked outcome, or one of several artefacts, has no one level."""
    if any(key.startswith("linked(") for key in outcome.results):
        return {}
    return {
        key: Entry("reference", result.number, result.unit or "", point=key[13:] or None)
        for key, result in outcome.results.items()
        if key == "reference" or key.startswith("reference at ")
    }


def stated_equivalences(outcome: Source) -> dict[str, Entry]:
    """By result key. Of a comparison that was itself linked, the linked ones."""
    for key, title in (("linked", _LINKED), ("d", _OWN)):
        entries = {}
        for result in outcome.results.values():
            if found := _lab_and_point(result, key, title):
                lab, point = found
                entries[result.key] = Entry(lab, result.number, result.unit or "", point=point)
        if entries:
            return entries
    raise ComparisonError(
        f"{outcome.name} is not the outcome of a comparison; link to a certificate "
        f"{remedy('that was issued for one')}, or to all of the key comparison's results."
    )
