"""`dcc review`."""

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


@click.group(short_help="Submit a job, and approve or reject it.")
def command() -> None:
    """One person submits a job, and another, who is a signatory, approves or rejects it.

    \b
    Examples:
      dcc review submit P-0001.xlsx
      dcc review approve 1 -o P-0001.pdf
    """


@command.command(short_help="Evaluate a job or a plan, and hold its draft for review.")
@click.argument("job", type=FILE)
@issue_options
@json_option
def submit(job: Path, as_json: bool, **options: Any) -> None:
    """Evaluate JOB, or a comparison's plan, and hold its draft for review.

    \b
    Example:
      dcc review submit P-0001.xlsx
    """
    from chain.views.quality import review_json, review_view

    review = (lab := open_lab()).submit(job, **options)
    render.show(review_json(review) if as_json else review_view(review, lab.settings))


@command.command("list")
@click.option("--waiting", is_flag=True, help="Only those that are still to be decided.")
@json_option
def list_reviews(waiting: bool, as_json: bool) -> None:
    """List the reviews.

    \b
    Example:
      dcc review list --waiting
    """
    from chain.views.quality import review_json, reviews_view

    found = (lab := open_lab()).reviews(waiting=waiting)
    view = reviews_view(found, lab.settings)
    render.show({"reviews": list(map(review_json, found))} if as_json else view)


@command.command()
@click.argument("number", type=int)
@out_option("Also write the (first) draft.", "FILE.pdf")
@json_option
def show(number: int, out: Path | None, as_json: bool) -> None:
    """Show a review and its draft.

    \b
    Example:
      dcc review show 1 -o draft.pdf
    """
    from archive_format.files import write_file
    from chain.operations.reviewing import changes_since, draft_pdf, submitted_comparison
    from chain.operations.showing import show_draft
    from chain.quality.reviews import drafts_of, find_review
    from chain.views.certificates import certificate_json, certificate_view
    from chain.views.quality import review_json, review_view

    if out and out.suffix.lower() != ".pdf":
        raise click.BadParameter("a draft is a PDF, so end its name in .pdf.", param_hint="-o")
    lab = open_lab()
    review = find_review(lab.registry, number)
    changes = changes_since(lab.registry, review) if review.state == "waiting" else []
    drafts = list(map(show_draft, drafts_of(lab.registry, review)))
    if out and (report := submitted_comparison(lab, review)):
        from cli.render.comparison import ReportFiles

        about = report.request.description
        budgets = list(map(report.lab, about.budgets))
        ReportFiles(report, lab, about.bilateral, budgets, out, None, None).write(None)
    elif out:
        write_file(lab.check_output_path(out), draft_pdf(lab, review))
    if as_json:
        shown = list(map(certificate_json, drafts))
        render.show(review_json(review) | {"changes": changes, "drafts": shown})
    else:
        views = (
            block for draft in drafts for block in certificate_view(draft, render.most_points())
        )
        render.show([*review_view(review, lab.settings, changes), *views])


@command.command()
@click.argument("number", type=int)
@out_option("A .xml, .json or .pdf; for a batch, a folder.", required=True)
@format_option()
@page_options
@json_option
def approve(number: int, out: Path, as_json: bool, **options: Any) -> None:
    """Sign and issue what was submitted.

    It is refused if the job, a cited certificate's state or the scope has changed since.

    \b
    Example:
      dcc review approve 1 -o P-0001.pdf
    """
    from chain.views.certificates import issued_json, issued_view

    with terminal.progress() as progress:
        issued = open_lab().approve(number, out, progress=progress, **options)
    if as_json:
        render.show({"review": number} | issued_json(issued))
    else:
        render.show(issued_view(issued, out, render.most_points()))


@command.command()
@click.argument("number", type=int)
@click.option("--reason", required=True, metavar="TEXT", help="What is to be put right.")
@json_option
def reject(number: int, reason: str, as_json: bool) -> None:
    """Reject a job, or take back your own.

    \b
    Example:
      dcc review reject 1 --reason "The third reading is mistyped."
    """
    from chain.views.quality import review_json, review_view

    review = (lab := open_lab()).reject(number, reason)
    render.show(review_json(review) if as_json else review_view(review, lab.settings))
