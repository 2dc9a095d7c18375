"""What a number would be if the replacement of a certificate had been cited, to first order.

Each point of the old certificate is exchanged for the new one as an uncertain number, so the value
and the uncertainty both follow. A number that bears a mark (chain/jobs/citing/marks.py) is taken
again from the replacement, and whatever the points leave of that change is added.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from archive_format.certificates import load_results
from chain.jobs.citing.marks import DRIFT, FITTED, Mark, marks_in
from chain.jobs.citing.points import in_unit_of, unit_of
from chain.jobs.citing.source import CitedCertificate
from chain.registry import Held
from chain.traceability.excerpts import Excerpt
from chain.traceability.rows import GONE, matched_rows
from chain.traceability.shifts import Shift, real_parts, sources
from dcc.certificate import Result
from dcc.errors import DccError, IdentityConflict, remedy, warn
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Floats, Integers, Number, estimate, is_complex, is_uncertain
from dcc.uncertain.real import UncertainReal
from dcc.uncertain.uid import Uid
from dcc.units import UnitError
from dcc.units.angles import full_turn, turns_toward
from dcc.wording import listed
from dcc.workspace import quiet

_ROUNDING = 1e-9


class Change(NamedTuple):
    """New less old, with one entry for each point."""

    number: UncertainArray
    doubt: Floats
    """Not 0 where some of the change cannot be told."""


class Exchange(NamedTuple):
    """The changes in some sources, and the position of each source among them."""

    positions: Shift
    change: Change

    def effect(self, number: Number) -> tuple[Change, Floats]:
        """On a real number; and for each of its points, how many of the sources it has."""
        changes, doubts = self.change
        if isinstance(number, UncertainReal):
            places, row = self.positions.met_by(number)
            at = places.astype(np.int64)
            moved = (changes[at] * row).sum(keepdims=True)
            return Change(moved, np.array([row @ doubts[at]])), np.array([row.any() * 1.0])
        slopes = self.positions.sensitivities(number, len(doubts))
        moved = UncertainArray(changes.linear.mapped(slopes, slopes @ changes.x))
        return Change(moved, slopes @ doubts), np.diff(slopes.indptr) * 1.0


class Replacement:
    """Its numbers belong to the workspace in which it is made, as the dependants' must."""

    def __init__(self, old: Held, new: Held, keys: Collection[str] | None) -> None:
        self.old, self.new = old, new
        self._before = CitedCertificate(old.record, load_results(old.record))
        self._after = CitedCertificate(new.record, self._new_results())
        cells = {cell for column in self._before.cells.values() for cell in column}
        self._keys = keys or [key for key in self._before.results if key not in cells]
        self._rows: dict[str, Integers] = {}
        self._unfollowed: list[str] = []
        self._marks: dict[Uid, Change] = {}
        self._read_again: set[str] = set()
        self._unmarked: list[str] = []
        self._predicted: list[str] = []
        self._bearers: defaultdict[str, set[str]] = defaultdict(set)
        self._weights = np.random.default_rng(0)
        self._points = self._exchange_of_points()

    def _new_results(self) -> dict[str, Result]:
        try:
            return load_results(self.new.record)
        except IdentityConflict:
            return load_results(self.new.record, isolated=True)

    def _follows(self, mark: Mark) -> bool:
        """A prediction's points are exchanged like any others, which leaves nothing to add."""
        return mark.result in self._keys and DRIFT not in mark.keys

    def _leaves_out_drift(self, held: Held, excerpt: Excerpt) -> bool:
        """Another value would also change the scatter about the line, and the line's weights."""
        return is_in_a_line(self.old, held, excerpt)

    def _doubts(self, where: Sequence[bool] | Number) -> Floats:
        """Of arbitrary size, so that they cancel only where their source does."""
        return np.where(where, self._weights.uniform(1, 2, len(where)), 0.0)

    def _exchange_of_points(self) -> Exchange:
        positions, changes, doubts = Shift(), [UncertainArray([0.0])], [np.zeros(1)]
        for key in self._keys:
            old = self._before.results[key]
            change, is_gone = self._change_in(old)
            is_followed = not is_gone.any()
            for part, moved in zip(real_parts(old.number), real_parts(change), strict=False):
                start, slope = sum(map(len, doubts)), np.full(len(is_gone), np.inf)
                for block, points, counters, slopes in sources(part) if is_uncertain(part) else ():
                    positions.add((block.uuid, block.intermediate), counters, start + points * 1.0)
                    slope[points] = slopes
                changes.append(moved / slope)
                doubts.append(self._doubts(is_gone))
                if (is_lost := np.isinf(slope)).any():
                    is_followed &= not np.nan_to_num(np.hypot(moved.x, moved.u))[is_lost].any()
            if not is_followed:
                self._unfollowed.append(key)
        return Exchange(positions, _joined(changes, doubts))

    def _change_in(self, old: Result) -> tuple[UncertainArray, Number]:
        """Also which of its points the replacement lacks."""
        size, new = np.size(estimate(old.number)), self._after.results.get(old.key)
        nothing = UncertainArray(np.zeros(size, complex if is_complex(old.number) else float))
        if new is None or is_complex(new.number) != is_complex(old.number):
            return nothing, np.ones(size, bool)
        rows = matched_rows(old.key, self._before.results, self._after.results)
        self._rows[old.key], before, after = rows, old.number, new.number
        is_gone = rows == GONE
        if np.ndim(estimate(before)) or np.ndim(estimate(after)):
            before, after = UncertainArray(before).ravel(), UncertainArray(after).ravel()[rows]
            is_gone |= np.isnan(after.x) & ~np.isnan(before.x)
        try:
            change = difference(old, new, before, after)
        except UnitError:
            return nothing, np.ones(size, bool)
        return np.where(is_gone | np.isnan(change.x), nothing, change), is_gone  # type: ignore[return-value]

    def _rest_of(self, mark: Mark) -> Change:
        """What the exchange of the points leaves of the change in a marked number."""
        if mark.uid not in self._marks:
            try:
                self._marks[mark.uid] = self._taken_again(mark)
            except (DccError, KeyError):
                self._unfollowed.append(mark.result)
                self._marks[mark.uid] = Change(UncertainArray([0.0]), self._doubts([True]))
        return self._marks[mark.uid]

    def _taken_again(self, mark: Mark) -> Change:
        before, change = self._selected(mark)
        by_points, _ = self._points.effect(before)
        self._read_again |= {mark.result, str(mark.keys.get("along"))}
        return Change(change - by_points.number, -by_points.doubt)

    def _selected(self, mark: Mark) -> tuple[Number, UncertainArray]:
        """The marked number as the old certificate gives it, and the change in it."""
        from chain.jobs.citing.selection import select_by_keywords

        with quiet():
            before = select_by_keywords(self._before, mark.result, mark.keys)
            after = select_by_keywords(self._after, mark.result, self._moved(mark))
        old, new = self._before.results[mark.result], self._after.results[mark.result]
        if np.ndim(estimate(before)) or is_complex(before) != is_complex(after):
            raise DccError("It is no longer the same kind of number.")
        part = -(mark.part == "imag")
        return real_parts(before)[part], real_parts(difference(old, new, before, after))[part]

    def _moved(self, mark: Mark) -> dict[str, object]:
        """Its keys, with the positions that its points have in the replacement."""
        keys, rows = dict(mark.keys), self._rows.get(mark.result)
        if rows is not None and "index" in keys:
            keys["index"] = int(rows[keys["index"]])
        if rows is not None and keys.get("rows"):
            kept = rows[keys["rows"][0] : keys["rows"][1] + 1]
            if len(kept := kept[kept != GONE]):
                keys["rows"] = (int(kept.min()), int(kept.max()))
        return keys

    def exchanges(self, held: Held, excerpt: Excerpt) -> tuple[list[Exchange], bool]:
        """Those that apply to a dependant, and whether they are all that it would change by."""
        found = list(marks_in(excerpt.definitions, self._before.origin))
        marks = [mark for mark in found if self._follows(mark)]
        exchanges = [self._points]
        if marks:
            positions = Shift()
            for at, mark in enumerate(marks):
                positions.add((mark.uid[0], True), np.array(mark.uid[1:]), np.array([at * 1.0]))
            numbers, doubts = zip(*map(self._rest_of, marks), strict=True)
            exchanges.append(Exchange(positions, _joined(numbers, doubts)))
        if self._leaves_out_drift(held, excerpt):
            self._predicted.append(held.id)
            return exchanges, False
        read = {name for mark in found for name in (mark.result, str(mark.keys.get("along")))}
        if self._lacks_marks(held, excerpt, read):
            self._unmarked.append(held.id)
            return exchanges, False
        # An exact value leaves no sensitivity below it, so only a citation tells that it was used.
        exact = {k for k in self._unfollowed if not is_uncertain(self._before.results[k].number)}
        lineage = held.record.lineage if exact - read else ()
        used = {key for cited in lineage if cited.id == self.old.id for key in cited.results}
        return exchanges, not used & (exact - read)

    def _lacks_marks(self, held: Held, excerpt: Excerpt, read: Collection[str]) -> bool:
        """An assumption is also handed down to those who use none of the results that bear it."""
        lacking = []
        for own in excerpt.assumptions:
            if (own.issuer, own.id) == self._before.origin and (
                own.correlation or "is interpolated" in own.text
            ):
                if own.result in read:
                    self._bearers[own.text].add(held.id)
                else:
                    lacking.append(self._bearers[own.text])
        if not (lacking and all(lacking)):
            return bool(lacking)
        above = {cited.id for cited in held.record.lineage}
        return not (above.isdisjoint(self._unmarked) and all(above & ids for ids in lacking))

    def warn_of_gaps(self, is_complete: bool) -> None:
        """`is_complete` says that every dependant got all its figures."""
        for key in dict.fromkeys(self._unfollowed):
            is_needless = key in self._read_again or is_uncertain(self._before.results[key].number)
            if not (is_complete and is_needless):
                warn(
                    f'The change in "{key}" from {self.old.id} to {self.new.id} cannot be followed '
                    "down in full, so the shifts leave some of it out",
                    "recompute what uses it",
                    kind="traceability",
                )
        if self._predicted:
            warn(
                f"{self.old.id} is part of a line of drift in {listed(self._predicted, 4)}, whose "
                "figures here keep that line's weights and scatter",
                f"evaluate those jobs again or, for a new calibration, {remedy('see the recall')}",
                kind="traceability",
            )
        if self._unmarked:
            warn(
                f"How the table of {self.old.id} was read is not recorded in "
                f"{listed(self._unmarked, 4)}, so the figures follow from its points alone",
                "evaluate those jobs again",
                kind="traceability",
            )


def serves_a_drift(above: Held, held: Held) -> bool:
    return any(above.digest in cited.for_drift for cited in (held.summary, *held.record.lineage))


def is_in_a_line(above: Held, held: Held, excerpt: Excerpt) -> bool:
    """Whether `held` rests on a line of drift that has `above` among its calibrations."""
    lasts = {(own.issuer, own.id) for own in excerpt.assumptions if FITTED in own.text}
    return (above.issuer, above.id) in lasts or (bool(lasts) and serves_a_drift(above, held))


def change_in(number: Number, exchanges: Sequence[Exchange]) -> tuple[Number, Number, Number]:
    """For each point: the change, whether it depends on the certificate, and whether it is told."""
    parts, depends, is_told = [], False, True
    for part in real_parts(number):
        changes, counts = zip(*(each.effect(part) for each in exchanges), strict=True)
        parts.append(sum((change.number for change in changes[1:]), changes[0].number))
        doubts = np.array([change.doubt for change in changes])
        depends |= sum(counts) > 0
        is_told &= np.abs(doubts.sum(0)) <= _ROUNDING * np.abs(doubts).sum(0)
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1], depends, is_told


def _joined(numbers: Sequence[Number], doubts: Sequence[Floats]) -> Change:
    return Change(UncertainArray(np.concatenate(numbers)), np.concatenate(doubts))


def difference(old: Result, new: Result, before: Number, after: Number) -> UncertainArray:
    """One value is subtracted before it becomes an array, which keeps any extended precision."""
    change = in_unit_of(old, new, after) - before
    if isinstance(change, UncertainReal):
        change = UncertainReal(float(change.x), change.sensitivities)
    elif not (is_uncertain(change) or np.ndim(change)):
        change = complex(change) if is_complex(change) else float(change)
    change = UncertainArray(change).ravel()
    if not is_complex(change) and (turn := full_turn(unit_of(old), old.kind)):
        # A phase that went from 179° to −179° has moved by 2°.
        is_across = np.abs(np.abs(change.x) - turn) < turn / 4
        change = change + np.where(is_across, turns_toward(change.x, 0.0, turn), 0.0)
    return change  # type: ignore[no-any-return]
