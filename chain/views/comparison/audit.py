"""The audit of a comparison."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import MAX_PREC, Context

from chain.comparison import Audit, Comparison, Report
from chain.comparison.auditing import (
    SharedInfluence,
    Subsets,
    Traceability,
    Variant,
    most_left_out,
    shared_influences,
    traceability,
)
from chain.comparison.complex_values import ComplexComparison
from chain.comparison.least_squares import Consistency
from chain.comparison.suggestion import Suggestion
from chain.views.blocks import Block, Blocks, Heading, Section, Table, Text, counted, section, table
from chain.views.figures import Digits, figure, in_unit, with_uncertainty
from dcc.certificate.statement import numeral
from dcc.errors import remedy
from dcc.wording import listed

_MOST_ROWS = 10
_WIDE = Context(prec=MAX_PREC)


def chi2_text(test: Consistency) -> str:
    return f"χ² = {figure(test.chi2)} with {test.dof} dof, p = {figure(test.p, 2)}"


def consistency_view(comparison: Comparison | ComplexComparison) -> Blocks:
    """The verdict, and how many results it covers."""
    test, entries = comparison.test, comparison.entries
    if not test.dof:
        return
    word = "consistent" if test.consistent else "NOT consistent"
    yield Text(f"The results are {word} at 5 %.", tone="good" if test.consistent else "bad")
    if out := sum(not entry.included for entry in entries):
        yield Text(
            f"This verdict covers {len(entries) - out} of the {len(entries)} results, and says "
            f"nothing of the other{f' {out}' * (out > 1)}."
        )
    else:
        yield Text(f"This verdict covers all {len(entries)} results.")


def _shared(shared: Sequence[SharedInfluence]) -> Blocks:
    for each in shared[:_MOST_ROWS]:
        origin = f" ({each.origin.issuer}, {each.origin.id})" if each.origin else ""
        sizes = ", ".join(f"{lab} {figure(size, 2)}" for lab, size in each.components.items())
        yield Text(f"{each.label}{origin}: {sizes}", label="-")
    if len(shared) > _MOST_ROWS:
        more = counted(len(shared) - _MOST_ROWS, "smaller one")
        yield Text(f"{remedy('The JSON')} lists {more}.")


def _correlation(comparison: Comparison, audit: Audit, independent: Comparison) -> Blocks:
    shared = in_unit("Shared influences and their components", comparison.unit)
    yield Heading(shared if audit.shared else "Correlation")
    yield from _shared(audit.shared)
    r, labs = comparison.correlation, [p.lab for p in comparison.participants]
    i, j = max(((i, j) for j in range(len(r)) for i in range(j)), key=lambda pair: abs(r[pair]))
    yield Text(f"The strongest correlation is {r[i, j]:.3f}, between {labs[i]} and {labs[j]}.")
    if independent.test.consistent == comparison.test.consistent:
        effect = "the same verdict"
    elif independent.test.consistent:
        effect = "which hides the disagreement"
    else:
        effect = "a disagreement that is not there"
    y = independent.reference
    yield Text(f"Independence would have given {chi2_text(independent.test)}, {effect}.")
    yield Text(f"The reference value would be {with_uncertainty(y.number, comparison.unit, y.k)}.")
    for fails, verb in ((True, "exceed"), (False, "not exceed")):
        if turned := [lab for lab in audit.changed if independent[lab].discrepant == fails]:
            yield Text(f"|En| would {verb} 1 for {listed(turned, len(turned))}.")


def _subsets(found: Subsets, unit: str) -> Blocks:
    yield Heading(in_unit("Largest consistent subsets", unit * bool(found.subsets)))
    if not found.largest:
        yield Text("The search was cut short, so a larger subset may exist.")
    elif not found.subsets:
        yield Text("No two results agree.")
    elif not found.all_ties:
        yield Text("The search for ties was cut short; there may be more of this size.")
    if found.subsets:
        shown = found.subsets[:_MOST_ROWS]
        digits = Digits(s.u for s in shown)
        columns = {
            "Without": [", ".join(s.dropped) or "(nobody)" for s in shown],
            "Size": [str(found.size)] * len(shown),
            "Value": [digits(s.value) for s in shown],
            "u": [digits(s.u) for s in shown],
            "χ²": [f"{s.test.chi2:.2f}" for s in shown],
            "p": [figure(s.test.p, 2) for s in shown],
        }
        yield table(columns)
        if len(found.subsets) > len(shown):
            yield Text(f"{remedy('The JSON')} lists {len(found.subsets) - len(shown)} more.")
        yield Text("This is a diagnostic: it excludes nobody.")


def _variants(first: str, variants: Sequence[Variant], with_p: bool) -> Table:
    digits = Digits(v.u for v in variants)
    columns = {
        first: [v.name for v in variants],
        "Value": [digits(v.value) for v in variants],
        "u": [digits(v.u) for v in variants],
        "Shift": [digits(v.shift) for v in variants],
        "τ": ["" if v.tau is None else digits(v.tau) for v in variants],
        "p": [figure(v.test.p, 2) * (with_p and v.test.dof > 0) for v in variants],
    }
    return table(columns)


def _suggestion(found: Suggestion) -> Section:
    columns = {
        "The results are": ["homogeneous", "normal", "symmetric"],
        "Test": ["Cochran's Q at 10 %", "Shapiro-Wilk at 5 %", "mean against median at 5 %"],
        "p": [figure(p, 3) for p in (found.p_homogeneity, found.p_normality, found.p_symmetry)],
        "Verdict": [
            "not rejected" if holds else "rejected"
            for holds in (found.homogeneous, found.normal, found.symmetric)
        ],
    }
    method = f"the method {found.method}" if found.method else "not offered for these results"
    advice = (
        f"By the rules of NIST's Decision Tree they suggest the {found.model} model, which is "
        f"{method}. With few results these tests detect little."
    )
    return section("Tests for choosing a model", table(columns, ("Test", "Verdict")), Text(advice))


def audit_view(comparison: Comparison, audit: Audit) -> Blocks:
    if audit.independent:
        yield Section(list(_correlation(comparison, audit, audit.independent)))
    if audit.traceable:
        yield section("Traceability between participants", *_traceable(audit.traceable))
    if audit.subsets and not comparison.test.consistent:
        yield Section(list(_subsets(audit.subsets, comparison.unit)))
    if audit.suggestion:
        yield _suggestion(audit.suggestion)
    if not audit.methods:
        return
    methods: list[Block] = [_variants("Method", audit.methods, with_p=False)]
    if not audit.left_out and len(comparison.participants) > (most := most_left_out(comparison)):
        none = f"With more than {most} laboratories, none is left out in turn."
        methods.append(Text(none))
    yield section(in_unit("The reference value by each method", comparison.unit), *methods)
    if audit.left_out:
        title = in_unit("The reference value with one laboratory left out", comparison.unit)
        yield section(title, _variants("Without", audit.left_out, with_p=True))


def _traceable(found: Sequence[Traceability]) -> Blocks:
    for each in found:
        through = f" through {each.certificate}" if each.certificate else ""
        yield Text(f"{each.lab} is traceable to {each.source}{through}, so it is no check on it.")


def shared_in_sweep(report: Report) -> Blocks:
    """At the middle point. Under codes there is none, as it would tell who is who."""
    if report.request.codes:
        return
    middle = report.comparisons[len(report.comparisons) // 2]
    parts = [replace(e, number=part) for e in middle.entries for part in e.number.parts]
    if shared := shared_influences(parts):
        title = in_unit(
            f"At {middle.point_label}, the shared influences and their components", middle.unit
        )
        yield Text(f"The evaluation allows for what is shared at every point. {title}:")
        yield from _shared(shared)
    else:
        yield Text(f"At {middle.point_label}, the results have no influence in common.")
    yield from _traceable(traceability(parts))


def checks_view(report: Report) -> Blocks:
    """Of claimed capabilities and of published figures, where any were given."""
    if report.claims:
        yield section("Screen of claimed capabilities (k = 2)", *_claims(report))
    if report.figures:
        yield section("Published figures", *_figures(report))


def _claims(report: Report) -> Blocks:
    claims = report.claims
    points = {each.point: each for each in report.comparisons}
    columns: dict[str, list[str]] = {
        "Laboratory": [c.lab for c in claims],
        "Point": [points[c.point].point_label for c in claims],
        "Claimed": [figure(c.claimed, 3) for c in claims],
        "Stated": [figure(c.stated, 3) for c in claims],
        "Supportable": [figure(c.supportable, 3) for c in claims],
        "Unit": [points[c.point].unit for c in claims],
        "Finding": [c.finding for c in claims],
    }
    yield table(columns, ("Point", "Unit", "Finding"))
    yield Text("This is a screen, not a review: it accepts and rejects no claim.")


def _figures(report: Report) -> Blocks:
    wrong = report.disagreements
    if not wrong:
        yield Text(f"All {len(report.figures)} agree with their recomputation.")
        return
    yield Text(f"{len(wrong)} of {len(report.figures)} disagree beyond their printed digits.")
    labels = {each.point: each.point_label for each in report.comparisons}
    columns = {
        "Figure": [f.name for f in wrong],
        "Laboratory": [f.lab or "reference" * (f.name in ("value", "u", "U")) for f in wrong],
        "Point": [labels.get(f.point, "") for f in wrong],
        "Printed": [numeral(f.printed) for f in wrong],
        "Recomputed": [
            "none"
            if f.computed is None
            else numeral(f.computed.quantize(f.last_digit.scaleb(-2), context=_WIDE))
            for f in wrong
        ],
        "Unit": [f.unit for f in wrong],
    }
    yield table(columns, ("Laboratory", "Point", "Unit"))
