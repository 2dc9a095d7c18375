"""Declaring arrays of inputs and of intermediate results."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcc.errors import warn
from dcc.uncertain.array.blocks import as_intermediates, whole_block
from dcc.uncertain.array.core import UncertainArray
from dcc.uncertain.array.linear import Linear, from_parts
from dcc.uncertain.array.reductions import group_codes
from dcc.uncertain.array.scalars import lift
from dcc.uncertain.array.sparse import Numbers, counting
from dcc.uncertain.block import NO_ENSEMBLE, Elements
from dcc.uncertain.distributions import Spread
from dcc.uncertain.identity import new_block
from dcc.uncertain.kinds import Floats
from dcc.uncertain.metadata import NO_METADATA, Metadata


def ureal_array(
    values: ArrayLike,
    u: ArrayLike,
    df: ArrayLike = math.inf,
    label: str | None = None,
    *,
    ensembles: ArrayLike | None = None,
    metadata: Metadata = NO_METADATA,
) -> UncertainArray:
    """Return an array of new independent inputs, one for each value.

    Args:
        values: The estimates, of any shape.
        u: The standard uncertainties, broadcast to the values.
        df: The degrees of freedom, broadcast to the values.
        label: The array's name in a budget.
        ensembles: Inputs with the same entry here form one ensemble, and must have one `df`.
        metadata: The unit, description and distribution that the inputs share.

    Raises:
        ValueError: A value or u is not finite, a u is negative, a `df` is below 1 or differs
            within an ensemble, or the shapes do not fit.
        TypeError: The numbers are complex or masked, or carry a unit.

    Example:
        >>> from dcc import ureal_array
        >>> readings = ureal_array([10.1, 10.3, 9.9, 10.1], 0.2, label="reading")
        >>> print(readings.mean())
         10.10(10)
    """
    values = values if hasattr(values, "shape") else np.asarray(values)
    x = _plain(values, "values", float)
    _require(np.isfinite(x), x, "A value must be finite")
    us, dofs = _uncertainties(u, x.shape), _dofs(df, x.shape)
    if (
        np.asarray(values).dtype.kind in "OU"
        and (np.spacing(np.abs(x.ravel())) > us / 1000)[us > 0].any()
    ):
        warn("An array holds floats, which have too few digits here", "subtract a nominal value")
    founders = _each(np.array(NO_ENSEMBLE), x.shape, "")
    if ensembles is not None:
        codes = group_codes(_each(np.asarray(ensembles), x.shape, "ensembles"), x.size)[1]
        founders = np.unique(codes, return_index=True)[1][codes]
        _require(dofs == dofs[founders], dofs, "The members of an ensemble must have one dof")
    if isinstance(u, Spread):
        metadata = metadata.merged(u.metadata)
    block = new_block(Elements(counting(x.size), us, dofs, founders), label, metadata)
    block.estimates = x
    terms = (whole_block(block, block.elements.counters),) if x.size else ()
    return UncertainArray(Linear(x, terms, terms), label)


def ucomplex_array(
    values: ArrayLike, u: ArrayLike, df: ArrayLike = math.inf, label: str | None = None
) -> UncertainArray:
    """Return an array of new complex inputs. Each one's parts are uncorrelated, in one ensemble.

    Args:
        values: The estimates, of any shape.
        u: The standard uncertainty of each part; a complex `u` gives each part its own.
        df: The degrees of freedom, broadcast to the values.
        label: The array's name in a budget.

    Raises:
        ValueError: A value or u is not finite, a u is negative, a `df` is below 1, or the shapes
            do not fit.
        TypeError: The numbers are masked, or carry a unit.
    """
    z, given = _plain(values, "values", complex), np.asarray(u)
    of_parts = (given.real, given.imag) if given.dtype.kind == "c" else (given, given)
    both = ureal_array(
        np.stack([z.real.ravel(), z.imag.ravel()], axis=-1),
        np.stack([_uncertainties(each, z.shape) for each in of_parts], axis=-1),
        _dofs(df, z.shape)[:, None],
        label,
        ensembles=np.arange(z.size)[:, None],
    )
    return UncertainArray(
        from_parts(*(both[:, at].linear for at in (0, 1))).reshaped(z.shape), label
    )


def _plain(values: ArrayLike, name: str, dtype: type) -> Numbers:
    given = np.asarray(values)
    if (
        np.ma.is_masked(values)
        or hasattr(values, "units")
        or (given.dtype.kind, dtype) == ("c", float)
    ):
        raise TypeError(f"The {name} must be plain real numbers, with no mask or unit.")
    return given.astype(dtype)


def _each(given: Numbers, shape: tuple[int, ...], name: str) -> Numbers:
    """One for each element, flat. A constant takes no memory."""
    try:
        whole = np.broadcast_to(given, shape)
    except ValueError:
        raise ValueError(
            f"The {name} have the shape {given.shape}, and the values {shape}."
        ) from None
    return np.broadcast_to(given.ravel(), whole.size) if given.size == 1 else whole.ravel()


def _uncertainties(u: ArrayLike, shape: tuple[int, ...]) -> Floats:
    given = _plain(u, "uncertainties", float)
    _require(
        (given >= 0) & (given < math.inf), given, "An uncertainty must be finite and not negative"
    )
    return _each(given, shape, "uncertainties")


def _dofs(df: ArrayLike, shape: tuple[int, ...]) -> Floats:
    given = _plain(df, "degrees of freedom", float)
    _require(given >= 1, given, "Degrees of freedom must be 1 or more")
    return _each(given, shape, "degrees of freedom")


def _require(holds: NDArray[np.bool_], values: Floats, rule: str) -> None:
    if not holds.all():
        index = np.unravel_index(holds.argmin(), values.shape)
        place = f" in element {list(map(int, index))}" if index else ""
        raise ValueError(f"{rule}, not {values[index]}{place}")


def intermediate_array(
    array: Any, label: str | None = None, metadata: Metadata = NO_METADATA
) -> UncertainArray:
    """The same numbers as new intermediate results, whatever they were before."""
    return UncertainArray(as_intermediates(lift(array), label, metadata), label)
