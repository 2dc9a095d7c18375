"""`dcc demo`."""

from pathlib import Path

import click

from cli import render
from cli.options import FILE, json_option
from cli.terminal import print_json, progress
from dcc.errors import DccError


@click.command(short_help="Run a whole chain, and leave its files to edit.")
@click.argument("folder", metavar="[DIR]", type=FILE, default="dcc-demo")
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Run a whole chain in DIR, by default dcc-demo, and leave its files there to edit.

    Laboratories issue, import and use signed certificates: for two resistors, for a batch of
    sensors in a field survey, and for a comparison. Another calibrates a gauge through a worksheet,
    has it reviewed, and reproduces it.

    \b
    Example:
      dcc demo my-demo
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise DccError(f"{folder} is in use, and the demo overwrites nothing; name a new folder.")

    from chain.views.comparison.as_json import report_json
    from chain.views.evaluation_json import evaluation_json
    from chain.views.traceability import trace_json
    from cli.demo import PASSWORDS, accredited, acts, story

    with progress() as announce:
        announce("Making the laboratories")
        stage = acts.Stage(folder.absolute(), click.get_current_context().find_root().command)
        announce("Calibrating the resistors")
        resistors = acts.resistors(stage)
        announce("Calibrating the sensors")
        survey = acts.survey(stage)
        announce("Comparing the laboratories")
        comparison = acts.comparison(stage)
        announce("Reviewing a gauge")
        daily = accredited.accredited(stage.folder)
    if as_json:
        parts = {
            "difference": evaluation_json(resistors.difference, None),
            "trace": trace_json(resistors.trace),
            "survey": evaluation_json(survey, None),
            "comparison": report_json(comparison),
            "accredited": {
                "certificate": accredited.ISSUED,
                "reproduced": daily.reproduction.agrees,
                "passwords": PASSWORDS,
            },
        }
        print_json({"folder": str(folder), **parts})
    else:
        render.show(story.story(resistors, survey, comparison, daily, folder))
