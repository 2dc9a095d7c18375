"""Sending trials through a model, a chunk at a time, and tallying its outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dcc.errors import ModelError
from dcc.model.mcm.sampler import Sampler
from dcc.model.mcm.tally import Tally
from dcc.model.number_types.batched import Part, widened
from dcc.model.number_types.cut import Cut, noting_cut
from dcc.model.number_types.trials import Offsets, Trials, centred
from dcc.model.problem import Problem
from dcc.uncertain import extended
from dcc.uncertain.kinds import Floats, Number

_PILOT = 32
# A chunk of scalars stays in the processor's cache; one of a table's rows takes 16 MB an array.
_MOST_TRIALS, _MOST_VALUES, _FEWEST_TRIALS = 1 << 14, 1 << 21, 8
_ROUNDING_NOISE = 1e-4
_NUDGE = 1e-9
MOST_JOINT_POINTS = 200
_MOST_JOINT_VALUES = 1_000_000
_MOST_KEPT = 12_000_000
_MOST_LOST = 1e-3

Progress = Callable[[int, int], object]
"""Called with the trials done and the trials planned so far."""


class TrialRuns:
    """Each output's trials are offsets from its entry of `centres`, with a row for each point."""

    def __init__(self, problem: Problem, seed: int, vectorised: bool) -> None:
        self.problem = problem
        self.sampler = Sampler(problem.numbers)
        self._seed = seed
        self._vectorised = vectorised
        self.as_offsets = vectorised and any(map(extended.is_extended, problem.estimates))
        rng = np.random.default_rng([seed, 1])
        self._run(self.sampler.draw(rng, 1))  # This finds how wide the model is inside.
        count = int(np.clip(_MOST_VALUES // problem.width, _FEWEST_TRIALS, _PILOT))
        pilot = self.sampler.draw(rng, count)
        with noting_cut(cut := Cut()):
            outputs = self._run(pilot)
        if cut.is_near:
            # Offsets know the phase at the estimates, and so can be continued past its cut.
            self.as_offsets = True
            outputs = self._run(pilot)
        self.shapes = {key: np.shape(number) for key, number in outputs.items()}
        self.centres = {key: centred(number)[0] for key, number in outputs.items()}
        if vectorised and not self.as_offsets:
            self._use_offsets_if_needed(pilot)
        self.noise = self._noise(pilot)
        self.size = sum(int(np.prod(shape)) for shape in self.shapes.values())
        self.width = max(self.size, problem.width, self.sampler.sources.count)
        self._chunk = int(np.clip(_MOST_VALUES // self.width, _FEWEST_TRIALS, _MOST_TRIALS))

    def _use_offsets_if_needed(self, pilot: Sequence[Part]) -> None:
        """Offsets are slower, and are for models where rounding would add to the scatter."""
        plain_centres, plain = self.centres, self.offsets(pilot)
        self.as_offsets = True
        self.centres = {key: centred(number)[0] for key, number in self._run(pilot).items()}
        for key, exact in self.offsets(pilot).items():
            error = plain[key] - np.reshape(self.centres[key] - plain_centres[key], (-1, 1)) - exact
            if (np.abs(error).max(1) > _ROUNDING_NOISE * np.ptp(exact, axis=1)).any():
                return
        self.as_offsets, self.centres = False, plain_centres

    def _noise(self, pilot: Sequence[Part]) -> dict[str, Floats]:
        """The size of the scatter where that is all rounding, as when everything cancels; else 0.

        A slight change of the inputs changes rounding errors altogether, and true scatter not.
        """
        nudged, noise = self.offsets([part * (1 + _NUDGE) for part in pilot]), {}
        for key, offsets in self.offsets(pilot).items():
            change = 100 * np.abs(nudged[key] - offsets).max(axis=1)
            noise[key] = np.where(np.ptp(offsets, axis=1) <= change, change, 0.0)
        return noise

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def deviations(self, rng: np.random.Generator, trials: int) -> Iterator[list[Part]]:
        for start in range(0, trials, self._chunk):
            yield self.sampler.draw(rng, min(self._chunk, trials - start))

    def offsets(self, deviations: Sequence[Part]) -> dict[str, Floats]:
        count, found = deviations[0].shape[-1], {}
        for key, number in self._run(deviations).items():
            centre, data = centred(number)
            if np.any(centre != self.centres[key]):
                data = data + widened(centre - self.centres[key])
            whole = np.broadcast_to(data, (*self.shapes[key], count))
            found[key] = whole.reshape(-1, count).astype(float, copy=False)
        return found

    def _run(self, deviations: Sequence[Part]) -> dict[str, Number]:
        pairs = zip(self.problem.estimates, deviations, strict=True)
        if self.as_offsets:
            return self.problem.run([Offsets(x, d) for x, d in pairs], Trials)
        if self._vectorised:
            return self.problem.run([Trials(widened(x) + d) for x, d in pairs], Trials)
        return self._one_by_one(deviations)

    def _one_by_one(self, deviations: Sequence[Part]) -> dict[str, Number]:
        problem = self.problem
        centres = problem.run(problem.estimates, Trials)
        found = {
            k: np.full((*np.shape(c), deviations[0].shape[-1]), np.nan) for k, c in centres.items()
        }
        for at in range(deviations[0].shape[-1]):
            values = [
                x + (d[..., at] if d.ndim > 1 else float(d[at]))
                for x, d in zip(problem.estimates, deviations, strict=True)
            ]
            try:
                outputs = problem.run(values, Trials)
            except ModelError:
                raise
            except (ArithmeticError, ValueError):
                continue
            for key, value in outputs.items():
                found[key][..., at] = value - centres[key]
        return {key: Offsets(centres[key], data) for key, data in found.items()}


class Tallies:
    """What is remembered of all the outputs' trials so far."""

    def __init__(self, runs: TrialRuns, progress: Progress | None) -> None:
        self._runs, self._rng, self._progress = runs, runs.generator(), progress
        self.tallies: dict[str, Tally] = {}
        self.done = self.lost = 0
        self.failing = ""
        joint = runs.size <= MOST_JOINT_POINTS
        self._products = np.zeros((runs.size, runs.size)) if joint else None
        self._samples: list[Floats] = []

    def extend(self, trials: int) -> None:
        planned = self.done + trials
        for deviations in self._runs.deviations(self._rng, trials):
            self.done += deviations[0].shape[-1]
            self._add(self._with_values(self._runs.offsets(deviations), planned))
            if self._progress:
                self._progress(self.done, planned)

    def _with_values(self, offsets: dict[str, Floats], planned: int) -> dict[str, Floats]:
        """A few trials far in a tail may leave the model's domain; more mean that it is wrong."""
        failing = [key for key, data in offsets.items() if not np.isfinite(data).all()]
        if not failing:
            return offsets
        good = np.all([np.isfinite(offsets[key]).all(axis=0) for key in failing], axis=0)
        self.lost, self.failing = self.lost + int((~good).sum()), failing[0]
        if self.lost > _MOST_LOST * planned:
            raise ModelError(
                f'"{self.failing}" has no value in {self.lost} of the first {self.done} trials, '
                "as the inputs' distributions reach outside the model's domain; bound them, or "
                "guard the model with maximum or where."
            )
        return {key: data[:, good] for key, data in offsets.items()} if good.any() else {}

    def _add(self, offsets: dict[str, Floats]) -> None:
        if not self.tallies:
            capacity = _MOST_KEPT // self._runs.size
            self.tallies = {key: Tally(data, capacity) for key, data in offsets.items()}
        scaled = [self.tallies[key].add(data) for key, data in offsets.items()]
        if self._products is not None and scaled:
            joint = np.concatenate(scaled)
            # A threaded matrix product costs more than it saves for a few rows.
            few = len(joint) <= 4
            self._products += np.einsum("ik,jk->ij", joint, joint) if few else joint @ joint.T
            if sum(kept.size for kept in self._samples) < _MOST_JOINT_VALUES:
                self._samples.append(joint)

    def joint(self) -> tuple[Floats | None, Floats | None]:
        """The correlation matrix and the first samples."""
        if self._products is None:
            return None, None
        count = self.done - self.lost
        mean = np.concatenate([tally.scaled_mean for tally in self.tallies.values()])
        scale = np.concatenate([tally.scale for tally in self.tallies.values()])[:, None]
        products = self._products - count * np.outer(mean, mean)
        sizes = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), np.inf))
        samples = np.concatenate(self._samples, axis=1) - mean[:, None]
        return np.clip(products / sizes / sizes[:, None], -1, 1), samples * scale
