"""Results that a program gives: uncertain numbers by laboratory, entries, or a data frame."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.matching import in_one_spelling
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.scalar import Scalar
from dcc.units import unit_as_written
from dcc.wording import listed

Results: TypeAlias = Mapping[str, UncertainReal] | Iterable[Entry]


def _declared_unit(number: object) -> str:
    source = number.parts[0].source if isinstance(number, Scalar) else None
    return (source.metadata.unit if source else None) or ""


def _with_own_units(entries: list[Entry]) -> list[Entry]:
    """A certified result knows its unit. A computed one does not, and is taken to share it."""
    units = [_declared_unit(entry.number) for entry in entries]
    for entry, unit in zip(entries, units, strict=True):
        if entry.unit and unit and unit_as_written(entry.unit) != unit_as_written(unit):
            raise ComparisonError(
                f"The result of {entry.name} is in {unit}, and not in {entry.unit}; correct that."
            )
    units = [entry.unit or unit for entry, unit in zip(entries, units, strict=True)]
    declared = list(dict.fromkeys(filter(None, units)))
    if len(declared) > 1 and not all(units):
        raise ComparisonError(
            f"The results are in {listed(declared)}, and some have no unit; give each as an Entry."
        )
    return [replace(e, unit=u or "".join(declared)) for e, u in zip(entries, units, strict=True)]


def as_entries(results: Results, options: Options) -> list[Entry]:
    if hasattr(results, "iloc"):
        from chain.comparison.inputs.frames import frame_entries

        entries = _with_own_units(frame_entries(results, options))
    elif isinstance(results, Mapping):
        entries = _with_own_units([Entry(str(lab), number) for lab, number in results.items()])
    else:
        entries = list(results)
    if not all(isinstance(entry, Entry) for entry in entries):
        raise ComparisonError(
            "Give a dict of uncertain numbers by laboratory, a list of Entry, or a data frame."
        )
    return in_one_spelling(entries)
