"""One laboratory's figures at every point."""

from chain.comparison import Comparison, Report
from chain.comparison.complex_values import ComplexComparison
from chain.comparison.outcome import En_text
from chain.views.comparison.outcome import score_columns
from chain.views.comparison.relative import relative_factor
from chain.views.figures import Digits, unit_suffix


def _rounded(x: float, u: float, scale: float) -> str:
    return Digits([u or abs(scale) / 10])(x)


def _real_row(report: Report, at: int, lab: str) -> dict[str, str]:
    comparison, link = report.sections[at].comparison, report.sections[at].link
    p, y = comparison[lab], comparison.reference
    U = p.U_d * p.has_u
    row = {
        "Value": _rounded(p.result.x, p.result.u, p.d),
        "u": _rounded(p.result.u, p.result.u, 0) * bool(p.result.u),
        "y": _rounded(y.value, y.u, p.d),
        "U(y)": _rounded(y.U, y.U, 0) * bool(y.U),
        "d": _rounded(p.d, U, p.d),
        "U(d)": _rounded(U, U, 0) * bool(U),
    }
    if unit := report.request.description.relative:
        factor = relative_factor(comparison, unit)
        size = U * abs(factor)
        row[f"d/y [{unit}]"] = _rounded(p.d * factor, size, p.d * factor)
        row[f"U(d)/|y| [{unit}]"] = _rounded(size, size, 0) * bool(U)
    row["En "] = En_text(p.En) * bool(U)
    with_zeta = p.z is not None or comparison.options.name == "assigned"
    row |= {name: cell for name, (cell,) in score_columns([p], with_zeta).items()}
    for d in link.participants if link else ():
        if d.lab == lab:
            row["Linked d"] = _rounded(d.d, d.U_d, d.d)
            row["Its U"] = _rounded(d.U_d, d.U_d, 0) * d.has_u
    return row


def _complex_row(comparison: ComplexComparison, lab: str) -> dict[str, str]:
    p, y = next(p for p in comparison.participants if p.lab == lab), comparison.reference
    digits = Digits([*p.result.u, p.U_d])
    figures = {"Real": p.result.real.x, "Imaginary": p.result.imag.x}
    figures |= {"u(Re)": p.result.real.u, "u(Im)": p.result.imag.u}
    figures |= {"Re y": y.real.x, "Im y": y.imag.x, "u(Re y)": y.real.u, "u(Im y)": y.imag.u}
    figures |= {"Re d": p.d.real, "Im d": p.d.imag}
    row = {name: digits(x) for name, x in (figures | {"U(d)": p.U_d}).items()}
    return row | {"En ": En_text(p.En)}


def own_columns(report: Report, lab: str) -> dict[str, list[str]]:
    """A row for each point at which it measured. They hold no figure of another laboratory."""
    rows = []
    for at, comparison in enumerate(report.comparisons):
        if any(p.lab == lab for p in comparison.participants):
            is_real = isinstance(comparison, Comparison)
            row = _real_row(report, at, lab) if is_real else _complex_row(report.complex[at], lab)
            unit = unit_suffix(comparison.unit).strip()
            rows.append({"Point": comparison.point_label, "Unit": unit, **row})
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    return {name: cells for name, cells in columns.items() if any(cells)}
