"""Cycles, levels, ratios and temperatures give the right number, or a remedy that does."""

import math

import pytest

from chain.jobs import by_monte_carlo
from dcc import ucomplex
from dcc.core import phase
from dcc.errors import DccError, DccWarning
from dcc.model import monte_carlo
from dcc.units import UnitError, parse_unit, unit_as_written
from tests.job_files import evaluated

INPUTS = {
    "torque": (20, "N·m"), "imperial": (20, "lbf·ft"), "speed": (1500, "rpm"), "f": (25, "Hz"),
    "per_min": (1500, "1/min"), "omega": (50 * math.pi, "rad/s"), "P": (math.pi, "kW"),
    "F": (200, "N"), "r": (100, "mm"), "v": (5 * math.pi, "m/s"), "J": (2, "kg·m²"), "E": (2, "J"),
    "time": (10, "ms"), "volume": (2, "L"), "alpha": (0.1, "dB/m"), "alpha_n": (0.1, "Np/m"),
    "L": (10, "m"), "a": (1, "Np"), "b": (3, "dB"), "B": (2, "bel"), "h": (45, "%"),
    "x_CO2": (450, "ppm"), "p": (1000, "hPa"), "t": (150, "°C"), "offset": (0.1, "°C"),
    "angle": (30, "°"), "q": (2, "1"), "x": (0.5, None), "n": (25, "1/s"),
    "hourly": (90000, "1/h"), "east": (179.9, "°"),
}  # fmt: skip
POWER, NEPER = 1000 * math.pi, 20 / math.log(10)


def job(lines, asked=None, **marks):
    """`lines` is the expression of y, or several lines by name."""
    lines = lines if isinstance(lines, dict) else {"y": lines}
    inputs = [
        f"{name} = {{ value = {value!r}, u = {value / 1e4!r}"
        + (f', unit = "{unit}"' if unit else "")
        + f"{marks.get(name, '')} }}"
        for name, (value, unit) in INPUTS.items()
    ]
    model = [f'{name} = "{line}"' for name, line in lines.items()]
    wanted = f'unit = "{asked}"' if asked else ""
    evaluation, warned = evaluated(
        "\n".join(["[inputs]", *inputs, "[model]", *model, "[results]", f"y = {{ {wanted} }}"])
    )
    return evaluation.results[0].number.x, [w for w in warned if "no result depends" not in w]


@pytest.mark.parametrize(
    ("lines", "asked", "value"),
    [
        ("2 * pi * torque * speed", "W", POWER),
        ("torque * speed * 6.2832", "W", 500 * 6.2832),
        ("torque * speed * 360°", "W", POWER),
        ({"w": "torque * speed", "y": "2 * pi * w"}, "kW", math.pi),
        ("torque * omega", "W", POWER),
        ("2 * pi * speed + omega", "rad/s", 100 * math.pi),
        ("torque * (3 * omega - 4 * pi * f)", "W", POWER),
        ("torque * speed / (torque * per_min)", None, 1),
        ("torque * (speed / f)", "N·m", 20),
        ("torque * speed", "N·m·rpm", 30000),
        ("torque / time", "W", 2000),
        ("E * f", "W", 50),
        ("volume * speed", "L/min", 3000),
        ("speed * time", None, 0.25),
        ("speed / 1000", "1/min", 1.5),
        ("pi * 2 * r * speed", "m/s", 5 * math.pi),
        ("J * (2 * pi * speed)**2 / 2", "J", (50 * math.pi) ** 2),
        ("r * f", "m/s", 2.5),
        ("exp(-alpha_n * L)", None, math.exp(-1)),
        ("exp(-alpha * L / 8.686)", None, math.exp(-1 / 8.686)),
        ("exp(-alpha * L * log(10) / 20)", None, 10**-0.05),
        ("exp(a + b)", None, 10 ** ((NEPER + 3) / 20)),
        ("10**((a + b) / 20)", None, 10 ** ((NEPER + 3) / 20)),
        ("10**((b + a) / 20)", None, 10 ** ((NEPER + 3) / 20)),
        ("10**(-0.1 * alpha_n * L)", None, math.exp(-2)),
        ("10**(a * 8.686 / 20)", None, 10 ** (8.686 / 20)),
        ("10**(b / 20 + log10(q))", None, 2 * 10**0.15),
        ("10**B", None, 100),
        ("10**(B / 20)", None, 10),
        ("10**(B * q / 20)", None, 100),
        ("10**(a * q / 20)", None, math.e**2),
        ("2 * pi * torque * n", "W", POWER),
        ("E * n", "W", 50),
        ("20 * log10(2)", "Np", math.log(2)),
        ("10 * log10(q)", "Np", math.log(2) / 2),
        ("20 * log10(q)", "bel", 2 * math.log10(2)),
        ("20 * log10(q) + a", "Np", 1 + math.log(2)),
        ("log(q)", "Np", math.log(2)),
        ("8.686 * log(q)", "dB", 8.686 * math.log(2)),
        ("30 * log10(q)", "dB", 30 * math.log10(2)),
        ("0.5 + 2 * h", None, 1.4),
        ("28.96546 [1] + 12.011 * (x_CO2 - 0.0004 [1])", None, 28.96546 + 12.011 * 5e-5),
    ],
)
def test_the_right_number_draws_no_warning(lines, asked, value):
    found, warned = job(lines, asked)
    assert (found, warned) == (pytest.approx(value, rel=1e-9), [])


FOLLOWED = [
    # What is written and asked for, words of the message, what its remedy leads to, and the value.
    ("torque * speed", "W", "2 * pi * torque * speed", "2 * pi * torque * speed", POWER),
    ("speed * F * r", None, "2 * pi * torque", "2 * pi * speed * F * r", POWER),
    ("speed * F * r", "W", "cycles()", "cycles(speed) * F * r", 500),
    ("torque * speed", "W", "cycles()", "cycles(torque * speed)", 500),
    ("torque * f", "W", "2 * pi", "2 * pi * torque * f", POWER),
    ("torque * per_min", "W", "2 * pi", "2 * pi * torque * per_min", POWER),
    ("imperial * speed", "W", "2 * pi", "2 * pi * imperial * speed", POWER * 1.3558179483314),
    ("P / speed", "N·m", "2 * pi", "P / (2 * pi * speed)", 20),
    ("P / torque", "rpm", "2 * pi", "P / (2 * pi * torque)", 1500),
    ("torque * speed / P", "%", "2 * pi", "2 * pi * torque * speed / P", 100),
    ("2 * P - torque * speed", "kW", "2 * pi", "2 * P - 2 * pi * torque * speed", math.pi),
    ("torque * speed / 9550", "kW", "every number but", "2 * pi * torque * speed", math.pi),
    ("2 * pi * torque * speed / 60000", "kW", "every number", "2 * pi * torque * speed", math.pi),
    ("2 * pi * torque * speed / 9550", "kW", "every number", "2 * pi * torque * speed", math.pi),
    ("2 * pi * torque * f / 1000", "kW", "every number", "2 * pi * torque * f", math.pi),
    ("9550 * P / speed", "N·m", "every number", "P / (2 * pi * speed)", 20),
    ("pi * r * speed / 60000", "m/s", "every number", "pi * r * speed", 2.5 * math.pi),
    ("omega * 60 / (2 * pi)", "rpm", "every number", "omega / (2 * pi)", 1500),
    ("n + omega - n", "rpm", "a cycle is 2π", "(n + omega - n) / (2 * pi)", 1500),
    ("(angle + pi) / time", "Hz", "a cycle is 2π", "(angle + pi) / (2 * pi * time)", 700 / 12),
    ("omega * pi / 4", "rpm", "a cycle is 2π", "omega / (2 * pi) * pi / 4", 375 * math.pi),
    ("2 * pi * f + omega", "rpm", "a cycle is 2π", "(2 * pi * f + omega) / (2 * pi)", 3000),
    ("2 * h - 50", "%", "write 50 [%]", "2 * h - 50 [%]", 40),
    ("per_min", "rad/s", "multiply it by 2 * pi", "2 * pi * per_min", 50 * math.pi),
    ({"c": "f * time", "y": "c + angle"}, "°", "by 2 * pi", "2 * pi * f * time + angle", 120),
    ("exp(-alpha * L)", None, "1 [Np] for", "exp(-alpha * L / 1 [Np])", 10**-0.05),
    ("exp(-alpha * L)", None, "0.5 [Np] for", "exp(-alpha * L / 0.5 [Np])", 10**-0.1),
    ("2.71828**b", None, "1 [Np]", "exp(b / 1 [Np])", 10**0.15),
    ("10**a", None, "20 [dB]", "10**(a / 20 [dB])", math.e),
    ("cosh(b)", None, "1 [Np]", "cosh(b / 1 [Np])", math.cosh(3 / NEPER)),
    ("100 - h", "%", "write 100 [%]", "100 [%] - h", 55),
    ("2 + h", None, "write 2 [1]", "2 [1] + h", 2.45),
    ("h / 100", None, "multiply by 0.01 [1]", "h * 0.01 [1]", 0.45),
    ("1.5 - angle", "rad", "write 1.5 [rad]", "1.5 [rad] - angle", 1.5 - math.pi / 6),
    ("90 - angle", "°", "write 90 [°]", "90 [°] - angle", 60),
    ("t - 0.1", "°F", "write 0.1 [K]", "t - 0.1 [K]", 301.82),
    ("t - 20", "K", "write 20 [°C]", "t - 20 [°C]", 130),
    ("1.00062 + 3.14e-8 * p", None, "p / 1 [Pa]", "1.00062 + 3.14e-8 * p / 1 [Pa]", 1.00376),
    ("t + 273.15", "K", "kelvin(t)", "kelvin(t)", 423.15),
]


@pytest.mark.parametrize(("lines", "asked", "words", "followed", "value"), FOLLOWED)
def test_the_remedy_of_a_refusal_gives_the_right_number(lines, asked, words, followed, value):
    with pytest.raises(DccError) as caught:
        job(lines, asked)
    assert words in str(caught.value)
    assert job(followed, asked) == (pytest.approx(value, rel=1e-9), [])


@pytest.mark.parametrize(
    ("lines", "asked", "words", "followed", "value"),
    [
        ("r * speed", "m/s", "by 2 * pi", "r * 2 * pi * speed", 5 * math.pi),
        ("r * speed", "m/s", "cycles()", "r * cycles(speed)", 2.5),
        ("J * speed**2", "J", "by 2 * pi", "J * (2 * pi * speed)**2", 2 * (50 * math.pi) ** 2),
        ("torque * n", "W", "give it in Hz", "2 * pi * torque * f", POWER),
        ("torque * n", None, "rate in rad/s", "torque * omega", POWER),
        ("torque * hourly", "W", "give it in Hz", "2 * pi * torque * f", POWER),
        ("10**(B / q)", None, "1 [bel]", "10**(B / 1 [bel] / q)", 10),
        (
            "mean(east, 0.1° - east)",
            "°",
            "phase(",
            "phase(mean(polar(1, east), polar(1, 0.1° - east)))",
            -179.95,
        ),
        ("P / n", "N·m", "give it in Hz", "P / (2 * pi * f)", 20),
        ("P / torque", "1/s", "give it in Hz", "P / (2 * pi * torque)", 25),
        ("10**(B / 100)", None, "1 [dB]", "10**(B / 1 [dB] / 100)", 10**0.2),
        ("v / r", "rpm", "divide by 2 * pi", "v / r / (2 * pi)", 1500),
        ("sin(f * time)", "1", "by 2 * pi", "sin(2 * pi * f * time + angle)", 0.75**0.5),
        ("exp(1)**b", None, "1 [Np]", "exp(1)**(b / 1 [Np])", 10**0.15),
        ("speed * time * r", "mm", "by 2 * pi", "2 * pi * speed * time * r", 50 * math.pi),
        ("log(q)", "dB", "20 * log10()", "20 * log10(q)", 20 * math.log10(2)),
        ("log10(q)", "Np", "log() is in Np", "log(q)", math.log(2)),
        ("x_CO2 - 0.0004", "1", "write 0.0004 [1]", "x_CO2 - 0.0004 [1]", 5e-5),
        ("cos(degrees(asin(x)))", None, "radians(", "cos(radians(degrees(asin(x))))", 0.75**0.5),
        ("L * degrees(x)", "m", "radians(", "L * radians(degrees(x))", 5),
    ],
)
def test_the_remedy_of_a_warning_gives_the_right_number(lines, asked, words, followed, value):
    (text,) = job(lines, asked)[1]
    assert words in text
    assert job(followed, asked) == (pytest.approx(value, rel=1e-9), [])


@pytest.mark.parametrize(
    ("line", "asked", "value"),
    [
        ("cos(degrees(asin(x)))", None, 0.75**0.5),
        ("tan(asin(x) * 180 / pi / 2 + 30)", None, 1),
        ("exp(-1j * degrees(asin(x))).imag", None, -0.5),
        ("degrees(asin(x))", "rad", math.pi / 6),
        ("degrees(asin(x)) + 1 [rad]", "rad", 1 + math.pi / 6),
    ],
)
def test_degrees_with_no_unit_are_not_taken_for_radians(line, asked, value):
    found, (text,) = job(line, asked)
    assert found == pytest.approx(value)
    assert "taken in degrees" in text


def test_a_correction_that_is_not_marked_is_named_with_its_remedy():
    assert "is a correction" in job("2 * (t - offset)", "°F")[1][0]
    found, (text,) = job("t - offset", "°F")
    assert found == pytest.approx(269.82)
    assert "temperature difference" in text
    assert "mark it with difference = true" in text
    assert job("t - offset", "°F", offset=", difference = true") == (pytest.approx(301.82), [])


def test_the_air_density_of_cipm_2007_needs_no_unit_on_its_plain_numbers():
    """Picard et al., Metrologia 45, 149, with its saturation pressure and Z as inputs."""
    evaluation, warned = evaluated("""
[inputs]
h = { value = 45, u = 1, unit = "%" }
p = { value = 1000, unit = "hPa" }
p_sv = { value = 2339.2, unit = "Pa" }
[model]
x_v = "h * (1.00062 + 3.14e-8 * p / 1 [Pa] + 5.6e-7 * 20**2) * p_sv / p"
rho = "3.48374e-3 * p / 1 [Pa] / 0.99962 / 293.15 * (1 - 0.378 * x_v)"
[results]
rho = { unit = "1" }
""")
    x_v = 0.45 * (1.00062 + 3.14e-3 + 2.24e-4) * 2339.2e-5
    expected = 348.374 / 0.99962 / 293.15 * (1 - 0.378 * x_v)
    assert (evaluation.results[0].number.x, warned) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("text", "same"),
    [("1/delta_degC", "1/K"), ("ppm/Δ°C", "ppm/K"), ("delta_degC", "K"), ("V/delta_degF", "V/°F")],
)
def test_an_interval_as_pint_writes_it_is_read(text, same):
    assert parse_unit(text).is_same_size(parse_unit(same))


@pytest.mark.parametrize("text", ["/Joule", "/Kelvin", "/degreeCelsius", "/Ohm", "/kilovolt"])
def test_dsi_with_the_wrong_slash_is_never_taken_for_a_reciprocal(text):
    with pytest.raises(UnitError, match="wrong slash"):
        parse_unit(text)
    assert unit_as_written(text).symbol == text


@pytest.mark.parametrize(("text", "same"), [("/K", "1/K"), ("/degC", "1/°C"), ("/kilogram", "kg")])
def test_a_slash_that_has_one_reading_keeps_it(text, same):
    assert parse_unit(text) == parse_unit(same)


@pytest.mark.parametrize("line", ["phase(z)", "atan2(z.imag, z.real)"])
@pytest.mark.parametrize("imag", [0.001, 0, -0.017])
def test_monte_carlo_continues_a_phase_past_its_cut(line, imag):
    evaluation, _ = evaluated(f"""
[inputs]
z = {{ value = "-1{imag:+}j", u = 0.005, unit = "1" }}
[model]
y = "{line}"
[results]
y = {{ unit = "°" }}
""")
    with pytest.warns(DccWarning, match="cut at ±180°"):
        y = by_monte_carlo(evaluation, trials=50_000, digits=1).run["y"]
    assert y.mean == pytest.approx(math.degrees(math.atan2(imag, -1)), abs=0.01)
    assert y.u == pytest.approx(math.degrees(0.005), rel=0.02)


def test_a_program_gets_the_same_phase():
    with pytest.warns(DccWarning, match="cut"):
        y = monte_carlo(phase, [ucomplex(-1 + 0.001j, 0.005)], trials=50_000, digits=1).result
    assert (y.mean, y.u) == pytest.approx((math.pi - 0.001, 0.005), abs=1e-4)


@pytest.mark.parametrize(
    ("angles", "by", "warns"),
    [
        ("179 -179 178 -178", "", True),
        ("10 20 359 1", ", by=site", True),
        ("179 178 -179 -178", ", by=site", False),
        ("0 110 220 330", "", False),
    ],
)
def test_a_mean_of_angles_across_the_cut_draws_a_warning(angles, by, warns):
    rows = "\n".join(map(",".join, zip(["site", *"nnss"], ["a", *angles.split()], strict=True)))
    text = '[table]\nfile = "data.csv"\n[inputs]\na = { column = "a", u = 0.1, unit = "°" }\n'
    _, warned = evaluated(f'{text}[model]\ny = "mean(a{by})"', data=rows)
    assert ["two ends of a turn" in each for each in warned] == [True] * warns


@pytest.mark.parametrize("unit", ["rpm", "1/min", "Hz", "1/s"])
def test_a_generators_efficiency_is_a_ratio_and_its_speed_counts_cycles(unit):
    text = f"""
    inputs.P = {{ value = 2, unit = "kW" }}
    inputs.T = {{ value = 16, unit = "N·m" }}
    inputs.n = {{ value = 25, unit = "{unit}" }}
    model.efficiency = "P / (2 * pi * T * n)"
    model.speed = "P / (2 * pi * T)"
    """
    assert [result.kind for result in evaluated(text)[0].results] == ["ratio", "cycle"]
