"""`dcc show`."""

from pathlib import Path

import click

from cli import render
from cli.options import issuer_option, json_option, optional_lab, report_option


@click.command(short_help="Show a certificate and the keys of its results.")
@click.argument("name", metavar="FILE|ID")
@issuer_option
@report_option
@json_option
def command(name: str, issuer: str | None, report_file: Path | None, as_json: bool) -> None:
    """Show a certificate: its details, its status, and each result under the key that a job cites.

    A file needs no laboratory, though without one nobody is trusted.

    \b
    Examples:
      dcc show upstream.xml
      dcc show NMI-2026-17 --json
    """
    from chain.operations.showing import show
    from chain.views.certificates import certificate_json, certificate_view

    shown = show(name, optional_lab(), issuer)
    if report_file:
        from chain.views.reports.certificate import certificate_page

        render.write_report(certificate_page(shown), report_file)
    render.show(
        certificate_json(shown) if as_json else certificate_view(shown, render.most_points())
    )
