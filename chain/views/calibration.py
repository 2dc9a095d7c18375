"""A calibration's results, for the person who is about to sign them or hand them in."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from archive_format.records import CertificateRecord
from chain.operations.conformity import NOT_PASSING
from chain.procedures.entries import Entries
from chain.views.blocks import Blocks, Table, Text, counted, facts
from chain.views.results import MOST_POINTS


class Conformity(NamedTuple):
    text: str
    tone: Literal["good", "warning", "bad"]


def conformity_of(records: Sequence[CertificateRecord]) -> Conformity | None:
    """All their verdicts in a few words; None if nothing is judged."""
    judged = (result.conformity for record in records for result in record.results)
    verdicts = [verdict for each in judged if each for verdict in each.verdicts]
    if not verdicts:
        return None
    of = f"of {counted(len(verdicts), 'result')}"
    if failed := sum(verdict in NOT_PASSING for verdict in verdicts):
        return Conformity(f"Not passed: {failed:,} {of}", "bad")
    if doubtful := sum(verdict != "pass" for verdict in verdicts):
        return Conformity(f"Passed only conditionally: {doubtful:,} {of}", "warning")
    return Conformity(f"Passed: {len(verdicts):,} {of}", "good")


def entries_view(entries: Entries) -> Blocks:
    """The values and readings as they were entered."""
    yield facts(
        (q.label, " ".join(filter(None, ("; ".join(filter(None, cells)), q.unit))))
        for q in entries.form.inputs
        if any(cells := entries.answers.get(q.key, ()))
    )
    if columns := entries.columns:
        rows = [[row.get(column.name, "") for column in columns] for row in entries.rows]
        numeric = [at for at, column in enumerate(columns) if column.is_number]
        yield Table(list(map(entries.heading, columns)), rows[:MOST_POINTS], numeric)
        if len(rows) > MOST_POINTS:
            yield Text(f"These are the first {MOST_POINTS} of {len(rows):,} rows.")
