"""What a comparison's report says beside its outcome: who measured what, and how it travelled."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from chain.comparison import Comparison, Entry, Report
from chain.comparison.description import Description
from chain.comparison.layout import STATED
from chain.comparison.matching import name_key
from chain.views.blocks import Block, Blocks, Facts, Heading, Section, Text, facts, table
from chain.views.budgets import budget_view
from chain.views.comparison.outcome import changes_of, digits_for
from chain.views.figures import dof_text, figure, unit_suffix
from dcc.budget import budget


def title_of(about: Description) -> str:
    return ": ".join(filter(None, (about.id, about.title)))


def about_view(about: Description, *more: tuple[str, object]) -> Facts:
    artefacts = "Artefacts" if len(about.artefacts) > 1 else "Artefact"
    pairs = [("Measurand", about.measurand), (artefacts, "; ".join(about.artefacts))]
    return facts([*pairs, ("Pilot", about.pilot), *more])


def text_view(sections: Mapping[str, str]) -> Blocks:
    """An empty line ends a paragraph, and a line that begins with a dash is one of a list."""
    for heading, text in sections.items():
        yield Heading(heading)
        for paragraph in re.split(r"\n\s*\n|\n\s*(?=- )", text):
            words = " ".join(paragraph.split())
            is_item = words.startswith("- ")
            yield Text(words.removeprefix("- "), "•" * is_item, is_item=is_item)


def under(heading: str, blocks: Iterable[Block]) -> Blocks:
    """Their own headings become minor ones. With no blocks there is no heading."""

    def minor(block: Block) -> Block:
        if isinstance(block, Section):
            return Section(list(map(minor, block.blocks)))
        return replace(block, is_minor=True) if isinstance(block, Heading) else block

    if inner := list(map(minor, blocks)):
        yield Section([Heading(heading), *inner])


def part_of(report: Report, lab: str, reasons: Mapping[str, str]) -> str:
    """What became of its results."""
    own = [p.included for c in report.comparisons for p in c.participants if p.lab == lab]
    if report.request.options.name == "assigned":
        return "gives the assigned value" if any(own) else "scored"
    if any(own):
        return "included" if all(own) else f"included at {sum(own)} of {len(own)} points"
    return f"excluded: {reasons[lab]}" if lab in reasons else "excluded"


def roster_view(report: Report) -> Blocks:
    labs, reasons = report.labs, report.reasons
    ids: dict[str, list[str]] = {}
    for part, source in report.sources:
        if source.record and part == "input":
            details = source.record.details
            ids.setdefault(name_key(details.issuer), []).append(details.id)
    is_assigned = report.request.options.name == "assigned"
    columns = {
        "Laboratory": list(labs),
        "Name": [full * (full != lab) for lab, full in labs.items()],
        "Certificate": [", ".join(ids.get(name_key(full), ())) for full in labs.values()],
        "Part" if is_assigned else "In the reference value": [
            part_of(report, lab, reasons) for lab in labs
        ],
    }
    yield table(columns, list(columns))


def _own(comparison: Comparison) -> list[Entry]:
    is_stated = comparison.options.assigned_value is not None
    return [entry for entry in comparison.entries if not (is_stated and entry.lab == STATED)]


def reported_view(comparison: Comparison, is_coded: bool) -> Blocks:
    entries = _own(comparison)
    sizes = [entry.number.u for entry in entries]
    digits = digits_for(sizes, comparison.participants)
    dofs = [dof_text(entry.number.df) if entry.number.u else "" for entry in entries]
    unit = f" [{comparison.unit}]" * bool(unit_suffix(comparison.unit))
    columns = {
        "Laboratory": [entry.lab for entry in entries],
        "Artefact": [(entry.artefact or "") * (not is_coded) for entry in entries],
        "Date": [e.date.date().isoformat() if e.date and not is_coded else "" for e in entries],
        f"Value{unit}": [digits(entry.number.x) for entry in entries],
        f"u{unit}": [digits(u) if u else "" for u in sizes],
        "dof": [dof * bool(set(dofs) - {"inf", ""}) for dof in dofs],
    }
    yield table(columns, ("Artefact", "Date"))


def budgets_view(comparison: Comparison) -> Blocks:
    """Of the results from certificates, since a table gives none."""
    entries = _own(comparison)
    for entry in entries:
        rows = [row for row in budget(entry.number) if row.component]
        if any(row.metadata.origin for row in rows):
            is_one = sum(other.lab == entry.lab for other in entries) == 1
            day = entry.date and entry.date.date().isoformat()
            which = (entry.lab, *(() if is_one else filter(None, (entry.artefact, day))))
            yield Heading(f"Budget of {', '.join(which)}")
            yield from budget_view(rows, comparison.unit)


def stability_view(report: Report) -> Blocks:
    """What was allowed for, which is not evidence that nothing else happened."""
    if report.is_sweep or report.complex:
        real = [section.comparison for section in report.sections]
        fitted = sum(bool(changes_of(comparison)) for comparison in real)
        if fitted:
            yield Text(f"A drift or a step was fitted at {fitted} of the {len(real)} points.")
    else:
        pairs = []
        for comparison in (section.comparison for section in report.sections):
            at = comparison._at
            pairs += [(name + at, value) for name, value in changes_of(comparison)]
            if size := comparison.u_transfer:
                size_text = figure(size, 3) + unit_suffix(comparison.unit)
                pairs.append((f"Transfer uncertainty{at}", f"u = {size_text}"))
        fitted = any(changes_of(section.comparison) for section in report.sections)
        yield from [facts(pairs)] * bool(pairs)
    notes = (note for comparison in report.comparisons for note in comparison.notes)
    has_transfer = any(note.startswith("A transfer uncertainty") for note in notes)
    if fitted:
        yield Text("Each result is corrected for the fitted change before it is compared.")
    if has_transfer:
        yield Text("A transfer uncertainty is added in quadrature, and is included in each u.")
    if not (fitted or has_transfer):
        yield Text(
            "The evaluation takes the artefact as stable: it fits no drift or step, and adds no "
            "transfer uncertainty."
        )
