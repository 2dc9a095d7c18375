"""Sums, means and single entries of a table's columns."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from dcc.errors import ModelError, warn
from dcc.model import arithmetic
from dcc.model.builder import Builder, ModelTerm
from dcc.model.meaning import kind_of
from dcc.model.program import Watch
from dcc.model.quantity import Axis
from dcc.uncertain.kinds import Number, estimate
from dcc.units.angles import full_turn


def _of_all(mean: bool, column: Number) -> Number:
    return column.mean() if mean else column.sum()


def _of_groups(mean: bool, codes: NDArray[np.intp], column: Number) -> Number:
    if not isinstance(column, np.ndarray):
        return column.mean(by=codes) if mean else column.sum(by=codes)
    counts = np.bincount(codes)
    sums = np.zeros(len(counts), column.dtype)
    np.add.at(sums, codes, column)
    return sums / counts if mean else sums


def codes_of(build: Builder, entries: Axis, groups: Axis) -> NDArray[np.intp]:
    """The group of each entry. Entries that are groups themselves must each lie within one."""
    assert groups.codes is not None
    if (codes := entries.one_each(groups.codes)) is None:
        raise ModelError(
            f"{build.text} has one value per {entries.column}, "
            f"but a {entries.column} can have more than one {groups.column}"
        )
    return codes


def total(
    build: Builder, terms: Sequence[ModelTerm], groups: Axis | None, *, mean: bool
) -> ModelTerm:
    """The sum or mean of several terms, or else of the entries of one column."""
    if len(terms) > 1:
        if groups:
            raise ModelError(f"{build.text} has by=, which needs one column and no other value")
        return _across(build, terms, mean)
    (column,) = terms
    entries = column.quantity.axis
    if entries is None:
        raise ModelError(
            f"{build.text} needs a column or several values, but {column} is one value"
        )
    if not mean:
        arithmetic.refuse_temperature(column, "its sum")
    elif groups is None:
        _watch_angles(build, terms, np.zeros(entries.size, np.intp))
    else:
        _watch_angles(build, terms, codes_of(build, entries, groups))
    quantity, name = replace(column.quantity, axis=groups), "mean" if mean else "sum"
    if groups is None:
        return build.step(partial(_of_all, mean), terms, quantity, name)
    codes = codes_of(build, entries, groups)
    return build.step(partial(_of_groups, mean, codes), terms, quantity, name)


def _across(build: Builder, terms: Sequence[ModelTerm], mean: bool) -> ModelTerm:
    if not mean:
        return arithmetic.add(build, terms, [1] * len(terms))
    same, quantity = arithmetic.alike(build, terms)
    _watch_angles(build, same, None)
    summed = reduce(lambda a, b: build.emit(operator.add, [a, b], quantity), same)
    return build.emit(operator.truediv, [summed, build.constant(Fraction(len(terms)))], quantity)


@dataclass(frozen=True)
class _CutWatch(Watch):
    """Warns if the angles of a group crowd at the two ends of one turn, which is `high`."""

    codes: NDArray[np.intp] | None = None

    def __call__(self, *numbers: Number) -> Number:
        return numbers

    def check(self, number: Number) -> None:
        each = np.array(np.broadcast_arrays(*(np.real(estimate(part)) for part in number)), float)
        own = np.tile(np.arange(each[0].size), len(each)) if self.codes is None else self.codes
        low, high = np.full(own.max() + 1, np.inf), np.full(own.max() + 1, -np.inf)
        np.minimum.at(low, own, angles := each.ravel())
        np.maximum.at(high, own, angles)
        is_between = np.minimum(angles - low[own], high[own] - angles) > self.high / 8
        is_across = (high - low > 0.75 * self.high) & (high - low < self.high)
        if (is_across & (np.bincount(own, is_between) == 0)).any():
            warn(self.message, kind="unit")


def _watch_angles(
    build: Builder, terms: Sequence[ModelTerm], codes: NDArray[np.intp] | None
) -> None:
    """`codes` are the groups of one column; with none, each row of several terms is a group."""
    if turn := full_turn(terms[0].unit, kind_of(terms[0].quantity)):
        message = build.placed(
            f"the angles in {build.text} lie at the two ends of a turn, and are averaged as they "
            "stand; if they are directions or phases, write phase(mean(polar(1, angle)))."
        )
        build.step(_CutWatch(0, turn, message, codes=codes), terms, terms[0].quantity, "watch")


def position_of(label: str, entries: Axis, column: ModelTerm) -> int:
    if entries.labels is None:
        raise ModelError(f"the rows of {column} have no names; give [table] a key")
    try:
        return entries.labels.index(label)
    except ValueError:
        near = get_close_matches(label, entries.labels[:10_000], 1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ModelError(f"there is no {entries.column} {label!r}{hint}") from None


def entry(build: Builder, column: ModelTerm, position: int) -> ModelTerm:
    quantity = replace(column.quantity, axis=None)
    return build.step(operator.itemgetter(position), [column], quantity, "entry")
