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
from dcc.certificate.expansion import expand
from dcc.certificate.floor import with_floor
from dcc.conformity import DecisionRule, assess
from dcc.errors import DccError
from dcc.uncertain.kinds import Floats, Number, estimate
from dcc.workspace import quiet

_ASKED_FOR = (None, 0.6827, 0.9, 0.95, 0.9545, 0.99, 0.9973)
_NUMBER = re.compile(r"(?:w = |conformity of )([0-9][0-9.]*(?:e[-+]?[0-9]+)?)")


def changed(result: Result, change: Number, excerpt: Excerpt) -> Result:
    """With one change for each point added, and its floor applied anew."""
    shape = np.shape(estimate(result.number))
    after = replace(result, number=result.number + (change.reshape(shape) if shape else change[0]))
    if not _has_set_k(result):
        after = with_certificates_k(replace(after, k=None))
    if not np.any(result.least_U):
        return after
    own, floor = expand(after), _floor_in(result, excerpt)
    u = np.sqrt(np.maximum(own.u**2 - floor**2, 0))
    with np.errstate(invalid="ignore"):
        dof = np.fmax(np.where(np.isfinite(own.dof), own.dof * (u / own.u) ** 4, np.inf), 1)
    x = estimate(after.number)
    if shape:
        bare = dcc.ureal_array(x, u.reshape(shape), dof.reshape(shape))
        return with_floor(replace(after, number=bare))
    return with_floor(replace(after, number=dcc.ureal(0, u[0], dof[0]) + x))


def _has_set_k(result: Result) -> bool:
    """A k that the job set stays, and one that a plain table gave is found anew.

    The first is stated with whatever it happens to cover, the second with what was asked for.
    """
    if result.k is None:
        return False
    if isinstance(result.coverage, np.ndarray) or result.coverage not in _ASKED_FOR:
        return True
    found = with_certificates_k(replace(result, k=None)).k
    return found is None or not np.array_equal(found, result.k)


def _floor_in(result: Result, excerpt: Excerpt) -> Floats:
    """Each point's component from the floor that its own certificate applied."""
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
    return np.abs(floors.effect(result.number).shift)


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
