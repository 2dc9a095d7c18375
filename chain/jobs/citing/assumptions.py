"""What a user assumes of a plain certificate's points, as sensitivities to derived influences.

No assumption changes the definition of an influence. Each influence here has u = 1 and an identity
that any laboratory derives alike (specs/plain-dcc.md), so different assumptions never conflict.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from archive_format.third_party.identity import certificate_fields
from chain.registry.identity import remainder_of
from dcc.certificate import Assumption
from dcc.errors import warn
from dcc.pooling import ALLOWANCE
from dcc.uncertain.array import intermediate_array
from dcc.uncertain.block import Block
from dcc.uncertain.complex import UncertainComplex
from dcc.uncertain.definitions import Definitions, InfluenceDefinition, Linked, link
from dcc.uncertain.derived import derived_uid, influence_with
from dcc.uncertain.kinds import Number, estimate, is_complex, is_uncertain
from dcc.uncertain.metadata import Metadata, Origin
from dcc.uncertain.real import UncertainReal, exact
from dcc.uncertain.uid import format_uid

_assumed: WeakKeyDictionary[Block, tuple[Assumption, ...]] = WeakKeyDictionary()


def derived_influence(
    origin: Origin, fields: Sequence[str], label: str, description: str, dof: float = math.inf
) -> UncertainReal:
    """0 with u = 1. Its dof enter its identity, so that its definition cannot differ."""
    kind, *rest = fields
    uid = derived_uid(kind, *certificate_fields(origin), *rest, f"{dof:.6g}")
    known = Metadata(description=description, origin=origin)
    return influence_with(uid, 1.0, float(f"{dof:.6g}"), label, known)


def fingerprint(points: Iterable[UncertainReal]) -> tuple[list[str], float]:
    """The identities behind some points, in order, and the fewest dof among them."""
    influences = {influence for point in points for influence in point.sensitivities.influences}
    dof = min((influence.dof for influence in influences), default=math.inf)
    return sorted(format_uid(influence.uid) for influence in influences), dof


def correlated(number: Number, r: float, common: UncertainReal, rest: Number) -> Number:
    """Points that keep their uncertainties, and of which any two have the coefficient r.

    `rest` holds the `remainder` of each.
    """
    kept = math.sqrt(1 - r)
    own = (number - number.x) * kept + rest * (1 - kept)
    return number.x + own + common * (number.u * math.sqrt(r))


def remainder(point: UncertainReal) -> UncertainReal:
    """Exactly 0. It keeps the sensitivity that `correlated` takes away, for a recall to follow."""
    rest = exact(0.0)
    for influence, slope in point.sensitivities.influences.items():
        label = f"remainder of {influence.label}"
        step = InfluenceDefinition(
            remainder_of(influence.uid), 0.0, math.inf, label=label, estimate=0.0
        )
        linked = link(Definitions(intermediates=[step]), label).intermediates[0]
        rest += UncertainReal(0.0, linked) * slope
    return rest


def interpolation_allowance(origin: Origin, label: str, ends: tuple[Number, Number]) -> Number:
    """Times √(2w(1 − w)(1 − r)), it brings u between two points up to (1 − w)·u₁ + w·u₂.

    That is what fully correlated points would give at the weight w.
    """
    parts = []
    for first, second in zip(*(end.parts for end in ends), strict=True):
        uids, dof = fingerprint((first, second))
        influence = derived_influence(origin, ("interpolation", *uids), label, ALLOWANCE, dof)
        parts.append(influence * (math.sqrt(first.u) * math.sqrt(second.u)))
    return parts[0] if len(parts) == 1 else UncertainComplex(*parts)


def with_assumptions(number: Number, assumptions: Sequence[Assumption]) -> Number:
    """The same number, from which `assumptions_in` finds these again. A float can bear none.

    Each point gets a marker, an intermediate result of 0 with u = 0, which arithmetic carries on.
    """
    if not (assumptions and is_uncertain(number)):
        for lost in assumptions:
            warn(
                f"{lost.text} It is exact, so to certify that, give it in `statements`.",
                kind="method",
            )
        return number
    shape = np.shape(estimate(number))
    markers = intermediate_array(np.zeros(shape or 1), f"assumed of {assumptions[0].result}")
    (block,) = markers.linear.identities[0].basis.columns.blocks
    _assumed[block] = tuple(assumptions)
    # Unequal parts, so that their difference keeps the marker too.
    return number + (markers if shape else markers[0]) * (
        1 + math.pi * 1j if is_complex(number) else 1
    )


def assumptions_in(live: Linked) -> list[Assumption]:
    blocks = dict.fromkeys((*(step.block for step in live.intermediates), *live.blocks))
    return [assumption for block in blocks for assumption in _assumed.get(block, ())]


def warn_of_differing(assumptions: Iterable[Assumption]) -> None:
    """Results that assume different correlations within one table do not fully cancel."""
    assumed: defaultdict[tuple[str, str, str], set[float]] = defaultdict(set)
    for own in assumptions:
        if own.correlation is not None:
            assumed[own.issuer, own.id, own.result].add(own.correlation)
    for (_, identifier, key), coefficients in assumed.items():
        if len(coefficients) > 1:
            listed = " and ".join(f"r = {r:g}" for r in sorted(coefficients))
            warn(
                f'Different assumptions meet on the correlation of the points of "{key}" in '
                f"{identifier}: {listed}. A point used under both does not cancel in full",
                "agree on one coefficient",
                kind="method",
            )
