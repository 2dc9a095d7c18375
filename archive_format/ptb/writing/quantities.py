"""Stated values as D-SI elements."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext

from archive_format.ptb.writing.elements import Child, Element, si
from archive_format.records.vectors import join_words
from dcc.certificate.statement import Stated, recorded_numeral
from dcc.rounding import round_together
from dcc.units import Unit, conversion
from dcc.units.parser import unit_in_version_1

# One more digit than the original, so that converting does not round a second time.
_CONVERTED_DIGITS = 3
# Every reader works these numerals out again, so a program's own precision must not count.
_ARITHMETIC = Context(prec=100)


def unit_of(written: str | None) -> Unit:
    return unit_in_version_1(written or "")


def has_si_equivalent(unit: Unit) -> bool:
    """Whether D-SI lacks it, but has a unit to convert it to. A level such as dBm has none."""
    return not unit.in_dsi and unit.coherent.in_dsi and not unit.reference


def quantity(
    stated: Stated, unit: Unit, labels: tuple[str, ...] = (), difference: bool = False
) -> Element:
    """A unit that D-SI lacks is given in a hybrid, after the same values in SI units."""
    with localcontext(_ARITHMETIC):
        if stated.imag:
            return _complex(stated, unit, labels)
        if not has_si_equivalent(unit):
            return _real(stated, unit, labels)
        in_si = _real(_in_coherent_unit(stated, unit, difference), unit.coherent, labels)
    return si("hybrid", in_si, _real(stated, unit, labels))


def _in_coherent_unit(stated: Stated, unit: Unit, difference: bool) -> Stated:
    to_si, scale = conversion(unit, unit.coherent, difference=difference), float(unit.scale)
    values = [to_si(Decimal(value)) for value in stated.value]
    if not stated.U:
        return Stated(tuple(f"{float(value):.15g}" for value in values))
    sizes = (float(U) * scale for U in stated.U)
    pairs = [round_together(v, U, _CONVERTED_DIGITS) for v, U in zip(values, sizes, strict=True)]
    return stated._replace(
        value=tuple(recorded_numeral(value) for value, _ in pairs),
        U=tuple(recorded_numeral(U) for _, U in pairs),
    )


def _real(stated: Stated, unit: Unit, labels: tuple[str, ...]) -> Element:
    is_list = len(stated.value) > 1
    suffix = "XMLList" if is_list else ""

    def member(tag: str, entries: Sequence[str]) -> Child:
        return si(tag + suffix, " ".join(entries)) if entries else None

    expanded = si(
        "expandedMU" + suffix,
        member("valueExpandedMU", stated.U),
        member("coverageFactor", stated.k),
        member("coverageProbability", stated.coverage),
    )
    return si(
        "realListXMLList" if is_list else "real",
        member("label", [join_words(labels)] if is_list and labels else labels),
        member("value", stated.value),
        member("unit", [unit.dsi]),
        si("measurementUncertaintyUnivariate" + suffix, expanded) if stated.U else None,
    )


def _complex(stated: Stated, unit: Unit, labels: tuple[str, ...]) -> Element:
    points = [
        si(
            "complex",
            si("label", labels[at]) if labels else None,
            si("valueReal", stated.value[at]),
            si("valueImag", stated.imag[at]),
            si("unit", unit.dsi),
            _region(stated, at, (unit**2).dsi) if stated.U else None,
        )
        for at in range(len(stated.value))
    ]
    return points[0] if len(points) == 1 else si("list", si("complexList", *points))


def _region(stated: Stated, at: int, squared_unit: str) -> Element:
    k, p = (entries[at if len(entries) > 1 else 0] for entries in (stated.k, stated.coverage))
    real, imag = Decimal(stated.U[at]) / Decimal(k), Decimal(stated.U_imag[at]) / Decimal(k)
    both = Decimal(stated.correlation[at]) * real * imag

    def column(*entries: Decimal) -> Element:
        values = (si("value", f"{entry:.5E}" if entry else "0") for entry in entries)
        return si("column", *(si("covariance", v, si("unit", squared_unit)) for v in values))

    return si(
        "ellipsoidalRegion",
        si("covarianceMatrix", column(real**2, both), column(both, imag**2)),
        si("coverageFactor", k),
        si("coverageProbability", p),
    )
