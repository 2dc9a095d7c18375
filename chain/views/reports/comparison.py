"""The report of a comparison, as a pilot sends it to the participants."""

from collections.abc import Collection, Sequence
from typing import cast

import numpy as np

from chain.comparison import Comparison, Equivalence, Report
from chain.comparison.outcome import Artefact
from chain.comparison.report import Section
from chain.views.blocks import Blocks, Heading, Page, Text, counted, section, table
from chain.views.budgets import budget_with_bars
from chain.views.comparison import description as parts
from chain.views.comparison import outcome as view
from chain.views.comparison.audit import audit_view, checks_view, shared_in_sweep
from chain.views.comparison.by_point import own_columns
from chain.views.comparison.relative import check_relative, relative_factor
from chain.views.comparison.sweep import complex_view, summary_view, sweep_plots
from chain.views.figures import value_text
from chain.views.plots import FAR, Axis, Colour, Line, Mark, Matrix, Plot, Points, Rule
from dcc.errors import remedy

_MOST_IN_MATRIX = 60
_MOST_TABULATED = 12
# Of the median |d| + U(d), so that an outlier does not press the others flat.
_MOST_REACH = 6
_MOST_Z = 10
_CODED = (
    "Codes stand for the participants. Their certificates, budgets, dates and shared standards "
    "are left out, since those would tell who is who. The figures are those of the full report."
)


def comparison_page(found: Report, bilateral: bool = False, budgets: Collection[str] = ()) -> Page:
    about, is_coded = found.request.description, bool(found.request.codes)
    is_brief = found.is_sweep and not (bilateral or budgets)
    check_relative(found)
    blocks = [
        parts.about_view(about, ("Participants", len(found.labs))),
        *parts.text_view(about.text),
        *parts.under("Participants", parts.roster_view(found)),
        *parts.under("Results", () if is_brief else _reported(found, is_coded)),
        *parts.under("Stability of the artefact", parts.stability_view(found)),
        view.method_view(found),
    ]
    if is_brief:
        blocks += _sweep(found)
    else:
        blocks += view.overview(found)
        blocks += (b for each in found.sections for b in _point(found, each, bilateral, budgets))
        blocks += (block for each in found.complex for block in complex_view(each))
    blocks += parts.text_view(about.closing)
    if found.disagreements or not any(part == "outcome" for part, _ in found.sources):
        blocks += checks_view(found)
    if is_coded:
        blocks.append(section("Confidentiality", Text(_CODED)))
    else:
        blocks.append(view.sources_view(found))
    subtitle = ", ".join(filter(None, (about.status, "with codes for names" * is_coded)))
    title = parts.title_of(about) or f"Comparison of {len(found.labs)} laboratories"
    return Page(title, blocks, subtitle)


def _reported(found: Report, is_coded: bool) -> Blocks:
    """Under codes, the dates and the loops would tell who is who."""
    for comparison in (each.comparison for each in found.sections):
        if is_coded and not comparison.is_plain:
            continue
        if comparison.point:
            yield Heading(f"At {comparison.point_label}")
        yield from parts.reported_view(comparison, is_coded)
        yield from (_results(comparison, artefact) for artefact in comparison.artefacts)
        if not is_coded:
            yield from parts.budgets_view(comparison)


def _sweep(found: Report) -> Blocks:
    yield summary_view(found, with_advice=False)
    yield from parts.under("Degrees of equivalence", sweep_plots(found))
    yield from parts.under("Shared traceability", shared_in_sweep(found))
    yield from parts.under("The figures at each point", _every_point(found))


def _every_point(found: Report) -> Blocks:
    yield Text("y is the reference value, and d is the laboratory's result less y.")
    for lab in found.labs:
        yield Heading(lab)
        yield table(own_columns(found, lab), ("Unit",))


def _point(found: Report, point: Section, bilateral: bool, budgets: Collection[str]) -> Blocks:
    comparison, link, is_coded = point.comparison, point.link, bool(found.request.codes)
    at = comparison._at
    yield section(f"Reference value{at}", *view.verdict_view(comparison))
    title, *equivalences = view.participants_view(comparison, with_each_result=not is_coded)
    unit = found.request.description.relative
    factor = relative_factor(comparison, unit) if unit else 1.0
    plot = _equivalences(comparison, comparison.participants, "the reference value", unit, factor)
    equivalences += [*view.relative_view(comparison, unit), plot]
    equivalences += _z_scores(comparison)
    if link:
        equivalences.append(view.link_view(link, comparison.unit))
        key = "the key comparison's reference value"
        equivalences.append(_equivalences(comparison, link.participants, key))
    if bilateral or len(comparison.participants) <= _MOST_TABULATED:
        equivalences.append(view.bilateral_view(comparison))
    elif not found.request.description.file:
        more = f"{remedy('Asking for every pair')} adds the table of every d and U(d)."
        equivalences.append(section("Bilateral degrees of equivalence", Text(more)))
    equivalences += _bilateral_matrix(comparison)
    for d in (link or comparison).participants:
        if d.lab in budgets:
            equivalences += budget_with_bars(f"d({d.lab})", comparison.unit, d.budget())
    yield from parts.under(cast(Heading, title).text + at, equivalences)
    yield from parts.under(
        f"Audit{at}", [*_correlations(comparison), *audit_view(comparison, point.audit)]
    )


def _z_scores(comparison: Comparison) -> Blocks:
    scored = sorted((p.z, p.lab) for p in comparison.participants if p.z is not None)
    marks: list[Mark] = [Rule(colour="quiet")]
    marks += (Rule(y=y, colour="second", is_dashed=True, label="±2") for y in (-2, 2))
    marks += (Rule(y=y, colour="bad", is_dashed=True, label="±3") for y in (-3, 3))
    for at, (z, _) in enumerate(scored):
        marks.append(Points([at], [z], colour="bad" if abs(z) >= 3 else "main"))
    caption = "The z scores, in order."
    caption += " A triangle lies off the scale." * any(abs(z) > _MOST_Z for z, _ in scored)
    if scored:
        labs = Axis(names=[lab for _, lab in scored])
        yield Plot(caption, labs, Axis("z", widest=(-_MOST_Z, _MOST_Z)), marks)


def _results(comparison: Comparison, artefact: Artefact) -> Plot:
    """Each as it was reported: by laboratory, or by date if the artefact drifts."""
    pairs = zip(comparison.entries, comparison.residuals, strict=True)
    own = [
        (e, d) for e, d in pairs if len(comparison.artefacts) == 1 or e.artefact == artefact.name
    ]
    of = f" for {artefact.name}" * (len(comparison.artefacts) > 1)
    caption = f"The results{of}, with twice their standard uncertainties."
    is_assigned = comparison.options.name == "assigned"
    out = [not (entry.included or is_assigned) for entry, _ in own]
    caption += " Open marks are excluded." * any(out)
    reference = artefact.value
    is_far = abs(reference.x) > FAR * max(entry.number.u or abs(d.d) for entry, d in own)
    origin = reference.x if is_far else 0.0
    less = f" less {value_text(origin, reference.u)}" if is_far else ""
    by_date = artefact.drift is not None and all(entry.date for entry, _ in own)
    x = np.array([e.date for e, _ in own], "datetime64[s]") if by_date else np.arange(len(own))
    y = [float((entry.number - origin).x) for entry, _ in own]
    marks: list[Mark] = [
        Points([at], [value], 2 * e.number.u, is_open=is_out, names=[e.lab] * by_date)
        for at, value, (e, _), is_out in zip(x.tolist(), y, own, out, strict=True)
    ]
    if by_date:
        fitted, order = np.subtract(y, [d.d for _, d in own]), x.argsort()
        marks.append(Line(x[order], fitted[order], colour="second", label="Reference value"))
    else:
        value, U = float((reference - origin).x), comparison.reference.k * reference.u
        marks.append(Rule(y=value, colour="second", label="Reference value"))
        marks.append(Rule(y=value, reach=U, colour="second", label="Its U"))
    labs = Axis(names=[] if by_date else [entry.lab for entry, _ in own])
    return Plot(caption, labs, Axis(f"Value{less}", comparison.unit), marks)


def _equivalences(
    comparison: Comparison,
    equivalences: Sequence[Equivalence],
    against: str,
    relative: str | None = None,
    factor: float = 1.0,
) -> Plot:
    counted = {entry.lab for entry in comparison.entries if entry.included}
    is_assigned = comparison.options.name == "assigned"
    excluded = set() if is_assigned else {p.lab for p in comparison.participants} - counted
    coverage = "k = 2" if all(d.k == 2 for d in equivalences) else view.coverage_text(comparison)
    caption = (
        f"Degrees of equivalence with {against}, and their expanded uncertainties ({coverage})."
    )
    caption += " Red marks |En| > 1." * any(d.discrepant for d in equivalences)
    caption += " Open marks are excluded from the reference value." * bool(excluded)
    edge = _MOST_REACH * float(np.median([abs(d.d) + d.U_d for d in equivalences]))
    beyond = any(abs(d.d) > edge for d in equivalences)
    caption += " A triangle is a d that lies off the scale." * beyond
    marks: list[Mark] = [Rule(colour="quiet")]
    edge *= abs(factor)
    for at, d in enumerate(equivalences):
        colour: Colour = "bad" if d.discrepant else "main"
        U = abs(factor) * d.U_d * d.has_u
        marks.append(Points([at], [factor * d.d], U, is_open=d.lab in excluded, colour=colour))
    labs = Axis(names=[d.lab for d in equivalences])
    return Plot(
        caption,
        labs,
        Axis("d/y" if relative else "d", relative or comparison.unit, widest=(-edge, edge)),
        marks,
    )


def _bilateral_matrix(comparison: Comparison) -> Blocks:
    labs = [p.lab for p in comparison.participants]
    if len(labs) > _MOST_IN_MATRIX:
        yield Text(f"No matrix is drawn for more than {counted(_MOST_IN_MATRIX, 'participant')}.")
        return
    scores = np.array([[comparison.bilateral(a, b).En for b in labs] for a in labs], dtype=float)
    caption = "Bilateral En, row less column. Red marks |En| > 1."
    if np.isfinite(scores).any():
        yield Matrix(caption, labs, scores, np.where(abs(scores) > 1, 0.45, -0.25 * abs(scores)))


def _correlations(comparison: Comparison) -> Blocks:
    labs = [p.lab for p in comparison.participants]
    if len(labs) > _MOST_IN_MATRIX:
        return
    yield Heading("Correlation between the participants")
    r = np.where(np.eye(len(labs)), np.nan, comparison.correlation)
    if np.nan_to_num(r).any():
        caption = "The correlation of their results. Blue is positive, and red negative."
        yield Matrix(caption, labs, r, -0.6 * r)
    else:
        yield Text("Nothing in the inputs correlates their results, so they count as independent.")
