"""What a certificate would state of a result that has changed: its U and its verdicts."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

import dcc
from chain.jobs.citing.coverage import with_certificates_k
from chain.traceability.excerpts import Excerpt
from chain.traceability.shifts import Shift
from dcc.certificate import Result
from dcc.certificate.distribution import with_coverage
from dcc.certificate.expansion import expand, factor, has_usual_coverage
from dcc.certificate.floor import with_floor
from dcc.conformity import DecisionRule, assess
from dcc.errors import DccError
from dcc.pooling import pooled_dof, stated_dof
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.uncertain.real import UncertainReal
from dcc.workspace import quiet

_NUMBER = re.compile(r"(?:w = |conformity of )([0-9][0-9.]*(?:e[-+]?[0-9]+)?)")


def changed(result: Result, change: Number, excerpt: Excerpt) -> Result:
    """With one change for each point added, and its floor applied anew."""
    shape = np.shape(estimate(result.number))
    after = replace(result, number=result.number + (change.reshape(shape) if shape else change[0]))
    has_floor = np.any(result.least_U)
    floor = np.abs(_floors(result, excerpt).effect(result.number).shift if has_floor else [0.0])
    # A k that the job set stays. One that a distribution or a plain table gave is found anew.
    is_asked = has_usual_coverage(result)
    if is_asked and result.by_distribution:
        with suppress(DccError):
            bare = _unfloored(after, excerpt) if floor.any() else after.number
            return with_coverage(replace(after, number=bare, k=None))
    elif result.k is None or (is_asked and _has_tables_k(result, floor)):
        after = replace(after, k=None) if has_floor else with_certificates_k(replace(after, k=None))
    if not has_floor:
        return after
    x, (u, dof) = estimate(after.number), _without(floor, after)
    if shape:
        bare = dcc.ureal_array(x, u.reshape(shape), dof.reshape(shape))
        return with_floor(replace(after, number=bare))
    return with_floor(replace(after, number=dcc.ureal(0, u[0], dof[0]) + x))


def _without(floor: Floats, result: Result) -> tuple[Floats, Floats]:
    """Each point's u and degrees of freedom before its floor added this component."""
    own = expand(result)
    u, dof = np.sqrt(np.maximum(own.u**2 - floor**2, 0)), stated_dof(result.number, own.dof)
    with np.errstate(invalid="ignore"):
        return u, np.fmax(np.where(np.isfinite(dof), dof * (u / own.u) ** 4, np.inf), 1)


def _has_tables_k(result: Result, floor: Floats) -> bool:
    """Whether its k is that of the degrees of freedom of a plain table, to two decimals."""
    found = factor(replace(result, k=None), _without(floor, result)[1])
    is_same = np.allclose(found, expand(result).k, rtol=0, atol=0.011)
    return is_same and pooled_dof(result.number) is not None


def _floors(result: Result, excerpt: Excerpt) -> Shift:
    """The influences that its own certificate added for its floor, each by its u."""
    details, definitions, label = excerpt.details, excerpt.definitions, f"{result.key}: U floor"
    own, floors = {details.id, (details.replaces or details).id}, Shift()
    for single in definitions.influences:
        origin = single.metadata.origin
        if single.label == label and origin and origin.id in own:
            floors.add((single.uid[0], False), np.array(single.uid[1:]), np.array([single.u]))
    for part in definitions.blocks:
        origin = part.metadata.origin
        if part.label == label and origin and origin.id in own and not part.intermediate:
            floors.add((part.uuid, False), part.elements.counters, part.elements.u)
    return floors


def _unfloored(result: Result, excerpt: Excerpt) -> Number:
    """Its number with every other influence, as a k from their distributions needs them all."""
    floors = _floors(result, excerpt)
    if isinstance(result.number, UncertainReal):
        return floors.left_out_of(result.number)
    each = [floors.left_out_of(y) for y in result.number.ravel()]
    return UncertainArray(each).reshape(result.number.shape)


def verdicts_of(result: Result) -> tuple[str, ...] | None:
    """By the limits and the rule of its statement of conformity. None if it cannot be repeated."""
    stated = result.conformity
    if stated is None or (rule := _rule_in(stated.rule or "", result.unit)) is None:
        return None
    with suppress(DccError), quiet():
        return assess(result, stated.tolerance_lower, stated.tolerance_upper, rule).verdicts
    return None


def _rule_in(words: str, unit: str | None) -> DecisionRule | None:
    """The rule that a certificate words so."""
    sizes: list[dict[str, float]] = [{}]
    if number := _NUMBER.search(words):
        with suppress(ValueError):
            size = float(number[1].rstrip("."))
            sizes += [{"factor": size}, {"width": size}, {"probability": size / 100}]
    for kind in ("simple acceptance", "guarded acceptance", "guarded rejection"):
        for given in sizes:
            for binary in (True, False):
                with suppress(DccError):
                    if (rule := DecisionRule(kind, **given, binary=binary)).in_words(unit) == words:
                        return rule
    return None
