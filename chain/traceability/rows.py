"""Which row of a replacement stands for which row of the certificate that it replaces."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from chain.jobs.citing.axis import AXES
from chain.jobs.citing.points import in_unit_of, kind_of_result
from dcc.certificate import Result
from dcc.uncertain.kinds import Floats, Integers, Number, estimate, is_complex, is_uncertain
from dcc.units import UnitError

GONE = -1

# Errors that changed are unlikely to land, every one, this near to others of the old table.
_NEAR = 0.1


def matched_rows(key: str, olds: Mapping[str, Result], news: Mapping[str, Result]) -> Integers:
    """For each point of a result, its position in the replacement, or GONE.

    A batch's rows go by name. A table's go by the column that agrees best, in which a reference
    value may also have moved by less than half the way to the next; so may the values of
    any other column, if all of them stay near. The rest go by position, unless nothing else
    matches and the values suggest another order.
    """
    old, new = olds[key], news[key]
    if old.rows and new.rows:
        return _alike(old.rows, new.rows)
    count, new_count = np.size(estimate(old.number)), np.size(estimate(new.number))
    columns = [
        column
        for column in olds.values()
        if column.key in news
        and column.table == old.table
        and np.shape(estimate(column.number)) == (count,)
        and np.shape(estimate(news[column.key].number)) == (new_count,)
        and not (is_complex(column.number) or is_complex(news[column.key].number))
    ]
    best, best_score = np.full(count, GONE), (0, 0, False, 0.0)
    texts, keeps_order = _shown_rows(old, new), set[bool]()
    if [column.key for column in columns] == [key] and count == new_count:
        columns = []  # A list that stands alone has nothing but its order.
    for column in columns:
        other = news[column.key]
        try:
            before = _rounded(estimate(column.number))
            after = _rounded(in_unit_of(column, other, estimate(other.number)))
        except UnitError:
            continue
        is_axis = kind_of_result(column) in AXES or not is_uncertain(column.number)
        is_distinct = len(np.unique(before)) == count and len(np.unique(after)) == new_count
        if not (is_axis or is_distinct):
            continue
        same = _alike(before.tolist(), after.tolist())
        if texts and not is_distinct:
            # The same voltage may be applied on two ranges, or at several frequencies.
            pairs = zip((before, after), texts, strict=True)
            told = _alike(*(zip(x.tolist(), cells, strict=True) for x, cells in pairs))
            same = told if (told != GONE).any() else same
        near = _nearest(before, after, 1 / 2 if is_axis else _NEAR) if is_distinct else same
        rows = near if is_axis or (count > 2 and (near != GONE).all()) else same
        if is_distinct and count > 2 and GONE not in (loose := _nearest(before, after, 1 / 2)):
            keeps_order.add(np.array_equal(loose, np.arange(count)))
        moved = np.abs(after[rows] - before)[rows != GONE].sum() / (np.ptp(before) or 1)
        # A column that repeats its values, such as a range, tells only some rows apart.
        score = (len(np.unique(before[rows != GONE])), int((same != GONE).sum()), is_axis, -moved)
        if score[0] and score > best_score:
            best, best_score = rows, score
    if count == new_count and (best_score[0] or keeps_order != {False}):
        is_free = (best == GONE) & ~np.isin(np.arange(count), best)
        best = np.where(is_free, np.arange(count), best)
    return best


def _shown_rows(old: Result, new: Result) -> list[list[tuple[str, ...]]]:
    """Of each, every row's cells in the columns of text that both show."""
    before, after = dict(old.shown), dict(new.shown)
    names = [name for name in before if name in after]
    both = (before, after) if names else ()
    return [list(zip(*(own[name] for name in names), strict=True)) for own in both]


def _rounded(values: Number) -> Floats:
    """Without what a conversion of units leaves."""
    return np.array([float(f"{value:.12g}") for value in np.ravel(values).tolist()])


def _alike(before: Iterable[Hashable], after: Iterable[Hashable]) -> Integers:
    """Entries that repeat are matched in their order."""

    def ranked(entries: Iterable[Hashable]) -> Iterable[tuple[Hashable, int]]:
        seen: Counter[Hashable] = Counter()
        for entry in entries:
            seen[entry] += 1
            yield entry, seen[entry]

    position = {entry: at for at, entry in enumerate(ranked(after))}
    return np.array([position.get(entry, GONE) for entry in ranked(before)], np.int64)


def _nearest(before: Floats, after: Floats, part: float) -> Integers:
    """Pairs in which each is the other's nearest, within a `part` of the way to a neighbour."""

    def nearest(values: Floats, among: Floats) -> Integers:
        order = np.argsort(among)
        return order[np.searchsorted((among[order][1:] + among[order][:-1]) / 2, values)]

    rows, order = nearest(before, after), np.argsort(before)
    steps, reach = np.diff(before[order]), np.empty(len(before))
    reach[order] = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps)) * part
    is_mutual = nearest(after, before)[rows] == np.arange(len(before))
    return np.where(is_mutual & (np.abs(after[rows] - before) < reach), rows, GONE)
