"""The weighted mean with a cut-off."""

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample


def cut_off(sample: Sample, options: Options) -> Estimate:
    u = np.sqrt(sample.variances)
    # Equal uncertainties that differ by rounding all count as "not above the median".
    usual = float(np.mean(u[u <= np.median(u) * (1 + 1e-12)]))
    least = usual if options.cut_off is None else options.cut_off / sample.scale
    weights = np.maximum(u, least) ** -2.0
    return Estimate(
        weights / weights.sum(), ignores_correlation="weights", figures={"cut_off": least}
    )


METHOD = Method(
    "weighted mean with cut-off",
    cut_off,
    (
        "The weights are 1/max(u, c)², and u(y) is propagated. Unless it was agreed, the "
        "cut-off c is the mean of the uncertainties that do not exceed their median.",
    ),
    option="cut_off",
    uses_scatter=False,
)
