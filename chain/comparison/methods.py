"""The methods of a comparison. Each is one module in `estimators`.

The names are those of the files, so that listing them loads no numerical code.
"""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from chain.comparison.sample import Estimate, Sample

Dispersion: TypeAlias = Literal["stated", "reference", "tau"]


class Method(NamedTuple):
    """What sets one way to find a reference value apart from the others."""

    title: str
    estimator: Callable[["Sample", Any], "Estimate"]
    """Of the results and the `Options`."""
    equations: tuple[str, ...]
    """Sentences for a report: x are the included results, u their standard uncertainties, V their
    covariance matrix and n their number."""
    priors: tuple[str, ...] = ()
    u_d: Dispersion = "stated"
    """What its users put in u(d). Only a method with "tau" here allows that choice."""
    option: str | None = None
    """The member of `Options` that it alone reads."""
    least: int = 2
    """The fewest included laboratories that it can take."""
    uses_scatter: bool = True
    """Whether the scatter of the results enters into it, by default."""
    has_weights: bool = True
    """Whether its value is a weighted sum of the results."""
    fits_line: bool = False
    """Whether it can fit a drift to all results, and not only to laboratories' own repeats."""
    needs_u: bool = True
    """Whether every result must state an uncertainty."""
    uses_dof: bool = False
    takes_complex: bool = False
    is_slow: bool = False
    """Whether the audit repeats it only for a small comparison."""


_FIRST = (
    "gls",
    "mean",
    "median",
    "cut-off",
    "dersimonian-laird",
    "mandel-paule",
    "reml",
    "power-moderated",
)
_FOLDER = Path(__file__).with_name("estimators")
_NAMES = [module.name.replace("_", "-") for module in pkgutil.iter_modules([str(_FOLDER)])]
# An assigned value is chosen by naming the reference, and not as a method.
METHODS = (*_FIRST, *sorted(set(_NAMES) - {*_FIRST, "assigned"}))


class _ByName(Mapping[str, Method]):
    """A method's module is imported when it is first asked for."""

    def __getitem__(self, name: str) -> Method:
        if name not in _NAMES:
            raise KeyError(name)
        method: Method = import_module(
            f"{__package__}.{_FOLDER.name}.{name.replace('-', '_')}"
        ).METHOD
        return method

    def __iter__(self) -> Iterator[str]:
        return iter((*METHODS, "assigned"))

    def __len__(self) -> int:
        return len(_NAMES)


BY_NAME = _ByName()

BOOTSTRAP = (
    "u(y) and U(d) come from a seeded parametric bootstrap. Each replicate draws χ² from a gamma "
    "distribution and finds τ from it, draws the results and, by their degrees of freedom, their "
    "uncertainties, and evaluates y again."
)
FIGURES = {
    "u_scatter": "u from the scatter",
    "u_stated": "u from the stated uncertainties",
    "made": "MADe",
    "cut_off": "cut-off",
    "u_knapp_hartung": "Knapp-Hartung u",
    "s_star": "robust standard deviation",
}
"""The titles of the methods' further figures."""


def _method_of(settings: Mapping[str, str]) -> str | None:
    if "input" not in settings:
        return None
    return "assigned" if {"assigned", "assigned_value"} & set(settings) else settings.get("method")


def scatter_method(settings: Mapping[str, str]) -> str | None:
    """From an outcome's settings, its method if the scatter of the results enters into that.

    The sensitivities of such an outcome give its covariances, and not how it would move.
    """
    name = _method_of(settings)
    is_linear = name is not None and name in BY_NAME and not BY_NAME[name].uses_scatter
    is_linear |= name == "mean" and settings.get("u_mean") == "stated"
    return None if is_linear and settings.get("u_transfer") != "repeats" else name


def weights_follow_u(settings: Mapping[str, str]) -> bool:
    """Whether an outcome with these settings may move when only a result's uncertainty changes."""
    is_fixed = _method_of(settings) in ("mean", "assigned") and "fitted" not in settings
    return "input" in settings and not is_fixed
