"""Estimates from repeated readings (JCGM 100, 4.2).

Readings may be plain or uncertain, real or complex; only their values count. Decimal strings,
`Decimal`s and mpmath numbers keep every digit in the mean. The masked entries of a NumPy masked
array are no readings.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dcc.errors import ModelError, NotASequence
from dcc.named_tuples import StandardDeviation, StandardUncertainty, VarianceCovariance
from dcc.uncertain import extended
from dcc.uncertain.accessors import value
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.correlation import found_ensemble
from dcc.uncertain.inputs import correlate_all, finite_value, influence_of, ucomplex, ureal
from dcc.uncertain.kinds import Floats, is_complex, is_masked_array
from dcc.uncertain.metadata import NO_METADATA, TYPE_A, Metadata
from dcc.uncertain.real import UncertainReal

# Willink, Metrologia 44, 73: the variance, in step² / 12, of two or three equal readings.
_EQUAL_READINGS = {2: 6.4, 3: 1.3}
_ROUNDING = 1e-14
_LARGEST = 1e300
_SHRINK = 2.0**64


class _Sample(NamedTuple):
    mean: Any
    deviations: Floats

    @property
    def s(self) -> float:
        """The experimental standard deviation."""
        largest = float(np.abs(self.deviations).max())
        squares = float(np.sum(np.square(self.deviations / largest))) if largest else 0.0
        return largest * math.sqrt(squares / (len(self.deviations) - 1))

    @property
    def u(self) -> float:
        return self.s / math.sqrt(len(self.deviations))


def _values(seq: Iterable[Any]) -> Any:
    if is_masked_array(seq):
        return seq
    if not np.iterable(seq) and not hasattr(seq, "shape"):
        raise NotASequence(f"A sequence of readings is expected, not {seq!r}")
    values = seq if isinstance(seq, Sequence) else value(seq)
    return values if isinstance(values, np.ndarray) else [value(x) for x in values]


def _samples(
    seq: Iterable[Any], mu: Any = None, least: int = 1, as_complex: bool = False
) -> list[_Sample]:
    """One sample of real readings, or one for each part of complex ones."""
    readings, mu = _values(seq), value(mu)
    if is_masked_array(readings) and readings.ndim == 1:
        readings = _values(readings.compressed())
    if len(readings) < least:
        raise RuntimeError(f"At least {least} reading(s) are needed, not {len(readings)}")
    array = np.asarray(readings)
    if array.ndim != 1:
        raise ValueError(f"Readings must be one sequence, not of shape {array.shape}")
    if array.dtype == object:
        as_complex |= any(map(is_complex, array))
    if not (as_complex or np.iscomplexobj(array) or isinstance(mu, complex)):
        return [_sample(readings, mu)]
    if array.dtype == object:
        parts: Any = [x.real for x in array], [x.imag for x in array]
    else:
        parts = array.astype(complex).real, array.astype(complex).imag
    means = (None, None) if mu is None else (mu.real, mu.imag)
    return list(map(_sample, parts, means))


def _sample(readings: Any, mu: Any) -> _Sample:
    if isinstance(readings, np.ndarray) and readings.dtype.kind == "f":
        if not np.isfinite(readings).all():
            finite_value(readings[~np.isfinite(readings)][0])
        readings = readings.tolist()
    else:
        readings = [finite_value(x) for x in readings]
    if (largest := max(map(abs, readings))) > _LARGEST and type(largest) is float:
        # Scaling by a power of two is exact, and keeps the sums within the range of floats.
        small = _sample([x / _SHRINK for x in readings], None if mu is None else mu / _SHRINK)
        if abs(small.deviations).max() > _LARGEST / _SHRINK:
            raise ModelError(f"readings near {largest:g} are too large; use a larger unit")
        return _Sample(small.mean * _SHRINK, small.deviations * _SHRINK)
    if any(type(x) is not float for x in readings):
        precise = [extended.extended(x) for x in readings]
        mean = sum(precise) / len(precise) if mu is None else mu
        return _Sample(mean, np.array([float(x - mean) for x in precise]))
    if mu is not None:
        return _Sample(mu, np.array(readings) - mu)
    # Measured from the first reading, equal readings have exactly no spread.
    offsets = np.array(readings) - readings[0]
    shift = math.fsum(offsets) / len(offsets)
    return _Sample(math.fsum(readings) / len(readings) if shift else readings[0], offsets - shift)


def _correlations(samples: Sequence[_Sample]) -> list[list[float]]:
    rows = np.array([sample.deviations / (sample.s or 1.0) for sample in samples])
    return np.clip(rows @ rows.T / (rows.shape[1] - 1), -1, 1).tolist()  # type: ignore[no-any-return]


def mean(seq: Iterable[Any], *args: Any, **kwargs: Any) -> Any:
    """The plain mean of the values, with no uncertainty. `estimate` gives one.

    Args:
        seq: Plain or uncertain numbers, or an array.
        *args: For an array, NumPy's arguments, such as the axis.
        **kwargs: The same, by name.
    """
    values = _values(seq)
    if is_masked_array(values) and not values.count():
        raise RuntimeError("At least 1 reading is needed, but all are masked")
    if isinstance(values, np.ndarray):
        return values.mean(*args, **kwargs)
    return sum(finite_value(x) if isinstance(x, str) else x for x in values) / len(values)


def standard_deviation(seq: Iterable[Any], mu: Any = None) -> Any:
    """The sample's standard deviation; for complex data, a pair of them and their correlation.

    Args:
        seq: The readings, at least two. Only their values count.
        mu: Their mean, if it has been found already.

    Returns:
        A float, or ((real, imag), r) for complex readings.
    """
    samples = _samples(seq, mu)
    if len(samples) == 1:
        return samples[0].s
    return StandardDeviation(samples[0].s, samples[1].s), _correlations(samples)[0][1]


def standard_uncertainty(seq: Iterable[Any], mu: Any = None) -> Any:
    """The mean's standard uncertainty; for complex data, a pair of them and their correlation.

    Args:
        seq: The readings, at least two. Only their values count.
        mu: Their mean, if it has been found already.

    Returns:
        A float, or ((real, imag), r) for complex readings.
    """
    samples = _samples(seq, mu)
    if len(samples) == 1:
        return samples[0].u
    return StandardUncertainty(samples[0].u, samples[1].u), _correlations(samples)[0][1]


def variance_covariance_complex(seq: Iterable[Any], mu: Any = None) -> VarianceCovariance:
    """The sample covariance matrix of the real and imaginary parts.

    Args:
        seq: The readings, at least two. Only their values count.
        mu: Their mean, if it has been found already.

    Returns:
        The matrix, as (rr, ri, ir, ii).

    Raises:
        RuntimeError: There are fewer than two readings.
    """
    real, imag = _samples(seq, mu, least=2, as_complex=True)
    between = real.s * imag.s * _correlations([real, imag])[0][1]
    return VarianceCovariance(real.s**2, between, between, imag.s**2)


def estimate(
    seq: Iterable[Any], label: str | None = None, *, metadata: Metadata = NO_METADATA
) -> Any:
    """A new input: the mean of n readings, real or complex, with n - 1 degrees of freedom.

    Args:
        seq: The readings. Only their values count; decimal strings keep every digit.
        label: The name that budgets show.
        metadata: Facts that travel with the influence, such as its unit.

    Returns:
        The mean, whose standard uncertainty is s / √n.

    Raises:
        RuntimeError: There are fewer than two readings.
        ValueError: A reading is not finite.

    Example:
        >>> import dcc
        >>> x = dcc.type_a.estimate([10.1, 10.3, 10.2, 10.4])
        >>> f"{x:f}", x.df
        ('10.250(65)', 3.0)
    """
    return _ensemble([_samples(seq, least=2)], [label], metadata)[0]


def multi_estimate_real(
    seq_of_seq: Sequence[Iterable[Any]], labels: Sequence[str | None] | None = None
) -> list[UncertainReal]:
    """The means of quantities that were read together, as one correlated ensemble.

    Args:
        seq_of_seq: For each quantity, its n readings, in the order that they were taken.
        labels: A label for each quantity.

    Returns:
        A new input for each quantity, with n - 1 degrees of freedom.

    Raises:
        RuntimeError: There are fewer than two readings, or the numbers of readings or labels
            differ.
    """
    quantities = [_samples(seq, least=2) for seq in _complete(seq_of_seq)]
    if any(len(samples) != 1 for samples in quantities):
        raise TypeError("Complex readings need multi_estimate_complex")
    return _ensemble(quantities, labels)


def multi_estimate_complex(
    seq_of_seq: Sequence[Iterable[Any]], labels: Sequence[str | None] | None = None
) -> list[UncertainComplex]:
    """The means of complex quantities that were read together, as one correlated ensemble.

    Args:
        seq_of_seq: For each quantity, its n readings, in the order that they were taken.
        labels: A label for each quantity.

    Returns:
        A new input for each quantity, with n - 1 degrees of freedom.

    Raises:
        RuntimeError: There are fewer than two readings, or the numbers of readings or labels
            differ.
    """
    quantities = [_samples(seq, least=2, as_complex=True) for seq in _complete(seq_of_seq)]
    return _ensemble(quantities, labels)


def _complete(quantities: Iterable[Iterable[Any]]) -> list[Iterable[Any]]:
    """Readings that were taken together are paired by position, so a mask must be that of all."""
    listed: list[Any] = list(quantities)
    if any(map(np.ma.is_masked, listed)):
        masks = {np.ma.getmaskarray(readings).tobytes() for readings in listed}
        if len(masks) > 1:
            raise RuntimeError(
                "Quantities read together must be masked at the same readings; "
                "mask a reading in all of them or in none"
            )
    return listed


def _ensemble(
    quantities: Sequence[list[_Sample]],
    labels: Sequence[str | None] | None,
    metadata: Metadata = NO_METADATA,
) -> list[Any]:
    labels = [None] * len(quantities) if labels is None else labels
    if len(labels) != len(quantities):
        raise RuntimeError(f"There are {len(quantities)} quantities but {len(labels)} labels")
    samples = [sample for parts in quantities for sample in parts]
    counts = sorted({len(sample.deviations) for sample in samples})
    if len(counts) != 1:
        raise RuntimeError(f"Quantities read together need as many readings each, not {counts}")
    df, metadata = counts[0] - 1, metadata.merged(TYPE_A)
    inputs = [
        ureal(parts[0].mean, parts[0].u, df, label, metadata=metadata)
        if len(parts) == 1
        else ucomplex(
            tuple(p.mean for p in parts), [p.u for p in parts], df, label, metadata=metadata
        )
        for parts, label in zip(quantities, labels, strict=True)
    ]
    if len(samples) > 1:
        reals = [part for number in inputs for part in number.parts]
        found_ensemble([influence_of(part) for part in reals])
        correlate_all(reals, _correlations(samples))
    return inputs


def estimate_digitized(
    seq: Iterable[Any], delta: float, label: str | None = None, truncate: bool = False
) -> UncertainReal:
    """The mean of readings that were rounded, or truncated, to steps of `delta`.

    The uncertainty allows for the spread that the steps hide (Willink, Metrologia 44, 73).

    Args:
        seq: Real readings, at least two.
        delta: The step of the display.
        label: The name that budgets show.
        truncate: Whether the instrument truncates. Half a step is then added to the mean.

    Returns:
        A new input, with n - 1 degrees of freedom for n readings.

    Raises:
        ValueError: `delta` is not positive and finite.
        RuntimeError: There are fewer than two readings.
        TypeError: The readings are complex.
    """
    if not 0 < delta < math.inf:
        raise ValueError(f"The step of digitised readings must be positive, not {delta}")
    sample, *imag = _samples(seq, least=2)
    if imag:
        raise TypeError("Digitised readings must be real")
    count = len(sample.deviations)
    low, high = sample.deviations.min(), sample.deviations.max()
    if low == high:
        u = delta * math.sqrt(_EQUAL_READINGS.get(count, 1.0) / 12)
    elif high - low < 1.5 * delta:
        u = max(sample.u, abs(high + low) / 2 / math.sqrt(3))
    else:
        u = sample.u
    x = sample.mean + delta / 2 if truncate else sample.mean
    return ureal(x, u, count - 1, label, metadata=TYPE_A)


def merge(a: Any, b: Any, TOL: float = 1e-13) -> Any:
    """The value of `a`, with the components of both: a type A and a type B view of one result.

    Args:
        a: An uncertain number.
        b: Another, of the same value.
        TOL: How far the values may differ, if that is more than their rounding errors.

    Raises:
        RuntimeError: The values differ by more.
    """
    if not abs(value(a) - value(b)) <= max(TOL, _ROUNDING * abs(value(a))):
        raise RuntimeError(f"Only equal values can be merged, not {value(a)} and {value(b)}")
    return a + (b - value(b))
