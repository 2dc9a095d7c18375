"""A laboratory: the one front to all that the commands do with it.

Each method imports the module that does its work, so a command loads only what it uses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from archive_format.files import Location, read_file, write_file
from chain.context import Context, passphrase_from_environment
from chain.quality.people import AUTHORISED, MANAGERS
from chain.registry import Held
from chain.registry.log import Entry
from dcc.workspace import new_workspace

if TYPE_CHECKING:
    from archive_format.signatures import Signer
    from archive_format.spreadsheets import SheetFormat
    from chain.comparison.report import Request
    from chain.importing.reading import Examined
    from chain.importing.registering import Imported
    from chain.issuing.output import FileFormat
    from chain.issuing.signing import Issued
    from chain.issuing.withdrawing import Withdrawn
    from chain.jobs import Job
    from chain.jobs.citing.loader import Loader
    from chain.operations.backup import Backup
    from chain.operations.control_charts import StandardReport
    from chain.operations.reproducing import Reproduction
    from chain.operations.standards import Standing
    from chain.quality.reviews import Review
    from chain.quality.scope import Capability
    from chain.registry.checking import Checked
    from chain.standards.register import Standard
    from chain.traceability.impact import Impact
    from chain.traceability.recall import Recall
    from chain.traceability.sharing import Sharing
    from chain.traceability.tracing import Trace
    from chain.trust import TrustEntry
    from dcc.certificate import Assumption, Citation, Result
    from dcc.uncertain.kinds import Number


def _quiet(stage: str) -> None:
    """Progress that nobody watches."""


def _text(point: str | int | None) -> str | None:
    return None if point is None else str(point)


class Lab(Context):
    """A laboratory: the folder with lab.toml, registry.db, signer.key and signer.pem.

    Use each `Lab` in one thread. Several may be open on one folder.

    Args:
        path: The folder.
        passphrase: Opens the key, and may be a function that asks. By default DCC_KEY_PASSPHRASE.

    Raises:
        DccError: The folder is no laboratory.

    Example:
        >>> import chain, dcc
        >>> from dcc.certificate import Result
        >>> with chain.Lab.create("lab", "Example Laboratory", "DE") as lab:
        ...     issued = lab.certify([Result("R", dcc.ureal(100.01, 0.02), "Ω")], id="R-1")
        ...     print(lab.certificate("R-1").status, lab.result("R-1").u)
        verified 0.02
    """

    @classmethod
    def create(
        cls,
        path: Location,
        name: str,
        country: str,
        *,
        signer: Signer | None = None,
        passphrase: str | None = None,
        **details: str | None,
    ) -> Self:
        """Make a new laboratory that trusts its own key, and open it.

        Args:
            path: Its folder, which need not exist.
            name: The laboratory's name, for its certificates.
            country: Its two-letter code, such as "DE".
            signer: Its key. By default a new, self-signed one.
            passphrase: Protects the key. By default DCC_KEY_PASSPHRASE.
            **details: For lab.toml: address, signatory, accreditation, email, phone and logo.

        Raises:
            DccError: The folder already holds a laboratory, or a detail is wrong.
        """
        from chain.operations.creating import create_lab_folder
        from chain.registry.settings import settings_of

        settings = settings_of({"name": name, "country": country, **details}, str(path))
        passphrase = passphrase or passphrase_from_environment()
        create_lab_folder(Path(path), settings, signer, passphrase)
        return cls(path, passphrase)

    @new_workspace()
    def add_trust(self, entries: Iterable[TrustEntry]) -> list[TrustEntry]:
        """Add `entries` to the trust list, judge what is held again, and return the new ones."""
        from chain.operations.trust_store import add_trust

        return add_trust(self.registry, entries)

    @new_workspace()
    def remove_trust(self, entry: TrustEntry) -> None:
        """Take `entry` off the trust list, and judge the held certificates again.

        Raises:
            DccError: It is not in the list.
        """
        from chain.operations.trust_store import remove_trust

        remove_trust(self.registry, entry)

    @new_workspace()
    def examine(self, path: Location, unverified: bool = False) -> Examined:
        """Check and read a certificate as importing does, but register nothing.

        Args:
            path: The file.
            unverified: Also take a file that is unsigned, untrusted or expired.

        Returns:
            Its record, and the verdict on its signature.

        Raises:
            DccError: Importing would refuse its signature or its content.
        """
        from chain.importing.intake import examine_for

        return examine_for(self.registry, read_file(path), str(path), unverified)

    @new_workspace()
    def import_files(
        self,
        paths: Location | Iterable[Location] | Mapping[str, bytes],
        unverified: bool = False,
        *,
        correct: bool = False,
        name: str | None = None,
        progress: Callable[[str], None] = _quiet,
    ) -> list[Imported]:
        """Import certificates, archives, withdrawal notices and bundles: all of them, or none.

        Args:
            paths: One or several files or folders; or the bytes of files, by their names.
            unverified: Also take a file that is unsigned, untrusted or expired.
            correct: Let a file take the place of an unsigned one of the same issuer and id.
            name: The id for an archive. By default its file's name.
            progress: Is told of each stage as it begins.

        Returns:
            What became of each file.

        Raises:
            DccError: A file cannot be relied on, or contradicts one that is held.
        """
        from chain.importing.intake import import_files

        self.people.acting("import a file")
        return import_files(
            self.registry, paths, unverified, correct=correct, name=name, progress=progress
        )

    def import_file(self, path: Location, unverified: bool = False) -> Imported:
        """Import one file, as `import_files` does.

        Args:
            path: The file.
            unverified: Also take a file that is unsigned, untrusted or expired.

        Returns:
            What became of it; for a bundle, of the certificate at the foot of its chain.
        """
        done = self.import_files([path], unverified)
        return max(done, key=lambda each: each.certificate.depth if each.certificate else -1)

    def certificates(self, text: str | None = None, state: str | None = None) -> list[Held]:
        """Return the held certificates, in order of arrival.

        Args:
            text: Only those that have it in their id, issuer, item, serial number or customer.
            state: Only those in this state, such as "current" or "withdrawn".
        """
        held = [h for h in self.registry.certificates.all() if state in (None, h.state)]
        if not text:
            return held
        by_serial = {h.number for h in self.registry.certificates.with_serial(text, in_part=True)}
        return [h for h in held if h.number in by_serial or h.mentions(text)]

    def attest(
        self, id: str, by: str | None = None, *, issuer: str | None = None, revoke: bool = False
    ) -> Held:
        """Mark an unsigned certificate as checked against its original, and return it.

        Args:
            id: The certificate's id.
            by: Who checked it. In a laboratory with users, it is whoever is signed in.
            issuer: Its issuer's name, where two issuers use one id.
            revoke: Take the mark away.

        Raises:
            DccError: It is signed or no longer current, or nobody is named.
        """
        from chain.operations.attesting import attest

        return attest(self, self.certificate(id, issuer), by, revoke)

    def log(self) -> list[Entry]:
        """Return every entry of the registry's log, oldest first."""
        return list(self.registry.log)

    @property
    def loader(self) -> Loader:
        from chain.jobs.citing.loader import Loader

        return Loader(self.registry, laboratory=self.settings.name)

    def results(self, id: str, issuer: str | None = None) -> dict[str, Result]:
        """Return a held certificate's results by key. Any doubt about it draws a warning.

        Their numbers are correlated with all others that share their influences.

        Args:
            id: The certificate's id.
            issuer: Its issuer's name, where two issuers use one id.

        Raises:
            DccError: The certificate is not held, or is in quarantine.
        """
        return self.for_caller(lambda: self.loader.results(id, issuer))

    def result(
        self, id: str, key: str | None = None, issuer: str | None = None, **selection: object
    ) -> Number:
        """Return one result of a held certificate as an uncertain number.

        Args:
            id: The certificate's id.
            key: The result's key. A certificate's only result needs none.
            issuer: Its issuer's name, where two issuers use one id.
            **selection: As in a job: index, at, along, curvature, wrap, rows, correlation, U,
                U_relative and k. `at` may also be an uncertain number or an array, in the unit
                at_unit. What is assumed is stated on the certificates that `certify` issues.

        Raises:
            DccError: There is no such certificate, result or point.
        """
        return self.for_caller(lambda: self.loader.selected(id, key, issuer, selection))

    @new_workspace()
    def issue(
        self,
        job: Job | Location,
        out: Location | None = None,
        *,
        format: FileFormat | None = None,
        draft: bool = False,
        force: bool = False,
        language: str | None = None,
        budget: bool = False,
        progress: Callable[[str], None] = _quiet,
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
        from chain.issuing.issuer import issue_job
        from chain.issuing.signing import IssueOptions

        options = IssueOptions(format, draft, force, language, budget, progress)
        return issue_job(self, job, out, options, each=False)[0]

    @new_workspace()
    def issue_each(
        self,
        job: Job | Location,
        folder: Location | None = None,
        *,
        by: str | None = None,
        format: FileFormat | None = None,
        draft: bool = False,
        force: bool = False,
        language: str | None = None,
        budget: bool = False,
        progress: Callable[[str], None] = _quiet,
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
        from chain.issuing.issuer import issue_job
        from chain.issuing.signing import IssueOptions

        options = IssueOptions(format, draft, force, language, budget, progress)
        return issue_job(self, job, folder, options, each=True, by=by)

    def certify(
        self,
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
        from chain.issuing.issuer import issue_numbers
        from chain.issuing.signing import IssueOptions

        options = IssueOptions(format, draft, force, language, budget, _quiet)
        given = {"id": id, "language": language, **details}
        return issue_numbers(
            self, results, given, out, options, citations, assumptions, confidential
        )

    @new_workspace()
    def submit(
        self,
        job: Job | Request | Location,
        *,
        each: bool = False,
        by: str | None = None,
        force: bool = False,
    ) -> Review:
        """Evaluate a job, and hold its draft until another person approves or rejects it.

        Args:
            job: A job or a comparison's plan, or its file.
            each: One certificate for each row of its table.
            by: With `each`, one for each instrument that this column names.
            force: Allow a withdrawn or replaced certificate to be cited.

        Raises:
            DccError: Nobody is signed in, or the job could not be issued.
        """
        from chain.operations.reviewing import submit

        return submit(self, job, force, each=each, **({} if by is None else {"by": by}))

    def set_scope(self, table: Location) -> list[Capability]:
        """Put the accredited scope in force that the file `table` holds, and return its rows.

        Raises:
            DccError: The table is faulty, or there are users and no manager is signed in.
        """
        from chain.quality.scope import set_scope

        self.people.acting("set the scope", MANAGERS)
        return set_scope(self.registry, read_file(table), str(table))

    def scope(self) -> list[Capability]:
        """Return the rows of the accredited scope in force, or none."""
        from chain.quality.scope import scope_in_force

        return scope_in_force(self.registry)

    def reviews(self, *, waiting: bool = False) -> list[Review]:
        """Return the reviews, oldest first; with `waiting`, only those still to be decided."""
        from chain.quality.reviews import all_reviews

        return all_reviews(self.registry, waiting=waiting)

    @new_workspace()
    def approve(
        self,
        review: int,
        out: Location | None = None,
        *,
        format: FileFormat | None = None,
        language: str | None = None,
        budget: bool = False,
        progress: Callable[[str], None] = _quiet,
    ) -> list[Issued]:
        """Sign and issue what was submitted, and return the certificates.

        Args:
            review: Its number.
            out: The file to write, if any; for a batch, the folder.
            format: "xml", "json" or "pdf", where no file's name says it.
            language: Of a PDF's pages.
            budget: Print the budget on a PDF's pages.
            progress: Is told of each stage as it begins.

        Raises:
            DccError: The person is no signatory or submitted it, it is already decided, or its job,
                a cited certificate's state or the scope has changed.
        """
        from chain.issuing.signing import IssueOptions
        from chain.operations.reviewing import approve

        options = IssueOptions(format, language=language, budget=budget, progress=progress)
        return approve(self, review, out, options)

    def reject(self, review: int, reason: str) -> Review:
        """Reject the `review` of this number for a `reason`, or take back one's own.

        Raises:
            DccError: The person may not, or it is already decided.
        """
        from chain.operations.reviewing import reject

        return reject(self, review, reason)

    def technical_record(self, id: str, out: Location | None = None) -> bytes:
        """Return a ZIP file of the job, raw files, people and software behind a certificate.

        Args:
            id: Of a certificate that was issued here.
            out: A file to write it to.

        Raises:
            DccError: The certificate has no record.
        """
        from chain.operations.reproducing import own_held, record_archive

        data = record_archive(self, own_held(self, id))
        if out is not None:
            write_file(self.check_output_path(out), data)
        return data

    @new_workspace()
    def reproduce(self, id: str, job: Job | Location | None = None) -> Reproduction:
        """Recompute a certificate from its technical record, and return what differs.

        Args:
            id: Of a certificate that was issued here.
            job: Its job, for a certificate that has no record.

        Raises:
            DccError: There is no job to recompute it from.
        """
        from chain.operations.reproducing import own_held, reproduce

        return reproduce(self, own_held(self, id), job)

    @new_workspace()
    def export(
        self,
        id: str,
        out: Location | None = None,
        *,
        issuer: str | None = None,
        format: FileFormat | SheetFormat | None = None,
        language: str | None = None,
        budget: bool = False,
    ) -> bytes:
        """Return the bytes of a held certificate, as it is held or in another format.

        Args:
            id: The certificate's id.
            out: A file to write them to. Its name may say the format.
            issuer: Its issuer's name, where two issuers use one id.
            format: "xml", "json" or "pdf"; or for an unsigned spreadsheet, "xlsx" or "csv".
            language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
            budget: Print the budget on a PDF's pages.

        Raises:
            DccError: It is not held, or only its issuer could sign it in that format.
        """
        from chain.operations.exporting import export

        return export(self, self.certificate(id, issuer), out, format, language, budget)

    @new_workspace()
    def export_batch(
        self,
        id: str,
        folder: Location,
        *,
        issuer: str | None = None,
        format: FileFormat | None = None,
        language: str | None = None,
        budget: bool = False,
    ) -> list[Path]:
        """Write again the files of one run of `issue_each`, and return their paths.

        Args:
            id: The id of any one of its certificates.
            folder: Where to write them.
            issuer: Its issuer's name, where two issuers use one id.
            format: "xml", "json" or "pdf". By default as they are held.
            language: Of a PDF's pages: such as "de", or "de,en" for two side by side.
            budget: Print the budget on a PDF's pages.

        Raises:
            DccError: That certificate was not issued here as one of a batch.
        """
        from chain.operations.exporting import export_batch

        held = self.certificate(id, issuer)
        return export_batch(self, held, Path(folder), format, language, budget)

    @new_workspace()
    def sign_again(self, id: str, issuer: str | None = None) -> Held:
        """Sign one of this laboratory's certificates with the present key, and hold that copy.

        Args:
            id: The certificate's id.
            issuer: Its issuer's name, where two issuers use one id.

        Raises:
            DccError: The certificate was not issued here.
        """
        from chain.operations.exporting import sign_again

        self.people.acting("sign a certificate again", AUTHORISED)
        return sign_again(self, self.certificate(id, issuer))

    def bundle(self, id: str, out: Location | None = None, *, issuer: str | None = None) -> bytes:
        """Return a ZIP file of a certificate and all above it, which `import_file` reads.

        Args:
            id: The certificate's id.
            out: A file to write it to.
            issuer: Its issuer's name, where two issuers use one id.

        Raises:
            DccError: The certificate is not held.
        """
        from chain.operations.exporting import bundle

        data = bundle(self.registry, self.certificate(id, issuer))
        if out is not None:
            write_file(self.check_output_path(out), data)
        return data

    def withdraw(
        self,
        id: str,
        out: Location | None = None,
        *,
        reason: str | None = None,
        issuer: str | None = None,
    ) -> Withdrawn:
        """Recall one of this laboratory's certificates. Doing so again gives the same notice.

        Args:
            id: The certificate's id.
            out: A file to write the signed notice to.
            reason: Why, for those who hold the certificate.
            issuer: Its issuer's name, where two issuers use one id.

        Returns:
            The notice, and the certificate in its new state.

        Raises:
            DccError: This laboratory did not sign it.
        """
        from chain.issuing.withdrawing import withdraw

        return withdraw(self, id, issuer, reason, self.check_output_path(out) if out else None)

    @new_workspace()
    def trace(
        self,
        id: str,
        issuer: str | None = None,
        *,
        result: str | None = None,
        point: str | int | None = None,
    ) -> Trace:
        """Return the certificates above one, their shares of a result's variance, and any gaps.

        Args:
            id: The certificate's id.
            issuer: Its issuer's name, where two issuers use one id.
            result: The result's key. By default the first.
            point: A row or an index of a list. By default the least certain.

        Raises:
            DccError: The certificate is not held.
        """
        from chain.traceability.tracing import trace

        return trace(self.registry, self.certificate(id, issuer), result, _text(point))

    @new_workspace()
    def impact(
        self,
        id: str | None = None,
        issuer: str | None = None,
        *,
        result: str | None = None,
        point: str | int | None = None,
        influence: str | None = None,
        shift: float | str | None = None,
        replacement: str | None = None,
    ) -> Impact:
        """Return what depends on a certificate, on one of its results, or on an influence.

        Args:
            id: The certificate's id.
            issuer: Its issuer's name, where two issuers use one id.
            result: Only what depends on the result with this key.
            point: Only what depends on this row or index of it.
            influence: A label or a uid, in place of a certificate.
            shift: A change in it, such as "4 mΩ", for each dependant's first-order shift.
            replacement: The id of a certificate whose values give that change.

        Raises:
            DccError: The cause is not known, or the shift does not fit it.
        """
        from chain.traceability.causes import Question, cause_of
        from chain.traceability.impact import impact

        asked = Question(id, issuer, result, _text(point), influence, shift, replacement)
        return impact(self.registry, cause_of(self.registry, asked))

    def add_standard(self, name: str, serial: str, **details: Any) -> Standard:
        """Register a standard, and return it. Held certificates of its serial are its history.

        Args:
            name: By which jobs are to cite it.
            serial: Its serial number.
            **details: interval, in months; manufacturers, a list of its maker's names; model; and
                drift, a table as in a job, for as long as its history is too short to give one.

        Raises:
            DccError: The name is taken, or a detail is wrong.
        """
        from chain.operations.standards import checked_details
        from chain.standards.register import Standard, add_standard

        return add_standard(self.registry, Standard(name, serial, **checked_details(details)))

    def change_standard(
        self,
        name: str,
        *,
        leave_out: Sequence[str] = (),
        take_back: Sequence[str] = (),
        **details: Any,
    ) -> Standard:
        """Change a standard's entry, and return it. The log keeps the earlier one.

        Args:
            name: The standard's name.
            leave_out: The ids of certificates of its serial number that are not to count.
            take_back: The ids of those that are to count again.
            **details: As for `add_standard`, and also serial and retired.

        Raises:
            DccError: There is no such standard or certificate, or a detail is wrong.
        """
        from chain.operations.standards import checked_details
        from chain.standards.register import change_standard

        self.people.acting("change a standard's entry", AUTHORISED)
        return change_standard(self.registry, name, checked_details(details), leave_out, take_back)

    def standards(self, due: int | None = None, day: date | None = None) -> list[Standing]:
        """Return how each standard stands, the most urgent first.

        Args:
            due: Only those that are due within so many days, or cannot be used.
            day: As on this day, and not today.
        """
        from chain.operations.standards import standings

        return standings(self.registry, day or date.today(), due)

    @new_workspace()
    def standard(
        self,
        name: str,
        *,
        result: str | None = None,
        point: str | int | None = None,
        day: date | None = None,
    ) -> StandardReport:
        """Return a standard's history, its drift, and what it was used for.

        Args:
            name: The standard's name.
            result: Only the result with this key.
            point: A row or an index of a list. By default the one that was least as expected.
            day: As on this day, and not today.

        Raises:
            DccError: There is no such standard, result or point.
        """
        from chain.operations.control_charts import report_on
        from chain.standards.register import find_standard

        found = find_standard(self.registry, name)
        return report_on(self, found, day or date.today(), result, _text(point))

    @new_workspace()
    def recall(
        self,
        name: str,
        *,
        certificate: str | None = None,
        shift: float | str | None = None,
        result: str | None = None,
    ) -> Recall:
        """Return what was certified with a standard that has come back changed.

        Args:
            name: The standard's name.
            certificate: The id of the calibration that shows the change. By default the last.
            shift: In its place, a change that was found since the last one, such as "4 mΩ".
            result: The key of the result that the shift is of.

        Raises:
            DccError: There is no such standard, or nothing to compare with.
        """
        from chain.standards.register import find_standard
        from chain.traceability.recall import recall

        new = self.certificate(certificate) if certificate else None
        return recall(self.registry, find_standard(self.registry, name), new, shift, result)

    @new_workspace()
    def shared(
        self, first: str, second: str, *, issuers: tuple[str | None, str | None] = (None, None)
    ) -> Sharing:
        """Return what two certificates have in common, and the correlation of their results.

        Args:
            first: The id of one.
            second: The id of the other.
            issuers: Their issuers' names, where two issuers use one id.

        Raises:
            DccError: One of them is not held, or is in quarantine.
        """
        from chain.traceability.sharing import shared

        return shared(self.registry, *map(self.certificate, (first, second), issuers))

    @new_workspace()
    def check(
        self,
        *,
        rebuild: bool = False,
        head: str | None = None,
        progress: Callable[[str], None] = _quiet,
    ) -> Checked:
        """Verify the registry's stored bytes, its log, the derived tables and the key.

        Args:
            rebuild: Make the derived tables again.
            head: A hash that the log must contain, noted at an earlier check.
            progress: Is told of each stage as it begins.

        Returns:
            What was checked, and each fault that was found.
        """
        from chain.operations.key_checking import check_key
        from chain.registry.checking import check

        key, fault = check_key(self)
        return replace(check(self.registry, rebuild, head, progress), key=key, key_fault=fault)

    @new_workspace()
    def backup(self, target: Location, *, key: bool = True) -> Backup:
        """Copy the laboratory safely, even while it is in use.

        Args:
            target: A new folder; or a new .db file, for the registry alone.
            key: Include the private key.

        Returns:
            The files that were written, and the head of the log.

        Raises:
            DccError: The target exists, the registry is damaged, or the key is faulty.
        """
        from chain.operations.backup import back_up

        return back_up(self, Path(target), key)
