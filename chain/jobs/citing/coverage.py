"""Keeping an assumption from lowering the coverage factor. `dcc.pooling` says how."""

from dataclasses import replace

import numpy as np

from dcc.certificate import Result
from dcc.certificate.expansion import expand, factor, probability
from dcc.errors import warn
from dcc.pooling import pooled_dof
from dcc.uncertain.kinds import Number

_ROUNDING = 1e-9


def with_certificates_k(result: Result) -> Result:
    """With a k of its own, if the degrees of freedom of its number would give too small a one."""
    if result.k is not None or (dof := pooled_dof(result.number)) is None:
        return result
    own, k = expand(result), factor(result, dof)
    if not (k > own.k + _ROUNDING).any():
        return result
    k = np.ceil(100 * k - 0.2) / 100  # As it is stated, and all but never rounded down.
    coverage = float(probability(result, own)[0])
    return replace(result, k=k if len(k) > 1 else float(k[0]), coverage=coverage)


def warn_of_gained_dof(number: Number, id: str) -> None:
    if pooled_dof(number) is not None:
        warn(
            f"Interpolation or an assumed correlation gives this number more degrees of freedom "
            f"than {id} has. A certificate that is issued from it still gets the k of {id}.",
            kind="method",
        )
