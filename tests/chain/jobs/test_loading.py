"""Job files as people save them, and the mistakes that they make in them."""

import datetime
import tomllib
from decimal import Decimal

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chain.jobs import Job, JobError, load_job
from dcc.certificate import Laboratory
from dcc.errors import DccError
from tests.job_files import evaluated, numbers, one_line

JOB = """
correlations = [["t", "d", 0.5]]

[certificate]
id = 142
date = 2026-12-01
customer = { name = "Müller Example", country = "DE" }
item = "Thermometer"
serial = "007"
conditions = { Temperature = "(23 ± 1) °C" }
statements = "Immersed to 100 mm."

[inputs]
t = { value = 20, u = 0.3, unit = "°C" }
d = { value = 2e5, u = 5e5, unit = "µK" }
gain = 1

[model]
y = "t + gain * d"

[results]
y = { unit = "°C", stage = "as found" }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_job(encoding, ending):
    evaluation, warned = evaluated(JOB.replace("\n", ending + "\t").encode(encoding))
    y = evaluation.results[0].number
    assert (y.x, y.u, warned) == (pytest.approx(20.2), pytest.approx(0.7), [])
    assert evaluation.job.certificate.customer.name == "Müller Example"


def test_certificate_details():
    details = evaluated(JOB)[0].job.certificate.details(Laboratory(name="Example Lab"), "Head")
    assert (details.id, details.signatory, details.items[0].serial) == ("142", "Head", "007")
    assert details.begin == details.end == datetime.date(2026, 12, 1)
    assert details.conditions[0].name == "Temperature"
    assert details.statements == ("Immersed to 100 mm.",)


def test_the_json_schema_accepts_a_job_and_catches_a_misspelt_key():
    schema = Job.model_json_schema()
    document = tomllib.loads(JOB.replace("2026-12-01", '"2026-12-01"'))
    jsonschema.validate(document, schema)
    document["inputs"]["t"]["dofs"] = 3
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[inputs]", "[input]", "'input' is not a known key; did you mean inputs?"),
        ("serial", "serail", "[certificate]: 'serail' is not a known key; did you mean serial?"),
        ("u = 0.3", "u = 0.3, df = 3", "[inputs] t: 'df' is not a known key; did you mean dof?"),
        ("value = 20", "vaule = 20", "did you mean value?"),
        ("value = 20, u = 0.3", "reading = [1, 2]", "did you mean readings?"),
        ("u = 0.3", "uu = 0.3", "did you mean u?"),
        ("value = 20, u = 0.3", 'value = "1+2j", U = 0.3', "'U' is no key of this kind of input"),
        ("value = 20, u = 0.3", "readings = [20,1, 20,3]", "seems to have decimal commas"),
        ("value = 20, u = 0.3", "readings = []", "it needs at least 1 entry"),
        ("u = 0.3", "u = 0.3, u = 0.4", "a name is given twice"),
        ("[inputs]", "[inputs]\nx = { value = 1, }", "remove the comma before }"),
        ("stage", "Stage", "did you mean stage?"),
        (
            "as found",
            "as fund",
            "[results] y.stage: 'as fund' is not known; did you mean as found?",
        ),
        ("gain = 1", 'gain = 1\nensembles = [["t"]]', "move it to the top"),
        ("[results]", '[results]\ncorrelations = [["t", "d", 0]]', "move it to the top"),
        ("value = 20, ", "", "[inputs] t: value is missing"),
        ("value = 20", "value = nan", "t.value: nan is not a finite number"),
        ("value = 20", "value = 1e999", "out of the range"),
        ("value = 20", "value = true", "true is not a number"),
        ("value = 20", 'value = "20,5"', "decimal point"),
        ("value = 20", 'value = "20 K"', "their own keys"),
        ("value = 20", "value = 20,5", "decimal point, not a comma"),
        ("value = 20", "value = .5", "a digit on each side"),
        ("u = 0.3", "u = -0.3", "negative"),
        ("u = 0.3", "u = inf", "not a finite number"),
        ("u = 0.3", "u = 0.3, dof = 0.5", "1 or more"),
        ("u = 0.3", "U = 0.6", "U needs its coverage factor"),
        ("u = 0.3", "u = 0.3, k = 2", "belong to U"),
        ("u = 0.3", "u = 0.3, U = 0.6, k = 2", "both u and U"),
        ("u = 0.3", "dof = 3", "no uncertainty"),
        ("u = 0.3", "half_width = 1", "needs a distribution"),
        ("u = 0.3", 'half_width = 1, distribution = "rectangel"', "did you mean rectangular?"),
        ("u = 0.3", 'u = "1 %"', "relative = true"),
        ("u = 0.3", 'u = "1 %", relative = true', "no relative uncertainty"),
        ("u = 0.3", 'u = "1 V"', "V cannot be converted to °C"),
        ("value = 20, u = 0.3", "readings = [20]", "one reading"),
        ('"µK"', '"furlong"', '[inputs] d.unit: the unit "furlong" is not understood'),
        ('"µK"', '"\\kelvin"', "single quotes"),
        ("gain = 1", "gain = 1\nδ = 1", "in quotes"),
        ("gain = 1", "gain = 1\ny = 1", "y is in both [inputs] and [model]"),
        ("gain = 1", "gain = 1\na-b = 1", "cannot be a name"),
        ("gain = 1", "gain = 1\ngain = 2", "line 17"),
        ('"t + gain * d"', "t + gain * d", "expressions in quotes"),
        (
            "gain * d",
            "gian * d",
            "[model] y: there is no input or line named gian; did you mean gain?",
        ),
        ("gain * d", "y", "[model] has a cycle, y -> y"),
        ("y = {", "Y = {", "[results] Y: there is no input or line named Y; did you mean y?"),
        ('stage = "as found"', "coverage = 95", '0.95 or "95 %"'),
        ('stage = "as found"', "k = 0.5", "greater than or equal to 1"),
        ('"d", 0.5', '"d", 1.5', "between -1 and 1"),
        ('"d", 0.5', '"d"', "two names and a coefficient"),
        ('"d", 0.5', '"dd", 0.5', "correlations: there is no input named dd"),
        ('"d", 0.5]', '"d", 0.5], ["d", "t", 0.4]', "two correlations"),
        ("2026-12-01", '"01/12/2026"', "not a date"),
        ("date = 2026-12-01", "begin = 2026-12-02\nend = 2026-12-01", "before it begins"),
        ('item = "Thermometer"', 'items = ["A", "B"]', "exactly one item"),
    ],
)
def test_a_mistake_gets_one_sentence_with_the_file_and_the_place(old, new, message):
    with pytest.raises(DccError) as caught:
        evaluated(JOB.replace(old, new, 1))
    assert message in str(caught.value)
    assert "job.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_missing_or_empty_file(tmp_path):
    with pytest.raises(DccError, match=r"none\.toml"):
        load_job(tmp_path / "none.toml")
    with pytest.raises(JobError, match="nothing to evaluate"):
        evaluated("")
    with pytest.raises(JobError, match="is empty"):
        load_job("w.xlsx", {"w.xlsx": b""})
    with pytest.raises(JobError, match="nested too deeply"):
        evaluated("a = " + "[" * 5000)


VALUES = st.sampled_from(
    ["0", "-1", "1e308", "1e-320", "2.5", "inf", "true", '""', '"x"', '"1 %"', '"2 K"', '"1+2j"',
     '"°C"', '"triangular"', "[]", "[1, 2]", "[[1, 0], [0, 1]]", "[[1], 2]", '["1j", 2]', "{}",
     "2026-01-01", '"\\u0000"']
)  # fmt: skip
KEYS = st.sampled_from(
    ["value", "u", "U", "k", "coverage", "half_width", "distribution", "dof", "unit", "readings",
     "s", "relative", "covariance", "correlation", "units", "ring", "column", "U_floor", "role"]
)  # fmt: skip
TABLES = st.dictionaries(KEYS, VALUES, max_size=2)


@settings(max_examples=300)
@given(TABLES, st.just({}) | TABLES)
def test_any_keys_give_a_result_or_our_own_error(given_keys, asked):
    def inline(keys):
        return ", ".join(f"{key} = {value}" for key, value in keys.items())

    text = one_line("x + x", inline(asked), x=inline({"value": "1"} | given_keys))
    try:
        outcome = list(numbers(text))
    except DccError as error:
        outcome = str(error)
    assert "job.toml" in outcome or outcome[0].startswith("y")


def test_toml_floats_are_read_with_every_digit():
    job = evaluated(one_line("x", x="value = 429_228_004_229_872.99"))[0].job
    assert job.inputs["x"].value == Decimal("429228004229872.99")


def test_a_unit_garbled_by_another_code_page_names_the_encoding():
    with pytest.raises(JobError, match="saving it as UTF-8"):
        evaluated(one_line("x", x='value = 1, unit = "Ω"').encode("cp1253"))
