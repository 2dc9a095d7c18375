"""What is known of a number before it is computed: its unit, and what that unit means for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcc.units import ONE, Unit, parse_unit
from dcc.units.unit import Factor

KELVIN = parse_unit("K")
CELSIUS = parse_unit("°C")
RADIAN = parse_unit("rad")
DEGREE = parse_unit("°")
DECIBEL = parse_unit("dB")
_METRE, _NEWTON, _RPM, _PER_MINUTE = map(parse_unit, ("m", "N", "rpm", "1/min"))

# Not the joule, which may be a torque, nor the hertz, which may be any rate.
_USUAL = {
    unit.dimension: unit
    for unit in map(parse_unit, ("m", "kg", "s", "A", "K", "V", "Ω", "S", "W", "N", "Pa", "F", "H"))
}


@dataclass(frozen=True, eq=False)
class Axis:
    """What a column runs over: the rows of a table, or the groups that one of its columns makes."""

    size: int
    column: str | None = None
    """The column that names the entries, if any."""
    labels: Sequence[str] | None = None
    rows: "Axis | None" = None
    """Of groups: the rows that they divide."""
    codes: NDArray[np.intp] | None = None
    """Of groups: the group of each row."""

    def one_each(self, by_row: NDArray[Any]) -> NDArray[Any] | None:
        """Return each entry's value among those `by_row`, or None if a group has several."""
        if self.codes is None:
            return by_row
        by_group = np.empty(self.size, by_row.dtype)
        by_group[self.codes] = by_row
        return by_group if np.array_equal(by_group[self.codes], by_row) else None


@dataclass(frozen=True)
class Turns:
    """What a quantity's unit no longer shows of rotation. `dcc.model.rotation` has the rules."""

    cycles: float = 0
    """The power of Hz or rpm that conversions have taken out of its unit."""
    torques: float = 0
    """The same of a force times a length."""
    rates: float = 0
    """The same of 1/s or the like, which may count either revolutions or radians."""
    pis: int = 0
    """How many more of its factors than of its divisors are π, 2π or 360°."""
    has_pi: bool = False
    """A factor of it is π or an angle."""
    counted: bool = False
    """The model says that whole cycles are meant."""
    of_shaft: bool = False
    """A factor of it is a speed of rotation."""
    arms: int = 0
    """How many more of its factors than of its divisors are lengths."""

    @property
    def is_open(self) -> bool:
        return not (self.has_pi or self.counted)

    def converted(self, old: Unit, new: Unit) -> "Turns":
        return replace(
            self,
            cycles=self.cycles + cycle_power(old) - cycle_power(new),
            torques=self.torques + torque_power(old) - torque_power(new),
            rates=self.rates + is_bare_rate(old) - is_bare_rate(new),
        )


@dataclass(frozen=True)
class Quantity:
    unit: Unit = ONE
    stated: bool = True
    """False where no unit was given for it, or for anything it was computed from."""
    difference: bool = False
    """Known to be an interval, which takes no offset."""
    axis: Axis | None = None
    thermodynamic: bool = False
    """Known to count from absolute zero."""
    beside_celsius: bool = False
    """Kelvins added to a difference in °C: most likely a difference too."""
    from_slope: bool = False
    """In °C by a product such as °C/V times V: a difference, unless only a temperature fits."""
    logarithm: bool = False
    """A multiple of a logarithm, which may therefore be a number of decibels."""
    radians: bool = False
    """A multiple of π or of an inverse sine or the like, so an angle even without a unit."""
    degrees: bool = False
    """A number of degrees that has no unit."""
    by_hand: bool = False
    """A ratio with no unit that was multiplied by 100 or the like."""
    turns: Turns = Turns()
    scaling: float | None = 1.0
    """Of a level or a logarithm, as `dcc.model.levels` explains; None if it is not known."""
    natural: bool = False
    """Of a logarithm: to the base e."""
    unmarked: bool = field(default=False, compare=False)
    """From a certificate that does not say what it is."""

    @classmethod
    def of(
        cls, unit: Unit | str | None, *, difference: bool = False, axis: Axis | None = None
    ) -> "Quantity":
        """An input's quantity. None is no unit at all, which is not the unit one."""
        known = parse_unit(unit) if isinstance(unit, str) else unit
        return cls(known or ONE, known is not None, difference, axis)

    @property
    def is_temperature(self) -> bool:
        """On a scale whose zero is not absolute: °C or °F."""
        return bool(self.unit.offset) and not self.difference

    @property
    def is_anchored(self) -> bool:
        """A temperature or a level such as dBm: a point on a scale, not an amount."""
        return bool(self.unit.offset or self.unit.reference) and not self.difference

    @property
    def is_kelvins(self) -> bool:
        """In K or the like, with nothing to say whether it is a temperature or a difference."""
        thermal = self.unit.dimension == KELVIN.dimension and not self.unit.offset
        return thermal and not (self.difference or self.thermodynamic)

    @property
    def is_level(self) -> bool:
        return self.unit.dimension == DECIBEL.dimension

    @property
    def cycles(self) -> float:
        """The power of cycles in it, whether or not its unit shows them."""
        return self.turns.cycles + cycle_power(self.unit)

    @property
    def is_count_or_rate(self) -> bool:
        return self.unit.dimension in ((), _RPM.dimension)

    @property
    def symbol(self) -> str | None:
        """The unit to show it in: K for a difference in °C, and None if it was given none."""
        if self.unit == CELSIUS and self.difference and not self.from_slope:
            return KELVIN.symbol
        return self.unit.symbol if self.stated else None

    def __str__(self) -> str:
        return f"in {self.unit}" if self.unit.factors else "a plain number"


def reduced(unit: Unit) -> Unit:
    """A product's unit with like factors cancelled: mm·m is mm², and mm·ppm is mm."""
    first: dict[object, Factor] = {}
    for factor in sorted(unit.factors, key=lambda factor: bool(factor.named.offset)):
        first.setdefault(_kind(factor), factor)
    merged = Unit.product(first[_kind(f)]._replace(exponent=f.exponent) for f in unit.factors)
    if len(merged.factors) == 1 and merged.factors[0].exponent == 1:
        return merged
    return Unit(tuple(factor for factor in merged.factors if factor.named.family != "ratio"))


def _kind(factor: Factor) -> object:
    named = factor.named
    return (named.dimension, named.family) if named.dimension or named.family else named


def usual(unit: Unit) -> Unit:
    """The unit in which to state a product that was given none: V/mA becomes Ω."""
    if len(unit.factors) < 2 and all(factor.exponent == 1 for factor in unit.factors):
        return unit
    if not unit.dimension:
        angles = Unit(tuple(f for f in unit.factors if f.named.family == "angle"))
        return ONE if angle_power(unit) != 1 else angles if len(angles.factors) == 1 else RADIAN
    return _USUAL.get(unit.dimension, unit)


def cycle_power(unit: Unit) -> float:
    """1/min alone counts too, being the usual way to write rpm in many countries."""
    own = sum(f.exponent for f in unit.factors if f.named.family == "cycle")
    return float(own) or int(unit == _PER_MINUTE)


def is_speed(unit: Unit) -> bool:
    """Whether it counts a shaft's revolutions, as rpm does and Hz need not."""
    return unit == _PER_MINUTE or any(f.named is _RPM.factors[0].named for f in unit.factors)


def is_bare_rate(unit: Unit) -> bool:
    """Such as 1/s or 1/h, which do not say what they count."""
    return unit.dimension == _RPM.dimension and len(unit.factors) == 1 and not cycle_power(unit)


def torque_power(unit: Unit) -> float:
    """1 for N·m or lbf·ft, and 0 for the joule."""
    if len(unit.factors) < 2:
        return 0
    force, length = (
        sum(f.exponent for f in unit.factors if f.named.dimension == base.dimension)
        for base in (_NEWTON, _METRE)
    )
    return float(force) if force == length else 0


def angle_power(unit: Unit) -> Fraction:
    return sum((f.exponent for f in unit.factors if f.named.family == "angle"), Fraction(0))
