"""Help, starter files, completion, the job file's schema and the self-test."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import jsonschema
import pytest

from chain.comparison.plan import is_plan
from chain.selftest import Example, Figure
from cli.main import command
from tests.laboratories import Laboratory, run

ROOT = Path(__file__).resolve().parents[2]


def commands(group=command, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        inner = group.get_command(context, name)
        if isinstance(inner, click.Group):
            yield from commands(inner, (*path, name))
        else:
            yield (*path, name)


@pytest.mark.parametrize("words", list(commands()), ids=" ".join)
def test_every_command_has_json_an_example_and_a_place_in_the_manual(words):
    text = run(*words, "--help").out
    assert "--json" in text
    assert re.search(rf"Examples?:\n(.*\n)*?.*dcc (--lab \S+ )?{' '.join(words)}", text)
    assert f"dcc {words[0]}" in (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")


def test_no_summary_is_cut_short():
    assert "...\n" not in run("--help").out.partition("Commands:")[2]


def modules_loaded_by(*arguments, folder):
    code = (
        "import sys; from cli.main import command;"
        "command.main(sys.argv[1:], standalone_mode=False);"
        "print(*sys.modules, file=sys.stderr)"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    words = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(words, capture_output=True, text=True, cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    return {name.partition(".")[0] for name in done.stderr.split()}


def test_a_command_loads_only_what_it_uses(tmp_path):
    heavy = {"numpy", "pydantic", "lxml"}
    never = {"scipy", "matplotlib", "pint", "typst", "jinja2", "pandas", "mpmath", "ssl"}
    assert not modules_loaded_by("--help", folder=tmp_path) & {*heavy, *never}
    run("new", "calibration", tmp_path)
    loaded = modules_loaded_by("eval", "calibration.toml", folder=tmp_path)
    assert "numpy" in loaded
    assert not loaded & {"cryptography", "sqlite_utils", *never}
    run("init", tmp_path, "--name", "A", "--country", "DE")
    for words in ("issue calibration.toml -o a.xml", "verify a.xml", "show a.xml"):
        assert not modules_loaded_by(*words.split(), folder=tmp_path) & never
    assert run("show", tmp_path / "a.xml", "--json").json["results"][0]["dof"] < 1e6


def test_a_quick_start_leaves_dataclasses_as_they_are():
    program = """
from cli.startup import start_quickly
start_quickly()
from dataclasses import FrozenInstanceError, dataclass, field, replace

@dataclass(frozen=True, order=True)
class Point:
    x: int
    note: str = field(default="", compare=False, repr=False)

a, b = Point(1, "a"), Point(x=1)
try:
    a.x = 2
except FrozenInstanceError:
    print(a, a == b, a == 1, len({a, b}), a < replace(b, x=2))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "Point(x=1) True False 1 True\n", done.stderr


@pytest.mark.parametrize("kind", ["calibration", "batch"])
def test_a_starter_job_issues_with_no_warning(kind, tmp_path):
    run("new", kind, tmp_path / "work")
    lab = Laboratory(tmp_path, "A")
    issued = lab.run("issue", tmp_path / "work" / f"{kind}.toml", "-o", tmp_path / "out.xml")
    assert issued.err == ""
    assert lab.json("verify", tmp_path / "out.xml")["status"] == "verified"


def test_the_starter_comparison_gives_the_weighted_mean_of_those_included(tmp_path):
    (table,) = run("new", "comparison", tmp_path, "--json").json["files"]
    weights = {10.012: 0.010**-2, 10.020: 0.008**-2, 10.004: 0.012**-2}
    mean = sum(x * w for x, w in weights.items()) / sum(weights.values())
    assert run("compare", table, "--json").json["reference"]["value"] == pytest.approx(mean)


def test_the_starter_plan_is_that_of_the_starter_comparison(tmp_path):
    (table,) = run("new", "comparison", tmp_path, "--json").json["files"]
    plan, _ = run("new", "plan", tmp_path, "--json").json["files"]
    assert run("compare", plan, "--json").json["p"] == run("compare", table, "--json").json["p"]


def test_starters_overwrite_nothing(tmp_path):
    (tmp_path / "batch.toml").write_text("mine")
    assert "batch.toml exists" in run("new", "batch", tmp_path, code=1).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_job_schema_accepts_our_jobs_and_not_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(run("schema").json)
    jobs = [path for path in sorted((ROOT / "cli").rglob("*.toml")) if not is_plan(path)]
    assert len(jobs) > 10
    for path in jobs:
        # Editors give TOML's dates to a schema as text.
        text = re.sub(r"= (\d{4}-\d\d-\d\d)", r'= "\1"', path.read_text(encoding="utf-8"))
        validator.validate(tomllib.loads(text))
    assert not validator.is_valid({"inputs": {"x": {"value": 1, "half_widht": 2}}})


def test_the_shell_is_given_a_script_and_then_completions():
    assert "_DCC_COMPLETE" in run("completion", "powershell").out
    asked = {"_DCC_COMPLETE": "bash_complete", "COMP_WORDS": "dcc eval --me", "COMP_CWORD": "2"}
    assert "--method" in run(env=asked).out


def test_the_selftest_fails_on_a_figure_that_disagrees(monkeypatch):
    wrong = Example("Wrong", "Nowhere", [Figure("u", "0.00833", 0.008336)])
    monkeypatch.setattr("chain.selftest.run_examples", lambda: [wrong])
    assert "0 of 1 figures agree" in run("selftest", code=1).out
