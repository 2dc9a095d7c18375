"""Up the chain: every certificate above one, its share of the variance, and the gaps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from archive_format.certificates import load_results
from archive_format.manifest import definitions_of
from chain.context import Context
from chain.registry import Held, Registry
from chain.registry.loading import chosen, point_of
from chain.registry.state import line_of, state_clause
from dcc.budget import budget
from dcc.certificate import Citation
from dcc.certificate.expansion import expand
from dcc.uncertain.derived import is_lasting
from dcc.uncertain.kinds import estimate, is_uncertain
from dcc.uncertain.metadata import Origin
from dcc.workspace import new_workspace

GapKind = Literal[
    "not held", "unverified", "replaced", "withdrawn", "quarantined", "out of date", "too late"
]


class Gap(NamedTuple):
    """Why the chain cannot be relied on at one certificate."""

    kind: GapKind
    text: str
    """A clause, to follow the certificate's id."""


@dataclass(frozen=True)
class Link:
    """One certificate of the chain. The shares are None where no result has an uncertainty."""

    citation: Citation
    """As it was cited, with its dates and the digests that it cites in turn."""
    held: Held | None
    level: int
    """The fewest steps up from the certificate that is traced."""
    share: float | None
    """Of the variance, from the influences that first appeared in it. These add up to 1."""
    share_with_ancestors: float | None
    gaps: tuple[Gap, ...]
    is_for_drift: bool = False
    """Whether it serves only to estimate the drift of a standard."""

    @property
    def status(self) -> str:
        """The status of its signature, or "not held"."""
        return self.held.status if self.held else "not held"

    @property
    def checked_by(self) -> str | None:
        """Who checked it against its original, here or where it was used."""
        return (
            self.held.checked_by if self.held and self.held.is_checked else self.citation.checked_by
        )


@dataclass(frozen=True)
class Trace:
    """The certificates above one, with their shares of one result's variance."""

    links: Mapping[str, Link]
    """By digest, nearest first. The first is the certificate that is traced."""
    result: str | None
    point: str | None
    """Of a list, the point that the shares are for."""
    uncited: Mapping[Origin | None, float]
    """The shares of influences that first appeared in no certificate of the chain."""

    @property
    def root(self) -> Link:
        """The certificate that is traced."""
        return next(iter(self.links.values()))

    @property
    def ancestors(self) -> list[Link]:
        """All that stand above it, nearest first."""
        return list(self.links.values())[1:]

    def above(self, link: Link) -> list[Link]:
        """Return the certificates that `link` cites."""
        return [self.links[digest] for digest in link.citation.cites if digest in self.links]


@new_workspace()
def trace(
    lab: Context,
    id: str,
    issuer: str | None = None,
    *,
    result: str | None = None,
    point: str | int | None = None,
) -> Trace:
    """Return the certificates above one, their shares of a result's variance, and any gaps.

    Args:
        id: The certificate's id.
        issuer: Its issuer's name, where two issuers use one id.
        result: The result's key. By default the first that has an uncertainty.
        point: A row or an index of a list. By default the least certain.

    Raises:
        DccError: The certificate is not held.
    """
    registry, held = lab.registry, lab.certificate(id, issuer)
    record = held.record
    cited = {c.digest: c for c in record.lineage}
    cited[held.digest] = held.citation()
    levels = _levels(held.digest, cited)
    key, point, by_origin = _shares(held, result, None if point is None else str(point))
    with registry.reading():
        found = {digest: registry.certificates.with_digest(digest) for digest in levels}
    own = dict.fromkeys(levels, 0.0)
    for digest in levels:
        own[digest] += by_origin.pop(Origin(cited[digest].issuer, cited[digest].id), 0.0)
    for digest, each in found.items():
        for origin in line_of(registry, each) if each and each.replaces else ():
            own[digest] += by_origin.pop(origin, 0.0)
    for origin in _lasting(held) & by_origin.keys():
        if first := _first_with(origin, cited, found, levels):
            own[first] += by_origin.pop(origin)
    totals = _with_ancestors(own, cited)
    users: defaultdict[str, list[tuple[str, date | None]]] = defaultdict(list)
    for digest, each in found.items():
        for above in set(cited[digest].cites) - set(cited[digest].for_drift):
            users[above].append(
                (cited[digest].id, each.used_on if each else cited[digest].calibrated)
            )
    for_drift = only_for_drift(held)
    links = {
        digest: Link(
            cited[digest],
            found[digest],
            level,
            own[digest] if key else None,
            totals[digest] if key else None,
            tuple(
                _gaps(registry, cited[digest], found[digest], users[digest], digest in for_drift)
            ),
            digest in for_drift,
        )
        for digest, level in levels.items()
    }
    return Trace(links, key, point, by_origin)


def only_for_drift(held: Held) -> set[str]:
    """The digests of those above it that are reached only through the history of a standard."""
    cited = {c.digest: c for c in (*held.record.lineage, held.summary)}
    relied = {
        digest: own.model_copy(update={"cites": set(own.cites) - set(own.for_drift)})
        for digest, own in cited.items()
        if own.for_drift
    }
    return _reached(held.digest, cited).keys() - _reached(held.digest, cited | relied).keys()


def _lasting(held: Held) -> set[Origin]:
    singles = definitions_of(held.record.manifest).influences
    return {s.metadata.origin for s in singles if s.metadata.origin and is_lasting(s.uid)}


def _first_with(
    origin: Origin,
    cited: Mapping[str, Citation],
    found: Mapping[str, Held | None],
    levels: Mapping[str, int],
) -> str | None:
    """The certificate that brought a laboratory's lasting influences into the chain."""
    own = [digest for digest in levels if cited[digest].issuer == origin.issuer]
    holding = [digest for digest in own if (each := found[digest]) and origin in _lasting(each)]
    unknown = [digest for digest in own if found[digest] is None]
    return min(
        holding or unknown,
        key=lambda digest: (-levels[digest], cited[digest].calibrated or date.max),
        default=None,
    )


def _levels(root: str, cited: Mapping[str, Citation]) -> dict[str, int]:
    levels = _reached(root, cited)
    return levels | {digest: 1 for digest in cited if digest not in levels}


def _reached(root: str, cited: Mapping[str, Citation]) -> dict[str, int]:
    levels, queue = {root: 0}, [root]
    for digest in queue:
        for above in cited[digest].cites:
            if above in cited and above not in levels:
                levels[above] = levels[digest] + 1
                queue.append(above)
    return levels


def _shares(
    held: Held, key: str | None, point: str | None
) -> tuple[str | None, str | None, dict[Origin | None, float]]:
    results = load_results(held.record, isolated=True)
    uncertain = (r for r in results.values() if is_uncertain(r.number) and expand(r).u.any())
    result = chosen(results, key, held.id) if key else next(uncertain, None)
    if result is None or not is_uncertain(result.number):
        return None, None, {}
    number = result.number
    if np.ndim(estimate(number)) or point is not None:
        at = int(expand(result).u.argmax()) if point is None else point_of(result, point, held.id)
        number = number.ravel()[at] if np.ndim(estimate(number)) else number
        point = result.rows[at] if result.rows else str(at)
    rows = budget(number, "certificate")
    return result.key, point, {row.metadata.origin: row.share for row in rows}


def _with_ancestors(own: Mapping[str, float], cited: Mapping[str, Citation]) -> dict[str, float]:
    """A standard that is reached along two paths counts once, so sets are added and not sums."""
    position = {digest: at for at, digest in enumerate(own)}
    reach: dict[str, int] = {}
    for start in own:
        stack = [(start, False)]
        while stack:
            digest, is_ready = stack.pop()
            above = [each for each in cited[digest].cites if each in position]
            if is_ready:
                for each in above:
                    reach[digest] |= reach[each]
            elif digest not in reach:
                reach[digest] = 1 << position[digest]
                stack += [(digest, True), *((each, False) for each in above)]
    shares, size = np.array(list(own.values())), (len(own) + 7) // 8

    def total(members: int) -> float:
        bits = np.frombuffer(members.to_bytes(size, "little"), np.uint8)
        return float(shares @ np.unpackbits(bits, count=len(own), bitorder="little"))

    return {digest: total(members) for digest, members in reach.items()}


def _gaps(
    registry: Registry,
    cited: Citation,
    held: Held | None,
    users: list[tuple[str, date | None]],
    is_for_drift: bool,
) -> Iterator[Gap]:
    if held is None:
        other = registry.certificates.named(cited.issuer, cited.id)
        if not is_for_drift:
            yield Gap("not held", "is not held" + ", though another version of it is" * bool(other))
        for _, signer, _ in registry.certificates.notices(cited.digest):
            yield Gap(
                "withdrawn",
                f"is withdrawn by a notice from {signer}, whose authority is not yet checked",
            )
        if cited.is_unverified:
            yield Gap("unverified", f"was {cited.status} where it was used")
    else:
        is_checked = held.is_checked or (held.status == "unsigned" and cited.checked_by)
        if held.status != "verified" and not is_checked:
            yield Gap("unverified", f"is {held.status}: {held.reason}")
        if held.state != "current":
            yield Gap(held.state, state_clause(registry, held) or "")
    for user, day in users:
        if day and cited.valid_until and cited.valid_until < day:
            yield Gap(
                "out of date",
                f"was out of date when {user} used it on {day}: valid until {cited.valid_until}",
            )
        elif day and cited.due and cited.due < day:
            yield Gap(
                "out of date", f"was overdue when {user} used it on {day}: due on {cited.due}"
            )
        if day and cited.calibrated and cited.calibrated > day:
            yield Gap(
                "too late", f"was calibrated on {cited.calibrated}, after {user} used it on {day}"
            )
