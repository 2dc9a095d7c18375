"""Why an outcome that version 0.1.0 issued may not repeat."""

from collections.abc import Iterator

from chain.comparison.inputs.sources import Source
from chain.comparison.inputs.tables import is_reference
from chain.comparison.outcome import K
from chain.comparison.report import Report
from chain.comparison.statement import stated_equivalences
from dcc.errors import warn


def _corrected_faults(report: Report, outcome: Source) -> Iterator[str]:
    """Those that bear on this comparison, each as what version 0.1.0 did."""
    comparisons = [section.comparison for section in report.sections]
    stated = stated_equivalences(outcome).values()
    if any(c.is_wrapped for c in comparisons):
        yield "it took angles a whole turn apart as different"
    if any(c._solution.layout.shares_relative_effect for c in comparisons):
        yield "it let a relative effect that the results share bias their weights"
    if any(not c.is_plain and not all(e.included for e in c.entries) for c in comparisons):
        yield "it let excluded results change the evaluation"
    if any(is_reference(entry.lab) for entry in stated):
        yield "it took a row named reference for a participant"
    found = {(p.lab, c.point) for c in comparisons for p in c.participants}
    if any((e.lab, e.point) not in found and not is_reference(e.lab) for e in stated):
        yield "it matched the measurement points too loosely, or to an excluded result's"


def explain(report: Report, stated: Source) -> None:
    """Of an outcome that was issued before the present rules."""
    faults = list(_corrected_faults(report, stated))
    if report.disagreements and faults:
        warn(
            f"{stated.name} does not repeat because version 0.1.0 issued it with a fault that has "
            f"been corrected: {'; '.join(faults)}",
            "the recomputed figures are the right ones, so replace that certificate",
            kind="method",
        )
    if any(
        s.comparison.reference.k != K
        for s in report.sections
        if s.comparison.options.name != "mean"
    ):
        warn(
            f"{stated.name} gives the reference value k = 2, which covers less than it states, a "
            "fault of version 0.1.0 that has been corrected",
            "the U shown here covers 95 %",
            kind="method",
        )
