"""Student's t distribution, for one number at a time.

Importing SciPy takes longer than all the work on an ordinary certificate, which needs a coverage
factor or two. These functions agree with SciPy's to 11 digits, from one degree of freedom upward.
"""

import math
from statistics import NormalDist

_NEGLIGIBLE = 1e-17
# From here on, t is normal to the last digit of a float.
_NORMAL_DOF = 1e18
# Beyond this k, with k² degrees of freedom or more, a float holds nothing of the tails.
_CERTAIN = 20


def within(k: float, dof: float) -> float:
    """The probability that |t| < k: an incomplete beta function, by its power series."""
    is_far = k * k > dof
    if dof > _NORMAL_DOF or (k > _CERTAIN and not is_far):
        return math.erf(k / math.sqrt(2))
    x, lower = (dof, dof / 2 + 1) if is_far else (k * k, 1.5)
    x, upper = x / (dof + k * k), (dof + 1) / 2
    total, term = 0.0, 2 * k * _density(k, dof)
    while term > total * _NEGLIGIBLE:
        total += term
        term, upper, lower = term * x * upper / lower, upper + 1, lower + 1
    return 1 - total / dof if is_far else min(total, 1.0)


def factor(probability: float, dof: float) -> float:
    """The inverse of `within`, for probabilities up to 0.999."""
    # The normal factor is too small and `within` is concave, so Newton's steps never overshoot.
    k = NormalDist().inv_cdf((1 + probability) / 2)
    step = math.inf if dof <= _NORMAL_DOF else 0.0
    while step > 1e-9 * k:
        step = (probability - within(k, dof)) / (2 * _density(k, dof))
        k += step
    return k


def _density(t: float, dof: float) -> float:
    if dof < 100:
        peak = math.gamma((dof + 1) / 2) / math.gamma(dof / 2) / math.sqrt(dof * math.pi)
    else:  # Stirling's series for the same ratio
        series = -1 / (4 * dof) + 1 / (24 * dof**3) - 1 / (20 * dof**5) + 17 / (112 * dof**7)
        peak = math.exp(series) / math.sqrt(2 * math.pi)
    return peak * math.exp(-(dof + 1) / 2 * math.log1p(t * t / dof))
