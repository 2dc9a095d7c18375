"""A whole DCC: a section of results for each stage of the item, and the records in a comment."""

from collections.abc import Iterator

from lxml import etree

from archive_format.ptb.names import CONFORMITY_ROLES
from archive_format.ptb.writing import additions
from archive_format.ptb.writing.administrative import administrative_data, reference, software
from archive_format.ptb.writing.elements import Child, Element, dcc, optional, text, title, wording
from archive_format.ptb.writing.quantities import quantity, unit_of
from archive_format.records import CertificateRecord, ResultRecord
from archive_format.records.certificate import by_stage
from archive_format.records.xml_tree import to_element
from dcc.certificate import Condition, Details
from dcc.certificate.details import NOT_STATED
from dcc.certificate.result import Stage
from dcc.certificate.statement import Stated, exact_decimal, recorded_numeral
from dcc.units import ONE

_STATUS = {"as found": "beforeAdjustment", "as left": "afterAdjustment"}


def standard_elements(record: CertificateRecord) -> Element:
    """Those of version 1.0 never change; later ones are added beside them."""
    root = dcc(
        "digitalCalibrationCertificate",
        administrative_data(record),
        measurement_results(record),
        schemaVersion="3.3.0",
    )
    if record.minor_version:
        additions.add_to(root, record)
    return root


def to_dcc(record: CertificateRecord) -> bytes:
    """Unsigned."""
    root = standard_elements(record)
    root.append(dcc("comment", to_element(record.tree)))
    etree.indent(root)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def measurement_results(record: CertificateRecord) -> Element:
    sections = by_stage(record.results).items()
    return dcc("measurementResults", *(_section(record, *section) for section in sections))


def _section(
    record: CertificateRecord, stage: Stage | None, results: list[ResultRecord]
) -> Element:
    details, language = record.details, record.details.language
    equipment = (
        dcc(
            "measuringEquipment",
            text("name", cited.item or cited.id, language),
            reference("certificate", cited, language),
            refType="basic_normalUsed",
        )
        for cited in record.citations
    )
    return dcc(
        "measurementResult",
        title(stage or "results", language),
        dcc("usedMethods", *_methods(details)),
        dcc("usedSoftware", software(language)),
        optional("measuringEquipments", *equipment),
        dcc("influenceConditions", *_conditions(details, stage)),
        dcc("results", *_results(results, language)),
    )


def _methods(details: Details) -> Iterator[Element]:
    language = details.language

    def method(key: str, role: str, description: str, norm: str | None = None) -> Element:
        members = title(key, language), text("description", description, language)
        return dcc("usedMethod", *members, optional("norm", norm), refType=role)

    settings = (f"{setting.name}: {setting.value}" for setting in details.settings)
    if description := "\n".join(filter(None, (details.method, *settings))):
        yield method("method", "basic_calibrationMethod", description)
    yield method("uncertainty", "basic_uncertainty", wording("coverage", language), "JCGM 100:2008")


def _conditions(details: Details, stage: Stage | None) -> Iterator[Element]:
    language = details.language

    def condition(name: str, content: str, status: str | None = None) -> Element:
        members = text("name", name, language), optional("status", status)
        return dcc("influenceCondition", *members, dcc("data", text("text", content, language)))

    for own in details.conditions or (Condition(text=NOT_STATED),):
        yield condition(own.name or wording("conditions", language), own.text)
    if stage:
        yield condition(wording("state", language), wording(stage, language), _STATUS[stage])


def _results(results: list[ResultRecord], language: str) -> Iterator[Element]:
    groups: dict[tuple[str, str], list[ResultRecord]] = {}
    for result in results:
        group = ("table", result.table) if result.table else ("result", result.key)
        groups.setdefault(group, []).append(result)
    for first, *others in groups.values():
        quantities = [_quantity(result, language) for result in (first, *others)]
        yield dcc(
            "result",
            text("name", first.table or first.name or first.key, language),
            dcc("data", dcc("list", *quantities) if first.table else quantities[0]),
        )


def _quantity(result: ResultRecord, language: str) -> Element:
    stated = Stated(**dict(result.stated))
    labels = result.rows or ((result.key,) if len(stated.value) == 1 else ())
    return dcc(
        "quantity",
        text("name", result.name or result.key, language),
        text("description", result.description, language),
        quantity(stated, unit_of(result.unit), labels, result.difference),
        optional("measurementMetaData", _conformity(result, language)),
        refType=result.role and " ".join(result.role.split()),
    )


def _conformity(result: ResultRecord, language: str) -> Child:
    conformity = result.conformity
    if conformity is None:
        return None
    figures = [
        dcc(
            "quantity",
            title(name, language),
            quantity(
                Stated(tuple(recorded_numeral(exact_decimal(value)) for value in values.tolist())),
                ONE if name == "probability" else unit_of(result.unit),
                difference=result.difference,
            ),
            refType=role,
        )
        for name, role in CONFORMITY_ROLES.items()
        if (values := getattr(conformity, name)) is not None
    ]
    verdicts = " ".join(conformity.verdicts) or None
    return dcc(
        "metaData",
        title("conformity", language),
        text("declaration", conformity.rule, language),
        optional("conformityXMLList" if len(conformity.verdicts) > 1 else "conformity", verdicts),
        optional("data", *figures),
        refType="basic_conformity",
    )
