"""The generalised least-squares mean."""

from chain.comparison.entry import Options
from chain.comparison.least_squares import fit
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample


def gls(sample: Sample, options: Options) -> Estimate:
    return Estimate(fit(sample.x, sample.own).gain[0])


METHOD = Method(
    "weighted mean by generalised least squares",
    gls,
    ("y = 1′V⁻¹x / 1′V⁻¹1 and u²(y) = 1 / 1′V⁻¹1; for independent results the weights are 1/u².",),
    uses_scatter=False,
    fits_line=True,
    takes_complex=True,
)
