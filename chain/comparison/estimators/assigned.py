"""A reference value that is assigned, and not found from the participants."""

import numpy as np

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample


def assigned(sample: Sample, options: Options) -> Estimate:
    """Only the assigned value is in the sample."""
    return Estimate(np.ones(1))


METHOD = Method(
    "assigned value",
    assigned,
    (
        "y is the assigned value, and no participant's result enters it. With d = x − y, "
        "ζ = d/u(d) and En = d/U(d); an influence that x and y share cancels in both.",
    ),
    least=1,
    uses_scatter=False,
    needs_u=False,
    takes_complex=True,
)
