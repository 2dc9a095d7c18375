"""What the elements around a quantity say of it: its stage, its conformity and its conditions."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from archive_format.ptb.names import CONFORMITY_ROLES
from archive_format.ptb.reading.elements import (
    Element,
    below,
    child,
    children,
    has_token,
    name_of,
    text_of,
    title,
    tokens,
    wording,
)
from archive_format.ptb.reading.entries import member
from archive_format.ptb.reading.values import KINDS, is_value, read_values
from archive_format.third_party.record import Remark
from archive_format.third_party.roles import bare_token, kind_of
from archive_format.third_party.stated import Point, Values, converted, convertible
from dcc.certificate import Conformity
from dcc.certificate.result import Stage, Verdict
from dcc.uncertain.kinds import Floats
from dcc.units import ONE

_STAGES: dict[str, Stage] = {
    **dict.fromkeys(("beforeadjustment", "beforerepair", "asfound"), "as found"),
    **dict.fromkeys(("afteradjustment", "afterrepair", "asleft"), "as left"),
}
_FIGURES = {name: bare_token(role) for name, role in CONFORMITY_ROLES.items()}
_MOST_IN_WORDS = 20


def conditions_of(element: Element) -> Iterator[Element]:
    return below(element, "influenceConditions", "influenceCondition")


def status_of(condition: Element) -> Stage | None:
    return _STAGES.get(text_of(member(condition, "status", "state")).lower())


def holds_a_calibration(condition: Element) -> bool:
    """A table from before an adjustment may stand as a condition of the results after it."""
    kinds = {kind_of(q.get("refType"), None) for q in condition.iter("{*}quantity")}
    return status_of(condition) is not None and bool(kinds & {"difference", "indicated"})


def stage_at(element: Element) -> Stage | None:
    """The stage that this one element gives to all that is in it."""
    marked = {stage for token, stage in _STAGES.items() if has_token(element, token)}
    stated = {status_of(c) for c in conditions_of(element) if not holds_a_calibration(c)}
    stages = marked or stated - {None}
    return stages.pop() if len(stages) == 1 else None


def in_words(element: Element | None) -> str:
    """Data that is no result, such as a condition, as one line of text."""
    if element is None:
        return ""
    name = name_of(element)
    if is_value(element):
        return "; ".join(map(_values_in_words, read_values(element)))
    if name in ("text", "noQuantity", "charsXMLList"):
        return wording(element)
    if name == "formula":
        return text_of(member(element, "latex", "siunitx")) or "a formula in MathML"
    if name == "byteData":
        return f"the attached file {text_of(element, 'fileName')}".rstrip()
    if name == "xml":
        return "XML of another kind, which is not read"
    if name not in ("data", "list", "quantity"):
        return ""
    inner = ", ".join(filter(None, map(in_words, children(element))))
    heading = title(element) or " ".join(tokens(element)[:1])
    return f"{heading} {inner}".strip() if inner else ""


def _values_in_words(values: Values) -> str:
    def spelt(point: Point) -> str:
        value = "NaN" if point.value is None else str(point.value)
        return f"({value} ± {point.uncertainty.U:.6g})" if point.uncertainty else value

    shown = values.points[:_MOST_IN_WORDS]
    more = " ..." if len(values.points) > len(shown) else ""
    if len({point.unit for point in shown}) > 1:
        return " ".join(f"{spelt(point)} {point.unit}".rstrip() for point in shown) + more
    return f"{' '.join(map(spelt, shown))}{more} {shown[0].unit}".rstrip()


def condition_in_words(condition: Element) -> str:
    data = in_words(child(condition, "data")) or wording(condition, "description")
    status = status_of(condition)
    return f"{status}: {data}" if status and data and holds_a_calibration(condition) else data


def statement_in_words(statement: Element) -> str:
    parts = [
        title(statement),
        wording(statement, "description"),
        wording(statement, "declaration"),
        *map(text_of, children(statement, "convention", "norm", "reference", "date", "period")),
        *map(text_of, children(statement, "nonSIDefinition", "conformity", "conformityXMLList")),
        in_words(child(statement, "data")),
    ]
    *first, last = dict.fromkeys(filter(None, parts)) or [""]
    return "".join(part + (" " if part[-1] in ".:" else "; ") for part in first) + last


def metadata_of(element: Element) -> Iterator[Element]:
    return below(element, "measurementMetaData", "metaData")


def is_conformity(metadata: Element) -> bool:
    quantities = metadata.iter("{*}quantity")
    limited = any(has_token(quantity, *_FIGURES.values()) for quantity in quantities)
    return limited or member(metadata, "conformity") is not None


def read_conformity(metadata: Element, values: Values) -> Conformity:
    """Limits are given in the unit of the values that they judge."""
    stated = member(metadata, "conformity")
    verdicts = text_of(stated).split()
    known: list[Verdict] = [v for word in verdicts for v in get_args(Verdict) if v == word]
    if stated is not None and (len(known) < len(verdicts) or len(known) not in (0, 1, len(values))):
        text = f"the statement of conformity does not fit the {len(values)} values, and is left out"
        values.remarks.append(Remark(text, stated.sourceline))
        known = []
    figures = {
        name: _figure(quantity, values, is_limit=name != "probability")
        for quantity in metadata.iter("{*}quantity")
        for name, token in _FIGURES.items()
        if has_token(quantity, token)
    }
    declared = [wording(c) for c in children(metadata, "declaration") if children(c, "content")]
    rule = "; ".join(filter(None, [*declared, *map(text_of, children(metadata, "norm"))]))
    return Conformity(rule or None, tuple(known), **figures)


def _figure(quantity: Element, values: Values, *, is_limit: bool) -> Floats | None:
    unit = values.points[0].unit if is_limit else ONE
    found = [own for inner in children(quantity, *KINDS) for own in read_values(inner)]
    points = found[0].points if len(found) == 1 else []
    usable = all(point.value is not None and convertible(point.unit, unit) for point in points)
    if usable and len(points) in (1, len(values)):
        return np.array([converted(p, unit, values.difference).value for p in points], dtype=float)
    text = f"the limit {in_words(quantity)[:80]} does not fit the values, and is left out"
    values.remarks.append(Remark(text, quantity.sourceline))
    return None
