"""The choices of a comparison as the settings of its certificate, and back."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from chain.comparison.entry import ComparisonError, Options
from chain.comparison.report import Report
from dcc.certificate import Setting

RULES = "2"
"""Outcomes record this setting since the faults of version 0.1.0 were corrected."""
LISTS = ("exclude", "results", "points", "via", "steps", "names")
REQUESTED = ("results", "points", "via", "sheet", "decimal", "link_by")
PARTS = ("input", "covariance", "link")
_READERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("cut_off", "assigned_value", "assigned_u", "sigma_pt"), float),
    **dict.fromkeys(("drift", "bootstrap", "leave_one_out", "wrap"), "True".__eq__),
    "u_transfer": lambda text: text if text == "repeats" else float(text),
    "seed": int,
}


def settings_of(report: Report) -> Iterator[Setting]:
    request = report.request
    chosen = vars(request.options) | {name: getattr(request, name) for name in REQUESTED}
    if request.options.properties.option != "u_mean":
        del chosen["u_mean"]
    for name in ("bootstrap", "seed", "leave_one_out"):
        if chosen[name] == getattr(Options, name):
            del chosen[name]
    chosen["names"] = [json.dumps(pair, ensure_ascii=False) for pair in request.names.items()]
    chosen["rules"] = RULES
    # Repeats, drift, loops and links are weighted by the uncertainties, whatever the method.
    if request.link or not all(section.comparison.is_plain for section in report.sections):
        chosen["fitted"] = True
    for name, choice in chosen.items():
        for each in choice if name in LISTS else [choice]:
            if each not in (None, ""):
                yield Setting(name=name, value=str(each))
    for part, source in report.sources:
        name = source.record.details.id if source.record else Path(source.name).name
        yield Setting(name=part, value=f"sha256:{source.digest} {name}")


def choices_in(settings: Sequence[Setting], source: str) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for setting in settings:
        name, value = setting.name, setting.value
        try:
            if name == "names":
                full, short = json.loads(value)
                chosen.setdefault(name, {})[str(full)] = str(short)
            elif name in LISTS + PARTS:
                chosen.setdefault(name, []).append(value)
            else:
                chosen[name] = _READERS.get(name, str)(value)
        except (ValueError, TypeError):
            what = name.replace("_", "-")
            raise ComparisonError(f"{source} gives {value!r} as its {what}.") from None
    if "input" not in chosen:
        raise ComparisonError(f"{source} is not the outcome of a comparison.")
    return chosen
