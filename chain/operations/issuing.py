"""Issuing certificates: from a job, one for each of its rows, or for a program's own numbers."""

from collections.abc import Mapping, Sequence

from archive_format.files import Location
from chain.context import Context, Progress, unwatched
from chain.issuing.issuer import issue_job, issue_numbers
from chain.issuing.output import FileFormat
from chain.issuing.signing import Issued, IssueOptions
from chain.jobs import Job
from dcc.certificate import Assumption, Citation, Result
from dcc.uncertain.kinds import Number
from dcc.workspace import new_workspace


@new_workspace()
def issue(
    lab: Context,
    job: Job | Location,
    out: Location | None = None,
    *,
    format: FileFormat | None = None,
    draft: bool = False,
    force: bool = False,
    language: str | None = None,
    budget: bool = False,
    progress: Progress = unwatched,
) -> Issued:
    """Evaluate a job, then sign, register and write its certificate.

    Args:
        job: A job, or its file.
        out: The file to write, if any.
        format: "xml", "json" or "pdf", where no file's name says it.
        draft: Leave it unsigned and unregistered, and mark it as a draft.
        force: Allow a withdrawn or replaced certificate to be cited.
        language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
        budget: Print the budget on a PDF's pages.
        progress: Is told of each stage as it begins.

    Returns:
        The new certificate.

    Raises:
        DccError: The job is faulty, its id is taken, or the key cannot sign. Nothing is issued.
    """
    options = IssueOptions(format, draft, force, language, budget, progress)
    return issue_job(lab, job, out, options, each=False)[0]


@new_workspace()
def issue_each(
    lab: Context,
    job: Job | Location,
    folder: Location | None = None,
    *,
    by: str | None = None,
    format: FileFormat | None = None,
    draft: bool = False,
    force: bool = False,
    language: str | None = None,
    budget: bool = False,
    progress: Progress = unwatched,
) -> list[Issued]:
    """As `issue`, with one certificate for each row of the job's table: all, or none.

    Args:
        job: A job, or its file.
        folder: Where to write the files, if anywhere.
        by: The column that names the instruments, where each has several rows. Each then
            gets one certificate, and is evaluated on its own rows.
        format: "xml", "json" or "pdf", where no file's name says it.
        draft: Leave it unsigned and unregistered, and mark it as a draft.
        force: Allow a withdrawn or replaced certificate to be cited.
        language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
        budget: Print the budget on a PDF's pages.
        progress: Is told of each stage as it begins.

    Returns:
        The new certificates, in the order of the rows.
    """
    options = IssueOptions(format, draft, force, language, budget, progress)
    return issue_job(lab, job, folder, options, each=True, by=by)


def certify(
    lab: Context,
    results: Mapping[str, Number] | Sequence[Result],
    out: Location | None = None,
    *,
    id: str,
    format: FileFormat | None = None,
    draft: bool = False,
    force: bool = False,
    language: str | None = None,
    budget: bool = False,
    confidential: bool = False,
    citations: Sequence[Citation] = (),
    assumptions: Sequence[Assumption] = (),
    **details: object,
) -> Issued:
    """Issue a certificate for a program's own numbers.

    Args:
        results: Numbers by key, or `Result`s with units. A pint quantity brings its unit.
        out: The file to write, if any.
        id: The certificate's id.
        format: "xml", "json" or "pdf", where no file's name says it.
        draft: Leave it unsigned and unregistered, and mark it as a draft.
        force: Allow a withdrawn or replaced certificate to be cited.
        language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
        budget: Print the budget on a PDF's pages.
        confidential: Leave out the labels of the influences.
        citations: Further certificates to cite. Those that the numbers came from are cited
            without being named.
        assumptions: Further assumptions to state.
        **details: The keys of a job's [certificate] table, and `settings`.

    Returns:
        The new certificate.

    Raises:
        DccError: A detail is wrong, the id is taken, or the key cannot sign. Nothing is issued.
    """
    options = IssueOptions(format, draft, force, language, budget)
    given = {"id": id, "language": language, **details}
    return issue_numbers(lab, results, given, out, options, citations, assumptions, confidential)
