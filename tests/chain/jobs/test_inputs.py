"""Each kind of input, and the options of a result."""

import cmath
import math
import random
from decimal import Decimal

import numpy as np
import pytest

from dcc.certificate.expansion import expand
from dcc.errors import CorrelationError, DccError
from dcc.uncertain.extended import to_decimal
from tests.job_files import evaluated, numbers, one_line

approx = pytest.approx


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ("", 0),
        ("u = 0.3", 0.3),
        ("U = 0.6, k = 3", 0.2),
        ("U = 1.959964, coverage = 0.95", 1),
        ('U = 2.776445, coverage = "95 %", dof = 4', 1),
        ('half_width = 3, distribution = "rectangular"', math.sqrt(3)),
        ('half_width = 6, distribution = "Triangular"', math.sqrt(6)),
        ('half_width = 2, distribution = "arcsine"', math.sqrt(2)),
        ('half_width = 3, distribution = "trapezoidal", beta = 1', math.sqrt(3)),
        ("resolution = 12", math.sqrt(12)),
        ('u = "5 mV", unit = "V"', 0.005),
        ('U = "2 %", k = 2, relative = true, unit = "V"', 0.5),
        ('u = "2 %", unit = "%"', 2),
        ('u = "0.9 °F", unit = "°C"', 0.5),
    ],
)
def test_ways_to_state_an_uncertainty(keys, u):
    y = numbers(one_line("x", x=", ".join(filter(None, ["value = -50", keys]))))["y"]
    assert (y.x, y.u) == (-50, approx(u, rel=1e-6))


def test_each_run_makes_new_influences():
    job = one_line("x", x="value = 1, u = 0.1")
    assert (numbers(job)["y"] - numbers(job)["y"]).u == approx(0.1 * math.sqrt(2))


def test_an_exact_input_has_a_sensitivity():
    evaluation, _ = evaluated(one_line("k * x", k="value = 2", x="value = 3, u = 0.1"))
    rows = [(r.label, r.sensitivity, r.component) for r in evaluation.budgets["y"].influences]
    assert rows == [("x", 2, 0.2), ("k", 3, 0)]


PAIR = """
[inputs]
a = { value = 1, u = 0.1, dof = 4 }
b = { value = 2, u = 0.1, dof = 4 }
[model]
y = "a + b"
"""


def test_correlated_inputs_have_dof_only_within_an_ensemble():
    y = numbers('ensembles = [["a", "b"]]\ncorrelations = [["a", "b", 0.5]]' + PAIR)["y"]
    assert (y.u, y.df) == (approx(0.173205, abs=1e-6), approx(4))
    assert math.isnan(numbers('correlations = [["a", "b", 0.5]]' + PAIR)["y"].df)


def test_impossible_correlations_are_refused_by_name():
    top = 'correlations = [["a", "b", -0.8], ["b", "c", -0.8], ["a", "c", -0.8]]\n'
    with pytest.raises(CorrelationError, match='"a", "b", "c"'):
        numbers(top + one_line("a", **dict.fromkeys("abc", "value = 1, u = 1")))


@pytest.mark.parametrize(
    ("top", "b", "cause"),
    [
        ('ensembles = [["a", "b"]]', "readings = [1, 2]", "as many readings"),
        ('ensembles = [["a", "b"]]', "value = 1, u = 1, dof = 2", "as many readings"),
        ('ensembles = [["a", "b"], ["b"]]', "readings = [1, 2, 4]", "listed twice"),
        (
            'ensembles = [["a", "b"]]\ncorrelations = [["b", "a", 0]]',
            "readings = [1, 2, 4]",
            "already",
        ),
    ],
)
def test_an_ensemble_that_cannot_be(top, b, cause):
    with pytest.raises(DccError, match=cause):
        numbers(top + "\n" + one_line("a + b", a="readings = [1, 2, 3]", b=b))


def test_what_no_result_uses_is_named():
    job = PAIR.replace('y = "a + b"', 'y = "2 * a"\nsum = "a + b"\n[results]\ny = {}')
    assert [text.split(": ")[-1] for text in evaluated(job)[1]] == [
        "no result depends on the input b.",
        "no result depends on the line sum.",
    ]


@pytest.mark.parametrize(
    ("options", "U"),
    [("", 0.2869315), ("k = 3", 0.3), ("coverage = 0.95", 0.2776445), ('U_floor = "500 mV"', 0.5)],
)
def test_expanded_uncertainty(options, U):
    job = one_line("x", options, x='value = 1, u = 0.1, dof = 4, unit = "V"')
    assert expand(evaluated(job)[0].results[0]).U[0] == approx(U, rel=1e-5)


@pytest.mark.parametrize(
    ("expression", "inputs", "exact"),
    [
        ("f", {"f": "value = 429228004229872.99, u = 0.08"}, "429228004229872.99"),
        ("f", {"f": 'value = "429 228 004 229 872.99", u = 0.08'}, "429228004229872.99"),
        (
            "f + d",
            {"f": "value = 429228004229873", "d": "value = -0.01, u = 0.08"},
            "429228004229872.99",
        ),
        (
            "f - g",
            {"f": "value = 429228004229873.1, u = 0.08", "g": "value = 429228004229873"},
            "0.1",
        ),
        ("d + 429228004229873 - 429228004229872", {"d": "value = -0.01, u = 0.08"}, "0.99"),
        ("f", {"f": "readings = [429228004229872.91, 429228004229873.07]"}, "429228004229872.99"),
    ],
)
def test_every_digit_is_kept_where_a_float_would_lose_one(expression, inputs, exact):
    y = numbers(one_line(expression, **inputs))["y"]
    assert abs(to_decimal(y.x) - Decimal(exact)) < Decimal("1e-30")
    assert y.u == approx(0.08, rel=1e-12)


def test_a_change_of_unit_keeps_every_digit():
    job = one_line("f", 'unit = "THz"', f='value = 429228004229872.99, u = 0.08, unit = "Hz"')
    assert to_decimal(numbers(job)["y"].x) == Decimal("429.22800422987299")


def test_ordinary_jobs_stay_in_floats():
    assert type(numbers(one_line("x / 3", x="value = 10000.053, u = 1e-5"))["y"].x) is float


def test_halls_magnitude_of_a_complex_input():
    z = 'value = "0.2 + 0j", covariance = [[0.1, 0.05], [0.05, 0.1]], dof = 10'
    y = numbers(one_line("abs(z)", z=z))["y"]
    assert (y.x, y.u, y.df) == (0.2, approx(math.sqrt(0.1)), approx(10))


def test_willink_and_halls_complex_degrees_of_freedom():
    inputs = {
        "a": 'value = "1j", covariance = [[0.96, -0.34], [-0.34, 0.27]], dof = 5',
        "b": 'value = "1j", covariance = [[0.51, 0.33], [0.33, 0.31]], dof = 3',
        "c": 'value = "1j", covariance = [[0.45, 0.28], [0.28, 1.65]], dof = 6',
    }
    assert numbers(one_line("a + b + c", **inputs))["y"].df == approx(11.341, abs=1e-3)


def test_complex_values_have_units():
    job = one_line(
        "polar(V, phi) / I + 2j * 1 [Ω]",
        'unit = "kΩ"',
        V='value = 2, u = 0.02, unit = "V"',
        phi='value = 30, unit = "°"',
        I='value = "1e-1 - 2e-1j", unit = "mA"',
    )
    expected = cmath.rect(2, math.pi / 6) / (0.1 - 0.2j)
    y = numbers(job)["y"]
    assert y.x == approx(expected + 0.002j)
    assert y.u == approx((abs(expected.real) / 100, abs(expected.imag) / 100))


def test_complex_readings_join_an_ensemble():
    inputs = {"z": 'readings = ["1+1j", "2+3j", "4+2j"]', "x": "readings = [1, 3, 2]"}
    y = numbers('ensembles = [["z", "x"]]\n' + one_line("z.real + z.imag - x", **inputs))["y"]
    assert (y.u, y.df) == (approx(np.std([1, 2, 4], ddof=1) / math.sqrt(3)), approx(2))


def test_a_vector_with_a_covariance_matrix_and_a_unit_for_each_element():
    p = 'value = [1, 2], covariance = [[4, -1], [-1, 1]], units = ["V", "mV/K"], dof = 7'
    y = numbers(one_line("p @ [1, 3000 [K]]", p=p))["y"]
    assert (y.x, y.v, y.df) == (approx(7), approx(4 + 9 - 6), approx(7))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("covariance = [[1, 0]]", "2 rows of 2"),
        ("covariance = [[1, 0.5], [0.2, 1]]", "symmetric"),
        ("covariance = [[1, 2], [2, 1]]", "above 1"),
        ("u = 1, correlation = [[2, 0], [0, 1]]", "diagonal"),
        ("u = [1, 2, 3]", "shape of value"),
    ],
)
def test_a_matrix_that_cannot_be(keys, cause):
    with pytest.raises(DccError, match=rf"\[inputs\] p.*{cause}"):
        numbers(one_line("p[0]", p=f"value = [1, 2], {keys}"))


def test_a_model_of_a_thousand_lines_in_reverse_order():
    lines = [f'y{i} = "y{i - 1} + x"' for i in range(1000, 0, -1)]
    evaluation, _ = evaluated("\n".join(["inputs.x = {value=1, u=1}", "[model]", "y0 = 0", *lines]))
    assert evaluation.results[0].number.u == 1000
    assert [node.u for node in evaluation.nodes[1:]] == list(range(1001))
    steps = evaluation.budgets["y1000"].intermediates
    assert [(row.label, row.component) for row in steps[:2]] == [("y999", 999), ("y998", 998)]


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ("U = 0.2, k = 2", [0.1, 0.1]),
        ('U = ["20 mV", 0.4], k = 2, unit = "V"', [0.01, 0.2]),
        ('half_width = [3, 6], distribution = "rectangular"', [3**0.5, 12**0.5]),
        ('u = "1 %", relative = true', [0, 0.05]),
        ('u = "1 mV", units = ["V", "mV"]', [0.001, 0.001]),
    ],
)
def test_a_vector_states_its_uncertainty_as_a_single_value_does(keys, u):
    y = numbers(one_line("x", x=f"value = [0, 5], {keys}"))["y"]
    assert y.u.tolist() == approx(u)


@pytest.mark.parametrize(
    "keys",
    [
        'value = "1 + j", covariance = [0.01, 0, 0.04]',
        'value = "1 + j1", covariance = [0.01, 0, 0, 0.04]',
        'value = "1+1i", u = [0.1, "±0.2"]',
    ],
)
def test_ways_to_write_a_complex_input(keys):
    z = numbers(one_line("x", x=keys))["y"]
    assert (z.x, z.real.u, z.imag.u) == approx((1 + 1j, 0.1, 0.2))


@pytest.mark.parametrize(
    ("keys", "result"),
    [
        ('value = 2, u = "0.01 %", unit = "mV/V"', ""),
        ('value = "3 + 4j", u = "1 %"', ""),
        ('readings = [2], s = "1 %"', ""),
        ("value = 10, u = 0.1", 'U_floor = "5 %"'),
    ],
)
def test_a_per_cent_that_may_or_may_not_be_relative_is_refused(keys, result):
    with pytest.raises(DccError, match="relative"):
        numbers(one_line("x", result, x=keys))


def test_a_k_that_implies_degrees_of_freedom_asks_for_them():
    keys = "value = 3, U = 0.02, coverage = 0.95, k = "
    [said] = evaluated(one_line("x", x=keys + "2.776"))[1]
    assert "add dof = 4 " in said  # JCGM 100, table G.2
    for rest in ("2", "2.776, dof = 4"):
        assert not evaluated(one_line("x", x=keys + rest))[1]


@pytest.mark.parametrize(
    ("expression", "keys", "value"),
    [
        ("(x + 1e20) - 1e20", "value = 1.5, u = 0.1", 1.5),
        ("1 - cos(x)", "value = 1e-9, u = 1e-11", 5e-19),
        ("sqrt(1e8**2 + x**2) - 1e8", "value = 1, u = 0.01", 5e-9),
    ],
)
def test_digits_that_cancel_within_a_line_are_not_lost(expression, keys, value):
    assert float(numbers(one_line(expression, x=keys))["y"].x) == approx(value, rel=1e-12, abs=0)


def test_complex_readings_keep_every_digit():
    readings = ", ".join(f'"429228004229872.{x} + {y}j"' for x, y in ((99, 1), (91, 2), (95, 3)))
    z = numbers(one_line("x", x=f"readings = [{readings}]"))["y"]
    assert round(to_decimal(z.real.x), 9) == Decimal("429228004229872.95")
    assert (z.real.u, z.df) == approx((0.04 / math.sqrt(3), 2))
    assert z.real.get_correlation(z.imag) == approx(-0.5)


def test_a_single_value_keeps_its_digits_beside_a_table():
    job = """
    table.file = "data.csv"
    inputs.x = { column = "x", u = 1 }
    inputs.f = { value = 429228004229872.51, u = 0.08 }
    inputs.shift = { value = 1e-16, u = 1e-17 }
    model = { y = "2 * x", g = "f * (1 + shift)" }
    """
    evaluation, warned = evaluated(job, data="x\n1\n2\n")
    g = to_decimal(evaluation.results[1].number.x)
    assert (round(g, 4), warned) == (Decimal("429228004229872.5529"), [])
    _, (warning,) = evaluated(job.replace("872.51", "872.5"), data="x\n1\n2\n")
    assert "rounding shows" in warning


def test_a_choice_with_a_complex_arm_is_complex():
    job = one_line("where(x > 9, z, x)**2", x="value = 3, u = 0.1", z='value = "1+2j", u = 0.1')
    y = numbers(job)["y"]
    assert (y.x, y.real.u, y.imag.u) == approx((9, 0.6, 0))


@pytest.mark.parametrize("seed", range(4))
def test_each_line_of_a_long_model_has_the_u_and_dof_that_gtc_gives(seed):
    """Most inputs are used once; some are shared, correlated, or met again much later."""
    GTC, draw = pytest.importorskip("GTC"), random.Random(seed)
    sizes = {f"x{n}": (draw.uniform(0.1, 1), draw.choice([3, 8, math.inf])) for n in range(130)}
    sizes |= {"x5": (0.5, math.inf), "x60": (0.7, math.inf)}
    known = {
        n: GTC.ureal(1, *size, independent=n not in ("x5", "x60")) for n, size in sizes.items()
    }
    GTC.set_correlation(-0.8, known["x5"], known["x60"])
    lines = {"s0": "x0"}
    for n in range(1, 130):
        again = draw.choice(["0"] * 20 + [f"x{draw.randrange(n)}", f"s{draw.randrange(n)}"])
        lines[f"s{n}"] = f"0.98 * s{n - 1} + x{n} * x1 - 0.5 * {again}"
    for name, line in lines.items():
        known[name] = eval(line, {}, known)
    text = [
        'correlations = [["x5", "x60", -0.8]]',
        *(f'inputs.{n} = {{ value = 1, u = {u}, dof = "{dof}" }}' for n, (u, dof) in sizes.items()),
        *(f'model.{name} = "{line}"' for name, line in lines.items()),
    ]
    evaluation, _ = evaluated("\n".join(text))
    found = [(node.name, node.u, node.dof) for node in evaluation.nodes]
    found += [(row.label, row.u, row.dof) for row in evaluation.budgets["s129"].intermediates]
    assert len(found) == 2 * 130 + 129
    for name, u, dof in found:
        assert (u, dof) == pytest.approx((known[name].u, known[name].df), rel=1e-9), name
