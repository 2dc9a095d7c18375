"""The ensembles and correlations that a job declares among its own inputs."""

from collections.abc import Mapping, Sequence
from math import comb, isqrt

from archive_format.size_limits import HOW_TO_LIFT, MAX_PAIRS_IN_JOB, exceeds
from chain.jobs.errors import JobError, error_context
from chain.jobs.inputs.base import Input, OwnInput, Supplied
from chain.jobs.job import Job
from dcc import type_a
from dcc.model.translation import unknown
from dcc.uncertain.correlation import check_groups, correlate, found_ensemble
from dcc.uncertain.influence import Influence
from dcc.uncertain.inputs import influence_of
from dcc.uncertain.scalar import Scalar


class Correlator:
    def __init__(self, inputs: Mapping[str, Input], supplied: Mapping[str, Supplied]) -> None:
        self._inputs = inputs
        self._supplied = supplied
        self._in_ensemble: set[str] = set()
        self._read_with: dict[str, str] = {}
        """For each input whose readings give its correlations, the first of its ensemble."""
        self._pairs = 0
        self._settled: dict[frozenset[str], float] = {}

    def _own(self, name: str) -> OwnInput:
        if name not in self._inputs:
            raise unknown(name, "input", self._inputs)
        if not isinstance(given := self._inputs[name], OwnInput):
            raise JobError(
                f"{name} comes from a certificate, which alone says how it is correlated"
            )
        return given

    def _parts(self, name: str) -> list[Influence]:
        if getattr(self._own(name), "lasting", False):
            raise JobError(f"{name} is lasting, so one job cannot say how it is correlated")
        if not isinstance(number := self._supplied[name].number, Scalar):
            raise JobError(f"{name} is a column or a vector, but only single values can be listed")
        if not all(isinstance(part.source, Influence) for part in number.parts):
            raise JobError(f"the size of {name} differs between sections, so it cannot be listed")
        return [influence_of(part) for part in number.parts]

    def ensemble(self, names: Sequence[str]) -> None:
        members = [part for name in names for part in self._parts(name)]
        for name in names:
            if name in self._in_ensemble:
                raise JobError(f"{name} is listed twice, but can be in one ensemble only")
            self._in_ensemble.add(name)
        precise = any(self._own(name).needs_precision() for name in names)
        series = [part for name in names for part in self._own(name).series(precise)]
        if series and (len(series) < len(members) or len(set(map(len, series))) > 1):
            raise JobError(f"{', '.join(names)} were read together, so each needs as many readings")
        if len({member.dof for member in members}) > 1:
            raise JobError(f"{', '.join(names)} are one ensemble, so they need the same dof")
        found_ensemble(members)
        if series:
            self._count_pairs(len(members))
            means = [influence_of(mean) for mean in type_a.multi_estimate_real(series)]
            position = {mean: at for at, mean in enumerate(means)}
            for at, mean in enumerate(means):
                for other, r in (mean.correlations or {}).items():
                    if at < position[other]:
                        correlate(members[at], members[position[other]], r)
            self._read_with |= dict.fromkeys(names, names[0])

    def _count_pairs(self, members: int) -> None:
        self._pairs += comb(members, 2)
        if exceeds(self._pairs, MAX_PAIRS_IN_JOB):
            raise JobError(
                f"the readings give more than the limit of {MAX_PAIRS_IN_JOB:,} correlations, "
                f"which is one ensemble of {isqrt(2 * MAX_PAIRS_IN_JOB):,}; use a table. "
                f"{HOW_TO_LIFT}"
            )

    def correlation(self, a: str, b: str, r: float) -> None:
        one, other = self._parts(a), self._parts(b)
        if len(one) + len(other) > 2:
            raise JobError(f"one coefficient cannot correlate {a} and {b}, as one is complex")
        earlier = self._settled.setdefault(frozenset((a, b)), r)
        if a != b and a in self._read_with and self._read_with[a] == self._read_with.get(b):
            raise JobError(f"the readings of {a} and {b} already give their correlation")
        if earlier != r:
            raise JobError(f"{a} and {b} are given two correlations, {earlier:g} and {r:g}")
        correlate(one[0], other[0], r)

    def declare(self, job: Job) -> None:
        with error_context(job.path, "ensembles"):
            for names in job.ensembles:
                self.ensemble(names)
        with error_context(job.path, "correlations"):
            for a, b, r in job.correlations:
                self.correlation(a, b, r)
            named = [*self._read_with, *(name for pair in self._settled for name in sorted(pair))]
            check_groups(part for name in named for part in self._parts(name))
