"""A comparison's report as JSON."""

from collections.abc import Collection
from dataclasses import asdict

from chain.comparison import Audit, Comparison, Equivalence, Link, Report
from chain.comparison.auditing import Subsets, Variant
from chain.comparison.complex_values import ComplexComparison
from chain.comparison.inputs.sources import Source
from chain.comparison.least_squares import Consistency
from chain.comparison.outcome import AtPoint
from chain.comparison.published import Figure
from chain.comparison.report import Section
from chain.views.blocks import Document, members
from chain.views.budgets import budget_json
from chain.views.comparison.relative import why_not_relative
from chain.views.comparison.sweep import discrepant, scores, worst
from chain.views.figures import number_json
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.real import UncertainReal

_SUGGESTION = "p_homogeneity p_normality p_symmetry homogeneous normal symmetric model method"


def _number(number: UncertainReal) -> Document:
    return {"value": number_json(number.x), "u": number.u}


def _test(test: Consistency) -> Document:
    return {"chi2": test.chi2, "chi2_dof": test.dof, **members(test, "p birge_ratio consistent")}


def _equivalence(d: Equivalence, budgets: Collection[str] = ()) -> Document:
    document = members(d, "lab d u_d U_d En zeta")
    if not d.has_u:
        return document | {"u_d": None, "U_d": None}
    return document | ({"budget": budget_json(d.budget())} if d.lab in budgets else {})


def _relative(d: Equivalence, y: float | None) -> Document:
    U = d.U_d / abs(y) if y and d.has_u else None
    return {"d_relative": d.d / y if y else None, "U_d_relative": U}


def _verdict(comparison: Comparison, budgets: Collection[str] = ()) -> Document:
    y = comparison.reference
    is_tested = comparison.test.dof or comparison.options.needs_u
    divisor = None if why_not_relative(comparison) else float(y.value)
    has_z = any(p.z is not None for p in comparison.participants)
    return {
        "reference": {"method": y.method, **_number(y.number), "tau": y.tau, "k": y.k, "U": y.U}
        | ({} if y.alpha is None else {"alpha": y.alpha})
        | dict(y.figures),
        **_test(comparison.test),
        **({} if is_tested else dict.fromkeys(("chi2", "p", "consistent"))),
        "participants": [
            {"lab": p.lab, "included": p.included, **_number(p.result), "weight": p.weight}
            | _equivalence(p, budgets)
            | _relative(p, divisor)
            | ({} if p.has_u else {"u": None})
            | (members(p, "z z_prime") if has_z else {})
            for p in comparison.participants
        ],
    }


def _design(comparison: Comparison) -> Document:
    if comparison.is_plain:
        return {}
    return {
        "date": comparison.date and comparison.date.date().isoformat(),
        "artefacts": [
            {"artefact": a.name, **_number(a.value)}
            | {"drift_per_year": None if a.drift is None else _number(a.drift)}
            | {"steps": [{"date": d.date().isoformat(), **_number(s)} for d, s in a.steps.items()]}
            for a in comparison.artefacts
        ],
        "results": [
            _equivalence(d) | members(e, "artefact date included") | _number(e.number)
            for e, d in zip(comparison.entries, comparison.residuals, strict=True)
        ],
    }


def _subsets(found: Subsets | None) -> Document | None:
    if found is None:
        return None
    return {
        "size": found.size,
        "cut_short": not found.largest,
        "all_ties": found.all_ties,
        "subsets": [
            {"dropped": s.dropped, "value": number_json(s.value), "u": s.u}
            | members(s.test, "chi2 p")
            for s in found.subsets
        ],
    }


def _variant(kind: str, v: Variant) -> Document:
    return {kind: v.name, "value": number_json(v.value), "u": v.u, "tau": v.tau, "shift": v.shift}


def _audit(audit: Audit) -> Document:
    return {
        "largest_consistent_subset": _subsets(audit.subsets),
        "shared": [
            {
                "influence": shared.label,
                "certificate": shared.origin and shared.origin.id,
                "issuer": shared.origin and shared.origin.issuer,
                "components": dict(shared.components),
            }
            for shared in audit.shared
        ],
        "traceable": [asdict(each) for each in audit.traceable],
        "independent": audit.independent
        and _verdict(audit.independent) | {"changed": audit.changed},
        "methods": [_variant("method", variant) for variant in audit.methods],
        "leave_one_out": [_variant("lab", v) | _test(v.test) for v in audit.left_out],
        "suggestion": audit.suggestion and members(audit.suggestion, _SUGGESTION),
    }


def _link(link: Link, budgets: Collection[str]) -> Document:
    return {
        "by": link.by,
        "factor" if link.by == "ratio" else "offset": _number(link.offset),
        **_test(link.test),
        "via": [
            {"lab": lab, **_number(o), "weight": link.weights[lab]}
            for lab, o in link.offsets.items()
        ],
        "participants": [_equivalence(d, budgets) for d in link.participants],
        "notes": link.notes,
    }


def _where(comparison: AtPoint) -> Document:
    label, unit = comparison.point_label or None, comparison.unit or None
    return {"point": comparison.point, "point_label": label, "unit": unit}


def _section(section: Section, budgets: Collection[str]) -> Document:
    comparison = section.comparison
    return {
        **_where(comparison),
        **_verdict(comparison, budgets),
        **members(comparison, "u_d linear notes equations u_transfer"),
        **_design(comparison),
        "bilateral": [_equivalence(d) | {"other": other} for d, other in comparison.bilaterals()],
        "correlation": comparison.correlation.tolist(),
        **_audit(section.audit),
        "link": section.link and _link(section.link, budgets),
    }


def _parts(z: UncertainComplex) -> Document:
    return {"real": _number(z.real), "imag": _number(z.imag), "r": z.r}


def _complex(comparison: ComplexComparison) -> Document:
    return {
        **_where(comparison),
        "reference": {"method": comparison.options.name, **_parts(comparison.reference)},
        **_test(comparison.test),
        "participants": [
            members(p, "lab included")
            | _parts(p.result)
            | {"d": _parts(p.number)}
            | members(p, "U_d En")
            for p in comparison.participants
        ],
        "notes": comparison.notes,
    }


def _summary(report: Report) -> list[Document]:
    return [
        {"lab": lab, "points": len(own), "discrepant": discrepant(own)}
        | {"largest_En": worst(own).En, "at": report.comparisons[worst(own).at].point}
        for lab, own in scores(report).items()
    ]


def _source(part: str, source: Source) -> Document:
    details = source.record and source.record.details
    return {
        "name": source.name,
        "part": part,
        "kind": "certificate" if source.record else "table",
        "id": details and details.id,
        "issuer": details and details.issuer,
        **members(source, "status signer state digest"),
    }


def _figure(figure: Figure) -> Document:
    return {
        **members(figure, "point lab"),
        "figure": figure.name,
        "printed": str(figure.printed),
        "last_digit": float(figure.last_digit),
        "computed": None if figure.computed is None else float(figure.computed),
        "unit": figure.unit or None,
    }


def report_json(report: Report, budgets: Collection[str] = ()) -> Document:
    """The first measurement point stands at the top, and with several, each is in "points"."""
    sections = [_section(section, budgets) for section in report.sections]
    sections += map(_complex, report.complex)
    document = sections[0] | {"inputs": [_source(*pair) for pair in report.sources]}
    if len(sections) > 1:
        document |= {"points": sections, "summary": _summary(report)}
    if report.figures:
        disagreements = [_figure(figure) for figure in report.disagreements]
        document["published"] = {"checked": len(report.figures), "disagreements": disagreements}
    if report.claims:
        document["cmc_screen"] = [asdict(c) | {"finding": c.finding} for c in report.claims]
    return document
