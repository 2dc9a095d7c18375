"""Judging a result against tolerance limits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcc.certificate.expansion import expand, points
from dcc.certificate.result import Conformity, Result, Verdict
from dcc.conformity.rules import ConformityError, DecisionRule
from dcc.errors import warn
from dcc.pooling import stated_dof
from dcc.uncertain import extended
from dcc.uncertain.kinds import Floats, Number, estimate, is_complex, is_uncertain

_VERDICTS: tuple[Verdict, ...] = ("pass", "conditionalPass", "conditionalFail", "fail")
_BISECTIONS = 80
# 100.2 - 100.0 is on a limit of 0.2, though in floats it lies beyond it.
_ON_THE_LIMIT = 1e-9


class _Margins(NamedTuple):
    """How far inside each limit the estimates lie; infinite where there is no limit."""

    lower: Floats
    upper: Floats
    slack: Floats

    @property
    def nearest(self) -> Floats:
        return np.minimum(self.lower, self.upper) + self.slack


def probability_of_conformity(number: Number, lower: Any = None, upper: Any = None) -> Any:
    """Return the probability that the true value lies within tolerance limits.

    It comes from the normal distribution, or from Student's t at finite dof.

    Args:
        number: A real uncertain number. An array gives an array.
        lower: One limit, one for each point, or None for no limit.
        upper: Likewise.

    Raises:
        ConformityError: The number is complex, or the limits are not valid, as for `assess`.

    Example:
        >>> from dcc import ureal
        >>> from dcc.conformity import probability_of_conformity
        >>> round(probability_of_conformity(ureal(0.8, 0.1), upper=1.0), 3)
        0.977
    """
    probability = assess(Result("result", number, k=2.0), lower, upper).probability
    shape = np.shape(estimate(number))
    assert probability is not None
    return probability.reshape(shape) if shape else float(probability[0])


def uncertainty_ratio(result: Result | Number, lower: Any, upper: Any) -> Any:
    """Return the test uncertainty ratio: the width of the tolerance interval over 2U.

    Args:
        result: A `Result`, or a number, whose U is then for 95.45 %. An array gives an array.
        lower: The lower tolerance limit, or one for each point.
        upper: The upper one, likewise.

    Raises:
        ConformityError: The limits are not valid, as for `assess`.
    """
    result = result if isinstance(result, Result) else Result("result", result)
    own, x = expand(result), estimate(result.number)
    margins = _margins(x, _limit(lower, -math.inf), _limit(upper, math.inf), own.u)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (margins.lower + margins.upper) / (2 * own.U)
    return ratio.reshape(np.shape(x)) if np.ndim(x) else float(ratio[0])


def assess(
    result: Result | Number,
    lower: Any = None,
    upper: Any = None,
    rule: DecisionRule | None = None,
    *,
    probability: ArrayLike | None = None,
) -> Conformity:
    """Judge a number, or each point of an array, against tolerance limits.

    Args:
        result: A `Result`, or a real number, whose U is then for 95.45 %.
        lower: One limit, one for each point, or None for no limit.
        upper: Likewise.
        rule: The decision rule; simple acceptance by default.
        probability: That of conformity, where it is known otherwise, as from Monte Carlo. A rule
            that asks for a probability then goes by it.

    Returns:
        The verdicts, limits and probabilities, to give to a `Result` as its `conformity`.

    Raises:
        ConformityError: The number is complex; the limits are both absent, uncertain, not in
            order or of the wrong count; or a guard band needs a k that undefined dof cannot give.

    Example:
        >>> from dcc import ureal
        >>> from dcc.conformity import DecisionRule, assess
        >>> assess(ureal(0.9, 0.1), -1, 1).verdicts
        ('pass',)
        >>> assess(ureal(0.9, 0.1), -1, 1, DecisionRule("guarded acceptance")).verdicts
        ('fail',)
    """
    result = result if isinstance(result, Result) else Result("result", result)
    rule = rule or DecisionRule()
    if is_complex(result.number):
        raise ConformityError("A complex number has no limits; judge its magnitude or a part.")
    own, lower, upper = expand(result), _limit(lower, -math.inf), _limit(upper, math.inf)
    if np.isnan(own.k).any() and rule.kind != "simple acceptance":
        raise ConformityError("The degrees of freedom are undefined, so a guard band needs a k.")
    if probability is None and np.isnan(own.dof).any():
        warn(
            f'The degrees of freedom of "{result.key}" are undefined, so its probability of '
            "conformity is that of a normal distribution.",
            kind="method",
        )
    dof = np.where(np.isnan(own.dof), np.inf, stated_dof(result.number, own.dof))
    margins = _margins(estimate(result.number), lower, upper, own.u)
    low, high = (None if limit is None else points(limit) for limit in (lower, upper))
    _warn_if_rounded(result.key, own.u, [limit for limit in (low, high) if limit is not None])
    words = rule.in_words(result.unit)
    if probability is None:
        chance = _between(margins.lower, margins.upper, own.u, dof, margins.slack)
    else:
        chance = points(probability)
        if rule.probability is not None:
            verdicts = _verdicts_by_chance(margins, chance, rule)
            return Conformity(words, verdicts, low, high, probability=chance)
    span = margins.lower + margins.upper
    band = _guard_band(rule, own.u, own.U, dof, span)
    if (closed := 2 * band > span + margins.slack).any():
        where = "" if closed.all() else f" at {closed.sum():,} of its {closed.size:,} points"
        warn(
            f'The guard bands of "{result.key}" leave no acceptance interval, as its uncertainty '
            f"is too large for the tolerance; no value can pass{where}.",
            kind="method",
        )
    margin = margins.nearest
    zones = [margin >= band] if rule.binary else [margin >= band, margin >= 0, margin >= -band]
    guarded = rule.kind != "simple acceptance"
    return Conformity(
        words,
        _verdicts(zones),
        low,
        high,
        low + band if guarded and low is not None else None,
        high - band if guarded and high is not None else None,
        chance,
    )


def _limit(limit: Any, absent: float) -> Any:
    if is_uncertain(limit):
        raise ConformityError("A tolerance limit is exact; judge the difference from it against 0.")
    return None if isinstance(limit, float) and limit == absent else limit


def _warn_if_rounded(key: str, u: Floats, limits: Sequence[Floats]) -> None:
    if any(((np.spacing(np.abs(limit)) > u / 100) & (u > 0)).any() for limit in limits):
        warn(
            f'The limits of "{key}" are recorded as floats, which round them visibly.',
            kind="method",
        )


def _margins(x: Number, lower: Any, upper: Any, u: Floats) -> _Margins:
    if lower is None and upper is None:
        raise ConformityError("A tolerance needs a lower limit, an upper limit or both.")
    inside, size = [], np.zeros(1)
    for limit, sign in ((lower, 1), (upper, -1)):
        if limit is None:
            inside.append(np.full(u.shape, np.inf))
            continue
        if np.size(limit) not in (1, u.size):
            raise ConformityError(f"There are {np.size(limit)} limits for {u.size} points.")
        if not np.isfinite(points(limit)).all():
            raise ConformityError("A tolerance limit must be finite; leave out one that is not.")
        if extended.is_extended(x):
            exact = extended.extended(np.ravel(np.array(limit, dtype=object))[0])
            inside.append(sign * points(extended.extended(x) - exact))
        else:
            inside.append(sign * (points(x) - points(limit)))
            size = np.maximum(size, np.abs(points(limit)))
    if (inside[0] + inside[1] < 0).any():
        raise ConformityError("The lower tolerance limit lies above the upper one.")
    return _Margins(inside[0], inside[1], _ON_THE_LIMIT * u + 2 * np.spacing(size))


def _between(lower: Floats, upper: Floats, u: Floats, dof: Floats, slack: Floats) -> Floats:
    """The probability of lying within two margins, written so that small ones keep their digits."""
    from scipy.special import stdtr

    near, far = np.minimum(lower, upper), np.maximum(lower, upper)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(u > 0, stdtr(dof, near / u) - stdtr(dof, -far / u), near >= -slack)


def _guard_band(rule: DecisionRule, u: Floats, U: Floats, dof: Floats, span: Floats) -> Floats:
    """Positive inside the tolerance limits."""
    if rule.kind == "simple acceptance":
        return np.zeros(u.shape)
    sign = 1 if rule.kind == "guarded acceptance" else -1
    if rule.probability is not None:
        return _band_for(rule.probability if sign > 0 else 1 - rule.probability, u, dof, span)
    return sign * (U * (rule.factor or 1.0) if rule.width is None else np.full(u.shape, rule.width))


def _band_for(probability: float, u: Floats, dof: Floats, span: Floats) -> Floats:
    """The margin at which conformity has this probability, the far limit's tail included."""
    from scipy.special import stdtrit

    band: Floats = stdtrit(dof, probability) * u
    slack = np.zeros(1)
    short = (u > 0) & (_between(band, span - band, u, dof, slack) < probability - 1e-12)
    if short.any():
        u, dof, span = u[short], dof[short], span[short]
        low, high = band[short], span / 2
        reachable = _between(high, high, u, dof, slack) >= probability
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            reached = _between(middle, span - middle, u, dof, slack) >= probability
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        band[short] = np.where(reachable, high, stdtrit(dof, (1 + probability) / 2) * u)
    return band


def _verdicts_by_chance(
    margins: _Margins, chance: Floats, rule: DecisionRule
) -> tuple[Verdict, ...]:
    assert rule.probability is not None
    accepted, doubtful = chance >= rule.probability, chance >= 1 - rule.probability
    if rule.kind == "guarded rejection":
        return _verdicts([doubtful])
    return _verdicts([accepted] if rule.binary else [accepted, margins.nearest >= 0, doubtful])


def _verdicts(zones: Sequence[Any]) -> tuple[Verdict, ...]:
    """`zones` say where each verdict is reached, from the best on. The other points fail."""
    return tuple(_VERDICTS[zone] for zone in np.select(zones, range(len(zones)), 3).tolist())
