"""A job's faults. Each is raised as a clause, and `error_context` adds the file and the place."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from dcc.errors import CorrelationError, DccError, FormatError, ModelError
from dcc.units import UnitError


class JobError(DccError, ValueError):
    """A job that cannot be read or evaluated as it is written."""


def as_clause(error: Exception) -> JobError:
    """A lower layer's sentence, to follow the place."""
    return JobError(str(error)[0].lower() + str(error)[1:])


def as_sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


@contextmanager
def error_context(path: Path, place: str = "") -> Iterator[None]:
    """Make a clause a sentence that starts with the file. Whole sentences pass as they are."""
    try:
        yield
    except (JobError, ModelError, UnitError, CorrelationError) as error:
        if str(error).startswith(f"{path},"):
            raise
        where = f"{path}, {place}: " if place else f"{path}, "
        kind = CorrelationError if isinstance(error, CorrelationError) else JobError
        raise kind(as_sentence(f"{where}{error}")) from None
    except DccError as error:
        # What the laboratory refuses keeps its type. A table's faults name the table.
        if place and not isinstance(error, FormatError | OSError) and str(path) not in str(error):
            error.args = (f"{path}, {place}: {error}",)
        raise


@contextmanager
def naming_cells(places: Mapping[str, str]) -> Iterator[None]:
    """For a worksheet, say in which cell a fault is, and not under which key of a job."""
    try:
        yield
    except DccError as error:
        for place, cell in places.items():
            error.args = (re.sub(rf"^{re.escape(place)}(\.\S+)?(?=:)", "", str(error)),)
            if str(error).startswith(":"):
                error.args = (f"{cell}{error}",)
        raise
