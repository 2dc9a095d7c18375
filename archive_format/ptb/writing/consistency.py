"""Checking that a DCC's standard elements say what its records do.

Headings, standing statements and the software's release are left out, so their wording may change.
"""

from decimal import Decimal
from functools import cache
from itertools import zip_longest

from lxml import etree

from archive_format.ptb.names import NAMESPACES, SI
from archive_format.ptb.reading.elements import name_of, text_of
from archive_format.ptb.writing import additions
from archive_format.ptb.writing.certificate import standard_elements
from archive_format.ptb.writing.elements import Element
from archive_format.ptb.writing.quantities import unit_of
from archive_format.records import CertificateRecord
from archive_format.records.versions import MINOR
from dcc.certificate import CertificateError
from dcc.errors import FormatError

_OURS = "dcc:statements/dcc:statement[starts-with(@refType, 'dccchain_')]"
_FACTS = {
    "dcc:administrativeData": (
        "dcc:coreData//*",
        "dcc:items//*[not(ancestor::dcc:name/parent::dcc:identification)]",
        "dcc:calibrationLaboratory//*",
        "dcc:respPersons//*",
        "dcc:customer//*",
        f"{_OURS}/dcc:date",
        f"{_OURS}[@refType != 'dccchain_draft']/dcc:declaration/*",
    ),
    "dcc:measurementResults/dcc:measurementResult": (
        ".//dcc:usedMethod[@refType = 'basic_calibrationMethod']/dcc:description/*",
        ".//dcc:measuringEquipment//*",
        ".//dcc:influenceCondition[not(dcc:status)]/dcc:data//*",
        ".//dcc:influenceCondition/dcc:status",
        ".//dcc:results//*[not(ancestor::dcc:name/ancestor::dcc:metaData)]",
    ),
}
_MOST_QUOTED = 60

_Pairs = set[tuple[Element, Element]]
"""Elements of the two documents whose places were compared. The first difference ends the check."""


@cache
def _leaves(path: str) -> etree.XPath:
    return etree.XPath(f"{path}[not(*)]", namespaces=NAMESPACES, regexp=False)


def _facts(root: Element, minor: int) -> list[Element]:
    """A newer version may have added elements anywhere but among the facts of 1.0."""
    tables = (_FACTS, additions.FACTS) if 0 < minor <= MINOR else (_FACTS,)
    return [
        element
        for table in tables
        for section, paths in table.items()
        for part in root.iterfind(section, NAMESPACES)
        for path in paths
        for element in _leaves(path)(part)
    ]


def _in_like_places(found: Element | None, expected: Element | None, known: _Pairs) -> bool:
    """By the way down to each, so that a tolerance limit cannot pass for an acceptance limit."""
    while found is not None and expected is not None and (found, expected) not in known:
        if found.tag != expected.tag or found.get("refType") != expected.get("refType"):
            return False
        known.add((found, expected))
        found, expected = found.getparent(), expected.getparent()
    return (found is None) == (expected is None)


def _same(found: Element, expected: Element, known: _Pairs) -> bool:
    if not _in_like_places(found, expected, known):
        return False
    said, meant = found.text or "", expected.text or ""
    if said.split() == meant.split():
        return True
    name = etree.QName(found)
    if name.namespace != SI or name.localname.startswith("label"):
        return False
    if name.localname.startswith("unit"):
        return unit_of(said).is_same_size(unit_of(meant))
    try:
        return list(map(Decimal, said.split())) == list(map(Decimal, meant.split()))
    except ArithmeticError:
        return False


def _quoted(element: Element | None) -> str:
    if element is None:
        return "nothing"
    content = text_of(element)
    cut = content if len(content) <= _MOST_QUOTED else content[:_MOST_QUOTED] + "..."
    return f"{name_of(element)} {cut!r}"


def check_elements(root: Element, record: CertificateRecord, source: str) -> None:
    """Refuse a DCC that tells people one thing and programs another."""
    try:
        written = standard_elements(record)
    except CertificateError as error:
        raise FormatError(f"{source} is not a valid certificate: {error}") from None
    minor, known = record.minor_version, _Pairs()
    for found, expected in zip_longest(_facts(root, minor), _facts(written, minor)):
        if found is None or expected is None or not _same(found, expected, known):
            place = "" if found is None else f" on line {found.sourceline}"
            raise FormatError(
                f"{source} contradicts itself{place}: it states {_quoted(found)}, but its manifest "
                f"has {_quoted(expected)}. Ask its issuer for a corrected certificate."
            )
