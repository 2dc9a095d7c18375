"""The degrees of freedom of a number that rests on an assumption about a plain table.

Interpolating in a plain table, or assuming a correlation, spreads one stated uncertainty over
several influences. The Welch–Satterthwaite formula takes them for independent estimates, and so
finds more degrees of freedom than the certificate has. Here they are one term, as an ensemble is.
They cannot be made an ensemble, because the definition of a plain point never changes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dcc.uncertain.array import UncertainArray, jacobian
from dcc.uncertain.influence import Influence
from dcc.uncertain.kinds import Floats, Number, is_complex, is_uncertain
from dcc.uncertain.metadata import Origin
from dcc.uncertain.real import UncertainReal

COMMON = "Stands for the correlation that is assumed between the points"
ALLOWANCE = "Brings u up to what fully correlated neighbours would give"

_ROUNDING = 1e-9


def stated_dof(number: Number, own: Floats) -> Floats:
    """Those to show and to take a probability from. `own` are the number's, for each point."""
    pooled = pooled_dof(number) if np.isfinite(own).any() else None
    return own if pooled is None else pooled


def pooled_dof(number: Number) -> Floats | None:
    """None where they are the number's own."""
    if not is_uncertain(number):
        return None
    parts = (number.real, number.imag) if is_complex(number) else (number,)
    singles = [each for part in parts for each in _singles(part)]
    if {each.metadata.description for each in singles}.isdisjoint((ALLOWANCE, COMMON)):
        return None
    tables: defaultdict[Origin | None, dict[Influence, None]] = defaultdict(dict)
    for influence in singles:
        if influence.dof != math.inf and influence.metadata.origin:
            tables[influence.metadata.origin][influence] = None
    spread = [
        table
        for table in tables.values()
        if any(influence.metadata.description in (ALLOWANCE, COMMON) for influence in table)
    ]
    if not spread:
        return None
    variance = sum(np.ravel(part.u) ** 2 for part in parts)
    gained = np.zeros(np.shape(variance))
    for table in spread:
        terms = [
            sum(np.ravel(part.sensitivity(UncertainReal(0.0, influence))) ** 2 for part in parts)
            * (influence.u**2 / math.sqrt(influence.dof))
            / np.where(variance > 0, variance, 1)
            for influence in table
        ]
        gained += sum(terms) ** 2 - sum(term**2 for term in terms)
    with np.errstate(divide="ignore"):
        return 1 / (1 / np.ravel(number.df) + gained) if (gained > _ROUNDING).any() else None


def _singles(number: Number) -> Iterator[Influence]:
    if isinstance(number, UncertainArray):
        for term in jacobian.unmarked(number.linear.terms):
            yield from (each for each in term.basis.columns.singles if isinstance(each, Influence))
    elif is_uncertain(number):
        yield from number.sensitivities.influences
