import re
from pathlib import Path

from tests.laboratories import run

REPORT = Path(__file__).with_name("selftest.md")
MANUAL = Path(__file__).parents[2] / "docs" / "validation.md"


def figures(page):
    """Without our own digits, whose last ones vary from machine to machine."""
    rows = [line.split(" | ") for line in page.read_text("utf-8").splitlines()]
    return [row[:2] + row[3:] for row in rows if row[0].startswith(("|", "#"))]


def test_every_figure_agrees_as_in_the_report_that_the_manual_shows(tmp_path):
    done = run("selftest", "-o", tmp_path / "page.md")
    assert "Warning" not in done.err
    assert figures(tmp_path / "page.md") == figures(REPORT)


def test_the_manual_lists_every_example_of_the_report():
    manual = MANUAL.read_text("utf-8")
    listed = re.findall(r"^\| (.+) \| (.+) \| (\d+) \|$", manual, re.MULTILINE)
    sections = REPORT.read_text("utf-8").split("\n## ")[1:]
    for (title, source, count), section in zip(listed, sections, strict=True):
        assert section.startswith(f"{title}\n\n{source}.")
        assert section.count("| yes |") == int(count)
    total = sum(int(count) for *_, count in listed)
    assert total > 50
    assert f"{total} of {total} figures agree" in manual
