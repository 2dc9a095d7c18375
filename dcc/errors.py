"""The errors and the warning that every layer shares."""

import warnings

from dcc.workspace import Notice, current


class DccError(Exception):
    """A refusal. The message names the place, the cause and, where there is one, the remedy."""


class FormatError(DccError, ValueError):
    """Bytes that are not what they claim to be, or that go past a limit."""


class IdentityConflict(DccError, RuntimeError):
    """Two sources define one influence differently."""


class CorrelationError(DccError, ValueError):
    """Correlation coefficients that no set of quantities can have."""


class ModelError(DccError, ValueError):
    """A model that cannot be read, whose units do not agree, or that has no value."""


class NoDerivative(DccError, ValueError, ZeroDivisionError):
    """A function has no derivative at an uncertain argument, so first order has no answer."""

    @classmethod
    def at(cls, function: str, arguments: str) -> "NoDerivative":
        """Return the error for the `function` of this name at `arguments`, given as text."""
        return cls(
            f"{function} has no derivative at {arguments}, "
            "so first order cannot propagate an uncertainty through it"
        )


class NotANumber(TypeError, ValueError, AttributeError):
    """No number where one belongs. GTC raises the first of its bases, and 0.1.0 the others."""


class NotASequence(RuntimeError, TypeError, ValueError):
    """No sequence of the right shape. GTC raises the first of its bases, and 0.1.0 the others."""


class NotDeclared(RuntimeError, TypeError):
    """A number that is no input or intermediate result. GTC raises either of its bases."""


class DccWarning(UserWarning):
    """Something that the user should know about work that went ahead."""


def warn(message: str, remedy: str | None = None, *, kind: str = "data") -> None:
    """Give the workspace a `Notice` of this `kind`. With a `remedy`, the `message` has no stop."""
    notice = Notice(kind, message, remedy)
    if notify := current().notify:
        notify(notice)
    else:
        warnings.warn(str(notice), DccWarning, stacklevel=3)


def remedy(words: str, **values: object) -> str:
    """What to do, in plain `words` with {fields} for the `values`, or as the front end says it.

    The library names no command or flag. `cli/remedies.py` has the command line's words for each.
    """
    return current().remedies.get(words, words).format(**values)
