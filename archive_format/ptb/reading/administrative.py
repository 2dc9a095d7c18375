"""A plain DCC's details: who calibrated what, when, how and against which certificates."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date

from archive_format.ptb.names import DIGEST_PROCEDURE
from archive_format.ptb.reading import context
from archive_format.ptb.reading.elements import (
    Element,
    below,
    child,
    children,
    has_token,
    language_of,
    name_of,
    quoted,
    text_of,
    title,
    wording,
)
from archive_format.ptb.reading.entries import member
from archive_format.third_party.record import Remark
from dcc.certificate import Citation, Condition, Details, Item, Laboratory, Party
from dcc.certificate.details import NOT_STATED

_DATE = re.compile(r"([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})(?![0-9])")
_DIGEST = re.compile("[0-9a-f]{64}")
_SERIAL = re.compile(r"seri(al|en|e)|s/n", re.IGNORECASE)
_ADDRESS = (("street", "streetNo"), ("postOfficeBox",), ("postCode", "city"), ("state",))


def _given(text: str) -> str | None:
    return None if text in ("", NOT_STATED) else text


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (text.strip(" :") for text in texts))))


def names_our_software(root: Element) -> bool:
    software = below(root, "administrativeData", "dccSoftware", "software")
    return any(title(program) == "dcc-chain" for program in software)


def read_details(root: Element, digest: str, prose: list[str], remarks: list[Remark]) -> Details:
    """`prose` is the prose that stands among the results."""
    data = child(root, "administrativeData")
    core = child(data, "coreData")
    statements = list(below(data, "statements", "statement"))
    identifier = text_of(core, "uniqueIdentifier")
    if not identifier:
        identifier = f"unidentified-{digest[:12]}"
        remarks.append(Remark(f"it has no uniqueIdentifier, so it goes by {identifier}"))
    begin, end = (_date(child(core, f"{at}PerformanceDate"), remarks) for at in ("begin", "end"))
    if begin and end and end < begin:
        remarks.append(
            Remark(f"the calibration ends ({end}) before it begins, so that is left out")
        )
        end = None
    due = (s for s in statements if has_token(s, "recalibration", "until"))
    return Details(
        id=identifier,
        laboratory=_laboratory(child(data, "calibrationLaboratory"), core, remarks),
        signatory=_signatory(data),
        customer=_party(child(data, "customer")),
        items=tuple(filter(None, map(_item, below(data, "items", "item")))),
        received=_date(child(core, "receiptDate"), remarks),
        begin=begin,
        end=end,
        issued=_date(child(core, "issueDate"), remarks),
        valid_until=_date(child(next(due, None), "date"), remarks),
        location=text_of(core, "performanceLocation") or None,
        method="; ".join(_distinct(map(_method, _among_results(root, "usedMethod")))) or None,
        conditions=tuple(dict.fromkeys(_conditions(root, remarks))),
        statements=_distinct(
            [*map(context.statement_in_words, statements), *prose, *_sources(root)]
        ),
        language=_language(root),
        replaces=_replaced(core, remarks),
        state="draft" if any(s.get("refType") == "dccchain_draft" for s in statements) else None,
    )


def _language(root: Element) -> str:
    """That of the texts that `wording` chooses."""
    marked = map(language_of, root.iter("{*}content"))
    used = [code for code in marked if re.fullmatch("[a-z]{2}", code)]
    return "en" if "en" in used or not used else used[0]


def _date(element: Element | None, remarks: list[Remark]) -> date | None:
    if element is None:
        return None
    if found := _DATE.match(text_of(element)):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    text = f"{name_of(element)} {quoted(text_of(element))} is no date, and is left out"
    remarks.append(Remark(text, element.sourceline))
    return None


def _country(element: Element | None) -> str | None:
    code = text_of(element).upper()
    return code if re.fullmatch("[A-Z]{2}", code) else None


def _party(contact: Element | None, name: str | None = None) -> Party | None:
    if not (name := name or _given(title(contact))):
        return None
    place = child(contact, "location")
    lines = [" ".join(text_of(place, part) for part in line).strip() for line in _ADDRESS]
    further = [wording(more) for more in children(place, "further")]
    return Party(
        name=name,
        address=_given(", ".join(filter(None, lines if any(lines) else further))),
        country=_country(child(place, "countryCode")),
        email=text_of(contact, "eMail") or None,
        phone=text_of(contact, "phone") or None,
    )


def _laboratory(element: Element | None, core: Element | None, remarks: list[Remark]) -> Laboratory:
    """Its name enters identities, so it is the first one given, in whatever language."""
    contact = child(element, "contact")
    names = (*below(contact, "name", "content"), *children(contact, "name"))
    name = next(filter(None, map(text_of, names)), None)
    if name is None:
        remarks.append(Remark("it names no calibration laboratory"))
    party = _party(contact, name or "Unnamed laboratory")
    assert party is not None
    return Laboratory(
        **dict(party) | {"country": party.country or _country(child(core, "countryCodeISO3166_1"))},
        accreditation=text_of(element, "calibrationLaboratoryCode") or None,
    )


def _signatory(data: Element | None) -> str | None:
    persons = list(below(data, "respPersons", "respPerson"))
    main = [person for person in persons if text_of(person, "mainSigner") in ("true", "1")]
    return _given("; ".join(_distinct(title(child(p, "person")) for p in main or persons)))


def _item(item: Element) -> Item | None:
    if not (name := _given(title(item))):
        return None
    marks = list(below(item, "identifications", "identification"))

    def is_serial(mark: Element) -> bool:
        label = title(mark) or wording(mark, "description")
        return bool(_SERIAL.search(f"{mark.get('refType', '')} {label}"))

    by_maker = (mark for mark in marks if text_of(mark, "issuer") == "manufacturer")
    serial = next(filter(is_serial, marks), next(by_maker, None))
    return Item(
        name=name,
        serial=_given(text_of(serial, "value")),
        manufacturer=title(child(item, "manufacturer")) or None,
        model=text_of(item, "model") or None,
        description=" ".join(_distinct(map(wording, children(item, "description")))) or None,
    )


def _among_results(root: Element, name: str) -> Iterator[Element]:
    for section in children(root, "measurementResults"):
        yield from section.iter(f"{{*}}{name}")


def _method(method: Element) -> str:
    if has_token(method, "uncertainty"):
        return ""
    if has_token(method, "calibrationmethod") and (told := wording(method, "description")):
        return told
    norms = ", ".join(_distinct(map(text_of, children(method, "norm"))))
    return f"{title(method)} ({norms})".lstrip() if norms else title(method)


def _conditions(root: Element, remarks: list[Remark]) -> Iterator[Condition]:
    """Those of one quantity are in its description instead. Our own quantities repeat our texts."""
    repeated = below(root, "measurementResults", "influenceConditions", "influenceCondition")
    repeats = set(repeated) if names_our_software(root) else set()
    for condition in _among_results(root, "influenceCondition"):
        if condition in repeats:
            continue
        if next(condition.iterancestors("{*}quantity"), None) is not None:
            continue
        if context.holds_a_calibration(condition):
            text = f"a table {context.status_of(condition)} stands among the conditions"
            remarks.append(Remark(f"{text}, so it is no result", condition.sourceline, fault=False))
        if words := _given(context.condition_in_words(condition)):
            yield Condition(name=title(condition) or None, text=words)


def _citation(reference: Element | None) -> Citation | None:
    """Only a digest of our own kind names one certificate beyond doubt."""
    issuer, identifier = wording(reference, "referral"), text_of(reference, "referralID")
    digest = text_of(reference, "value")
    is_our_kind = text_of(reference, "procedure") == DIGEST_PROCEDURE
    if is_our_kind and issuer and identifier and _DIGEST.fullmatch(digest):
        return Citation(issuer=issuer, id=identifier, digest=digest)
    return None


def read_citations(root: Element) -> list[Citation]:
    cited = filter(None, map(_citation, _among_results(root, "certificate")))
    return list({citation.digest: citation for citation in cited}.values())


def _sources(root: Element) -> Iterator[str]:
    for reference in _among_results(root, "certificate"):
        identifier = text_of(member(reference, "referralID", "referenceID"))
        if identifier and _citation(reference) is None:
            where = wording(member(reference, "referral", "reference"))
            used = title(reference.getparent()) or "A standard"
            yield f"{used} has the certificate {identifier}" + (f" ({where})" if where else "")


def _replaced(core: Element | None, remarks: list[Remark]) -> Citation | None:
    change = child(core, "reportAmendedSubstituted")
    if not (identifier := text_of(change, "replacedUniqueIdentifier")):
        return None
    cited = _citation(child(core, "previousReport"))
    if cited is None or cited.id != identifier:
        verb = "amends" if text_of(change, "typeOfChange") == "amended" else "replaces"
        text = f"it {verb} {identifier}, which is not marked as replaced; withdraw that if need be"
        remarks.append(Remark(text, fault=False))
        return None
    return cited
