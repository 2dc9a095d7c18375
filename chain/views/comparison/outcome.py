"""A comparison's outcome: the verdict first, then the degrees of equivalence."""

from collections.abc import Collection, Iterable, Sequence
from statistics import median_low

from chain.comparison import Comparison, Equivalence, Link, Participant, Report
from chain.comparison.methods import BY_NAME, FIGURES
from chain.comparison.outcome import En_text, K, weight_text
from chain.views import blocks
from chain.views.blocks import Blocks, Section, Table, Text, facts, section, table
from chain.views.budgets import budget_view
from chain.views.comparison.audit import audit_view, checks_view, chi2_text, consistency_view
from chain.views.comparison.relative import relative_factor
from chain.views.comparison.sweep import complex_view, summary_view
from chain.views.figures import Digits, figure, in_unit, with_uncertainty
from dcc.wording import listed

SCORE_MARKS = "A score beyond ±2 is questionable (?), and from ±3 on unsatisfactory (*)."


def score_columns(participants: Sequence[Participant], with_zeta: bool) -> dict[str, list[str]]:
    def text(score: float | None) -> str:
        if score is None:
            return ""
        return f"{score:z.2f}{'*' if abs(score) >= 3 else '?' if abs(score) > 2 else ' '}"

    return {
        "ζ ": [text(p.zeta) * with_zeta for p in participants],
        "z ": [text(p.z) for p in participants],
        "z′ ": [text(p.z_prime) for p in participants],
    }


def digits_for(
    sizes: Iterable[float], equivalences: Iterable[Equivalence], factor: float = 1
) -> Digits:
    """With no uncertainties, by the typical deviation, so that an outlier rounds nobody away."""
    deviations = [abs(factor * e.d) for e in equivalences if e.d] or [0.0]
    return Digits([u for u in sizes if u] or [median_low(deviations) / 10])


def _with_equivalences(
    columns: dict[str, list[str]],
    equivalences: Sequence[Equivalence],
    scores: dict[str, list[str]] | None = None,
) -> Table:
    sizes = [e.U_d for e in equivalences if e.has_u and e.U_d]
    digits = digits_for(sizes, equivalences)
    columns = columns | {
        "d": [digits(e.d) for e in equivalences],
        "U(d)": [digits(e.U_d) * (e.has_u and bool(sizes)) for e in equivalences],
        "En ": [En_text(e.En) * bool(sizes) for e in equivalences],
    }
    intervals = [blocks.Interval(e.d, e.U_d * e.has_u, e.discrepant) for e in equivalences]
    return table(columns | (scores or {}), ("Artefact", "Date"), intervals if sizes else ())


def coverage_text(comparison: Comparison) -> str:
    """Of the degrees of equivalence."""
    if all(p.k == K for p in comparison.participants):
        return "k = 2"
    if comparison.options.name == "assigned":
        return "each with its own k"
    return "nominally 95 %" if comparison.options.bootstrap else "95 %"


def method_view(report: Report) -> Section:
    """The equations and the priors."""
    first, options = report.comparisons[0], report.request.options
    sentences = first.equations if isinstance(first, Comparison) else options.properties.equations
    symbols = (
        "x are the n included results, u their standard uncertainties and V their covariance "
        "matrix. y is the reference value, and d = x − y."
    )
    if options.name == "assigned":
        symbols = "x is a participant's result, and y is the reference value."
    if report.complex:
        symbols += " The real and imaginary parts are evaluated together, with their covariance."
    elif any(p.z is not None for p in report.sections[0].comparison.participants):
        sentences += ("The scores are z = d/σ_pt and z′ = d/√(σ_pt² + u²(y)).",)
    return section(f"Method: {options.properties.title}", *map(Text, (symbols, *sentences)))


def changes_of(comparison: Comparison) -> Sequence[tuple[str, str]]:
    """Of the artefacts, as facts."""
    found, unit = [], comparison.unit
    for artefact in comparison.artefacts:
        of = f" of {artefact.name}" * (len(comparison.artefacts) > 1)
        if artefact.drift is not None:
            found.append((f"Drift{of} per year", with_uncertainty(artefact.drift, unit)))
        for day, step in artefact.steps.items():
            found.append((f"Step{of} on {day.date()}", with_uncertainty(step, unit)))
    return found


def verdict_view(comparison: Comparison) -> Blocks:
    y, unit = comparison.reference, comparison.unit
    included = sum(p.included for p in comparison.participants)
    figures = {"dark uncertainty τ": y.tau} | {
        FIGURES.get(name, name): value for name, value in y.figures.items()
    }
    details = [f"{n} = {figure(v)} {unit}".strip() for n, v in figures.items() if v is not None]
    details += [] if y.alpha is None else [f"α = {y.alpha:.3f}"]
    title = BY_NAME[y.method].title
    title += ", with the bootstrap" * comparison.options.bootstrap
    share = "all" if included == len(comparison.participants) > 2 else f"{included} of"
    method = f"{title}, from {share} {len(comparison.participants)} laboratories"
    if y.method == "assigned":
        method = (
            f"{title}, {f'from {lab}' if (lab := comparison.options.assigned) else 'as stated'}"
        )
    fields = [("Method", method), ("", ", ".join(details))]
    for artefact in comparison.artefacts:
        of = f" of {artefact.name}" if len(comparison.artefacts) > 1 else ""
        on = f" on {comparison.date.date()}" if comparison.date else ""
        on += ", before any step" * bool(artefact.steps)
        fields.append((f"Reference value{of}", with_uncertainty(artefact.value, unit, y.k) + on))
    fields += changes_of(comparison)
    test = comparison.test
    if test.birge_ratio is not None:
        fields.append(("Consistency", f"{chi2_text(test)}, Birge ratio {test.birge_ratio:.2f}"))
    yield facts(fields)
    yield from consistency_view(comparison)
    yield from (Text(note, "Note:") for note in comparison.notes)


def _scores(comparison: Comparison) -> dict[str, list[str]]:
    has_z = any(p.z is not None for p in comparison.participants)
    return score_columns(comparison.participants, has_z or comparison.options.name == "assigned")


def scores_legend(comparison: Comparison) -> Blocks:
    if any(map(any, (scores := _scores(comparison)).values())):
        sigma = comparison.options.sigma_pt or comparison.reference.figures.get("s_star", 0.0)
        unit = f" {comparison.unit}".rstrip()
        size = f"= {figure(sigma)}{unit}"
        if comparison.options.leave_one_out and not comparison.options.sigma_pt:
            size = "from the robust standard deviation of the other results"
        yield Text(f"z and z′ have σ_pt {size}. " * any(scores["z "]) + SCORE_MARKS)


def participants_view(comparison: Comparison, with_each_result: bool = True) -> Blocks:
    participants, entries = comparison.participants, comparison.entries
    title = f"Degrees of equivalence ({coverage_text(comparison)})"
    yield blocks.Heading(in_unit(title, comparison.unit))
    sizes = [p.result.u for p in participants if p.result.u]
    digits = digits_for(sizes, participants)
    is_plain = comparison.is_plain
    columns = {
        "Laboratory": [p.lab for p in participants],
        "Value": [digits(p.result.x) * is_plain for p in participants],
        "u": [digits(p.result.u) * (is_plain and p.has_u) for p in participants],
        "Weight": [weight_text(p, comparison.reference) for p in participants],
    }
    yield _with_equivalences(columns, participants, _scores(comparison))
    marked = " * marks |En| > 1." * any(p.discrepant for p in participants)
    if sizes:
        yield Text(comparison.convention + marked)
    yield from scores_legend(comparison)
    if pairs := [(d, other) for d, other in comparison.bilaterals() if d.discrepant]:
        d, other = max(pairs, key=lambda pair: abs(pair[0].En or 0))
        yield Text(
            f"Bilateral |En| exceeds 1 for {blocks.counted(len(pairs), 'pair')}; the largest is "
            f"{abs(d.En or 0):.2f}, between {d.lab} and {other}."
        )
    if with_each_result and not is_plain:
        digits = Digits(e.number.u for e in entries)
        columns = {
            "Laboratory": [e.lab + " (excluded)" * (not e.included) for e in entries],
            "Artefact": [e.artefact or "" for e in entries],
            "Date": [e.date.date().isoformat() if e.date else "" for e in entries],
            "Value": [digits(e.number.x) for e in entries],
            "u": [digits(e.number.u) for e in entries],
        }
        title = in_unit("Each result against the reference value", comparison.unit)
        yield section(title, _with_equivalences(columns, comparison.residuals))


def relative_view(comparison: Comparison, unit: str | None) -> Blocks:
    if unit:
        factor, participants = relative_factor(comparison, unit), comparison.participants
        sizes = [abs(factor) * p.U_d * p.has_u for p in participants]
        digits = digits_for(sizes, participants, factor)
        columns = {
            "Laboratory": [p.lab for p in participants],
            "d/y": [digits(factor * p.d) for p in participants],
            "U(d)/|y|": [digits(U) * bool(U) for U in sizes],
        }
        yield section(f"Relative to the reference value, in {unit}", table(columns))


def bilateral_view(comparison: Comparison) -> Section:
    labs = [p.lab for p in comparison.participants]
    pairs = {(a, b): comparison.bilateral(a, b) for a in labs for b in labs}
    digits = Digits(d.U_d for d in pairs.values())

    def cell(d: Equivalence) -> str:
        if not d.has_u:
            return f"{figure(d.d)} "
        return f"{digits(d.d)} ± {digits(d.U_d)}{'*' if d.discrepant else ' '}"

    rows = [[a, *(cell(pairs[a, b]) * (a != b) for b in labs)] for a in labs]
    coverage = "k = 2" if all(d.k == K for d in pairs.values()) else "each with its own k"
    title = in_unit(
        f"Bilateral degrees of equivalence, row less column ({coverage})", comparison.unit
    )
    return section(title, Table(["", *(f"{n} " for n in labs)], rows, range(1, len(labs) + 1)))


def link_view(link: Link, unit: str) -> Section:
    fields = [
        ("Factor", with_uncertainty(link.offset, ""))
        if link.by == "ratio"
        else ("Offset", with_uncertainty(link.offset, unit)),
        ("Through", listed(link.offsets, len(link.offsets)) if link.offsets else ""),
        ("Agreement", chi2_text(link.test) * bool(link.test.dof)),
    ]
    notes = (Text(note, "Note:") for note in link.notes)
    names = [d.lab + " (link)" * (d.lab in link.offsets) for d in link.participants]
    linked = _with_equivalences({"Laboratory": names}, link.participants)
    title = in_unit("Linked to the key comparison (k = 2)", unit)
    return section(title, facts(fields), *notes, linked)


def sources_view(report: Report) -> Section:
    sources = [source for _, source in report.sources]
    details = [source.record and source.record.details for source in sources]
    columns = {
        "From": [s.name + f" ({part})" * (part != "input") for part, s in report.sources],
        "Certificate": [d.id if d else "" for d in details],
        "Issuer": [d.issuer if d else "" for d in details],
        "Status": [s.status + f", {s.state}" * (s.state not in (None, "current")) for s in sources],
        "Signer": [s.signer or "" for s in sources],
    }
    notes = (Text(assumption.text, "Note:") for assumption in report.assumptions)
    return section("Inputs", table(columns, list(columns)), *notes)


def overview(report: Report) -> Blocks:
    """Of a comparison at several points."""
    comparisons = [each.comparison for each in report.sections]
    labs = list(dict.fromkeys(p.lab for c in comparisons for p in c.participants))
    rows = []
    for c in comparisons:
        scores = {p.lab: En_text(p.En) for p in c.participants}
        rows.append([c.point_label, figure(c.p, 2), *(scores.get(n, "") for n in labs)])
    if len(rows) > 1:
        every = Table(["Point", "p", *(f"{n} " for n in labs)], rows, range(1, len(labs) + 2))
        yield section(f"En at each of the {blocks.counted(len(rows), 'point')}", every)


def report_view(report: Report, bilateral: bool = False, budgets: Collection[str] = ()) -> Blocks:
    yield sources_view(report)
    if reasons := report.reasons:
        yield section("Excluded from the reference value", facts(list(reasons.items())))
    if report.is_sweep and not (bilateral or budgets):
        yield summary_view(report)
        yield from checks_view(report)
        return
    for point in report.complex:
        yield from complex_view(point)
    for each in report.sections:
        comparison, link = each.comparison, each.link
        yield section(f"Comparison{comparison._at}", *verdict_view(comparison))
        yield Section(list(participants_view(comparison)))
        yield from relative_view(comparison, report.request.description.relative)
        if bilateral:
            yield bilateral_view(comparison)
        if link:
            yield link_view(link, comparison.unit)
        for d in (link or comparison).participants:
            if d.lab in budgets:
                title = f"Budget of d for {d.lab}{', linked' * bool(link)}"
                yield section(title, *budget_view(d.budget(), comparison.unit))
        yield from audit_view(comparison, each.audit)
    yield from overview(report)
    if report.request.options.properties.priors:
        yield method_view(report)
    yield from checks_view(report)
