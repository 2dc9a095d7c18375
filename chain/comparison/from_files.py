"""A whole comparison from files: read, evaluate, link and check."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from chain.comparison.analysis import evaluate
from chain.comparison.capabilities import screen_table
from chain.comparison.comparing import at_each_point
from chain.comparison.complex_values import evaluate_complex, is_complex
from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.inputs import columns as names
from chain.comparison.inputs.columns import Columns
from chain.comparison.inputs.matrix import with_matrix
from chain.comparison.inputs.ncb import is_ncb, ncb_entries
from chain.comparison.inputs.sources import Source, open_sources, table_source
from chain.comparison.inputs.tables import SystematicErrors, reference_entries, table_entries
from chain.comparison.linking import Link, link
from chain.comparison.matching import by_point, find_point, in_one_spelling, is_same_point, name_key
from chain.comparison.outcome import Comparison
from chain.comparison.published import check_published
from chain.comparison.report import LONGEST_IN_FULL, Report, Request, Section
from chain.comparison.statement import stated_equivalences, stated_references
from chain.comparison.units import in_one_unit
from chain.context import Context
from dcc.certificate import Assumption
from dcc.errors import warn
from dcc.uncertain.inputs import ureal
from dcc.uncertain.real import UncertainReal
from dcc.wording import listed

_Outcome = TypeVar("_Outcome")


class _Reader:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.errors = SystematicErrors()
        self.levels: list[Entry] = []
        """The key comparison's reference values."""
        self.used: dict[str, list[str]] = {}
        self.assumptions: list[Assumption] = []

    def table(self, source: Source, sheet: str | None = None) -> Columns:
        return Columns.read(source.data, source.name, sheet, self.request.decimal)

    def _certified(self, sources: Sequence[Source], options: Options) -> list[Entry]:
        from chain.comparison.inputs.certified import Certified, certified_entries, choose_results

        certificates = [Certified(s.record, s.results, name=s.name) for s in sources if s.record]
        entries = certified_entries(
            certificates, choose_results(certificates, self.request.results), options
        )
        self.used |= {each.record.digest: list(each.used) for each in certificates}
        self.assumptions += [own for each in certificates for own in each.assumptions]
        return entries

    def entries(
        self,
        sources: Sequence[Source],
        options: Options,
        sheet: str | None = None,
        *,
        has_matrix: bool = False,
    ) -> list[Entry]:
        entries = []
        if any(source.record for source in sources):
            entries += self._certified(sources, options)
        for source in sources:
            if not source.record and is_ncb(source):
                entries += ncb_entries(source.data, source.name)
            elif not source.record:
                table = self.table(source, sheet)
                entries += table_entries(table, self.errors, options, has_matrix=has_matrix)
        return entries

    def key_comparison(self, sources: Sequence[Source]) -> list[Entry]:
        """Its degrees of equivalence."""
        first = sources[0]
        if len(sources) == 1 and first.record:
            stated = stated_equivalences(first)
            levels = stated_references(first)
            self.levels = list(levels.values())
            self.used[first.digest] = [
                *stated,
                *(levels if self.request.link_by == "ratio" else ()),
            ]
            self.errors.adopt(entry.number for entry in stated.values())
            return list(stated.values())
        if len(sources) == 1 and not is_ncb(first):
            table = self.table(first)
            if table.named(names.D):
                warn(
                    f"{first.name} gives degrees of equivalence, which were taken as independent "
                    "of each other; the key comparison's own results would give their covariance."
                )
                self.levels = reference_entries(table)
                return table_entries(table, self.errors, Options(), "d")
        own = self.request.options
        options = Options(own.method, bootstrap=own.bootstrap, seed=own.seed, wrap=own.wrap)
        found = _evaluated(self.entries(sources, options), options, sources, evaluate)
        self.levels = [Entry("", c.reference.number, c.unit, point=c.point) for c in found]
        return [
            Entry(p.lab, p.number if p.has_u else ureal(p.d, 0.0), c.unit, point=c.point)
            for c in found
            for p in c.participants
        ]


def _at_points(entries: list[Entry], wanted: Sequence[str]) -> list[Entry]:
    if not wanted:
        return entries
    points = by_point(in_one_spelling(entries))
    chosen = {find_point(point, points, "Cannot choose a point") for point in wanted}
    return [entry for point, own in points.items() if point in chosen for entry in own]


def _evaluated(
    entries: list[Entry],
    options: Options,
    read: Sequence[Source],
    how: Callable[[Sequence[Entry], Options], _Outcome],
) -> list[_Outcome]:
    """A refusal names the file, where there is only one and it does not name a row of that."""
    try:
        return at_each_point(entries, options, how)
    except ComparisonError as error:
        if len(read) != 1 or read[0].name in str(error):
            raise
        raise ComparisonError(f"{read[0].name}: {error}") from None


def _link(
    comparison: Comparison, key: Sequence[Entry], levels: Sequence[Entry], request: Request
) -> Link:
    if any(is_complex(e) or not isinstance(e.number, UncertainReal) for e in key):
        raise ComparisonError("A link needs real degrees of equivalence with uncertainties.")
    points = by_point(key)
    own = points[point := find_point(comparison.point, points, "In the key comparison")]
    level = [entry for entry in levels if is_same_point(entry.point, point)][:1]
    own = in_one_unit([replace(entry, difference=True) for entry in own], None)
    reference = in_one_unit([*own[:1], *level], None)[1].number if level else None
    equivalences = {name_key(entry.lab): entry.number for entry in own}
    if len(equivalences) < len(own):
        raise ComparisonError("The key comparison repeats a laboratory; keep one row for each.")
    unit, by, via = own[0].unit, request.link_by, [*map(request._naming.short, request.via)]
    return link(comparison, equivalences, via=via, unit=unit, by=by, reference=reference)


def compare_files(request: Request, lab: Context | None = None) -> Report:
    """Read, evaluate, link and audit a comparison. Nothing is stored.

    Args:
        request: The certificates or tables, and the choices.
        lab: Holds the certificates that are given by id. Those given as files are verified as
            on import, against its trust list; with no laboratory, nobody is trusted.

    Returns:
        The report. An inconsistent comparison is a result, not an error.

    Raises:
        ComparisonError: The results cannot be compared.
        DccError: A file cannot be read, or a certificate is refused.

    Example:
        >>> from pathlib import Path
        >>> from chain.comparison import Request, compare_files
        >>> _ = Path("results.csv").write_text("lab,value,u\\nA,10.0,0.1\\nB,10.2,0.1\\n")
        >>> (section,) = compare_files(Request(["results.csv"])).sections
        >>> round(section.comparison.reference.value, 6)
        10.1
    """
    compared = partial(_compared, request, lab)
    try:
        return lab.for_caller(compared) if lab else compared()
    except ComparisonError as error:
        if plan := request.description.file:
            error.args = (f"{plan}: {error}",)
        raise


def _assigned_to_issuer(options: Options, inputs: Sequence[Source]) -> Options:
    """The reference laboratory's certificate may be named by its id, if it is its only one."""
    details = [source.record.details for source in inputs if source.record]
    issuers = [name_key(each.issuer) for each in details]
    named = [each.issuer for each in details if each.id == options.assigned]
    if len(named) != 1 or name_key(options.assigned) in issuers:
        return options
    is_only = issuers.count(name_key(named[0])) == 1 and len(details) == len(inputs)
    return replace(options, assigned=named[0]) if is_only else options


def _compared(request: Request, lab: Context | None) -> Report:
    if request.via and not request.link:
        raise ComparisonError("Link laboratories are named, but no key comparison to link to.")
    if request.link_by and not request.link:
        raise ComparisonError("A kind of link is chosen, but no key comparison to link to.")
    reader = _Reader(request)
    inputs = open_sources(request.inputs, lab, request.unverified, request.files)
    linked = open_sources(request.link, lab, request.unverified, request.files)
    sources = [("input", source) for source in inputs] + [("link", source) for source in linked]
    key = reader.key_comparison(linked) if linked else []
    naming, chosen_options = request._naming, _assigned_to_issuer(request.options, inputs)
    as_read, options = naming.options(chosen_options, in_full=True), naming.options(chosen_options)
    entries = reader.entries(inputs, as_read, request.sheet, has_matrix=bool(request.covariance))
    naming.check(entry.lab for entry in (*entries, *key))
    used = {key for keys in reader.used.values() for key in keys}
    if unused := [repr(key) for key in request.results if key not in used]:
        warn(f"No certificate has the result {listed(unused)}, so that choice was not used.")
    assumptions = list(dict.fromkeys(reader.assumptions))
    if any(map(is_complex, entries)):
        if request.link or request.covariance or request.published or request.claims:
            raise ComparisonError(
                "The results are complex, and a link, a covariance matrix, published figures and "
                "claimed capabilities go only with real ones; compare the magnitude or one part."
            )
        chosen = _at_points(naming.renamed(entries), request.points)
        found = _evaluated(chosen, options, inputs, evaluate_complex)
        return Report(request, sources, reader.used, assumptions, [], complex=found)
    if request.covariance:
        matrix = table_source(request.covariance, request.files)
        entries = with_matrix(entries, matrix.data, matrix.name, request.decimal)
        sources.append(("covariance", matrix))

    entries, key = naming.renamed(entries), naming.renamed(key)
    comparisons = _evaluated(_at_points(entries, request.points), options, inputs, evaluate)
    links = {c.point: _link(c, key, reader.levels, request) for c in comparisons if linked}
    figures, claims = [], []
    if request.published:
        published = table_source(request.published, request.files)
        figures = check_published(reader.table(published), comparisons, links)
    if request.claims:
        claimed = table_source(request.claims, request.files)
        claims = screen_table(reader.table(claimed), comparisons, links)
    is_sweep = len(comparisons) > LONGEST_IN_FULL
    sections = [Section(c, links.get(c.point), is_sweep) for c in comparisons]
    return Report(request, sources, reader.used, assumptions, sections, figures, claims)
