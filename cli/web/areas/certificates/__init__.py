"""Certificates: finding, reading, importing, exporting and withdrawing them."""

from collections.abc import Callable

from flask import Blueprint, Response

from cli.web.areas.certificates import exporting, held, importing, paper, readings

area = Blueprint("certificates", __name__, url_prefix="/certificates")

_VIEWS: dict[str, Callable[..., Response]] = {
    "/": held.index,
    "/import": importing.receive,
    "/import/<key>": importing.decide,
    "/paper": paper.paper,
    "/<digest>": held.show,
    "/<digest>/trace": held.trace,
    "/<digest>/impact": held.impact,
    "/<digest>/withdraw": held.withdraw,
    "/<digest>/retype": paper.paper,
    "/<digest>/reading": readings.reading,
    "/<digest>/export": exporting.export,
    "/<digest>/export/<kind>": exporting.file,
    "/<digest>/reproduce": exporting.reproduce,
}
for _address, _view in _VIEWS.items():
    area.add_url_rule(_address, view_func=_view, methods=["GET", "POST"])
