"""Drawing every influence once per trial, and from those the model's inputs.

- An influence has the shape that it declares, and is normal if it declares none.
- Finite dof make its scale uncertain. A normal one becomes Student's t scaled by u, and the limits
  of a bounded one vary evenly by the fraction 1/√(2 dof): for a rectangle, a curvilinear trapezoid.
- An ensemble has one scale for all its members, so any sum of them is t at the ensemble's dof.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcc.errors import warn
from dcc.model.mcm.shapes import NORMAL, Shape, copula_matrix, declared_shape, fill_with_t
from dcc.model.number_types.batched import Part
from dcc.model.sources import Run, Sources
from dcc.uncertain.kinds import Floats, Integers, Number

_CORRELATION_SLACK = 0.01
# Below this many rows, scaling them one by one is quicker than gathering them.
_FEW = 64


class _Scales(NamedTuple):
    """Influences of finite dof: their columns, and for each its entry of `dof`."""

    columns: Integers
    entries: Integers
    dof: Floats


class Sampler:
    def __init__(self, numbers: Sequence[Number], normal: bool = False) -> None:
        """With `normal`, every influence is taken as normal with infinite dof."""
        self.sources = sources = Sources(numbers)
        self._runs = [(run, NORMAL if normal else _shape(run)) for run in sources.runs]
        self._groups = [self._mixed(*group) for group in sources.correlated]
        pairs: dict[object, list[tuple[int, Shape]]] = {}
        for run, shape in self._runs:
            if shape.in_plane and run.metadata.parts:
                pairs.setdefault(run.metadata.parts, []).append((run.columns.start, shape))
        self._pairs = [pair for pair in pairs.values() if len(pair) == 2]
        bounded = np.zeros(sources.count, dtype=bool)
        for run, shape in self._runs:
            bounded[run.columns] = shape != NORMAL
        finite = np.isfinite(sources.dof) & (not normal)
        ensembles = sources.ensembles if normal else self._joined_ensembles()
        self._heavy = np.flatnonzero(finite & ~bounded & (sources.dof <= 2))
        # An influence that shares its scale with no other is quicker drawn as t directly.
        alone = finite & ~bounded & (np.bincount(ensembles)[ensembles] == 1)
        for columns, _ in sources.correlated:
            alone[columns] = False
        self._is_t = [bool(alone[run.columns].all()) for run in sources.runs]
        for run in itertools.compress(sources.runs, self._is_t):
            finite[run.columns] = False
        self._student = self._scales(finite & ~bounded, ensembles)
        self._inexact = self._scales(finite & bounded, ensembles)

    @property
    def without_variance(self) -> list[str]:
        """The names of the influences whose t-distribution has no finite variance."""
        return list(dict.fromkeys(map(self.sources.name, self._heavy.tolist())))

    def _mixed(
        self, columns: Integers, correlation: Floats
    ) -> tuple[Integers, Floats, list[Shape]]:
        shapes = [self._runs[self.sources.run_of(column)][1] for column in columns.tolist()]
        matrix, shortfall = copula_matrix(correlation, shapes)
        if shortfall > _CORRELATION_SLACK:
            warn(
                f'The correlations of "{self.sources.name(int(columns[0]))}" and its partners '
                "cannot be sampled with their distributions, and are off by up to "
                f"{shortfall:.2f}.",
                kind="method",
            )
        return columns, matrix, shapes

    def _joined_ensembles(self) -> Integers:
        """Correlated influences of one dof share a scale, as only that keeps their correlation."""
        ensembles, dof = self.sources.ensembles.copy(), self.sources.dof
        for columns, _ in self.sources.correlated:
            if np.isfinite(dof[columns]).any() and len(set(ensembles[columns].tolist())) > 1:
                warn(
                    f'"{self.sources.name(int(columns[0]))}" is one of several influences that '
                    "are correlated outside one ensemble and have finite dof, so their joint "
                    "distribution is undefined; those of equal dof are sampled as one ensemble.",
                    kind="method",
                )
                for value in np.unique(dof[columns]):
                    alike = ensembles[columns[dof[columns] == value]]
                    ensembles[np.isin(ensembles, alike)] = alike[0]
        return ensembles

    def _scales(self, chosen: Part, ensembles: Integers) -> _Scales:
        columns = np.flatnonzero(chosen)
        _, first, entries = np.unique(ensembles[columns], return_index=True, return_inverse=True)
        return _Scales(columns, entries, self.sources.dof[columns[first]])

    def draw(self, rng: np.random.Generator, trials: int) -> list[Part]:
        """Each number's deviations from its estimate, with the trials on the last axis."""
        z = np.empty((self.sources.count, trials))
        for (run, shape), is_t in zip(self._runs, self._is_t, strict=True):
            if is_t:
                fill_with_t(rng, self.sources.dof[run.columns], z[run.columns])
            else:
                shape.fill(rng, z[run.columns])
        for (real, shape), (imaginary, _) in self._pairs:
            z[real], z[imaginary] = shape.points(rng, (trials,))
        for columns, matrix, shapes in self._groups:
            normals = matrix @ rng.standard_normal((len(columns), trials))
            for column, shape, row in zip(columns, shapes, normals, strict=True):
                z[column] = shape.from_normal(row)
        half = self._student.dof[:, None] / 2
        gamma = rng.standard_gamma(half, (len(half), trials))
        _scale(z, self._student, np.sqrt(np.divide(half, gamma, out=gamma), out=gamma))
        spread = 1 / np.sqrt(2 * self._inexact.dof[:, None])
        _scale(z, self._inexact, rng.random((len(spread), trials)) * (2 * spread) + (1 - spread))
        return self.sources.deviations(z)


def _scale(z: Floats, scales: _Scales, factors: Floats) -> None:
    if len(scales.columns) > _FEW:
        z[scales.columns] *= factors[scales.entries]
    else:
        for column, entry in zip(scales.columns, scales.entries, strict=True):
            z[column] *= factors[entry]


def _shape(run: Run) -> Shape:
    shape = declared_shape(run.metadata)
    if shape is None:
        warn(
            f'"{run.name}" has the distribution "{run.metadata.distribution}", which cannot be '
            "sampled, so it is taken as normal.",
            kind="method",
        )
    return shape or NORMAL
