"""A paper certificate, typed into a form. It is imported as a typed file would be."""

import tomllib
from datetime import date
from typing import Any

import tomlkit
from flask import Response, abort, request

from chain.importing.reading import ImportRefused
from chain.registry import Held
from cli.web.forms import Form
from cli.web.held import held_at
from cli.web.pages import go, page
from cli.web.visit import Fault, lab, say

_HEADING = "# A paper certificate, as it was typed into the form.\n"
_NAME = "This certificate"
_TAKEN = "This certificate is already held, with other content. Find it under Certificates."
_TEXTS = ("id", "issuer", "item", "serial", "accreditation")
_DAYS = ("date", "valid_until")
_OF_A_VALUE = ("name", "role", "value", "U", "k", "unit")
_OF_A_ROW = ("x", "y", "yU", "yk")
_MOST_ROWS = 500


def can_retype(held: Held) -> bool:
    """Only what this form wrote, as a typed file may hold more than the form has room for."""
    is_open = held.plain and held.status == "unsigned" and held.state == "current"
    return bool(is_open) and lab().registry.files[held.file].startswith(_HEADING.encode())


def paper(digest: str | None = None) -> Response:
    earlier = held_at(digest) if digest else None
    if earlier and not can_retype(earlier):
        abort(404)
    form = Form(_as_typed(earlier) if earlier else {"serial": request.args.get("serial")})
    if form.is_sent and form["action"] == "save":
        with form.checking():
            tree = {"certificate": _details(form), "results": _values(form) | _table(form)}
            if not tree["results"]:
                raise Fault("name-1", "Enter a single value or a table.")
            data = (_HEADING + tomlkit.dumps(tree)).encode()
            try:
                (done,) = lab().import_files({_NAME: data}, True, correct=bool(earlier))
            except ImportRefused:
                if not lab().registry.certificates.named(form.text("issuer"), form.text("id")):
                    raise
                raise Fault("id", _TAKEN) from None
            assert done.certificate is not None
            say(f"{done.certificate.id} is held. Have it checked against the original.")
            return go("certificates.show", digest=done.certificate.digest)
    counts = {}
    for name, cells, least in (("values", _OF_A_VALUE, 2), ("rows", _OF_A_ROW, 5)):
        shown = max(
            (n for n in range(1, _MOST_ROWS) if f"{cells[0]}-{n}" in form.values), default=0
        )
        counts[name] = max(least, shown) + least * (form["action"] == name)
    return page("certificates/paper.html", form=form, counts=counts, earlier=earlier)


def _filled(form: Form, cells: tuple[str, ...]) -> list[int]:
    rows = range(1, _MOST_ROWS + 6)
    return [n for n in rows if any(form.text(f"{cell}-{n}") for cell in cells)]


def _details(form: Form) -> dict[str, Any]:
    form.required("id", "Enter the certificate's number, exactly as it is printed.")
    form.required("issuer", "Enter the name of the laboratory that issued it.")
    details = {name: form.text(name) for name in _TEXTS} | {name: form.day(name) for name in _DAYS}
    return {name: value for name, value in details.items() if value}


def _uncertainty(form: Form, U: str, k: str) -> tuple[str, str]:
    if float(size := form.numeral(U)) <= 0:
        raise Fault(U, "Enter the expanded uncertainty as a number above zero.")
    if float(factor := form.numeral(k)) < 1:
        raise Fault(k, "A coverage factor is 1 or more.")
    if float(factor) > 2 and not form.text("coverage"):
        raise Fault("coverage", "k is above 2, so enter the coverage probability that is stated.")
    return size, factor


def _coverage(form: Form) -> dict[str, str]:
    if form.text("coverage") and not 50 <= float(form.numeral("coverage")) < 100:
        raise Fault("coverage", "Enter the probability in per cent, such as 95.")
    return {"coverage": f"{form.numeral('coverage')} %"} if form.text("coverage") else {}


def _values(form: Form) -> dict[str, Any]:
    results: dict[str, Any] = {}
    for n in _filled(form, _OF_A_VALUE):
        name = form.required(f"name-{n}", "Give this value a short name, such as R.")
        if name in (*results, form["x"], form["y"]):
            raise Fault(f"name-{n}", f"There is already a result named {name}.")
        value, (U, k) = form.numeral(f"value-{n}"), _uncertainty(form, f"U-{n}", f"k-{n}")
        role = {"role": form[f"role-{n}"]} if form[f"role-{n}"] else {}
        unit = form.unit(f"unit-{n}")
        results[name] = {"value": value, "unit": unit, "U": U, "k": k, **role, **_coverage(form)}
    return results


def _table(form: Form) -> dict[str, Any]:
    if not (rows := _filled(form, _OF_A_ROW)):
        return {}
    x = form.required("x", "Say what the first column is.")
    y = form.required("y", "Say what the second column is. The sign depends on it.")
    if x == y:
        raise Fault("y", "The two columns cannot be the same thing.")
    if len(rows) == 1:
        raise Fault(f"x-{rows[0]}", "A table needs two rows. Enter one point as a single value.")
    places = [form.numeral(f"x-{n}") for n in rows]
    values = [form.numeral(f"y-{n}") for n in rows]
    U, k = zip(*(_uncertainty(form, f"yU-{n}", f"yk-{n}") for n in rows), strict=True)
    stated = {"U": list(U), "k": list(k), **_coverage(form)}
    return {
        x: {"value": places, "unit": form.unit("x-unit"), "role": x},
        y: {"value": values, "unit": form.unit("y-unit"), "role": y, **stated},
    }


def _as_typed(held: Held) -> dict[str, str | date]:
    tree = tomllib.loads(lab().registry.files[held.file].decode())
    fields, singles = dict(tree["certificate"]), 0
    for key, own in tree["results"].items():
        fields["coverage"] = own.get("coverage", "").removesuffix(" %")
        if isinstance(own["value"], str):
            singles += 1
            fields |= {f"{c}-{singles}": ({"name": key} | own).get(c, "") for c in _OF_A_VALUE}
            continue
        column = "y" if "U" in own else "x"
        fields |= {column: key, f"{column}-unit": own["unit"]}
        for cell, name in ((column, "value"), ("yU", "U"), ("yk", "k")):
            fields |= {f"{cell}-{n}": text for n, text in enumerate(own.get(name, ()), 1)}
    return fields
