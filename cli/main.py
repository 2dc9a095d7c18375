"""The `dcc` group: finding commands, and turning errors and warnings into messages."""

import errno
import os
import pkgutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import click

from cli import commands, terminal
from cli.options import given_warnings, lab_option
from cli.remedies import REMEDIES
from cli.startup import start_quickly
from cli.streams import prepare_streams
from dcc.errors import DccError
from dcc.wording import nearest
from dcc.workspace import Notice, Workspace

_EPILOG = """\b
Examples:
  dcc init my-lab --name "Example Laboratory" --country DE
  dcc --lab my-lab import upstream.xml
  dcc --lab my-lab issue job.toml -o A-2026-0142.xml

Exit status: 0 done, 1 refused or a check failed, 2 wrong usage.
"""

_TASKS = {
    "Get started": "serve demo new init",
    "Calibrate and issue": "procedure eval issue review withdraw timestamp",
    "Receive and check certificates": "import verify validate attest show",
    "Find and follow certificates": "list trace impact",
    "Send and convert": "export render pages convert",
    "Compare laboratories": "compare",
    "Look after the laboratory": "standard scope user trust key record reproduce log check backup",
    "Check and set up the program": "selftest schema completion",
}

_MEANT = {"help": "--help", "/?": "--help", "recall": "impact or withdraw", "sign": "issue"}


class _Failure(click.ClickException):
    def show(self, file: object = None) -> None:
        terminal.note(f"Error: {self.message}")


class _Commands(click.Group):
    """Each module of `cli.commands` is the command of that name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in pkgutil.iter_modules(commands.__path__))
        return sorted(name for name in names if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        command.name = cmd_name
        _accept_lab(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for task, names in _TASKS.items():
            found = filter(None, (self.get_command(ctx, name) for name in names.split()))
            with formatter.section(task):
                formatter.write_dl([(f"{c.name:{width}}", c.get_short_help_str(80)) for c in found])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(ctx)
        meant = None if args[0] in names else _MEANT.get(args[0]) or nearest(args[0], names)
        if meant and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}; did you mean {meant}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _workspace(), _errors_explained():
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()


def _accept_lab(command: click.Command) -> None:
    """People also put --lab after the command's name."""
    if not any("--lab" in parameter.opts for parameter in command.params):
        lab_option(hidden=True)(command)
    if isinstance(command, click.Group):
        for inner in command.commands.values():
            _accept_lab(inner)


@contextmanager
def _workspace() -> Iterator[None]:
    """The command's own, in which each distinct notice is printed once."""
    shown = given_warnings()

    def show(notice: Notice) -> None:
        if str(notice) not in shown:
            shown[str(notice)] = None
            terminal.note(f"Warning: {notice}")

    with Workspace(show, REMEDIES):
        yield


def _is_closed_pipe(error: OSError) -> bool:
    """The reader has left, as `head` and `more` do. Windows calls that an invalid argument."""
    is_invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)


@contextmanager
def _errors_explained() -> Iterator[None]:
    try:
        yield
    except (click.ClickException, click.Abort, click.exceptions.Exit, EOFError):
        raise
    except DccError as error:
        raise _Failure(str(error)) from None
    except OSError as error:
        if _is_closed_pipe(error):
            # Python would complain again as it exits.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.exceptions.Exit(1) from None
        place = f"{error.filename}: " if error.filename else ""
        raise _Failure(f"{place}{error.strerror or error}.") from None
    except MemoryError:
        raise _Failure("There is not enough memory for this; split the work.") from None
    except Exception as error:
        if os.environ.get("DCC_DEBUG"):
            raise
        raise _Failure(
            f"dcc-chain met a fault of its own ({type(error).__name__}: {error}); "
            "please report it, with the traceback that DCC_DEBUG=1 shows."
        ) from None


@click.group(
    "dcc", cls=_Commands, epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]}
)
@lab_option()
@click.version_option(package_name="dcc-chain", prog_name="dcc-chain")
def command() -> None:
    """Signed calibration certificates that carry their influences down a traceability chain.

    New here? `dcc serve` opens it all in your browser, and `dcc demo` runs an example.
    """


def _restart_if_names_are_ascii() -> None:
    """In the C locale with UTF-8 mode off, no argument or file name could hold an umlaut."""
    words = sys.orig_argv[1:]
    is_repeatable = sys.argv[0] not in ("", "-") and sys.argv[-1] in words
    if is_repeatable and sys.getfilesystemencoding() == "ascii":
        environment = {"PYTHONIOENCODING": "ascii", **os.environ}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *words], environment)


def main() -> None:
    _restart_if_names_are_ascii()
    start_quickly()
    prepare_streams()
    warnings.showwarning = lambda message, *_, **__: terminal.note(f"Warning: {message}")
    command(prog_name="dcc")
