"""A cause that is a certificate in the registry, with a shift or a replacement."""

from collections.abc import Collection, Mapping

import numpy as np

from archive_format.manifest import definitions_of
from archive_format.third_party import PlainRecord
from chain.registry import Held, Registry
from chain.registry.authority import display_name
from chain.registry.loading import chosen, load_alone, point_of
from chain.registry.state import latest, line_of, reason_unusable, recall_hint
from chain.traceability.causes.question import Cause, ImpactError, Question, amount_in, signed
from chain.traceability.replacement import Replacement
from chain.traceability.shifts import Shift
from dcc.certificate import Result
from dcc.errors import warn
from dcc.uncertain.kinds import estimate, is_uncertain


def _everywhere(result: Result, amount: float, point: str | None, id: str) -> Shift:
    amounts = np.full(np.size(estimate(result.number)), np.nan if point else amount)
    if point:
        amounts[point_of(result, point, id)] = amount
    shift = Shift()
    shift.add_number(result.number, amounts)
    return shift


def of_held(registry: Registry, held: Held, asked: Question) -> Cause:
    below = registry.certificates.descendants(held)
    below = [each for each in below if each.number != held.number]
    if held.quarantine is not None:
        warn(
            f"{display_name(held)} is quarantined, so no figure is given for what rests on it.",
            kind="traceability",
        )
        return Cause(display_name(held), below, {each.number for each in below}, {})
    results, cells = _with_column(held, asked.result)
    if asked.result or asked.shift is not None or asked.point:
        uncertain = {key: r for key, r in results.items() if is_uncertain(r.number)}
        result = chosen(results if asked.result else uncertain or results, asked.result, held.id)
        results = {result.key: result}
    units = {key: _everywhere(result, 1.0, asked.point, held.id) for key, result in results.items()}
    shift = change = replacement = None
    if asked.shift is not None or not held.replaced_by:
        _warn_of_versions(registry, held)
    if asked.shift is not None:
        amount = amount_in(asked.shift, result.unit, f'"{result.key}" of {held.id}')
        shift = _everywhere(result, amount, asked.point, held.id)
        change = f"a shift of {signed(amount, result.unit)} in {result.key}"
        if not shift:
            raise ImpactError(f'"{result.key}" of {held.id} carries no influence to follow down.')
    elif asked.replacement or held.replaced_by:
        new = _replacement(registry, held, asked.replacement)
        if clause := reason_unusable(registry, new):
            warn(
                f"The shifts are taken from {display_name(new)}, which {clause}.",
                kind="traceability",
            )
        is_part = asked.result or asked.point
        replacement = Replacement(held, new, list(results) if is_part else None)
        change = f"its replacement by {new.id}"
    citing = {each.number for each in below}
    candidates = below + _through_archives(registry, held, {held.number, *citing})
    rest = (units, shift, change, replacement, asked.point, held if shift else None)
    if len(results) == len(held.record.results) and not asked.point:
        return Cause(display_name(held), candidates, citing, *rest)
    point = f"[{asked.point}]" if asked.point else ""
    # An exact value leaves no sensitivity below it, so only a citation tells that it was used.
    is_exact = not units[result.key]
    keys = cells or [result.key]
    citing = {each.number for each in below if is_exact and _uses(each, held, keys)}
    name = f"{result.key}{point} in {display_name(held)}"
    return Cause(name, candidates, citing, *rest)


def _with_column(held: Held, key: str | None) -> tuple[Mapping[str, Result], tuple[str, ...]]:
    """Its results; or where `key` names a column of cells, that column and its cells' keys."""
    results = load_alone(held)
    for column in held.record.columns if isinstance(held.record, PlainRecord) else ():
        if column.key == key:
            return {column.key: column.result(results)}, column.cells
    return results, ()


def _through_archives(registry: Registry, held: Held, found: set[int]) -> list[Held]:
    """An archive cites nothing, so it is found by the influences that first appeared in `held`."""
    definitions, own = definitions_of(held.record.manifest), (held.issuer, held.id)
    sources: list[tuple[int, int | None]] = [
        single.uid for single in definitions.influences if single.metadata.origin == own
    ]
    sources += [(part.uuid, None) for part in definitions.blocks if part.metadata.origin == own]
    holders = {number for source in sources for number in registry.influences.holders(*source)}
    certificates = registry.certificates
    others: dict[int, Held] = {}
    for number in sorted(holders - found):
        if (archive := certificates[number]).plain:
            below = certificates.descendants(archive)
            others |= {each.number: each for each in (archive, *below)}
    return [each for number, each in others.items() if number not in found]


def _warn_of_versions(registry: Registry, held: Held) -> None:
    """What is wrong with a standard is also wrong for those who used it under another id."""
    for origin in sorted(line_of(registry, latest(registry, held)) - {(held.issuer, held.id)}):
        other = registry.certificates.named(*origin)
        if other and (hint := recall_hint(registry, other)):
            warn(
                f"{other.id} is another version of {held.id}, and is left out here.{hint}",
                kind="traceability",
            )


def _uses(below: Held, held: Held, keys: Collection[str]) -> bool:
    lineage = below.record.lineage
    return any(cited.id == held.id and set(keys) & set(cited.results) for cited in lineage)


def _replacement(registry: Registry, held: Held, id: str | None) -> Held:
    if id is None:
        return latest(registry, held)
    return registry.certificates.named(held.issuer, id) or registry.certificates.find(id)
