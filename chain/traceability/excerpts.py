"""The results of many certificates that were checked before, with each influence read only once.

Every certificate repeats the influences and the ancestors of those above it, so reading all of a
long chain in full takes a time that grows with the square of its length.
"""

import json
import re
from typing import Any, NamedTuple

from lxml import etree

from archive_format.certificates import load_results, result_of
from archive_format.manifest import definitions_of
from archive_format.manifest.definitions import correlations_of
from archive_format.manifest.numbers import number_of
from archive_format.parsing import first_character, parse_xml
from archive_format.records import Manifest, ResultRecord
from archive_format.records.influences import CorrelationsRecord
from archive_format.records.numbers import NumberRecord
from archive_format.records.tree import Tree
from archive_format.records.vectors import FROM_FILE
from archive_format.records.xml_tree import NAMESPACE, from_element
from archive_format.signatures import strip_unsigned
from chain.registry import Held, Registry
from dcc.certificate import Assumption, Details, Result
from dcc.uncertain.definitions import Definitions, InfluenceDefinition, Linked, link

_LISTS = ("influences", "intermediates")
_UID = re.compile(rb"<uid>([-0-9a-f:]+)</uid>")
_ENTRY = b"<entry>"


class Excerpt(NamedTuple):
    """A certificate without its lineage."""

    details: Details
    assumptions: tuple[Assumption, ...]
    records: tuple[ResultRecord, ...]
    results: dict[str, Result]
    definitions: Definitions


class ExcerptReader:
    """For certificates that are not in quarantine, and so agree. It links what it reads."""

    def __init__(self, registry: Registry) -> None:
        self._files = registry.files
        self._defined: dict[str, dict[str, InfluenceDefinition]] = {name: {} for name in _LISTS}
        self._linked: dict[str, dict[str, Any]] = {name: {} for name in _LISTS}
        self._correlated: set[tuple[str, str]] = set()

    def read(self, held: Held) -> Excerpt:
        if not held.plain:
            return self._excerpt(self._files[held.file], held.id)
        record = held.record
        results, definitions = load_results(record, held.id), definitions_of(record.manifest)
        return Excerpt(record.details, record.assumptions, record.results, results, definitions)

    def _excerpt(self, data: bytes, source: str) -> Excerpt:
        is_json = first_character(data) == "{"
        tree = json.loads(data)["document"] if is_json else _tree(self._shortened(data), source)
        members = tree.get("manifest", {})
        numbers = [_valid(NumberRecord, each) for each in members.pop("numbers", ())]
        definitions, live = self._link(members, source)
        records = tuple(_valid(ResultRecord, each) for each in tree.get("results", ()))
        return Excerpt(
            _valid(Details, tree["details"]),
            tuple(_valid(Assumption, each) for each in tree.get("assumptions", ())),
            records,
            {
                record.key: result_of(record, number_of(number, live))
                for record, number in zip(records, numbers, strict=True)
            },
            definitions,
        )

    def _link(self, members: Tree, source: str) -> tuple[Definitions, Linked]:
        """Only what is new is decoded. A text that heads a list gives all of its identities."""
        uids: dict[str, list[str]] = {}
        for name, known in self._defined.items():
            entries = members.get(name, [])
            is_shortened = entries and isinstance(entries[0], str)
            uids[name] = entries.pop(0).split() if is_shortened else [e["uid"] for e in entries]
            members[name] = [each for each in entries if each["uid"] not in known]
        pairs = _pairs(members.pop("correlations", None))
        manifest = _valid(Manifest, {name: own for name, own in members.items() if own})
        new = definitions_of(manifest)
        live = link(new, source)
        for name in _LISTS:
            added = [each.uid for each in getattr(manifest, name)]
            self._defined[name].update(zip(added, getattr(new, name), strict=True))
            self._linked[name].update(zip(added, getattr(live, name), strict=True))
        defined = [list(map(self._defined[name].__getitem__, uids[name])) for name in _LISTS]
        linked = [list(map(self._linked[name].__getitem__, uids[name])) for name in _LISTS]
        correlated = {(uids["influences"][a], uids["influences"][b]) for a, b, _ in pairs}
        if correlated - self._correlated:
            link(Definitions(defined[0], correlations=pairs), source)
            self._correlated |= correlated
        whole = Definitions(defined[0], defined[1], new.blocks, pairs)
        return whole, Linked(linked[0], linked[1], live.blocks)

    def _shortened(self, data: bytes) -> bytes:
        """XML without its ancestors and known definitions, as parsing those takes most time.

        What is not spelt as we write it stays whole, and so does a file in which a comment or
        the like could hide a tag. No cut may begin outside the records and end among them.
        """
        if (b"!" in data and b"<!" in data) or data.find(b"<?", 1, data.rfind(b"?") + 1) > 0:
            return data
        for name in ("ancestors", *_LISTS):
            before, start, rest = data.partition(f"<{name}>".encode())
            section, end, after = rest.partition(f"</{name}>".encode())
            if end and section.lstrip().startswith(_ENTRY) and b"<details" not in section:
                kept = self._unknown(section, name) if name in _LISTS else b""
                data = b"".join((before, start, kept, end, after))
        return data

    def _unknown(self, section: bytes, name: str) -> bytes:
        """One entry with all the identities, and then the definitions that are not yet known."""
        uids, entries = b" ".join(_UID.findall(section)), section.split(_ENTRY)[1:]
        if len(each := uids.decode().split()) != len(entries):
            return section
        known = self._defined[name]
        new = (entry for uid, entry in zip(each, entries, strict=True) if uid not in known)
        return _ENTRY.join([b"", uids + b"</entry>", *new])


def _tree(data: bytes, source: str) -> Tree:
    document = parse_xml(data, source)
    strip_unsigned(document)
    root = next(document.iter(f"{{{NAMESPACE}}}certificate"))
    etree.strip_tags(root, etree.Comment, etree.ProcessingInstruction)
    return from_element(root, source)


def _pairs(tree: Tree | None) -> list[tuple[int, int, float]]:
    return correlations_of(_valid(CorrelationsRecord, tree) if tree else None)


def _valid(model: Any, tree: Tree) -> Any:
    return model.model_validate(tree, extra="ignore", context=FROM_FILE)
