"""`--report`: what the pages say and draw, and that users' text stays text on them."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import html

from chain.views.plots import Box, Graph
from cli.render.html import svg
from tests.browser import look_at, needs_chromium, printed
from tests.laboratories import Laboratory, against, laboratories, run, standard
from tests.shared_data import DATA, needs_shared_data

MARKUP = """<img src=x onerror=a()>"'</text></svg><script>b()</script>&amp;$\\x{{1}}$"""
SHORT = "<b>$_{&lt;$"


def text(value):
    return json.dumps(value)


class Report:
    def __init__(self, file):
        self.tree = html.fromstring(file.read_text(encoding="utf-8"))
        self.text = " ".join(self.tree.find(".//main").text_content().split())
        self.rows = [[cell.text_content().strip() for cell in row] for row in self.tree.iter("tr")]

    def picture(self, caption):
        figures = self.tree.iter("figure")
        return next(f[0] for f in figures if caption in f.find("figcaption").text_content())


def labels(picture):
    return [label.text_content().strip() for label in picture.iter("text")]


def corners(path):
    return np.array(re.findall(r"-?[\d.]+", path.get("d")), float).reshape(-1, 2)


def drawn(picture, style):
    """The corners of each path in the axes that has this in its style."""
    paths = (path for path in picture.iter("path") if path.get("clip-path"))
    return [corners(path) for path in paths if style in path.get("style")]


def scale(picture, axis):
    """From a position on the picture to the value that its ticks give it."""
    ticks = {}
    for group in picture.iter("g"):
        marks, words = group.findall("g/g/use"), group.findall("g/text")
        if len(marks) == len(words) == 1 and re.fullmatch(r"−?[\d.]+", words[0].text):
            is_x = "text-anchor: middle" in words[0].get("style")
            if is_x == (axis == "x"):
                ticks[float(marks[0].get(axis))] = float(words[0].text.replace("−", "-"))
    return np.poly1d(np.polyfit(list(ticks), list(ticks.values()), 1))


@pytest.fixture
def evaluated(tmp_path):
    def evaluate(job, *options, table=None):
        (tmp_path / "job.toml").write_text(job, encoding="utf-8")
        (tmp_path / "table.csv").write_text(table or "", encoding="utf-8")
        run("eval", tmp_path / "job.toml", *options, "--report", tmp_path / "report.html")
        return Report(tmp_path / "report.html")

    return evaluate


SUM = """
[inputs]
a = { value = 1, u = 0.3, unit = "V" }
b = { value = 2, u = 0.4, unit = "V" }
[model]
y = "a + b"
"""


def test_the_bars_are_as_long_as_the_components(evaluated):
    report = evaluated(SUM)
    bars = report.picture("components of its u")
    lengths = [scale(bars, "x")(bar[:, 0].max()) for bar in drawn(bars, "fill: #1f4e88")]
    assert lengths == pytest.approx([0.4, 0.3], abs=1e-4)
    assert {"a", "b", "64.0 %", "36.0 %"} <= {*labels(bars)}
    assert "y = (3.0 ± 1.0) V" in report.text
    assert {"u = 0.3 V", "u = 0.4 V", "u = 0.5 V"} <= {*labels(report.picture("The model"))}


def test_the_histogram_and_the_first_order_curve_lie_on_each_other(evaluated):
    picture = evaluated(SUM, "--method", "monte-carlo").picture("1,000,000 trials")
    (histogram,) = drawn(picture, "fill: #c3d4ea")
    curve = max(drawn(picture, "stroke: #b7791f"), key=len)
    x, floor = scale(picture, "x"), histogram[:, 1].max()
    assert x(curve[curve[:, 1].argmin(), 0]) == pytest.approx(3, abs=0.01)
    assert floor - histogram[:, 1].min() == pytest.approx(floor - curve[:, 1].min(), rel=0.03)
    ends = [x(line[0, 0]) for line in drawn(picture, "stroke: #1f4e88")]
    assert ends == pytest.approx([2, 4], abs=0.01)


def test_the_membership_curve_is_flat_within_the_systematic_limit(evaluated):
    job = """
    inputs.a = { value = 10, systematic = 0.2, random = 0.5, probability = 0.95 }
    results.a = {}
    """
    picture = evaluated(job, "--method", "limits").picture("fuzzy interval")
    (curve,) = drawn(picture, "fill: #c3d4ea")
    top = scale(picture, "x")(curve[curve[:, 1] == curve[:, 1].min(), 0])
    assert (top.min(), top.max()) == pytest.approx((-0.2, 0.2), abs=1e-4)


def test_a_table_shows_its_errors_with_their_uncertainties_and_limits(evaluated):
    job = """
    table = { file = "table.csv" }
    [inputs]
    reference = { column = "reference", unit = "V" }
    indicated = { column = "indicated", u = 0.01, unit = "V" }
    [model]
    error = "indicated - reference"
    [results]
    reference = {}
    error = { tolerance = 0.1 }
    """
    report = evaluated(job, table="reference,indicated\n1,1.02\n5,4.95\n10,10.15\n")
    picture = report.picture("error at each point")
    x, y = scale(picture, "x"), scale(picture, "y")
    passing = [[x(bar[0, 0]), *y(bar[:, 1])] for bar in drawn(picture, "stroke: #1f4e88")]
    assert np.array(passing) == pytest.approx(np.array([[1, 0, 0.04], [5, -0.07, -0.03]]), abs=1e-4)
    red = sorted(y(line[:, 1]).mean() for line in drawn(picture, "stroke: #b42318"))
    assert red == pytest.approx([-0.1, 0.1, 0.15], abs=1e-4)


def test_a_long_series_keeps_its_spike_and_the_page_stays_small(evaluated, tmp_path):
    job = """
    table = { file = "table.csv" }
    state = { y = "0" }
    inputs = { reading = { column = "reading", u = 0.1 } }
    model = { y = "previous(y) / 2 + reading" }
    results = { y = {} }
    """
    table = "reading\n" + "0\n" * 12_345 + "7\n" + "0\n" * 8_000
    picture = evaluated(job, table=table).picture("over 20,346 points")
    (band,) = (path for path in picture.iter("path") if len(corners(path)) > 3000)
    line = drawn(picture, "stroke: #1f4e88")[0]
    # The stationary u is 0.1 / √(1 − ¼), so the band reaches U beyond the line at both ends.
    ratio = np.ptp(corners(band)[:, 1]) / np.ptp(line[:, 1])
    assert ratio == pytest.approx(1 + 4 * 0.1 / 0.75**0.5 / 7, rel=1e-3)
    assert (tmp_path / "report.html").stat().st_size < 300_000


@pytest.mark.parametrize(("size", "caption"), [(3, "for each sensor"), (500, "spread of x over")])
def test_a_batch_is_drawn_by_name_or_as_its_spread(evaluated, size, caption):
    job = """
    table = { file = "table.csv", key = "sensor" }
    inputs = { x = { column = "x", u = 0.1 } }
    results = { x = { tolerance = 5 } }
    """
    table = "sensor,x\n" + "".join(f"00{n},{n % 7}\n" for n in range(size))
    shown = labels(evaluated(job, table=table).picture(caption))
    assert "Tolerance limit" in shown
    assert ("002" in shown) == (size == 3)


@pytest.mark.parametrize("method", ["linear", "second-order", "monte-carlo", "limits"])
@pytest.mark.parametrize(
    "input",
    [
        "{ value = 1, half_width = 1, distribution = 'arcsine' }",
        "{ value = 0, u = 1e-200 }",
        "{ value = 1e200, u = 1e199 }",
        '{ value = "429228004229872.99", u = 0.08 }',
        "{ value = [1, 1], u = [0, 0.1] }",
    ],
)
def test_awkward_numbers_are_drawn(evaluated, input, method):
    options = ["--method", method, *["--trials", 1000] * (method == "monte-carlo")]
    report = evaluated(f'[inputs]\nx = {input}\n[model]\ny = "2 * x"', *options)
    assert {"x", "y"} <= {*labels(report.picture("The model"))}
    assert not re.search(r"\bnan\b", html.tostring(report.tree, encoding="unicode"))


def test_a_report_keeps_u_beside_its_value_and_names_each_stage(tmp_path):
    stages = {f"error_{n}": "as left" if n else "as found" for n in range(6)}
    lines = ["[inputs]", *(f"{key} = {{ value = [1, 2], u = 0.001 }}" for key in stages)]
    lines += ["[results]"]
    lines += [f'{k} = {{ stage = "{s}", table = "t", tolerance = 3 }}' for k, s in stages.items()]
    (tmp_path / "job.toml").write_text("\n".join(lines), encoding="utf-8")
    run("eval", tmp_path / "job.toml", "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    first = re.findall(r">(?:index|point)</th>\s*<th[^>]*>(?!index)([^<]*)", page)
    assert len(first) > 1
    assert set(first) <= set(stages)
    assert "error_0, as found, at each point" in page


def test_points_that_span_decades_are_spread_evenly(evaluated):
    job = """
    table.file = "table.csv"
    inputs = { nominal = { column = "f" }, error = { column = "e", u = 0.1 } }
    results = { nominal = {}, error = {} }
    """
    picture = evaluated(job, table="f,e\n1,0\n100,0\n10000,0\n").picture("at each point")
    first, middle, last = (bar[0, 0] for bar in drawn(picture, "stroke: #1f4e88"))
    assert middle == pytest.approx((first + last) / 2)
    assert "100" in labels(picture)


def test_a_deep_model_is_drawn_only_near_its_result(evaluated):
    lines = "".join(f'model.y{n + 1} = "2 * y{n}"\n' for n in range(30))
    report = evaluated("inputs.y0 = { value = 1, u = 0.1 }\n" + lines)
    names = {labels(box)[0] for box in report.picture("the 10 quantities nearest").iter("g")}
    assert names == {f"y{n}" for n in range(21, 31)}


def test_warnings_are_on_the_page(evaluated):
    report = evaluated(SUM.replace("a + b", "2 * a"))
    assert "no result depends on the input b" in report.tree.find(".//aside").text_content()


def test_a_trace_marks_the_shared_standard_and_the_gap(tmp_path):
    top, a, b, user = laboratories(tmp_path, "N", "A", "B", "U")
    reference = top.issue("N-1", standard())
    for lab in (a, b):
        lab.receive(reference)
        user.receive(lab.issue(f"{lab.name}-1", against("N-1")))
    inputs = "\n".join(f'{n} = {{ certificate = "{n}-1", result = "R" }}' for n in "AB")
    user.issue("U-1", f'[inputs]\n{inputs}\n[model]\nd = "A - B"')
    user.run("trace", "U-1", "--report", tmp_path / "trace.html")
    boxes = {labels(g)[0]: labels(g) for g in Report(tmp_path / "trace.html").picture("").iter("g")}
    assert {id for id, lines in boxes.items() if "shared" in lines} == {"N-1"}
    assert {id for id, lines in boxes.items() if "not held" in lines} == {"N-1"}
    assert {"verified", "50.0 % of the variance"} <= {*boxes["A-1"]}


def test_a_comparison_draws_each_degree_of_equivalence(tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("laboratory,value,u\nA,1,1\nB,2,1\nC,6,1\n")
    run("compare", table, "--report", tmp_path / "report.html")
    report = Report(tmp_path / "report.html")
    picture, U = report.picture("Degrees of equivalence"), 2 * (2 / 3) ** 0.5
    bars = drawn(picture, "stroke: #b42318") + drawn(picture, "stroke: #1f4e88")
    ends = np.array([scale(picture, "y")(bar[:, 1]) for bar in bars])
    assert ends == pytest.approx(np.add.outer([-2, 3, -1], [-U, U]), abs=1e-3)
    assert f"{5 / 8**0.5:.2f}" in labels(report.picture("Bilateral En"))
    assert "count as independent" in report.text


def test_clocks_with_long_names_are_told_apart_and_a_median_has_no_weights(tmp_path):
    name = "National Metrology Institute of {} (Time Department)"
    rows = zip(("North", "South", "West"), ("2.99", "3.03", "2.90"), strict=True)
    table = "".join(f"{name.format(lab)},42922800422987{x},0.01\n" for lab, x in rows)
    (tmp_path / "results.csv").write_text(f"lab,value,u\n{table}")
    run("compare", tmp_path / "results.csv", "--method", "median", "--report", tmp_path / "r.html")
    report = Report(tmp_path / "r.html")
    picture = report.picture("The results")
    middles = [scale(picture, "y")(bar[:, 1]).mean() for bar in drawn(picture, "stroke: #1f4e88")]
    assert middles == pytest.approx([0, 0.04, -0.09], abs=1e-4)
    assert all(lab in " ".join(labels(picture)) for lab in ("North", "South", "West"))
    assert "Weight" not in report.text


def test_a_report_is_named_as_a_page_and_a_failure_leaves_the_old_one(tmp_path):
    job, page = tmp_path / "job.toml", tmp_path / "report.html"
    job.write_text(SUM.replace("a + b", "a + c"), encoding="utf-8")
    page.write_text("old")
    assert ".html" in run("eval", job, "--report", job, code=2).err
    run("eval", job, "--report", page, code=1)
    assert page.read_text() == "old"


@needs_shared_data
@pytest.mark.parametrize("name", ["gp_temp_typical", "own_all_forms_330", "ptb_vacuum_cdg"])
def test_a_page_has_every_word_that_the_terminal_shows_of_anothers_certificate(name, tmp_path):
    shown = run("show", DATA / "certificates" / f"{name}.xml", "--report", tmp_path / "page.html")
    report = Report(tmp_path / "page.html")
    assert set(shown.out.split()) <= set(" ".join(report.tree.itertext()).split())
    assert labels(report.picture("at each point"))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 13), max_size=4), min_size=1, max_size=14), st.booleans())
def test_no_boxes_overlap_or_leave_the_picture(sources, downward):
    uses = {str(at): [str(source) for source in own] for at, own in enumerate(sources)}
    boxes = {name: Box(["w" * (1 + len(own) * 9)] * (1 + len(own))) for name, own in uses.items()}
    picture = html.fromstring(svg(Graph("", boxes, uses, downward)))
    frames = []
    for group in picture.iter("g"):
        corner = np.array(re.findall(r"-?\d+", group.get("transform")), int)
        frames.append((corner, corner + [int(group[0].get(side)) for side in ("width", "height")]))
    size = [int(picture.get(side)) for side in ("width", "height")]
    assert len(frames) == len(boxes)
    assert all((low >= 0).all() and (high <= size).all() for low, high in frames)
    assert all((a[1] < b[0]).any() or (b[1] < a[0]).any() for a, b in combinations(frames, 2))


@pytest.fixture(scope="module")
def marked_up(tmp_path_factory):
    """Every kind of report, with markup in every field that a user can fill."""
    folder = tmp_path_factory.mktemp("reports")
    lab = Laboratory(folder, "lab")
    settings = lab.path / "lab.toml"
    filled = re.sub(
        r"^(name|address|signatory) = .*$",
        lambda found: f"{found[1]} = {text(MARKUP)}",
        settings.read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    settings.write_text(filled, encoding="utf-8")
    fields = ("customer", "item", "serial", "location", "method", "conditions", "statements")
    cell = '"' + MARKUP.replace('"', '""')
    rows = "".join(f'{cell}{n}",{n},1,{SHORT}\n' for n in range(3))
    (folder / "table.csv").write_text(f"laboratory,value,u,unit\n{rows}", encoding="utf-8")
    words = f"name = {text(MARKUP)}, description = {text(MARKUP)}"

    def issue(id, source):
        body = f"""
        table = {{ file = "table.csv", key = "laboratory" }}
        [inputs]
        x = {source}
        own = {{ value = 0, u = 0.1, description = {text(MARKUP)} }}
        value = {{ column = "value", u = 0.1 }}
        [model]
        y = "x + own"
        [results]
        y = {{ {words} }}
        value = {{ {words}, tolerance = 1.5 }}
        """
        details = "".join(f"{key} = {text(MARKUP)}\n" for key in fields)
        job = folder / f"job{len(id)}&amp;.toml"
        job.write_text(f"{body}\n[certificate]\nid = {text(id)}\n{details}", encoding="utf-8")
        lab.run("issue", job, "-o", job.with_suffix(".xml"))
        return job

    issue(SHORT, "{ value = 1, u = 0.1 }")
    job = issue(MARKUP, f'{{ certificate = {text(SHORT)}, result = "y" }}')
    commands = [
        ["eval", job],
        ["eval", job, "--method", "monte-carlo", "--trials", 1000],
        ["eval", job, "--method", "limits"],
        ["show", MARKUP],
        ["trace", MARKUP],
        ["impact", SHORT, "--result", "y", "--shift", "1"],
        ["impact", SHORT, MARKUP],
        ["compare", folder / "table.csv"],
    ]
    pages = [folder / f"{at}.html" for at in range(len(commands))]
    for command, page in zip(commands, pages, strict=True):
        lab.run(*command, "--report", page)
    return pages


@needs_chromium
def test_in_a_browser_markup_stays_text_and_nothing_is_fetched(marked_up, tmp_path):
    seen = look_at(marked_up, tmp_path)
    assert len(seen) == len(marked_up)
    for page in seen:
        assert MARKUP in page["text"]
        assert not {"img", "script", "link", "a"} & {*page["tags"]}
        assert not [name for name in page["attributes"] if name.startswith(("on", "src"))]
        assert (page["fetched"], page["overflow"]) == ([], 0)
        assert min(page["pictures"]) > 40
    assert all(SHORT in labels(Report(marked_up[at]).picture("")) for at in (4, 6))


def test_no_page_refers_to_anything_outside_itself(marked_up):
    for page in marked_up:
        tree = Report(page).tree
        ids = tree.xpath("//@id")
        targets = [re.sub(r"url\(|\)", "", t) for t in tree.xpath("//@href | //@clip-path")]
        assert len(ids) == len(set(ids))
        assert set(targets) <= {f"#{id}" for id in ids}
        assert "://" not in page.read_text(encoding="utf-8")


@needs_chromium
def test_a_wide_table_prints_whole(tmp_path):
    names = [f"Laboratory-{n:02}" for n in range(12)]
    table = tmp_path / "results.csv"
    table.write_text(
        "laboratory,value,u\n" + "".join(f"{n},{i}00,1\n" for i, n in enumerate(names))
    )
    run("compare", table, "--report", tmp_path / "report.html")
    sheets = printed(tmp_path / "report.html", tmp_path)
    assert "-1100.0 ± 2.8" in " ".join(sheets)
    assert f"Page {len(sheets)} of {len(sheets)}" in sheets[-1]
