"""The steps of docs/browser.md, with the figures of its own tables."""

import re
from datetime import date
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "browser.md").read_text(encoding="utf-8")


def rows_under(heading):
    table = re.search(rf"\| {re.escape(heading)} \|.*?\n\n", PAGE, re.DOTALL)[0]
    return [re.findall(r"[\d.]+", line) for line in table.strip().splitlines()[2:]]


def follow(user, label):
    assert f"*{label}*" in " ".join(PAGE.split())
    links = user.last.tree.xpath("//a[normalize-space()=$label]/@href", label=label)
    return user.get(links[0])


def test_a_new_user_gets_the_certificate_that_the_manual_promises(client):
    user = client()
    follow(user, "Certificates")
    follow(user, "Type in a paper certificate")
    paper = {"id": "N-117", "issuer": "Institute", "item": "Controller", "serial": "41000"}
    paper |= {"x": "indicated", "x-unit": "bar", "y": "error", "y-unit": "mbar"}
    for number, row in enumerate(rows_under("Indicated value, in bar"), 1):
        names = (f"{column}-{number}" for column in ("x", "y", "yU", "yk"))
        paper |= zip(names, row, strict=True)
    user.press("Save the certificate", paper, date=date.today().isoformat())
    user.press("Mark as checked", by="Head of laboratory")

    follow(user, "Standards")
    follow(user, "Register a standard")
    user.press("Register it", name="PC-1", serial="41000")

    follow(user, "Calibrate")
    form = user.press("Pressure gauge")
    (standard,) = form.tree.xpath("//option[starts-with(., 'PC-1')]/@value")
    answers = {"input-0": standard, "input-1": "0.001", "input-2": "0.01"}
    readings = "\n".join("\t".join(row) for row in rows_under("p"))
    user.press("See the results", answers, id="P-1", item="Gauge", pasted=readings)
    error, expanded = re.search(r"is (\S+) bar with U = (\S+) bar", PAGE).groups()
    assert f"{error} {expanded} 2.00 pass" in user.last.text

    user.press("Sign and issue")
    assert "Signed and issued" in user.last.text
    assert "Download the PDF" in user.last.text
