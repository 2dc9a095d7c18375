"""`dcc selftest`."""

from pathlib import Path

import click

from cli import render
from cli.options import json_option, out_option
from cli.terminal import note


@click.command(short_help="Recompute published examples, as evidence of validation.")
@out_option("Also write them as a page.", "FILE.md")
@json_option
def command(out: Path | None, as_json: bool) -> None:
    """Recompute examples from the GUM, its supplements, EA-4/02 and others on this installation.

    The exit status is 1 if a figure disagrees with its reference.

    \b
    Example:
      dcc selftest -o validation.md
    """
    from archive_format.files import write_file
    from chain.selftest import run_examples
    from chain.views.selftest import examples_json, examples_page, examples_view

    examples = run_examples()
    render.show(examples_json(examples) if as_json else examples_view(examples))
    if out:
        write_file(out, examples_page(examples).encode())
        note(f"Wrote {out}.")
    if not all(figure.agrees for example in examples for figure in example.figures):
        click.get_current_context().exit(1)
