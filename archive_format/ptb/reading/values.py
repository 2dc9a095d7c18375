"""D-SI's values: reals, constants, complex values, lists of them, and hybrids."""

import math
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import unquote

from archive_format.ptb.reading import regions, univariate
from archive_format.ptb.reading.elements import Element, children, name_of, text_of
from archive_format.ptb.reading.entries import EntryReader, is_list, member
from archive_format.size_limits import MAX_PLAIN_POINTS
from archive_format.third_party.record import Remark
from archive_format.third_party.stated import EXACT, Point, Values, converted, convertible

_LISTS = ("list", "realList", "complexList")
KINDS = ("real", "constant", "realListXMLList", "complex", "complexListXMLList", "hybrid", *_LISTS)
_KNOWN_MEMBERS = {
    *("label", "value", "unit", "dateTime", "significantDigit", "distribution"),
    *("valueReal", "valueImag", "valueMagnitude", "valuePhase", "unitPhase"),
    *("quantityType", "quantityTypeQUDT", "listQuantityType", "listQuantityTypeQUDT"),
    *("listUnit", "listUnitPhase", "listsignificantDigit", "coverageFactor", "coverageProbability"),
    *(*univariate.WRAPPERS, *univariate.FORMS, *univariate.SIZES),
    *(*regions.FORMS, *regions.FOR_EACH, regions.FOR_ALL),
}
_ROUNDED_TO_ONE_DIGIT = 0.45


class _Defaults(NamedTuple):
    """What a list states once for all its members."""

    unit: Element | None = None
    phase_unit: Element | None = None
    statement: Element | None = None
    region: Element | None = None


_NO_DEFAULTS = _Defaults()


class LimitExceeded(Exception):
    """Its arguments are the limit, and what it counts."""


def is_value(element: Element) -> bool:
    """The DCC and D-SI each have an element named list."""
    return name_of(element) in KINDS and element.find(".//{*}quantity") is None


def fewest_points(element: Element) -> int:
    """How many points `read_values` gives at the least, without reading a number."""
    name = name_of(element)
    if name == "hybrid":
        return min(map(fewest_points, children(element, *KINDS)), default=0)
    if name in _LISTS:
        return sum(map(fewest_points, children(element, *KINDS)))
    if name not in KINDS:
        return 0
    width = 2 if name.startswith("complex") else 1
    stated = member(element, "value", "valueReal", "valueMagnitude") if is_list(element) else None
    return width * (len(text_of(stated).split()) if stated is not None and is_list(stated) else 1)


def read_values(element: Element, defaults: _Defaults = _NO_DEFAULTS) -> list[Values]:
    """One for most elements, and several for a list of lists."""
    name = name_of(element)
    entries = EntryReader()
    inner = set(KINDS) if name in (*_LISTS, "hybrid") else set()
    entries.check_members(element, set() if name == "hybrid" else _KNOWN_MEMBERS, inner)
    if name == "hybrid":
        branches = filter(None, map(read_values, children(element, *KINDS)))
        found = chosen_branch(element, list(branches))
    elif name in _LISTS:
        found = _list(element, entries)
    elif name.startswith("complex"):
        found = [_complex(element, defaults, entries)]
    else:
        found = [_real(element, defaults, entries)]
    for values in found:
        values.remarks = [*entries.remarks, *values.remarks]
    # Only its members are searched, as a relative uncertainty is itself read as a value.
    flag_unread_uncertainty(found, children(element))
    return found


def flag_unread_uncertainty(found: list[Values], elements: list[Element]) -> None:
    """Values must not pass for exact because their uncertainty is misspelt or misplaced."""
    if any(own.is_uncertain or any(remark.fatal for remark in own.remarks) for own in found):
        return
    if (unread := univariate.unread_in(elements)) is not None:
        text = f"the uncertainty in {name_of(unread)} is in a form or place that cannot be read"
        for values in found:
            values.remarks.append(Remark(text, unread.sourceline, fatal=True))


def _labels(element: Element, count: int) -> list[str]:
    label = member(element, "label")
    if label is None or not (text := text_of(label)):
        return []
    words = list(map(unquote, text.split()))
    is_one_each = is_list(label) and len(words) == count and all(map(str.isprintable, words))
    return words if is_one_each else [text]


def _stated_values(owner: Element, name: str, entries: EntryReader) -> list[Decimal | None]:
    element = member(owner, name)
    if len(text_of(element).split(maxsplit=MAX_PLAIN_POINTS)) > MAX_PLAIN_POINTS:
        raise LimitExceeded(MAX_PLAIN_POINTS, "values")
    numbers = entries.numbers(element)
    if not numbers:
        entries.remark(owner, f"{name_of(owner)} has no {name}")
    return numbers or [None]


def _either(own: Element | None, default: Element | None) -> Element | None:
    return default if own is None else own


def _real(element: Element, defaults: _Defaults, entries: EntryReader) -> Values:
    numbers = _stated_values(element, "value", entries)
    count = len(numbers)
    units = entries.units(_either(member(element, "unit"), defaults.unit), count, element)
    stated = univariate.statements_in(element)
    own = stated[0] if stated else None
    statement = _either(own, defaults.statement)
    uncertainties = univariate.read_uncertainties(element, statement, count, entries)
    if own is None and statement is not None and defaults.unit is not None:
        # A list's uncertainty is in the list's unit, whatever unit a member has.
        shared = entries.units(defaults.unit, 1, element)[0]
        uncertainties = [
            converted(Point(None, shared, size), unit, True).uncertainty
            if convertible(shared, unit)
            else size
            for size, unit in zip(uncertainties, units, strict=True)
        ]
    for other in stated[1:]:
        again = univariate.read_uncertainties(element, other, count, EntryReader())
        if not all(map(univariate.are_alike, uncertainties, again)):
            entries.remark(element, "it states two uncertainties that differ", fatal=True)
    values = Values(list(map(Point, numbers, units, uncertainties)), labels=_labels(element, count))
    values.notes += univariate.interval_in_words(statement, numbers, entries)
    regions.apply_region(values, regions.region_for_all(element), entries)
    return values


def _complex(element: Element, defaults: _Defaults, entries: EntryReader) -> Values:
    polar = member(element, "valueMagnitude") is not None
    names = ("valueMagnitude", "valuePhase") if polar else ("valueReal", "valueImag")
    first, second = (_stated_values(element, name, entries) for name in names)
    count = len(first)
    if len(second) != count:
        mismatch = f"{names[1]} has {len(second)} entries for {count} values"
        entries.remark(element, f"the lengths do not match: {mismatch}", fatal=True)
        second = [None] * count
    units = second_units = entries.units(
        _either(member(element, "unit"), defaults.unit), count, element
    )
    if polar:
        stated = _either(member(element, "unitPhase"), defaults.phase_unit)
        second_units = entries.units(stated, count, element)
        if stated is None or any(unit.dimension for unit in second_units):
            entries.remark(element, "the phase has no unit of angle", fatal=True)
    points = [
        Point(None if a is None or b is None else value, unit)
        for a, b, *both in zip(first, second, units, second_units, strict=True)
        for value, unit in zip((a, b), both, strict=True)
    ]
    values = Values(points, is_complex=True, polar=polar, labels=_labels(element, count))
    whole = regions.region_for_all(element)
    each = _either(regions.region_for_each(element), defaults.region)
    regions.apply_to_each(values, each if whole is None else None, entries)
    regions.apply_region(values, whole, entries)
    return values


def _list(element: Element, entries: EntryReader) -> list[Values]:
    defaults = _Defaults(
        member(element, "listUnit"),
        member(element, "listUnitPhase"),
        next(iter(univariate.statements_in(element)), None),
        regions.region_for_each(element),
    )
    members = children(element, *KINDS)
    found = [values for inner in members for values in read_values(inner, defaults)]
    label = text_of(member(element, "label"))
    whole = regions.region_for_all(element)
    forms = {(values.is_complex, values.polar) for values in found}
    if len(forms) == 1 and all(name_of(inner) in ("real", "complex") for inner in members):
        found = [_joined(found)]
        regions.apply_region(found[0], whole, entries)
    elif whole is not None:
        entries.remark(whole, "one covariance matrix covers values of several forms", fatal=True)
    for values in found if label else ():
        values.notes.insert(0, label)
    return found


def _joined(members: list[Values]) -> Values:
    joined = Values([], members[0].is_complex, members[0].polar)
    for values in members:
        joined.regions += [r._replace(start=r.start + len(joined.points)) for r in values.regions]
        joined.points += values.points
        joined.labels += values.labels
        joined.remarks += values.remarks
    if len(joined.labels) != len(joined):
        joined.notes, joined.labels = joined.labels, []
    return joined


def chosen_branch(hybrid: Element, branches: list[list[Values]]) -> list[Values]:
    """The first branch that has an uncertainty, checked against the others."""
    if not branches:
        return []

    def faults(branch: list[Values]) -> list[Remark]:
        return [remark for values in branch for remark in values.remarks if remark.fatal]

    # A branch whose uncertainty is unusable must not give way to one that would pass for exact.
    uncertain = (branch for branch in branches if any(values.is_uncertain for values in branch))
    chosen = next(uncertain, None) or next(filter(faults, branches), branches[0])
    entries = EntryReader()
    for other in (branch for branch in branches if branch is not chosen):
        for fault in faults(other):
            text = f"in a branch of the hybrid that is not used, {fault.text}"
            entries.remarks.append(Remark(text, fault.line))
        if len(other) == len(chosen):
            for values, same in zip(chosen, other, strict=True):
                _compare(hybrid, values, same, entries)
    chosen[0].remarks += entries.remarks
    return chosen


def _compare(hybrid: Element, values: Values, other: Values, entries: EntryReader) -> None:
    if len(other.points) != len(values.points):
        counts = f"{len(values)} values in one branch and {len(other)} in another"
        entries.remark(hybrid, f"the lengths do not match: a hybrid has {counts}")
        return
    if values.polar != other.polar:
        return
    pairs = list(zip(values.points, other.points, strict=True))
    differing = next((pair for pair in pairs if not _agree(*pair, difference=False)), None)
    if differing is None:
        return
    if all(_agree(*pair, difference=True) for pair in pairs):
        values.difference = True
        return
    one, another = (_shown(point) for point in differing)
    entries.remark(hybrid, f"the branches of a hybrid differ: {one}, which is used, and {another}")


def _shown(point: Point) -> str:
    size = f" ± {float(point.uncertainty.U):g}" if point.uncertainty else ""
    return f"{point.value}{size} {point.unit}".rstrip()


def _agree(a: Point, b: Point, *, difference: bool) -> bool:
    """To within the last stated place of either."""
    if a.value is None or b.value is None or not convertible(a.unit, b.unit):
        return True
    moved = converted(b, a.unit, difference)
    assert moved.value is not None
    ratio = float(b.unit.scale / a.unit.scale)

    def close(own: Decimal, other: Decimal, written: Decimal) -> bool:
        places = (10.0 ** int(number.as_tuple().exponent) for number in (own, written))
        allowed = max(next(places), next(places) * ratio, 1e-9 * abs(float(own)))
        return math.fabs(EXACT.subtract(own, other)) <= allowed

    if a.uncertainty and b.uncertainty and moved.uncertainty:
        alike = a.uncertainty[1:] == b.uncertainty[1:]
        if alike and not close(a.uncertainty.size, moved.uncertainty.size, b.uncertainty.size):
            return False
        if not univariate.are_alike(a.uncertainty, moved.uncertainty, _ROUNDED_TO_ONE_DIGIT):
            return False
    # "1" with U = 0.001 stands for 1.000.
    place = a.uncertainty.size if a.uncertainty and a.uncertainty.size else a.value
    return close(EXACT.add(a.value, EXACT.multiply(place, 0)), moved.value, b.value)
