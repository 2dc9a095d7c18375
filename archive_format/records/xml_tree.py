"""A tree of records in XML. The spelling needs no schema, so unknown members survive it.

A member is an element of its name. A string is its text, an object its children, and a list a
series of `entry` elements.
"""

from typing import Any

from lxml import etree

from archive_format.records.tree import LIST_ENTRY, Tree
from archive_format.records.versions import MAJOR, refuse_version
from dcc.errors import FormatError

_FAMILY = "urn:dcc-chain:manifest:"
NAMESPACE = f"{_FAMILY}{MAJOR}"
_PREFIX = f"{{{NAMESPACE}}}"


def to_element(tree: Tree) -> etree._Element:
    """An element named for the tree's kind."""
    root = etree.Element(_PREFIX + tree["kind"], nsmap={None: NAMESPACE})
    _fill(root, {name: member for name, member in tree.items() if name != "kind"})
    return root


def _fill(element: etree._Element, value: Any) -> None:
    if isinstance(value, str):
        element.text = value
        return
    members = value.items() if isinstance(value, dict) else ((LIST_ENTRY, v) for v in value)
    for name, member in members:
        _fill(etree.SubElement(element, _PREFIX + name), member)


def is_ours(element: etree._Element) -> bool:
    """Whether an element is in the namespace of any version of the format."""
    return isinstance(element.tag, str) and element.tag.startswith("{" + _FAMILY)


def from_element(root: etree._Element, source: str) -> Tree:
    """Comments and processing instructions must have been stripped."""
    name = etree.QName(root)
    if name.namespace != NAMESPACE:
        raise refuse_version(str(name.namespace).removeprefix(_FAMILY)[:20], source)
    kind, members = _name(root, source), _value(root, source)
    if not isinstance(members, dict) or "kind" in members:
        raise FormatError(f"{source}, line {root.sourceline}: the {kind} has no records.")
    return {"kind": kind, **members}


def _value(element: etree._Element, source: str) -> Any:
    if not len(element):
        return element.text or ""
    names, values, between = [], [], element.text or ""
    for child in element:
        names.append(_name(child, source))
        values.append(_value(child, source))
        between += child.tail or ""
    if between.strip():
        raise _misplaced(element, "has text between its elements", source)
    if set(names) == {LIST_ENTRY}:
        return values
    if len(members := dict(zip(names, values, strict=True))) < len(names):
        raise _misplaced(element, "has a member twice", source)
    return members


def _name(element: etree._Element, source: str) -> str:
    tag = str(element.tag)
    if element.keys() or not tag.startswith(_PREFIX):
        raise _misplaced(element, "is no part of the format, or has an attribute", source)
    return tag[len(_PREFIX) :]


def _misplaced(element: etree._Element, fault: str, source: str) -> FormatError:
    name = etree.QName(element).localname
    return FormatError(f"{source}, line {element.sourceline}: the manifest's <{name}> {fault}.")
