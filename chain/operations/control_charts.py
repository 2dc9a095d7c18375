"""The course of a standard's results: each calibration against what was expected, and the drift."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from chain.context import Context
from chain.jobs.citing.prediction import Fitted, Prediction, prediction_for
from chain.jobs.citing.series import Reading, Series, Visit, axes_of, unbroken, visits_until
from chain.jobs.errors import JobError
from chain.operations.standards import Standing, standing_of
from chain.registry import Held, Registry
from chain.registry.loading import load, point_of
from chain.standards.history import Calibration, History, Stated, history_of
from chain.standards.register import StandardError, find_standard
from dcc.certificate import Result
from dcc.certificate.expansion import expand
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.units import UnitError
from dcc.wording import listed, point_at
from dcc.workspace import new_workspace

_STEPS_OF_A_BAND = 24

Basis = Literal["line", "stated drift", "previous value"]


class Figure(NamedTuple):
    """A `value` with its standard uncertainty `u`, and `U` for a coverage of 95.45 %."""

    value: float
    u: float
    U: float


@dataclass(frozen=True)
class Check:
    """One calibration at one point. Its values are less the `origin` of their course.

    Attributes:
        calibration: Which one.
        left: The value as the standard left.
        found: The value as it arrived, if that is stated apart.
        charted: `left` with every later adjustment added; None before one of unknown size.
        basis: What the expected value comes from: "line", "stated drift" or "previous value".
        difference: Found less expected, with the influences that they share cancelled.
        En: That difference over its U.
        points_beyond: How many of the result's points have an En beyond ±1.
    """

    calibration: Calibration
    left: Figure
    found: Figure | None
    charted: Figure | None
    basis: Basis | None = None
    difference: Figure | None = None
    En: float | None = None
    points_beyond: int = 0

    @property
    def agrees(self) -> bool | None:
        """Whether every point was as expected; None where nothing could be compared."""
        return None if self.En is None else not self.points_beyond


@dataclass(frozen=True)
class Course:
    """One result of a standard over the years; of a list, one point.

    Attributes:
        key: The result's key in the last calibration.
        unit: Its unit there.
        point: Of a list or a complex result, which point or part this is.
        origin: Its last certified value, which is subtracted from all others to keep their digits.
        checks: Oldest first.
        basis: "line" or "stated drift", if there is a prediction.
        rate: The drift of a year.
        scatter: The standard deviation of the residuals about the line.
        predicted: On the day that was asked for.
        band: The prediction on each of some days, for a control chart.
        fault: Why the calibrations cannot be compared, if they cannot.
    """

    key: str
    unit: str | None
    point: str | None = None
    origin: Number = 0.0
    checks: Sequence[Check] = ()
    basis: Basis | None = None
    rate: Figure | None = None
    scatter: float | None = None
    predicted: Figure | None = None
    band: dict[date, Figure] = field(default_factory=dict)
    fault: str | None = None


@dataclass(frozen=True)
class StandardReport:
    """All that is known of a standard.

    Attributes:
        standing: Its entry and its due date.
        history: Its calibrations, and the certificates that do not count.
        courses: One for each result of its last calibration that has an uncertainty.
        uses: Each certificate that cites one of its certificates, with that one.
    """

    standing: Standing
    history: History
    courses: list[Course]
    uses: list[tuple[Held, Held]]


@new_workspace()
def standard(
    lab: Context,
    name: str,
    *,
    result: str | None = None,
    point: str | int | None = None,
    day: date | None = None,
) -> StandardReport:
    """Return a standard's history, its drift, and what it was used for.

    Args:
        name: The standard's name.
        result: Only the result with this key.
        point: A row or an index of a list. By default the one that was least as expected.
        day: As on this day, and not today.

    Raises:
        DccError: There is no such standard, result or point.
    """
    entry, day = find_standard(lab.registry, name), day or date.today()
    at = None if point is None else str(point)
    registry = lab.registry
    with registry.reading():
        history, standing = history_of(registry, entry), standing_of(registry, entry, day)
        last = None if standing.fault else standing.calibration
        wanted = last.as_left(result) if last else []
        if last and result and not wanted:
            keys = listed(each.result.key for each in last.as_left(None))
            raise StandardError(f'{last.name} has no result "{result}"; it has {keys}.')
        courses = [_course(lab, standing, history, each, at) for each in wanted]
        return StandardReport(standing, history, courses, _uses(registry, history))


def _uses(registry: Registry, history: History) -> list[tuple[Held, Held]]:
    own = [held for each in history.calibrations for held in each.certificates]
    own += [held for held, _ in history.set_aside if held.replaced_by or held.withdrawal]
    found = [
        (below, held)
        for held in own
        for below in registry.certificates.descendants(held)
        if held.digest in set(below.summary.cites) - set(below.summary.for_drift)
    ]
    return sorted(found, key=lambda pair: (pair[0].used_on or date.min, pair[0].number))


def _course(
    lab: Context, standing: Standing, history: History, last: Stated, point: str | None
) -> Course:
    assert standing.calibration is not None
    results_of, name = cache(lambda held: load(lab.registry, held)), lab.name

    def read(stated: Stated) -> Reading:
        results = results_of(stated.certificate)
        return Reading(results[stated.result.key].number, results[stated.result.key], results)

    series = Series(last, read, by_position=True)
    visits = visits_until(lab.registry, history.calibrations, standing.calibration, last)
    try:
        return _compared(
            series,
            visits,
            lambda earlier: prediction_for(series, earlier, name, standing.standard),
            standing,
            point,
        )
    except (JobError, UnitError) as error:
        fault = f"{str(error).partition('; ')[0]}."
        return Course(
            last.result.key, series.reading.result.unit, fault=fault[0].upper() + fault[1:]
        )


def _figures(number: Number) -> Floats:
    """A row for each point."""
    expanded = expand(Result("figure", number))
    return np.column_stack([number.x, expanded.u, expanded.U])


def _over_U(figures: Floats) -> Floats:
    """Any difference is beyond a U of zero."""
    value, _, U = figures.T
    beyond = np.where(value == 0, 0.0, np.copysign(np.inf, value))
    return np.asarray(np.divide(value, U, out=beyond, where=U > 0))


def _basis(prediction: Prediction | None) -> Basis:
    if prediction is None:
        return "previous value"
    return "line" if isinstance(prediction, Fitted) else "stated drift"


def _compared(
    series: Series,
    visits: Sequence[Visit],
    predict: Callable[[Sequence[Visit]], Prediction | None],
    standing: Standing,
    point: str | None,
) -> Course:
    surprises: dict[int, tuple[Basis, Floats]] = {}
    for count, visit in enumerate(visits):
        if count and visit.found:
            before, day = predict(visits[:count]), visit.calibration.day
            expected = before.at(day) if before else series[visits[count - 1].left]
            surprises[count] = _basis(before), _figures(series[visit.found] - expected)
    result, size = series.reading.result, np.size(series.origin)
    if point is not None and np.ndim(series.origin):
        at = point_of(result, point, series.last.certificate.id)
    elif surprises:
        at = int(np.abs(_over_U(surprises[max(surprises)][1])).argmax())
    else:
        at = int(series[series.last].u.argmax())

    def figure(number: Number) -> Figure:
        return Figure(*_figures(number[at : at + 1])[0].tolist())

    recent = series.as_now(unbroken(visits))
    charted = [None] * (len(visits) - len(recent)) + list(map(figure, recent))
    checks = []
    for count, (calibration, left, found) in enumerate(visits):
        apart = figure(series[found]) if found and found is not left else None
        check = Check(calibration, figure(series[left]), apart, charted[count])
        if count in surprises:
            basis, figures = surprises[count]
            En = _over_U(figures)
            beyond = int((np.abs(En) > 1).sum())
            difference = Figure(*figures[at].tolist())
            check = replace(check, basis=basis, difference=difference, En=float(En[at]))
            check = replace(check, points_beyond=beyond)
        checks.append(check)
    origin = np.ravel(series.origin)[at % size] if np.ndim(series.origin) else series.origin
    origin = origin.imag if at >= size else origin.real if series.is_complex else origin
    course = Course(result.key, result.unit, _point_name(series, at), origin, checks)
    if (prediction := predict(visits)) is None:
        return course
    start, end = prediction.visits[0].calibration.day, max(standing.day, standing.due or date.min)
    offsets = np.linspace(0, (end - start).days, _STEPS_OF_A_BAND + 1).round().tolist()
    days = dict.fromkeys(start + timedelta(offset) for offset in offsets)
    return replace(
        course,
        basis=_basis(prediction),
        rate=figure(prediction.rate()),
        scatter=float(prediction.line.s[at]) if isinstance(prediction, Fitted) else None,
        predicted=figure(prediction.at(standing.day)),
        band={day: figure(prediction.at(day)) for day in days},
    )


def _point_name(series: Series, at: int) -> str | None:
    result, size = series.reading.result, np.size(series.origin)
    names = []
    if np.ndim(series.origin):
        names.append(result.rows[at % size] if result.rows else point_at(at % size, to_cite=True))
        for axis in list(axes_of(series.reading))[:1]:
            names.append(
                f"{axis.key} = {estimate(axis.number)[at % size]:g} {axis.unit or ''}".strip()
            )
    if series.is_complex:
        names.append("imaginary part" if at >= size else "real part")
    return ", ".join(names) or None
