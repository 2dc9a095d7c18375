"""The columns of a comparison's tables, under the many names that people give them."""

import re
from collections.abc import Iterable

from archive_format.tables import Table, read_table
from archive_format.tables.headings import Heading, read_heading
from chain.comparison.entry import ComparisonError
from dcc.errors import warn
from dcc.units import unit_as_written
from dcc.wording import listed

LAB = (
    *("lab", "laboratory", "participant", "institute", "NMI", "labor", "lablabels"),
    *("lab name", "lab id", "lab code", "laboratory name", "name"),
)
VALUE = ("value", "MeasuredValues", "measured value", "result", "x", "x_i", "mean", "wert")
D = ("d", "d_i", "DoE", "degree of equivalence")
DOF = ("dof", "DegreesOfFreedom", "df", "ν", "nu", "ν_eff", "nu_eff")
K = ("k", "coverage factor")
UNIT = ("unit", "units", "einheit")
INCLUDE = ("include", "included", "include flag", "in KCRV", "in reference", "use")
EXCLUDE = ("exclude", "excluded")
DATE = ("date", "datum", "measurement date")
ARTEFACT = ("artefact", "artifact", "loop", "travelling standard")
POINT = ("point", "measurement point", "nominal", "nominal value")
LABEL = ("point_label",)
SYSTEMATIC = ("u_sys", "u_systematic")
STANDARD = ("StdUnc", "standard uncertainty", "combined standard uncertainty", "se")
EXPANDED = ("expanded uncertainty", "ExpUnc", "CMC")
UNSPECIFIED = ("uncertainty", "unc")

_EXPECTED = (*LAB, *VALUE, *D, *STANDARD, *EXPANDED, *UNSPECIFIED, *DOF, "u")
_ARGUMENT = re.compile(r"^(u_?[a-z]{0,3})\s*\((x|d|value|result|doe)_?i?\)", re.IGNORECASE)


class Columns:
    """A table that knows which of its columns were used, so that none is passed over in silence."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.used: set[str] = set()
        self._units: dict[str, str | None] = {}
        self.headings = {column: self._heading(column) for column in table.columns}

    def _heading(self, column: str) -> Heading:
        """`U(d) / nm` is named `U_d`. A repeated name is an error only if the column is used."""
        heading = read_heading(_ARGUMENT.sub(r"\1_\2", column))
        if self.table.columns.count(column) > 1:
            return heading
        own = self.table.heading_parts(column)
        is_below = own.unit and own.unit != read_heading(column).unit
        return heading._replace(unit=own.unit, sure=True) if is_below else heading

    @classmethod
    def read(cls, data: bytes, source: str, sheet: str | None, decimal: str | None) -> "Columns":
        return cls(read_table(data, source, expected=_EXPECTED, sheet=sheet, decimal=decimal))

    def named(self, names: Iterable[str]) -> list[str]:
        return [c for name in names for c, head in self.headings.items() if head.is_named(name)]

    def find(self, names: Iterable[str]) -> str | None:
        found = self.named(names)[:1]
        self.used.update(found)
        return found[0] if found else None

    def require(self, names: tuple[str, ...]) -> str:
        if column := self.find(names):
            return column
        found = ", ".join(repr(column[:500]) for column in self.table.columns[:100])
        raise ComparisonError(
            f"{self.table.source} has no column {names[0]!r} (or {names[1]!r}); its columns are "
            f"{found}."
        )

    def texts(self, names: tuple[str, ...], *, allow_empty: bool = False) -> list[str]:
        """An optional column. It is empty where it is absent, or has nothing in any row."""
        column = self.find(names)
        if column is None or not any(self.table.text(column, allow_empty=True)):
            return [""] * len(self.table)
        return self.table.text(column, allow_empty=allow_empty)

    def points(self) -> list[str]:
        """Each row's measurement point, with the unit that the header gives it."""
        column = self.find(POINT)
        unit = column and self.headings[column].unit
        return [f"{cell} {unit}" if cell and unit else cell for cell in self.texts(POINT)]

    def units(self, column: str) -> list[str]:
        """Each row's unit for a column: the header's if it gives one, else that of the row."""
        if column not in self._units:
            heading = self.headings[column]
            known = heading.unit_beside(None, f"{self.table.source}, column {column!r}")
            is_respelt = known and known != unit_as_written(heading.unit or "")
            self._units[column] = str(known) if is_respelt else heading.unit
        stated = self._units[column]
        return [stated] * len(self.table) if stated else self.texts(UNIT)

    def warn_of_unused(self) -> None:
        unused = [repr(column[:500]) for column in self.headings if column not in self.used]
        if unused:
            were = "the columns {} were" if len(unused) > 1 else "the column {} was"
            warn(f"{self.table.source}: {were.format(listed(unused, 12))} not used.")
