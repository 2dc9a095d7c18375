"""The uncertainty of real values, in each of the forms that D-SI has had."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from textwrap import shorten

from archive_format.ptb.reading.elements import Element, children, name_of, text_of
from archive_format.ptb.reading.entries import EntryReader, is_list, member, members, stem
from archive_format.third_party.stated import (
    EXACT,
    USUAL_K,
    StatedUncertainty,
    implied_dof,
    is_bell_shaped,
)

WRAPPERS = (
    "measurementUncertaintyUnivariate",
    "measurementUncertaintyUnivaraite",  # so spelt in the schema of D-SI 2.2.1
    "listMeasurementUncertaintyUnivariate",
    "listUnivariateUnc",
)
FORMS = ("expandedUnc", "expandedMU", "standardMU", "coverageInterval", "coverageIntervalMU")
SIZES = ("valueExpandedMU", "valueStandardMU", "standardUnc", "uncertainty")

_ENDS = ("intervalMin", "intervalMax")
_MEMBERS = {*SIZES, *_ENDS, "coverageFactor", "coverageProbability", "distribution"}
_ABOUT_UNCERTAINTY = re.compile("[uU]nc|MU|Region|overageInterval")
_NO_SIZES = ("coverageFactor", "coverageProbability", "distribution", "unit")
_LONGEST_IN_WORDS = 250
_ROUNDED_U = 0.1
_ROUNDED_K = Decimal("0.05")


def statements_in(element: Element) -> list[Element]:
    """The elements whose members state the uncertainty. A constant is its own.

    A file may give the form of D-SI 2.2, and then an older one as well.
    """
    found = []
    for holder in (*members(element, *WRAPPERS), element):
        forms = members(holder, *FORMS)
        found += forms or ([] if member(holder, *SIZES) is None else [holder])
    return found


def are_alike(
    a: StatedUncertainty | None, b: StatedUncertainty | None, share: float = _ROUNDED_U
) -> bool:
    """Whether a second statement of an uncertainty, if there is one, repeats the first."""
    return b is None or (a is not None and math.isclose(a.u, b.u, rel_tol=share))


def unread_in(elements: Iterable[Element]) -> Element | None:
    """What looks like an uncertainty with a size, among values that were read as having none."""
    for inner in (inner for element in elements for inner in element.iter("*")):
        if _ABOUT_UNCERTAINTY.search(name_of(inner)):
            sizes = (text_of(leaf) for leaf in inner.iter("*") if stem(leaf) not in _NO_SIZES)
            if re.search("[1-9]", "".join(sizes)):
                return inner
    return None


def read_uncertainties(
    owner: Element, statement: Element | None, count: int, entries: EntryReader
) -> list[StatedUncertainty | None]:
    if statement is None:
        for unknown in children(member(owner, *WRAPPERS))[:1]:
            entries.remark(unknown, f"the form {name_of(unknown)} is not known", fatal=True)
        return [None] * count
    if stem(statement) in FORMS:
        entries.check_members(statement, _MEMBERS)
    stated = member(statement, *SIZES)
    if stated is None or not text_of(stated):
        entries.remark(statement, f"{name_of(statement)} is empty, so no uncertainty is stated")
        return [None] * count
    before = len(entries.remarks)
    sizes = entries.each_number(stated, count)
    if any(size is not None and size < 0 for size in sizes):
        entries.remark(stated, "an uncertainty is negative", fatal=True)
        return [None] * count
    if len(entries.remarks) > before and all(size is None for size in sizes):
        entries.remarks[before] = entries.remarks[before]._replace(fatal=True)
        return [None] * count
    probabilities = read_probabilities(statement, count, entries)
    distributions = read_distributions(statement, count, entries)
    standard = [
        None
        if size is None
        else StatedUncertainty(size.copy_abs(), probability=p, distribution=distribution)
        for size, p, distribution in zip(sizes, probabilities, distributions, strict=True)
    ]
    has_factor = member(statement, "coverageFactor") is not None
    if stem(stated) in ("valueExpandedMU", "uncertainty") and (
        has_factor or stem(statement) != "constant"
    ):
        return _expanded(statement, standard, entries)
    return _with_intervals(statement, standard, entries)


def read_probabilities(
    statement: Element, count: int, entries: EntryReader
) -> list[Decimal | None]:
    element = member(statement, "coverageProbability")
    stated = entries.each_number(element, count)
    if element is None or all(p is None or 0 < p <= 1 for p in stated):
        return stated
    if all(p is None or 50 <= p <= 100 for p in stated):
        entries.remark(element, "the coverage probability is above 1, and is read as a percentage")
        return [p and p.scaleb(-2, EXACT) for p in stated]
    entries.remark(element, "the coverage probability is not between 0 and 1, and is left out")
    return [None] * count


def read_distributions(statement: Element, count: int, entries: EntryReader) -> list[str | None]:
    element = member(statement, "distribution")
    text = text_of(element)
    words: list[str | None] = [*text.split()]
    if element is None or not is_list(element):
        return [text or None] * count
    if len(set(words)) == 1:
        return words[:1] * count
    # "normal distribution" is one name, even beside two values.
    per_point = len(words) == count and "distribution" not in text.lower().split()
    if not per_point and len(set(words)) < len(words):
        entries.spread(element, words, count)
    return words if per_point else [text or None] * count


def _expanded(
    statement: Element, stated: list[StatedUncertainty | None], entries: EntryReader
) -> list[StatedUncertainty | None]:
    before = len(entries.remarks)
    factors = entries.each_number(member(statement, "coverageFactor"), len(stated))
    if any(stated) and not any(k and k >= 1 for k in factors):
        if not any(remark.fatal for remark in entries.remarks[before:]):
            entries.remark(statement, "U has no coverage factor of 1 or more", fatal=True)
        return [None] * len(stated)
    found: list[StatedUncertainty | None] = []
    odd: set[str] = set()
    for own, k in zip(stated, factors, strict=True):
        if own is None or k is None or k < 1:
            if own is not None:
                odd.add("some points have no coverage factor of 1 or more, and so no uncertainty")
            found.append(None)
            continue
        bell = is_bell_shaped(own.distribution)
        dof = implied_dof(k, own.probability) if bell else math.inf
        if bell and own.probability is None and k > USUAL_K:
            odd.add("k is above 2 with no coverage probability, so dof are taken as infinite")
        if dof == 1 and implied_dof(EXACT.subtract(k, _ROUNDED_K), own.probability) == 1:
            odd.add("k is too large for its coverage probability, so dof are taken as 1")
        found.append(own._replace(k=k, standard=False, dof=dof))
    for text in sorted(odd):
        entries.remark(statement, text)
    return found


def _with_intervals(
    statement: Element, stated: list[StatedUncertainty | None], entries: EntryReader
) -> list[StatedUncertainty | None]:
    """An interval is shown as the k that gives its width. It says nothing of dof."""
    lows, highs = (entries.each_number(member(statement, end), len(stated)) for end in _ENDS)

    def widened(
        own: StatedUncertainty, low: Decimal | None, high: Decimal | None
    ) -> StatedUncertainty:
        if low is not None and high is not None and own.size:
            k = EXACT.divide(EXACT.subtract(high, low), EXACT.add(own.size, own.size))
            if k >= 1:
                return own._replace(k=k)
        return own._replace(probability=None)

    return [own and widened(own, *ends) for own, *ends in zip(stated, lows, highs, strict=True)]


def interval_in_words(
    statement: Element | None, values: list[Decimal | None], entries: EntryReader
) -> list[str]:
    """U is half an interval's width, which does not show where the interval lies."""
    ends = [member(statement, end) for end in _ENDS]
    if statement is None or not all(map(text_of, ends)):
        return []
    lows, highs = (EntryReader().each_number(end, len(values)) for end in ends)
    for a, value, b in zip(lows, values, highs, strict=True):
        if a is not None and value is not None and b is not None and not a <= value <= b:
            entries.remark(statement, f"the coverage interval from {a} to {b} leaves out {value}")
            break
    low, high = (shorten(text_of(end), _LONGEST_IN_WORDS, placeholder=" ...") for end in ends)
    plural = "s" * (len(values) > 1)
    return [f"coverage interval{plural} from {low} to {high}"]
