"""The chain above a certificate, what depends on one, and what two share."""

import math
from collections.abc import Iterator

from chain.registry import Held
from chain.traceability.impact import Affected, Dependant, Impact
from chain.traceability.sharing import MOST_POINTS, Sharing
from chain.traceability.tracing import Link, Trace
from chain.views import blocks
from chain.views.blocks import Blocks, Document, Section, Text, members, section, table
from chain.views.figures import MOST_ROWS, figure, number_json, percent
from chain.views.registry import common_name, held_json
from dcc.wording import point_at

_DEEPEST_BRANCH = 12
_IMPACT = (
    *("Certificate", "Date", "Result", "Sensitivity", "Shift", "U", "New U", "Unit", "Shift/U"),
    *("Points", "Beyond U", "Larger U", "Conformity", "Passes lost", "Customer", "Issuer", "Note"),
)


def _link_json(trace: Trace, link: Link) -> Document:
    cited, held = link.citation, link.held
    return {
        **members(cited, "id issuer"),
        "status": link.status,
        "state": held and held.state,
        "held": held is not None,
        "signer": held and held.signer,
        **members(cited, "digest item calibrated valid_until"),
        "level": link.level,
        "cites": [above.citation.id for above in trace.above(link)],
        **members(link, "share share_with_ancestors checked_by"),
        "drift_only": link.is_for_drift,
        "gaps": [gap._asdict() for gap in link.gaps],
    }


def trace_json(trace: Trace) -> Document:
    return _link_json(trace, trace.root) | {
        **members(trace, "result point"),
        "complete": not any(link.gaps for link in trace.links.values()),
        "certificates": [_link_json(trace, link) for link in trace.ancestors],
    }


def _branches(trace: Trace) -> Iterator[tuple[str, Link, bool]]:
    """Each line's drawing, its certificate, and whether that is met for the first time."""
    seen: set[str] = set()
    stack = [(trace.root, "", "", 0)]
    while stack:
        link, margin, branch, depth = stack.pop()
        is_new = link.citation.digest not in seen
        seen.add(link.citation.digest)
        yield margin + branch + (f"({depth}) " if depth > _DEEPEST_BRANCH else ""), link, is_new
        if branch and depth < _DEEPEST_BRANCH:
            margin += "│  " if branch.startswith("├") else "   "
        for at, above in enumerate(reversed(trace.above(link) if is_new else [])):
            stack.append((above, margin, "├─ " if at else "└─ ", depth + 1))
    yield from (("?  ", link, True) for digest, link in trace.links.items() if digest not in seen)


def _link_cells(link: Link) -> dict[str, str]:
    cited, held = link.citation, link.held
    standing = [link.status, held.state if held and held.state != "current" else None]
    standing += [
        link.checked_by and f"checked by {link.checked_by}",
        "for drift" * link.is_for_drift,
    ]
    return {
        "Issuer": cited.issuer,
        "Status": ", ".join(filter(None, standing)),
        "Calibrated": str(cited.calibrated or ""),
        "Valid until": str(cited.valid_until or ""),
        "Share": percent(link.share),
        "With above": percent(link.share_with_ancestors),
        "Signer": common_name(held.signer if held else None),
    }


def trace_view(trace: Trace) -> Blocks:
    lines = list(_branches(trace))
    cells = [_link_cells(link) if is_new else {"Issuer": "(as above)"} for _, link, is_new in lines]
    columns = {"Certificate": [drawing + link.citation.id for drawing, link, _ in lines]}
    columns |= {name: [row.get(name, "") for row in cells] for name in cells[0]}
    texts = ("Issuer", "Status", "Calibrated", "Valid until", "Signer")
    yield section(f"Traceability of {trace.root.citation.id}", table(columns, texts))
    yield Section(list(_shares_and_gaps(trace)))


def _with_point(held: Held | None, key: str, point: str | None) -> str:
    """`point` is a row's name, or else an index."""
    if point is None:
        return key
    is_numbered = held and any(own.key == key and not own.rows for own in held.record.results)
    if is_numbered and point.isdecimal():
        return f"{key} at {point_at(int(point), to_cite=True)}"
    return f"{key}[{point}]"


def _shares_and_gaps(trace: Trace) -> Blocks:
    if trace.result:
        name = _with_point(next(iter(trace.links.values())).held, trace.result, trace.point)
        yield Text(f"Shares are of the variance of {name}.")
    for origin, share in trace.uncited.items():
        source = f"{origin.id} of {origin.issuer}" if origin else "no certificate"
        yield Text(f"{percent(share)} comes from influences that first appeared in {source}.")
    gaps = [(link.citation.id, gap) for link in trace.links.values() for gap in link.gaps]
    if gaps:
        yield blocks.Heading(f"{blocks.counted(len(gaps), 'gap')}:", tone="bad")
    else:
        yield Text("The chain has no gap." if trace.ancestors else "It cites no certificate.")
    for id, gap in gaps:
        yield Text(f"{id} {gap.text}.", is_item=True)


def _affected_json(result: Affected) -> Document:
    sensitivities = {name: number_json(value) for name, value in result.sensitivities.items()}
    return {
        **members(result, "key unit point points"),
        "sensitivity": next(iter(sensitivities.values())) if len(sensitivities) == 1 else None,
        "sensitivities": sensitivities,
        "U": result.U,
        "shift": None if result.shift is None else number_json(result.shift),
        "ratio": "infinite" if result.ratio == math.inf else result.ratio,
        "points_beyond_U": result.points_beyond_U,
        **members(result, "U_after points_with_larger_U verdict_before verdict_after"),
        "verdicts_before": list(result.verdicts_before),
        "verdicts_after": list(result.verdicts_after),
        "no_longer_passing": list(result.no_longer_passing),
        "complete": result.is_complete,
    }


def impact_json(impact: Impact) -> Document:
    certificates = [
        held_json(each.certificate) | {"results": list(map(_affected_json, each.results))}
        for each in impact.dependants
    ]
    return {"cause": impact.cause, "change": impact.change, "certificates": certificates}


def _signed(value: float | complex | None) -> str:
    if isinstance(value, complex):
        return f"{figure(value.real)}{'+' * (value.imag >= 0)}{figure(value.imag)}j"
    return figure(value)


def _impact_cells(dependant: Dependant, result: Affected | None, named: bool) -> dict[str, str]:
    held = dependant.certificate
    doubts: list[str] = [
        word for word in (held.status, held.state) if word not in ("verified", "current")
    ]
    doubts += ["not known in full"] * bool(result and not result.is_complete)
    cells = {
        "Certificate": held.id,
        "Date": str(held.used_on or ""),
        "Customer": held.customer or "",
        "Issuer": held.issuer,
        "Note": ", ".join(doubts),
    }
    if result is None:
        return cells | {"Result": "(not known)"}
    slopes = (f"{_signed(s)}{f' to {key}' * named}" for key, s in result.sensitivities.items())
    larger, lost = result.points_with_larger_U, len(result.no_longer_passing)
    return cells | {
        "Result": _with_point(held, result.key, result.point),
        "Sensitivity": ", ".join(slopes),
        "Shift": _signed(result.shift),
        "U": figure(result.U),
        "New U": "" if result.U_after == result.U else figure(result.U_after),
        "Unit": result.unit or "",
        "Shift/U": "" if result.ratio is None else f"{result.ratio:.2f}",
        "Points": "" if result.point is None else f"{result.points:,}",
        "Beyond U": f"{result.points_beyond_U:,}" if result.point and result.ratio else "",
        "Larger U": f"{larger:,}" if result.point and larger else "",
        "Conformity": _verdict(result),
        "Passes lost": f"{lost:,}" if result.point and lost else "",
    }


def _verdict(result: Affected) -> str:
    before, after = result.verdict_before, result.verdict_after
    if before is None or result.shift is None:
        return before or ""
    return f"{before} → {after or 'not known'}"


def impact_view(impact: Impact, is_recall: bool = False) -> Blocks:
    """A standard's recall gives dates in place of sensitivities."""
    if not impact.dependants:
        yield Text(f"No certificate that is held depends on {impact.cause}.")
        return
    pairs: list[tuple[Dependant, Affected | None]] = []
    for each in impact.dependants:
        pairs += [(each, result) for result in each.results] if each.results else [(each, None)]
    pairs.sort(key=lambda pair: pair[1].severity if pair[1] else (False, 0.0), reverse=True)
    named = len({key for _, result in pairs if result for key in result.sensitivities}) > 1
    cells = [_impact_cells(each, result, named) for each, result in pairs]
    headings = [h for h in _IMPACT if h != ("Sensitivity" if is_recall else "Date")]
    order = f"For {impact.change}, to first order, worst first:" * bool(impact.change)
    columns = {name: [row.get(name, "") for row in cells] for name in headings}
    affected = table(
        columns, ("Date", "Result", "Unit", "Conformity", "Customer", "Issuer", "Note")
    )
    yield Section([blocks.Heading(f"Impact of {impact.cause}", introduction=order), affected])
    yield Section([Text(_summary(impact))])


def _summary(impact: Impact) -> str:
    count = len(impact.dependants)
    unknown = sum(not each.is_complete for each in impact.dependants)
    beyond = sum(each.ratio > 1 for each in impact.dependants)
    clauses = [f"{blocks.counted(count, 'certificate')} affected"]
    results = [each.results for each in impact.dependants]
    larger = sum(any(result.points_with_larger_U for result in own) for own in results)
    lost = sum(any(result.no_longer_passing for result in own) for own in results)
    if impact.change and (beyond or not (unknown or larger or lost)):
        clauses.append(f"{beyond or 'none'} by more than a result's U")
    if larger:
        clauses.append(f"{larger:,} with a larger U")
    if lost:
        clauses.append(f"{lost:,} with a pass that no longer holds")
    if unknown:
        clauses.append(f"{unknown:,} by an amount that is not known")
    return f"{', '.join(clauses)}."


def sharing_json(sharing: Sharing) -> Document:
    return {
        "first": held_json(sharing.first),
        "second": held_json(sharing.second),
        "certificates": [members(cited, "id issuer status") for cited in sharing.certificates],
        "influences": [
            each._asdict() | {"origin": each.origin and each.origin._asdict()}
            for each in sharing.influences
        ],
        "correlations": [{"first": a, "second": b, "r": r} for a, b, r in sharing.correlations],
        "sampled": sharing.is_sampled,
    }


def _shared_influences(sharing: Sharing) -> Blocks:
    first, second, influences = sharing.first.id, sharing.second.id, sharing.as_stated[:MOST_ROWS]
    count = sum(each.elements for each in sharing.influences)
    yield blocks.Heading(f"{first} and {second} share {blocks.counted(count, 'influence')}")
    if influences:
        columns = {
            "Influence": [each.label or each.uid for each in influences],
            "Elements": [f"{each.elements:,}" * (each.elements > 1) for each in influences],
            "u": [figure(each.u) for each in influences],
            "Unit": [each.unit or "" for each in influences],
            "From": [each.origin.id if each.origin else "" for each in influences],
        }
        yield table(columns, ("Unit", "From"))
    yield from blocks.left_out(len(sharing.influences) - len(influences))


def sharing_view(sharing: Sharing) -> Blocks:
    first, second = sharing.first.id, sharing.second.id
    yield Section(list(_shared_influences(sharing)))
    if sharing.certificates:
        names = ", ".join(f"{c.id} of {c.issuer}" for c in sharing.certificates[:MOST_ROWS])
        yield Text(f"Both are traceable to {names}.")
    strongest = sorted(sharing.correlations, key=lambda pair: -abs(pair[2]))[:MOST_ROWS]
    if strongest:
        columns = {
            f"In {first}": [a for a, _, _ in strongest],
            f"With {second}": [b for _, b, _ in strongest],
            "r": [f"{r:z.4f}" for _, _, r in strongest],
        }
        title = "Correlation of their results, strongest first"
        yield section(title, table(columns, (f"With {second}",)))
    if sharing.is_sampled:
        yield Text(f"Of each longer list, {MOST_POINTS} points were taken, evenly spread.")
