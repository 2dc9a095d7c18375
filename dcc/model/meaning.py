"""The table of kinds: what the compiler knows of each, for issuing and for citing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from dcc.model import levels
from dcc.model.quantity import (
    KELVIN,
    Quantity,
    Turns,
    angle_power,
    cycle_power,
    is_bare_rate,
    torque_power,
)
from dcc.units import Unit
from dcc.units.kinds import Kind


class _Row(NamedTuple):
    fits: Callable[[Quantity], object]
    facts: Callable[[Quantity], dict[str, Any]] = lambda bare: {}
    """What must be added to a quantity that has only its unit, to make it one of this kind."""


def _is_thermal(quantity: Quantity) -> bool:
    return quantity.unit.dimension == KELVIN.dimension


def _is_angle(quantity: Quantity) -> bool:
    unit = quantity.unit
    if cycle_power(unit) or is_bare_rate(unit):
        # What was divided by 2π, as in v / (2 * pi * r), counts cycles.
        return quantity.turns.has_pi and quantity.turns.pis >= 0
    if not quantity.stated:
        return quantity.radians
    return angle_power(unit) == 1 and not unit.dimension


def _counts_cycles(quantity: Quantity) -> bool:
    unit, turns = quantity.unit, quantity.turns
    # P / (2π T) is a speed of rotation, but over a speed as well it is an efficiency.
    speeds = quantity.cycles + turns.rates + is_bare_rate(unit)
    is_over_torque = min(turns.torques, torque_power(unit)) < 0 <= speeds
    is_per_turn = turns.pis < 0 and (cycle_power(unit) == 1 or is_over_torque)
    is_cycle = is_per_turn or (quantity.cycles == 1 and quantity.turns.is_open)
    return is_cycle and quantity.is_count_or_rate


def _angle(bare: Quantity) -> dict[str, Any]:
    return {} if bare.unit.has("angle") else {"radians": True, "turns": Turns(has_pi=True)}


def _logarithm(unit: Unit | None) -> _Row:
    """With a unit, it keeps only the right to be stated above a reference, as in dBm."""
    return _Row(
        lambda q: q.logarithm and (q.is_level or not q.unit.factors) and levels.unit_of(q) == unit,
        lambda bare: {
            "logarithm": True,
            "stated": True,
            "scaling": 1.0 if bare.is_level else levels.usual_scaling(unit),
        },
    )


def _cycles(count: int) -> Callable[[Quantity], dict[str, Any]]:
    return lambda bare: {"stated": True, "turns": Turns(cycles=count - cycle_power(bare.unit))}


_KINDS = {
    Kind.SLOPE: _Row(
        lambda q: q.from_slope and q.unit.offset,
        lambda bare: {"difference": True, "from_slope": True} if bare.unit.offset else {},
    ),
    Kind.DIFFERENCE: _Row(lambda q: _is_thermal(q) and q.difference),
    Kind.TEMPERATURE: _Row(
        lambda q: q.is_temperature or q.thermodynamic,
        lambda bare: {"thermodynamic": bare.is_kelvins},
    ),
    Kind.BESIDE_DIFFERENCE: _Row(
        lambda q: _is_thermal(q) and q.beside_celsius,
        lambda bare: {"beside_celsius": bare.is_kelvins},
    ),
    Kind.DECIBELS: _logarithm(levels.DECIBEL),
    Kind.BELS: _logarithm(levels.BEL),
    Kind.NEPERS: _logarithm(levels.NEPER),
    Kind.LOGARITHM: _logarithm(None),
    Kind.LEVEL: _Row(lambda q: q.is_level),
    Kind.DEGREES: _Row(lambda q: q.degrees, lambda bare: {"degrees": not bare.unit.factors}),
    Kind.ANGLE: _Row(_is_angle, _angle),
    Kind.CYCLE: _Row(_counts_cycles, _cycles(1)),
    Kind.NUMBER: _Row(lambda q: not q.stated),
    Kind.SCALED_RATIO: _Row(lambda q: q.by_hand, lambda bare: {"stated": True, "by_hand": True}),
    Kind.RATIO: _Row(lambda q: not q.unit.dimension, lambda bare: {"stated": True}),
    Kind.PLAIN: _Row(
        lambda q: True,
        # 1/min is taken for a speed of rotation only where nothing says otherwise.
        lambda bare: {} if bare.unit.has("cycle") else _cycles(0)(bare),
    ),
}
"""A quantity is of the first kind that fits it."""


def kind_of(quantity: Quantity) -> Kind:
    return next(kind for kind, row in _KINDS.items() if row.fits(quantity))


def quantity_of(unit: Unit | None, kind: str | None, difference: bool | None) -> Quantity:
    """A cited result's quantity. `difference` overrules the kind, unless it is None."""
    bare = Quantity.of(unit, difference=bool(difference))
    if (known := Kind.read(kind)) is None or (difference is not None and _is_thermal(bare)):
        return bare
    return replace(bare, **_KINDS[known].facts(bare))
