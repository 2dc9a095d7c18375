"""Records as a tree of objects, lists and strings, which XML and JSON can both spell.

Every leaf is a string, so numbers keep their bits. Empty and default members are left out.
"""

import functools
import re
from datetime import date
from typing import Any, Self, TypeAlias, TypeVar

from pydantic import ValidationError, model_validator

from archive_format.records.vectors import FROM_FILE, declared_length
from archive_format.records.versions import MINOR, Version, later_members, read_version, version_for
from archive_format.size_limits import (
    ALWAYS_IN_RUNS,
    HOW_TO_LIFT,
    MAX_FILE_ELEMENTS,
    MAX_IN_RUNS_PER_CHARACTER,
    MAX_VECTOR_LENGTH,
    exceeds,
)
from dcc.certificate.fields import Record
from dcc.errors import FormatError

Tree: TypeAlias = dict[str, Any]

_R = TypeVar("_R", bound=Record)
_MEMBER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")

LIST_ENTRY = "entry"
"""XML's name for each entry of a list, and so the name of no member."""


class CheckedRecord(Record):
    """A record whose members must also fit one another."""

    def _check(self) -> None:
        """Raise ValueError if they do not."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _validate(self) -> Self:
        self._check()
        return self


def to_tree(record: Record, kind: str, least_minor: int = 0) -> Tree:
    version = str(version_for(record, least_minor))
    return {"kind": kind, "version": version, **_strings(record, record.model_dump())}


def _strings(value: Any, dumped: Any) -> Any:
    """`dumped` is `value` as pydantic gives it, with vectors already spelt."""
    if isinstance(dumped, dict):
        model: Any = type(value)
        defaults = _defaults(model)
        members = {
            name: _strings(getattr(value, name), member)
            for name, member in dumped.items()
            if member is not None and not (name in defaults and member == defaults[name])
        }
        return {name: member for name, member in members.items() if member}
    if isinstance(dumped, tuple):
        return list(map(_strings, value, dumped))
    if isinstance(dumped, bool):
        return "true" if dumped else "false"
    return dumped.isoformat() if isinstance(dumped, date) else str(dumped)


@functools.cache
def _defaults(model: type[Record]) -> dict[str, object]:
    """pydantic's own `exclude_defaults` would compare whole vectors with None."""
    defaults = {name: field.default for name, field in model.model_fields.items()}
    return {name: default for name, default in defaults.items() if isinstance(default, bool | str)}


def from_tree(model: type[_R], tree: object, kind: str, source: str) -> _R:
    """Validate a tree. Members that a newer minor version added are passed over."""
    if not isinstance(tree, dict) or not isinstance(tree.get("version"), str):
        raise FormatError(f"{source} is no dcc-chain {kind}: it names no format version.")
    version = read_version(tree["version"], source)
    if tree.get("kind") != kind:
        raise FormatError(f"{source} is of the kind {str(tree.get('kind'))[:40]!r}, not {kind!r}.")
    if _elements(_leaves(tree, source)) > MAX_FILE_ELEMENTS:
        raise FormatError(
            f"{source} declares more than the limit of {MAX_FILE_ELEMENTS} elements in all."
        )
    members = {name: member for name, member in tree.items() if name not in ("kind", "version")}
    try:
        record = model.model_validate(
            members, extra="ignore" if version.minor > MINOR else "forbid", context=FROM_FILE
        )
    except ValidationError as error:
        raise FormatError(f"{source} is not a valid {kind}: {first_fault(error)}.") from None
    for name, since in later_members(record):
        if (needed := Version(since.minor, since.required)) > version:
            raise FormatError(
                f"{source} is not a valid {kind}: it declares version {version}, but its member "
                f'"{name}" needs {needed}.'
            )
    return record


def _leaves(tree: Tree, source: str) -> list[str]:
    """Refuses a tree that XML and JSON cannot both spell, since it has no one digest."""
    pending: list[tuple[str, Any]] = [("the document", tree)]
    for name, value in pending:
        if not value or not isinstance(value, str | dict | list):
            raise FormatError(f"{source} has an empty member, or one that is no string, at {name}.")
        if isinstance(value, list):
            pending += [(name, entry) for entry in value]
        elif isinstance(value, dict):
            pending += value.items()
    for name in {name for name, _ in pending[1:]}:
        if name == LIST_ENTRY or not _MEMBER.fullmatch(name):
            raise FormatError(f"{source} has a member named {name[:40]!r}, which is not allowed.")
    return [value for _, value in pending if isinstance(value, str)]


def _elements(leaves: list[str]) -> int:
    """Without making any vector. One that is too long by itself is refused later, by its place."""
    runs = [text for text in leaves if "*" in text or ".." in text or "base64:" in text]
    return sum(length for length in map(declared_length, runs) if length <= MAX_VECTOR_LENGTH)


def check_runs(tree: Tree, source: str) -> Tree:
    """A few characters, such as 0..19999999, can stand for more memory than any file needs."""
    pending: list[Any] = [tree]
    for value in pending:
        if isinstance(value, dict | list):
            pending += value.values() if isinstance(value, dict) else value
    leaves = [value for value in pending if isinstance(value, str)]
    limit = ALWAYS_IN_RUNS + MAX_IN_RUNS_PER_CHARACTER * sum(map(len, leaves))
    count = _elements(leaves)
    # What no file may have is left to `from_tree`, since lifting this limit would not help.
    if exceeds(count, limit) and count <= MAX_FILE_ELEMENTS:
        raise FormatError(
            f"{source} declares more than the limit of {limit:,} elements for a file of its size "
            f"that no trusted laboratory has signed. {HOW_TO_LIFT}."
        )
    return tree


def first_fault(error: ValidationError) -> str:
    """The place and the cause of the first thing wrong with a record."""
    fault = error.errors(include_input=False)[0]
    cause = fault["msg"].removeprefix("Value error, ")
    cause = "the member is unknown" if fault["type"] == "extra_forbidden" else cause
    place = ".".join(map(str, fault["loc"]))
    return (f"at {place}, " if place else "") + cause[:1].lower() + cause[1:].rstrip(".")
