"""`dcc impact`."""

from pathlib import Path

import click

from cli import render
from cli.options import issuer_option, json_option, open_lab, report_option


@click.command(short_help="List what depends on a certificate: the recall list.")
@click.argument("id", required=False)
@click.argument("other", required=False)
@click.option("--result", metavar="KEY", help="Only what depends on this result.")
@click.option("--point", metavar="ROW|INDEX", help="Only what depends on this point of a list.")
@click.option("--influence", metavar="LABEL|UID", help="What depends on this one influence.")
@click.option("--shift", metavar="AMOUNT", help='How far it was off: true less stated, as "4 mΩ".')
@click.option("--replacement", metavar="ID", help="Take the shifts from this later certificate.")
@issuer_option
@click.option("--other-issuer", metavar="NAME", help="As --issuer, for OTHER.")
@report_option
@json_option
def command(
    id: str | None,
    other: str | None,
    issuer: str | None,
    other_issuer: str | None,
    report_file: Path | None,
    as_json: bool,
    **asked: str | None,
) -> None:
    """List each certificate and result that depends on ID, with the sensitivity.

    With a shift, or once ID has been replaced, it gives each result's first-order shift against
    its U, any new U and any verdict before and after, worst first, with the customer. With two
    certificates, it says what they share and how correlated their results are.

    \b
    Examples:
      dcc impact NMI-2026-17 --shift "0.004 Ω"
      dcc impact NMI-2026-17 --influence drift
      dcc impact A-2026-0142 B-77
    """
    from chain.views.traceability import impact_json, impact_view, sharing_json, sharing_view

    if id is None and asked["influence"] is None:
        raise click.UsageError("Give a certificate's ID, or --influence.")
    if other and any(value is not None for value in asked.values()):
        raise click.UsageError("What two certificates share takes no shift or selection.")
    if asked["shift"] is not None and asked["replacement"]:
        raise click.UsageError("Give --shift or --replacement, not both.")
    lab = open_lab()
    if id and other:
        sharing = lab.shared(id, other, issuers=(issuer, other_issuer))
        if report_file:
            from chain.views.reports.traceability import sharing_page

            render.write_report(sharing_page(sharing), report_file)
        render.show(sharing_json(sharing) if as_json else sharing_view(sharing))
        return
    impact = lab.impact(id, issuer, **asked)
    if report_file:
        from chain.views.reports.traceability import impact_page

        render.write_report(impact_page(impact), report_file)
    render.show(impact_json(impact) if as_json else impact_view(impact))
