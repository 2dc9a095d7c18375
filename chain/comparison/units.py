"""Bringing results to one unit and, if they are angles, to one turn."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from dcc.errors import remedy, warn
from dcc.uncertain.complex import UncertainComplex
from dcc.units import UnitError, convert, unit_as_written
from dcc.units.angles import full_turn, turns_toward
from dcc.units.kinds import Kind
from dcc.wording import listed

# The kinds of each group can be written with one unit, or none, and are not the same quantity.
_RIVALS = (
    {Kind.TEMPERATURE, Kind.DIFFERENCE},
    {Kind.RATIO, Kind.SCALED_RATIO},
    {Kind.ANGLE, Kind.DEGREES, Kind.CYCLE},
    {Kind.DECIBELS, Kind.BELS, Kind.NEPERS, Kind.LOGARITHM},
)


def _agree_as_differences(entries: Sequence[Entry]) -> bool:
    """0.02 °C beside 25 mK is a difference, and 20 °C beside 293.2 K a temperature."""
    units = [unit_as_written(entry.unit) for entry in entries]
    if len({unit.offset for unit in units}) < 2:
        return False
    sizes = [float(e.number.x.real) * unit.scale for e, unit in zip(entries, units, strict=True)]
    temperatures = [size + unit.offset for size, unit in zip(sizes, units, strict=True)]
    return max(sizes) - min(sizes) < max(temperatures) - min(temperatures)


def _kind(entries: Sequence[Entry]) -> str | None:
    """The kind of those results that state one."""
    stated = {entry.kind: entry for entry in entries if entry.kind}
    for rivals in _RIVALS:
        if len(found := [kind for kind in stated if kind in rivals]) > 1:
            kinds = listed(f"{stated[kind].name} gives the kind '{kind}'" for kind in found)
            raise ComparisonError(f"The results are not one quantity: {kinds}; state them alike.")
    telling = [kind for kind in stated if any(kind in rivals for rivals in _RIVALS)]
    return min(telling or stated, default=None)


def _are_differences(entries: Sequence[Entry], kind: str | None) -> bool:
    """The included results decide, unless their units leave nothing to decide."""
    counted = [entry for entry in entries if entry.included] or entries
    if any(entry.difference for entry in counted) or kind in (Kind.TEMPERATURE, Kind.DIFFERENCE):
        return kind != Kind.TEMPERATURE
    is_mixed = len({unit_as_written(entry.unit).offset for entry in counted}) > 1
    return _agree_as_differences(counted if is_mixed else entries)


def has_ratio(entry: Entry) -> bool:
    """Temperatures in °C and levels in dB count from an arbitrary zero."""
    unit = unit_as_written(entry.unit)
    is_level = unit.reference or re.fullmatch(r"dB[^/]*|Np|B", unit.symbol)
    return not (is_level or (unit.offset and not entry.difference))


def leading_entry(entries: Sequence[Entry]) -> Entry:
    """The one whose unit is the report's, unless that is stated."""
    return next((entry for entry in entries if entry.included), entries[0])


def in_one_unit(entries: Sequence[Entry], unit: str | None) -> list[Entry]:
    """Results with no unit at all are taken to be in `unit`."""
    first = leading_entry(entries)
    target = unit_as_written(first.unit if unit is None else unit)
    _kind(entries)
    kind = _kind([entry for entry in entries if entry.included])
    if not any(entry.unit for entry in entries):
        return [replace(entry, unit=target.symbol, kind=kind) for entry in entries]
    difference = _are_differences(entries, kind)
    converted = []
    for entry in entries:
        source = unit_as_written(entry.unit)
        try:
            number = convert(entry.number, source, target, difference)
        except UnitError as error:
            other = f"that of {first.name}" if unit is None else "the unit asked for"
            raise ComparisonError(
                f"The result of {entry.name} and {other} differ in dimension: {error}; "
                "compare results for one quantity."
            ) from None
        own = entry.u_transfer and convert(entry.u_transfer, source, target, difference=True)
        changes: dict[str, Any] = {"difference": difference, "kind": kind, "u_transfer": own}
        converted.append(replace(entry, number=number, unit=target.symbol, **changes))
    return converted


def _turns(x: Sequence[float], counted: Sequence[float], turn: float) -> list[float]:
    """The whole turns to add to each angle, so that it lies nearest to the included ones."""
    low, centre = min(counted), (min(counted) + max(counted)) / 2
    if max(counted) - low > turn / 2:
        ring = np.sort(np.mod(counted, turn))
        gaps = np.diff(ring, append=ring[0] + turn)
        centre = float(ring[gaps.argmax()] + (gaps.max() + turn) / 2) % turn
        # As the results are written: up to half a turn if any is negative, else below a whole one.
        centre -= turn * (centre > turn * (0.5 + 1e-12 if low < 0 else 1 - 1e-12))
    return list(turns_toward(x, centre, turn).tolist())


def on_one_turn(entries: list[Entry], options: Options, notes: list[str]) -> list[Entry]:
    turn = full_turn(unit_as_written(entries[0].unit), entries[0].kind)
    if options.wrap and turn is None:
        raise ComparisonError("Only angles wrap; give the results a unit of angle, such as °.")
    if turn is None or options.wrap is False or isinstance(entries[0].number, UncertainComplex):
        return entries
    moved, apart = {}, False
    for artefact in dict.fromkeys(entry.artefact for entry in entries):
        own = [entry for entry in entries if entry.artefact == artefact]
        x = [float(entry.number.x) for entry in own]
        counted = [each for each, entry in zip(x, own, strict=True) if entry.included] or x
        wraps = options.wrap or all(-turn <= each <= turn for each in counted)
        for entry, each, turns in zip(own, x, _turns(x, counted, turn), strict=True):
            if turns and wraps and (options.wrap or abs(each) <= turn):
                moved[entry] = replace(entry, number=entry.number + turns)
            else:
                apart |= bool(turns)
    if moved:
        notes.append(
            f"Angles a whole turn apart were taken as the same, so the result of "
            f"{listed(dict.fromkeys(entry.lab for entry in moved))} was moved by whole turns."
        )
    if apart:
        warn(
            "The angles differ by more than half a turn, and some lie beyond a whole one, so they "
            "were compared as they stand",
            f"if whole turns do not count, {remedy('let the angles wrap')}",
            kind="method",
        )
    return [moved.get(entry, entry) for entry in entries]


def check_bare_numbers(points: Iterable[Sequence[Entry]], options: Options) -> None:
    """A size among the options is in the report's unit, so there must be no doubt which that is."""
    sizes = {
        "σ_pt": options.sigma_pt,
        "the transfer uncertainty": options.u_transfer != "repeats" and options.u_transfer,
        "the assigned value": options.assigned_value or options.assigned_u,
        "the cut-off": options.properties.option == "cut_off" and options.cut_off,
    }
    if options.unit is not None or not (given := [name for name in sizes if sizes[name]]):
        return
    groups = [own for own in points if own]
    used = list(dict.fromkeys(leading_entry(own).unit for own in groups))
    if not any(used) or len({unit_as_written(e.unit).symbol for own in groups for e in own}) < 2:
        return
    advice = "state the unit of the report"
    if len({unit_as_written(unit).symbol for unit in used}) < 2:
        taken = f"The results are in several units, and {used[0]} was taken for {listed(given)}"
        warn(taken, f"to be sure, {advice}", kind="unit")
        return
    cause = f"The points are in {listed(used)}, so {listed(given)} has another size at each"
    advice += ", or compare each point by itself"
    # Outcomes with such a cut-off have been issued, and must repeat.
    if given != ["the cut-off"]:
        raise ComparisonError(f"{cause}; {advice}.")
    warn(cause, advice, kind="unit")
