"""Dependants whose jobs are not linear in a cited table, since they weight it or take its scatter.

A certificate does not show this, so it is known only where the job is in a technical record.
"""

from collections.abc import Collection, Iterator

from chain.jobs import Job
from chain.jobs.inputs.cited import Cited
from chain.jobs.kept import job_of
from chain.quality.records import record_of
from chain.registry import Held, Registry
from dcc.errors import DccError
from dcc.model.expression import Expression, has_readings
from dcc.model.graph import in_order
from dcc.workspace import quiet

_OF_SCATTER = ("type_a", "std")


def fits_points_of(registry: Registry, held: Held, old: Held, lists: Collection[str]) -> bool:
    """Whether the job of `held` fits values from the `lists` of `old`, or takes their scatter.

    Further readings about a cited curve take its scatter too.
    """
    if not (record := record_of(registry, held)) or not record.job:
        return False
    try:
        with quiet():
            job = job_of(record.job)
    except DccError:
        return False

    def may_name_it(id: str) -> bool:
        """A standard and a worksheet's answer give no id, and a batch's is no certificate's."""
        named = registry.certificates.called(id) if id else []
        return old in named if named else old.digest in held.summary.cites

    used = (job.inputs.get(name) for name in in_order(job.uses, _in_statistics(job)))
    return any(
        isinstance(given, Cited)
        and may_name_it(given.certificate)
        and given.result in (None, *lists)
        and given.index is None
        and (given.at is None or given.place_name)
        for given in used
    )


def _in_statistics(job: Job) -> Iterator[str]:
    yield from job.fits
    for part in (part for line in job.lines.values() for part in line.walk()):
        if part.form == "call" and (part.name in _OF_SCATTER or _reads_again(part)):
            yield from part.names(job.curves)


def _reads_again(call: Expression) -> bool:
    return call.name == "inverse" and has_readings(call)
