"""A comparison at many points, or of complex results: one summary, and plots against the points."""

from collections.abc import Sequence
from dataclasses import dataclass

from chain.comparison import Comparison, Report
from chain.comparison.complex_values import CONVENTION, ComplexComparison
from chain.comparison.matching import size_of
from chain.comparison.outcome import En_text
from chain.views.blocks import Blocks, Section, Text, counted, facts, section, table
from chain.views.comparison.audit import chi2_text, consistency_view
from chain.views.figures import Digits, figure, in_unit, with_uncertainty
from chain.views.plots import Axis, Band, Line, Mark, Plot, Rule
from dcc.errors import remedy
from dcc.units import UnitError, convert

_MOST_NOTES = 5
_PREFIXES = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))


@dataclass(frozen=True)
class Score:
    """One laboratory at one point. Of a complex result, d is the magnitude."""

    at: int
    d: float
    U_d: float | None
    En: float | None


def scores(report: Report) -> dict[str, list[Score]]:
    """By laboratory. With a link, they are the linked ones."""
    found: dict[str, list[Score]] = {}
    for at, each in enumerate(report.sections):
        for p in (each.link or each.comparison).participants:
            found.setdefault(p.lab, []).append(Score(at, p.d, p.U_d if p.has_u else None, p.En))
    for at, comparison in enumerate(report.complex):
        for z in comparison.participants:
            found.setdefault(z.lab, []).append(Score(at, abs(z.d), z.U_d, z.En))
    return found


def worst(own: Sequence[Score]) -> Score:
    return max(own, key=lambda score: (abs(score.En or 0.0), abs(score.d)))


def discrepant(own: Sequence[Score]) -> int:
    return sum(abs(score.En or 0.0) > 1 for score in own)


def _notes(report: Report) -> Blocks:
    points: dict[str, list[str]] = {}
    links = {each.comparison.point: each.link.notes for each in report.sections if each.link}
    for comparison in report.comparisons:
        for note in (*comparison.notes, *links.get(comparison.point, ())):
            points.setdefault(note, []).append(comparison.point_label)
    for note, own in list(points.items())[:_MOST_NOTES]:
        where = own[0] if len(own) == 1 else counted(len(own), "point")
        yield Text(f"At {where}: " * (len(own) < len(report.comparisons)) + note, "Note:")
    if len(points) > _MOST_NOTES:
        yield Text(f"{remedy('The JSON')} has {counted(len(points) - _MOST_NOTES, 'more note')}.")


def summary_view(report: Report, with_advice: bool = True) -> Section:
    every, found = report.comparisons, scores(report)
    tested = [c for c in every if c.test.dof]
    fields = [
        ("Method", report.request.options.properties.title),
        ("Points", f"{len(every)}, from {every[0].point_label} to {every[-1].point_label}"),
    ]
    if tested:
        failed, least = (
            sum(not c.test.consistent for c in tested),
            min(tested, key=lambda c: c.test.p),
        )
        fields.append(("Not consistent at 5 %", f"{failed} of {counted(len(tested), 'point')}"))
        inside = {e.lab for c in tested for e in c.entries if e.included}
        fields.append(("Covered by that test", f"{len(inside)} of {len(found)} laboratories"))
        fields.append(("Least consistent", f"{least.point_label}: {chi2_text(least.test)}"))
    tops = [worst(own) for own in found.values()]
    columns = {
        "Laboratory": list(found),
        "Points": [str(len(own)) for own in found.values()],
        "|En| > 1": [str(discrepant(own)) for own in found.values()],
        "Largest |En|": ["" if top.En is None else f"{abs(top.En):.2f}" for top in tops],
        "At": [every[top.at].point_label for top in tops],
        "|d|" if report.complex else "d": [figure(top.d, 3) for top in tops],
        "U(d)": [figure(top.U_d, 2) if top.U_d else "" for top in tops],
        "Unit": [every[top.at].unit for top in tops],
    }
    first = every[0]
    linked = " They are linked to the key comparison." * bool(report.request.link)
    return section(
        "Summary of the sweep",
        facts(fields),
        table(columns, ("At", "Unit")),
        Text((first.convention if isinstance(first, Comparison) else CONVENTION) + linked),
        Text(
            "About one point in twenty fails by chance if the points are independent; where they "
            "share influences, they fail together."
            + f" {remedy('Choosing a point')} shows it in full."
            * with_advice
        ),
        *_notes(report),
    )


def _abscissae(points: Sequence[str | None]) -> tuple[Axis, list[float]]:
    """The points' own values, or their order if they are only names."""
    sizes = [size for point in points if (size := size_of(point))]
    numbered = Axis("Point, in order"), [float(at + 1) for at in range(len(points))]
    if len(sizes) < len(points):
        return numbered
    name, unit = "Frequency", "Hz"
    try:
        x = [float(convert(size, own, unit)) for size, own in sizes]
        factor, unit = next((pair for pair in _PREFIXES if max(x) >= pair[0]), (1.0, unit))
        x = [each / factor for each in x]
    except UnitError:
        name, unit = "Point", sizes[0][1]
        try:
            x = [float(convert(size, own, unit)) if own != unit else size for size, own in sizes]
        except UnitError:
            return numbered
    is_log = min(x) > 0 and sorted(x)[len(x) // 2] < max(x) / 10
    return Axis(name, unit or None, scale="log" if is_log else "linear"), x


def sweep_plots(report: Report) -> Blocks:
    """En of all laboratories in one plot, and each one's d in a plot of its own."""
    axis, x = _abscissae([comparison.point for comparison in report.comparisons])
    found = {lab: sorted(own, key=lambda s: x[s.at]) for lab, own in scores(report).items()}
    marks: list[Mark] = [
        Rule(y=y, colour="bad", is_dashed=True) for y in ((1,) if report.complex else (-1, 1))
    ]
    for colour, (lab, own) in enumerate(found.items()):
        if scored := [score for score in own if score.En is not None]:
            along = [x[score.at] for score in scored]
            marks.append(Line(along, [score.En for score in scored], colour=colour, label=lab))
    yield Plot("En at each point. The dashed line is the limit.", axis, Axis("En"), marks)
    if len({comparison.unit for comparison in report.comparisons}) > 1:
        yield Text("The points have different units, so d is not plotted.")
    for lab in found:
        yield from own_plot(report, lab)


def own_plot(report: Report, lab: str) -> Blocks:
    """Of one laboratory's d, if the points have one unit and it is not the reference."""
    axis, x = _abscissae([comparison.point for comparison in report.comparisons])
    own, name = sorted(scores(report)[lab], key=lambda s: x[s.at]), "|d|" if report.complex else "d"
    units = {comparison.unit for comparison in report.comparisons}
    if len(units) == 1 and any(score.d or score.U_d for score in own):
        along, U = [x[score.at] for score in own], [score.U_d or 0.0 for score in own]
        low = [0.0 if report.complex else -each for each in U]
        marks = [Band(along, low, U, label="U(d)"), Line(along, [s.d for s in own], label=name)]
        caption = f"The degree of equivalence of {lab}. Within the band, |En| is at most 1."
        yield Plot(caption, axis, Axis(name, units.pop()), marks)


def complex_view(comparison: ComplexComparison) -> Blocks:
    y, unit, test = comparison.reference, comparison.unit, comparison.test
    fields = [
        ("Method", comparison.options.properties.title),
        ("Reference value, real part", with_uncertainty(y.real, unit)),
        ("Reference value, imaginary part", with_uncertainty(y.imag, unit)),
        ("Their correlation", f"{y.r:z.3f}"),
        ("Consistency", chi2_text(test) * bool(test.dof)),
    ]
    notes = (Text(note, "Note:") for note in comparison.notes)
    yield section(
        f"Comparison{comparison._at}", facts(fields), *consistency_view(comparison), *notes
    )
    labs = comparison.participants
    digits = Digits(p.U_d for p in labs)
    is_assigned = comparison.options.name == "assigned"
    columns = {
        "Laboratory": [p.lab + " (excluded)" * (not p.included and not is_assigned) for p in labs],
        "Real": [digits(p.result.real.x) for p in labs],
        "Imaginary": [digits(p.result.imag.x) for p in labs],
        "Re d": [digits(p.d.real) for p in labs],
        "Im d": [digits(p.d.imag) for p in labs],
        "|d|": [digits(abs(p.d)) for p in labs],
        "U(d)": [digits(p.U_d) for p in labs],
        "En ": [En_text(p.En) for p in labs],
    }
    yield section(in_unit("Degrees of equivalence", unit), table(columns), Text(CONVENTION))
