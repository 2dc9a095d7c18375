"""A job's evaluation by each method: results, budgets, and the uncertainty of each quantity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from chain.jobs import Evaluation, methods
from chain.jobs.computing.budgets import Budgets
from chain.jobs.computing.nodes import Node
from chain.views import figures
from chain.views.blocks import Blocks, Heading, Section, Table, Text, counted, facts, section, table
from chain.views.budgets import budget_view, certificate_budget
from chain.views.figures import figure, probability_text, unit_suffix, value_text
from chain.views.results import MOST_POINTS, caption_of, conformity_text, points_table, results_view
from dcc.certificate import Result
from dcc.certificate.statement import as_read, numeral
from dcc.certificate.summary import procedure_pairs
from dcc.errors import remedy
from dcc.model import Distribution
from dcc.model.mcm.propagation import ThreeWay
from dcc.rounding import round_uncertainty
from dcc.uncertain.kinds import Number, estimate, uncertainty
from dcc.wording import point_at

_CHECKS = ("First order, inputs as declared", "First order, inputs as sampled", "Monte Carlo")
_MOST_NODES = 200
_LONGEST_EXPRESSION = 50


def outcome_view(outcome: methods.MethodEvaluation, most: int = MOST_POINTS) -> Blocks:
    if used := procedure_pairs(outcome.evaluation.job.procedure_used):
        yield facts(used)
    if isinstance(outcome, methods.MonteCarloEvaluation):
        yield from _monte_carlo(outcome)
    elif isinstance(outcome, methods.SecondOrderEvaluation):
        yield from _second_order(outcome, most)
    elif isinstance(outcome, methods.LimitsEvaluation):
        yield from _limits(outcome)
    else:
        yield from _first_order(outcome.evaluation, most)


def node_cells(node: Node) -> tuple[str, str]:
    x, u = node.value, node.u
    if np.ndim(x):
        ends = (figure(float(end(np.abs(u))), 2) for end in (np.min, np.max))
        return counted(np.size(x), "value"), " to ".join(dict.fromkeys(ends))
    if node.as_read and math.isfinite(x):
        return numeral(as_read(Decimal(value_text(x, u, 3)), u)), figure(u)
    if not isinstance(u, complex):
        return value_text(x, u, 3), figure(u)
    imag = value_text(x.imag, u.imag, 3)
    value = f"{value_text(x.real, u.real, 3)}{'' if imag.startswith('-') else '+'}{imag}j"
    return value, f"{figure(u.real)}, {figure(u.imag)}"


def _start_of(expression: str) -> str:
    text = " ".join(expression.split())
    if len(text) <= _LONGEST_EXPRESSION:
        return text
    return f"{text[:_LONGEST_EXPRESSION].rsplit(' ', 1)[0]} ..."


def nodes_view(nodes: Sequence[Node]) -> Blocks:
    shown = nodes[-_MOST_NODES:]
    cells = [node_cells(node) for node in shown]
    columns = {
        "Quantity": [node.name for node in shown],
        "Value": [value for value, _ in cells],
        "u": [u for _, u in cells],
        "Unit": [node.unit or "" for node in shown],
        "dof": [figures.dof_text(node.dof) if np.any(node.u) else "" for node in shown],
        "Expression": [_start_of(node.expression or "") for node in shown],
    }
    if len(shown) < len(nodes):
        last = f"The last {len(shown)} of {len(nodes):,} quantities"
        yield Text(f"{last}; {remedy('the JSON')} has all.")
    yield table(columns, ("Unit", "Expression"))


def on_paper_view(evaluation: Evaluation, result: Result) -> Blocks:
    if result.key in evaluation.assuming_independence:
        u = figure(evaluation.assuming_independence[result.key]) + unit_suffix(result.unit)
        yield Text(f"From paper certificates, which hide what they share: u = {u}")


def named_budgets(evaluation: Evaluation, result: Result) -> tuple[str, Budgets | None]:
    """Those of a scalar, or of a list's least certain point."""
    if result.key not in evaluation.point_budgets:
        return result.key, evaluation.budgets.get(result.key)
    point, budgets = evaluation.point_budgets[result.key]
    name = f"{result.key}[{point}]" if result.rows else f"{result.key} at {point_at(int(point))}"
    return name, budgets


def _first_order(evaluation: Evaluation, most: int) -> Blocks:
    def budgets_of(result: Result) -> Blocks:
        yield from on_paper_view(evaluation, result)
        name, budgets = named_budgets(evaluation, result)
        if budgets and budgets.influences:
            title = [Heading(f"Budget of {name}, the least certain point")] * (name != result.key)
            yield Section([*title, *budget_view(budgets.influences, result.unit)])
        if budgets and any(row.metadata.origin for row in budgets.certificates):
            yield Section(list(certificate_budget(budgets.certificates, result.unit)))

    yield from results_view(evaluation.results, most, budgets_of)
    yield section("Model", *nodes_view(evaluation.nodes))
    yield from caveats_view(evaluation)


def caveats_view(evaluation: Evaluation) -> Blocks:
    for cited in evaluation.citations:
        if cited.is_unverified:
            doubt = f"The certificate {cited.id} of {cited.issuer} is {cited.status}."
            yield Section([Text(doubt)])
    for assumed in evaluation.assumptions:
        yield Section([Text(f"Assumed: {assumed.text}")])


def result_parts(evaluation: Evaluation) -> Iterator[tuple[Result, str]]:
    for result in evaluation.results:
        yield from ((result, part) for part in evaluation.function.parts(result))


def _figures(result: Result, columns: Mapping[str, tuple[Number, Number | None]]) -> Table:
    """Each column is values with the u that they are rounded by, or uncertainties and None."""
    shown = figures.shown_points(np.size(estimate(result.number)))
    cells = [
        (name, [figure(x[at], 3) if u is None else value_text(x[at], u[at], 3) for at in shown])
        for name, (x, u) in columns.items()
    ]
    return points_table(result, shown, [cells])


def _points_heading(result: Result, key: str) -> Heading:
    unit = f", in {result.unit}" if result.unit else ""
    size = counted(np.size(estimate(result.number)), "point")
    return Heading(f"{key}: {size}{unit}", caption_of(result))


def _conformity(result: Result, lead: str = "") -> Blocks:
    if statement := conformity_text(result):
        yield Text(lead + statement)


def _monte_carlo(done: methods.MonteCarloEvaluation) -> Blocks:
    run, is_mixed = done.run, bool(done.evaluation.citations or done.evaluation.fits)
    mixed = "Cited results and fitted coefficients enter through their linear components."
    title = f"Monte Carlo: {run.trials:,} trials, seed {run.seed}"
    yield Section([Heading(title, introduction=mixed * is_mixed)])
    for result, key in result_parts(done.evaluation):
        yield Section(list(_sampled(done, result, key)))
    if 1 < len(run.outputs) <= 8 and not any(output.shape for output in run.outputs.values()):
        assert run.correlation is not None
        pairs = zip(run.outputs, run.correlation, strict=True)
        rows = [[key, *(f"{r:z.3f}" for r in row)] for key, row in pairs]
        yield Section([Table(["Correlation", *run.outputs], rows, range(1, len(rows) + 1))])


def _sampled(done: methods.MonteCarloEvaluation, result: Result, key: str) -> Blocks:
    output, (low, high) = done.run[key], done.coverage_interval(key)
    if output.shape:
        yield _points_heading(result, key)
        ends = {"Low": (low, output.spread), "High": (high, output.spread)}
        yield _figures(result, {"Mean": (output.mean, output.spread), "u": (output.u, None)} | ends)
        yield Text(f"The {done.interval} {probability_text(output.coverage)} intervals.")
    else:
        yield from _distribution(result, key, output)
    yield Text(_verdict(output, unit_suffix(result.unit)))
    half_width = np.ravel(np.asarray(high - low, dtype=float)) / 2
    if (short := half_width < result.least_U).any():
        where = f" at {counted(int(short.sum()), 'point')}" * bool(output.shape)
        floor = "it"
        if result.U_floor and result.U_floors is None:
            floor = figure(result.U_floor) + unit_suffix(result.unit)
        yield Text(f"The interval is narrower than the floor{where}, so U is raised to {floor}.")
    if done.three_way:
        yield _three_way(done.three_way[key])
    yield from _conformity(result)


def _distribution(result: Result, key: str, output: Distribution) -> Blocks:
    def text(value: Number) -> str:
        return value_text(value, output.spread, 3)

    unit, u = unit_suffix(result.unit), figure(output.u, 3)
    yield Heading(f"{key} = {text(output.mean)}{unit}, u = {u}{unit}", caption_of(result))
    rows = [
        ["Monte Carlo, symmetric", *map(text, output.interval())],
        ["Monte Carlo, shortest", *map(text, output.shortest_interval())],
    ]
    if output.validation:
        rows.append(["First order", *map(text, output.validation.interval)])
    headings = [f"{probability_text(output.coverage)} interval", "Low", "High"]
    yield Table(headings, rows, (1, 2))
    if (first := output.first_order) is not None:
        u = figure(uncertainty(first), 3)
        yield Text(f"First order gives {text(estimate(first))}{unit}, u = {u}{unit}.")


def _verdict(output: Distribution, unit: str) -> str:
    check, digits = output.validation, counted(output.digits, "digit")
    if check is None:
        cause = "has no derivative" if output.first_order is None else "has undefined dof"
        return f"First order cannot be validated, as the model {cause}."
    if output.shape:
        passed = f"{np.sum(check.passed):,} of {np.size(check.passed):,} points"
        return f"First order is validated to {digits} of u at {passed}."
    gaps = " and ".join(figure(gap, 2) for gap in (check.low, check.high))
    noise = "" if check.decided else " That is within the noise of the trials, so it could change."
    return (
        f"First order is {'' if check.passed else 'NOT '}validated to {digits} of u: the ends "
        f"differ by {gaps}{unit}, and {figure(check.tolerance, 1)} is allowed.{noise}"
    )


def _three_way(ways: ThreeWay) -> Table:
    """Of an array, at the point where first order and Monte Carlo differ most in u."""
    at = int(np.argmax(np.abs(ways.sampled.u - ways.monte_carlo.u)))
    scale = np.ravel(ways.monte_carlo.u)[at]
    rows = [
        [name, value_text(np.ravel(x)[at], scale, 4), figure(np.ravel(u)[at])]
        for name, (x, u) in zip(_CHECKS, ways, strict=True)
    ]
    title = f"Three-way check{f', {point_at(at)}' if np.ndim(ways.sampled.u) else ''}"
    return Table([title, "Value", "u"], rows, (1, 2))


def _second_order(done: methods.SecondOrderEvaluation, most: int) -> Blocks:
    def terms(result: Result) -> Blocks:
        if np.ndim(estimate(result.number)):
            return
        unit = unit_suffix(result.unit)
        for key in done.evaluation.function.parts(result):
            output = done.expansion[key]
            value = value_text(estimate(output.first_order), output.u, 3)
            yield Text(
                f"First order gives {key} = {value}{unit}, u = {figure(output.first_u)}{unit}."
                f" Second order moves the mean by {figure(output.shift, 3)}{unit} and adds "
                f"{figure(output.added)}{unit} in quadrature."
            )
        if (budgets := done.evaluation.budgets.get(result.key)) and budgets.influences:
            yield Section(list(budget_view(budgets.influences, result.unit)))

    yield from results_view(done.evaluation.results, most, terms)
    for result, key in result_parts(done.evaluation):
        output = done.expansion[key]
        if np.ndim(output.u):
            sizes = {"First-order u": output.first_u, "Added": output.added, "Shift": output.shift}
            points = _figures(result, {name: (values, None) for name, values in sizes.items()})
            yield Section([Heading(f"Second order in {key}", caption_of(result)), points])
    if probes := max(output.probes for output in done.expansion.outputs.values()):
        text = f"The model is large, so second order is estimated from {probes:,} samples."
        yield Section([Text(text)])


def _limits(done: methods.LimitsEvaluation) -> Blocks:
    yield section("Limit errors, by the product rule")
    for result, key in result_parts(done.evaluation):
        yield Section(list(_limit(done, result, key)))


def _limit(done: methods.LimitsEvaluation, result: Result, key: str) -> Blocks:
    error, P, unit = done.errors[key], done.probabilities[key], unit_suffix(result.unit)
    limit, conformity = error.limit(P), _conformity(result, "By first order: ")
    if np.ndim(limit):
        sizes = {"Value": (error.value, limit), f"Limit ({probability_text(P)})": (limit, None)}
        yield _points_heading(result, key)
        yield _figures(result, sizes | {"Systematic": (error.systematic, None)})
        yield from conformity
        return
    size = numeral(round_uncertainty(limit, up=True))
    stated = f"{value_text(error.value, limit, up=True)} ± {size}"
    stated = f"({stated}){unit}" if unit else stated
    yield Heading(f"{key} = {stated} at P = {probability_text(P)}", caption_of(result))
    parts = (figure(part) + unit for part in (error.systematic, limit - error.systematic))
    yield Text("Systematic {}, random {}.".format(*parts))
    yield from conformity
    rows = [
        [probability_text(p), figure(error.limit(p)), f"{error.membership_at(p):.4f}"]
        for p in sorted({0.6827, 0.9, 0.95, 0.99, 0.9973, P})
    ]
    yield Table(["P", "Limit", "Membership"], rows, (1, 2))
