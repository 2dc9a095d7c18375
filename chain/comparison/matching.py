"""When two spellings mean one laboratory, or one measurement point."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from chain.comparison.entry import ComparisonError, Entry
from dcc.errors import warn
from dcc.units import UnitError, parse_unit
from dcc.wording import listed, nearest

_QUANTITY = re.compile(r"([-+]?\d{1,30}(?:\.\d{0,30})?(?:[eE][-+]?\d{1,2})?)\s*([^\d.,].*)?")


def name_key(name: str | None) -> str:
    """Names that differ only in letter case or spacing are one name."""
    return " ".join(unicodedata.normalize("NFKC", name or "").casefold().split())


def find_lab(name: str, labs: Iterable[str], context: str) -> str:
    """The participant that `name` means. `context` begins the message if there is none."""
    known = {name_key(lab): lab for lab in labs}
    if name_key(name) in known:
        return known[name_key(name)]
    near = nearest(name, known.values())
    hint = f"did you mean {near!r}?" if near else f"they are {listed(known.values())}."
    raise ComparisonError(f"{context}: {name!r} is not among the participants; {hint}")


def with_exclusions(entries: Sequence[Entry], exclude: Iterable[str]) -> list[Entry]:
    labs = [entry.lab for entry in entries]
    out = {find_lab(name, labs, "Cannot exclude") for name in exclude}
    return [replace(entry, included=False) if entry.lab in out else entry for entry in entries]


@functools.lru_cache(maxsize=4096)
def _quantity(point: str) -> object:
    """Its size and dimension, or None if it is only a name."""
    if not (found := _QUANTITY.fullmatch(point.strip())):
        return None
    try:
        unit = parse_unit(found[2] or "")
    except UnitError:
        return None
    return Fraction(found[1]) * unit.scale + unit.offset, unit.dimension, unit.reference


def size_of(point: str | None) -> tuple[float, str] | None:
    """The number and the unit of a point such as "1.5 GHz"."""
    found = _QUANTITY.fullmatch((point or "").strip())
    return (float(found[1]), found[2] or "") if found and _quantity(found[0]) else None


def is_same_point(point: str | None, other: str | None) -> bool:
    """1 kHz is 1000.0 Hz. Letter case counts only in a unit, where it tells mΩ from MΩ."""
    one, two = _quantity(point or ""), _quantity(other or "")
    return one == two if one and two else name_key(point) == name_key(other)


def find_point(
    name: str | None, points: Mapping[str | None, Sequence[Entry]], context: str
) -> str | None:
    """The point that `name` means. `context` begins the message if there is none."""
    if name in points:
        return name
    for point, own in points.items():
        if is_same_point(name, point) or name_key(name) == name_key(label_of(own)):
            return point
    others = listed(repr(label_of(own)) for point, own in points.items() if point)
    raise ComparisonError(
        f"{context}: {name or ''!r} is not one of the measurement points "
        f"({others or 'none is named'})."
    )


def by_point(entries: Sequence[Entry]) -> dict[str | None, list[Entry]]:
    """Two spellings that one laboratory uses, as the steps 1.1 and 1.10, stay two points."""
    labs: dict[str | None, set[str]] = {}
    for entry in entries:
        labs.setdefault(entry.point, set()).add(entry.lab)
    merged: dict[str | None, set[str]] = {}
    spelled = {}
    for point, own in labs.items():
        same = (p for p, theirs in merged.items() if not own & theirs and is_same_point(point, p))
        spelled[point] = next(same, point)
        merged.setdefault(spelled[point], set()).update(own)
    points: dict[str | None, list[Entry]] = {point: [] for point in merged}
    for entry in entries:
        points[spelled[entry.point]].append(replace(entry, point=spelled[entry.point]))
    return points


def in_one_spelling(entries: Iterable[Entry]) -> list[Entry]:
    """Each laboratory and artefact as it was first spelled."""
    labs: dict[str, str] = {}
    artefacts: dict[str, str] = {}
    return [
        replace(
            e,
            lab=labs.setdefault(name_key(e.lab), e.lab),
            artefact=e.artefact and artefacts.setdefault(name_key(e.artefact), e.artefact),
        )
        for e in entries
    ]


def from_one(point: str) -> str:
    """Programs and issued outcomes know a point by its index, and people by its number."""
    return re.sub(r"point (\d+)(?=\)?$)", lambda found: f"point no. {int(found[1]) + 1}", point)


def label_of(entries: Sequence[Entry]) -> str:
    """The point of these entries, as people read it."""
    point = entries[0].point or ""
    return from_one(point) if any(entry.by_position for entry in entries) else point


def warn_of_near_names(names: Iterable[str | None], things: str) -> None:
    """A stray full stop would make a second laboratory of a pilot, and hide its repeats."""
    seen: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        key = re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", name_key(name))
        if key and seen.setdefault(key, name) != name:
            warn(
                f"{seen[key]!r} and {name!r} were taken as two {things}",
                "if they are one, spell them alike",
            )
