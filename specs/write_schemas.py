"""Write the XSD and the JSON Schema from the records: `python specs/write_schemas.py`."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

from lxml import etree

from archive_format.records import CertificateRecord, Manifest, vectors
from archive_format.records.tree import LIST_ENTRY
from archive_format.records.versions import MAJOR, VERSION
from archive_format.records.xml_tree import NAMESPACE
from dcc.certificate.curve import Figures
from dcc.certificate.fields import Record, Since

FOLDER = Path(__file__).parent
XS = "http://www.w3.org/2001/XMLSchema"
KINDS = {"certificate": CertificateRecord, "archive": Manifest}

# Patterns are written in what XML Schema and JSON Schema have in common.
NUMBER = r"-?[0-9]+(\.[0-9]+)?([eE][\-+]?[0-9]+)?"
VECTORS = {
    "FloatVector": vectors.FloatVector,
    "DofVector": vectors.DofVector,
    "IntegerVector": vectors.IntegerVector,
    "Numerals": vectors.Numerals,
    "Words": vectors.Words,
    "Cells": vectors.Cells,
    "Figures": Figures,
}
BASE64 = r"base64:[A-Za-z0-9+/=\s]+"
PATTERNS = {
    "Text": None,
    "Float": NUMBER,
    "FloatOrUndefined": f"{NUMBER}|undefined",
    "Integer": "0|[1-9][0-9]*",
    "Boolean": "true|false",
    "Date": "[0-9]{4}-[0-9]{2}-[0-9]{2}",
    "Version": rf"{MAJOR}\.[0-9]+(-required)?",
    "FloatVector": rf"{BASE64}|([0-9]+\*)?[0-9eE.+\-\s]+",
    "DofVector": rf"{BASE64}|([0-9]+\*)?[0-9eE.+\-\sinfa]+",
    "IntegerVector": rf"{BASE64}|([0-9]+\*)?[0-9\-\s]+|-?[0-9]+\.\.-?[0-9]+",
    "Numerals": r"[0-9eE.+\-\sNa]+",
    "Words": None,
    "Cells": None,
    "Figures": r"[0-9eE.+\-\s]+",
}
PLAIN = {str: "Text", float: "Float", int: "Integer", bool: "Boolean", date: "Date"}
BETTER_NAMES = {
    "LaboratoryCountry": "Country",
    "CitationDigest": "Digest",
    "PartsReal": "Uid",
    "BlockUuid": "Uuid",
}


@dataclass
class Member:
    name: str
    type: str
    required: bool
    is_list: bool = False


class Types:
    """Every object and every kind of string in the records, by name."""

    def __init__(self):
        self.strings = dict(PATTERNS)
        self.objects = {}
        for kind, model in KINDS.items():
            version = Member("version", "Version", required=True)
            self.objects[kind.title()] = [version, *self._members(model)]

    def _members(self, model):
        hints = get_type_hints(model, include_extras=True)
        members = []
        for name, field in model.model_fields.items():
            hint = _without_none(_unmarked(hints[name]))
            is_list = get_origin(hint) is tuple
            hint = get_args(hint)[0] if is_list else hint
            members.append(
                Member(name, self._name(hint, model, name), field.is_required(), is_list)
            )
        return members

    def _name(self, hint, model, member):
        own_name = _short(model) + member.title().replace("_", "")
        for name, vector in VECTORS.items():
            if hint == vector:
                return name
        if get_origin(hint) is Annotated:
            patterns = [m.pattern for m in hint.__metadata__ if getattr(m, "pattern", None)]
            if not patterns:
                return self._name(get_args(hint)[0], model, member)
            return self._string(own_name, patterns[0][1:-1].replace("[-+]", r"[\-+]"))
        if get_origin(hint) is Literal:
            return self._string(own_name, "|".join(get_args(hint)))
        if hint == float | Literal["undefined"]:
            return "FloatOrUndefined"
        if issubclass(hint, Record):
            if _short(hint) not in self.objects:
                self.objects[_short(hint)] = self._members(hint)
            return _short(hint)
        return PLAIN[hint]

    def _string(self, name, pattern):
        """One name for each pattern: that of the first member that has it."""
        for known, its_pattern in self.strings.items():
            if its_pattern == pattern:
                return known
        name = BETTER_NAMES.get(name, name)
        self.strings[name] = pattern
        return name


def _short(model):
    return model.__name__.removesuffix("Record")


def _unmarked(hint):
    if not any(isinstance(mark, Since) for mark in getattr(hint, "__metadata__", ())):
        return hint
    bare, *marks = (part for part in get_args(hint) if not isinstance(part, Since))
    return Annotated[bare, *marks] if marks else bare


def _without_none(hint):
    if get_origin(hint) not in (Union, UnionType):
        return hint
    first, *others = (option for option in get_args(hint) if option is not NoneType)
    return first | others[0] if others else first


def json_schema(types):
    def ref(name):
        return {"$ref": f"#/$defs/{name}"}

    def member(own):
        entry = ref(own.type)
        return {"type": "array", "minItems": 1, "items": entry} if own.is_list else entry

    definitions = {
        name: {
            "type": "object",
            "properties": {own.name: member(own) for own in members},
            "required": [own.name for own in members if own.required],
            "additionalProperties": False,
        }
        for name, members in types.objects.items()
    }
    for kind in KINDS:
        definitions[kind.title()]["properties"]["kind"] = {"const": kind}
        definitions[kind.title()]["required"].append("kind")
    for name, pattern in types.strings.items():
        definitions[name] = {"type": "string", "minLength": 1}
        definitions[name] |= {"pattern": f"^({pattern})$"} if pattern else {}
    signature = {"type": "object", "required": ["protected", "signature"]}
    definitions["Envelope"] = {
        "type": "object",
        "properties": {
            "document": ref("Certificate"),
            "signatures": {"type": "array", "items": signature},
        },
        "required": ["document", "signatures"],
        "additionalProperties": False,
    }
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": NAMESPACE,
        "title": f"dcc-chain certificate or archive, version {VERSION}",
        "oneOf": [ref("Envelope"), ref("Archive")],
        "$defs": definitions,
    }
    return json.dumps(schema, indent=1) + "\n"


def xml_schema(types):
    def add(parent, tag, **attributes):
        return etree.SubElement(parent, f"{{{XS}}}{tag}", attributes)

    root = etree.Element(
        f"{{{XS}}}schema",
        {"targetNamespace": NAMESPACE, "elementFormDefault": "qualified", "version": VERSION},
        nsmap={"xs": XS, None: NAMESPACE},
    )
    for kind in KINDS:
        add(root, "element", name=kind, type=kind.title())
    for name, members in types.objects.items():
        group = add(add(root, "complexType", name=name), "all")
        for own in members:
            element = add(group, "element", name=own.name, minOccurs=str(int(own.required)))
            if own.is_list:
                entries = add(add(element, "complexType"), "sequence")
                element = add(entries, "element", name=LIST_ENTRY, maxOccurs="unbounded")
            element.set("type", own.type)
    for name, pattern in types.strings.items():
        restriction = add(add(root, "simpleType", name=name), "restriction", base="xs:string")
        add(restriction, "pattern" if pattern else "minLength", value=pattern or "1")
    return etree.tostring(root, pretty_print=True, encoding="UTF-8", xml_declaration=True).decode()


def schemas():
    types = Types()
    return {
        f"dcc-chain-{MAJOR}.xsd": xml_schema(types),
        f"dcc-chain-{MAJOR}.schema.json": json_schema(types),
    }


if __name__ == "__main__":
    for file, content in schemas().items():
        (FOLDER / file).write_text(content, encoding="utf-8", newline="\n")
