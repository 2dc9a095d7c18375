"""A screen of claimed measurement capabilities. It finds claims to look at, and reviews none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from chain.comparison.entry import ComparisonError
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from chain.comparison.inputs.uncertainties import coverage_factors, in_unit, uncertainty_columns
from chain.comparison.linking import Link
from chain.comparison.matching import find_lab
from chain.comparison.outcome import Comparison, K
from chain.comparison.published import at_point
from dcc.units import UnitError

# A claim that equals the stated uncertainty may differ from it by rounding.
_SAME = 1 - 1e-9


@dataclass(frozen=True)
class Claim:
    """A claimed capability beside a comparison. Every uncertainty here has k = 2."""

    point: str | None
    """The measurement point, if the comparison names one."""
    lab: str
    """The laboratory that makes the claim."""
    claimed: float
    stated: float
    """The laboratory's uncertainty in the comparison."""
    supportable: float
    """The least uncertainty, and no less than that, with which its |En| would be 1 at most."""

    @property
    def finding(self) -> Literal["supported", "below the stated uncertainty", "not supported"]:
        """Whether the comparison supports the claim, in words."""
        if self.claimed >= self.supportable * _SAME:
            return "supported"
        return "not supported" if self.supportable > self.stated else "below the stated uncertainty"


def screen(
    comparison: Comparison, claims: Mapping[str, float], link: Link | None = None
) -> list[Claim]:
    """Screen claimed measurement capabilities, with the reference value held fixed.

    Args:
        comparison: From `compare`.
        claims: Expanded uncertainties (k = 2) by laboratory, in the comparison's unit.
        link: With it, the linked degrees of equivalence are used.

    Returns:
        A `Claim` for each laboratory in `claims`.

    Raises:
        ComparisonError: A laboratory is not a participant.

    Example:
        >>> from chain.comparison import compare, screen
        >>> from dcc import ureal
        >>> comparison = compare({"A": ureal(10.0, 0.1), "B": ureal(10.2, 0.1)})
        >>> [claim.finding for claim in screen(comparison, {"A": 0.3, "B": 0.1})]
        ['supported', 'below the stated uncertainty']
    """
    by_lab = {p.lab: p for p in (link or comparison).participants}
    found = []
    for name, claimed in claims.items():
        d = by_lab[find_lab(name, by_lab, "Cannot screen")]
        if not d.has_u:
            raise ComparisonError(f"Cannot screen: the result of {d.lab} states no uncertainty.")
        stated = K * min(entry.number.u for entry in comparison.entries if entry.lab == d.lab)
        unexplained = math.sqrt(max(0.0, abs(d.d) - d.U_d)) * math.sqrt(abs(d.d) + d.U_d)
        if link and link.by == "ratio":
            unexplained /= float(link.offset.x)
        found.append(
            Claim(comparison.point, d.lab, claimed, stated, math.hypot(stated, unexplained))
        )
    return found


def screen_table(
    columns: Columns, comparisons: Sequence[Comparison], links: Mapping[str | None, Link]
) -> list[Claim]:
    """A claim that names no measurement point holds at each."""
    table, column = columns.table, columns.require(names.LAB)
    claim = max(uncertainty_columns(columns), key=lambda each: each.expanded, default=None)
    if claim is None:
        raise ComparisonError(f"{table.source} has no claimed uncertainty; add a column CMC.")
    k = np.nan_to_num(coverage_factors(columns, claim.column), nan=K) if claim.expanded else 1.0
    sizes, units = table.numbers(claim.column) * (K / k), columns.units(claim.column)
    found = []
    for row, (name, point) in enumerate(zip(table.text(column), columns.points(), strict=True)):
        place = table.place(row, claim.column)
        if sizes[row] <= 0:
            raise ComparisonError(f"{place}: a claimed uncertainty is positive.")
        chosen = [at_point(comparisons, point, place)] if point else comparisons
        lab = find_lab(
            name, (p.lab for c in chosen for p in c.participants), table.place(row, column)
        )
        for comparison in (c for c in chosen if any(p.lab == lab for p in c.participants)):
            target = comparison.unit or units[row].replace("%", "")
            value = comparison.reference.value
            try:
                claimed = in_unit(sizes[row], units[row], value, target, relative=claim.relative)
            except UnitError as error:
                raise ComparisonError(f"{place}: {error}.") from None
            found += screen(comparison, {lab: claimed}, links.get(comparison.point))
    columns.used.add(claim.column)
    columns.warn_of_unused()
    return found
