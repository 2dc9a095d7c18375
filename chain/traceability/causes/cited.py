"""A cause that is not held, and is known only from the certificates that cite it."""

import numpy as np

from archive_format.manifest import definitions_of
from chain.registry import Registry
from chain.registry.certificates import ambiguous, folded
from chain.traceability.causes.question import Cause, ImpactError, Question, amount_in, signed
from chain.traceability.shifts import Shift
from dcc.certificate import Citation
from dcc.errors import remedy
from dcc.uncertain.kinds import Integers
from dcc.uncertain.metadata import Origin


def only_cited(registry: Registry, id: str, issuer: str | None) -> Citation | None:
    """The certificate that is meant, if it is not held and its descendants are."""
    held = {folded(each.issuer): each.issuer for each in registry.certificates.with_id(id)}
    cited = {
        folded(c.issuer): c
        for below in registry.certificates.naming(id, held)
        for c in below.record.lineage
        if c.id == id and folded(c.issuer) not in held
    }
    issuers, wanted = held | {name: c.issuer for name, c in cited.items()}, folded(issuer or "")
    found = [wanted] if wanted in issuers else [name for name in issuers if wanted in name]
    if len(found) > 1:
        raise ambiguous(id, [issuers[name] for name in found])
    return cited.get(found[0]) if found else None


def of_cited(registry: Registry, cited: Citation, asked: Question) -> Cause:
    """A certificate that is not held is known by the results of it that its descendants carry."""
    if asked.replacement or asked.point:
        raise ImpactError(f"{cited.id} is cited but not held; import it first.")
    below = registry.certificates.descendants(cited)
    origin = Origin(cited.issuer, cited.id)
    sources: dict[tuple[str, str | None], list[tuple[int, Integers]]] = {}
    for held in below:
        definitions = definitions_of(held.record.manifest)
        steps = [(s.uid[0], np.array(s.uid[1:]), s.metadata) for s in definitions.intermediates]
        steps += [
            (p.uuid, p.elements.counters, p.metadata) for p in definitions.blocks if p.intermediate
        ]
        for uuid, counters, known in steps:
            is_imaginary = known.parts is not None and known.parts[1] == (uuid, counters[0])
            if known.origin == origin and known.result and not is_imaginary:
                sources.setdefault((known.result, known.unit), []).append((uuid, counters))
    sources = {name: found for name, found in sources.items() if asked.result in (None, name[0])}

    def shifted(found: list[tuple[int, Integers]], amount: float) -> Shift:
        shift = Shift()
        for uuid, counters in found:
            shift.add((uuid, True), counters, np.full(len(counters), amount))
        return shift

    name = f"{cited.id} of {cited.issuer}"
    citing = {each.number for each in below if asked.result is None}
    units = {key: shifted(found, 1.0) for (key, _), found in sources.items()}
    if not sources and (asked.result or asked.shift is not None):
        raise ImpactError(f"{cited.id} is not held, and no figure for it is known; import it.")
    if asked.shift is None:
        return Cause(name, below, citing, units)
    if len(sources) != 1:
        raise ImpactError(
            f"{cited.id} is not held; import it, or name one of {remedy('its results')}."
        )
    (((key, unit), found),) = sources.items()
    amount = amount_in(asked.shift, unit, f'"{key}" of {cited.id}')
    change = f"a shift of {signed(amount, unit)} in {key}"
    return Cause(name, below, citing, units, shifted(found, amount), change)
