"""Comparing uncertain numbers, at one measurement point or at each of several."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from chain.comparison.analysis import evaluate
from chain.comparison.complex_values import ComplexComparison, evaluate_complex
from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.inputs.given import Results, as_entries
from chain.comparison.matching import (
    by_point,
    find_lab,
    label_of,
    warn_of_near_names,
    with_exclusions,
)
from chain.comparison.outcome import Comparison
from chain.comparison.units import check_bare_numbers
from dcc.errors import warn
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.real import UncertainReal
from dcc.wording import listed

_Outcome = TypeVar("_Outcome")


def _is_comparable(entries: Sequence[Entry], options: Options) -> bool:
    labs = {entry.lab for entry in entries if entry.included}
    if options.assigned is not None:
        return options.assigned in labs and len({entry.lab for entry in entries}) > 1
    return len(labs) > 1 or options.assigned_value is not None


def at_each_point(
    results: Results, options: Options, evaluate: Callable[[Sequence[Entry], Options], _Outcome]
) -> list[_Outcome]:
    entries = with_exclusions(as_entries(results, options), options.exclude)
    warn_of_near_names((entry.lab for entry in entries), "laboratories")
    warn_of_near_names((entry.artefact for entry in entries), "artefacts")
    if options.assigned is not None:
        labs = (entry.lab for entry in entries)
        options = replace(options, assigned=find_lab(options.assigned, labs, "No assigned value"))
    points = by_point(entries) or {None: []}
    if len(points) > 1 and options.assigned_value is not None:
        raise ComparisonError(
            "One stated value cannot be assigned to several points; give it a row at each point, "
            "and name that as the assigned value."
        )
    alone = [point for point, own in points.items() if not _is_comparable(own, options)]
    if alone and len(alone) < len(points):
        names = listed(repr(label_of(points[point])) for point in alone)
        lack = " or no assigned value" * (options.assigned is not None)
        warn(
            f"No comparison was made at {names}, with fewer than two included laboratories{lack}.",
            kind="method",
        )
        points = {point: own for point, own in points.items() if point not in alone}
    check_bare_numbers(points.values(), options)
    comparisons = []
    for point, own in points.items():
        try:
            comparisons.append(evaluate(own, options))
        except ComparisonError as error:
            raise (
                error if point is None else ComparisonError(f"At {label_of(own)}: {error}")
            ) from None
    return comparisons


def compare_points(results: Results, method: str = "gls", **choices: Any) -> list[Comparison]:
    """Compare laboratories' results at each of several measurement points.

    Args:
        results: Uncertain numbers by laboratory, a list of `Entry`, or a pandas
            data frame with the columns of a table of results.
        method: How to find the reference value; one of `METHODS`.
        **choices: The other members of `Options`, such as `exclude`.

    Returns:
        A comparison for each point, in the order in which the points first appear. A point with
        fewer than two included laboratories is left out, with a warning.

    Raises:
        ComparisonError: The results cannot be compared, or a choice is not valid.
    """
    return at_each_point(results, Options(method, **choices), evaluate)


def compare(results: Results, method: str = "gls", **choices: Any) -> Comparison:
    """Compare laboratories' results at one point, with all their covariance.

    Args:
        results: Uncertain numbers by laboratory, a list of `Entry`, or a pandas
            data frame with the columns of a table of results.
        method: How to find the reference value; one of `METHODS`.
        **choices: The other members of `Options`, such as `exclude`.

    Returns:
        The reference value, the test of consistency and the degrees of equivalence.

    Raises:
        ComparisonError: The results cannot be compared or are for several points, or a choice
            is not valid.

    Example:
        >>> from chain.comparison import compare
        >>> from dcc import ureal
        >>> comparison = compare({"A": ureal(10.0, 0.1), "B": ureal(10.2, 0.1)})
        >>> round(comparison.reference.value, 6), round(comparison["B"].En, 2)
        (10.1, 0.71)
    """
    first, *others = compare_points(results, method, **choices)
    if others:
        raise ComparisonError(f"The results are for {len(others) + 1} points; use compare_points.")
    return first


def compare_complex(
    results: Results | dict[str, UncertainComplex], method: str = "gls", **choices: Any
) -> list[ComplexComparison]:
    """Compare laboratories' complex results, with the covariance of all their parts.

    Args:
        results: Uncertain complex numbers by laboratory, a list of `Entry`, or a pandas
            data frame with the columns of a table of results.
        method: Only "gls" takes complex results.
        **choices: `exclude`, `unit`, `assigned`, `u_transfer` or `leave_one_out`, as in `Options`.

    Returns:
        A comparison for each measurement point.

    Raises:
        ComparisonError: The results cannot be compared, or a choice is not valid.

    Example:
        >>> from chain.comparison import compare_complex
        >>> from dcc import ucomplex
        >>> (found,) = compare_complex({"A": ucomplex(1 + 1j, 0.1), "B": ucomplex(1 + 1.2j, 0.1)})
        >>> round(found.reference.x.imag, 6), round(found.participants[1].En, 2)
        (1.1, 0.58)
    """
    given = cast("dict[str, UncertainReal]", results)
    return at_each_point(given, Options(method, **choices), evaluate_complex)
