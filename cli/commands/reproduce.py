"""`dcc reproduce`."""

from pathlib import Path

import click

from cli import render, terminal
from cli.options import FILE, json_option, open_lab


@click.command(short_help="Reproduce a certificate from its technical record.")
@click.argument("id", required=False)
@click.option("--all", "every", is_flag=True, help="Every certificate that was issued here.")
@click.option("--job", type=FILE, help="Its job, for a certificate that has no record.")
@json_option
def command(id: str | None, every: bool, job: Path | None, as_json: bool) -> None:
    """Reproduce the certificate ID, and say which stated figures differ. Exit with 1 if any does.

    After an update, --all shows which certificates a corrected fault touches.

    \b
    Examples:
      dcc reproduce P-0001
      dcc reproduce --all
    """
    if every == (id is not None) or (every and job):
        raise click.UsageError("Give a certificate's ID, or --all.")
    from chain.operations.reproducing import Reproduction, reproduce_all
    from chain.views.quality import (
        reproduction_json,
        reproduction_view,
        reproductions_json,
        reproductions_view,
    )

    lab, found, without_job = open_lab(), [], []
    if id is not None:
        found = [lab.reproduce(id, job)]
        render.show(reproduction_json(found[0]) if as_json else reproduction_view(found[0]))
    else:
        with terminal.progress() as progress:
            for each in reproduce_all(lab):
                if isinstance(each, Reproduction):
                    progress(f"Reproduced {each.certificate.id}")
                    found.append(each)
                else:
                    without_job.append(each)
        view = reproductions_json if as_json else reproductions_view
        render.show(view(found, without_job))
    if not all(each.agrees for each in found):
        click.get_current_context().exit(1)
