"""Building elements in the DCC's two namespaces, with its fixed wording in English and German."""

from copy import copy
from functools import cache
from typing import TypeAlias

from lxml import etree

from archive_format.ptb.names import DCC, NAMESPACES, SI

Element: TypeAlias = etree._Element
Child: TypeAlias = Element | None
_WORDING = {
    "title": ("Title", "Titel"),
    "results": ("Results", "Ergebnisse"),
    "as found": ("Results as found", "Ergebnisse im Anlieferungszustand"),
    "as left": ("Results as left", "Ergebnisse im Auslieferungszustand"),
    "state": ("State of the item", "Zustand des Gegenstands"),
    "serial": ("Serial number", "Seriennummer"),
    "method": ("Calibration method", "Kalibrierverfahren"),
    "conditions": ("Conditions", "Bedingungen"),
    "location": ("Place of calibration", "Ort der Kalibrierung"),
    "accreditation": ("Accreditation", "Akkreditierung"),
    "assumption": ("Assumption", "Annahme"),
    "valid_until": ("Valid until", "Gültig bis"),
    "order": ("Order number", "Auftragsnummer"),
    "calibrated_by": ("Calibrated by", "Kalibriert von"),
    "procedure": ("Procedure", "Verfahrensanweisung"),
    "procedureVersion": ("Version of the procedure", "Version der Verfahrensanweisung"),
    "deviation": ("Deviation from the procedure", "Abweichung von der Verfahrensanweisung"),
    "not_accredited": (
        "Not accredited: the result, and its points outside the scope",
        "Nicht akkreditiert: das Ergebnis und seine Punkte außerhalb des Geltungsbereichs",
    ),
    "recalibration": ("Date of recalibration", "Datum der Rekalibrierung"),
    "basic_temperature": ("Ambient temperature", "Umgebungstemperatur"),
    "basic_humidityRelative": ("Relative humidity", "Relative Luftfeuchte"),
    "Min": ("Least value", "Kleinster Wert"),
    "Max": ("Greatest value", "Größter Wert"),
    "basic": ("DKD's refTypes for all quantities", "refTypes des DKD für alle Messgrößen"),
    "dccchain": ("The refTypes of dcc-chain", "refTypes von dcc-chain"),
    "conformity": ("Conformity", "Konformität"),
    "probability": ("Probability of conformity", "Konformitätswahrscheinlichkeit"),
    "tolerance_lower": ("Lower tolerance limit", "Untere Toleranzgrenze"),
    "tolerance_upper": ("Upper tolerance limit", "Obere Toleranzgrenze"),
    "acceptance_lower": ("Lower acceptance limit", "Untere Annahmegrenze"),
    "acceptance_upper": ("Upper acceptance limit", "Obere Annahmegrenze"),
    "uncertainty": ("Expanded uncertainty", "Erweiterte Messunsicherheit"),
    "coverage": (
        "Each expanded uncertainty is the standard uncertainty, evaluated according to the GUM, "
        "times the coverage factor that is stated with it.",
        "Jede erweiterte Messunsicherheit ist die nach GUM ermittelte Standardmessunsicherheit, "
        "multipliziert mit dem jeweils angegebenen Erweiterungsfaktor.",
    ),
    "scope": (
        "The results relate only to the items named, at the time of calibration.",
        "Die Ergebnisse gelten nur für die genannten Gegenstände zum Zeitpunkt der Kalibrierung.",
    ),
    "traceability": (
        "The results rest on the certificates that are cited with the measuring equipment.",
        "Die Ergebnisse beruhen auf den bei den Messmitteln genannten Kalibrierscheinen.",
    ),
    "undated": (
        "No date of calibration was given; the date of issue stands in its place.",
        "Es wurde kein Kalibrierdatum angegeben; an seiner Stelle steht das Ausstellungsdatum.",
    ),
    "draft": (
        "DRAFT for review. This is not a calibration certificate.",
        "ENTWURF (DRAFT) zur Prüfung. Dies ist kein Kalibrierschein.",
    ),
}


@cache
def _empty(tag: str) -> Element:
    """To be copied, which is several times quicker than declaring the namespaces again."""
    return etree.Element(tag, nsmap=NAMESPACES)


def _element(
    tag: str, children: tuple[Child | str, ...], attributes: dict[str, str | None]
) -> Element:
    element = copy(_empty(tag))
    for name, value in attributes.items():
        if value:
            element.set(name, value)
    for child in children:
        if isinstance(child, str):
            element.text = child
        elif child is not None:
            element.append(child)
    return element


def dcc(tag: str, *children: Child | str, **attributes: str | None) -> Element:
    """Children and attributes that are None are left out."""
    return _element(f"{{{DCC}}}{tag}", children, attributes)


def si(tag: str, *children: Child | str) -> Element:
    return _element(f"{{{SI}}}{tag}", children, {})


def optional(tag: str, *children: Child | str) -> Child:
    """The element, unless it would be empty."""
    return dcc(tag, *children) if any(child is not None for child in children) else None


def text(tag: str, content: str | None, language: str) -> Child:
    """An element of the DCC's text type, unless there is no text."""
    return dcc(tag, dcc("content", content, lang=language)) if content else None


def wording(key: str, language: str) -> str:
    english, german = _WORDING[key]
    return german if language == "de" else english


def title(key: str, language: str) -> Child:
    """A name in our fixed wording."""
    return text("name", wording(key, language), language)
