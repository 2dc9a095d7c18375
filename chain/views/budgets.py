"""Uncertainty budgets, as tables, as bars and as JSON."""

import re
from collections.abc import Mapping, Sequence

from chain.views.blocks import Blocks, Document, Heading, Text, counted, members, table
from chain.views.figures import MOST_ROWS, dof_text, figure, percent, value_text
from chain.views.plots import Axis, Bar, Bars, Colour
from dcc.budget import Row, lay_out, taken_together
from dcc.certificate.stated_units import in_stated_unit
from dcc.errors import remedy
from dcc.uncertain.metadata import Origin
from dcc.wording import point_at

_MOST_BARS = 15
_MOST_COLOURS = 6


def budget_json(rows: Sequence[Row]) -> list[Document]:
    return [
        {
            **members(row, "label uid sensitivity"),
            "u": row.component,
            **members(row, "share count"),
            "certificate": row.metadata.origin and row.metadata.origin.id,
            "issuer": row.metadata.origin and row.metadata.origin.issuer,
        }
        for row in rows
    ]


def _estimate(row: Row) -> str:
    text = "" if row.estimate is None else value_text(row.estimate, row.u or 0, 4)
    if text and not float(text):
        return "0"
    return re.sub(r"\.?0*(?=E|$)", "", text, count=1) if "." in text else text


def _columns(rows: Sequence[Row], unit: str | None) -> dict[str, list[str]]:
    columns = lay_out(
        [in_stated_unit(row) for row in rows[:MOST_ROWS]],
        {
            "Estimate": _estimate,
            "u": lambda row: figure(row.u),
            "dof": lambda row: dof_text(row.dof) if row.u != 0 else "",
            "Sensitivity": lambda row: figure(row.sensitivity),
            "Component": lambda row: figure(row.component),
        },
    )
    names = {"Source": "Influence", "Component": f"Component [{unit}]" if unit else "Component"}
    return {names.get(heading, heading): cells for heading, cells in columns.items()}


def budget_view(rows: Sequence[Row], unit: str | None) -> Blocks:
    """By influence. Exact inputs come last, with their sensitivities."""
    yield table(_columns(rows, unit), ("Unit", "Distribution", "From"))
    yield from _smaller(rows)
    if found := next(filter(None, map(_of_a_point, rows[:MOST_ROWS])), None):
        yield Text(
            f"An index in brackets counts from 0, so {found[0]} is {point_at(int(found[1]))}."
        )


def _smaller(rows: Sequence[Row]) -> Blocks:
    if rest := rows[MOST_ROWS:]:
        share = percent(taken_together(rest).share)
        yield Text(f"{counted(len(rest), 'smaller one')} make up {share}.")


def _of_a_point(row: Row) -> re.Match[str] | None:
    """Its label and index, if it is of a column or a cited list, and not a coefficient."""
    # Those of type A may be the scatter of fits, which has an element for each coefficient.
    source = row.sources[0] if row.sources and row.metadata.type != "A" else None
    is_point = source and (source.block.holds(source.counter) or not row.metadata.type)
    return re.fullmatch(r"[^\[\]]+\[(\d+)\]", row.label or "") if is_point else None


def certificate_budget(rows: Sequence[Row], unit: str | None) -> Blocks:
    """By the certificate in which each influence first appeared."""
    origins = [row.metadata.origin for row in rows[:MOST_ROWS]]
    columns = {
        "Certificate": [
            origin.id if origin else remedy("(this calibration)") for origin in origins
        ],
        "Issuer": [origin.issuer if origin else "" for origin in origins],
    }
    sizes = {h: c for h, c in _columns(rows, unit).items() if h.startswith(("Component", "Share"))}
    yield table(columns | sizes, ("Issuer",))
    yield from _smaller(rows)


def budget_with_bars(
    name: str,
    unit: str | None,
    influences: Sequence[Row],
    certificates: Sequence[Row] = (),
    own: Origin | None = None,
) -> Blocks:
    """`own` is the origin of the influences that are not from upstream."""
    upstream = [row.metadata.origin for row in certificates if row.metadata.origin != own]
    colours: dict[Origin | None, Colour] = {
        origin: at if at < _MOST_COLOURS else "quiet" for at, origin in enumerate(upstream)
    }
    if not any(row.component for row in influences):
        return
    yield Heading(f"Budget of {name} by influence", is_minor=True)
    source = ", coloured by the certificate in which each first appeared" * bool(upstream)
    yield from _bars(influences, colours, unit, f"The components of its u{source}.", True)
    yield from budget_view(influences, unit)
    if upstream and certificates[1:]:
        yield Heading(f"Budget of {name} by certificate", is_minor=True)
        caption = "Each certificate counts with the influences that first appeared in it."
        yield from _bars(certificates, colours, unit, caption, False)
        yield from certificate_budget(certificates, unit)


def _bars(
    rows: Sequence[Row],
    colours: Mapping[Origin | None, Colour],
    unit: str | None,
    caption: str,
    by_influence: bool,
) -> Blocks:
    def bar(row: Row) -> Bar:
        name = row.name if by_influence else row.label or remedy("(this calibration)")
        origin = row.metadata.origin
        colour = colours.get(origin, "main")
        label = origin.id if origin and by_influence and isinstance(colour, int) else None
        return Bar(name, row.component, percent(row.share), colour, label)

    if len(rows) < 2:
        return
    is_negative = min(row.share for row in rows) < -5e-4
    caption += " Beside each bar is its share of the variance"
    caption += ", which a correlation can make negative." if is_negative else "."
    if sum(bool(row.component) for row in rows) > _MOST_BARS:
        caption += f" These are the {_MOST_BARS} largest."
    shown = [row for row in rows[:_MOST_BARS] if row.component] or rows[:1]
    yield Bars(caption, Axis("Component", unit), list(map(bar, shown)))
