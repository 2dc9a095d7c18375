import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import dcc
from dcc import type_a, type_b, ureal, ureal_array
from dcc.errors import DccWarning
from dcc.model import ModelError, monte_carlo, where
from dcc.model.mcm import trial_runs
from dcc.uncertain.metadata import Metadata


def rectangular(x, half_width, df=math.inf, **keywords):
    return ureal(x, type_b.uniform(half_width), df, **keywords)


def quick(model, inputs, trials=200_000, **keywords):
    return monte_carlo(model, inputs, trials=trials, digits=1, **keywords)


def identity(*inputs):
    return inputs


@pytest.mark.parametrize(("last", "end", "valid"), [(1, 3.88, True), (10, 17.0, False)])
def test_sums_of_rectangles_of_jcgm_101(last, end, valid):
    inputs = [rectangular(0, math.sqrt(3) * u) for u in (1, 1, 1, last)]
    y = monte_carlo(lambda *x: sum(x), inputs).result
    assert y.interval() == pytest.approx((-end, end), rel=0.003)
    assert y.validation.interval[1] == pytest.approx(1.959964 * math.sqrt(3 + last**2))
    assert (y.validation.passed, y.stable) == (valid, True)


def test_mass_calibration_of_jcgm_101():
    def mass(m, dm, air, weight, reference):
        return (m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100_000

    inputs = [ureal(100_000, 0.05), ureal(1.234, 0.02), rectangular(1.2, 0.1)]
    y = monte_carlo(mass, [*inputs, rectangular(8000, 1000), rectangular(8000, 50)]).result
    assert (y.first_order.u, y.u) == pytest.approx((0.0539, 0.0754), abs=2e-4)
    assert y.shortest_interval() == pytest.approx((1.0834, 1.3825), abs=0.004)
    assert not y.validation.passed


@pytest.mark.parametrize(
    ("x", "mean", "u", "ends"),
    [(0, 50, 50, (0, 150)), (0.01, 150, 112, (0, 367)), (0.05, 2551, 502, (1590, 3543))],
)
def test_comparison_loss_of_jcgm_101(x, mean, u, ends):
    inputs = [ureal(x, 0.005), ureal(0, 0.005)]
    y = monte_carlo(lambda a, b: 1e6 * (a**2 + b**2), inputs).result
    assert (y.mean, y.u) == pytest.approx((mean, u), rel=0.005)
    assert y.shortest_interval() == pytest.approx(ends, abs=15 if x else 1)


def test_maris_validation_three_ways():
    run = monte_carlo(lambda a, b: a / b, [ureal(1, 0.05), rectangular(1.75, 0.25)])
    declared, sampled, trials = run.three_way()["result"]
    assert declared == pytest.approx((0.571429, 0.055115), abs=1e-6)
    assert sampled == pytest.approx(declared, abs=2e-4)
    assert trials == pytest.approx((0.5754, 0.0559), abs=2e-4)


def test_first_order_on_the_samples_is_monte_carlo_for_a_linear_model():
    x = ureal_array([1.0, 2.0, 4.0], 0.1) + rectangular(0, 1)
    run = quick(lambda x, k: 2 * x - x.mean() + k, [x, ureal(3, 0.2)], 40_000)
    declared, sampled, trials = run.three_way()["result"]
    assert np.array(sampled) == pytest.approx(np.array(trials), rel=1e-9)
    assert np.array(declared) != pytest.approx(np.array(trials), rel=1e-6)


@pytest.mark.parametrize(
    ("metadata", "df", "peer"),
    [
        (Metadata(), math.inf, stats.norm()),
        (Metadata(), 5, stats.t(5)),
        (Metadata(distribution="Uniform"), math.inf, stats.uniform(-(3**0.5), 12**0.5)),
        (Metadata(distribution="triangular"), math.inf, stats.triang(0.5, -(6**0.5), 24**0.5)),
        (Metadata(distribution="U-shaped"), math.inf, stats.arcsine(-(2**0.5), 8**0.5)),
        (Metadata(distribution="disk"), math.inf, stats.semicircular(0, 2)),
        (
            Metadata(distribution="trapezoidal", shape=0.5),
            math.inf,
            stats.trapezoid(0.25, 0.75, -(4.8**0.5), 19.2**0.5),
        ),
    ],
)
@pytest.mark.parametrize("correlated", [False, True])
def test_each_influence_has_its_declared_distribution(metadata, df, peer, correlated):
    x = ureal(0, 1, df, independent=False, metadata=metadata)
    other = ureal(0, 1, independent=False)
    if correlated and df == math.inf:
        dcc.set_correlation(0.6, x, other)
    run = quick(identity, [x, other], 50_000)
    assert stats.kstest(run.samples[0] + run[0].mean, peer.cdf).pvalue > 0.001
    assert run.correlation[0, 1] == pytest.approx(dcc.get_correlation(x, other), abs=0.012)


def test_finite_dof_make_a_rectangles_limits_inexact():
    y = quick(identity, [rectangular(0, 0.05, 2)]).result
    assert y.u == pytest.approx(math.sqrt(0.05**2 / 3 + 0.025**2 / 9), rel=0.004)
    assert 0.07 < y.interval(0.9999)[1] < 0.075


def test_any_sum_within_an_ensemble_is_t_at_its_dof():
    a, b = dcc.multiple_ureal([1, 2], [0.1, 0.1], 4)
    dcc.set_correlation(0.5, a, b)
    y = quick(lambda a, b: a + b, [a, b], 500_000).result
    assert y.interval()[1] - 3 == pytest.approx(stats.t.ppf(0.975, 4) * math.sqrt(0.03), rel=0.006)


def test_ensembles_within_an_array_each_have_their_own_scale():
    x = ureal_array(np.zeros(80), 1, 5, ensembles=np.repeat([0, 1], 40))
    run = quick(lambda x: (x[:40].sum(), x.sum()), [x], 60_000)
    assert run[0].interval()[1] == pytest.approx(stats.t.ppf(0.975, 5) * 40**0.5, rel=0.02)
    two = stats.t.rvs(5, size=(2, 400_000), random_state=2).sum(0)
    assert run[1].interval(0.68)[1] == pytest.approx(np.quantile(two, 0.84) * 40**0.5, rel=0.02)


def test_the_outputs_of_gum_h2_are_correlated_as_printed():
    readings = [
        [5.007, 4.994, 5.005, 4.990, 4.999],
        [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3],
        [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    ]
    run = quick(
        lambda V, i, phi: {"R": V * np.cos(phi) / i, "X": V * dcc.sin(phi) / i, "Z": V / i},
        type_a.multi_estimate_real(readings),
    )
    assert run.correlation[np.triu_indices(3, 1)] == pytest.approx(
        [-0.5884, -0.4853, 0.9925], abs=0.02
    )
    assert run["R"].interval()[1] == pytest.approx(127.73217 + 2.776445 * 0.07107, abs=0.003)


def test_correlated_rectangles_have_the_declared_coefficient():
    a, b = (rectangular(0, 1, independent=False) for _ in range(2))
    dcc.set_correlation(0.6, a, b)
    # The copula's own 0.6 would give 0.582.
    assert quick(identity, [a, b]).correlation[0, 1] == pytest.approx(0.6, abs=0.005)
    dcc.set_correlation(1, a, b)
    assert quick(lambda a, b: a - b, [a, b], 20_000).result.u < 1e-12


def test_what_cannot_be_sampled_as_declared_is_warned_of():
    a, b = rectangular(0, 1, independent=False), ureal(0, 1, independent=False)
    dcc.set_correlation(1, a, b)
    with pytest.warns(DccWarning, match="off by up to 0.02"):
        quick(identity, [a, b], 20_000)
    with pytest.warns(DccWarning, match='"Weibull", which cannot be sampled'):
        quick(identity, [ureal(0, 1, metadata=Metadata(distribution="Weibull"))], 20_000)
    with pytest.warns(DccWarning, match='"few" has two degrees of freedom or fewer'):
        y = quick(identity, [ureal(0, 1, 2, "few")]).result
    assert y.interval()[1] == pytest.approx(4.3027, rel=0.02)
    with pytest.warns(DccWarning, match=r'"few" has two .* \(also fewer\)'):
        quick(identity, [ureal(0, 1, 2, "few"), ureal(0, 1, 1, "fewer")], 20_000)
    with pytest.warns(DccWarning, match="not yet stable"):
        monte_carlo(identity, [ureal(0, 9)], trials=100)


def test_a_shared_standard_is_sampled_once():
    standard = rectangular(0, 10)
    a, b = dcc.result(ureal(10, 0.03) + standard), dcc.result(ureal(11, 0.04) + standard)
    run = quick(lambda a, b: (a, a - b), [a, b])
    assert (run[0].u, run[1].u) == pytest.approx((10 / math.sqrt(3), 0.05), rel=0.005)
    assert run[0].interval()[1] == pytest.approx(19.5, abs=0.05)


def test_an_element_and_its_array_are_one_influence():
    x = ureal_array(np.arange(100.0), 1)
    run = quick(lambda x, third, mean: (x[3] - third, x.mean() - mean), [x, x[3], x.mean()], 1000)
    assert max(run[0].u, run[1].u) < 1e-12
    assert [run[0].validation.passed, run[1].validation.passed] == [True, True]


def test_a_seed_repeats_a_run_with_new_influences():
    means = [quick(np.exp, [ureal(0, 0.1)], 20_000, seed=seed).result.mean for seed in (5, 5, 6)]
    assert means[0] == means[1] != means[2]


def test_more_digits_take_more_trials():
    run = monte_carlo(identity, [ureal(0, 1.2)], digits=3)
    assert run.trials > monte_carlo(identity, [ureal(0, 1.2)]).trials == 1_000_000
    assert run.result.interval() == pytest.approx((-2.35196, 2.35196), abs=0.005)


def test_complex_inputs_and_a_joint_region():
    z = dcc.ucomplex(1 + 2j, (1e-4, 3e-5, 3e-5, 2e-4))
    run = quick(lambda z: z * z.conjugate() / z, [z])
    assert run.covariance == pytest.approx(np.array([[1e-4, -3e-5], [-3e-5, 2e-4]]), abs=1.5e-6)
    assert run["result.imag"].mean == pytest.approx(-2, abs=1e-4)
    assert run.region_factor(0.95) == pytest.approx(math.sqrt(stats.chi2.ppf(0.95, 2)), rel=0.005)


def test_a_ring_has_a_fixed_magnitude():
    z = dcc.ucomplex(0, type_b.uniform_ring(0.3))
    assert quick(abs, [z], 1000).result.interval() == pytest.approx((0.3, 0.3))


def test_a_model_with_no_derivative_has_no_validation():
    y = quick(dcc.hypot, [ureal(0, 0.1), ureal(0, 0.1)]).result
    assert (y.first_order, y.validation) == (None, None)
    assert (y.mean, y.u) == pytest.approx(
        (stats.rayleigh.mean(0, 0.1), stats.rayleigh.std(0, 0.1)), 0.005
    )


def test_extended_values_keep_every_digit():
    f, nominal = ureal("429228004229872.99", 0.08), ureal("429228004229873", 0)
    run = quick(lambda f, f0, s: (f * (1 + s), dcc.sqrt(f / f0) - 1), [f, nominal, ureal(0, 1e-16)])
    assert run[0].u == pytest.approx(math.hypot(0.08, 0.0429228), rel=0.005)
    assert float(run[0].mean - f.x) == pytest.approx(0, abs=1e-3)
    assert run[0].validation.passed
    assert (run[1].mean * 1e17, run[1].u * 1e17) == pytest.approx((-1.1649, 9.319), abs=0.07)


def test_scatter_that_floats_would_round_away_is_kept():
    y = quick(lambda d: (1e9 + d) - 1e9, [ureal(0, 1e-9)], 20_000).result
    assert y.u == pytest.approx(1e-9, rel=0.02, abs=0)


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_range(scale):
    y = quick(lambda x: 2 * x, [ureal(scale, scale / 100)], 20_000).result
    assert y.u / scale == pytest.approx(0.02, rel=0.02)


def test_array_operations_mean_what_they_do_on_estimates():
    def model(x, m):
        both = np.concatenate([x, [1.0]]).reshape(2, 2)
        return (m @ both.T).sum(0), np.stack([x, 2 * x], axis=-1).mean(-1).cumsum(), x[::-1] @ x

    inputs = [ureal_array([1.0, 2.0, 3.0], 1e-3), ureal_array([[1.0, 2.0], [0.0, 3.0]], 2e-3)]
    run = quick(model, inputs, 50_000)
    for at, linear in enumerate(model(*inputs)):
        assert (run[at].mean, run[at].u) == (
            pytest.approx(linear.x, abs=3e-4),
            pytest.approx(linear.u, rel=0.02),
        )


def test_numpys_statistics_and_linear_algebra():
    def model(m, v):
        algebra = np.linalg.det(m), np.linalg.inv(m), np.linalg.solve(m, v)
        return *algebra, m.std(ddof=1), np.mean(v), np.sin(np.array(v)), np.polyval([1, 2, 3], v[0])

    m, v = np.array([[0.0, 2.0], [1.0, 3.0]]), np.array([0.5, 0.7])
    run = quick(model, [ureal_array(m, 1e-6), [ureal(x, 1e-6) for x in v]], 20_000)
    for at, plain in enumerate(model(m, v)):
        assert run[at].mean == pytest.approx(plain, abs=1e-6)


def test_trials_that_do_not_fit_are_binned_in_bounded_memory(monkeypatch):
    x = ureal_array(np.linspace(0, 1, 20), 0.3)
    kept = quick(np.exp, [x], 50_000).result
    monkeypatch.setattr(trial_runs, "_MOST_KEPT", 60_000)
    binned = quick(np.exp, [x], 50_000).result
    assert np.array(binned.interval()) == pytest.approx(np.array(kept.interval()), rel=0.002)
    assert np.diff(binned.shortest_interval(), axis=0) == pytest.approx(
        np.diff(kept.shortest_interval(), axis=0), rel=0.003
    )
    assert binned.probability(1, 2) == pytest.approx(kept.probability(1, 2), abs=0.001)
    peaks = []
    for trials in (80_000, 200_000):
        tracemalloc.start()
        quick(np.exp, [x], trials)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_a_histogram_is_a_density_about_the_mean():
    edges, density = quick(identity, [ureal(7, 2)]).result.histogram(30)
    assert density == pytest.approx(
        np.diff(stats.norm.cdf(edges, 0, 2)) / np.diff(edges), abs=0.006
    )


def test_python_branches_and_black_boxes_run_one_trial_at_a_time():
    def model(x):
        return math.sqrt(x) if x > 0 else 0.0

    x = ureal(0, 1)
    with pytest.raises(ModelError, match="vectorised=False"):
        quick(model, [x])
    slow = quick(model, [x], 10_000, vectorised=False).result
    assert slow.mean == pytest.approx(
        quick(lambda x: where(x > 0, x**0.5, 0), [x], 10_000).result.mean
    )


def test_trials_outside_the_domain_are_never_dropped_silently():
    with pytest.warns(DccWarning, match=r"no value in \d+ of 200000 trials"):
        quick(dcc.sqrt, [ureal(3.7, 1)])
    with pytest.raises(ModelError, match="outside the model's domain"):
        quick(dcc.sqrt, [ureal(1, 1)])


def test_refusals():
    x = ureal(1, 1)
    with pytest.raises(ModelError, match="not among its inputs"):
        quick(lambda y: x * y, [ureal(2, 1)])
    with pytest.raises(ModelError, match="cannot follow"):
        quick(dcc.wrap(math.sin), [x])
    with pytest.raises(ModelError, match="nothing to sample"):
        quick(identity, [ureal(2, 0)])
    for bad in ({"trials": 1}, {"trials": 100.5}, {"seed": -1}, {"coverage": 95}, {"digits": 0}):
        with pytest.raises(ModelError):
            monte_carlo(identity, [x], **bad)


def test_long_tails_do_not_excuse_first_order():
    with pytest.warns(DccWarning, match="few extreme trials"):
        output = monte_carlo(lambda x: 1 / x, [ureal(1, 0.4)], trials=200_000).result
    pole = stats.norm.cdf(0, 1, 0.4)
    ends = 1 / stats.norm.ppf([0.975 + pole, 0.025 + pole], 1, 0.4)
    assert output.interval() == pytest.approx(ends, rel=0.02)
    assert not output.validation.passed


@pytest.mark.parametrize("u", [1e-172, 1e168])
def test_correlation_over_the_whole_range(u):
    run = quick(lambda a, b: (a, a + b), [ureal(0, u), ureal(0, u)], trials=5e4)
    assert run.correlation[0, 1] == pytest.approx(math.sqrt(0.5), abs=0.01)
    assert run.region_factor() == pytest.approx(math.sqrt(stats.chi2.ppf(0.95, 2)), rel=0.02)


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (lambda a, b: ((a > 0) + (b > 0)) * a, 10),
        (lambda a, b: ((a < 0) - (a > 0)) * b, -3),
        (lambda a, b: -(a > 0) * b, -3),
    ],
)
def test_a_comparison_counts_as_zero_or_one_as_it_does_with_floats(model, mean):
    assert model(5.0, 3.0) == mean
    result = quick(model, [ureal(5, 0.1), ureal(3, 0.1)], trials=20_000).result
    assert result.mean == pytest.approx(mean, abs=0.01)
