"""dcc eval"""

import json
import math
from decimal import Decimal

import pytest

from tests.job_files import one_line
from tests.laboratories import Laboratory, run

approx = pytest.approx

JOB = """
[inputs]
a = { value = 3, u = 0.3, unit = "V", description = "\\u202e[red]" }
b = { value = 2000, u = 200, dof = 4, unit = "mV" }
[model]
y = "a - twice"
twice = "2 * b"
[results]
y = { name = "Output\\u009b2J" }
"""


def evaluate(folder, text, *options, code=0):
    (folder / "job.toml").write_text(text, "utf-8")
    return run("eval", folder / "job.toml", *options, code=code)


def test_json_has_the_result_its_budget_and_every_node(tmp_path):
    document = evaluate(tmp_path, JOB, "--json").json
    (y,) = document["results"]
    assert (document["id"], document["issuer"], y["key"], y["unit"]) == (None, None, "y", "V")
    assert (y["value"], y["u"], y["dof"]) == approx((-1, 0.5, 4 * (0.5 / 0.4) ** 4))
    assert y["U"] == approx(y["k"] * 0.5)
    rows = [(row["label"], row["sensitivity"], row["u"]) for row in y["budget"]]
    assert rows == [("b", approx(-0.002), approx(0.4)), ("a", 1, 0.3)]
    assert {node["name"]: node["u"] for node in document["nodes"]} == approx(
        {"a": 0.3, "b": 200, "twice": 400, "y": 0.5}
    )


def test_text_holds_no_control_character_of_the_users(tmp_path):
    text = evaluate(tmp_path, JOB).out
    assert "y = (-1.0 ± 1.1) V" in text
    assert all(character.isprintable() for character in text.replace("\n", ""))


def test_infinite_and_undefined_degrees_of_freedom(tmp_path):
    (y,) = evaluate(tmp_path, JOB.replace("dof = 4, ", ""), "--json").json["results"]
    assert (y["dof"], y["k"], y["U"]) == (None, 2, approx(1))
    correlated = 'correlations = [["a", "b", 0.5]]' + JOB
    (y,) = evaluate(tmp_path, correlated, "--json").json["results"]
    assert (y["dof"], y["k"], y["U"]) == ("undefined", None, None)
    assert "dof = undefined" in evaluate(tmp_path, correlated).out


def test_every_digit_is_printed(tmp_path):
    job = one_line("f", f='value = 429228004229872.99, u = 0.08, unit = "Hz"')
    assert "(429228004229872.99 ± 0.16) Hz" in evaluate(tmp_path, job).out
    document = json.loads(evaluate(tmp_path, job, "--json").out, parse_float=Decimal)
    assert document["results"][0]["value"] == Decimal("429228004229872.99")


@pytest.mark.parametrize("real", ["1", "1.00000000000000000001"])
def test_a_complex_result_is_a_pair(tmp_path, real):
    job = one_line(
        "z * 1j", z=f'value = "{real} + 2j", u_real = 0.1, u_imag = 0.2, correlation = 0.5'
    )
    (y,) = evaluate(tmp_path, job, "--json").json["results"]
    assert (y["value"], y["u"], y["correlation"]) == ([-2, 1], [0.2, 0.1], approx(-0.5))
    assert y["k"] == approx(math.sqrt(-2 * math.log(0.05)))
    assert "Im y = 1.00 ± 0.24" in evaluate(tmp_path, job).out


def test_a_refusal_is_one_line_and_status_1(tmp_path):
    done = evaluate(tmp_path, JOB.replace('"mV"', '"mA"'), code=1)
    assert (done.out, done.err.count("\n"), done.err[:6]) == ("", 1, "Error:")


def test_the_budget_names_the_upstream_certificate(tmp_path):
    lab = Laboratory(tmp_path, "Example Laboratory")
    lab.issue("IN-1", one_line("x", x='value = 1, u = 0.4, unit = "V"'))
    inputs = {"s": 'certificate = "IN-1", result = "y"', "d": 'value = 0, u = 300, unit = "mV"'}
    job = lab.job("A-1", one_line("s + d", **inputs))
    document = lab.json("eval", job)
    rows = document["results"][0]["budget_by_certificate"]
    assert [(row["certificate"], row["u"]) for row in rows] == [("IN-1", 0.4), (None, approx(0.3))]
    assert (document["id"], document["issuer"]) == ("A-1", "Example Laboratory")
    assert "no laboratory" in run("eval", job, code=1).err


def test_a_temperature_difference_is_still_one_when_it_is_cited(tmp_path):
    lab = Laboratory(tmp_path, "Example Laboratory")
    t = 'value = 21, u = 0.1, unit = "°C"'
    lab.issue("IN-1", one_line("t - 20 °C", 'unit = "°C"', t=t))
    job = lab.job("A-1", one_line("t - e", t=t, e='certificate = "IN-1", result = "y"'))
    (y,) = lab.json("eval", job)["results"]
    assert (y["value"], y["unit"]) == (20, "°C")


def test_a_confidential_certificate_hides_its_labels_and_keeps_its_numbers(tmp_path):
    lab = Laboratory(tmp_path, "Example Laboratory")
    job = one_line("2 * secret", secret='value = 1, u = 0.1, description = "Secret bath"')
    file = lab.issue("A-1", job, format="json", confidential=True)
    assert b"ecret" not in file.read_bytes()
    assert run("show", file, "--json").json["results"][0]["u"] == 0.2


def test_what_paper_certificates_would_give_is_shown_where_it_differs(tmp_path):
    lab = Laboratory(tmp_path, "Example Laboratory")
    lab.issue("S", one_line("x", x="value = 10, u = 0.4"))
    for id in "AB":
        lab.issue(id, one_line("s + d", s='certificate = "S"', d="value = 1, u = 0.3"))
    job = lab.job("C", one_line("a - b", a='certificate = "A"', b='certificate = "B"'))
    (y,) = lab.json("eval", job)["results"]
    assert (y["u"], y["u_on_paper"]) == approx((0.3 * math.sqrt(2), 0.5 * math.sqrt(2)))
    assert "hide what they share: u = 0.7071" in lab.run("eval", job).out
    twice = lab.job("D", one_line("a - b", a='certificate = "A"', b='certificate = "A"'))
    assert "u_on_paper" not in lab.json("eval", twice)["results"][0]


def test_a_budget_shows_every_digit_of_an_estimate(tmp_path):
    printed = evaluate(tmp_path, one_line("2 * f", f="value = 429228004229872.99, u = 0.08")).out
    row = next(line for line in printed.splitlines() if "normal" in line)
    assert row.split()[:3] == ["f", "429228004229872.99", "0.08"]


def test_a_stated_expanded_uncertainty_comes_back_as_it_was_typed(tmp_path):
    job = one_line("x", "k = 2.05", x="value = 1, U = 0.1, k = 2.05")
    assert evaluate(tmp_path, job, "--json").json["results"][0]["U"] == 0.1


def test_a_pipe_gets_a_calibration_table_whole(tmp_path):
    printed = evaluate(tmp_path, one_line("x", x=f"value = {list(range(60))}, u = 0.1")).out
    assert "..." not in printed
    assert "30.00  0.20" in printed


def test_a_narrow_terminal_gets_a_wide_table_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr("cli.terminal.width", lambda: 40)
    lines = "".join(f'model.y{n} = "x"\nresults.y{n}.table = "t"\n' for n in range(3))
    printed = evaluate(tmp_path, "inputs.x = { value = [1, 2], u = 0.1 }\n" + lines).out
    assert printed.count("  point  ") == 3


def test_conformity_shows_the_acceptance_limit_and_never_certainty(tmp_path):
    job = one_line(
        "x",
        'tolerance = { upper = 2, rule = "guarded acceptance" }',
        x='value = 1, u = 0.1, unit = "V"',
    )
    printed = " ".join(evaluate(tmp_path, job).out.split())
    assert "over 99.99 %. Accepted up to 1.8000 V." in printed


def test_a_certificate_that_is_not_held_is_refused_at_its_input(tmp_path):
    lab = Laboratory(tmp_path, "A")
    job = lab.job("A-1", one_line("x", x='certificate = "N-9", result = "R"'))
    assert "A-1.toml, [inputs] x: " in " ".join(lab.run("eval", job, code=1).err.split())


def test_a_list_has_the_budget_of_its_least_certain_point(tmp_path):
    (tmp_path / "t.csv").write_text("sensor,x,u\na,1,0.1\nb,2,0.4\nc,3,0.2\n")
    job = """
    table = { file = "t.csv", key = "sensor" }
    inputs.x = { column = "x", u_column = "u" }
    inputs.offset = { value = 0, u = 0.3 }
    model.y = "x + offset"
    """
    text = evaluate(tmp_path, job, "--report", tmp_path / "page.html").out
    for shown in (text, (tmp_path / "page.html").read_text(encoding="utf-8")):
        budget = shown.partition("Budget of y[b], the least certain point")[2]
        assert 0 < budget.index("64.0 %") < budget.index("36.0 %")
