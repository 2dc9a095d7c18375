"""The demo's laboratories and its three parts, which run commands and give what is to be shown."""

import io
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import click

from chain import Lab
from chain.comparison import Report, Request, compare_files
from chain.jobs import Evaluation, evaluate, load_job
from chain.traceability.tracing import Trace
from cli.demo import COMMANDS
from dcc.certificate import Result
from dcc.errors import DccError

THERMOMETER = "NMI-2026-31"
LABORATORIES = {
    "institute": ("Example Metrology Institute", "DE"),
    "lab-a": ("Example Laboratory A", "DE"),
    "lab-b": ("Example Laboratory B", "CH"),
    "lab-c": ("Example Laboratory C", "AT"),
    "user": ("Example Instruments", "DE"),
}


class Stage:
    """A folder with the job files and five laboratories that trust each other."""

    def __init__(self, folder: Path, dcc: click.Command) -> None:
        self.folder, self._dcc = folder, dcc
        for inner in ("jobs", "certificates", "reports"):
            (folder / inner).mkdir(parents=True)
        for file in (files(__package__) / "files").iterdir():
            (folder / "jobs" / file.name).write_bytes(file.read_bytes())
        self._commands = ["# What the demo ran, in this folder, after making the laboratories."]
        for lab, (name, country) in LABORATORIES.items():
            address, signatory = "1 Example Street", "Head of laboratory"
            Lab.create(folder / lab, name, country, address=address, signatory=signatory).close()
        for lab in LABORATORIES:
            others = " ".join(f"{other}/signer.pem" for other in LABORATORIES if other != lab)
            self.run(lab, f"trust add {others}")

    def run(self, lab: str, arguments: str) -> None:
        """Run a command as a user would, with its output put aside."""
        self._commands.append(f"dcc --lab {lab} {arguments}")
        (self.folder / COMMANDS).write_text("\n".join([*self._commands, ""]), encoding="utf-8")
        aside = io.StringIO()
        with chdir(self.folder), redirect_stdout(aside), redirect_stderr(aside):
            status = self._dcc.main(["--lab", lab, *shlex.split(arguments)], standalone_mode=False)
        if status:
            raise DccError(f"The demo stopped at `{self._commands[-1]}`: {aside.getvalue()}")

    def issue(self, lab: str, job: str, file: str, to: str) -> None:
        """One laboratory issues a certificate, and those named in `to` import it."""
        self.run(lab, f"issue jobs/{job}.toml -o certificates/{file}")
        for receiver in to.split():
            self.run(receiver, f"import certificates/{file}")

    def lab(self, name: str) -> Lab:
        return Lab(self.folder / name)

    def evaluate(self, lab: str, job: str) -> Evaluation:
        with self.lab(lab) as opened:
            return evaluate(load_job(self.folder / "jobs" / f"{job}.toml"), opened)


@dataclass(frozen=True)
class Resistors:
    certified: dict[str, Result]
    """By the id of the certificate."""
    difference: Evaluation
    trace: Trace


def resistors(stage: Stage) -> Resistors:
    stage.issue("institute", "reference", "NMI-2026-17.xml", to="lab-a lab-b user")
    stage.issue("lab-a", "resistor-a", "A-2026-0142.xml", to="user")
    stage.issue("lab-b", "resistor-b", "B-2026-0057.json", to="user")
    stage.run("lab-a", "standard add RR-1 --serial 1001 --interval 12")
    stage.run("lab-a", "export A-2026-0142 --budget -o certificates/A-2026-0142.pdf")
    stage.issue("user", "difference", "USER-2026-01.xml", to="")
    stage.run("user", "eval jobs/difference.toml --report reports/difference.html")
    stage.run("user", "trace USER-2026-01 --report reports/trace.html")
    stage.run("user", 'impact NMI-2026-17 --shift "0.02 ohm" --report reports/recall.html')
    with stage.lab("user") as lab:
        ids = ("NMI-2026-17", "A-2026-0142", "B-2026-0057")
        certified = {id: lab.results(id)["R"] for id in ids}
        return Resistors(certified, stage.evaluate("user", "difference"), lab.trace("USER-2026-01"))


def survey(stage: Stage) -> Evaluation:
    stage.issue("institute", "thermometer", f"{THERMOMETER}.xml", to="lab-a user")
    stage.issue("lab-a", "sensors", "A-2026-0203.xml", to="user")
    stage.run("lab-a", "standard add PRT-1 --serial 2002 --interval 6")
    stage.run("user", "show A-2026-0203 --report reports/sensors.html")
    stage.run("user", "eval jobs/survey.toml --out reports/survey.csv --report reports/survey.html")
    return stage.evaluate("user", "survey")


def comparison(stage: Stage) -> Report:
    files = {"a": "A-2026-0311.xml", "b": "B-2026-0099.xml", "c": "C-2026-0008.xml"}
    stage.issue("institute", "standard", "NMI-2026-44.xml", to="lab-a lab-b")
    for letter, file in files.items():
        stage.issue(f"lab-{letter}", f"comparison-{letter}", file, to="institute")
    ids = [file.removesuffix(".xml") for file in files.values()]
    stage.run("institute", "compare jobs/comparison.toml --report reports/comparison.html")
    with stage.lab("institute") as lab:
        return compare_files(Request(ids), lab)
