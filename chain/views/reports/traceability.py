"""The drawing of a chain, and the pages of a trace, an impact, and what two certificates share."""

import math
import textwrap
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from chain.operations.showing import Shown
from chain.registry import Held
from chain.traceability.impact import Dependant, Impact
from chain.traceability.sharing import Sharing
from chain.traceability.tracing import Link, Trace
from chain.views.blocks import Blocks, Page
from chain.views.figures import percent
from chain.views.plots import MOST_BOXES, Axis, Bar, Bars, Box, Graph, Look, nearest
from chain.views.registry import status_text
from chain.views.traceability import impact_view, sharing_view, trace_view
from dcc.certificate import Citation
from dcc.errors import remedy

_MOST_BARS = 25
_GRAVE = ("invalid", "revoked", "withdrawn", "quarantined")
_SHARED = " A standard that is reached along more than one path is marked as shared."


def _look(*standing: str | None) -> Look:
    if any(word in _GRAVE for word in standing):
        return "bad"
    return "good" if {*standing} <= {"verified", "current", None} else "doubtful"


def _held_box(held: Held, *more: str) -> Box:
    standing = status_text(held) + f", {held.state}" * (held.state != "current")
    return Box(
        [held.id, held.issuer, standing, *more],
        _look(None if held.is_checked else held.status, held.state),
    )


def _cited_box(cited: Citation) -> Box:
    status = f"{cited.status} when it was used" if cited.status else ""
    look = _look(cited.status if cited.is_unverified else None) if cited.status else "quiet"
    return Box([cited.id, cited.issuer, cited.item or "", status], look)


def _link_box(link: Link) -> Box:
    cited = link.citation
    kinds = (gap.kind for gap in link.gaps if gap.kind != "unverified")
    status, *gaps = dict.fromkeys([link.status, *kinds])
    share = "" if link.share is None else f"{percent(link.share)} of the variance"
    is_checked = bool(link.held and link.held.is_checked)
    words = ", ".join([status, *["checked"] * is_checked, *gaps])
    look = _look(None if is_checked else status, *gaps)
    return Box([cited.id, cited.issuer, cited.item or "", words, share], look)


def _chain(
    boxes: Mapping[str, Box],
    cites: Mapping[str, Sequence[str]],
    starts: Collection[str],
    caption: str,
) -> Graph:
    """Certificates go by their digests, and each arrow points to the one that cites."""
    users = Counter(above for digests in cites.values() for above in set(digests))
    shown = {
        digest: replace(boxes[digest], mark="shared" * (users[digest] > 1))
        for digest in nearest(cites, starts)
        if digest in boxes
    }
    caption += _SHARED * any(box.mark for box in shown.values())
    if len(shown) < len(boxes):
        caption += f" These are the nearest {len(shown)} of {len(boxes):,} certificates."
    return Graph(caption, shown, cites)


def stated_chain(shown: Shown) -> Graph:
    """The chain as a certificate itself states it."""
    record = shown.record
    above = {cited.digest: cited for cited in (*record.ancestors, *record.citations)}
    boxes = {digest: _cited_box(cited) for digest, cited in above.items()}
    boxes[record.digest] = Box([record.details.id, record.details.issuer, shown.status], "chief")
    cites = {digest: cited.cites for digest, cited in above.items()}
    cites[record.digest] = tuple(cited.digest for cited in record.citations)
    caption = (
        f"The chain as this certificate states it; {remedy('its trace')} gives its standing today."
    )
    return _chain(boxes, cites, [record.digest], caption)


def trace_page(trace: Trace) -> Page:
    root = trace.root.citation
    boxes = {digest: _link_box(link) for digest, link in trace.links.items()}
    cites = {digest: link.citation.cites for digest, link in trace.links.items()}
    caption = "Each arrow leads from a standard's certificate to one that rests on it."
    blocks = [_chain(boxes, cites, [root.digest], caption), *trace_view(trace)]
    return Page(f"Traceability of {root.id}", blocks, root.issuer)


def impact_page(impact: Impact) -> Page:
    dependants = [_dependants(impact)] if impact.dependants else []
    return Page(
        f"Impact of {impact.cause}", [*impact_view(impact), *shifts_view(impact), *dependants]
    )


def shifts_view(impact: Impact) -> Blocks:
    shifted = [
        (f"{each.certificate.id}: {result.key}", result.ratio)
        for each in impact.dependants
        for result in each.results
        if result.ratio is not None
    ]
    if not shifted:
        return
    worst = sorted(shifted, key=lambda pair: -pair[1])[:_MOST_BARS]
    longest = max([1.0, *(ratio for _, ratio in worst if math.isfinite(ratio))])
    caption = "How far each result moves, against its expanded uncertainty U."
    caption += f" These are the {_MOST_BARS} worst." * (len(shifted) > _MOST_BARS)
    bars = [
        Bar(name, min(ratio, 1.05 * longest), f"{ratio:.2f}", "bad" if ratio > 1 else "main")
        for name, ratio in worst
    ]
    yield Bars(caption, Axis("Shift / U", limits=(0, 1.15 * longest)), bars, threshold=1)


def _dependant_box(dependant: Dependant) -> Box:
    held = dependant.certificate
    box = _held_box(held, f"for {held.customer}" if held.customer else "")
    if dependant.ratio > 1:
        return replace(box, look="bad", mark="beyond U")
    if any(result.no_longer_passing for result in dependant.results):
        return replace(box, look="bad", mark="pass lost")
    if any(result.points_with_larger_U for result in dependant.results):
        return replace(box, look="bad", mark="larger U")
    return box if dependant.is_complete else replace(box, mark="not known")


def _dependants(impact: Impact) -> Graph:
    """The cause has the key "", and stands above each one that cites none of the others."""
    worst = {each.certificate.digest: each for each in impact.dependants[: MOST_BOXES - 1]}
    cites = {
        digest: [above for above in each.certificate.citation().cites if above in worst] or [""]
        for digest, each in worst.items()
    }
    users = {
        above: [digest for digest in cites if above in cites[digest]] for above in ("", *worst)
    }
    boxes = {"": Box(textwrap.wrap(impact.cause, 30)[:4], "chief")}
    boxes |= {digest: _dependant_box(worst[digest]) for digest in nearest(users, [""])[1:]}
    caption = "The certificates that depend on it, each under the nearest that it rests on."
    if len(boxes) - 1 < len(impact.dependants):
        caption += f" These are {len(boxes) - 1} of {len(impact.dependants):,}."
    return Graph(caption, boxes, cites)


def sharing_page(sharing: Sharing) -> Page:
    pair = (sharing.first, sharing.second)
    above = [cited for held in pair for cited in (*held.record.ancestors, *held.record.citations)]
    boxes = {cited.digest: _cited_box(cited) for cited in above}
    boxes |= {held.digest: _held_box(held) for held in pair}
    cites = {c.digest: c.cites for c in (*above, *(held.citation() for held in pair))}
    chains = _chain(boxes, cites, [held.digest for held in pair], "The two chains.")
    return Page(f"What {pair[0].id} and {pair[1].id} share", [chains, *sharing_view(sharing)])
