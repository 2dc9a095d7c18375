"""What a certificate states, with its plots and budgets, for a report or a page."""

import numpy as np

from chain.operations.showing import Shown
from chain.views.blocks import Block, Blocks, Heading, Page, section
from chain.views.budgets import budget_view, budget_with_bars
from chain.views.certificates import details_view, lineage_view, title_of
from chain.views.figures import point_name
from chain.views.reports.points import points_plots
from chain.views.reports.traceability import stated_chain
from chain.views.results import grouped, results_view
from dcc.budget import budget
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import estimate, is_uncertain
from dcc.uncertain.metadata import Origin


def stated_view(shown: Shown) -> Blocks:
    """Its results, with a plot of each list."""
    for group in grouped(shown.tabulated):
        yield from results_view(group)
        if np.ndim(estimate(group[0].number)):
            yield from points_plots(group)


def budgets_view(shown: Shown) -> Blocks:
    """Of each result, or of a list's least certain point, that has more than one influence."""
    own = Origin(shown.record.details.issuer, shown.record.details.id)
    for result in shown.results:
        y = result.number
        if isinstance(y, UncertainArray):
            at = int(np.argmax(np.nan_to_num(np.abs(y.u)))) if y.size else None
            if at is not None and len(rows := budget(y.ravel()[at])) > 1:
                name = point_name(result.key, result.rows, at)
                yield Heading(f"Budget of {name}, the least certain point", is_minor=True)
                yield from budget_view(rows, result.unit)
        elif is_uncertain(y) and len(rows := budget(y)) > 1:
            yield from budget_with_bars(
                result.key, result.unit, rows, budget(y, "certificate"), own
            )


def certificate_page(shown: Shown) -> Page:
    details = shown.record.details
    blocks: list[Block] = [details_view(shown), *stated_view(shown)]
    if budgets := list(budgets_view(shown)):
        blocks.append(section("Uncertainty budgets", *budgets))
    if shown.record.citations:
        blocks += [Heading("Traceable to"), stated_chain(shown)]
    return Page(title_of(details), [*blocks, *lineage_view(shown.record)], details.issuer)
