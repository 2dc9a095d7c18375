"""The records of a certificate. Every reader gives these, whatever the file."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self, get_args

from pydantic import Field, PrivateAttr

from archive_format.digests import tree_digest
from archive_format.records.conditions import ConditionQuantityRecord
from archive_format.records.manifest import Manifest, check_unique
from archive_format.records.tree import CheckedRecord, Tree, from_tree, to_tree
from archive_format.records.vectors import Cells, FloatVector, IntegerVector, Numerals, Words
from archive_format.records.versions import MINOR, read_version
from dcc.certificate import Assumption, Citation, Details, Result
from dcc.certificate.curve import CertifiedCurve
from dcc.certificate.fields import Record, Since, Text
from dcc.certificate.result import Stage, Verdict, are_decimals
from dcc.certificate.shown import row_shifts

KIND = "certificate"


class StatedRecord(CheckedRecord):
    """The numerals that a certificate states of a result, as text, one for each point.

    A result with no uncertainty has only its value.

    Attributes:
        value: The value, or its real part.
        U: Its expanded uncertainty.
        k: The coverage factor; only one if all points share it.
        coverage: The coverage probability; only one if all points share it.
        imag: The imaginary part of a complex value.
        U_imag: Its expanded uncertainty.
        correlation: The correlation coefficient of the two parts.
    """

    value: Numerals
    U: Numerals = ()
    k: Numerals = ()
    coverage: Numerals = ()
    imag: Numerals = ()
    U_imag: Numerals = ()
    correlation: Numerals = ()

    def _check(self) -> None:
        count = len(self.value)
        if not count:
            raise ValueError("no value is stated")
        for name, numerals in self:
            if len(numerals) not in ((0, 1, count) if name in ("k", "coverage") else (0, count)):
                raise ValueError(f"{name} has {len(numerals)} entries for {count} values")
        if bool(self.U) != bool(self.k) or (self.coverage and not self.U):
            raise ValueError("U and k are stated together or not at all")
        if not bool(self.U and self.imag) == bool(self.U_imag) == bool(self.correlation):
            raise ValueError("a complex uncertainty has both parts and their correlation")


class ConformityRecord(CheckedRecord):
    """A statement of conformity. Each list has one entry for each point, or one for all.

    Attributes:
        rule: The decision rule, in words.
        verdicts: The decisions, such as "pass" and "fail".
        tolerance_lower: The lower tolerance limit, in the result's unit.
        tolerance_upper: The upper tolerance limit.
        acceptance_lower: The lower acceptance limit.
        acceptance_upper: The upper acceptance limit.
        probability: The probability of conformity.
    """

    rule: Text | None = None
    verdicts: Words = ()
    tolerance_lower: FloatVector | None = None
    tolerance_upper: FloatVector | None = None
    acceptance_lower: FloatVector | None = None
    acceptance_upper: FloatVector | None = None
    probability: FloatVector | None = None

    def _check(self) -> None:
        if unknown := set(self.verdicts) - set(get_args(Verdict)):
            raise ValueError(f"{min(unknown)!r} is no statement of conformity")


class ShownColumnRecord(Record):
    """A column of text beside a table's results: its `name`, and `cells` that may be empty."""

    name: Text
    cells: Cells


class ResultRecord(CheckedRecord):
    """A result as its certificate holds it. The exact number is in the manifest, under its key.

    The members other than these are those of `dcc.certificate.Result`.

    Attributes:
        key: The name by which it is cited.
        stated: The rounded numerals that people read.
        conformity: Its statement of conformity, if it has one.
        role_is_inferred: Whether `role` is only for other programs, as the issuer gave none.
        shortened: Whether `decimals` drops digits of a value that has no uncertainty.
        kind: What it is, beyond its unit, such as "angle".
    """

    key: Text
    name: Text | None = None
    unit: Text | None = None
    stated: StatedRecord
    k: FloatVector | None = None
    coverage: FloatVector | None = None
    U_floor: float | None = Field(default=None, ge=0)
    round_up: bool = False
    stage: Stage | None = None
    difference: bool = False
    description: Text | None = None
    role: Text | None = None
    table: Text | None = None
    rows: Words = ()
    row_name: Text | None = None
    conformity: ConformityRecord | None = None
    decimals: Annotated[IntegerVector | None, Since(1)] = None
    by_distribution: Annotated[bool, Since(1)] = False
    as_read: Annotated[bool, Since(1)] = False
    role_is_inferred: Annotated[bool, Since(1)] = False
    shortened: Annotated[bool, Since(1, required=True)] = False
    kind: Annotated[Text | None, Since(1)] = None
    curve: Annotated[CertifiedCurve | None, Since(1)] = None
    section: Annotated[Text | None, Since(1)] = None
    shown: Annotated[tuple[ShownColumnRecord, ...], Since(1)] = ()
    row_units: Annotated[Words, Since(1)] = ()
    U_floors: Annotated[FloatVector | None, Since(1)] = None
    scope: Annotated[Text | None, Since(1)] = None
    accredited: Annotated[IntegerVector | None, Since(1)] = None

    def _check(self) -> None:
        count = len(self.stated.value)
        if any(len(column.cells) != count for column in self.shown):
            raise ValueError(f"a column that is shown has not one cell for each of {count} values")
        if len(row_shifts(self)) not in (0, count):
            raise ValueError(f"{len(self.row_units)} rows have a unit, for {count} values")
        if len(self.rows) not in (0, count):
            raise ValueError(f"{len(self.rows)} rows are named for {count} values")
        check_unique("row", self.rows)
        if self.curve and len(self.curve.s) != (len(self.rows) or 1):
            raise ValueError("its curve is not one for each of its rows")
        vectors = [
            (name, getattr(self, name)) for name in ("k", "coverage", "decimals", "U_floors")
        ]
        for name, entries in [*vectors, *(self.conformity or ())]:
            if name != "rule" and entries is not None and len(entries) not in (0, 1, count):
                raise ValueError(f"{name} has {len(entries)} entries for {count} values")
        if self.U_floors is not None and not (len(self.U_floors) and (self.U_floors >= 0).all()):
            raise ValueError("a floor is negative")
        marks = self.accredited
        if marks is not None and (len(marks) != count or not {*marks.tolist()} <= {0, 1}):
            raise ValueError(f"accredited has not a 0 or a 1 for each of {count} values")
        if self.k is not None and not (len(self.k) and (self.k >= 1).all()):
            raise ValueError("k is below 1")
        if self.decimals is not None and not (len(self.decimals) and are_decimals(self.decimals)):
            raise ValueError("decimals are out of range")
        p = self.coverage
        if p is not None and not (len(p) and ((p > 0) & (p <= 1)).all()):
            raise ValueError("a coverage probability is not between 0 and 1")


def by_stage(results: Sequence[ResultRecord]) -> dict[Stage | None, list[ResultRecord]]:
    """A table's columns that have no stage, such as its reference values, are in all its stages."""
    stages: dict[str, dict[Stage | None, None]] = {}
    for result in results:
        if result.table and result.stage:
            stages.setdefault(result.table, {})[result.stage] = None
    sections: dict[Stage | None, list[ResultRecord]] = {}
    for result in results:
        shared = None if result.stage else stages.get(result.table or "")
        for stage in shared or [result.stage]:
            sections.setdefault(stage, []).append(result)
    return sections


class CertificateRecord(CheckedRecord):
    """All that a certificate holds, as plain data, whatever kind of file it was read from.

    Attributes:
        details: Who calibrated what, when and how.
        citations: The certificates that it cites.
        ancestors: The certificates further up its traceability chain.
        assumptions: What its issuer assumed of the results that it cites.
        results: What it states of each result.
        condition_quantities: Those of its conditions whose texts state a quantity, as numerals.
        manifest: The exact numbers, and the definitions of their influences.
    """

    details: Details
    citations: tuple[Citation, ...] = ()
    ancestors: tuple[Citation, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    results: tuple[ResultRecord, ...] = ()
    condition_quantities: Annotated[tuple[ConditionQuantityRecord, ...], Since(1)] = ()
    manifest: Manifest = Manifest.model_construct()

    _tree: Tree | None = PrivateAttr(default=None)
    _plain_digest: str | None = PrivateAttr(default=None)

    def _check(self) -> None:
        if [r.key for r in self.results] != [number.key for number in self.manifest.numbers]:
            raise ValueError("the results are not the manifest's numbers, key for key")
        check_unique("cited certificate", (c.digest for c in (*self.citations, *self.ancestors)))

    @classmethod
    def of_tree(cls, tree: Tree, source: str) -> "CertificateRecord":
        """Make the record from the tree that a file holds.

        The tree is kept as it was read, since the digest covers members that we may not know.

        Args:
            tree: Nested dictionaries, lists and strings, as the property `tree` gives.
            source: The name to give the file in messages.

        Raises:
            FormatError: The tree is not a valid certificate, or is of another major version.
        """
        record = from_tree(cls, tree, KIND, source)
        record._tree = tree
        return record

    def as_plain(self, digest: str) -> Self:
        """Mark this record, in place, as derived from a file that is not one of our certificates.

        Args:
            digest: The digest of that file's content.

        Returns:
            The same record.
        """
        self._plain_digest = digest
        return self

    @property
    def lineage(self) -> tuple[Citation, ...]:
        """Every certificate above it: those that it cites, and then their ancestors."""
        return (*self.citations, *self.ancestors)

    @property
    def is_plain(self) -> bool:
        """Whether it is derived from a plain DCC, a paper certificate or an archive."""
        return self._plain_digest is not None

    @property
    def tree(self) -> Tree:
        """The record as nested dictionaries, lists and strings, which XML and JSON both hold."""
        if self._tree is None:
            self._tree = to_tree(self, KIND, MINOR)
        return self._tree

    @property
    def minor_version(self) -> int:
        """The minor version of the format, by whose rules it is written and checked."""
        return read_version(self.tree["version"], self.details.id).minor

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the content, in hexadecimal. Layout and signatures do not change it."""
        return self._plain_digest or tree_digest(self.tree)

    def completed(self, results: dict[str, Result], isolated: bool) -> dict[str, Result]:
        """Loaded results, with whatever these records know beyond their manifest."""
        return results

    def citation(self, status: str | None = None, results: tuple[str, ...] = ()) -> Citation:
        """Return this certificate as another cites it.

        Args:
            status: How far its signature was verified, such as "verified".
            results: The keys of the results that are used.
        """
        details = self.details
        return Citation(
            issuer=details.issuer,
            id=details.id,
            digest=self.digest,
            item="; ".join(item.name for item in details.items) or None,
            calibrated=details.end or details.begin,
            valid_until=details.valid_until,
            status=status,
            results=results,
            cites=tuple(cited.digest for cited in self.citations),
            for_drift=tuple(cited.digest for cited in self.citations if cited.drift_only),
        )
