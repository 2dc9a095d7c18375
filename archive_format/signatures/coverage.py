"""What an XML signature leaves out, and whether that could mislead a reader of the file.

Our own reader drops all of it. A customer's program, which searches the whole file, does not.
"""

import copy
from collections.abc import Collection, Iterable

from lxml import etree

from archive_format.signatures.integrity import NotIntact

DS = "http://www.w3.org/2000/09/xmldsig#"
XADES = "http://uri.etsi.org/01903/v1.3.2#"
SIGNATURE = f"{{{DS}}}Signature"

_OWN = (f"{{{DS}}}", f"{{{XADES}}}")
_CERTIFICATE_NAMESPACES = ("https://ptb.de/", "http://ptb.de/", "urn:dcc-chain:")


def without(root: etree._Element, places: Iterable[int]) -> etree._ElementTree:
    """A copy of the document without the root's children at `places`."""
    # A copy of the whole tree would have what follows the root in reverse order.
    new = copy.deepcopy(root)
    for before in reversed(list(root.itersiblings(preceding=True))):
        new.addprevious(copy.copy(before))
    for after in reversed(list(root.itersiblings())):
        new.addnext(copy.copy(after))
    for dropped in [new[place] for place in places]:
        previous = dropped.getprevious()
        if previous is None:
            new.text = (new.text or "") + (dropped.tail or "")
        else:
            previous.tail = (previous.tail or "") + (dropped.tail or "")
        new.remove(dropped)
    return new.getroottree()


def check_unsigned_content(root: etree._Element, signed: Collection[etree._Element]) -> None:
    """Refuse content inside signatures, but for the elements that all of them have `signed`."""
    tags = {str(root.tag)} | {
        str(each.tag) for child in root if child.tag != SIGNATURE for each in child.iter("*")
    }
    names = {tag.rpartition("}")[2] for tag in tags if not tag.startswith(_OWN)}
    spaces = {tag.rpartition("}")[0][1:] or None for tag in tags} - {DS, XADES}
    for signature in root.iterfind(SIGNATURE):
        for element in signature.iter("*"):
            name = etree.QName(element)
            is_content = (
                name.namespace in spaces
                or (name.namespace or "").startswith(_CERTIFICATE_NAMESPACES)
                or name.localname in names
                or "refType" in element.attrib
            )
            if is_content and not any(e in signed for e in (element, *element.iterancestors())):
                raise NotIntact(
                    f"it holds content that is not signed ({name.localname[:60]}, on line "
                    f"{element.sourceline}), which other programs would read"
                )


def check_comments(root: etree._Element) -> None:
    """`1<!-- -->0.5` is signed as 10.5, but many programs read only the 1."""
    for parent in dict.fromkeys(comment.getparent() for comment in root.iter(etree.Comment)):
        assert parent is not None
        before = parent.text or ""
        for child in parent:
            after = child.tail or ""
            if not isinstance(child, etree._Comment):
                before = ""
            elif before[-1:].strip() and after[:1].strip():
                raise NotIntact(
                    f"a comment on line {child.sourceline}, which is not signed, splits a value, "
                    "so other programs would read only its start"
                )
            before = after or before
