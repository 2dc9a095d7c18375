"""The power-moderated mean."""

import math
from functools import partial

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.intervals import generalised_half_width
from chain.comparison.statistics.random_effects import INTERVAL, mandel_paule_tau


def power_moderated(sample: Sample, options: Options) -> Estimate:
    """Pommé's method for the BIPM's radionuclide comparisons (Metrologia 52, S200)."""
    n = len(sample.x)
    tau = mandel_paule_tau(sample.x, np.diag(sample.variances))
    variances = sample.variances + tau**2
    typical = max(float(np.var(sample.x, ddof=1)), n / float(np.sum(1 / variances)))
    alpha = 2 - 3 / n
    g = (variances / typical) ** (-alpha / 2) / typical
    return Estimate(
        g / g.sum(),
        tau=tau,
        u=math.sqrt(1 / g.sum()),
        U=partial(generalised_half_width, sample, float(g @ sample.x / g.sum())),
        ignores_correlation="weights and uncertainty",
        alpha=alpha,
    )


METHOD = Method(
    "power-moderated mean",
    power_moderated,
    (
        "With τ by Mandel-Paule, v = u² + τ², α = 2 − 3/n and S² = max(s², n/Σv⁻¹), each "
        "result has g = v^(−α/2) S^(α−2). Then y = Σgx/Σg and u²(y) = 1/Σg.",
        INTERVAL,
    ),
    u_d="reference",
)
