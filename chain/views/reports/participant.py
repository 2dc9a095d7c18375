"""A page for each participant of a comparison, which is built from its own figures alone."""

from collections.abc import Iterator
from typing import NamedTuple

from archive_format.bundles import file_stems
from chain.comparison import Comparison, Report
from chain.comparison.complex_values import CONVENTION
from chain.comparison.confidentiality import codes_of, screened
from chain.comparison.exporting import equivalence_table
from chain.views.blocks import Blocks, Heading, Page, Table, Text, counted
from chain.views.comparison import description as parts
from chain.views.comparison.by_point import own_columns
from chain.views.comparison.outcome import SCORE_MARKS, coverage_text, method_view, scores_legend
from chain.views.comparison.relative import check_relative
from chain.views.comparison.sweep import own_plot
from chain.views.plots import Axis, Mark, Plot, Points, Rule
from dcc.errors import warn


class OwnPage(NamedTuple):
    stem: str
    """For its file: the participant's code, or else its name."""
    page: Page
    table: bytes
    """Its own figures and the reference values, unrounded, as CSV."""


def participant_pages(report: Report) -> Iterator[OwnPage]:
    labs, codes = report.labs, codes_of(report)
    check_relative(report)
    _warn_of_few(report)
    for lab, stem in zip(labs, file_stems(codes.get(lab, lab) for lab in labs), strict=True):
        about = screened(report, set(labs) - {lab})
        who = [("Participant", labs[lab]), ("Your code", codes.get(lab))]
        part = parts.part_of(report, lab, report._by_lab(about.reasons))
        blocks = [
            parts.about_view(about, *who, ("Your result", part)),
            *parts.text_view(about.text),
            *_figures(report, lab),
            method_view(report),
            *parts.text_view(about.closing),
        ]
        subtitle = ", ".join(filter(None, (about.status, f"for {labs[lab]} alone")))
        page = Page(parts.title_of(about) or "Comparison", blocks, subtitle)
        yield OwnPage(stem, page, equivalence_table(report, "own.csv", lab))


def _warn_of_few(report: Report) -> None:
    counts = (sum(p.included for p in c.participants) for c in report.comparisons)
    if report.request.options.name != "assigned" and min(counts) < 3:
        warn(
            "The reference value comes from only two results, so each of those participants can "
            "work out the other's from its page.",
            kind="method",
        )


def _figures(report: Report, lab: str) -> Blocks:
    columns, first = own_columns(report, lab), report.comparisons[0]
    yield Heading("Your degree of equivalence")
    numeric = [at for at, name in enumerate(columns) if name not in ("Point", "Unit")]
    if report.is_sweep:
        yield from own_plot(report, lab)
    yield Table(list(columns), list(zip(*columns.values(), strict=True)), numeric)
    if not isinstance(first, Comparison):
        yield Text(f"y is the reference value, and d is your result less y. {CONVENTION}")
        return
    yield Text(
        "y is the reference value, and d is your result less y. "
        + f"U(d) is expanded ({coverage_text(first)}), and * marks |En| > 1. {first.convention}"
        * ("U(d)" in columns)
    )
    if any(not section.comparison.is_plain for section in report.sections):
        on = f", {first.date.date()}" if first.date and len(report.sections) == 1 else ""
        yield Text(
            f"Your value is referred to the artefact and the date of the reference value{on}."
        )
    for section in report.sections[: None if len(report.sections) == 1 else 0]:
        yield from scores_legend(section.comparison)
        yield _plot(section.comparison, lab)
    if len(report.sections) > 1 and ("ζ " in columns or "z " in columns):
        yield Text(SCORE_MARKS)
    if report.request.options.name != "assigned":
        counts = sorted({sum(p.included for p in c.participants) for c in report.comparisons})
        least = f"{counts[0]} to " * (len(counts) > 1)
        yield Text(f"The reference value comes from {least}{counted(counts[-1], 'result')}.")
        if failed := sum(not c.test.consistent for c in report.comparisons):
            where = f" at {failed} of the {len(report.sections)} points" * (
                len(report.sections) > 1
            )
            yield Text(f"Those results are NOT consistent at 5 %{where}.", tone="bad")


def _plot(comparison: Comparison, lab: str) -> Plot:
    p = comparison[lab]
    marks: list[Mark] = [
        Rule(colour="second", label="Reference value"),
        Points([0], [p.d], p.U_d * p.has_u, colour="bad" if p.discrepant else "main"),
    ]
    caption = "Your deviation from the reference value" + ", with its U(d)" * p.has_u
    return Plot(f"{caption}.", Axis(names=[lab]), Axis("d", comparison.unit), marks)
