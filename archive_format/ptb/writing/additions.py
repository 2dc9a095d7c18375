"""What version 1.1 adds to a DCC, in places that a reader of version 1.0 does not compare.

To give a new member its place, write a function that yields its elements, and list it in
`_STATEMENTS` or `_OF_ALL_RESULTS`. All that it yields is then checked against the records, except
the `name` of a statement, method, condition, metaData or quantity, whose wording is free.

Every statement needs a refType. If that starts with `dccchain_`, a reader of 1.0 compares its
`declaration` and `date`, so it must have neither: use `description`, `data` or `respAuthority`.
"""

from collections.abc import Callable, Iterable, Iterator

from archive_format.ptb.names import NAMESPACES
from archive_format.ptb.writing.elements import Element, dcc, text, title, wording
from archive_format.ptb.writing.quantities import quantity, unit_of
from archive_format.ptb.writing.tables import beside_tables
from archive_format.records import CertificateRecord, ResultRecord
from archive_format.records.conditions import ConditionQuantityRecord
from archive_format.records.xml_tree import NAMESPACE
from dcc.certificate.statement import Stated

_Writer = Callable[[CertificateRecord], Iterable[Element]]

_VOCABULARIES = {
    "basic": "https://digilab.ptb.de/dkd/refType/vocab/index.php?tema=2",
    "dccchain": NAMESPACE,
}
_HEADED = ("statement", "usedMethod", "influenceCondition", "metaData", "quantity")
_NO_HEADING = "[not(ancestor::dcc:name[{}])]".format(
    " or ".join(f"parent::dcc:{t}" for t in _HEADED)
)
FACTS = {
    "dcc:administrativeData": (
        "dcc:refTypeDefinitions/*/*[self::dcc:namespace or self::dcc:link]",
        f"dcc:statements/dcc:statement[@refType != 'dccchain_draft']//*{_NO_HEADING}",
    ),
    "dcc:measurementResults": (f"*[not(self::dcc:measurementResult)]//*{_NO_HEADING}",),
}
"""The elements that a reader of 1.1 compares, besides those of 1.0."""


def _recalibration(record: CertificateRecord) -> Iterator[Element]:
    if due := record.details.valid_until:
        name = title("recalibration", record.details.language)
        yield dcc("statement", name, dcc("date", due.isoformat()), refType="basic_recalibration")


def _described(tag: str, key: str, content: str, language: str, role: str) -> Element:
    members = title(key, language), text("description", content, language)
    return dcc(tag, *members, refType=f"dccchain_{role}")


def _in_words(record: CertificateRecord) -> Iterator[Element]:
    details = record.details
    for key, role, content in (
        ("calibrated_by", "calibratedBy", details.calibrated_by),
        *(("not_accredited", "notAccredited", _outside_scope(each)) for each in record.results),
        ("order", "order", details.order),
    ):
        if content:
            yield _described("statement", key, content, details.language, role)


def _outside_scope(result: ResultRecord) -> str | None:
    """The result's key and, for a list, its points outside the scope, counted from 1."""
    if result.accredited is None or result.accredited.all():
        return None
    outside = [str(at) for at, mark in enumerate(result.accredited, 1) if not mark]
    return f"{result.key}: {' '.join(outside)}" if len(result.accredited) > 1 else result.key


def _procedure(record: CertificateRecord) -> Iterator[Element]:
    if used := record.details.procedure:
        language = record.details.language
        texts = [("procedure", used.name), ("procedureVersion", used.version)]
        for key, content in (*texts, *(("deviation", each) for each in used.deviations)):
            yield _described("usedMethod", key, content, language, key)


def _conditions(record: CertificateRecord) -> Iterator[Element]:
    language = record.details.language
    for own in record.condition_quantities:
        name = own.name or wording(own.role if own.role in _NAMED else "conditions", language)
        data = dcc("data", *_condition_quantities(own, name, language))
        yield dcc("influenceCondition", text("name", name, language), data, refType=own.role)


_NAMED = ("basic_temperature", "basic_humidityRelative")


def _condition_quantities(
    own: ConditionQuantityRecord, name: str, language: str
) -> Iterator[Element]:
    expanded = [(numeral,) for numeral in (own.U, own.k, own.coverage) if numeral]
    for ending, value in (("", own.value), ("Min", own.least), ("Max", own.greatest)):
        if value:
            yield dcc(
                "quantity",
                title(ending, language) if ending else text("name", name, language),
                quantity(Stated((value,), *(() if ending else expanded)), unit_of(own.unit)),
                refType=own.role and own.role + ending,
            )


_STATEMENTS: list[_Writer] = [_recalibration, _in_words]
_OF_ALL_RESULTS: dict[str, list[_Writer]] = {
    "usedMethods": [_procedure],
    "measuringEquipments": [],
    "influenceConditions": [_conditions],
    "measurementMetaData": [beside_tables],
}
"""The lists that `measurementResults` may hold before its results, in the schema's order."""


def add_to(root: Element, record: CertificateRecord) -> None:
    def written(writers: list[_Writer]) -> list[Element]:
        return [element for write in writers for element in write(record)]

    data, results = root
    data.insert(1, dcc("refTypeDefinitions", *_definitions(record.details.language)))
    (statements,) = data.iterfind("dcc:statements", NAMESPACES)
    statements.extend(written(_STATEMENTS))
    for tag, writers in reversed(_OF_ALL_RESULTS.items()):
        if members := written(writers):
            results.insert(0, dcc(tag, *members))


def _definitions(language: str) -> Iterator[Element]:
    for namespace, link in _VOCABULARIES.items():
        members = title(namespace, language), dcc("namespace", namespace), dcc("link", link)
        yield dcc("refTypeDefinition", *members)
