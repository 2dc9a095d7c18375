"""People, review and numbering: what is signed is what was reviewed, and the log says by whom."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pytest

import chain
import dcc
from chain.quality import people
from dcc.errors import DccError
from tests.kills import at_every_step
from tests.laboratories import Laboratory, against, run, standard

YEAR = date.today().year
ROLES = {"Manager": "manager", "Technician": "technician", "S1": "signatory", "S2": "signatory"}
BATCH = """
[table]
file = "rows.csv"
key = "serial"
[inputs]
x = { column = "x", u = 0.1, unit = "V" }
[results]
x = {}
"""


@pytest.fixture(autouse=True)
def _quick_hashes(monkeypatch):
    monkeypatch.setattr(people, "_COST", (16, 1, 1))


def by(name, **more):
    return {"DCC_USER": name, "DCC_PASSWORD": f"password of {name}", **more}


def staffed(folder, *settings):
    made = Laboratory(folder, "A")
    made.issue("S-1", standard())
    for name, role in ROLES.items():
        env = by("Manager", DCC_NEW_PASSWORD=f"password of {name}")
        made.run("user", "add", name, "--role", role, env=env)
    with (made.path / "lab.toml").open("a") as file:
        file.write("\n".join([*settings, ""]))
    (Path(folder) / "rows.csv").write_text("serial,x\na,1\nb,2\n")
    return made


@pytest.fixture
def lab(tmp_path):
    return staffed(tmp_path, "approval = true", 'numbering = "C-{year}-{number:03}"')


def submitted(lab, *options, id="R-1", body=None, name="Technician", serial="1"):
    job = lab.job(id or f"numbered {serial}", body or against("S-1"), serial=serial)
    if id is None:
        job.write_text(job.read_text("utf-8").replace(f'id = "numbered {serial}"', ""), "utf-8")
    return lab.run("review", "submit", job, *options, "--json", env=by(name)).json["review"], job


def refusal(lab, name, *arguments):
    before = lab.dump()
    done = lab.run(*arguments, code=1, env=by(name) if name else None)
    assert lab.dump() == before
    return done.err


def test_an_approved_job_names_who_calibrated_and_who_approved(lab, tmp_path):
    number, _ = submitted(lab)
    draft = lab.json("review", "show", number)["drafts"][0]
    assert "R-1" not in lab.states()
    issued = lab.run("review", "approve", number, "-o", tmp_path / "R.xml", "--json", env=by("S1"))
    assert issued.json["results"][0]["u"] == draft["results"][0]["u"] == pytest.approx(0.005)
    details = chain.show(tmp_path / "R.xml").record.details
    assert (details.calibrated_by, details.signatory) == ("Technician", "S1")
    log = [(e["action"], e["facts"].get("person")) for e in lab.json("log")["entries"]]
    assert log[-3:] == [("submit", "Technician"), ("issue", "S1"), ("decide", "S1")]
    assert lab.json("review", "list")["reviews"][0]["state"] == "approved"
    assert lab.json("reproduce", "R-1")["agrees"]
    lab.run("check")


def test_only_another_person_who_is_a_signatory_approves(lab, tmp_path):
    approve = ("review", "approve", submitted(lab, name="S1")[0], "-o", tmp_path / "R.xml")
    assert "so another must approve" in refusal(lab, "S1", *approve)
    assert "Only a signatory" in refusal(lab, "Technician", *approve)
    assert "Only a signatory" in refusal(lab, "Manager", *approve)
    assert "DCC_USER" in refusal(lab, None, *approve)
    assert "wrong" in lab.run(*approve, code=1, env=by("S2", DCC_PASSWORD="guess")).err
    lab.run("user", "disable", "S2", env=by("Manager"))
    assert "disabled" in refusal(lab, "S2", *approve)
    assert not (tmp_path / "R.xml").exists()


def test_a_rejected_job_keeps_its_reason_and_cannot_be_approved(lab, tmp_path):
    number, _ = submitted(lab)
    assert "Only a signatory" in refusal(
        lab, "Manager", "review", "reject", number, "--reason", "x"
    )
    assert "needs a reason" in refusal(lab, "S1", "review", "reject", number, "--reason", " ")
    lab.run("review", "reject", number, "--reason", "Wrong standard.", env=by("S1"))
    assert lab.json("review", "show", number)["reason"] == "Wrong standard."
    assert lab.json("review", "list", "--waiting")["reviews"] == []
    approve = ("review", "approve", number, "-o", tmp_path / "R.xml")
    assert "already rejected by S1" in refusal(lab, "S2", *approve)


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def set_scope(lab, job):
    job.with_suffix(".csv").write_text("quantity,from,to,unit,cmc\nMass,1,2,g,1 mg\n")
    lab.run("scope", "set", job.with_suffix(".csv"), env=by("Manager"))


CHANGES = {
    "the scope was not set": set_scope,
    "toml has changed": lambda lab, job: edit(job, "0.004", "0.002"),
    "is now withdrawn": lambda lab, job: lab.run("withdraw", "S-1", env=by("S2")),
    "in its laboratory": lambda lab, job: edit(lab.path / "lab.toml", "1 Example", "2 Example"),
}


@pytest.mark.parametrize("cause", CHANGES)
def test_approval_is_refused_if_anything_changed_in_between(lab, tmp_path, monkeypatch, cause):
    monkeypatch.chdir(tmp_path)
    number, job = submitted(lab)
    CHANGES[cause](lab, job)
    assert cause in refusal(lab, "S1", "review", "approve", number, "-o", "R.xml")


def test_a_changed_table_stops_approval_and_a_moved_one_does_not(lab, tmp_path):
    number, job = submitted(lab, "--each", body=BATCH)
    edit(tmp_path / "rows.csv", "b,2", "b,3")
    approve = ("review", "approve", number, "-o", tmp_path / "out")
    assert "rows.csv has changed" in refusal(lab, "S1", *approve)
    assert not (tmp_path / "out").exists()
    (tmp_path / "rows.csv").unlink()
    job.unlink()
    rows = lab.run(*approve, "--json", env=by("S1")).json["certificates"]
    assert [(row["id"], row["results"][0]["value"]) for row in rows] == [("R-1-a", 1), ("R-1-b", 2)]


def test_with_approval_no_other_path_issues(lab, tmp_path):
    (tmp_path / "table.csv").write_text("lab,value,u\nA,1,0.1\nB,1.1,0.1\n")
    out = tmp_path / "out.xml"
    for words in (
        ["issue", lab.job("X", standard()), "-o", out],
        ["issue", lab.job("Y", BATCH), "--each", "-o", tmp_path / "out"],
        ["compare", tmp_path / "table.csv", "--issue", "KC", "-o", out],
    ):
        assert "review" in refusal(lab, "S1", *words)
    with lab.open() as opened:
        opened.people.sign_in("S1", "password of S1")
        with pytest.raises(DccError, match="review"):
            opened.certify({"x": dcc.ureal(1, 0.1)}, id="Z")
    lab.run("issue", lab.job("X", standard()), "--draft", "-o", out)
    assert list(lab.states()) == ["S-1"]


def test_without_approval_a_signatory_issues_in_their_own_name_alone(tmp_path):
    lab, out = staffed(tmp_path), tmp_path / "X.xml"
    assert "Only a signatory" in refusal(
        lab, "Technician", "issue", lab.job("X", standard()), "-o", out
    )
    other = lab.job("X", standard(), signatory="S2")
    assert "S1 is signed in" in refusal(lab, "S1", "issue", other, "-o", out)
    lab.run("issue", lab.job("X", standard()), "-o", out, env=by("S1"))
    assert chain.show(out).record.details.signatory == "S1"


def test_every_change_needs_a_person_with_the_role_for_it(lab, tmp_path):
    other = Laboratory(tmp_path, "B")
    file = other.issue("B-1", standard())
    for words in (["trust", "add", other.pem], ["key", "rotate"], ["user", "disable", "S1"]):
        assert "Only a manager" in refusal(lab, "S1", *words)
    assert "Only a signatory" in refusal(lab, "Technician", "withdraw", "S-1")
    lab.run("trust", "add", other.pem, env=by("Manager"))
    assert "has people" in refusal(lab, None, "import", file)
    lab.run("import", file, env=by("Technician"))
    assert lab.json("log")["entries"][-1]["facts"]["person"] == "Technician"


def test_a_laboratory_always_keeps_a_manager(lab, tmp_path):
    assert "only manager" in refusal(lab, "Manager", "user", "disable", "manager")
    new = Laboratory(tmp_path, "B")
    first = new.run(
        "user", "add", "T", "--role", "technician", code=1, env={"DCC_NEW_PASSWORD": "p"}
    )
    assert "first person must be a manager" in first.err
    assert new.json("user", "list")["users"] == []


def test_a_new_password_ends_earlier_sign_ins_and_stays_out_of_the_log(lab):
    with lab.open() as opened:
        earlier = opened.people.sign_in("technician", "password of Technician")
        env = by("Technician", DCC_NEW_PASSWORD="another secret")
        lab.run("user", "change", "Technician", "--password", env=env)
        with pytest.raises(DccError, match="sign in again"):
            opened.people.resume(earlier)
        assert opened.people.sign_in("Technician", "another secret").name == "Technician"
    assert "scrypt" not in lab.run("log", "--json").out
    assert "another secret" not in "".join(lab.dump())


def test_numbers_are_given_at_approval_with_no_gap(lab, tmp_path):
    reviews = [submitted(lab, id=None, serial=serial)[0] for serial in "abc"]
    lab.run("review", "reject", reviews[0], "--reason", "No.", env=by("S1"))
    for number in reversed(reviews[1:]):
        lab.run("review", "approve", number, "-o", tmp_path / f"{number}.xml", env=by("S1"))
    batch, _ = submitted(lab, "--each", id=None, body=BATCH)
    lab.run("review", "approve", batch, "-o", tmp_path / "out", env=by("S1"))
    assert list(lab.states())[1:] == [f"C-{YEAR}-00{n}" for n in range(1, 5)]
    assert lab.json("reproduce", "--all")["agrees"]
    ahead, _ = submitted(lab, id=f"C-{YEAR}-009")
    assert "out of turn" in refusal(lab, "S1", "review", "approve", ahead, "-o", tmp_path / "x.xml")


def at_once(lab, work, count):
    start = threading.Barrier(count)

    def one(at):
        with lab.open() as opened:
            name = f"S{at % 2 + 1}"
            opened.people.sign_in(name, f"password of {name}")
            start.wait()
            try:
                return work(opened)
            except DccError as error:
                return error

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(one, range(count)))


def test_two_people_who_approve_at_once_issue_once(lab):
    number, _ = submitted(lab, id=None)
    found = at_once(lab, lambda opened: opened.approve(number), 2)
    (refused,) = [each for each in found if isinstance(each, DccError)]
    assert "already approved" in str(refused)
    assert list(lab.states()) == ["S-1", f"C-{YEAR}-001"]


def test_people_who_issue_at_once_get_consecutive_numbers(tmp_path):
    lab = staffed(tmp_path, 'numbering = "{number}/{yy}"')
    jobs = [lab.job(id, standard(), serial=id) for id in "WXYZ"]
    for id, job in zip("WXYZ", jobs, strict=True):
        edit(job, f'id = "{id}"', "")
    ids = at_once(lab, lambda opened: opened.issue(jobs.pop()).certificate.id, 4)
    assert sorted(ids) == [f"{n}/{YEAR % 100}" for n in range(1, 5)]


def test_a_job_with_no_id_that_is_killed_and_run_again_is_issued_once(tmp_path):
    lab, out = staffed(tmp_path, 'numbering = "C-{number}"'), tmp_path / "C.xml"
    job = lab.job("X", standard())
    edit(job, 'id = "X"', "")
    issue = ("issue", job, "-o", out)
    for _ in at_every_step(tmp_path, lambda: lab.run(*issue, env=by("S1"))):
        is_issued = "C-1" in lab.states()
        again = lab.run(*issue, env=by("S1"), code=int(is_issued))
        assert ("dcc export C-1" in again.err) == is_issued
        assert list(lab.states()) == ["S-1", "C-1"]
    lab.run("withdraw", "C-1", "-o", tmp_path / "notice.json", env=by("S1"))
    lab.run(*issue, env=by("S1"))
    lab.run("reproduce", "C-1", "--job", job)


def test_a_job_with_no_id_that_is_submitted_twice_is_issued_once(lab, tmp_path):
    (first, job), (second, _) = submitted(lab, id=None), submitted(lab, id=None)
    lab.run("review", "approve", first, "-o", tmp_path / "1.xml", env=by("S1"))
    words = f"from the very same files, as C-{YEAR}-001"
    assert words in refusal(lab, "S2", "review", "approve", second, "-o", tmp_path / "2.xml")
    assert words in refusal(lab, "Technician", "review", "submit", job)


def test_a_technician_cannot_lengthen_the_interval_of_a_standard(lab):
    lab.run("standard", "add", "S", "--serial", "1", "--interval", 12, env=by("Technician"))
    longer = ("standard", "change", "S", "--interval", 24)
    assert "Only a signatory or a manager" in refusal(lab, "Technician", *longer)
    lab.run(*longer, env=by("S1"))


def test_a_kill_at_any_step_of_an_approval_loses_nothing_and_issues_nothing_twice(lab, tmp_path):
    out, id = tmp_path / "R.xml", f"C-{YEAR}-001"
    approve = ("review", "approve", submitted(lab, id=None)[0], "-o", out)
    seen = set()
    for _ in at_every_step(tmp_path, lambda: lab.run(*approve, env=by("S1"))):
        is_issued = id in lab.states()
        seen.add((is_issued, out.exists()))
        assert lab.json("review", "show", 1)["state"] == ("approved" if is_issued else "waiting")
        again = lab.run(*approve, env=by("S2"), code=int(is_issued))
        if is_issued:
            assert f"dcc export {id}" in again.err
            lab.run("export", id, "-o", out)
        assert lab.json("verify", out)["id"] == id
        assert list(lab.states()) == ["S-1", id]
        lab.run("check")
    assert seen == {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize("pattern", ["C-{year}", "{number}-{number}", "{day}-{number}"])
def test_a_faulty_pattern_is_refused(tmp_path, pattern):
    lab = Laboratory(tmp_path, "A")
    edit(lab.path / "lab.toml", "country", f'numbering = "{pattern}"\ncountry')
    assert "numbering" in lab.refuses("issue", lab.job("X", standard()), "-o", tmp_path / "X.xml")


def test_a_backup_keeps_the_people_and_the_reviews(lab, tmp_path):
    number, _ = submitted(lab)
    lab.run("backup", tmp_path / "copy")
    shutil.rmtree(lab.path)
    run(
        "--lab",
        tmp_path / "copy",
        "review",
        "approve",
        number,
        "-o",
        tmp_path / "R.xml",
        env=by("S1"),
    )
    assert chain.show(tmp_path / "R.xml").record.details.id == "R-1"
