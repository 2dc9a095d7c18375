"""Reducing repeats, drift and several artefacts to one result for each laboratory.

Each step is a matrix that acts on the results, so it also gives the uncertain numbers and every
covariance.
"""

from dataclasses import dataclass

import numpy as np

from chain.comparison.entry import ComparisonError, Options
from chain.comparison.layout import Layout
from chain.comparison.least_squares import fit
from dcc.errors import remedy
from dcc.uncertain.kinds import Floats
from dcc.wording import listed


@dataclass(frozen=True)
class Reduction:
    labs: Floats
    """Each laboratory's result, referred to the first artefact at the epoch."""
    means: Floats
    """Each laboratory's mean of its own results, with no correction."""
    corrected: Floats
    """Each result, referred to the first artefact at the epoch."""
    offsets: Floats
    """Each artefact less the first."""
    changes: Floats
    """Each artefact's drift in a year, if that is fitted, and then each step."""
    line: Floats | None = None
    """The value at the epoch of a line fitted to all results."""


def _gain(layout: Layout, design: Floats) -> Floats:
    """The fit to the included results, as a matrix on all of them."""
    rows = layout.included
    gain = np.zeros((design.shape[1], len(rows)))
    gain[:, rows] = fit(layout.x[rows], layout.covariance[np.ix_(rows, rows)], design[rows]).gain
    return gain


def _is_determined(layout: Layout, design: Floats) -> bool:
    return bool(np.linalg.matrix_rank(design[layout.included], tol=1e-9) == design.shape[1])


def _check_connected(layout: Layout) -> None:
    visits = layout.by_artefact[layout.included].T @ layout.by_lab[layout.included] > 0
    reached = np.arange(len(visits)) == 0
    for _ in visits:
        reached |= visits[:, visits[reached].any(axis=0)].any(axis=1)
    if not reached.all():
        sides = (
            listed(repr(a) for a, r in zip(layout.artefacts, reached, strict=True) if r == side)
            for side in (True, False)
        )
        raise ComparisonError(
            "The loops are not connected: no included laboratory links the artefact {} with {}; "
            "add one that measured both, or compare each loop by itself.".format(*sides)
        )


def _means(layout: Layout) -> Floats:
    means = np.zeros(layout.by_lab.T.shape)
    for mean, own in zip(means, layout.counted, strict=True):
        if own.sum() == 1 or not layout.has_u[own].all():
            mean[own] = 1 / own.sum()
        elif (own & layout.included).any():
            mean[own] = fit(layout.x[own], layout.covariance[np.ix_(own, own)]).gain[0]
        else:
            precision = 1 / np.diag(layout.covariance)[own]
            mean[own] = precision / precision.sum()
    return means


def _line_through_all(layout: Layout) -> Reduction:
    """x = a + b(t − t₀), with any steps."""
    if not _is_determined(layout, layout.design):
        raise ComparisonError(
            "The included results have too few dates to fit every step; give fewer steps."
            if layout.steps
            else "Drift cannot be fitted, since all included results have one date."
        )
    gain = _gain(layout, layout.design)
    corrected = np.eye(len(layout.x)) - layout.changes @ gain[1:]
    means = _means(layout)
    return Reduction(means @ corrected, means, corrected, 0 * gain[:1], gain[1:], gain[0])


def _with_laboratory_effects(layout: Layout) -> Reduction:
    """x = θ(artefact) + b(artefact)(t − t₀) + D(laboratory), so that no bias reaches θ or b."""
    _check_connected(layout)
    included = layout.included_labs
    corrections = np.hstack([layout.by_artefact[:, 1:], layout.changes])
    design = np.hstack([layout.by_lab[:, included], corrections])
    if not _is_determined(layout, design) and layout.steps:
        raise ComparisonError(
            "A step cannot be told from the laboratories' own offsets: an included laboratory "
            "must measure on both sides of it, and on one more date for a drift; use gls on one "
            "artefact."
        )
    if not _is_determined(layout, design):
        raise ComparisonError(
            "Drift cannot be told from the laboratories' own offsets: an included laboratory must "
            "measure each artefact on two dates; use gls on one artefact, "
            f"{remedy('or turn the drift off')}."
        )
    effects, terms = np.split(_gain(layout, design), [included.sum()])
    corrected = np.eye(len(layout.x)) - corrections @ terms
    means = _means(layout)
    labs = means @ corrected
    labs[included] = effects
    offsets, changes = np.split(np.vstack([0 * effects[:1], terms]), [len(layout.artefacts)])
    return Reduction(labs, means, corrected, offsets, changes)


def reduce(layout: Layout, options: Options) -> Reduction:
    if layout.is_simple:
        same, means = np.eye(len(layout.x)), _means(layout)
        return Reduction(means, means, same, 0 * same[:1], same[:0])
    is_one_line = bool(layout.changes.size) and len(layout.artefacts) == 1
    possible = is_one_line and options.properties.fits_line
    if options.slope == "all" and not possible:
        raise ComparisonError("A slope from all results needs drift, one artefact and gls.")
    if possible and options.slope != "repeats":
        return _line_through_all(layout)
    return _with_laboratory_effects(layout)
