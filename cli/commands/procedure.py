"""`dcc procedure`."""

from pathlib import Path

import click

from cli import render, terminal
from cli.options import FILE, json_option, open_lab, optional_lab, out_option

_version_option = click.option("--version", metavar="V", help="By default the highest.")


@click.group(short_help="Keep procedures, and make their worksheets.")
def command() -> None:
    """Keep the laboratory's procedures, and make worksheets to fill in.

    A procedure is a job that leaves its data open. NAME is the name of one of the laboratory's or
    the library's, or the path of a .toml file.

    \b
    Example:
      dcc procedure sheet pressure-gauge -o P-0001.xlsx
    """


@command.command("list")
@json_option
def list_all(as_json: bool) -> None:
    """List the laboratory's procedures and the library's.

    \b
    Example:
      dcc procedure list
    """
    from chain.procedures import list_procedures
    from chain.views.procedures import procedure_json, procedures_view

    found = list_procedures(optional_lab())
    document = {"procedures": list(map(procedure_json, found))}
    render.show(document if as_json else procedures_view(found))


@command.command()
@click.argument("name")
@_version_option
@out_option("Also write a copy to adapt.", "FILE.toml")
@json_option
def show(name: str, version: str | None, out: Path | None, as_json: bool) -> None:
    """Show what a procedure asks for, and its model.

    \b
    Example:
      dcc procedure show pressure-gauge -o our-gauge.toml
    """
    from chain.operations.procedures import save_procedure
    from chain.procedures import find_procedure
    from chain.views.procedures import procedure_view, whole_procedure_json

    found = find_procedure(name, optional_lab(), version)
    if out:
        save_procedure(found, out)
    render.show(whole_procedure_json(found) if as_json else procedure_view(found))
    if out:
        terminal.note(f"Wrote {out}. If you change it, give it a name or a version of its own.")


@command.command()
@click.argument("file", type=FILE)
@json_option
def add(file: Path, as_json: bool) -> None:
    """Add a procedure to the laboratory.

    Once a certificate has used a version, that version never changes.

    \b
    Example:
      dcc procedure add our-gauge.toml
    """
    from chain.operations.procedures import add_procedure
    from chain.views.procedures import procedure_json

    added, is_new = add_procedure(open_lab(), file)
    said = f"{'Added' if is_new else 'Already held:'} {added}."
    render.tell(as_json, procedure_json(added) | {"new": is_new}, said)


@command.command()
@click.argument("name")
@_version_option
@out_option("A new file.", "FILE.xlsx", required=True)
@json_option
def sheet(name: str, version: str | None, out: Path, as_json: bool) -> None:
    """Write a worksheet to fill in. The filled worksheet is a job.

    \b
    Example:
      dcc procedure sheet pressure-gauge -o P-0001.xlsx
    """
    from chain.operations.procedures import save_worksheet
    from chain.procedures import find_procedure
    from chain.views.procedures import procedure_json

    found = find_procedure(name, optional_lab(), version)
    save_worksheet(found, out)
    said = f"Wrote {out}, for {found}. Fill it in, and give it to `dcc eval` or `dcc issue`."
    render.tell(as_json, procedure_json(found) | {"file": str(out)}, said)
