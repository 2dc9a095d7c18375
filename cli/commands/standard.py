"""`dcc standard`."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli import render, terminal
from cli.options import json_option, open_lab, report_option, together

if TYPE_CHECKING:
    from chain import Lab
    from chain.standards.register import Standard

_day_option = click.option(
    "--at",
    "day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="As on this day, and not today.",
)
_describing = together(
    click.option("--interval", type=int, metavar="MONTHS", help="Between calibrations."),
    click.option(
        "--manufacturer",
        "manufacturers",
        multiple=True,
        metavar="NAME",
        help="If another maker's item has the same serial number. Repeat it for each spelling.",
    ),
    click.option("--model", metavar="NAME", help="If another model has the same serial number."),
    click.option("--drift", metavar="AMOUNT", help="A year's drift, for a short history."),
    click.option("--drift-u", metavar="AMOUNT", help="The standard uncertainty of that."),
)


@click.group(short_help="Keep the register of standards: due dates, drift and recall.")
def command() -> None:
    """Keep the register of the laboratory's standards.

    A job cites one as { standard = "SR-1", result = "R" }, and gets the certificate that is in
    force on its date.

    \b
    Example:
      dcc standard add SR-1 --serial 1713 --interval 12
    """


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    """Without the options that were not given."""
    rate, u = given.pop("drift"), given.pop("drift_u")
    if rate and not u:
        raise click.UsageError("--drift needs --drift-u.")
    given["drift"] = {"per_year": rate or "0", "u": u} if u else None
    return {key: value for key, value in given.items() if value not in (None, ())}


def _tell(lab: "Lab", standard: "Standard", verb: str, as_json: bool) -> None:
    from chain.operations.standards import standing_of
    from chain.views.standards import standards_view, standing_json

    standing = standing_of(lab.registry, standard, date.today())
    if not as_json:
        terminal.note(f"{verb} {standard.name}.")
    render.show(standing_json(standing) if as_json else standards_view([standing]))


@command.command()
@click.argument("name")
@click.option("--serial", required=True, metavar="S", help="As its certificates give it.")
@_describing
@json_option
def add(name: str, as_json: bool, **given: Any) -> None:
    """Register a standard. The held certificates of its serial number are its history.

    \b
    Example:
      dcc standard add SR-1 --serial 1713 --interval 12
    """
    lab = open_lab()
    _tell(lab, lab.add_standard(name, **_keywords(given)), "Added", as_json)


@command.command()
@click.argument("name")
@click.option("--serial", metavar="S", help="As its certificates give it.")
@_describing
@click.option(
    "--leave-out", multiple=True, metavar="ID", help="A certificate that is not to count."
)
@click.option("--take-back", multiple=True, metavar="ID", help="One that is to count again.")
@click.option("--retired/--in-service", default=None, help="No job can cite a retired standard.")
@json_option
def change(name: str, as_json: bool, **given: Any) -> None:
    """Change a standard's entry. The log keeps the earlier one.

    \b
    Example:
      dcc standard change SR-1 --interval 24
    """
    lab = open_lab()
    _tell(lab, lab.change_standard(name, **_keywords(given)), "Changed", as_json)


@command.command("list")
@click.option("--due", type=int, metavar="DAYS", help="Only those due within so many days.")
@_day_option
@json_option
def list_all(due: int | None, day: datetime | None, as_json: bool) -> None:
    """List the standards with their due dates, the most urgent first.

    \b
    Example:
      dcc standard list --due 60
    """
    from chain.views.standards import standards_view, standing_json

    found = open_lab().standards(due, day and day.date())
    document = {"standards": list(map(standing_json, found))}
    render.show(document if as_json else standards_view(found, due))


@command.command()
@click.argument("name")
@click.option("--result", metavar="KEY", help="Only this result.")
@click.option("--point", metavar="ROW|INDEX", help="Of a list; by default the least expected.")
@_day_option
@report_option
@json_option
def show(
    name: str,
    result: str | None,
    point: str | None,
    day: datetime | None,
    report_file: Path | None,
    as_json: bool,
) -> None:
    """Show a standard's history, its drift, and what it was used for.

    Each calibration is compared with what was expected of it. The report has the control chart.

    \b
    Example:
      dcc standard show SR-1 --report SR-1.html
    """
    from chain.views.standards import report_json, report_page, report_view

    report = open_lab().standard(name, result=result, point=point, day=day and day.date())
    if report_file:
        render.write_report(report_page(report), report_file)
    render.show(report_json(report) if as_json else report_view(report))


@command.command()
@click.argument("name")
@click.option("--certificate", metavar="ID", help="That shows the change; by default the last.")
@click.option("--shift", metavar="AMOUNT", help='Or the change that a check found, as "4 mΩ".')
@click.option("--result", metavar="KEY", help="The result that --shift is of.")
@report_option
@json_option
def recall(name: str, report_file: Path | None, as_json: bool, **asked: str | None) -> None:
    """List what was certified with a standard that has changed.

    For each certificate since the calibration before, it gives the date, the customer, the shift
    against U, and which passes become fails.

    \b
    Example:
      dcc standard recall SR-1 --report recall.html
    """
    from chain.views.standards import recall_json, recall_page, recall_view

    found = open_lab().recall(name, **asked)
    if report_file:
        render.write_report(recall_page(found), report_file)
    render.show(recall_json(found) if as_json else recall_view(found))
