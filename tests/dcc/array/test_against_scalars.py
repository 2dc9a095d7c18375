"""Random array programs equal the same programs on NumPy arrays of uncertain scalars."""

import math
import pickle

import numpy as np
import pytest

import dcc
from dcc import la
from dcc.uncertain.array import deferred, jacobian, moments, scalars, sparse
from dcc.uncertain.correlation import correlate, join_ensemble
from dcc.uncertain.inputs import influence_of
from dcc.uncertain.matrix import covariance_matrix


def objects(array):
    return np.asarray(array, dtype=object)


def inputs(rng, n):
    """Arrays of n inputs of every kind, some sharing ensembles and correlations with others."""

    def values():
        return rng.uniform(0.5, 2, n)

    def us():
        return rng.uniform(0.01, 0.1, n)

    plain = dcc.ureal_array(values(), 0.05)
    finite = dcc.ureal_array(values(), us(), rng.integers(2, 30, n))
    groups = rng.integers(0, 3, n)
    together = dcc.ureal_array(values(), us(), 4.0 + groups, ensembles=groups)
    joiner = dcc.ureal(1.2, 0.07, together[0].df)
    join_ensemble(influence_of(joiner), influence_of(together[0]))
    correlate(influence_of(joiner), influence_of(together[0]), 0.4)
    ensemble = dcc.multiple_ureal(values(), us(), 7)
    dcc.set_correlation(-0.6, ensemble[0], ensemble[1])
    linked = dcc.ureal_array(values(), us())
    correlate(influence_of(linked[0]), influence_of(linked[1]), 0.5)
    correlate(influence_of(linked[2]), influence_of(plain[1]), -0.3)
    if rng.random() < 0.15:
        correlate(influence_of(finite[0]), influence_of(linked[3]), 0.2)
    mixed = [joiner, finite[1], 1.5, finite.mean(), *(ensemble[i] * plain[i] for i in range(4, n))]
    return [plain, finite, together, linked, la.uarray(ensemble), la.uarray(mixed)]


def by_group(x, codes, mean):
    if isinstance(x, dcc.UncertainArray):
        return x.mean(by=codes) if mean else x.sum(by=codes)
    groups = [x[codes == code] for code in np.unique(codes)]
    return objects([sum(group) / (len(group) if mean else 1) for group in groups])


def operations(rng, n):
    """Functions from two arrays of n elements to one, which work on either kind of array."""
    index, at = rng.integers(0, n, n), int(rng.integers(n))
    codes = np.unique(rng.integers(0, 3, n), return_inverse=True)[1]
    mask, weights, matrix = rng.random(n) < 0.5, rng.normal(size=n), rng.normal(size=(n, n)) / n

    def assign(a, b):
        a = a.copy()
        a[at], a[:2] = b[0], b[-2:]
        return a

    def marked(a):
        return dcc.result(a) if isinstance(a, dcc.UncertainArray) else a

    return [
        lambda a, b: a + b,
        lambda a, b: a - 0.7 * b,
        lambda a, b: a * b / 2,
        lambda a, b: a / (3 + abs(b)),
        lambda a, b: np.sin(a) + np.sqrt(1 + abs(b) ** 2),
        lambda a, b: np.exp(-abs(a)) * weights,
        lambda a, b: a[index] + b,
        lambda a, b: a[::-1] - b[index],
        lambda a, b: a * b[at],
        lambda a, b: weights * a[at] + b,
        lambda a, b: a - a.mean(),
        lambda a, b: a * b.mean() - b * a.sum() / (2 * n),
        lambda a, b: a - by_group(b, codes, True)[codes],
        lambda a, b: a + by_group(a * b, codes, False)[codes][index] / n,
        lambda a, b: a + by_group(b, codes, True).mean(),
        lambda a, b: (a.reshape(2, -1) * b.reshape(2, -1).mean(axis=0)).T.ravel(),
        lambda a, b: (a[:, None] * b).mean(axis=1),
        lambda a, b: np.concatenate([a[:3], b[3:]]),
        lambda a, b: np.stack([a, b]).sum(axis=0) / 2,
        lambda a, b: np.where(mask, a, b),
        lambda a, b: np.cumsum(a) / n,
        lambda a, b: matrix @ a + b,
        lambda a, b: np.roll(a, 1) + (a @ b) / n,
        lambda a, b: marked(a) + b,
        lambda a, b: pickle.loads(pickle.dumps(a)) + b,
        lambda a, b: type(a)(list(a)) if isinstance(a, dcc.UncertainArray) else a,
        assign,
    ]


def run(seed, steps, is_complex):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([6, 8, 12]))
    arrays = inputs(rng, n)
    if is_complex:
        arrays[:2] = [arrays[0] + 1j * arrays[2], arrays[1] * dcc.ucomplex(1 + 1j, (0.1, 0.2), 6)]
        arrays.append(dcc.ucomplex_array(rng.normal(size=n) + 1j, 0.02 + 0.03j, 5))
    pairs = [(array, objects(array)) for array in arrays]
    for _ in range(steps):
        operation = rng.choice(operations(rng, n))
        first, second = pairs[-1 - int(rng.integers(2))], pairs[rng.integers(len(pairs))]
        pairs.append((operation(first[0], second[0]), objects(operation(first[1], second[1]))))
    return pairs[-1], pairs[-2]


def assert_same(array, expected):
    close = {"rtol": 1e-9, "atol": 1e-14}
    np.testing.assert_allclose(array.x, [y.x for y in expected], **close)
    parts = [part for y in expected for part in (y.real, y.imag)[: 1 + np.iscomplexobj(array.x)]]
    np.testing.assert_allclose(array.real.u, [y.real.u for y in expected], **close)
    np.testing.assert_allclose(array.covariance(), covariance_matrix(parts), **close)
    sound = np.abs(array.u) > 1e-9
    dofs = np.array([y.df for y in expected])
    np.testing.assert_allclose(1 / array.df[sound], 1 / dofs[sound], rtol=1e-8, atol=1e-14)
    for ours, theirs in zip(array, expected, strict=True):
        assert (ours - theirs).real.u < 1e-13


@pytest.fixture(autouse=True)
def _strategy(seed, monkeypatch):
    """For two seeds in three, small arrays are made to take the paths that large ones take."""
    if seed % 3:
        monkeypatch.setattr(deferred, "RUN", 5)
    if seed % 3 == 1:  # products stay factored
        monkeypatch.setattr(moments, "COST_OF_WRITING", 30)
        monkeypatch.setattr(jacobian, "_FEW_ENTRIES", -20)
        monkeypatch.setattr(scalars, "_FEW_ELEMENTS", 4)
    if seed % 3 == 2:  # rows are written out, a few at a time
        monkeypatch.setattr(moments, "COST_OF_WRITING", 0)
        monkeypatch.setattr(sparse, "MOST_AT_ONCE", 150)
        monkeypatch.setattr(jacobian, "MOST_TERMS", 4)


@pytest.mark.parametrize("seed", range(24))
def test_real_programs(seed):
    (array, expected), (other, other_expected) = run(seed, 1 + seed % 8, False)
    assert_same(array, expected)
    pairs = list(zip(expected, other_expected, strict=True))
    covariances = [dcc.get_covariance(a, b) for a, b in pairs]
    np.testing.assert_allclose(array.get_covariance(other), covariances, rtol=1e-9, atol=1e-14)
    np.testing.assert_allclose(
        array.covariance(other).diagonal(), covariances, rtol=1e-9, atol=1e-14
    )
    for r, (a, b) in zip(array.get_correlation(other), pairs, strict=True):
        if min(a.u, b.u) > 1e-9:
            assert r == pytest.approx(dcc.get_correlation(a, b), abs=1e-9)


@pytest.mark.parametrize("seed", range(100, 106))
def test_complex_programs(seed):
    assert_same(*run(seed, 1 + seed % 5, True)[0])


@pytest.mark.parametrize("scale", [1e-170, 1e170])
@pytest.mark.parametrize("seed", range(200, 203))
def test_magnitudes_change_neither_dof_nor_correlation(seed, scale):
    array = run(seed, 4, False)[0][0]
    scaled = array * scale
    np.testing.assert_allclose(scaled.u / scale, array.u, rtol=1e-10)
    np.testing.assert_allclose(1 / scaled.df, 1 / array.df, rtol=1e-9, atol=1e-14)
    np.testing.assert_allclose(scaled.correlation(), array.correlation(), atol=1e-10)
    assert math.isfinite(scaled.mean().u)
