"""Results from certificates. A certificate's laboratory is its issuer."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.matching import name_key
from chain.jobs.citing.points import Points, kind_of_result
from chain.jobs.citing.source import CitedCertificate
from chain.jobs.errors import JobError
from dcc.certificate import Details, Result
from dcc.errors import remedy, warn
from dcc.uncertain.inputs import ureal
from dcc.uncertain.kinds import Floats, estimate, is_complex, is_uncertain
from dcc.uncertain.metadata import Origin
from dcc.uncertain.real import UncertainReal
from dcc.units import Unit, UnitError, convert, unit_as_written
from dcc.wording import listed


@dataclass
class Certified(CitedCertificate):
    name: str = ""
    """The file or the id, as the user gave it."""

    @property
    def details(self) -> Details:
        return self.record.details


def _candidates(certificate: Certified) -> list[str]:
    """Nominal values, and others with no uncertainty, are not what is compared."""
    results = certificate.results
    uncertain = [k for k, r in results.items() if is_uncertain(r.number) and np.any(r.number.u)]
    return uncertain or list(results)


def choose_results(certificates: Sequence[Certified], wanted: Sequence[str]) -> list[list[str]]:
    """The keys to compare in each certificate."""
    if wanted:
        chosen = [[key for key in dict.fromkeys(wanted) if key in c.results] for c in certificates]
        for certificate, keys in zip(certificates, chosen, strict=True):
            if not keys:
                raise ComparisonError(
                    f"{certificate.name} has no result {' or '.join(map(repr, wanted))}; it has "
                    f"{listed(map(repr, certificate.results)) or 'none'}."
                )
        return chosen
    offered = [_candidates(certificate) for certificate in certificates]
    if all(len(keys) == 1 for keys in offered):
        return offered
    common = [key for key in offered[0] if all(key in keys for keys in offered)]
    if len(common) == 1:
        return [common] * len(certificates)
    certificate, keys = next(p for p in zip(certificates, offered, strict=True) if len(p[1]) != 1)
    if not keys:
        raise ComparisonError(f"{certificate.name} has no result to compare.")
    raise ComparisonError(
        f"{certificate.name} has the results {listed(map(repr, keys))}; "
        f"{remedy('choose one by its key')}."
    )


def _nominal(certificate: Certified, result: Result) -> Result | None:
    """The column of the result's table that says where each point lies."""
    shape = np.shape(estimate(result.number))
    columns = [
        other
        for other in certificate.results.values()
        if other is not result and result.table and other.table == result.table
        if np.shape(estimate(other.number)) == shape and not is_complex(other.number)
    ]
    found = (c for kind in ("nominal", "reference") for c in columns if kind_of_result(c) == kind)
    return next(found, None)


class _Point(NamedTuple):
    name: str
    nominal: str = ""
    """Where the laboratory's own result lies, if the point was matched by that."""
    by_position: bool = False


def _tolerances(points: Floats, unit: Unit) -> Floats:
    """How far from each point a result still counts as taken there.

    That is 5 % of the point. On an evenly spaced scale, whose points may lie about zero, it is
    at least 2 % of the step; frequencies and decades have no such zero.
    """
    distinct = np.unique(points)
    if len(distinct) < 2:
        return np.asarray(np.abs(points) / 100 + (0.5 if unit.offset else 0.0))
    steps = np.diff(distinct)
    nearest = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    is_frequency = unit.dimension == unit_as_written("Hz").dimension
    is_decades = distinct[0] > 0 and steps.max() > 4 * steps.min() and not unit.offset
    # Two visits to one point, rising and falling, make no step of the scale.
    usual = 0.0 if is_frequency or is_decades else steps[steps > steps.max() / 50].min()
    room = np.maximum(np.abs(distinct) / 20, usual / (20 if unit.offset else 50))
    is_twice = nearest < np.minimum(room, np.ptp(distinct) / 50) / 4
    return np.where(is_twice, room, np.minimum(room, nearest / 4))[distinct.searchsorted(points)]


def _matched(own: Floats, first: Floats, unit: Unit) -> list[int | None]:
    """For each point, the same point in the first list. No two laboratories hit it exactly."""
    room = _tolerances(first, unit)
    # A point that is visited twice is told apart by its position.
    if len(own) == len(first) and (np.abs(own - first) <= room).all():
        shifted = np.abs(own[:, None] - first).min(axis=1) < np.abs(own - first) / 1000
        if 2 * shifted.sum() <= len(own):
            return list(range(len(own)))
    found: list[int | None] = [None] * len(own)
    distances, taken = np.abs(own[:, None] - first), set()
    for at, other in sorted(np.argwhere(distances <= room).tolist(), key=lambda p: distances[*p]):
        if found[at] is None and other not in taken:
            found[at] = other
            taken.add(other)
    return found


def _by_nominal(
    lists: Sequence[tuple[Certified, Result]], columns: Sequence[Result]
) -> list[list[_Point]]:
    unit = unit_as_written(columns[0].unit or "")
    known, names = np.empty(0), list[str]()
    points = []
    for (certificate, _), column in zip(lists, columns, strict=True):
        try:
            values = np.ravel(estimate(column.number)).astype(float)
            values = convert(values, unit_as_written(column.unit or ""), unit, column.difference)
        except UnitError as error:
            raise ComparisonError(f"{certificate.name} has other points: {error}.") from None
        own = []
        for x, at in zip(
            values, _matched(values, known, unit) if names else [None] * len(values), strict=True
        ):
            name = f"{x:.10g} {unit.symbol}".strip()
            if at is None:
                at, known = len(names), np.append(known, x)
                names.append(f"{name} (point {at})" if name in names else name)
            own.append(_Point(names[at], name, by_position=True))
        points.append(own)
    return points


def _point_names(lists: Sequence[tuple[Certified, Result]]) -> list[list[_Point]]:
    """Points are matched by their row names, else by their nominal values, else by position."""
    sizes = [int(np.size(estimate(result.number))) for _, result in lists]
    if all(result.rows for _, result in lists):
        return [list(map(_Point, result.rows)) for _, result in lists]
    columns = [column for pair in lists if (column := _nominal(*pair))]
    if len(columns) == len(lists):
        points = _by_nominal(lists, columns)
        is_one = len({point.name for own in points for point in own}) == 1
        return [[_Point("", own[0].nominal)] for own in points] if is_one else points
    if set(sizes) == {1}:
        return [[_Point("")]] * len(lists)
    for (certificate, _), size in zip(lists, sizes, strict=True):
        if size != sizes[0]:
            raise ComparisonError(
                f"{certificate.name} has {size} points and {lists[0][0].name} has {sizes[0]}, with "
                "no names or nominal values to match them by; give the results as a table."
            )
    warn("The certificates do not all name their points, so these were matched by position.")
    return [[_Point(f"point {at}", by_position=True) for at in range(size)] for size in sizes]


def _artefacts(certificates: Sequence[Certified], counted: Sequence[bool]) -> list[str | None]:
    """Laboratories spell one serial number in several ways, so serials tell artefacts apart only
    where one included laboratory has measured two.
    """
    serials = [", ".join(i.serial for i in c.details.items if i.serial) for c in certificates]
    rows = zip(certificates, serials, counted, strict=True)
    visits = {(name_key(c.details.issuer), name_key(serial)) for c, serial, own in rows if own}
    if all(serial for _, serial in visits) and len(visits) > len({issuer for issuer, _ in visits}):
        return [serial or None for serial in serials]
    if len({name_key(serial) for serial in serials if serial}) > 1:
        warn(
            f"The certificates give the serial numbers {listed(map(repr, filter(None, serials)))}; "
            f"no {'included ' * (not all(counted))}laboratory measured two of them, so they were "
            "taken as one artefact."
        )
    return [None] * len(certificates)


def _numbers(certificate: Certified, result: Result, needs_u: bool) -> list[UncertainReal]:
    """As a job would cite them, with its refusals and its record of what is assumed."""
    if np.ndim(estimate(result.number)) > 1:
        raise ComparisonError(
            f"{certificate.name}: the result {result.key!r} is a matrix; certify and compare its "
            "elements, each as a number or a list."
        )
    if not (is_uncertain(result.number) or needs_u or is_complex(result.number)):
        return [ureal(x, 0.0) for x in np.ravel(result.number).tolist()]
    if not is_uncertain(result.number):
        raise ComparisonError(
            f"{certificate.name}: the result {result.key!r} states no uncertainty, or zero."
        )
    try:
        points = Points(certificate, certificate.result(result.key))
        return [points.take(at) for at in range(points.count)]
    except JobError as error:
        raise ComparisonError(f"{certificate.name}: {error}.") from None


def _entries(
    certificate: Certified,
    result: Result,
    points: Sequence[_Point],
    artefact: str | None,
    options: Options,
) -> list[Entry]:
    # One of our own shows, influence by influence, what each result rests on.
    lineage = certificate.record.citations if certificate.record.is_plain else ()
    day = certificate.details.end or certificate.details.begin
    numbers = _numbers(certificate, result, options.needs_u)
    # A k that came from the degrees of freedom is only in what the certificate prints.
    printed = next(
        (own.stated.k for own in certificate.record.results if own.key == result.key), ()
    )
    stated = [*map(float, printed or [2])] if result.k is None else result.k
    factors = np.nan_to_num(np.broadcast_to(stated, len(numbers)))
    return [
        Entry(
            certificate.details.issuer,
            number,
            result.unit or "",
            date=datetime.combine(day, time()) if day else None,
            artefact=artefact,
            point=point.name or None,
            difference=result.difference,
            cites=tuple(Origin(cited.issuer, cited.id) for cited in lineage),
            place=certificate.name,
            k=float(k or 2),
            nominal=point.nominal,
            kind=result.kind,
            by_position=point.by_position,
        )
        for number, point, k in zip(numbers, points, factors, strict=True)
    ]


def certified_entries(
    certificates: Sequence[Certified], keys: Sequence[list[str]], options: Options
) -> list[Entry]:
    """Where a certificate has several of the keys, each key is a measurement point."""
    out = set(map(name_key, options.exclude))
    counted = {id(c): name_key(c.details.issuer) not in out for c in certificates}
    artefacts = dict(zip(counted, _artefacts(certificates, [*counted.values()]), strict=True))
    several = any(len(own) > 1 for own in keys)
    groups: dict[str, list[tuple[Certified, Result]]] = {}
    for certificate, own in zip(certificates, keys, strict=True):
        for key in own:
            groups.setdefault(key * several, []).append((certificate, certificate.results[key]))
    entries = []
    for prefix, lists in groups.items():
        # The included results set the points, and the excluded ones are matched to those.
        order = sorted(range(len(lists)), key=lambda at: not counted[id(lists[at][0])])
        matched = dict(zip(order, _point_names([lists[at] for at in order]), strict=True))
        for at, (certificate, result) in enumerate(lists):
            points = [
                point._replace(name=", ".join(filter(None, (prefix, point.name))))
                for point in matched[at]
            ]
            entries += _entries(certificate, result, points, artefacts[id(certificate)], options)
    return entries
