"""Random effects, with the τ that makes the results just consistent."""

from chain.comparison.entry import Options
from chain.comparison.methods import Method
from chain.comparison.sample import Estimate, Sample
from chain.comparison.statistics.random_effects import (
    INTERVAL,
    RANDOM_EFFECTS,
    mandel_paule_tau,
    random_effects,
)


def mandel_paule(sample: Sample, options: Options) -> Estimate:
    return random_effects(mandel_paule_tau, sample)


METHOD = Method(
    "Mandel-Paule",
    mandel_paule,
    (RANDOM_EFFECTS, "τ is the value at which χ² = n − 1.", INTERVAL),
    u_d="tau",
)
