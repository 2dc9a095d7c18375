"""The register of standards, one standard with its control charts, and a recall."""

import math
from collections.abc import Sequence
from datetime import date

from chain.operations.control_charts import Check, Course, Figure, StandardReport
from chain.operations.standards import Standing
from chain.registry import Held
from chain.standards.drift import FEWEST
from chain.standards.history import Calibration
from chain.traceability.recall import Recall
from chain.views.blocks import (
    Blocks,
    Document,
    Heading,
    Page,
    Section,
    Text,
    counted,
    facts,
    left_out,
    members,
    section,
    table,
)
from chain.views.figures import in_unit, number_json, unit_suffix, value_text
from chain.views.plots import Axis, Band, Colour, Line, Mark, Plot, Points
from chain.views.registry import held_json, status_text
from chain.views.reports.traceability import shifts_view
from chain.views.traceability import impact_json, impact_view
from dcc.errors import remedy
from dcc.uncertain.kinds import Number

_MOST_USES = 50


def standing_json(standing: Standing) -> Document:
    standard, last = standing.standard, standing.calibration
    return {
        **members(standard, "name serial interval model drift"),
        "manufacturers": list(standard.manufacturers),
        "certificate": last and last.certificates[-1].id,
        "calibrated": last and last.day.isoformat(),
        **members(standing, "due days_left state fault"),
    }


def standards_view(register: Sequence[Standing], within: int | None = None) -> Blocks:
    if not register:
        yield Text("There is no standard yet." if within is None else "No standard is due.")
        return
    columns: dict[str, list[str]] = {
        "Standard": [each.standard.name for each in register],
        "Serial number": [each.standard.serial for each in register],
        "Certificate": [each.calibration.name if each.calibration else "" for each in register],
        "Calibrated": [str(each.calibration.day) if each.calibration else "" for each in register],
        "Due": [str(each.due or "") for each in register],
        "Days left": ["" if each.days_left is None else str(each.days_left) for each in register],
        "State": [each.state for each in register],
    }
    yield table(columns, texts=columns.keys() - {"Days left"})
    yield from (Text(each.fault, tone="bad") for each in register if each.fault)


def _figure_json(own: Figure | None, origin: Number = 0.0) -> Document | None:
    return own and {"value": number_json(origin + own.value), "u": own.u, "U": own.U}


def _check_json(check: Check, origin: Number) -> Document:
    En = check.En
    return {
        "certificates": [held.id for held in check.calibration.certificates],
        "calibrated": check.calibration.day.isoformat(),
        "as_left": _figure_json(check.left, origin),
        "as_found": _figure_json(check.found, origin),
        "difference": _figure_json(check.difference),
        "En": "infinite" if En is not None and math.isinf(En) else En,
        **members(check, "basis points_beyond agrees"),
    }


def _course_json(course: Course) -> Document:
    return {
        **members(course, "key unit point basis scatter fault"),
        "per_year": _figure_json(course.rate),
        "predicted": _figure_json(course.predicted, course.origin),
        "calibrations": [_check_json(check, course.origin) for check in course.checks],
        "band": [
            {"day": day.isoformat(), **(_figure_json(own, course.origin) or {})}
            for day, own in course.band.items()
        ],
    }


def report_json(report: StandardReport) -> Document:
    calibrations, aside = report.history
    return standing_json(report.standing) | {
        "day": report.standing.day.isoformat(),
        "history": [
            held_json(held) | members(each, "due")
            for each in calibrations
            for held in each.certificates
        ],
        "set_aside": [held_json(held) | {"reason": clause} for held, clause in aside],
        "results": list(map(_course_json, report.courses)),
        "used_for": [held_json(held) | {"cites": cited.id} for held, cited in report.uses],
    }


def _value(own: Figure | None, origin: Number = 0.0) -> str:
    return value_text(origin + own.value, own.U) if own else ""


def _U(own: Figure) -> str:
    """To the last digit of its value."""
    return value_text(own.U, own.U)


def _with_U(own: Figure, unit: str | None, origin: Number = 0.0) -> str:
    return f"({_value(own, origin)} ± {_U(own)}){unit_suffix(unit)}"


def _verdict(check: Check, is_list: bool) -> str:
    if check.agrees is not False:
        return "yes" if check.agrees else ""
    return f"no, at {counted(check.points_beyond, 'point')}" if is_list else "no"


def _course_view(course: Course, day: date) -> Blocks:
    name = course.key + (f", {course.point}" if course.point else "")
    yield Heading(in_unit(name, unit_suffix(course.unit).strip()))
    if course.fault:
        yield Text(course.fault)
        return
    checks, origin = course.checks, course.origin
    columns: dict[str, list[str]] = {
        "Certificate": [each.calibration.name for each in checks],
        "Calibrated": [str(each.calibration.day) for each in checks],
        "As found": [_value(each.found, origin) for each in checks],
        "Value": [_value(each.left, origin) for each in checks],
        "U": [_U(each.left) for each in checks],
        "Against": [each.basis or "" for each in checks],
        "Difference": [_value(each.difference) for each in checks],
        "En": ["" if each.En is None else f"{each.En:z.2f}" for each in checks],
        "Agrees": [_verdict(each, bool(course.point)) for each in checks],
    }
    yield table(columns, ("Calibrated", "Against", "Agrees"))
    if course.rate and course.predicted:
        drift = "Drift" if course.basis == "line" else "Stated drift"
        scatter = course.scatter is not None and value_text(course.scatter, course.scatter)
        pairs = {
            drift: f"{_with_U(course.rate, course.unit)} a year",
            "Scatter": scatter + unit_suffix(course.unit) if scatter else None,
            f"On {day}": _with_U(course.predicted, course.unit, origin),
        }
        yield facts(pairs.items())
    else:
        yield Text(f"A drift takes {FEWEST} calibrations to estimate, and none is stated.")
    if checks[-1].agrees is False:
        yield Text(
            f"{checks[-1].calibration.name} is not as expected; to see what that touches, "
            f"{remedy('see the recall')}.",
            tone="bad",
        )
    yield _control_chart(course, name)


def _control_chart(course: Course, name: str) -> Plot:
    marks: list[Mark] = []
    if len(days := list(course.band)) > 1:
        band = course.band.values()
        low, centre, high = ([own.value + side * own.U for own in band] for side in (-1, 0, 1))
        marks += [Band(days, low, high, label="Prediction ± U"), Line(days, centre)]
    groups: dict[tuple[str, Colour], list[Check]] = {}
    for check in course.checks:
        if check.charted is None:
            groups.setdefault(("Before an adjustment of unknown size", "quiet"), []).append(check)
        elif check.agrees is False:
            groups.setdefault(("Not as expected", "bad"), []).append(check)
        else:
            groups.setdefault(("Calibration ± U", "main"), []).append(check)
    for (label, colour), checks in groups.items():
        values, _, errors = zip(*(each.charted or each.left for each in checks), strict=True)
        dates = [each.calibration.day for each in checks]
        marks.append(Points(dates, list(values), list(errors), label=label, colour=colour))
    last = _value(course.checks[-1].left, course.origin) + unit_suffix(course.unit)
    caption = f"Control chart of {name}, less its last certified value, {last}."
    if any(each.found for each in course.checks[1:]):
        caption += " Each value has the later adjustments added."
    if any(each.agrees is False for each in course.checks):
        caption += " A calibration is judged by those before it alone, so it may fail in the band."
    return Plot(caption, Axis("Date"), Axis(f"Change in {course.key}", course.unit), marks)


def report_view(report: StandardReport) -> Blocks:
    standing, (calibrations, aside) = report.standing, report.history
    standard = standing.standard
    about = {
        "Serial number": standard.serial,
        "Manufacturer": ", ".join(standard.manufacturers),
        "Model": standard.model,
        "Interval": standard.interval and counted(standard.interval, "month"),
        "State": standing.fault or standing.state,
        "Due": standing.due,
    }
    yield section(f"Standard {standard.name}", facts(about.items()))
    held = [(each, held) for each in calibrations for held in each.certificates]
    history: dict[str, list[str]] = {
        "Certificate": [own.id for _, own in held],
        "Issuer": [own.issuer for _, own in held],
        "Calibrated": [str(each.day) for each, _ in held],
        "Due": [str(each.due or "") for each, _ in held],
        "Status": [status_text(own) for _, own in held],
        "State": [own.state * (own.state != "current") for _, own in held],
    }
    others = (Text(f"{own.id} {clause}, so it does not count.") for own, clause in aside)
    none = Text("No certificate of its serial number counts.")
    yield section("History", table(history, history) if held else none, *others)
    for course in report.courses:
        yield Section(list(_course_view(course, standing.day)))
    if report.uses:
        recent = report.uses[-_MOST_USES:]
        uses: dict[str, list[str]] = {
            "Certificate": [own.id for own, _ in recent],
            "Date": [str(own.used_on or "") for own, _ in recent],
            "Customer": [own.customer or "" for own, _ in recent],
            "Item": [own.item or "" for own, _ in recent],
            "Cites": [cited.id for _, cited in recent],
            "State": [own.state * (own.state != "current") for own, _ in recent],
        }
        rest = left_out(len(report.uses) - len(recent), "earlier")
        yield section("Used for", table(uses, uses), *rest)


def report_page(report: StandardReport) -> Page:
    title = f"Standard {report.standing.standard.name}"
    return Page(title, list(report_view(report)), f"As on {report.standing.day}")


def recall_json(recall: Recall) -> Document:
    def ids(calibration: Calibration | None) -> list[str]:
        return [held.id for held in calibration.certificates] if calibration else []

    return {
        "standard": recall.standard.name,
        "before": ids(recall.before),
        "after": ids(recall.after),
        "no_longer_passing": [held.id for held in _failing(recall)],
        **impact_json(recall.impact),
    }


def _failing(recall: Recall) -> list[Held]:
    dependants = recall.impact.dependants
    return [own.certificate for own in dependants if any(r.no_longer_passing for r in own.results)]


def recall_view(recall: Recall) -> Blocks:
    yield from impact_view(recall.impact, is_recall=True)
    if failing := _failing(recall):
        yield Heading("Passes that no longer hold:", tone="bad")
    for held in failing:
        whose = ", ".join(filter(None, (str(held.used_on or ""), held.item, held.customer)))
        yield Text(f"{held.id} ({whose})", is_item=True)


def recall_page(recall: Recall) -> Page:
    blocks = [*recall_view(recall), *shifts_view(recall.impact)]
    return Page(f"Recall for the standard {recall.standard.name}", blocks)
