"""From a model's first-order results to stated ones: second order, floors and conformity."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chain.jobs.coverage import warn_if_bounded, with_stated_coverage
from chain.jobs.errors import error_context
from chain.jobs.evaluation import Evaluation, JobModel, owner_of
from chain.jobs.parts import kept_by_part, naming_part
from dcc.certificate import Result
from dcc.certificate.distribution import chance_between
from dcc.certificate.expansion import expand
from dcc.certificate.floor import ReuseIdentities
from dcc.errors import DccError, remedy, warn
from dcc.model import Curvature, SecondOrder
from dcc.model.taylor.expansion import expanded, refuse_unless_smooth, screened
from dcc.uncertain.kinds import Number
from dcc.wording import point_at


def expansion_of(evaluation: Evaluation, wanted: Sequence[Result]) -> SecondOrder:
    """Of all the results, but only those wanted must have a second derivative."""
    model = evaluation.function
    with error_context(evaluation.job.path, "second order"):
        expansion = expanded(model, evaluation.numbers, model.first_order)
        refuse_unless_smooth(expansion, (part for r in wanted for part in model.parts(r)))
    return expansion


def final_results(
    evaluation: Evaluation, check: bool, keep: ReuseIdentities | None = None
) -> list[Result]:
    """With `check`, warn of each result that second order would change."""
    model = evaluation.function
    wanted = [r for r in model.results if owner_of(evaluation, r.key).section.second_order]
    expansion = (
        expansion_of(evaluation, wanted) if wanted else _screened(evaluation) if check else None
    )
    results = with_second_order(model, expansion, wanted) if expansion else model.results
    for bare, result in zip(model.results, results, strict=True):
        if expansion and check:
            _warn_if_curved(evaluation, bare, expansion, is_completed=bare is not result)
    final = [stated(evaluation, result, keep) for result in results]
    for result in final if check else ():
        warn_if_bounded(evaluation, result)
    for name, section in evaluation.job.requested_results.items():
        if section.U_floor and (fit := evaluation.job.fits.get(name)) and not fit.design:
            warn(
                f"{evaluation.job.path}, [results] {name}: U_floor raises the U of each "
                "coefficient, and so that of the curve by far more",
                "state the curve's points beside it, and give the floor to those",
                kind="method",
            )
    return final


def with_second_order(
    model: JobModel, expansion: SecondOrder, wanted: Sequence[Result]
) -> list[Result]:
    """All the results, with the missing variance added to those wanted."""
    units = {part: result.unit for result in wanted for part in model.parts(result)}
    numbers = expansion.completed(units, units) if units else {}
    return [
        replace(r, number=from_parts([numbers[p] for p in model.parts(r)])) if r in wanted else r
        for r in model.results
    ]


def stated(evaluation: Evaluation, result: Result, keep: ReuseIdentities | None = None) -> Result:
    """With its floor, its k and its conformity."""
    part, own, key = owner_of(evaluation, result.key)
    covered = with_stated_coverage(own, replace(result, key=key), kept_by_part(part, keep))
    return with_conformity(evaluation, replace(covered, key=result.key))


def with_conformity(
    evaluation: Evaluation,
    result: Result,
    probability: Callable[[Number, Number], Number] | None = None,
) -> Result:
    """Monte Carlo gives the `probability` of lying between limits."""
    part, own, key = owner = owner_of(evaluation, result.key)
    if not (tolerance := owner.section.tolerance):
        return result
    if probability is None and result.by_distribution:
        probability = partial(chance_between, result)
    axis, limits = own.model.results[key].quantity.axis, own.function.limits.get(key)
    with naming_part(part), error_context(own.job.path, f"[results] {key}.tolerance"):
        conformity = tolerance.judge(replace(result, key=key), axis, own.table, probability, limits)
    return replace(result, conformity=conformity)


def _screened(evaluation: Evaluation) -> SecondOrder | None:
    try:
        return screened(evaluation.function, evaluation.numbers, evaluation.function.first_order)
    except DccError as error:
        warn(f"{evaluation.job.path}: second order could not be checked ({error}).", kind="method")
        return None


def _warn_if_curved(
    evaluation: Evaluation, result: Result, expansion: SecondOrder, is_completed: bool
) -> None:
    unit = f" {result.unit}" if result.unit else ""
    for part in evaluation.function.parts(result):
        output, place = expansion[part], f"{evaluation.job.path}, [results] {part}"
        if not np.isfinite(output.u).all():
            warn(
                f"{place}: the model has no second derivative at the estimates, so first order "
                "may be wrong",
                remedy("check it by Monte Carlo"),
                kind="method",
            )
        elif not is_completed and (changed := _changed(result, output)).any():
            shares = np.ravel(output.added) / np.where(changed, np.ravel(output.u), 1)
            at, where = _worst(result, changed, shares)
            before, after = (np.ravel(u)[at] for u in (output.first_u, output.u))
            warn(
                f"{place}: second order would raise u from {before:.3g} to "
                f"{'about ' * bool(output.probes)}{after:.3g}{unit}{where}",
                f"add second_order = true to the result, or {remedy('evaluate it by Monte Carlo')}",
                kind="method",
            )
        elif (moved := np.ravel(output.changes_value)).any():
            at, where = _worst(result, moved, np.abs(np.ravel(output.shift)))
            warn(
                f"{place}: second order moves the mean by "
                f"{np.ravel(output.shift)[at]:.2g}{unit}{where}, which is more than u",
                remedy("evaluate it to second order"),
                kind="method",
            )


def from_parts(parts: Sequence[Number]) -> Number:
    """A real number, or a complex one from its two parts."""
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def _changed(result: Result, output: Curvature) -> Number:
    """Where the stated U would differ. Below a floor, it does not."""
    if not np.any(output.added):
        return np.zeros(1, bool)
    k = np.nan_to_num(expand(result).k, nan=2.0)
    return np.ravel(output.changes_uncertainty(k)) & (k * np.ravel(output.u) > result.least_U)


def _worst(result: Result, affected: Number, sizes: Number) -> tuple[int, str]:
    at = int(np.argmax(np.where(affected, sizes, -1)))
    if len(affected) == 1:
        return at, ""
    name = f"{result.row_name} {result.rows[at]}" if result.rows else point_at(at)
    return at, f" at {name} ({affected.sum()} of {len(affected)} points are affected)"
