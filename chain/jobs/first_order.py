"""Evaluating a job to first order: inputs, model, results."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

import dcc
from chain.jobs.computing.common import Common
from chain.jobs.computing.float_noise import without_noise
from chain.jobs.computing.formula_values import with_formulas
from chain.jobs.computing.input_numbers import InputNumbers, run_like
from chain.jobs.computing.nodes import Nodes
from chain.jobs.computing.precision import shows_rounding, warn_of_rounding
from chain.jobs.computing.steps import StepChecker
from chain.jobs.errors import JobError, error_context, naming_cells
from chain.jobs.evaluation import Evaluation, JobModel, Method
from chain.jobs.final_results import final_results
from chain.jobs.inputs.base import CertificateSource
from chain.jobs.job import Job, line_of
from chain.jobs.joining import joined
from chain.jobs.page_checks import check_evaluated_pages
from chain.jobs.parts import divided, has_parts, kept_by_part, naming_part, varying
from chain.jobs.sections.table import JobTable
from chain.procedures.catalogue import change_in
from chain.procedures.procedure import Procedure
from dcc.certificate import Result
from dcc.certificate.floor import ReuseIdentities
from dcc.errors import IdentityConflict, warn
from dcc.model.graph import in_order
from dcc.uncertain.extended import extended
from dcc.uncertain.kinds import estimate
from dcc.wording import listed
from dcc.workspace import Workspace

if TYPE_CHECKING:
    from chain.registry import Registry

_LONG_MODEL = 100


def evaluate(
    job: Job,
    lab: CertificateSource | None = None,
    *,
    method: Method = "linear",
    progress: Callable[[str], None] = lambda stage: None,
    keep: ReuseIdentities | None = None,
    by: str | None = None,
) -> Evaluation:
    """Evaluate a job to first order. Each call makes new influences.

    Args:
        job: From `load_job`.
        lab: The laboratory, which is needed if the job cites a certificate. Without one, a
            lasting influence is a new one.
        method: What the evaluation is meant for. For "linear" and "limits", a warning says
            where second order would change a result. For "monte-carlo", the model need have no
            derivatives.
        progress: Called with a few words as each stage begins.
        keep: For a replacement certificate, gives unchanged rows their earlier identities.
        by: The column that names the instruments of the table. Each is evaluated on its own
            rows, and its results have keys such as `G01.error`.

    Returns:
        The results, with their budgets and what they rest on.

    Raises:
        JobError: The table, an input, the model or a result is unusable; it names the place.
        DccError: The table cannot be parsed, or the laboratory refuses a cited certificate.

    Example:
        >>> from chain.jobs import evaluate, load_job
        >>> text = b'''
        ... [inputs]
        ... a = { value = 1, u = 0.3 }
        ... b = { value = 2, u = 0.4 }
        ... [model]
        ... y = "a + b"
        ... '''
        >>> job = load_job("job.toml", {"job.toml": text})
        >>> (y,) = evaluate(job).results
        >>> y.key, y.number.x, round(y.number.u, 6)
        ('y', 3.0, 0.5)
    """
    if job.uses_laboratory:
        from chain.context import Context
        from chain.jobs.citing.loader import Loader

        if job.procedure and isinstance(lab, Context | None):
            _warn_if_changed(job.procedure, lab.registry if lab else None)
        if isinstance(lab, Context):
            # Link with the caller's numbers, unless they would add a correlation or a label.
            run = partial(evaluate, job, method=method, progress=progress, keep=keep, by=by)
            with suppress(IdentityConflict):
                return run(Loader(lab.registry, strict=True, laboratory=lab.settings.name))
            with Workspace():
                return run(Loader(lab.registry, laboratory=lab.settings.name))
    if job.table:
        progress(f"Reading {job.table.file}")
    table = table_of(job, by)
    progress("Evaluating the model")
    return evaluate_rows(job, table, lab, method, keep, by)


def _warn_if_changed(procedure: Procedure, registry: "Registry | None") -> None:
    if clause := change_in(procedure, registry):
        warn(f"{procedure.source}: {clause}", "give it a new version before you issue")


def table_of(job: Job, by: str | None = None) -> JobTable | None:
    if job.table is None:
        if by:
            raise JobError(f'{job.path} has no [table], so no column "{by}" names instruments.')
        return None
    with naming_cells(job._cells), error_context(job.path, "[table]"):
        return job.table.read(job.path.parent, job._files, [*job.columns(), *filter(None, [by])])


def evaluate_rows(
    job: Job,
    table: JobTable | None,
    lab: CertificateSource | None,
    method: Method = "linear",
    keep: ReuseIdentities | None = None,
    by: str | None = None,
    common: Common | None = None,
) -> Evaluation:
    """`common` is given if `table` holds one instrument's rows, and is the same for the others."""
    with naming_cells(job._cells):
        if table is None and has_parts(job):
            raise JobError(f"{job.path}: unit_column and empty need a [table].")
        if table and (by or common or has_parts(job)):
            done, is_blurred, varies, common = [], False, varying(job), common or Common()
            for part in divided(job, table, by):
                with naming_part(part.name):
                    kept = kept_by_part(part.name, keep)
                    inputs = InputNumbers(part.job, lab, part.table, False, kept, common)
                    evaluation, blurs = _evaluated(inputs, method)
                if part.table.is_part:
                    common.take(job, inputs.supplied, inputs.fits, varies)
                done.append((part, evaluation))
                is_blurred |= blurs
            evaluation = joined(job, table, done, varies)
        else:
            inputs = InputNumbers(job, lab, table, table is None and job.needs_precision(), keep)
            evaluation, is_blurred = _evaluated(inputs, method)
        if table:
            warn_of_rounding(job, is_blurred)
        elif is_blurred:
            evaluation, _ = _evaluated(InputNumbers(job, lab, table, precise=True), method)
        _warn_of_unused(job)
        if job.has_scope:
            evaluation = _within_scope(evaluation, lab)
        check = method in ("linear", "limits")
        evaluation = replace(evaluation, results=final_results(evaluation, check, keep))
    check_evaluated_pages(evaluation, by)
    return evaluation


def _within_scope(evaluation: Evaluation, lab: CertificateSource | None) -> Evaluation:
    from chain.jobs.citing.loader import Loader
    from chain.quality.scope import held_to_scope, scope_in_force

    scope = scope_in_force(lab.registry) if isinstance(lab, Loader) else []
    with error_context(evaluation.job.path, "[results]"):
        results = held_to_scope(evaluation.function.results, scope)
    return replace(evaluation, function=replace(evaluation.function, results=results))


def _evaluated(inputs: InputNumbers, method: Method) -> tuple[Evaluation, bool]:
    """Also whether the rounding of floats shows beside an uncertainty."""
    job = inputs.job
    model, numbers = inputs.whole_model()
    if inputs.table:
        inputs.table.check_key({output.quantity.axis for output in model.results.values()})
    run = partial(run_like, extended(1) if inputs.precise else 1.0, model)
    nodes = Nodes(job, model, numbers, run)
    checker = StepChecker(job, inputs.table, nodes if len(job.lines) > _LONG_MODEL else None)
    has_derivatives = True
    try:
        with error_context(job.path):
            values = run(numbers, checker)
    except JobError:
        if method != "monte-carlo":
            raise
        has_derivatives, checker = False, StepChecker(job, inputs.table)
        with error_context(job.path):
            values = run({name: estimate(number) for name, number in numbers.items()}, checker)
    results = []
    for key, value in values.items():
        with error_context(job.path, f"[results] {key}"):
            name, section = line_of(key), job.section_of(key)
            if name in job.fits and not section.description:
                part = "Item" if job.fits[name].design else "Coefficient"
                equation = job.fits[name].equation(name, inputs.fits[name].curve)
                section = section.model_copy(update={"description": f"{part} of {equation}"})
            number = dcc.linear_algebra.uarray(value) if isinstance(value, tuple) else value
            results.append(section.result(key, number, model.results[key].quantity))
    if has_derivatives:
        results = _with_curves(job, inputs, without_noise(results, model, numbers))
    results, limits = with_formulas(inputs, model, results)
    evaluation = Evaluation(
        job,
        model,
        numbers,
        results,
        inputs.citations(),
        inputs.assumptions(),
        inputs.table,
        inputs.precise,
        JobModel(run, results, nodes, limits),
        inputs.fits,
        has_derivatives,
    )
    return evaluation, not inputs.precise and shows_rounding(checker, results, bool(inputs.table))


def _with_curves(job: Job, inputs: InputNumbers, results: Sequence[Result]) -> list[Result]:
    """A fit's coefficients get the digits that its curve needs, and the first gets the curve."""
    for key in job.requested_results:
        if key != (name := line_of(key)) and name in job.requested_results:
            with error_context(job.path, f"[results] {key}"):
                raise JobError(
                    f"it is stated already, as a part of {name}; give it a line of its own"
                )
    stated: list[Result] = []
    for name, group in groupby(results, lambda result: line_of(result.key)):
        own = list(group)
        fit = inputs.fits.get(name) if name in job.requested_results else None
        with error_context(job.path, f"[results] {name}"):
            stated += fit.stated(name, own, job.fits[name].texts) if fit else own
    return stated


def _warn_of_unused(job: Job) -> None:
    """A forgotten term changes the result silently, and this is how it shows.

    A line that goes on from a result cannot be a term of it, and is only there to be looked at.
    """
    uses, wanted = job.uses, list(map(line_of, job.requested_results))
    measured = job.certificate.measured() if job.certificate else []
    used, onward = job.needed_by([*wanted, *job.state, *measured]), set(wanted)
    for name in in_order(uses, job.model):
        if name not in used and onward.intersection(uses.get(name, ())):
            onward.add(name)
    lines = [name for name in job.model if name not in onward]
    for names, what in ((job.inputs, "input"), (job.fits, "fit"), (lines, "line")):
        if unused := [name for name in names if name not in used]:
            plural = "s" * (len(unused) > 1)
            warn(
                f"{job.path}: no result depends on the {what}{plural} {listed(unused, 8)}.",
                kind="method",
            )
