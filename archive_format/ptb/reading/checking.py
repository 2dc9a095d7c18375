"""Checking every D-SI value in a DCC, result or not, for what its XSD cannot see."""

import re

from archive_format.ptb.reading.elements import Element, name_of, quoted, text_of
from archive_format.ptb.reading.entries import is_list
from archive_format.ptb.reading.values import KINDS, LimitExceeded, is_value, read_values
from archive_format.third_party.record import Remark
from dcc.units import UnitError, parse_unit

_UNITS = ("unit", "unitXMLList", "unitPhase", "unitPhaseXMLList", "listUnit", "listUnitPhase")
_DSI = re.compile(r"(?:\\[a-z]+(?:\{[-+0-9._]+\})?)+|\|.+")


def check_values(root: Element) -> list[Remark]:
    """Each branch of a hybrid is checked, and so are conditions, limits and statements."""
    remarks = []
    for element in root.iter(*(f"{{*}}{kind}" for kind in KINDS)):
        parent = element.getparent()
        is_member = parent is not None and is_value(parent) and name_of(parent) != "hybrid"
        if is_value(element) and not is_member:
            try:
                remarks += [remark for values in read_values(element) for remark in values.remarks]
            except LimitExceeded:
                continue  # the reader of results refuses the file
    return [*dict.fromkeys(remark._replace(fatal=False) for remark in remarks), *_spellings(root)]


def _spellings(root: Element) -> list[Remark]:
    """A unit that we understand may still stop another program."""
    first: dict[str, Remark] = {}
    for element in root.iter(*(f"{{*}}{name}" for name in _UNITS)):
        text = text_of(element)
        for word in set(text.split() if is_list(element) else filter(None, [text])) - first.keys():
            try:
                proper = parse_unit(word).dsi
            except UnitError:
                continue
            if not _DSI.fullmatch(word):
                clause = f"the unit {quoted(word)} is understood, but D-SI spells it {proper}"
                first[word] = Remark(clause, element.sourceline, fault=False)
    return list(first.values())
