"""`dcc issue`."""

from pathlib import Path
from typing import Any

import click

from cli import render, terminal
from cli.options import (
    FILE,
    format_option,
    issue_options,
    json_option,
    open_lab,
    out_option,
    page_options,
)


@click.command(short_help="Evaluate a job, and sign and register its certificate.")
@click.argument("job", type=FILE)
@out_option("A .xml, .json or .pdf; with --each, a folder.", required=True)
@issue_options
@format_option()
@click.option("--draft", is_flag=True, help="Write an unsigned, marked copy; register nothing.")
@page_options
@json_option
def command(job: Path, out: Path, each: bool, as_json: bool, **options: Any) -> None:
    """Evaluate JOB, then sign, register and write its certificate.

    With --each, a row's certificate number is the job's followed by the row's name, and either
    all are issued or none is.

    \b
    Examples:
      dcc issue resistor.toml -o A-2026-0142.xml
      dcc issue resistor.toml --draft -o review.pdf
      dcc issue sensors.toml --each -o certificates --format json
      dcc issue gauges.toml --each --by serial -o certificates
    """
    from chain.views.certificates import issued_json, issued_view

    if not each and options.pop("by") is not None:
        raise click.UsageError("--by needs --each.")
    lab = open_lab()
    with terminal.progress() as progress:
        issued = (lab.issue_each if each else lab.issue)(job, out, progress=progress, **options)
    rows = issued if isinstance(issued, list) else [issued]
    render.show(issued_json(rows) if as_json else issued_view(rows, out, render.most_points()))
