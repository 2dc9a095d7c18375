"""A pilot's way from a plan to the reports that are sent out."""

import io
import re
import shutil
from dataclasses import fields
from pathlib import Path

import pytest
from pypdf import PdfReader
from pypdf.generic import StreamObject

from chain import Lab
from chain.comparison import Options, Request, compare_files, load_plan
from chain.comparison.confidentiality import with_codes
from chain.comparison.plan import _Evaluation
from chain.views.reports.participant import participant_pages
from dcc.errors import DccError
from tests.laboratories import run

TABLE = """lab,value,u,unit
Institute Alpha,10.0,0.1,mm
Beta,10.3,0.2,mm
Gamma,9.9,0.1,mm
Delta,12,0.1,mm
"""
HEAD = '[comparison]\nid = "K1"\nstatus = "Draft A"\ninputs = ["results.csv"]\n'
PLAN = f"""{HEAD}
[names]
"Institute Alpha" = "Alpha"
[exclude]
delta = "Its bath failed."
[codes]
Alpha = "L10"
Beta = "L2"
Gamma = "L1"
Delta = "L3"
[text]
Introduction = '#read("main.typ") <b>$x$</b>'
"""
MEAN = (10.0 * 100 + 10.3 * 25 + 9.9 * 100) / 225


def planned(plan, table=TABLE):
    return load_plan("plan.toml", {"plan.toml": plan.encode(), "results.csv": table.encode()})


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def every_byte(pdf):
    """The file, each object and stream unpacked, and the text that the glyphs spell."""
    reader = PdfReader(io.BytesIO(pdf.read_bytes()))
    found = [pdf.name, pdf.read_bytes().decode("latin-1"), text_of(pdf)]
    for number in range(1, reader.trailer["/Size"]):
        each = reader.get_object(number)
        found.append(repr(each))
        if isinstance(each, StreamObject):
            found.append(each.get_data().replace(b"\0", b"").decode("latin-1"))
    return "\n".join(found)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("work").mkdir()
    Path("work/results.csv").write_text(TABLE)
    Path("work/plan.toml").write_text(PLAN)
    Lab.create("pilot", "Pilot", "DE").close()
    return tmp_path


def test_a_participant_is_told_if_the_results_are_not_consistent():
    for plan, is_told in ((HEAD, True), (PLAN, False)):
        page = next(participant_pages(compare_files(planned(plan)))).page
        assert any("NOT consistent" in getattr(b, "text", "") for b in page.blocks) == is_told


@pytest.mark.filterwarnings("ignore:The excluded result")
def test_a_reason_is_kept_for_a_result_that_cannot_be_compared():
    table = "lab,artefact,value,u\nA,x,1,1\nB,x,2,1\nC,y,3,1\n"
    report = compare_files(planned(f'{HEAD}[exclude]\nC = "Lost."', table))
    assert (list(report.labs), report.reasons) == (["A", "B"], {"C": "Lost."})


def test_a_plan_in_memory_gives_the_weighted_mean_under_short_names():
    report = compare_files(planned(PLAN))
    assert report.comparisons[0].reference.value == pytest.approx(MEAN)
    assert report.labs["Alpha"] == "Institute Alpha"
    assert report.reasons == {"Delta": "Its bath failed."}


def test_a_plan_in_memory_reads_no_path(folder):
    plan = HEAD.replace("results.csv", (folder / "work/results.csv").as_posix())
    with pytest.raises(DccError, match="not among the files given"):
        compare_files(planned(plan))


def test_a_plan_has_every_option():
    others = {"inputs", "options", "exclude", "names", "codes", "description", "files", "folder"}
    members = {field.name for kind in (Options, Request) for field in fields(kind)}
    assert members - others == set(_Evaluation.model_fields)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('method = "median"', r"belongs under \[evaluation\]"),
        ('[evaluation]\nmethod = "mandel paule"', "did you mean mandel-paule"),
        ("[evaluation]\nsigma-pt = 1", "did you mean sigma_pt"),
        ('[evaluation]\nsigma_pt = "1 mm"', "bare number"),
        ("[evaluation]\nsigma_pt = 1,5", "decimal point"),
        ('[evaluation]\nexclude = ["Beta"]', r"it is a heading, \[exclude\]"),
        ('[exclude]\nBetta = "Late."', "did you mean 'Beta'"),
        ('[exclude]\nBeta = ""', "it is empty"),
        ('[names]\nBeta = "gamma"', "would both be"),
        ('[text]\nIntroduction = "x"\nmethod = "median"', r"stands under \[text\]"),
    ],
)
def test_a_slip_is_named_with_its_remedy(more, message):
    with pytest.raises(DccError, match=f"^plan.toml.*{message}"):
        compare_files(planned(f"{HEAD}{more}\n"))


def test_an_excluded_first_row_does_not_set_the_unit():
    table = "lab,value,u,unit\n-A,10000,100,µm\nB,10.1,0.1,mm\nC,10.3,0.1,mm\n"
    with pytest.warns(UserWarning, match="the unit is mm"):
        (found,) = compare_files(planned(HEAD, table)).comparisons
    assert (found.unit, found.reference.value) == ("mm", pytest.approx(10.2))


def test_codes_change_the_order_and_no_seeded_figure():
    plan = f'{PLAN}[evaluation]\nmethod = "dersimonian-laird"\nbootstrap = true\n'
    report = compare_files(planned(plan))
    (named,), (coded,) = report.comparisons, with_codes(report, None).comparisons
    assert [p.lab for p in coded.participants] == ["L1", "L2", "L3", "L10"]
    labs = ("Gamma", "Beta", "Delta", "Alpha")
    assert [(p.d, p.U_d) for p in coded.participants] == [(named[n].d, named[n].U_d) for n in labs]


def test_no_note_tells_which_code_measured_twice():
    head, *rows = TABLE.splitlines()
    dated = [f"{head},date", *(f"{row},2025-01-10" for row in rows), "Beta,10.2,0.2,mm,2025-03-10"]
    table = "\n".join(dated)
    (coded,) = with_codes(compare_files(planned(PLAN, table)), None).comparisons
    assert "results of a participant share no influence" in coded.notes[0]


def test_a_name_that_no_font_has_does_not_stop_the_report(folder):
    Path("work/results.csv").write_text(TABLE.replace("Beta", "B\U00017000"), encoding="utf-8")
    run("compare", "work/results.csv", "--report", "report.pdf")
    assert "Gamma" in text_of("report.pdf")


def test_the_issued_report_is_a_certificate_that_repeats_without_its_files(folder):
    with Path("work/plan.toml").open("a") as plan:
        plan.write('[report]\nrelative = "%"\n')
    run("--lab", "pilot", "compare", "work/plan.toml", "--issue", "K1", "--report", "K1.pdf")
    text = text_of("K1.pdf")
    assert '#read("main.typ") <b>$x$</b>' in text
    assert "Its bath failed." in text
    assert "covers 3 of the 4 results" in text
    assert f"Delta {100 * (12 - MEAN) / MEAN:.1f}" in text
    run("--lab", "pilot", "verify", "K1.pdf")

    Lab.create("other", "Other", "CH").close()
    run("--lab", "other", "trust", "add", "pilot/signer.pem")
    run("--lab", "other", "import", "K1.pdf")
    for given in ("work/plan.toml", "work/results.csv"):
        found = run("--lab", "other", "compare", "--repeat", "K1.pdf", given, "--json").json
        assert found["published"] == {"checked": 10, "disagreements": []}
    shutil.rmtree("work")
    assert run("--lab", "pilot", "reproduce", "K1", "--json").json["agrees"]


def test_reproducing_finds_an_outcome_that_now_comes_out_otherwise(folder, monkeypatch):
    from chain.comparison.estimators import gls, mean

    run("--lab", "pilot", "compare", "work/results.csv", "--issue", "K1", "-o", "K1.xml")
    with Lab("pilot") as lab:
        assert lab.reproduce("K1").agrees
        monkeypatch.setattr(gls, "METHOD", gls.METHOD._replace(estimator=mean.mean))
        assert "reference" in {each.result for each in lab.reproduce("K1").differences}


def test_a_plan_is_reviewed_where_approval_is_needed(folder, monkeypatch):
    def by(person, *arguments, **more):
        monkeypatch.setenv("DCC_USER", person)
        return run("--lab", "pilot", *arguments, **more)

    for name in ("DCC_PASSWORD", "DCC_NEW_PASSWORD"):
        monkeypatch.setenv(name, "a long password")
    run("--lab", "pilot", "user", "add", "manager", "--role", "manager")
    by("manager", "user", "add", "signatory", "--role", "signatory")
    settings = Path("pilot/lab.toml")
    settings.write_text("approval = true\n" + settings.read_text())
    assert by("manager", "review", "submit", "work/plan.toml", "--json").json["review"] == 1
    by("signatory", "review", "show", "1", "-o", "draft.pdf")
    assert "Its bath failed." in text_of("draft.pdf")

    Path("work/results.csv").write_text(TABLE.replace("10.3", "10.4"))
    assert "has changed" in by("signatory", "review", "approve", "1", "-o", "K1.xml", code=1).err
    Path("work/results.csv").write_text(TABLE)
    by("signatory", "review", "approve", "1", "-o", "K1.xml")
    found = by("signatory", "compare", "--repeat", "K1", "--report", "K1.pdf", "--json").json
    assert found["reference"]["value"] == pytest.approx(MEAN)
    assert "the pages and the attachment" in by("signatory", "verify", "K1.pdf").out


def test_no_byte_of_a_page_or_of_the_coded_report_tells_of_another(folder):
    """The second is traceable to the first, and the fourth is an unsigned table with a warning."""
    names = ["Aardvark", "Bandicoot", "Capybara", "Dormouse"]
    codes = ["Code-73", "Code-19", "Code-58", "Code-42"]
    values = ["10.0137", "10.0291", "9.9853", "10.0779"]
    secrets = {name: [name, f"{name[:4]}-cert", f"{name[:4]}_effect"] for name in names}
    for name, value in zip(names[:3], values, strict=False):
        _, id, label = secrets[name]
        model, cited = label, ""
        Lab.create(name, name, "DE").close()
        run("--lab", "pilot", "trust", "add", f"{name}/signer.pem")
        if name == "Bandicoot":
            run("--lab", name, "import", "Aardvark.xml", "--unverified")
            model, cited = f"{label} + (s - 10.0137) / 2", 's = { certificate = "Aard-cert" }'
        Path("job.toml").write_text(
            f'[certificate]\nid = "{id}"\n[inputs]\n{label} = {{ value = {value}, u = 0.004 }}\n'
            f'{cited}\n[model]\nR = "{model}"\n'
        )
        run("--lab", name, "issue", "job.toml", "-o", f"{name}.xml")
        identities = re.findall(r"[0-9a-f]{8}-[0-9a-f-]{27}", Path(f"{name}.xml").read_text())
        with Lab(name) as lab:
            secrets[name] += [lab.certificate(id).digest[:16], *identities]
        assert identities
    Path("Dormouse.csv").write_text("lab,value,u,Dormouse note\nDormouse,10.0779,0.004,x\n")
    inputs = [f"{name}.xml" for name in names[:3]] + ["Dormouse.csv"]
    Path("plan.toml").write_text(
        f'[comparison]\nid = "K1"\ninputs = {inputs}\n[exclude]\nDormouse = "DORMOUSE was late."\n'
        '[text]\nIntroduction = """For everyone.\n\nWe thank capybara.\n\nSee Band-cert."""\n'
        "[codes]\n" + "".join(f'{n} = "{c}"\n' for n, c in zip(names, codes, strict=True))
    )
    outputs = ("--report", "full.pdf", "--coded", "coded.pdf", "--participants", "pages")
    run("--lab", "pilot", "compare", "plan.toml", "--issue", "K1", *outputs)

    def found(pdf, words):
        content = every_byte(Path(pdf)).casefold()
        return {word for word in words if word.casefold() in content}

    everything = {word for own in secrets.values() for word in own}
    # The search can find them: the full report has all that is known of these.
    assert found("full.pdf", everything) >= {*secrets["Aardvark"][:4], "Dormouse"}
    assert found("coded.pdf", [*everything, *codes]) == set(codes)
    for name, code, value in zip(names, codes, values, strict=True):
        hidden = {*everything, *codes, *values} - {*secrets[name][:3], code, value}
        assert found(f"pages/{code}.pdf", [*hidden, name, value, "For everyone."]) == {
            name,
            value,
            "For everyone.",
        }


def test_the_pages_of_an_issued_outcome_are_signed_and_are_no_certificates(folder):
    def verified(file, lab="pilot", code=0):
        return run("--lab", lab, "verify", file, "--json", code=code).json

    run("--lab", "pilot", "compare", "work/plan.toml", "--coded", "draft.pdf")
    assert "no digital certificate" in run("--lab", "pilot", "verify", "draft.pdf", code=1).err
    issue = ("--issue", "K-7", "-o", "K.xml", "--participants", "pages")
    run("--lab", "pilot", "compare", "work/plan.toml", *issue)
    run("--lab", "pilot", "compare", "--repeat", "K-7", "--coded", "coded.pdf")
    for file in ("coded.pdf", "pages/L2.pdf"):
        found = verified(file)
        assert (found["status"], found["kind"], found["id"]) == ("verified", "document", None)
        assert "from the certificate K-7" in text_of(file)
    Lab.create("other", "Other", "CH").close()
    assert verified("coded.pdf", "other", code=1)["status"] == "untrusted"
    assert "no digital certificate" in run("--lab", "other", "import", "coded.pdf", code=1).err
    Path("changed.pdf").write_bytes(Path("coded.pdf").read_bytes().replace(b"PDF-1.7", b"PDF-1.6"))
    assert verified("changed.pdf", code=1)["status"] == "invalid"


@pytest.mark.parametrize("unit", ["°C", "dB"])
def test_relative_terms_are_refused_where_zero_is_arbitrary(folder, unit):
    Path("work/results.csv").write_text(TABLE.replace("mm", unit))
    Path("work/plan.toml").write_text(f"{HEAD}[report]\nrelative = true\n")
    issue = ("--issue", "K1", "--report", "K1.pdf")
    refused = run("--lab", "pilot", "compare", "work/plan.toml", *issue, code=1)
    assert "is arbitrary" in refused.err
    with Lab("pilot") as lab:
        assert not lab.registry.certificates.all()
