"""Settings: the laboratory's details, people, scope, trust list, log, check and backup."""

from flask import Blueprint

from cli.web.areas.settings import details, people, registry, scope, signers

area = Blueprint("settings", __name__, url_prefix="/settings")

for _address, _view in {
    "/": details.index,
    "/letterhead": details.letterhead,
    "/letterhead/picture": details.picture,
    "/letterhead/specimen": details.specimen,
    "/people": people.people,
    "/people/change": people.change_person,
    "/password": people.password,
    "/scope": scope.scope,
    "/trust": signers.signers,
    "/trust/remove": signers.remove_signer,
    "/key": signers.key,
    "/key/certificate": signers.own_certificate,
    "/log": registry.log,
    "/check": registry.check,
    "/backup": registry.backup,
}.items():
    area.add_url_rule(_address, view_func=_view, methods=["GET", "POST"])
