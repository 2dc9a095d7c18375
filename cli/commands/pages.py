"""`dcc pages`."""

import click

from cli import render
from cli.options import json_option, open_lab


@click.group(short_help="Change the layout or the wording of the laboratory's PDFs.")
def command() -> None:
    """Copy the standard template or phrases into the laboratory's folder `pages`, to edit there.

    \b
    Example:
      dcc pages phrases fr
    """


@command.command()
@json_option
def template(as_json: bool) -> None:
    """Write out the Typst template. The laboratory's PDFs use that copy from then on.

    \b
    Example:
      dcc pages template
    """
    from chain.operations.page_files import write_template

    path = write_template(open_lab())
    render.tell(as_json, {"file": str(path)}, f"Wrote {path}. Edit it, and try it on a draft.")


@command.command(short_help="Write out the phrases, to reword or to translate.")
@click.argument("language")
@json_option
def phrases(language: str, as_json: bool) -> None:
    """Write out the phrases, to reword en or de, or to translate into another LANGUAGE.

    \b
    Example:
      dcc pages phrases fr
    """
    from chain.operations.page_files import write_phrases

    path = write_phrases(open_lab(), language)
    advice = "Change the texts on the right of each =."
    render.tell(as_json, {"file": str(path)}, f"Wrote {path}. {advice}")
