"""Sums, products and powers, with the rules for their units.

A unit is converted only where there is one reading of what was written. Where the offset of a
temperature would be a guess, or a number without a unit meets one with a unit, the line is refused.
"""

import operator
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from dcc.errors import ModelError
from dcc.model import levels, rotation
from dcc.model.builder import Builder, ModelTerm
from dcc.model.double_conversion import (
    check_conversion,
    converted_once,
    in_degrees,
    is_converted,
)
from dcc.model.quantity import (
    CELSIUS,
    DECIBEL,
    KELVIN,
    Quantity,
    angle_power,
    cycle_power,
    is_bare_rate,
    reduced,
)
from dcc.uncertain import derivatives
from dcc.units import ONE

_LARGE_KELVINS = 50
"""From here on, kelvins beside a Celsius temperature are more likely a temperature themselves."""

_SMALL_NUMBER = 7
_MOST_FOLDED_POWER = 64


def refuse_temperature(term: ModelTerm, use: str) -> None:
    if term.quantity.is_temperature:
        remedy = _as_difference(term) or (
            f"write kelvin({term}), count it from zero as ({term} - 0 {term.unit}), "
            "or mark it difference = true if it is one"
        )
        raise ModelError(
            f"{term} is a temperature in {term.unit}, so {use} depends on where its scale starts; "
            + remedy
        )


def _as_difference(term: ModelTerm) -> str | None:
    """A written temperature cannot be marked."""
    if term.constant is None:
        return None
    kelvins = float(term.constant * term.unit.scale)
    return f"write {kelvins:.12g} [K] for a difference, or kelvin({term}) for a temperature"


def refuse_kelvins(kelvins: ModelTerm, temperature: ModelTerm) -> ModelError:
    return ModelError(
        f"{kelvins} is {kelvins.quantity} and {temperature} is a temperature in "
        f"{temperature.unit}, so the offset would be a guess; write kelvin({temperature}) or "
        f"celsius({kelvins}), or mark a difference with difference = true"
    )


def watch_kelvins(build: Builder, term: ModelTerm, refuses: bool = False) -> None:
    limit = float(_LARGE_KELVINS / term.unit.scale)
    build.watch(
        term,
        -limit,
        limit,
        f"{term} counts as a difference beside a value in °C, but at {_LARGE_KELVINS} K or more "
        f"it looks like a temperature; write celsius({term}) if it is one, "
        "or mark it difference = true",
        refuses,
    )


def plain_number(build: Builder, term: ModelTerm, use: str) -> ModelTerm:
    """A term where only a pure number will do: an angle in radians, or 5 % as 0.05."""
    if term.unit.dimension:
        refuse_temperature(term, use)
        divisor = (
            "1 [Np] for its nepers" if term.quantity.is_level else f"a quantity in {term.unit}"
        )
        raise ModelError(
            f"{use} needs a plain number, but {term} is {term.quantity}; divide it by {divisor}"
        )
    plain = build.converted(term, ONE)
    rotation.check(build, plain)
    return plain


def exponent(build: Builder, term: ModelTerm, use: str, base: float | None) -> ModelTerm:
    """As `plain_number`, but a level counts as its number, as in 10**(gain / 20)."""
    if term.quantity.is_level:
        return levels.as_exponent(build, term, base)
    return plain_number(build, term, use)


def _leader(terms: Sequence[ModelTerm]) -> ModelTerm:
    """The term whose unit the others take: a temperature, or else the simplest unit."""
    has_angle = any(term.unit.has("angle") for term in terms)

    def rank(term: ModelTerm) -> tuple[bool, ...]:
        quantity, factors = term.quantity, term.unit.factors
        adapts = not quantity.stated or (quantity.logarithm and not factors)
        compound = len(factors) > 1 or any(factor.exponent != 1 for factor in factors)
        ratio = quantity.unit.has("ratio") or (compound and not quantity.unit.dimension)
        free = adapts and (term.constant == 0 or quantity.logarithm or quantity.radians)
        # Beside rad/s, a rate in 1/s counts radians, and so does 2π times one in rpm.
        holds_pi = quantity.turns.pis > 0 and cycle_power(term.unit) == 1
        free |= has_angle and (holds_pi or is_bare_rate(term.unit))
        return not quantity.is_anchored, free, ratio, adapts, len(factors) > 1

    return min(terms, key=rank)


def _check_bare(build: Builder, bare: ModelTerm, other: ModelTerm) -> None:
    """A number with no unit stands beside one with a unit."""
    unit, written = other.unit, bare.constant is not None
    if unit.scale == 1 and not unit.dimension:
        return
    if not unit.dimension and angle_power(unit) == 1:
        if bare.quantity.radians or is_converted(bare, unit):
            return
    elif not unit.dimension:
        if not written:
            build.warn(
                f"{bare} has no unit beside {other} in {unit}, so it is taken as a plain number; "
                'give it unit = "1" if that is right'
            )
        if not written or _is_plain_beside(build, bare, other):
            return
    remedy = _with_a_unit(bare, other) if written else "give every input its unit"
    raise ModelError(f"{other} is {other.quantity} but {bare} has no unit; {remedy}")


def _is_plain_beside(build: Builder, written: ModelTerm, ratio: ModelTerm) -> bool:
    """Whether a written number is a plain one, as in 0.5 + 2 * h, and not the 50 % of h - 50."""
    size = abs(written.constant or Fraction(0))
    if size > (_SMALL_NUMBER if ratio.is_product else 1):
        return False
    is_coarse = ratio.unit.scale * 100 >= 1 or not ratio.unit.has("ratio")
    if size == 1 or (ratio.is_product and is_coarse):
        return True
    build.warn(
        f"{written} has no unit beside {ratio} in {ratio.unit}, so it is taken as a plain number",
        f"write {written} [1] if that is right, or else give it its unit",
    )
    return True


def _with_a_unit(written: ModelTerm, other: ModelTerm) -> str:
    """The remedy names every likely reading, since only the author knows which is meant."""
    unit, size = other.unit, abs(written.constant or Fraction(0))
    own = f"{written} [{unit}]"
    if unit.dimension == KELVIN.dimension and int(size) == 273:
        return f"write {'kelvin' if unit.offset else 'celsius'}({other})"
    if other.quantity.is_temperature:
        kelvins = f"{float(size * unit.scale):.12g} [K]"
        readings = [f"{own} for a temperature", f"{kelvins} for a difference"]
        return "write " + ", or ".join(readings[:: -1 if 0 < size < _SMALL_NUMBER else 1])
    if unit.dimension and other.multiplier != 1:
        return (
            "if the formula is for numerical values, divide each quantity in it by the unit that "
            "it expects, as in p / 1 [Pa]; otherwise give every number its unit"
        )
    if unit.dimension:
        return f"write {own}, if {unit} is its unit"
    plain = (
        f"{written} [rad] for radians" if unit.has("angle") else f"{written} [1] for a plain number"
    )
    readings = [f"{own} if it is in {unit}", plain]
    is_plain = size < _SMALL_NUMBER and (
        size % 1 > 0 if unit.has("angle") else unit.scale * 100 >= 1
    )
    return "write " + ", or ".join(readings[:: -1 if is_plain else 1])


def _is_like_a_level(term: ModelTerm) -> bool:
    scaling = term.quantity.scaling
    return scaling is None or 0.25 <= abs(scaling) <= 4


def _in_one_unit(build: Builder, terms: Sequence[ModelTerm]) -> list[ModelTerm]:
    leader = _leader(terms)
    unit = leader.unit
    if unit.dimension == KELVIN.dimension and not leader.quantity.is_anchored:
        kelvins = [t.unit for t in terms if t.quantity.is_kelvins and unit.offset]
        slopes = [t.unit for t in terms if t.quantity.from_slope]
        absolute = [t.unit for t in terms if t.quantity.thermodynamic]
        unit = [*absolute, *slopes, *kelvins, unit][0]
    others = {t.unit for t in terms if not t.unit.has("angle")} - {unit}
    other = next((t for t in terms if t.unit.dimension or t.unit.scale != 1), leader)
    converted, has_angle = [], any(term.unit.has("angle") for term in terms)
    for term in terms:
        quantity = term.quantity
        if term.constant == 0 and not quantity.stated:
            converted.append(term.meaning(unit=unit, difference=True))
            continue
        if quantity.logarithm and not term.unit.factors and leader.quantity.is_level:
            # Beside a level that is itself scaled, as in gain / 20, it is no number of its unit.
            is_scaled = not _is_like_a_level(leader)
            own = term.meaning(unit=unit) if is_scaled else levels.labelled(build, term, unit)
            converted.append(own.meaning(difference=True))
            continue
        if quantity.degrees and unit.has("angle") and not is_converted(term, unit):
            term = in_degrees(build, term)
            quantity = term.quantity
        if not quantity.stated:
            _check_bare(build, term, other)
        if term.unit.dimension != unit.dimension:
            raise ModelError(
                f"the units do not agree in {build.text}, where {leader} is {leader.quantity} "
                f"and {term} is {quantity}"
            )
        if has_angle and not term.unit.has("angle") and not unit.has("angle"):
            rotation.check_angle(build, term, refuses=True)
        for beside in others - {term.unit}:
            check_conversion(build, term, beside)
        same = converted_once(build, term, unit)
        amount = leader.quantity.is_anchored and not quantity.is_anchored
        converted.append(same.meaning(difference=True) if amount else same)
    return converted


def _shared(terms: Sequence[ModelTerm], same: Sequence[ModelTerm]) -> Quantity:
    """Of a sum of, or a choice among, terms that are not anchored; `same` has them in one unit."""
    unit = same[0].unit
    quantities = [t.quantity for t in terms if t.constant != 0 or t.quantity.stated]
    difference = all(quantity.difference for quantity in quantities) and bool(quantities)
    thermal = unit.dimension == KELVIN.dimension
    shared = Quantity(
        unit,
        stated=any(quantity.stated for quantity in quantities),
        difference=difference or bool(unit.offset or unit.reference),
        beside_celsius=not difference
        and any(q.beside_celsius or (thermal and q.difference) for q in quantities),
        from_slope=bool(unit.offset) and any(quantity.from_slope for quantity in quantities),
        logarithm=any(quantity.logarithm for quantity in quantities),
        # A π that is added to an angle is no factor of it, and turns no radians into cycles.
        radians=any(q.radians and (q.turns.pis < 0 or not unit.has("angle")) for q in quantities),
        degrees=not unit.factors and any(term.quantity.degrees for term in same),
    )
    return rotation.of_sum(levels.of_sum(shared, terms), same)


def alike(build: Builder, terms: Sequence[ModelTerm]) -> tuple[list[ModelTerm], Quantity]:
    """Terms to compare or choose among, in one unit, and the quantity of any one of them."""
    leader = _leader(terms)
    for term in terms:
        if leader.quantity.is_anchored and not term.quantity.is_anchored:
            if not term.quantity.stated:
                _check_bare(build, term, leader)
            if term.unit.dimension == KELVIN.dimension == leader.unit.dimension:
                raise refuse_kelvins(term, leader)
            raise ModelError(f"{leader} is {leader.quantity} but {term} is {term.quantity}")
    same = _in_one_unit(build, terms)
    if leader.quantity.is_anchored:
        return same, Quantity(leader.unit, unmarked=all(t.quantity.unmarked for t in terms))
    thermodynamic = all(term.quantity.thermodynamic for term in terms)
    return same, replace(_shared(terms, same), thermodynamic=thermodynamic)


def _anchored_sum(build: Builder, terms: Sequence[ModelTerm], signs: Sequence[int]) -> Quantity:
    """Temperatures must cancel, leaving a difference, or cancel but for one."""
    points = [term for term in terms if term.quantity.is_anchored]
    count = sum(s for term, s in zip(terms, signs, strict=True) if term.quantity.is_anchored)
    kelvins = [t for t in terms if t.quantity.is_kelvins or t.quantity.thermodynamic]
    first = points[0]
    if count == -1 and any(
        sign > 0 and term.quantity.from_slope and term.unit == first.unit == _leader(terms).unit
        for term, sign in zip(terms, signs, strict=True)
    ):
        count = 0
    if count < 0 and kelvins:
        raise refuse_kelvins(kelvins[0], first)
    if count not in (0, 1):
        if not first.quantity.is_temperature:
            raise ModelError(f"levels in {first.unit} do not add in {build.text}; use dB")
        remedy = next(filter(None, map(_as_difference, points)), None) or (
            f"mark a correction with difference = true, write kelvin({first}), "
            "or average with mean(a, b)"
        )
        raise ModelError(
            f"{build.text} {'adds temperatures' if count > 0 else 'negates a temperature'} in "
            f"{first.unit}, so the offset would be a guess; {remedy}"
        )
    for term in kelvins if count else ():
        if term.quantity.thermodynamic:
            raise refuse_kelvins(term, first)
        if _is_ice_point(term):
            raise ModelError(f"{build.text} would stay in {first.unit}; write kelvin({first})")
        watch_kelvins(build, term)
    unmarked = bool(count) and all(point.quantity.unmarked for point in points)
    return Quantity(first.unit, difference=not count, unmarked=unmarked)


def _is_ice_point(term: ModelTerm) -> bool:
    return term.unit == KELVIN and term.constant == CELSIUS.offset


def add(build: Builder, terms: Sequence[ModelTerm], signs: Sequence[int]) -> ModelTerm:
    same = _in_one_unit(build, terms)
    anchored = any(term.quantity.is_anchored for term in terms)
    quantity = _anchored_sum(build, terms, signs) if anchored else _shared(terms, same)
    if not anchored and signs[-1] < 0 and _is_ice_point(terms[-1]):
        build.warn(f"{build.text} stays in K; write celsius(T) for a temperature in °C")
    if not anchored and (absolute := [t.quantity.thermodynamic for t in terms]).count(True):
        count = sum(sign for sign, counts in zip(signs, absolute, strict=True) if counts)
        known = not any(term.quantity.is_kelvins for term in terms)
        quantity = Quantity(
            quantity.unit, difference=known and count == 0, thermodynamic=known and count == 1
        )
    total = same[0] if signs[0] > 0 else build.emit(operator.neg, same[:1], quantity)
    for term, sign in zip(same[1:], signs[1:], strict=True):
        total = build.emit(operator.add if sign > 0 else operator.sub, [total, term], quantity)
    total = replace(total, quantity=replace(quantity, axis=total.quantity.axis))
    if anchored and quantity.difference:
        pairs = zip(terms, signs, strict=True)
        minus = (
            t for t, sign in pairs if sign < 0 and t.quantity.is_temperature and t.constant != 0
        )
        return replace(_difference_of(build, total, terms), subtracted=next(minus, None))
    inherited = (term.subtracted for term in terms if term.subtracted and not anchored)
    return replace(total, subtracted=next(inherited, None))


def _difference_of(build: Builder, total: ModelTerm, terms: Sequence[ModelTerm]) -> ModelTerm:
    if total.unit.reference:
        return total.meaning(unit=DECIBEL)
    if any(term.quantity.thermodynamic for term in terms):
        return build.converted(total, KELVIN).meaning(difference=False)
    if any(term.quantity.is_kelvins for term in terms):
        return build.converted(total, KELVIN).meaning(difference=False, beside_celsius=True)
    return total


def _amount(term: ModelTerm, use: str) -> ModelTerm:
    refuse_temperature(term, use)
    return term.meaning(unit=DECIBEL) if term.unit.reference else term


def multiply(
    build: Builder, left: ModelTerm, right: ModelTerm, *, divide: bool = False
) -> ModelTerm:
    left, right = _amount(left, build.text), _amount(right, build.text)
    a, b = left.quantity, right.quantity
    unit = a.unit / b.unit if divide else a.unit * b.unit
    # Scaling by a pure number leaves a difference a difference.
    scaled = a if not b.unit.dimension else b if not (a.unit.dimension or divide) else Quantity()
    quantity = Quantity(
        unit,
        stated=a.stated or b.stated,
        difference=scaled.difference or bool(unit.offset),
        beside_celsius=scaled.beside_celsius,
        from_slope=scaled.from_slope,
        logarithm=a.logarithm != b.logarithm and not (divide and b.logarithm),
        radians=a.radians or b.radians,
    )
    for rules in (levels, rotation):
        quantity = rules.of_product(quantity, left, right, divide)
    product = build.emit(operator.truediv if divide else operator.mul, [left, right], quantity)
    if a.unit.factors and b.unit.factors:
        product = build.converted(product, reduced(unit))
    if not product.unit.offset:
        return product.meaning(from_slope=False) if scaled.from_slope else product
    from_slope = scaled.from_slope or not (a.unit.offset or b.unit.offset)
    return product.meaning(difference=True, from_slope=from_slope)


def power(build: Builder, base: ModelTerm, index: ModelTerm) -> ModelTerm:
    index = exponent(build, index, f"the exponent of {build.text}", _value_of(base))
    base, fixed = _amount(base, build.text), index.constant
    stated = base.quantity.stated or index.quantity.stated
    if not base.unit.dimension and (fixed is None or not base.unit.factors):
        base = build.converted(base, ONE)
        if base.constant and fixed and fixed.denominator == 1 and _is_small(base.constant, fixed):
            return build.constant(base.constant**fixed.numerator, Quantity(stated=stated))
        return build.emit(derivatives.power, [base, index], Quantity(stated=stated))
    if fixed is None or fixed.denominator > 12:
        if not base.unit.dimension:
            return build.emit(derivatives.power, [build.converted(base, ONE), index], Quantity())
        raise ModelError(
            f"{base} is {base.quantity}, so its exponent must be a written whole number or a "
            f"fraction such as 1/3; else divide it by 1 [{base.unit}] first"
        )
    return build.emit(derivatives.power, [base, index], raised(base.quantity, fixed))


def _value_of(base: ModelTerm) -> float | None:
    return None if base.constant is None else float(base.constant * base.unit.scale)


def _is_small(base: Fraction, index: Fraction) -> bool:
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    return abs(index) <= _MOST_FOLDED_POWER and bits < 1000


def raised(quantity: Quantity, index: Fraction) -> Quantity:
    unit = quantity.unit**index
    turns = replace(
        quantity.turns,
        cycles=quantity.cycles * index - cycle_power(unit),
        torques=quantity.turns.torques * index,
    )
    return Quantity(unit, quantity.stated, difference=bool(unit.offset), turns=turns)
