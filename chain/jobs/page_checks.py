"""Finding a fault in [certificate.pages] long before a certificate is issued."""

from chain.jobs.evaluation import Evaluation
from chain.jobs.job import Job
from dcc.certificate.page_checks import check_names, check_pages
from dcc.certificate.pages import Pages, bare_heading


def _pages_of(job: Job) -> Pages | None:
    section = job.certificate and job.certificate.pages
    return section.record() if section else None


def declared_names(job: Job) -> list[str]:
    """The results and shown columns, any of which a table may leave empty."""
    shown = job.table.show if job.table else ()
    return [*job.requested_results, *shown, *(bare_heading(name)[0] for name in shown)]


def check_page_names(job: Job) -> None:
    """As far as can be told without the data."""
    if pages := _pages_of(job):
        keys = list(job.requested_results)
        texts = [*job.text_columns(), *(job.table.show if job.table else ())]
        check_names(pages, keys, texts, [key for key in keys if key in job.fits], str(job.path))


def check_evaluated_pages(evaluation: Evaluation, by: str | None) -> None:
    """Results of many instruments, or with no first order, are not those of one certificate."""
    job = evaluation.job
    if by or not evaluation.has_derivatives:
        check_page_names(job)
    else:
        check_pages(_pages_of(job), evaluation.results, str(job.path), declared_names(job))
