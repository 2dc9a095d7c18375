"""`dcc eval`."""

from pathlib import Path
from typing import Any

import click

from cli import render
from cli.options import FILE, json_option, open_lab, optional_lab, out_option, report_option
from cli.terminal import note, progress

_METHODS_OF = {"coverage": ("monte-carlo", "limits"), "membership": ("limits",)}
"""The methods that take an option. All others are Monte Carlo's."""


@click.command(short_help="Evaluate a job: its results and their budgets.")
@click.argument("job_file", metavar="JOB", type=FILE)
@out_option("Write the results to a CSV, TSV or xlsx file.", "TABLE")
@click.option(
    "--method",
    type=click.Choice(["linear", "second-order", "monte-carlo", "limits"], case_sensitive=False),
    default="linear",
    show_default=True,
    help="How uncertainty is propagated.",
)
@click.option(
    "--coverage",
    "--probability",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="P",
    help="Monte Carlo and limits: the probability, in place of each result's own.",
)
@click.option(
    "--trials",
    type=click.IntRange(min=10),
    metavar="N",
    help="Monte Carlo: so many, not a million or more as the digits need.",
)
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Monte Carlo: 1 by default.")
@click.option(
    "--digits",
    type=click.IntRange(1, 4),
    metavar="N",
    help="Monte Carlo: the digits of u to get right and to validate; 2 by default.",
)
@click.option(
    "--interval",
    type=click.Choice(["symmetric", "shortest"]),
    help="Monte Carlo: the interval that gives U; symmetric by default.",
)
@click.option(
    "--three-way",
    is_flag=True,
    default=None,
    help="Monte Carlo: also run first order on the samples' statistics.",
)
@click.option(
    "--membership",
    type=click.Choice(["normal", "paper"]),
    help="Limits: exp(-z^2/2) at the limit for P (the default), or the paper's 1 - P.",
)
@click.option("--by", metavar="COLUMN", help="Evaluate each item that this column names apart.")
@report_option
@json_option
def command(
    job_file: Path, out: Path | None, report_file: Path | None, as_json: bool, **given: Any
) -> None:
    """Evaluate a job: results, budgets and the uncertainty of each line of the model.

    Nothing is stored. A laboratory is needed only if the job cites a certificate.

    \b
    Examples:
      dcc eval resistor.toml --report resistor.html
      dcc eval survey.toml --out temperatures.csv
      dcc eval mass.toml --method monte-carlo --interval shortest
    """
    method, by = given.pop("method"), given.pop("by")
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if method not in (methods := _METHODS_OF.get(name, ("monte-carlo",))):
            option = name.replace("_", "-")
            raise click.UsageError(f"--{option} needs --method {' or '.join(methods)}.")

    from chain.jobs import evaluate, load_job, write_results
    from chain.jobs.methods import by_method
    from chain.views.evaluation import outcome_view
    from chain.views.evaluation_json import outcome_json

    job = load_job(job_file, lab=optional_lab)
    lab = open_lab() if job.cites else optional_lab() if job.uses_laboratory else None
    with progress() as stage:
        evaluation = evaluate(job, lab, method=method, progress=stage, by=by)
        outcome = by_method(evaluation, method, stage, **options)
        if out:
            stage(f"Writing {out}")
            write_results(outcome.evaluation, out, outcome.columns())
    issuer = lab.name if lab else None
    if report_file:
        from chain.views.reports.evaluation import evaluation_page

        render.write_report(evaluation_page(outcome, issuer), report_file)
    render.show(
        outcome_json(outcome, issuer) if as_json else outcome_view(outcome, render.most_points())
    )
    if out:
        note(f"Wrote {out}.")
