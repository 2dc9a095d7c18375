"""How often the intervals of each comparison method cover the truth, in a seeded simulation."""

from typing import Any

import numpy as np
from timing import is_quick

from chain.comparison import compare, compare_complex
from dcc import ucomplex, ureal

EQUAL, UNEQUAL = [1.0] * 5, [0.5, 0.7, 1.0, 1.0, 1.4, 2.0, 2.0, 3.0]
# The standard uncertainties, τ, and the u of a standard that the first four laboratories share.
CASES = {
    "A": (EQUAL, 0.0, 0.0),
    "B": (EQUAL, 2.0, 0.0),
    "C": (UNEQUAL, 1.5, 0.0),
    "D": (UNEQUAL, 1.5, 1.5),
}
NAMES = "mean median dersimonian-laird mandel-paule reml power-moderated bayes bayes-laplace"
CHOICES: dict[str, dict[str, Any]] = {
    name: {"method": name}
    for name in (*NAMES.split(), "linear-pool", "weighted-median", "algorithm-a")
} | {"bootstrap": {"method": "dersimonian-laird", "bootstrap": True}}
SLOW = ("bayes-laplace", "weighted-median", "bootstrap")


def covered(choices: dict[str, Any], case: str, trials: int) -> str:
    """Of y ± U(y) about the true value, and of d ± U(d) about zero."""
    sizes, tau, shared = CASES[case]
    if shared and choices["method"] == "bayes-laplace":
        return "refused"
    rng, hits = np.random.default_rng(1), np.zeros(2)
    for _ in range(trials):
        standard = ureal(rng.normal(0, shared), shared)
        is_laplace = choices["method"] == "bayes-laplace"
        effects = (rng.laplace(0, 0.5**0.5, 8) if is_laplace else rng.normal(0, 1, 8)) * tau
        results = {
            str(at): ureal(rng.normal(effects[at], u), u) + (standard if shared and at < 4 else 0)
            for at, u in enumerate(sizes)
        }
        found = compare(results, **choices)
        equivalent = np.mean([not p.discrepant for p in found.participants])
        hits += abs(found.reference.value) <= found.reference.U, equivalent
    y, d = 100 * hits / trials
    # Only where u(d) holds τ is a laboratory with an effect of its own meant to pass.
    return f"{y:.0f} ({d:.0f})" if not tau or found.u_d == "tau" else f"{y:.0f}"


def excluded_covered(choices: dict[str, Any], included: int, trials: int) -> str:
    """Of d ± U(d) about zero, for one more laboratory of case B that is excluded."""
    rng, hits = np.random.default_rng(1), 0
    for _ in range(trials):
        results = {str(at): ureal(rng.normal(0, 5**0.5), 1.0) for at in range(included + 1)}
        hits += not compare(results, exclude="0", **choices)["0"].discrepant
    return f"{100 * hits / trials:.0f}"


def complex_covered(shared: float, trials: int) -> float:
    rng, hits = np.random.default_rng(1), 0.0
    for _ in range(trials):
        kit = ucomplex(complex(*rng.normal(0, shared, 2)), shared)
        results = {
            str(at): ucomplex(complex(*rng.normal(0, u, 2)), u) + (kit if at < 2 else 0)
            for at, u in enumerate([(1.0, 2.0), (1.5, 0.5), (1.0, 1.0), (3.0, 2.0)])
        }
        hits += np.mean([not p.discrepant for p in compare_complex(results)[0].participants])
    return 100 * hits / trials


def main() -> None:
    trials = 5 if is_quick(__doc__) else 500
    print("| Method | " + " | ".join(CASES) + " |\n|---" + "|---" * len(CASES) + "|")
    for name, choices in CHOICES.items():
        own = trials * 3 // 5 if name in SLOW else trials
        print(f"| `{name}` | {' | '.join(covered(choices, c, own) for c in CASES)} |", flush=True)
    for name in ("dersimonian-laird", "bootstrap", "bayes"):
        found = (f"{n}: {excluded_covered(CHOICES[name], n, trials)} %" for n in (3, 5, 10))
        print(f"An excluded laboratory by {name}, with so many included: {', '.join(found)}")
    for shared in (0.0, 2.0):
        print(f"Complex, shared u = {shared:g}: {complex_covered(shared, trials):.1f} %")


if __name__ == "__main__":
    main()
