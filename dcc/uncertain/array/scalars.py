"""Scalars and plain numbers into arrays, and elements out of them, with the same influences."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from dcc.errors import warn
from dcc.uncertain import extended
from dcc.uncertain.array import jacobian, sparse
from dcc.uncertain.array.basis import Basis, Columns, united
from dcc.uncertain.array.jacobian import FIRST, ONE, Term, Terms
from dcc.uncertain.array.linear import Linear, assembled, from_parts
from dcc.uncertain.array.sparse import Numbers
from dcc.uncertain.block import Combination
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.graph import IntermediateNode, Sensitivities
from dcc.uncertain.influence import Influence, Intermediate, Source
from dcc.uncertain.kinds import is_masked_array
from dcc.uncertain.real import UncertainReal

# Up to this many are kept apart, as terms of an array or as objects in a scalar.
_FEW = 4
_FEW_ELEMENTS = 12
_NO_SENSITIVITIES = Sensitivities({}, {}, {})


def lift(value: Any) -> Linear:
    """Any number, array or nested sequence of them. Plain arrays are copied."""
    if isinstance(value, Linear):
        return value
    if isinstance(held := getattr(value, "linear", None), Linear):
        return held
    if isinstance(value, UncertainReal | UncertainComplex):
        return _from_scalars([value]).reshaped([])
    if is_masked_array(value):
        raise TypeError("An uncertain array has no mask; select the elements that are wanted.")
    if isinstance(value, list | tuple) and _holds_arrays(value):
        return assembled(list(map(lift, value)), np.stack)
    plain = np.asarray(value)
    if plain.dtype.kind in "biufc" and not hasattr(value, "units"):
        return Linear(plain.astype(complex if plain.dtype.kind == "c" else float))
    if plain.dtype.kind != "O" or hasattr(value, "units"):
        raise TypeError(
            f"An uncertain array holds numbers, not {type(value).__name__} {value!r:.40}"
        )
    return _from_scalars(plain.ravel().tolist()).reshaped(plain.shape)


def _holds_arrays(values: Sequence[Any]) -> bool:
    return any(
        _holds_arrays(value) if type(value) in (list, tuple) else hasattr(value, "linear")
        for value in values
    )


def _from_scalars(scalars: list[Any]) -> Linear:
    if all(map(is_real, scalars)):
        return _from_reals(scalars)
    for scalar in scalars:
        if not is_real(getattr(scalar, "real", scalar)):
            raise TypeError(f"An uncertain array holds numbers, not {scalar!r:.40}")
    return from_parts(
        _from_reals([z if is_real(z) else z.real for z in scalars]),
        _from_reals([0.0 if is_real(z) else z.imag for z in scalars]),
    )


def is_real(value: object) -> bool:
    return isinstance(value, UncertainReal | numbers.Real | Decimal) or extended.is_extended(value)


def _from_reals(reals: list[Any]) -> Linear:
    gradients = [
        r.sensitivities if isinstance(r, UncertainReal) else _NO_SENSITIVITIES for r in reals
    ]
    rows: list[dict[Source, float]] = [
        dict([*sensitivities.influences.items(), *sensitivities.intermediates.items()])
        for sensitivities in gradients
    ]
    sources = [r.source if isinstance(r, UncertainReal) else None for r in reals]
    identities = _single_terms([{} if source is None else {source: 1.0} for source in sources])
    for row, source in zip(rows, sources, strict=True):
        if source is not None:
            del row[source]
    if len(rows) == 1 and len(rows[0]) <= _FEW:
        terms = [Term(Basis(Columns((s,))), FIRST, c * ONE) for s, c in rows[0].items()]
    else:
        terms = _single_terms(rows)
    stationary = np.array(list(map(_is_stationary, gradients)), bool)
    return Linear(
        np.array(list(map(_estimate, reals)), float),
        (
            *identities,
            *terms,
            *_combination_terms(gradients),
            *jacobian.stationary_term(stationary),
        ),
        tuple(identities),
    )


def _is_stationary(sensitivities: Sensitivities) -> bool:
    if sensitivities.combinations:
        return not any(sensitivities.combinations.values())
    slopes = [s for influence, s in sensitivities.influences.items() if influence.u]
    return bool(slopes) and not any(slopes)


def _estimate(real: Any) -> float:
    if not isinstance(real, UncertainReal):
        return float(real)
    x = float(real._x)
    if type(real._x) is float:
        return x
    # An exact constant as short as 0.99 loses no more than if it had been typed as a float.
    is_short = not real.u and abs(real._x - extended.extended(repr(x))) <= 1e-25 * abs(x)
    if not is_short and abs(real._x - x) > real.u / 1000:
        warn(f"An array holds floats, so {real._x} is rounded to {x!r}", "subtract a nominal value")
    return x


def _single_terms(rows: list[dict[Source, float]]) -> list[Term]:
    positions: dict[Source, int] = {}
    index = np.array([positions.setdefault(s, len(positions)) for row in rows for s in row], int)
    values = np.array([s for row in rows for s in row.values()], float)
    basis, counts = Basis(Columns(tuple(positions))), [len(row) for row in rows]
    if not positions:
        return []
    if set(counts) == {1}:
        return [Term(basis, index, values)]
    starts = np.cumsum([0, *counts])
    return jacobian.weighted(sparse.from_unsorted_rows(starts, index, values, len(basis)), basis)


def _combination_terms(gradients: list[Sensitivities]) -> list[Term]:
    """A combination that many scalars share, as a mean is, stays one row."""
    uses: dict[Combination, dict[int, float]] = {}
    for element, sensitivities in enumerate(gradients):
        for combination, weight in sensitivities.combinations.items():
            uses.setdefault(combination, {})[element] = weight
    groups = [[c] for c in uses] if len(uses) <= _FEW else [list(uses)]
    terms = []
    for group in groups:
        entries = [(e, at, w) for at, c in enumerate(group) for e, w in uses[c].items()]
        elements, rows, weights = map(np.array, zip(*entries, strict=True))
        matrix = sparse.from_entries(elements, rows, weights, (len(gradients), len(group)))
        terms += jacobian.weighted(matrix, _basis_of(group))
    return terms


def _basis_of(combinations: list[Combination]) -> Basis:
    if len(combinations) == 1:
        (only,) = combinations
        columns, count = Columns((), {only.block: only.counters}), len(only.counters)
        row = sparse.from_rows(
            np.array([0, count]), sparse.counting(count), only.coefficients, count
        )
        return Basis(columns, row, {(0, only.block): only})
    columns, positions = united([Columns((), {c.block: c.counters}) for c in combinations])
    starts = np.cumsum([0, *map(len, positions)])
    values = np.concatenate([c.coefficients for c in combinations])
    return Basis(columns, sparse.from_rows(starts, np.concatenate(positions), values, len(columns)))


def element(array: Linear, at: int) -> Any:
    """The scalar at a flat position."""
    if not array.is_complex:
        return _real_element(array, at, "real")
    return UncertainComplex(_real_element(array, at, "real"), _real_element(array, at, "imag"))


def _real_element(array: Linear, at: int, part: str) -> UncertainReal:
    x = float(getattr(array.x.flat[at], part))
    identity = _sensitivities_at(array.identities, at, part)
    if identity.influences:
        return UncertainReal(x, next(iter(identity.influences)))
    sensitivities = _sensitivities_at(array.terms, at, part)
    if not identity.intermediates:
        return UncertainReal(x, sensitivities)
    marker = next(iter(identity.intermediates))
    sensitivities.intermediates.pop(marker, None)
    return UncertainReal(x, IntermediateNode(sensitivities, marker))


def _sensitivities_at(terms: Terms, at: int, part: str) -> Sensitivities:
    sensitivities = Sensitivities({}, {}, {})
    marks = jacobian.stationary(
        tuple(Term(t.basis, FIRST, _entry(t.coefficient, at)) for t in terms)
    )
    for basis, index, coefficient in jacobian.unmarked(terms):
        weight = float(getattr(_entry(coefficient, at)[0], part))
        if weight or marks[0]:
            _add_row(sensitivities, basis, int(_entry(index, at)[0]), weight)
    return sensitivities


def _entry(values: Numbers, at: int) -> Numbers:
    return values[at : at + 1] if len(values) > 1 else values


def _add_row(sensitivities: Sensitivities, basis: Basis, row: int, weight: float) -> None:
    positions: Numbers
    if basis.matrix is None:
        positions, values = np.array([row]), ONE
    else:
        span = slice(*basis.matrix.indptr[row : row + 2])
        positions, values = basis.matrix.indices[span], basis.matrix.data[span]
    singles = basis.columns.singles_among(positions)
    found = list(zip(singles, values[: len(singles)].tolist(), strict=True))
    for block, counters, span in basis.columns.split(positions) if basis.columns.blocks else ():
        if len(counters) <= _FEW_ELEMENTS:
            found += zip(map(block.single, counters.tolist()), values[span].tolist(), strict=True)
            continue
        fresh = Combination(block, counters, values[span])
        combination = basis.combinations.setdefault((row, block), fresh)
        sensitivities.combinations[combination] = (
            sensitivities.combinations.get(combination, 0.0) + weight
        )
    for single, value in found:
        if isinstance(single, Influence):
            sensitivities.influences[single] = (
                sensitivities.influences.get(single, 0.0) + weight * value
            )
        elif isinstance(single, Intermediate):
            sensitivities.intermediates[single] = (
                sensitivities.intermediates.get(single, 0.0) + weight * value
            )
