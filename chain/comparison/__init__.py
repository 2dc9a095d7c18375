"""Comparisons between laboratories, with the covariance that shared traceability brings."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from dcc.lazy import lazy_names as _lazy_names

__all__ = [
    "METHODS",
    "Audit",
    "Claim",
    "Comparison",
    "ComparisonError",
    "ComplexComparison",
    "Entry",
    "Equivalence",
    "Link",
    "Options",
    "Participant",
    "Report",
    "Request",
    "audit",
    "compare",
    "compare_complex",
    "compare_files",
    "compare_points",
    "issue_outcome",
    "link",
    "load_plan",
    "repeat_outcome",
    "screen",
    "write_equivalences",
]

if _TYPE_CHECKING:
    from chain.comparison.auditing import Audit, audit
    from chain.comparison.capabilities import Claim, screen
    from chain.comparison.comparing import compare, compare_complex, compare_points
    from chain.comparison.complex_values import ComplexComparison
    from chain.comparison.entry import ComparisonError, Entry, Options
    from chain.comparison.exporting import write_equivalences
    from chain.comparison.from_files import compare_files
    from chain.comparison.issuing import issue_outcome
    from chain.comparison.linking import Link, link
    from chain.comparison.methods import METHODS
    from chain.comparison.outcome import Comparison, Equivalence, Participant
    from chain.comparison.plan import load_plan
    from chain.comparison.repeating import repeat_outcome
    from chain.comparison.report import Report, Request
else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "auditing": "Audit audit",
            "capabilities": "Claim screen",
            "comparing": "compare compare_complex compare_points",
            "complex_values": "ComplexComparison",
            "entry": "ComparisonError Entry Options",
            "exporting": "write_equivalences",
            "from_files": "compare_files",
            "issuing": "issue_outcome",
            "linking": "Link link",
            "methods": "METHODS",
            "outcome": "Comparison Equivalence Participant",
            "plan": "load_plan",
            "repeating": "repeat_outcome",
            "report": "Report Request",
        },
    )
