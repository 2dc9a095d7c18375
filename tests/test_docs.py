"""The manual's examples, run top to bottom in one empty folder for each page.

- A `pycon` block is a doctest.
- A block with `title="name"` is written to that file.
- A block with `title="name.xlsx, sheet Name"` is typed into that sheet of a worksheet.
- In a `console` block, each `$ dcc` or `$ cd` line is run. It must exit with 0, or 1 if it ends
  in `# exit 1` or shows an error. Each line shown must be in its output, with `...` for anything.
- A page that says "The examples go on from [another page]" is run after that one, in its folder.
"""

import doctest
import os
import re
import shlex
from pathlib import Path

import pytest

from tests.laboratories import run
from tests.worksheets import fill

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("specs/**/*.md")),
]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)")
EARLIER = re.compile(r"The\sexamples\sgo\son\sfrom\s\[[^]]+\]\(([^)]+)\)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def earlier(page):
    return [page.parent / name for name in EARLIER.findall(page.read_text(encoding="utf-8"))]


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    own = [block for block in blocks if block[1] or block[0] in ("pycon", "console")]
    return [block for other in earlier(page) for block in examples(other)] + own


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


CONTINUED = {other for page in PAGES for other in earlier(page)}
RUN = [page for page in PAGES if examples(page) and page not in CONTINUED]


def run_command(line, shown):
    words = shlex.split(line.replace("\\\n", " "), comments=True)
    if words[0] == "cd":
        os.chdir(words[1])
        return
    assert words[0] == "dcc", f"only dcc and cd are run; put {line!r} in an sh block"
    fails = line.endswith("# exit 1") or any(text.startswith("Error:") for text in shown)
    done = run(*words[1:], code=int(fails))
    printed = " ".join(f"{done.err}\n{done.out}".split())
    for text in shown:
        pattern = ".*".join(re.escape(part.strip()) for part in " ".join(text.split()).split("..."))
        assert re.search(pattern, printed), f"{line}\nlacks: {text}\n{done.err}{done.out}"


def run_session(text):
    for command in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        line, *shown = re.split(r"(?<!\\)\n", command)
        run_command(line, shown)


@pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")
@pytest.mark.parametrize("page", RUN, ids=name_of)
def test_the_examples_work_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for language, title, text in examples(page):
        if ", sheet " in title:
            fill(*title.split(", sheet "), text)
        elif title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            run_session(text)
        else:
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            report = []
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(
                report
            )
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in LINK.findall(prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    listed = {name for name, _ in LINK.findall(prose(ROOT / "README.md"))}
    assert {name_of(page) for page in ROOT.glob("docs/**/*.md")} <= listed
