"""Only the command line words a remedy as a command or a flag, and its help lists every command."""

import ast
import re
from pathlib import Path

from cli.main import command
from cli.remedies import IN_THE_BROWSER, REMEDIES
from tests.laboratories import run

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = {
    path.relative_to(ROOT).as_posix(): list(ast.walk(ast.parse(path.read_text("utf-8"))))
    for package in ("dcc", "archive_format", "chain")
    for path in (ROOT / package).rglob("*.py")
}


def texts(nodes):
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return [text for text in constants if isinstance(text, str)]


def test_the_library_names_no_command_or_flag():
    found = {
        (file, text)
        for file, nodes in LIBRARY.items()
        for text in texts(nodes)
        if re.search(r"(^|[ `(])--[a-z]|`dcc [a-z]", text)
    }
    # The job file's schema is read in an editor, beside a terminal.
    assert {text for _, text in found} == {"The key that `dcc show` lists."}, found


def test_the_command_line_has_words_for_each_remedy_and_for_no_other():
    used = {
        text
        for nodes in LIBRARY.values()
        for node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "remedy"
        for text in texts(list(ast.walk(node.args[0])))
    }
    assert used == set(REMEDIES)
    assert set(IN_THE_BROWSER) <= used


def test_help_lists_every_command_under_a_task():
    listed = re.findall(r"^  ([a-z]+)  ", run("--help").out, re.MULTILINE)
    assert sorted(listed) == command.list_commands(None)
