"""Options that commands share, and the laboratory that they work in."""

import os
import re
import sys
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from cli import terminal
from dcc.errors import DccError

if TYPE_CHECKING:
    from chain import Lab

_Option: TypeAlias = Callable[[Any], Any]
"""A decorator that gives a command an option."""

_LAB = "cli.lab"

FILE = click.Path(path_type=Path, readable=False)
"""Click checks nothing, since a missing file is a refusal and not wrong usage."""

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
issuer_option = click.option(
    "--issuer", metavar="NAME", help="Which issuer's certificate, where two use one number."
)


def out_option(help: str, metavar: str | None = None, required: bool = False) -> _Option:
    return click.option("-o", "--out", type=FILE, metavar=metavar, required=required, help=help)


def format_option(*more: str) -> _Option:
    formats = click.Choice(["xml", "json", "pdf", *more], case_sensitive=False)
    return click.option("--format", type=formats, help="Where no file's name says it.")


def together(*options: _Option) -> _Option:
    """Several options as one, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), options[::-1], command)


def _report_file(_: click.Context, __: click.Parameter, file: Path | None) -> Path | None:
    if file and file.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("a report is a web page, so end its name in .html.")
    return file


report_option = click.option(
    "--report",
    "report_file",
    type=FILE,
    metavar="FILE.html",
    callback=_report_file,
    help="Also write a page with pictures, to read offline or to print.",
)


def given_warnings() -> dict[str, None]:
    """This command's warnings so far, in order, which a report repeats."""
    given: dict[str, None] = click.get_current_context().meta.setdefault("cli.warnings", {})
    return given


issue_options = together(
    click.option("--each", is_flag=True, help="Issue one certificate for each row of the table."),
    click.option(
        "--by", metavar="COLUMN", help="With --each: one for each item that this column names."
    ),
    click.option(
        "--force",
        is_flag=True,
        help="Go on despite an overdue standard, or a withdrawn, replaced or revoked certificate.",
    ),
)


def _languages(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    if text is not None and not re.fullmatch(r"[a-z]{2}(,[a-z]{2})?", text):
        raise click.BadParameter(f"{text!r} is not a code such as en or de, or two such as de,en.")
    return text


language_option = click.option(
    "--language",
    metavar="CODE",
    callback=_languages,
    help="Of a PDF's pages: en, de or one that you added; de,en for two side by side.",
)
page_options = together(
    language_option,
    click.option("--budget", is_flag=True, help="Print the budget on a PDF's pages."),
)


def lab_option(hidden: bool = False) -> _Option:
    def remember(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
        if folder is not None:
            context.meta[_LAB] = folder

    return click.option(
        "--lab",
        type=FILE,
        metavar="DIR",
        expose_value=False,
        callback=remember,
        hidden=hidden,
        help="The laboratory's folder. By default DCC_LAB, then the nearest one upward.",
    )


def lab_folder() -> Path | None:
    """From --lab, then DCC_LAB, then the nearest folder upward that has a lab.toml."""
    if given := click.get_current_context().meta.get(_LAB) or os.environ.get("DCC_LAB"):
        return Path(given)
    here = Path.cwd()
    return next((f for f in (here, *here.parents) if (f / "lab.toml").is_file()), None)


def optional_lab() -> "Lab | None":
    """The laboratory if there is one, open until the command ends."""
    folder = lab_folder()
    if folder is None:
        return None
    from chain import Lab

    lab = click.get_current_context().with_resource(Lab(folder, passphrase=ask_passphrase))
    lab.people.credentials = ask_credentials
    return lab


def open_lab() -> "Lab":
    """The laboratory, open until the command ends."""
    lab = optional_lab()
    if lab is None:
        raise DccError(
            "There is no laboratory in this folder or above it; name one with --lab DIR or "
            "DCC_LAB, or make one with `dcc init`."
        )
    return lab


def ask_passphrase() -> str | None:
    """For a key that is protected: DCC_KEY_PASSPHRASE, or a prompt on a terminal."""
    return os.environ.get("DCC_KEY_PASSPHRASE") or prompt_secret("Passphrase or PIN of the key")


def ask_credentials() -> tuple[str, str] | None:
    """For a laboratory with people: DCC_USER and DCC_PASSWORD, or prompts on a terminal."""
    name = os.environ.get("DCC_USER") or prompt_secret("Your name", hidden=False)
    if not name:
        return None
    return name, os.environ.get("DCC_PASSWORD") or prompt_secret(f"Password of {name}") or ""


def choose_passphrase() -> str | None:
    """For a key that is about to be written; None leaves it unprotected."""
    if "DCC_KEY_PASSPHRASE" in os.environ:
        return os.environ["DCC_KEY_PASSPHRASE"] or None
    return prompt_secret("Passphrase to protect the key (empty for none)", twice=True)


def prompt_secret(text: str, twice: bool = False, hidden: bool = True) -> str | None:
    # On Windows the null device passes for a terminal, so ask both streams.
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    terminal.clear_progress()
    answer: str = click.prompt(
        text, default="", show_default=False, hide_input=hidden, confirmation_prompt=twice, err=True
    )
    return answer or None
