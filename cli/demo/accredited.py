"""The demo's fourth part: a laboratory with people, a standard's history, reviews and records."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from chain import Lab
from chain.operations.reproducing import Reproduction
from chain.procedures import find_procedure, write_worksheet
from chain.quality.people import Role
from chain.trusting import trust_files
from cli.demo import ACCREDITED, HEAD, PASSWORDS, TECHNICIAN
from cli.demo.acts import LABORATORIES
from dcc.certificate import Result
from dcc.workspace import quiet

STANDARD, ISSUED = "PC-1", "P-0001"

_ROLES: dict[str, list[Role]] = {HEAD: ["manager", "signatory"], TECHNICIAN: ["technician"]}
_SCOPE = "quantity,from,to,unit,cmc\nPressure,-1,25,bar,0.005 % + 0.5 mbar\n"
# The controller's errors in mbar at 0, 10 and 20 bar, in each of four years.
_HISTORY = ([0.0, 0.21, 0.39], [0.02, 0.28, 0.62], [-0.01, 0.42, 0.78], [0.01, 0.49, 1.01])
_CALIBRATION = """[certificate]
id = "{id}"
issuer = "Example Metrology Institute"
date = {day}
item = "Pressure controller"
serial = "7250"

[results]
indicated = {{ value = [0, 10, 20], unit = "bar", role = "indicated" }}
error = {{ value = {errors}, U = [0.3, 0.7, 1.3], k = 2, unit = "mbar", role = "error" }}
"""
# For each gauge, the pressure and the three series, in bar.
_GAUGES = {
    ISSUED: ["0 0.000 0.002 0.001", "10 10.004 10.010 10.006", "20 20.010 20.014 20.011"],
    "P-0002": ["0 0.000 0.001 0.000", "10 10.012 10.016 10.013", "20 20.026 20.027 20.028"],
}


@dataclass(frozen=True)
class Accredited:
    history: dict[str, date]
    """The days of the standard's calibrations, by certificate."""
    results: list[Result]
    reproduction: Reproduction


def accredited(demo: Path) -> Accredited:
    """Its dates count back from today, so that the standard can be used by whoever looks in."""
    folder = demo / ACCREDITED
    details = {"address": "1 Example Street", "numbering": "P-{number:04}"}
    with Lab.create(folder, "Example Pressure Laboratory", "DE", signer=None, **details) as lab:
        # The certificates of the other parts give it chains to follow, and results to compare.
        trust_files(lab, [demo / other / "signer.pem" for other in LABORATORIES])
        lab.import_files([demo / "certificates"])
        for name, roles in _ROLES.items():
            lab.people.add(name, roles, PASSWORDS[name])
            if name == HEAD:
                lab.people.sign_in(HEAD, PASSWORDS[HEAD])
        (folder / "scope.csv").write_text(_SCOPE, encoding="utf-8")
        lab.set_scope(folder / "scope.csv")
        history = _register_standard(lab, folder)

        for id in _GAUGES:
            lab.people.sign_in(TECHNICIAN, PASSWORDS[TECHNICIAN])
            review = lab.submit(_worksheet(folder, id))
            if id == ISSUED:
                lab.people.sign_in(HEAD, PASSWORDS[HEAD])
                lab.approve(review.number, folder / f"{ISSUED}.pdf")
        return Accredited(history, list(lab.results(ISSUED).values()), lab.reproduce(ISSUED))


def _register_standard(lab: Lab, folder: Path) -> dict[str, date]:
    history: dict[str, date] = {}
    for years, errors in enumerate(_HISTORY, 1 - len(_HISTORY)):
        day = date.today() + timedelta(365 * years - 320)
        id = f"NMI-P-{len(history) + 1}"
        file = folder / f"{id}.toml"
        file.write_text(_CALIBRATION.format(id=id, day=day, errors=errors), encoding="utf-8")
        with quiet():  # It is unsigned, and is checked next.
            lab.import_file(file, unverified=True)
        lab.attest(id)
        history[id] = day
    lab.add_standard(STANDARD, "7250", interval=12)
    return history


def _worksheet(folder: Path, id: str) -> Path:
    details = {
        "date": str(date.today()),
        "customer.name": "Example Instruments",
        "item": "Digital pressure gauge",
        "serial": id.replace("P", "G"),
        "conditions": "(21 ± 1) °C",
    }
    answers = {f"certificate.{key}": text for key, text in details.items()}
    answers |= {"inputs.standard": STANDARD, "inputs.step": "0.001", "inputs.mpe": "0.02"}
    rows = [row.split() for row in _GAUGES[id]]
    file = folder / f"{id}.xlsx"
    file.write_bytes(write_worksheet(find_procedure("pressure-gauge"), answers, rows))
    return file
