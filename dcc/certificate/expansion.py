"""From a result's standard uncertainty to its expanded one. Every array has one entry per point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dcc import coverage
from dcc.certificate.result import CertificateError, Result
from dcc.uncertain.kinds import Floats, Number, estimate, is_complex, is_uncertain, uncertainty


@dataclass(frozen=True, eq=False)
class Expansion:
    """k is NaN where the dof are undefined and the result gives none."""

    u: Floats
    """For a complex result, the real part's."""
    dof: Floats
    k: Floats
    u_imag: Floats | None = None

    @property
    def U(self) -> Floats:
        return self.expanded(self.u)

    def expanded(self, u: Floats) -> Floats:
        """k u, which is zero for an exact point even if k is undefined."""
        return np.where(u == 0, 0.0, self.k * u)


def points(values: ArrayLike) -> Floats:
    return np.ravel(np.asarray(values, dtype=float))


def named_parts(result: Result) -> list[tuple[str, Number, Number]]:
    """The name, value and u of a real result, or of each part of a complex one."""
    key, number = result.key, result.number
    parts = {key: number}
    if is_complex(number):
        parts = {f"Re {key}": number.real, f"Im {key}": number.imag}
    return [(name, estimate(part), uncertainty(part)) for name, part in parts.items()]


def expand(result: Result) -> Expansion:
    number = result.number
    if is_complex(number):
        u, u_imag = points(uncertainty(number.real)), points(uncertainty(number.imag))
    else:
        u, u_imag = points(uncertainty(number)), None
    dof = points(number.df) if is_uncertain(number) else np.full(u.shape, np.inf)
    return Expansion(u, dof, factor(result, dof), u_imag)


def factor(result: Result, dof: Floats) -> Floats:
    """The k that the result would have at these degrees of freedom."""
    if result.k is not None:
        return np.broadcast_to(points(result.k), dof.shape)
    if is_complex(result.number):
        return coverage.region_factor(dof, _asked(result, coverage.DEFAULT_REGION_COVERAGE))
    return coverage.coverage_factor(dof, _asked(result, coverage.DEFAULT_COVERAGE))


def probability(result: Result, expansion: Expansion) -> Floats:
    """The coverage probability: the one asked for, or the one that a given k has."""
    in_plane = expansion.u_imag is not None
    if result.coverage is not None:
        return points(result.coverage)
    if result.k is None:
        return points(coverage.DEFAULT_REGION_COVERAGE if in_plane else coverage.DEFAULT_COVERAGE)
    return implied_probability(expansion)


def has_usual_coverage(result: Result) -> bool:
    """Whether its probability is one that people ask for, and not what a given k happens to cover.

    A certificate does not record which of the two its job gave.
    """
    usual = (None, 0.6827, 0.9, 0.95, 0.9545, 0.99, 0.9973)
    return not isinstance(result.coverage, np.ndarray) and result.coverage in usual


def implied_probability(expansion: Expansion) -> Floats:
    """What k covers. Where the dof are undefined, that is for a normal distribution."""
    dof = np.where(np.isnan(expansion.dof), np.inf, expansion.dof)
    if expansion.u_imag is not None:
        return coverage.region_probability(dof, expansion.k)
    return coverage.coverage_probability(dof, expansion.k)


def _asked(result: Result, default: float) -> float:
    asked = set(points(default if result.coverage is None else result.coverage).tolist())
    if len(asked) != 1:
        raise CertificateError(
            f'The result "{result.key}" has a coverage for each point; give it one for all, '
            "or a k for each point too."
        )
    return float(asked.pop())
