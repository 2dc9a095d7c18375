"""Degrees of equivalence as parts of the reference value."""

from chain.comparison import Comparison, ComparisonError, ComplexComparison, Report
from chain.comparison.description import RELATIVE
from chain.comparison.units import has_ratio

# Nearer to zero than this many u, the uncertainty of the divisor would count.
_LEAST_DIVISOR = 10


def why_not_relative(comparison: Comparison | ComplexComparison) -> str | None:
    if isinstance(comparison, ComplexComparison):
        return "the results are complex"
    if not has_ratio(comparison.entries[0]):
        return f"the zero of {comparison.unit} is arbitrary"
    if abs(comparison.reference.value) <= _LEAST_DIVISOR * comparison.reference.u:
        return f"the reference value{comparison._at} is within {_LEAST_DIVISOR} u of zero"
    return None


def check_relative(report: Report) -> None:
    about = report.request.description
    for cause in filter(None, map(why_not_relative, report.comparisons if about.relative else ())):
        raise ComparisonError(
            f"{about.file}, [report] relative: d/y has no meaning here, as {cause}; leave it out."
        )


def relative_factor(comparison: Comparison, unit: str) -> float:
    """What turns d into d/y in this unit."""
    return RELATIVE[unit] / float(comparison.reference.value)
