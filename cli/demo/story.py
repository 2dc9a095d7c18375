"""What the demo shows."""

import re
from pathlib import Path

from chain.comparison import Comparison, Report
from chain.jobs import Evaluation
from chain.views.blocks import Block, Blocks, Heading, Section, Table, Text, facts, section
from chain.views.budgets import budget_view
from chain.views.comparison.audit import chi2_text
from chain.views.figures import figure, value_text
from chain.views.results import results_view
from chain.views.traceability import trace_view
from cli.demo import ACCREDITED, COMMANDS, HEAD, PASSWORDS, TECHNICIAN
from cli.demo.accredited import ISSUED, STANDARD, Accredited
from cli.demo.acts import THERMOMETER, Resistors


def story(
    resistors: Resistors, survey: Evaluation, report: Report, daily: Accredited, folder: Path
) -> Blocks:
    yield from _resistors(resistors)
    yield from _survey(survey)
    yield from _comparison(report)
    yield from _accredited(daily, folder / ACCREDITED)
    yield from _files(folder)


def _part(title: str, introduction: str, *blocks: Block) -> Section:
    return Section([Heading(title, introduction=introduction), *(Section([b]) for b in blocks)])


def _resistors(found: Resistors) -> Blocks:
    numbers = {id: result.number for id, result in found.certified.items()}
    rows = [[id, value_text(R.x, R.u), figure(R.u)] for id, R in numbers.items()]
    yield _part(
        "1. A shared standard cancels (EA-4/02, example S3)",
        "An institute certifies a reference resistor. Laboratories A and B import its signed "
        "certificate, and each calibrates a resistor against it.",
        Table(["Certificate", "R [Ω]", "u [Ω]"], rows, {1, 2}),
    )
    step = "A user imports the certificates and takes the difference of the two resistors."
    yield Section([Text(step)])
    (difference,) = found.difference.results
    exact, on_paper = difference.number.u, found.difference.assuming_independence[difference.key]
    uncertainties = [
        ("From these certificates", f"u = {figure(exact, 5)} Ω, as the reference cancels"),
        ("From paper certificates", f"u = {figure(on_paper, 5)} Ω, with it counted twice"),
    ]
    budget = budget_view(found.difference.budgets[difference.key].influences, difference.unit)
    after = Section([facts(uncertainties)]), Section(list(budget))
    yield from results_view([difference], after=lambda _: after)
    yield from trace_view(found.trace)


def _survey(survey: Evaluation) -> Blocks:
    rows = []
    for result in survey.results:
        if result.key in survey.budgets:
            parts = survey.budgets[result.key].certificates
            own = next(
                p for p in parts if p.metadata.origin and p.metadata.origin.id == THERMOMETER
            )
            y = result.number
            value = f"{value_text(y.x, y.u)} {result.unit}"
            shares = f"{own.component:.4f}", f"{100 * own.share:.0f} %"
            rows.append([result.name or result.key, value, f"{y.u:.4f}", *shares])
    headings = ["Result", "Value", "u [K]", "Reference [K]", "Its share"]
    yield _part(
        "2. A batch of sensors, and a field survey",
        "Laboratory A calibrates a batch of sensors against one reference thermometer. The user "
        "takes them to two sites. The readings are simulated.",
        Table(headings, rows, {1, 2, 3, 4}),
    )
    lesson = (
        "Averaging does not shrink the reference's component, as every sensor has the same one. "
        "Between the sites it cancels."
    )
    yield Section([Text(lesson)])


def _verdict(comparison: Comparison) -> str:
    test = comparison.test
    return f"{chi2_text(test)}: {'consistent' if test.consistent else 'NOT consistent'}"


def _comparison(report: Report) -> Blocks:
    (point,) = report.sections
    rows = [
        [p.lab, f"{p.result.x:.3f}", f"{p.result.u:.3f}", f"{p.En or 0:.2f}"]
        for p in point.comparison.participants
    ]
    verdicts = [("From these certificates", _verdict(point.comparison))]
    if point.audit.independent:
        verdicts.append(("Taken as independent", _verdict(point.audit.independent)))
    yield _part(
        "3. A comparison, audited",
        "Three laboratories measure one travelling resistor. A and B take their traceability from "
        "the same standard, so its error cannot explain why they differ.",
        Table(["Laboratory", "R [Ω]", "u [Ω]", "En"], rows, {1, 2, 3}),
        facts(verdicts),
    )


def _accredited(found: Accredited, folder: Path) -> Blocks:
    calibrations = ", ".join(str(day) for day in found.history.values())
    agreement = "every stated figure agrees" if found.reproduction.agrees else "figures DIFFER"
    steps = [
        (f"Standard {STANDARD}", f"calibrated on {calibrations}"),
        ("Worksheet", f"{folder / ISSUED}.xlsx, submitted by {TECHNICIAN}"),
        ("Review", f"approved by {HEAD}, and issued as {folder / ISSUED}.pdf"),
        ("Reproduced", f"from its technical record: {agreement}"),
    ]
    yield _part(
        "4. A day in an accredited laboratory",
        "A technician calibrates a pressure gauge by a procedure of the library, and a signatory "
        "approves it. A second gauge is waiting for your review.",
        facts(steps),
    )
    yield from results_view(found.results)


def _files(folder: Path) -> Blocks:
    places = [
        (
            Path("certificates", "A-2026-0142.pdf"),
            "a certificate to print, with the signed XML inside",
        ),
        (Path("reports", "difference.html"), "the budget and the model, for a browser"),
        (Path("reports", "trace.html"), "the traceability chain"),
        (Path("reports", "recall.html"), "whom to tell if the reference had drifted"),
        (Path("reports", "sensors.html"), "the batch of sensors"),
        (Path("reports", "survey.html"), "the field survey"),
        (Path("reports", "comparison.html"), "the comparison and its audit"),
        (Path("certificates"), "all the signed certificates"),
        (Path("jobs"), "the job files and tables, to edit"),
        (Path(COMMANDS), "the commands that were run"),
    ]
    files = facts((str(folder / place), what) for place, what in places)
    yield section(f"The files are in {folder}", files)
    job = folder / "jobs" / "difference.toml"
    yield Section([Text(f"Try: dcc --lab {_quoted(folder / 'user')} eval {_quoted(job)}")])
    people = [(name, f"password {password}") for name, password in PASSWORDS.items()]
    browse = Section([Text(f"dcc --lab {_quoted(folder / ACCREDITED)} serve")])
    yield section("To open the accredited laboratory in your browser", facts(people), browse)


def _quoted(path: Path) -> str:
    """Double quotes serve in every shell, on Windows too."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'
