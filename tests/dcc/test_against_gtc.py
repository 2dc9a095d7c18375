"""GTC as an oracle: the same script must give the same answers under either import."""

import importlib.metadata
import inspect
import math
import operator
import pickle
import random
import warnings

import GTC
import numpy as np
import pytest

import dcc

# docs/from-gtc.md says where these went.
MOVED = {"persistence", "pr"}


def public(module):
    return [name for name in module.__all__ if name not in MOVED]


def assert_takes_the_arguments_of(ours, theirs):
    wanted = inspect.signature(theirs).parameters.values()
    named = [(p.name, p.default) for p in wanted if p.kind is p.POSITIONAL_OR_KEYWORD]
    found = list(inspect.signature(ours).parameters.values())[: len(named)]
    assert [p.name for p in found] == [name for name, _ in named], theirs
    for parameter, (_, default) in zip(found, named, strict=True):
        assert default in (parameter.default, parameter.empty), theirs


@pytest.mark.parametrize(
    "name", ["core", "type_a", "type_b", "reporting", "function", "formatting"]
)
def test_every_public_name_is_here_with_its_arguments(name):
    ours, theirs = getattr(dcc, name), getattr(GTC, name)
    for member in public(theirs):
        assert member in ours.__all__
        found, wanted = getattr(ours, member), getattr(theirs, member)
        if inspect.isfunction(wanted):
            assert_takes_the_arguments_of(found, wanted)
        elif inspect.isclass(wanted):
            assert_takes_the_arguments_of(found, wanted)
            for method in {"x_from_y", "y_from_x"} & set(dir(wanted)):
                assert_takes_the_arguments_of(getattr(found, method), getattr(wanted, method))


def test_importing_everything_gives_gtcs_names():
    names = {}
    exec("from dcc import *", names)
    assert set(public(GTC)) <= set(names)


@pytest.mark.parametrize("make", [lambda m: m.ureal(1, 1), lambda m: m.ucomplex(1, 1)])
def test_numbers_have_every_public_attribute(make):
    ours, theirs = make(dcc), make(GTC)
    for name in dir(theirs):
        if not name.startswith("_"):
            found, wanted = getattr(ours, name), getattr(theirs, name)
            if inspect.ismethod(wanted):
                assert_takes_the_arguments_of(found, wanted)


def test_the_version_is_the_distributions():
    assert dcc.version == importlib.metadata.version("dcc-chain")


def test_named_tuples_have_gtcs_fields():
    for name, wanted in vars(GTC.named_tuples).items():
        if hasattr(wanted, "_fields"):
            assert getattr(dcc.named_tuples, name)._fields == wanted._fields


def assert_same(ours, theirs, rel=1e-9):
    if hasattr(theirs, "is_ureal"):
        assert type(ours).__name__ == type(theirs).__name__
        assert ours.label == (theirs.label or None)
        for name in ("x", "u", "r", "df"):
            assert_same(getattr(ours, name), getattr(theirs, name), rel)
    elif hasattr(theirs, "a_b"):
        assert type(ours).__name__ == type(theirs).__name__
        assert_same(
            *[(f.a_b, f.ssr, f.N, f.slope.get_correlation(f.intercept)) for f in (ours, theirs)],
            rel=1e-6,
        )
    elif isinstance(theirs, tuple | list):
        assert getattr(ours, "_fields", None) == getattr(theirs, "_fields", None)
        assert len(ours) == len(theirs)
        for at, pair in enumerate(zip(ours, theirs, strict=True)):
            if getattr(theirs, "_fields", [""] * len(theirs))[at] != "uid":
                assert_same(*pair, rel)
    elif isinstance(theirs, str | bool | None):
        assert ours == theirs
    else:
        assert ours == pytest.approx(theirs, rel=rel, abs=1e-13)


SETUP = """
a, b, c = ureal(1, 0.1, 4, label="a"), ureal(2, 0.2, label="b"), constant(3, "c")
z, w = ucomplex(1 + 2j, (0.1, 0.2), 5, label="z"), ucomplex(2 - 1j, (0.04, 0.01, 0.01, 0.09), 7, "w")
m, n = result(a * b, "m"), result(z * z, "n")
y, q = m * c + magnitude(z) + w.real, n * a + b
free = lambda: ureal(1, 1, independent=False)
xs, ys = [1, 2, 3, 4, 5, 6], [3.2, 4.3, 7.6, 8.6, 11.7, 12.8]
us = [0.5, 0.5, 0.5, 1.0, 1.0, 1.0]
X, Y = [ureal(x, 0.1) for x in xs], [ureal(*pair) for pair in zip(ys, us)]
zs = [1 + 2j, 1.2 + 2.1j, 0.9 + 1.7j, 1.1 + 2.3j]
"""  # noqa: E501

ANSWERED = """
a, z, w, m, n, y, q, c, constant(1j, "k"), -z, +z, z.conjugate(), a.conjugate(), a.imag, z.real
repr(a), repr(z), repr(c), str(a), str(-a), str(z), str(c), str(constant(1j))
[(k.is_elementary, k.is_intermediate, k.is_ureal, k.is_ucomplex) for k in (a, z, m, n, y, q)]
[f(k) for f in (value, uncertainty, variance, dof) for k in (a, w, q, 3, 3j)], label(z), uid(y)
uid(a) == a.uid, len(uid(m)), z.uid == (z.real.uid, z.imag.uid)
result(a) is a, result(m) is m, result(3), result(ureal(1, 1), "new"), result(n).uid == n.uid
(-a) ** 0.3, 2**z, z**a, a**z, z**w, 1j * a, a / 2j, 3 - z, 1 / z, pow(a, b), pow(-1, 0.5)
(a * 370) % 360, (-a) % 0.3, fmod(-a, 0.3), atan2(a, 2), atan2(-1, -b), mag_squared(-a), magnitude(-a)
phase(z), magnitude(w), mag_squared(w), sqrt(-1 + 0j), sin(1), magnitude(-3), phase(1j), log10(z)
a == 1, a != b, a < b, a >= 1, z == 1 + 2j, z == a, z != w, bool(z), bool(a - 1)
[f(*p) for f in (get_covariance, get_correlation) for p in ((a, y), (a, q), (q, a), (q, z), (w,))]
[f(*p) for f in (get_covariance, get_correlation) for p in ((a, 3), (a, 3j), (3, z), (3, 3))]
[f(*p) for f in (rp.sensitivity, rp.u_component, component) for p in ((y, a), (y, m), (y, z))]
[f(*p) for f in (rp.sensitivity, rp.u_component, component) for p in ((q, a), (q, n), (q, z))]
rp.sensitivity(a, 3), rp.sensitivity(z, 3), rp.u_component(a, 3j), rp.sensitivity(q, z.imag)
rp.budget(y, key="label"), rp.budget(y, reverse=False, max_number=2), rp.budget(m + a, trim=0.6)
rp.budget(y + a, trim=0), rp.budget(y, intermediate=True), rp.budget(m, intermediate=True)
rp.budget(y + a, influences=[a, z, m, c]), rp.budget(3), rp.budget(c), rp.budget(a)
rp.budget(q + a), rp.budget(q, intermediate=True), rp.budget(q + a, influences=[a, z.real, n])
rp.components(y), rp.components(q, max_number=1), rp.components(y, intermediate=True)
[rp.k_factor(df, p) for df in (1, 3.5, 60, 1e7, inf) for p in (68, 95, 99.7)]
[rp.k2_factor_sq(df, p) for df in (1.5, 3, 60, inf) for p in (68, 95)]
[rp.k_to_dof(k) for k in (1.9, 2, 3, 100)], rp.k_to_dof(3, 99), [rp.k2_to_dof(k) for k in (2, 2.6, 9)]
rp.v_bar(w.v), rp.u_bar(-2), rp.u_bar((1, 2, 3, 4)), rp.is_ureal(a), rp.is_ureal(1), rp.is_ucomplex(z)
[(name, f(2.0)) for name, f in tb.distribution.items()], tb.unknown_phase_product(0.1, 0.2)
ta.estimate(ys, "e"), ta.estimate(zs), ta.estimate(range(15)), ta.estimate(Y), ta.estimate([1, 1])
ta.mean(Y), ta.mean(zs), list(ta.mean(np.eye(2), axis=0)), ta.variance_covariance_complex(zs)
[f(data) for f in (ta.standard_deviation, ta.standard_uncertainty) for data in (ys, zs)]
ta.standard_deviation(ys, 8), ta.standard_deviation(zs, 1 + 2j), ta.variance_covariance_complex(xs)
[ta.estimate_digitized([0] * n + t, 1) for n in (2, 3, 4, 30) for t in ([], [1], [1, -1], [3])]
ta.estimate_digitized([1, 2, 2], 1, "d", truncate=True)
(e := ta.multi_estimate_real([xs, ys, us], "xyu")), e[0] * e[1] / e[2]
(e := ta.multi_estimate_complex([zs, ys[:4]], ["p", "q"])), e[0] / e[1], magnitude(e[0] + e[1])
ta.merge(a, ureal(1, 0.3)), ta.merge(z, ucomplex(1 + 2j, 1)), ta.merge(a, b, TOL=2)
(e := multiple_ucomplex([1, 2j], [1, (1, 2)], 5)), set_correlation((0.1, 0.2, 0.3, 0), *e), get_correlation(*e), e[0] * e[1]
(e := ucomplex(1, 1, 6, independent=False)).u, set_correlation(0.5, e), e * (1 + 2j)
set_correlation(0, a, b), set_correlation(0, z, w), fn.mean(Y), tb.mean(iter(Y)), fn.mean([z, w]), fn.sum(Y)
fn.complex_to_seq(1 + 2j), fn.seq_to_complex((1, -2, 2, 1)), fn.seq_to_complex(np.eye(2))
fn.implicit(lambda x: x * exp(x) - y, 0, 5), fn.implicit(lambda x: x - 1, 0, 3)
[fn.mul2(*p, e) for p in ((a, b), (a - 1, b), (m, Y[0] - 3), (ucomplex(1 + 2j, 0.3, 5), b)) for e in (False, True)]
fn.mul2(ucomplex(1 + 2j, 0.3, 5), ucomplex(3 - 1j, 0.4)).u, fn.mul2(ucomplex(0, 1), ucomplex(0, 1))
ta.line_fit(xs, ys, "L"), ta.line_fit_wls(xs, ys, us), ta.line_fit_wls(xs, ys, us, 7), ta.line_fit(X, Y)
ta.line_fit_rwls(xs, ys, us), ta.line_fit_rwls(xs, ys, us, 7), ta.line_fit_wtls(xs, ys, us, us, dof=4)
tb.line_fit(xs, Y), tb.line_fit(X, Y), tb.line_fit_wls(X, Y), tb.line_fit_wls(xs, Y, xs)
tb.line_fit_wtls(X, Y), tb.line_fit_wtls(X, Y, us, us, (1, 2))
(f := ta.line_fit(xs, ys)).x_from_y([5, 6], "x", "y"), f.y_from_x(b, "s", "y"), str(f).split("Sum")[0]
ta.line_fit_wls(xs, ys, us, 7).x_from_y([5, 6], 0.7), ta.line_fit_rwls(xs, ys, us).x_from_y([5, 6], 0.7)
(f := tb.line_fit(xs, Y)).x_from_y(Y[:2]), f.y_from_x(b)
[apply_format(k, create_format(k, 1, 1, 2)) for k in (y, q, c)], repr(create_format(z, 3, style="U", type="e", width=3))
[to_string(k, create_format(a, type=t)) for k in (3.14159, 3, 1 + 2.5j, w.u, q, c) for t in "fe"]
"""  # noqa: E501

REFUSED = """
ureal(nan, 1); ureal(inf, 1); ureal(1, -1); ureal(1, inf); ureal(1, nan); ureal(1, 1, 0.5)
ureal(1, 1, nan); ureal(1j, 1); ureal(a, 1); ureal(1, a); ureal(1, "1"); constant(a); constant("a")
ucomplex(nan, 1); ucomplex(1, -1); ucomplex(1, 1j); ucomplex(1, 1, 0.5); ucomplex(1, (1, 2, 3))
ucomplex(1, (1, 0.2, 0.3, 4)); ucomplex(1, (1, 5, 5, 4)); ucomplex(1, (-1, 0, 0, 4))
multiple_ureal([1], [1, 2], 3); multiple_ucomplex([1], [1], 3, ["a", "b"]); result("a"); result([a])
set_correlation(0.5, a, b); set_correlation(0.5, b, ureal(1, 1)); set_correlation(1.5, free(), free())
set_correlation(0.5, ureal(1, 1, 3, independent=False), free()); set_correlation(0.5, z)
set_correlation(0.5, a, z); set_correlation(0.5, z, a); set_correlation(0.5, a, 3)
set_correlation(0.5, 3, a); set_correlation(0.5, a); set_correlation(0.5, z, w)
get_correlation(a, "a"); get_correlation("a", a); rp.sensitivity(y, a * b); rp.sensitivity(3, a)
rp.u_component(q, z * 2); rp.budget(y, influences=[3]); rp.budget(y, influences=[a * b])
rp.budget(y, influences=[a], intermediate=True); rp.budget(y, key="x")
float(a); complex(z); hash(a); hash(z); z < w; a // 2; round(a); z % 2; atan2(z, 1); math.sin(a)
sqrt(-a); log(-a); sqrt(-1); a / 0; (a - 1) ** -1; 1 / (a - 1); z / 0; sqrt(a - 1); acos(a); magnitude(z - z.x)
rp.k_factor(0.5); rp.k_factor(3, 100); rp.k_factor(nan); rp.k2_factor_sq(1); rp.k_to_dof(-1)
rp.k_to_dof(2, 101); rp.k2_to_dof(100); rp.v_bar((1, 2)); rp.u_bar((1, 2))
ta.variance_covariance_complex([1j]); ta.estimate_digitized(zs, 1)
ta.estimate([1]); ta.estimate([]); ta.standard_deviation([]); ta.standard_deviation([1]); ta.mean([])
ta.multi_estimate_real([[1, 2], [1, 2, 3]]); ta.multi_estimate_real([[1, 2], [1, 3]], ["a"])
ta.estimate_digitized([1], 1); ta.merge(a, b); fn.mean([]); fn.mul2(a, 3); fn.mul2(a, m); fn.mul2(z, b)
fn.seq_to_complex((1, 2, 3, 4)); fn.seq_to_complex((1, 2, 3)); fn.seq_to_complex(3)
fn.implicit(lambda x: x - a, 2, 3); fn.implicit(lambda x: x - a, 3, 0)
ta.line_fit([1, 2], [1, 2]); ta.line_fit(xs, ys[1:]); ta.line_fit([1] * 6, ys); tb.line_fit(xs, ys)
ta.line_fit_wls(xs, ys, us[1:]); ta.line_fit_wls(xs, ys, [0] * 6); ta.line_fit_wls(xs, ys, us, 0)
tb.line_fit(xs, Y[1:]); tb.line_fit_wtls(X, Y, us); format(a, "d"); format(a, "xyz"); format(a, ".0f")
create_format(a, style="x"); create_format(a, foo=0); create_format(a, type="n", grouping=",")
apply_format(3.1, create_format(a))
"""  # noqa: E501


def run(library, expression):
    names = {name: getattr(library, name) for name in public(GTC)} | {"np": np}
    with warnings.catch_warnings(action="ignore"):
        exec(SETUP, names)
        return eval(f"({expression})", names)


@pytest.mark.parametrize("expression", ANSWERED.strip().splitlines())
def test_a_script_gives_the_same_answers(expression):
    assert_same(run(dcc, expression), run(GTC, expression))


@pytest.mark.parametrize("expression", REFUSED.strip().replace("\n", "; ").split("; "))
def test_a_script_fails_with_the_same_exception(expression):
    kinds = (ArithmeticError, AssertionError, AttributeError, RuntimeError, TypeError, ValueError)
    with pytest.raises(kinds) as theirs:
        run(GTC, expression)
    with pytest.raises(theirs.type):
        run(dcc, expression)


SMOOTH = [
    "sin",
    "cos",
    "atan",
    "tanh",
    "asinh",
    "exp",
    "sinh",
    "cosh",
    "tan",
    "asin",
    "acos",
    "atanh",
]
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv]


def random_model(library, seed, with_complex):
    """Inputs of every kind, then operations on any of the numbers so far."""
    rng = random.Random(seed)

    def x():
        return rng.uniform(0.3, 2) * rng.choice([-1, 1])

    def u():
        return rng.uniform(0.01, 0.1)

    def dof():
        return rng.choice([3, 7.5, 40, math.inf])

    pool = [library.ureal(x(), u(), dof(), label=f"x{at}") for at in range(3)]
    pairs = [
        library.multiple_ureal([x(), x()], [u(), u()], rng.randint(2, 9), ["e0", "e1"]),
        [library.ureal(x(), u(), label=name, independent=False) for name in ("c0", "c1")],
    ]
    for pair in pairs:
        library.set_correlation(rng.uniform(-0.9, 0.9), *pair)
        pool += pair
    if with_complex:
        between = rng.uniform(-1e-3, 1e-3)
        pool.append(library.ucomplex(complex(x(), x()), (u(), u()), dof(), "z0"))
        pool.append(
            library.ucomplex(complex(x(), x()), (2e-3, between, between, 3e-3), dof(), "z1")
        )
        pair = library.multiple_ucomplex([complex(x(), x()), 1j], [u(), u()], 6, ["z2", "z3"])
        library.set_correlation([rng.uniform(-0.4, 0.4) for _ in range(4)], *pair)
        pool += pair
    inputs = list(pool)
    for _ in range(14):
        a, b, kind = rng.choice(pool[-4:]), rng.choice(pool), rng.random()
        size = 1.1 + abs(a.x)
        if kind < 0.55:
            pool.append(rng.choice(OPERATORS)(a / size, b + 2 * abs(b.x) + 0.1))
        elif kind < 0.8:
            pool.append(getattr(library, rng.choice(SMOOTH))(a / size))
        elif kind < 0.9:
            function = getattr(library, rng.choice(["sqrt", "log", "log10", "acosh", "magnitude"]))
            pool.append(library.result(function(a + size)))
        else:
            pool.append((a + size) ** (b / (1 + abs(b.x))))
    return inputs, pool[-1] + pool[-2] * 0.7, pool[-3] * 2


@pytest.mark.parametrize("with_complex", [False, True])
def test_random_models_agree_in_value_covariance_dof_and_budget(with_complex):
    dofs_compared = 0
    for seed in range(100):
        views, results = [], []
        for library in (dcc, GTC):
            inputs, y, other = random_model(library, seed, with_complex)
            # GTC's whole budget of a complex result leaves correlated inputs out.
            options = {"influences": inputs} if y.is_ucomplex else {}
            budget = library.rp.budget(y, key="label", trim=1e-9, **options)
            views.append((y.x, y.u, y.v, library.get_covariance(y, other), budget))
            results.append(y)
        assert_same(*views, rel=1e-8)
        try:
            expected = results[1].df
        except AssertionError:  # GTC's own, for some complex results of real ensembles
            continue
        assert results[0].df == pytest.approx(expected, rel=1e-8)
        dofs_compared += 1
    assert dofs_compared > 40


SPECS = [
    "",
    "f",
    ".1f",
    ".3F",
    "e",
    ".3E",
    "g",
    ".1g",
    "G",
    "n",
    "%",
    ".1%",
    "+.2f",
    " .3e",
    "20.2f",
]
SPECS += ["*^34.2e", "0>30f", ",f", "_f", "#.1f", "#.1e", "eU", "eL", "fL", "%L", "gU", ".4", "U"]


def test_random_numbers_format_as_in_gtc():
    rng = random.Random(1)
    for _ in range(40):
        u = 10 ** rng.uniform(-7, 5)
        x = rng.choice([-1, 1]) * u * 10 ** rng.uniform(0.3, 6)
        z, pair = complex(x, x * rng.uniform(1, 9)), (u, u * rng.uniform(1, 2))
        for make in (
            lambda m: m.ureal(x, u),  # noqa: B023
            lambda m: m.constant(x),  # noqa: B023
            lambda m: m.ucomplex(z, pair),  # noqa: B023
        ):
            ours, theirs = make(dcc), make(GTC)
            assert [format(ours, s) for s in SPECS] == [format(theirs, s) for s in SPECS]


@pytest.mark.parametrize("name", GTC.type_b.distribution)
def test_each_distribution_has_gtcs_standard_uncertainty(name):
    assert dcc.type_b.distribution[name](0.3) == pytest.approx(GTC.type_b.distribution[name](0.3))


@pytest.mark.parametrize(
    ("call", "released"),
    [
        (lambda m: m.ureal("abc", 1), ValueError),
        (lambda m: m.ucomplex(1j, "abc"), ValueError),
        (lambda m: m.ureal("nan", 1), ValueError),
        (lambda m: m.ureal("1.5", "abc"), ValueError),
        (lambda m: m.ucomplex(1j, ["a", "b", "c", "d"]), ValueError),
        (lambda m: m.phase("abc"), AttributeError),
        (lambda m: m.mag_squared("abc"), AttributeError),
        (lambda m: m.function.seq_to_complex([[1, -2], [2]]), ValueError),
        (lambda m: m.function.sum(5), TypeError),
        (lambda m: m.type_a.mean(5), TypeError),
        (lambda m: m.reporting.u_component(z := 2 * m.ucomplex(1, 1), z.real), RuntimeError),
        (lambda m: m.function.mean(5), TypeError),
    ],
)
def test_an_error_is_of_gtcs_type_and_still_of_the_released_one(call, released):
    with pytest.raises((TypeError, RuntimeError)) as theirs:
        call(GTC)
    with pytest.raises(released) as ours:
        call(dcc)
    assert isinstance(ours.value, theirs.type)


@pytest.mark.parametrize("m", [GTC, dcc])
def test_an_exact_step_has_no_component_and_a_plain_number_takes_no_label(m):
    assert m.reporting.u_component(3 * m.ureal(1, 0.1), 2 * m.constant(1)) == 0
    with pytest.warns(RuntimeWarning):
        assert m.result(3.0, "z") == 3.0


@pytest.mark.parametrize("m", [GTC, dcc])
def test_the_result_of_an_array_labels_its_elements(m):
    for make in (m.ureal, m.ucomplex):
        inputs = m.la.uarray([[make(x, 0.1) for x in row] for row in ((1, 2), (3, 4))])
        for array in (inputs * inputs, inputs):
            assert [z.label for z in m.result(array, "z").flat] == ["z[0]", "z[1]", "z[2]", "z[3]"]


def test_an_array_of_inputs_takes_a_label_only_whole_and_only_once():
    readings = dcc.ureal_array([1.0, 2.0], 0.1)
    first = readings[0]
    assert dcc.result(readings[::-1], "r")[0].label is None
    assert (dcc.result(readings, "z")[1].label, first.label) == ("z[1]", "z[0]")
    assert dcc.result(readings, "w")[1].label == "z[1]"


@pytest.mark.parametrize("m", [GTC, dcc])
def test_the_sensitivities_of_an_array_are_an_uncertain_array(m):
    x = m.la.uarray([m.ureal(1, 0.1), m.ureal(2, 0.25)])
    slopes, components = m.reporting.sensitivity(x * x, x), (x * x).u_component(x)
    assert isinstance(slopes, type(x))
    assert isinstance(components, type(x))
    assert [list(slopes), list(slopes.x), list(slopes.u)] == [[2, 4], [2, 4], [0, 0]]
    assert list(m.uncertainty(slopes * x)) == list(m.value(components)) == [0.2, 1.0]
    assert list(x.u_component(m.la.uarray([2 * m.constant(1)] * 2))) == [0, 0]


def test_the_sensitivities_of_an_array_are_still_a_numpy_array():
    x, z = dcc.ureal_array([1.0, 2.0], 0.1), dcc.ucomplex(1j, 0.1)
    slopes = (x * x).sensitivity(x)
    assert isinstance(slopes, np.ndarray)
    assert (repr(slopes), type(slopes.sum())) == ("array([2., 4.])", np.float64)
    for plain in (2 * slopes, dcc.sqrt(slopes), pickle.loads(pickle.dumps(slopes))):
        assert (type(plain), plain.dtype) == (np.ndarray, float)
    assert (x * z).sensitivity(z).ii.tolist() == [1, 2]
