"""`dcc user`."""

import os
from typing import TYPE_CHECKING, Any

import click

from cli import render
from cli.options import json_option, open_lab, prompt_secret
from dcc.errors import DccError

if TYPE_CHECKING:
    from chain.quality.people import Person

_ROLE = click.Choice(["technician", "signatory", "manager"], case_sensitive=False)


def _new_password(name: str) -> str:
    given = os.environ.get("DCC_NEW_PASSWORD") or prompt_secret(f"New password of {name}", True)
    if not given:
        raise DccError(f"{name} needs a password; type one at a terminal, or set DCC_NEW_PASSWORD.")
    return given


def _show(person: "Person", as_json: bool) -> None:
    from chain.views.quality import people_view, person_json

    render.show(person_json(person) if as_json else people_view([person]))


@click.group(short_help="Keep the laboratory's people and their roles.")
def command() -> None:
    """Keep the laboratory's people and their roles.

    Once there are people, whoever changes anything signs in: at a prompt, or with DCC_USER and
    DCC_PASSWORD. A new password comes from a prompt, or from DCC_NEW_PASSWORD.

    \b
    Example:
      dcc user add "Head of laboratory" --role manager --role signatory
    """


@command.command()
@click.argument("name")
@click.option("--role", "roles", type=_ROLE, multiple=True, required=True, help="May be repeated.")
@json_option
def add(name: str, roles: Any, as_json: bool) -> None:
    """Add a person. The first is a manager, who adds the others.

    \b
    Example:
      dcc user add Technician --role technician
    """
    people = open_lab().people
    people.acting("add a person", ["manager"])
    _show(people.add(name, roles, _new_password(name)), as_json)


@command.command("list")
@json_option
def list_users(as_json: bool) -> None:
    """List the people.

    \b
    Example:
      dcc user list
    """
    from chain.views.quality import people_view, person_json

    people = open_lab().people.all()
    render.show({"users": list(map(person_json, people))} if as_json else people_view(people))


@command.command()
@click.argument("name")
@json_option
def disable(name: str, as_json: bool) -> None:
    """Stop a person from signing in. Their name stays in the log.

    \b
    Example:
      dcc user disable Technician
    """
    _show(open_lab().people.change(name, is_active=False), as_json)


@command.command()
@click.argument("name")
@click.option("--role", "roles", type=_ROLE, multiple=True, help="All their roles from now on.")
@click.option("--password", is_flag=True, help="Set a new password.")
@click.option("--enable", is_flag=True, help="Let a disabled person sign in again.")
@json_option
def change(name: str, roles: Any, password: bool, enable: bool, as_json: bool) -> None:
    """Change a person's roles or password. Anyone can change their own password.

    \b
    Example:
      dcc user change Technician --password
    """
    if not (roles or password or enable):
        raise click.UsageError("Give --role, --password or --enable.")
    people = open_lab().people
    people.acting("change a person")
    new = _new_password(name) if password else None
    _show(people.change(name, roles=roles or None, is_active=enable or None, password=new), as_json)
