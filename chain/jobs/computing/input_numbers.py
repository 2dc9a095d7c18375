"""Turning a job's inputs into uncertain numbers, and compiling a model for them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from chain.jobs.citing.assumptions import warn_of_differing
from chain.jobs.computing.common import Common
from chain.jobs.computing.correlations import Correlator
from chain.jobs.computing.effects import Effects
from chain.jobs.computing.formula_values import size_of_input
from chain.jobs.computing.steps import StepChecker
from chain.jobs.errors import JobError, error_context
from chain.jobs.inputs.base import CertificateSource, Input, InputContext, Supplied
from chain.jobs.inputs.cited import Cited
from chain.jobs.inputs.column import Column
from chain.jobs.inputs.error_limits import ErrorLimitInput
from chain.jobs.inputs.fitted import Fitted
from chain.jobs.inputs.real import Stated, WithUncertainty
from chain.jobs.inputs.repeated import ReadingsColumns, error_of_mean
from chain.jobs.job import Job
from chain.jobs.sections.formulas import SIZES
from chain.jobs.sections.table import JobTable
from dcc.certificate import Assumption, Citation
from dcc.certificate.floor import ReuseIdentities
from dcc.model import statistics
from dcc.model.compiler import Declared, compile_model
from dcc.model.expression import Expression
from dcc.model.graph import in_order
from dcc.model.outputs import OutputSpec
from dcc.model.program import Apply, Model
from dcc.model.quantity import Quantity
from dcc.model.references import formula_errors
from dcc.uncertain import extended
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.distributions import SKEWED
from dcc.uncertain.kinds import Number, estimate
from dcc.uncertain.real import UncertainReal
from dcc.workspace import quiet


class InputNumbers:
    def __init__(
        self,
        job: Job,
        lab: CertificateSource | None,
        table: JobTable | None,
        precise: bool,
        keep: ReuseIdentities | None = None,
        common: Common | None = None,
    ) -> None:
        common = common or Common()
        self.shared, self._given = common.influences, common.inputs()
        self.job = job
        self.lab = lab
        self.table = table
        self.keep = keep
        self.supplied: dict[str, Supplied] = {}
        self._one_of_each: dict[object, str] = {}
        self.fits: dict[str, Fitted] = dict(common.fits)
        self.precise = precise
        for name, supplied in self._given.items():
            self._add(name, supplied)
        # Certificates come first, since one with extended precision needs the same of the rest.
        for name, given in sorted(job.inputs.items(), key=lambda e: not isinstance(e[1], Cited)):
            if not _waits(given):
                self._add(name, supplied := self._supplied(name, exact=_is_sized(given)))
                self.precise |= table is None and extended.is_extended(estimate(supplied.number))
        of_fits = (line for name, fit in job.fits.items() for line in fit.lines(name).values())
        for name, error in formula_errors(
            [*job.lines.values(), *job.initial.values(), *of_fits, *job.formulas]
        ).items():
            self._add(name, Supplied(error, Quantity(stated=False)))
        early, order = self._in_order()
        for name in early:
            self._add(name, self._supplied(name))
        if not self._given:
            Correlator(job.inputs, self.supplied).declare(job)
        for name in order:
            is_new_fit = name in job.fits and name not in self.fits
            self._add(name, self._fit(name) if is_new_fit else self._supplied(name))
        self.supplied = {name: self.supplied[name] for name in job.inputs} | self.supplied

    def _add(self, name: str, supplied: Supplied) -> None:
        self.supplied[name] = supplied
        sort = supplied.quantity, _has_extended(n for _, n in _elements(name, supplied.number))
        self._one_of_each.setdefault(sort if name in self.job.inputs else name, name)

    def _in_order(self) -> tuple[list[str], list[str]]:
        """The sized inputs that wait for no fit or cited table; then those and all the others."""
        job = self.job
        sized = [name for name, given in job.inputs.items() if _is_sized(given)]
        later = dict.fromkeys([*(n for n, given in job.inputs.items() if _waits(given)), *job.fits])
        steps = {*sized, *later}
        with error_context(job.path):
            needs = {n: [u for u in in_order(job.uses, [n])[:-1] if u in steps] for n in later}
            for name in sized:
                per = getattr(job.inputs[name], "per", None) or ()
                used = in_order(job.uses, [*job.size_uses.get(name, ()), *per])
                needs[name] = [each for each in used if each in later]
        for name in sized:
            with error_context(job.path, f"[inputs] {name}"):
                reached = list(needs[name])
                for step in reached:
                    reached += [each for each in needs[step] if each not in reached]
                if name in reached:
                    raise JobError(
                        f"its uncertainty is circular, as it uses {needs[name][0]}, which "
                        f"needs the uncertainty of {name}; write it in terms of other inputs"
                    )
                if needs[name] and any(name in n for n in (*job.ensembles, *job.correlations)):
                    raise JobError(f"it is correlated, so its formula cannot use {needs[name][0]}")
        early = dict.fromkeys(name for name in sized if not needs[name])
        return [*early], [name for name in in_order(needs, [*later, *sized]) if name not in early]

    def _places(self, name: str, given: Cited) -> dict[str, Supplied]:
        """What the job knows of where a cited table is read."""
        job, place = self.job, given.place_name
        if place is None:
            table = self.table.table if self.table else None
            if table is None or given.at_column is None:
                return {}
            columns = {n: getattr(job.inputs.get(n), "column", None) for n in self.supplied}
            with error_context(job.path, f"[inputs] {name}"):
                heading = table.heading(given.at_column)
            readers = (n for n, own in columns.items() if own and table.heading(own) == heading)
            return {reader: self.supplied[reader] for reader in readers}
        if place in self.supplied:
            return {place: self.supplied[place]}
        if place not in job.lines:
            with error_context(job.path, f"[inputs] {name}"):
                raise JobError(
                    f'at = "{place}" names no input and no line; give a value such as "150 °C", '
                    "or for a column of the [table] use at_column"
                )
        with quiet():  # The whole model says the same again.
            values = self._computed({place: job.lines[place]})
        return {place: Supplied(*values.get(place, (tuple(values), Quantity())))}

    def _supplied(self, name: str, exact: bool = False) -> Supplied:
        if name in self._given:
            return self._given[name]
        given, sized = self.job.inputs[name], None
        lab, table, keep = self.lab, self.table, self.keep
        if exact:
            given = given.model_copy(update=dict.fromkeys(SIZES))
        elif isinstance(given, WithUncertainty) and given.formula:
            with error_context(self.job.path, f"[inputs] {name}.{given.forms()[0]}"):
                sized = size_of_input(self, name, given, given.formula)
        if table:
            context = InputContext(lab, table.table, table.rows, given.needs_precision())
        else:
            context = InputContext(lab, precise=self.precise)
        if isinstance(given, Cited):
            context = replace(
                context, places=self._places(name, given), certificate=self.job.certificate
            )
        with error_context(self.job.path, f"[inputs] {name}"):
            if isinstance(given, Stated) and not (exact or given.is_simple):
                laboratory = getattr(lab, "laboratory", None)
                effects = Effects(
                    self.job, table, self.supplied, laboratory, self.shared, self.precise
                )
                supplied = effects.supply(name, given, sized)
            else:
                sizes = sized.over(context.rows) if sized and table else sized and sized.values
                supplied = given.supply(name, replace(context, sizes=sizes, shared=self.shared))
        number = supplied.number
        is_own = isinstance(given, Column | ErrorLimitInput | ReadingsColumns)
        is_own &= getattr(given, "distribution", None) not in SKEWED
        is_own |= isinstance(given, Stated) and bool(given.per_row) and not given.per
        if keep and table and is_own and isinstance(number, UncertainArray):
            axis = getattr(supplied.quantity, "axis", None) or table.rows
            number = keep(name, number, axis.labels or ())
        if (part := supplied.imaginary) is not None:
            labels = table.rows.labels if table else None
            number = number + 1j * (keep(f"{name}.imag", part, labels or ()) if keep else part)
        if supplied.shared is not None:
            number = number + supplied.shared
        return replace(supplied, number=number, shared=None, imaginary=None)

    def _fit(self, name: str) -> Supplied:
        fit = self.job.fits[name]
        points = self._computed(own := fit.lines(name))
        with error_context(self.job.path, f"[fits] {name}"):
            if points.keys() != own.keys():
                raise JobError("x and y must each be a column, or a vector in one unit")
            supplied, self.fits[name] = fit.fitted(name, points, self.table)
        return supplied

    def _statistic(self, line: str, call: Expression) -> None:
        """Measure the scatter of some readings."""
        name, keys = statistics.input_name(call), (f"{line} (scatter)", f"{line} (count)")
        with error_context(self.job.path), quiet():  # The whole model says the same again.
            lines = dict(zip(keys, statistics.measures(call), strict=True))
            (s, quantity), (count, _) = self._computed(lines, at_estimates=True).values()
        number, count = estimate(s), estimate(count)
        if call.name == "type_a":
            number = error_of_mean(name, number, count, quantity)
            if self.keep and quantity.axis:
                number = self.keep(name, number, quantity.axis.labels or ())
        self._add(name, Supplied(number, quantity))

    def _computed(
        self, lines: Mapping[str, Expression], at_estimates: bool = False
    ) -> dict[str, tuple[Number, Quantity]]:
        model, numbers = self.model_of(lines, OutputSpec())
        if at_estimates:
            numbers = {name: estimate(number) for name, number in numbers.items()}
        with error_context(self.job.path):
            values = model.run(numbers, StepChecker(self.job, self.table), precise=self.precise)
        return {key: (value, model.results[key].quantity) for key, value in values.items()}

    def whole_model(self) -> tuple[Model, dict[str, Number]]:
        """Compiled, with the numbers that it takes."""
        wanted = {name: section.wanted() for name, section in self.job.requested_results.items()}
        return self._compiled(self.job.lines, wanted, None)

    def model_of(
        self, lines: Mapping[str, Expression], wanted: OutputSpec
    ) -> tuple[Model, dict[str, Number]]:
        """Likewise for some further lines as results, with as much of the job as they use."""
        job = self.job
        used = in_order(job.uses, (n for line in lines.values() for n in line.names(job.curves)))
        needed = {name: job.lines[name] for name in used if name in job.lines}
        inputs = [name for name in used if name not in needed and name not in ("pi", "π")]
        # A misspelt name is held against all the inputs, and a state may need any.
        is_known = not job.state and all(name in self.supplied for name in inputs)
        only = [name for name in used if name in self.supplied] if is_known else None
        return self._compiled({**needed, **lines}, dict.fromkeys(lines, wanted), only)

    def _compiled(
        self,
        lines: Mapping[str, Expression],
        results: Mapping[str, OutputSpec],
        only: list[str] | None,
    ) -> tuple[Model, dict[str, Number]]:
        """Beside `only` the inputs that it uses, it gets one of each sort, whose units count."""
        for name, line in lines.items():
            for call in statistics.calls_in(line):
                is_curve = call.name in self.supplied and self.supplied[call.name].curve
                if not is_curve and statistics.input_name(call) not in self.supplied:
                    self._statistic(name, call)
        inputs = self.supplied
        if only is not None:
            inputs = {name: inputs[name] for name in (*only, *self._one_of_each.values())}
        curves = {name: own.curve for name, own in inputs.items() if own.curve}
        with error_context(self.job.path):
            model = compile_model(
                lines,
                {name: _declared(own.number, own.quantity) for name, own in inputs.items()},
                results,
                grouping=self.table.grouping if self.table else None,
                curves=curves,
                source=str(self.job.path),
                state={
                    name: initial
                    for name, initial in self.job.initial.items()
                    if name in lines or name not in self.job.lines
                },
                rows=self.table.rows if self.table and self.job.state else None,
            )
        numbers = {key: n for name, own in inputs.items() for key, n in _elements(name, own.number)}
        for curve in curves.values():
            numbers |= curve.scatter.readings if curve.scatter else {}
        if self.precise or _has_extended(numbers.values()):
            numbers = {key: _lifted(number) for key, number in numbers.items()}
        return model, numbers

    def citations(self) -> list[Citation]:
        return merged_citations(c for own in self.supplied.values() for c in own.citations)

    def assumptions(self) -> list[Assumption]:
        made = list(dict.fromkeys(a for s in self.supplied.values() for a in s.assumptions))
        warn_of_differing(made)
        return made


def merged_citations(citations: Iterable[Citation]) -> list[Citation]:
    """One for each certificate, with every result that was used."""
    merged: dict[str, Citation] = {}
    for citation in citations:
        earlier = merged.get(citation.digest, citation).results
        results = tuple(dict.fromkeys(earlier + citation.results))
        merged[citation.digest] = citation.model_copy(update={"results": results})
    return list(merged.values())


def run_like(
    sample: Number, model: Model, inputs: Mapping[str, Number], apply: Apply | None = None
) -> dict[str, Number]:
    """At the precision of the workspace that made `sample`, which may have been left since."""
    if precise := extended.is_extended(sample):
        extended.extended(sample)
    return model.run(inputs, apply, precise=precise)


def _has_extended(numbers: Iterable[Number]) -> bool:
    return any(extended.is_extended(estimate(number)) for number in numbers)


def _is_sized(given: Input) -> bool:
    """Whether its uncertainty needs other inputs, so that at first it is only its estimate."""
    if isinstance(given, Stated):
        return not given.is_simple
    return isinstance(given, Column) and given.formula is not None


def _waits(given: Input) -> bool:
    """Whether it is a table that is read at the value of an input or a line."""
    return isinstance(given, Cited) and bool(given.at_column or given.place_name)


def _declared(number: Number, quantity: Declared) -> Declared:
    if isinstance(number, tuple) and isinstance(quantity, Quantity):
        return tuple(_declared(element, quantity) for element in number)
    return quantity


def _elements(name: str, number: Number) -> Iterator[tuple[str, Number]]:
    """By the model's names for them, in which a vector's elements are v[0], v[1] and so on."""
    if isinstance(number, tuple):
        for index, element in enumerate(number):
            yield from _elements(f"{name}[{index}]", element)
    else:
        yield name, number


def _lifted(number: Number) -> Number:
    """A float joins the others in extended precision."""
    if isinstance(number, UncertainReal) and type(number.x) is float:
        return number + extended.extended(0)
    return number
