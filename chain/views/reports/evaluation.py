"""The page of a job's evaluation."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import poch

from archive_format.third_party.roles import kind_of
from chain.jobs import Evaluation
from chain.jobs.computing.nodes import Node
from chain.jobs.evaluation import owner_of, parts_of
from chain.jobs.methods import LimitsEvaluation, MethodEvaluation, MonteCarloEvaluation
from chain.views import evaluation as view
from chain.views import plots
from chain.views.blocks import Blocks, Heading, Page, Section, Text, counted, section
from chain.views.budgets import budget_with_bars
from chain.views.figures import point_name, probability_text, unit_suffix, value_text
from chain.views.plots import Axis, Line, Plot, Points, Rule
from chain.views.reports.points import ABSCISSAE, Abscissa, points_plots
from chain.views.results import grouped, results_view
from dcc.certificate import Result
from dcc.uncertain.kinds import Floats, Number, estimate, uncertainty

_MOST_RESIDUALS = 2000


def evaluation_page(outcome: MethodEvaluation, laboratory: str | None) -> Page:
    job = outcome.evaluation.job
    first = outcome.first_order if isinstance(outcome, MonteCarloEvaluation) else outcome.evaluation
    blocks = list(
        _first_order(first) if type(outcome) is MethodEvaluation else _other(outcome, first)
    )
    fits = {
        first.function.name_in_whole(part, name): (name, own)
        for part, own in parts_of(first).items()
        for name in own.fits
    }
    blocks += [_fit(title, name, own) for title, (name, own) in fits.items()]
    if first.nodes:
        graph = _graph(next(iter(parts_of(first).values())))
        blocks.append(section("Model", graph, *view.nodes_view(first.nodes)))
    names = (job.certificate.id if job.certificate else None, laboratory)
    return Page(f"Evaluation of {job.path.name}", blocks, " · ".join(filter(None, names)))


def _first_order(evaluation: Evaluation) -> Blocks:
    yield from view.caveats_view(evaluation)
    for group in grouped(evaluation.results):
        yield from results_view(group)
        yield from _lists(evaluation, group)
        for result in group:
            yield from view.on_paper_view(evaluation, result)
            yield from _budget(evaluation, result)


def _other(outcome: MethodEvaluation, first: Evaluation) -> Blocks:
    yield from view.outcome_view(outcome)
    for result, key in view.result_parts(outcome.evaluation):
        if isinstance(outcome, MonteCarloEvaluation):
            yield from _histogram(outcome, result, key)
        elif isinstance(outcome, LimitsEvaluation):
            yield from _membership(outcome, result, key)
    for group in grouped(outcome.evaluation.results):
        yield from _lists(first, group)
    if isinstance(outcome, MonteCarloEvaluation) and (first.budgets or first.point_budgets):
        yield Heading("Budgets, to first order")
        for result in first.results:
            yield from _budget(first, result)


def _budget(evaluation: Evaluation, result: Result) -> Blocks:
    name, budgets = view.named_budgets(evaluation, result)
    if budgets:
        name += ", the least certain point," * (name != result.key)
        yield from budget_with_bars(name, result.unit, budgets.influences, budgets.certificates)


def _lists(evaluation: Evaluation, group: Sequence[Result]) -> Blocks:
    if np.ndim(estimate(group[0].number)):
        axis = evaluation.model.results[group[0].key].quantity.axis
        by_row = axis is not None and axis.rows is None
        along = _abscissa(owner_of(evaluation, group[0].key).evaluation) if by_row else None
        yield from points_plots(group, along, is_series=by_row and bool(evaluation.job.state))


def _abscissa(evaluation: Evaluation) -> Abscissa | None:
    """A column of the table that only rises: exact, as time is, or named as a reference is."""
    for node in evaluation.nodes:
        if node.expression or np.ndim(node.value) != 1 or np.iscomplexobj(node.value):
            continue
        is_stimulus = kind_of(None, node.name) in ABSCISSAE and not evaluation.job.state
        if (is_stimulus or not np.any(node.u)) and (np.diff(node.value) > 0).all():
            return Abscissa(node.name, node.unit, node.value)
    return None


def _fit(title: str, name: str, evaluation: Evaluation) -> Section:
    fit, asked = evaluation.fits[name], evaluation.job.fits[name]
    step = -(-len(fit.x) // _MOST_RESIDUALS)
    caption = "The residuals" + f" of one point in {step}" * (step > 1)
    has_band = not fit.groups and len(fit.curve.variables) == 1
    caption += "." if not has_band else ", and the standard uncertainty of the curve."
    marks: list[plots.Mark] = [Rule(colour="quiet"), Points(fit.x.x[::step], fit.residuals[::step])]
    if has_band:
        x, curve = fit.across(101)
        marks.insert(0, plots.Band(x, -curve.u, curve.u, label="Curve ± u"))
    along = Axis("Observation", None)
    if fit.curve.variables:
        along = Axis(asked.texts[0], fit.curve.variables[0].quantity.symbol)
    plot = Plot(caption, along, Axis("Residual", fit.y_unit), marks)
    equation = asked.equation(name, fit.curve) + f", for each {asked.by}" * bool(asked.by)
    return section(f"The fit {title}", Text(equation), plot)


def _graph(evaluation: Evaluation) -> plots.Graph:
    job = evaluation.job
    elements: defaultdict[str, list[Node]] = defaultdict(list)
    for node in evaluation.nodes:
        elements[node.name.partition("[")[0]].append(node)
    boxes = {}
    for name in plots.nearest(job.uses, job.requested_results):
        cited = getattr(job.inputs.get(name), "certificate", None)
        lines = [name, *_figures(elements[name]), f"from {cited}" if cited else ""]
        look: plots.Look = "quiet" if name in job.inputs else "plain"
        boxes[name] = plots.Box(lines, "chief" if name in job.requested_results else look)
    caption = (
        "The model, with the standard uncertainty at each node. Inputs are white, results dark."
    )
    if any(used not in boxes for name in boxes for used in job.uses.get(name, ())):
        caption += f" These are the {len(boxes)} quantities nearest to the results."
    return plots.Graph(caption, boxes, job.uses, downward=False)


def _figures(nodes: Sequence[Node]) -> list[str]:
    """Of a line, which has a node for each element if it is a vector."""
    if len(nodes) > 3:
        values, sizes = ([getattr(node, name) for node in nodes] for name in ("value", "u"))
        if len({node.unit for node in nodes}) > 1 or any(map(np.ndim, values)):
            return [counted(len(nodes), "element")]
        nodes = [replace(nodes[0], value=np.array(values), u=np.array(sizes))]
    lines = []
    for node in nodes:
        (value, u), unit = view.node_cells(node), unit_suffix(node.unit)
        lines.append(value + unit * (not np.ndim(node.value)))
        lines.append(f"u = {u}{unit}" if np.any(node.u) else "exact")
    return lines


def _widest(result: Result, key: str, spread: Number) -> tuple[int, str]:
    """The point to draw, and its name."""
    if not np.ndim(spread):
        return 0, key
    at = int(np.argmax(spread))
    return at, point_name(key, result.rows, at)


def _point(values: Number, at: int) -> Number:
    return np.ravel(values)[at] if np.ndim(values) else values


def _density(z: Floats, dof: float) -> Floats:
    """Of Student's t, or of the normal distribution where the dof are infinite or undefined."""
    if not dof < 1e6:
        return np.asarray(np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    peak = poch(dof / 2, 0.5) / math.sqrt(dof * math.pi)
    return np.asarray(peak * (1 + z * z / dof) ** (-(dof + 1) / 2))


def _histogram(done: MonteCarloEvaluation, result: Result, key: str) -> Blocks:
    output = done.run[key]
    at, name = _widest(result, key, output.u)
    mean, u = _point(output.mean, at), float(_point(output.u, at))
    if not u:
        return
    is_far = abs(mean) > plots.FAR * u
    centre = 0.0 if is_far else float(mean)

    def placed(values: Number) -> float:
        return centre + float(_point(values, at) - mean)

    edges, density = output.histogram(100, at)
    coverage = probability_text(output.coverage)
    caption = f"The distribution of {name}, from {done.run.trials:,} trials."
    caption += " It is the least certain point." * (name != key)
    low, high = map(placed, done.coverage_interval(key))
    marks: list[plots.Mark] = [plots.Histogram(density, centre + edges, label="Monte Carlo")]
    marks += [Rule(end, label=f"Its {done.interval} {coverage} interval") for end in (low, high)]
    linear, heights = output.first_order, None
    if linear is not None and (scale := float(_point(uncertainty(linear), at))):
        z = np.linspace(-4, 4, 201)
        curve = _density(z, float(_point(linear.df, at))) / scale
        x = placed(estimate(linear)) + scale * z
        marks.append(Line(x, curve, colour="second", label="First order"))
        heights = 0, min(3 * density.max(), 1.05 * max(curve.max(), density.max()))
    for end in output.validation.interval if output.validation else ():
        label = f"First order's {coverage} interval"
        marks.append(Rule(placed(end), colour="second", is_dashed=True, label=label))
    # Long tails would leave the body of the distribution a sliver.
    widest = None if output.has_variance else (2 * low - high, 2 * high - low)
    less = f" less its mean, {value_text(mean, u, 3)}" * bool(is_far)
    y = Axis("Probability density", limits=heights, scale="arbitrary")
    yield Plot(caption, Axis(name, result.unit, widest=widest, remark=less), y, marks)


def _membership(done: LimitsEvaluation, result: Result, key: str) -> Blocks:
    error, probability = done.errors[key], done.probabilities[key]
    at, name = _widest(result, key, error.limit(probability))
    limit = float(_point(error.limit(probability), at))
    if not limit:
        return
    errors, membership = error.curve(at)
    caption = f"The error of {name} as a fuzzy interval. Its flat top is the systematic part."
    caption += " It is the least certain point." * (name != key)
    x, y = np.pad(errors, 1, "edge"), np.pad(membership, 1)
    ends = [-limit, limit], [error.membership_at(probability)] * 2
    label = f"The limits at P = {probability_text(probability)}"
    limits = Line(*ends, colour="second", label=label), Points(*ends, colour="second")
    axes = Axis(f"Error of {name}", result.unit), Axis("Membership", limits=(0, 1.05))
    yield Plot(caption, *axes, [plots.Area(x, y), *limits])
