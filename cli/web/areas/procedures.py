"""Procedures: the laboratory's and the library's, and the editor for a new one or a new version."""

from dataclasses import asdict
from urllib.parse import unquote

from flask import Blueprint, Response, abort, request

from chain.operations import drafting
from chain.procedures import Procedure, list_procedures, write_worksheet
from chain.procedures.editing import KEYS, Draft, EditError
from chain.procedures.entries import text_of
from chain.procedures.procedure import read_procedure
from chain.quality.unfinished import Work
from chain.views.procedures import procedure_view
from cli.web.forms import Form
from cli.web.long_work import slow
from cli.web.pages import download, go, page
from cli.web.unfinished import address, discard_or_take_up, found, save, store
from cli.web.visit import lab, plain, say

area = Blueprint("procedures", __name__, url_prefix="/procedures")


def _title(draft: Draft) -> str:
    name, version = (draft.fields.get(f"procedure-{key}") for key in ("name", "version"))
    return f"{name or 'New procedure'}, version {version or '?'}"


def _begin(draft: Draft, is_listed: bool = False) -> Response:
    return go(address(store().start("procedure", _title(draft), asdict(draft), "", is_listed)))


@area.route("/", methods=["GET", "POST"])
def index() -> Response:
    form = Form()
    if form["action"] == "new":
        return _begin(Draft(drafting.EMPTY))
    if form.is_sent:
        with form.checking("file"):
            file = form.files("file")[0]
            return _begin(Draft(text_of(read_procedure(file.read_bytes(), file.name))), True)
    latest = {(each.origin, each.name): each for each in reversed(list_procedures(lab()))}
    procedures = sorted(latest.values(), key=lambda each: each.name.casefold())
    return page(
        "procedures/index.html", form=form, procedures=procedures, drafts=store().all("procedure")
    )


def _asked_for() -> tuple[Procedure, list[Procedure]]:
    """With all its versions."""
    versions = [each for each in list_procedures(lab()) if each.name == request.args.get("name")]
    wanted = request.args.get("version")
    asked = next((each for each in versions if wanted in (None, str(each.version))), None)
    return asked or abort(404), versions


@area.route("/show", methods=["GET", "POST"])
def show() -> Response:
    (procedure, versions), form = _asked_for(), Form()
    if form["action"] == "version":
        return _begin(drafting.next_version(lab(), procedure))
    if form.is_sent:
        return _begin(drafting.copy_of(procedure))
    view = list(procedure_view(procedure))[1:]
    return page("procedures/show.html", procedure=procedure, versions=versions, view=view)


@area.get("/worksheet")
def worksheet() -> Response:
    procedure, _ = _asked_for()
    return download(write_worksheet(procedure), f"{procedure.name}.xlsx")


@area.get("/file")
def file() -> Response:
    procedure, _ = _asked_for()
    return download(procedure.data, f"{procedure.name} {procedure.version}.toml")


@area.route("/edit/<key>", methods=["GET", "POST"])
def edit(key: str) -> Response:
    work, form = found(key, "procedure"), Form()
    if not form.is_sent:
        return _editor(work, {})
    draft = _typed(form, Draft(**work.content))
    work, response = save(work, form, _title(draft), asdict(draft))
    if response:
        return response
    if form["action"] in KEYS:
        return go(".edit", key=key, add=form["action"], _anchor=f"add-{form['action']}")
    try:
        return _act(work, draft, form["action"])
    except EditError as error:
        return _editor(work, error.faults)


@area.get("/edit/<key>/tried")
@slow("Trying the procedure", get=True)
def tried(key: str) -> Response:
    work = found(key, "procedure")
    faults = {} if work.ending else drafting.faults_on_trial(lab(), work)
    return _editor(work, faults) if faults else go(address(work))


def _typed(form: Form, was: Draft) -> Draft:
    """The page carries the text that its fields were made from, which may since have changed."""
    if "retyped" in form.values:
        return drafting.retyped(was, form.text("retyped") + "\n")
    typed = {name: " ".join(form[name].split()) for name in form.values}
    return Draft(unquote(form["_text"])).with_fields(typed)


def _act(work: Work, draft: Draft, action: str) -> Response:
    if action == "text":
        draft.whole_text()
        return go(".edit", key=work.key, text="")
    if action == "try":
        return go(address(drafting.trial_of(lab(), work)))
    if action == "publish":
        saved = drafting.save_version(lab(), work.key, work.revision)
        say(f"Saved {saved}. It can now be chosen under Calibrate.")
        return go(".show", name=saved.name, version=saved.version)
    drafting.checked(draft)
    say("The draft is saved, and no fault was found. Try it on sample data to check its units.")
    return go(".edit", key=work.key)


def _editor(work: Work, faults: dict[str, str]) -> Response:
    draft = Draft(**work.content)
    as_text = bool(draft.retyped) or ("text" in request.args and not faults)
    fields = {"retyped": draft.retyped or draft.whole_text()} if as_text else draft.fields
    form = Form(fields, action=None)
    form.faults |= {name: plain(text) for name, text in faults.items()}
    versions = [(w, draft.differences(Draft(**w.content))) for w in store().other_versions(work)]
    template = "procedures/finished.html" if work.ending else "procedures/edit.html"
    return page(
        template,
        form=form,
        work=work,
        draft=draft,
        as_text=as_text,
        versions=versions,
        adding=request.args.get("add"),
        faulty_rows={name.rpartition("-")[0] for name in faults},
    )


@area.post("/edit/<key>/discard")
def discard(key: str) -> Response:
    return discard_or_take_up(found(key, "procedure"))
