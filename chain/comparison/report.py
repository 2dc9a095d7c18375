"""What a pilot asks for, and all that is found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from archive_format.files import Location
from chain.comparison.auditing import Audit, audit
from chain.comparison.capabilities import Claim
from chain.comparison.complex_values import ComplexComparison
from chain.comparison.description import Description
from chain.comparison.entry import ComparisonError, Options
from chain.comparison.inputs.sources import Source
from chain.comparison.layout import STATED
from chain.comparison.linking import Link, LinkBy
from chain.comparison.matching import find_lab, name_key
from chain.comparison.naming import Names
from chain.comparison.outcome import Comparison
from chain.comparison.published import Figure
from dcc.certificate import Assumption

LONGEST_IN_FULL = 20
"""A comparison at more points than this is a sweep."""


@dataclass(frozen=True)
class Request:
    """What to compare and how. `inputs` and `link` are files, or ids that the laboratory holds."""

    inputs: Sequence[Location]
    options: Options = field(default_factory=Options)
    """The method and its choices."""
    results: Sequence[str] = ()
    """The keys of the certificates' results."""
    points: Sequence[str] = ()
    """Only these measurement points; by default all."""
    covariance: Location | None = None
    """A file with the covariance or correlation matrix of a table's results."""
    link: Sequence[Location] = ()
    """A key comparison: its outcome, its results, or its degrees of equivalence."""
    via: Sequence[str] = ()
    """The link laboratories; by default all that are in both."""
    published: Location | None = None
    """A table of a report's figures, to check."""
    claims: Location | None = None
    """A table of claimed capabilities, to screen."""
    unverified: bool = False
    """Accept unsigned, untrusted and expired certificates."""
    sheet: str | None = None
    """The sheet of a workbook that holds the results."""
    decimal: str | None = None
    """The decimal mark of the tables, "." or ",", where their numbers do not show it."""
    link_by: LinkBy | None = None
    """By default the link is by difference, with a warning between different levels."""
    names: Mapping[str, str] = field(default_factory=dict)
    """Short names, by the names that the inputs give. The options may use either."""
    description: Description = field(default_factory=Description)
    """What a plan says about the comparison."""
    files: Mapping[str, bytes] | None = field(default=None, repr=False)
    """The bytes of its files, by name. If they are given, no path is read."""
    folder: Path | None = None
    """Where those were read, so that none is overwritten."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """By short name. They take the place of the names in all that is found."""

    def __setstate__(self, state: dict[str, object]) -> None:
        """Load a pickle, in which version 0.1.0 has fewer members."""
        vars(self).update(vars(Request(())) | state)

    @property
    def _naming(self) -> Names:
        return Names(self.names, self.codes)


@dataclass(frozen=True, eq=False)
class Section:
    """All that was found at one measurement point."""

    comparison: Comparison
    link: Link | None
    is_brief: bool = False
    """Whether its audit leaves out the slow methods."""

    @cached_property
    def audit(self) -> Audit:
        """What its verdict rests on. It is found when it is first asked for."""
        return audit(self.comparison, brief=self.is_brief)


@dataclass(frozen=True, eq=False)
class Report:
    """A whole comparison, with a section for each measurement point. `compare_files` makes it."""

    request: Request
    """What was asked for."""
    sources: Sequence[tuple[str, Source]]
    """Each with its part: "input", "covariance" or "link"."""
    used: dict[str, list[str]]
    """The keys of the results that were used, by the certificate's digest."""
    assumptions: Sequence[Assumption]
    """What plain certificates leave unsaid, and was assumed."""
    sections: Sequence[Section]
    """One for each measurement point; none if the results are complex."""
    figures: Sequence[Figure] = ()
    """The published figures, each beside its recomputation."""
    claims: Sequence[Claim] = ()
    """The claimed capabilities that were screened."""
    complex: Sequence[ComplexComparison] = ()
    """One for each measurement point, if the results are complex."""

    @property
    def comparisons(self) -> Sequence[Comparison | ComplexComparison]:
        """The outcome at each measurement point, whether the results are real or complex."""
        return self.complex or [section.comparison for section in self.sections]

    @property
    def is_sweep(self) -> bool:
        """Whether there are so many points that a summary serves better than each in full."""
        return len(self.comparisons) > LONGEST_IN_FULL

    def lab(self, name: str, context: str = "No such result") -> str:
        """Return the participant that `name` means, or raise `ComparisonError` with `context`."""
        labs = (p.lab for comparison in self.comparisons for p in comparison.participants)
        return find_lab(self.request._naming.short(name), labs, context)

    @property
    def labs(self) -> dict[str, str]:
        """Each participant's name in full, by its short name. A code stands for itself."""
        stated = STATED if self.request.options.assigned_value is not None else None
        entries = (e for c in self.comparisons for e in c.entries if e.lab != stated)
        return {e.lab: e.lab if self.request.codes else e.full_name or e.lab for e in entries}

    @property
    def reasons(self) -> dict[str, str]:
        """Why laboratories are excluded, as the plan says."""
        return self._by_lab(self.request.description.reasons)

    def _by_lab(self, texts: Mapping[str, str]) -> dict[str, str]:
        """An excluded laboratory may have no degree of equivalence, and so be no participant."""
        labs, short = {name_key(lab): lab for lab in self.labs}, self.request._naming.short
        return {labs.get(name_key(short(n)), short(n)): text for n, text in texts.items()}

    def check_output(self, out: Location) -> None:
        """Raise `ComparisonError` if `out` is a file that the comparison read."""
        request, read = self.request, [source.path for _, source in self.sources]
        if request.files is None:
            read += map(Path, filter(None, (request.published, request.claims)))
        elif request.folder:
            read += (request.folder / name for name in request.files)
        if Path(out).exists() and any(p and p.exists() and p.samefile(out) for p in read):
            raise ComparisonError(f"{out} is an input of the comparison; choose another name.")

    @property
    def disagreements(self) -> list[Figure]:
        """The figures that differ from their recomputation. With any, nothing can be issued."""
        return [figure for figure in self.figures if not figure.agrees]
