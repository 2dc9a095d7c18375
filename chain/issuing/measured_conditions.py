"""Conditions of a certificate that are inputs or lines of its job."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from chain.jobs import Evaluation, JobError
from chain.jobs.computing.nodes import Node
from chain.jobs.evaluation import parts_of
from dcc.certificate import Condition, Details
from dcc.certificate.statement import exact_decimal, numeral
from dcc.coverage import DEFAULT_COVERAGE, coverage_factor
from dcc.rounding import round_together


def with_measured(details: Details, evaluation: Evaluation) -> Details:
    """With the value of each such condition as its text."""
    section = evaluation.job.certificate
    if section is None or not section.measured():
        return details
    nodes = {node.name: node for node in evaluation.nodes}
    for name in set(section.measured()) - nodes.keys():
        each = [n for part in parts_of(evaluation).values() for n in part.nodes if n.name == name]
        if len({node.unit for node in each}) == 1:
            value, u = (np.hstack([getattr(n, key) for n in each]) for key in ("value", "u"))
            nodes[name] = replace(each[0], value=value, u=u)
    conditions = list(details.conditions)
    for at, given in enumerate(section.conditions):
        if given.input is None:
            continue
        if given.input not in nodes or np.iscomplexobj(nodes[given.input].value):
            raise JobError(
                f'{evaluation.job.path}, [certificate] conditions: "{given.input}" is no real '
                "input or line of the job; add it to [inputs], or give the condition as text."
            )
        conditions[at] = Condition(name=given.name or given.input, text=_text(nodes[given.input]))
    return details.model_copy(update={"conditions": tuple(conditions)})


def _text(node: Node) -> str:
    """A column is given by its least and its greatest value."""
    unit = f" {node.unit}" if node.unit else ""
    if np.ndim(node.value):
        ends = (_rounded(node.value[at], node.u[at]) for at in np.argsort(node.value)[[0, -1]])
        return " to ".join(dict.fromkeys(numeral(end) + unit for end in ends))
    if not node.u:
        return numeral(exact_decimal(node.value)) + unit
    dof = np.inf if node.dof is None or np.isnan(node.dof) else node.dof
    k = float(coverage_factor(dof))
    value, U = map(numeral, round_together(node.value, k * node.u))
    return f"({value} ± {U}){unit} (k = {round(k, 2):g}, {100 * DEFAULT_COVERAGE:g} %)"


def _rounded(x: float, u: float) -> Decimal:
    return round_together(float(x), 2 * u)[0] if u else Decimal(f"{x:z.12g}")
