"""`dcc compare`."""

from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from chain.comparison.methods import METHODS
from cli import render
from cli.options import FILE, json_option, open_lab, optional_lab
from cli.terminal import note

if TYPE_CHECKING:
    from chain.comparison import Request


def _details(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    keys = "customer, item, serial, date, begin, end, conditions, signatory, replaces"
    details = {key.strip(): text for key, _, text in (each.partition("=") for each in given)}
    if not all(details.values()) or set(details) - set(keys.split(", ")):
        raise click.BadParameter(f"write KEY=TEXT, where KEY is one of {keys}.")
    return details


def _transfer(_: click.Context, __: click.Parameter, given: str | None) -> float | str | None:
    try:
        return given if given in (None, "repeats") else float(given or "")
    except ValueError:
        raise click.BadParameter("give a number in the unit of the results, or repeats.") from None


def _page_file(_: click.Context, __: click.Parameter, file: Path | None) -> Path | None:
    if file and file.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise click.BadParameter("end the report's name in .html or .pdf.")
    return file


def _typed(choices: dict[str, Any]) -> dict[str, Any]:
    source = click.get_current_context().get_parameter_source
    return {name: x for name, x in choices.items() if source(name) != ParameterSource.DEFAULT}


def _request(inputs: tuple[str, ...], choices: dict[str, Any], is_issued: bool) -> "Request":
    from chain.comparison import Options, Request

    names = [field.name for field in fields(Options)]
    # A plan is a TOML file, and reading one loads much that a table does not need.
    if any(".toml" in given.lower() for given in inputs):
        from chain.comparison.plan import is_plan, load_plan

        if plan := next(filter(is_plan, inputs), None):
            typed = _typed(choices)
            if len(inputs) > 1 or typed.keys() & {"covariance", "link", "published", "claims"}:
                raise click.UsageError(f"{plan} is a plan, so name every other file in it.")
            if is_issued and typed.keys() - {"unverified"}:
                raise click.UsageError(f"To issue the outcome, put every choice into {plan}.")
            request = load_plan(plan)
            typed["exclude"] = (*request.options.exclude, *choices["exclude"])
            options = replace(request.options, **{n: typed.pop(n) for n in names if n in typed})
            return replace(request, options=options, **typed)
    options = Options(**{name: choices.pop(name) for name in names})
    return Request(inputs, options, **choices)


@click.command()
@click.argument("inputs", metavar="PLAN|FILE...|ID...", nargs=-1)
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="gls",
    metavar="M",
    help=f"The reference value: {', '.join(METHODS)}. By default gls, which is the weighted mean "
    "where results are independent.",
)
@click.option(
    "--exclude",
    multiple=True,
    metavar="LAB",
    help="Leave LAB out of the reference value. Repeat it for each.",
)
@click.option(
    "--result",
    "results",
    multiple=True,
    metavar="KEY",
    help="The certificates' result to compare. Repeat it for each.",
)
@click.option(
    "--point",
    "points",
    multiple=True,
    metavar="NAME",
    help="Only this measurement point. Repeat it for each.",
)
@click.option("--unit", metavar="UNIT", help="The unit to report in.")
@click.option(
    "--covariance",
    type=FILE,
    metavar="TABLE",
    help="A covariance or correlation matrix for a table's results.",
)
@click.option(
    "--u-d",
    type=click.Choice(["stated", "reference", "tau"]),
    help="What u(d) holds: the stated uncertainties alone, the reference's whole uncertainty too, "
    "or the dark uncertainty as well. By default, as is usual for the method.",
)
@click.option(
    "--u-mean",
    type=click.Choice(["scatter", "stated"]),
    default="scatter",
    help="Where the mean's uncertainty comes from; by default the scatter.",
)
@click.option(
    "--cut-off",
    type=float,
    metavar="U",
    help="An agreed standard uncertainty for the method cut-off.",
)
@click.option(
    "--bootstrap", is_flag=True, help="With dersimonian-laird, u and U(d) by the bootstrap."
)
@click.option("--seed", type=int, default=1, metavar="N", help="Of a bootstrap; by default 1.")
@click.option(
    "--leave-one-out", is_flag=True, help="Take each d from the reference value of the others."
)
@click.option("--assigned", metavar="LAB", help="LAB's result is the reference value.")
@click.option("--assigned-value", type=float, metavar="X", help="A stated reference value.")
@click.option("--assigned-u", type=float, metavar="U", help="Its standard uncertainty.")
@click.option(
    "--sigma-pt",
    type=float,
    metavar="S",
    help="The standard deviation for proficiency assessment; adds z and z'.",
)
@click.option(
    "--u-transfer",
    metavar="U|repeats",
    callback=_transfer,
    help="A transfer uncertainty, for the artefact's instability, added to each result: a standard "
    "uncertainty, or the scatter of the pilot's repeats.",
)
@click.option(
    "--step",
    "steps",
    multiple=True,
    metavar="[ARTEFACT=]DATE",
    help="Fit a jump of the artefact on this day. Repeat it for each.",
)
@click.option(
    "--wrap/--no-wrap",
    default=None,
    help="Whether angles a turn apart are the same. By default, unless one lies beyond a turn.",
)
@click.option(
    "--drift/--no-drift",
    default=None,
    help="Fit a drift. By default, where a laboratory measured on several dates.",
)
@click.option(
    "--slope",
    type=click.Choice(["all", "repeats"]),
    help="Fit the drift to all results, or to laboratories' own repeats alone.",
)
@click.option(
    "--link",
    multiple=True,
    metavar="FILE|ID",
    help="Link to this key comparison: its outcome, results or degrees of equivalence.",
)
@click.option(
    "--via",
    multiple=True,
    metavar="LAB",
    help="A link laboratory; by default all that are in both.",
)
@click.option(
    "--link-by",
    type=click.Choice(["difference", "ratio"]),
    help="Whether the link adds an offset, as by default, or multiplies by a factor.",
)
@click.option(
    "--published",
    type=FILE,
    metavar="TABLE",
    help="Check a report's figures; exit 1 if any disagrees.",
)
@click.option(
    "--cmc", "claims", type=FILE, metavar="TABLE", help="Screen claimed measurement capabilities."
)
@click.option(
    "--unverified", is_flag=True, help="Accept unsigned, untrusted and expired certificates."
)
@click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the results.")
@click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The tables' decimal mark, where it is ambiguous.",
)
@click.option("--bilateral", is_flag=True, help="Show the degrees of equivalence of every pair.")
@click.option(
    "--budget",
    "budgets",
    multiple=True,
    metavar="LAB",
    help="Show the budget of LAB's degree of equivalence.",
)
@click.option(
    "--out", type=FILE, metavar="TABLE", help="Write the degrees of equivalence to CSV or xlsx."
)
@click.option(
    "--issue",
    "id",
    metavar="ID",
    help="Sign and register the outcome under this certificate number.",
)
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="With --issue, the certificate to write."
)
@click.option(
    "--detail",
    "details",
    multiple=True,
    metavar="KEY=TEXT",
    callback=_details,
    help="With --issue, a detail of the certificate, such as item, serial, date or replaces.",
)
@click.option(
    "--repeat", metavar="FILE|ID", help="Recompute an issued outcome; exit 1 if it differs."
)
@click.option(
    "--report",
    "report_file",
    type=FILE,
    metavar="FILE",
    callback=_page_file,
    help="Also write the report, as .html or as .pdf. A PDF holds the outcome that is issued.",
)
@click.option(
    "--coded",
    type=FILE,
    metavar="FILE",
    callback=_page_file,
    help="Also write the report with the plan's codes for names, as .html or as .pdf.",
)
@click.option(
    "--participants",
    type=FILE,
    metavar="DIR",
    help="Also write a PDF for each participant, which reveals nothing of the others.",
)
@json_option
def command(
    inputs: tuple[str, ...],
    bilateral: bool,
    budgets: tuple[str, ...],
    out: Path | None,
    id: str | None,
    output: Path | None,
    details: dict[str, str],
    repeat: str | None,
    report_file: Path | None,
    coded: Path | None,
    participants: Path | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Evaluate and audit a comparison between laboratories.

    Give a plan, such as `dcc new plan` writes; or the participants' certificates, as files
    or by their numbers; or a table with the columns lab, value and u (or U and k); or a Consensus
    Builder file. The covariance between certificates comes from the influences that they share.
    An inconsistent comparison is a result, not a failure.

    \b
    Examples:
      dcc compare plan.toml --report draft-a.pdf
      dcc compare a.xml b.xml c.xml --result R
      dcc compare results.csv --method reml --exclude "Lab 4"
      dcc compare results.csv --assigned "Reference lab" --sigma-pt 0.5
      dcc compare results.csv --published report.csv
      dcc compare a.xml b.xml c.xml --issue KC-1 -o KC-1.xml
      dcc compare regional.csv --link KC-1.xml
    """
    if not inputs and not repeat:
        raise click.UsageError("Give the certificates or the table to compare.")
    if repeat and _typed(choices).keys() - {"unverified"}:
        raise click.UsageError("--repeat takes the method and every choice from the certificate.")
    has_file = output or (report_file and report_file.suffix.lower() == ".pdf")
    if (id is None and (output or details)) or (id is not None and not has_file):
        raise click.UsageError("--issue ID and -o FILE go together; --out writes a table.")
    written = [file.resolve() for file in (out, output, report_file, coded) if file]
    if len(set(written)) < len(written):
        raise click.UsageError("Two of the files to write have one name; give each its own.")
    from chain import comparison
    from chain.comparison.issuing import FiguresDisagree
    from chain.views.comparison.as_json import report_json
    from chain.views.comparison.outcome import report_view
    from chain.views.comparison.relative import check_relative

    lab = open_lab() if id else optional_lab()
    if repeat:
        report = comparison.repeat_outcome(repeat, inputs, lab, unverified=choices["unverified"])
    else:
        report = comparison.compare_files(_request(inputs, choices, id is not None), lab)
    about = report.request.description
    budgets, bilateral = (
        tuple(map(report.lab, (*budgets, *about.budgets))),
        bilateral or about.bilateral,
    )
    if report.complex and (bilateral or budgets):
        raise comparison.ComparisonError("--bilateral and --budget go only with real results.")
    check_relative(report)
    pages = None
    if report_file or coded or participants:
        from cli.render.comparison import ReportFiles

        pages = ReportFiles(report, lab, bilateral, budgets, report_file, coded, participants)
    if out:
        comparison.write_equivalences(report, out)
        note(f"Wrote {out}.")
    issued = None
    if lab and id:
        with suppress(FiguresDisagree):
            issued = comparison.issue_outcome(report, lab, id, output, **details).certificate
            note(f"Issued {id}{f' to {output}' * bool(output)}.")
    if pages:
        pages.write(issued)
    render.show(
        report_json(report, budgets) if as_json else report_view(report, bilateral, budgets)
    )
    if report.disagreements:
        wrong = f"{len(report.disagreements)} of {len(report.figures)} figures disagree"
        note(f"{wrong} with their recomputation{'; nothing was issued' * bool(id)}.")
        click.get_current_context().exit(1)
