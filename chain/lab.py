"""A laboratory: the one front to all that the commands do with it.

Most methods are functions of other modules, which take the laboratory as their first argument. Each
is imported at its first use, so that a command loads only what it needs.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from archive_format.files import Location
from chain.context import Context, passphrase_from_environment
from chain.quality.reviews import Review, all_reviews


class _Unloaded:
    """A dotted name. As a member of a class, it gives way at first use to the function it names."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> _Unloaded:
        if name.startswith("_"):
            raise AttributeError(name)
        return _Unloaded(f"{self._path}.{name}")

    def __get__(self, lab: object, owner: type | None = None) -> Any:
        module, _, name = self._path.rpartition(".")
        function = getattr(import_module(module), name)
        setattr(Lab, name, function)
        return function.__get__(lab, owner)


if TYPE_CHECKING:
    import chain.issuing.withdrawing
    import chain.operations.attesting
    import chain.operations.backup
    import chain.operations.checking
    import chain.operations.configuring
    import chain.operations.control_charts
    import chain.operations.exporting
    import chain.operations.importing
    import chain.operations.issuing
    import chain.operations.reproducing
    import chain.operations.reviewing
    import chain.operations.standards
    import chain.traceability.impact
    import chain.traceability.recall
    import chain.traceability.sharing
    import chain.traceability.tracing
    import chain.trusting
    from archive_format.signatures import Signer
    from chain.jobs.citing.loader import Loader
    from dcc.certificate import Result
    from dcc.uncertain.kinds import Number
else:
    chain = _Unloaded("chain")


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

    add_trust = chain.trusting.add_trust
    remove_trust = chain.trusting.remove_trust
    examine = chain.operations.importing.examine
    import_files = chain.operations.importing.import_files
    import_file = chain.operations.importing.import_file
    attest = chain.operations.attesting.attest

    issue = chain.operations.issuing.issue
    issue_each = chain.operations.issuing.issue_each
    certify = chain.operations.issuing.certify
    withdraw = chain.issuing.withdrawing.withdraw
    submit = chain.operations.reviewing.submit
    approve = chain.operations.reviewing.approve
    reject = chain.operations.reviewing.reject
    set_scope = chain.operations.configuring.set_scope
    scope = chain.operations.configuring.scope

    export = chain.operations.exporting.export
    export_batch = chain.operations.exporting.export_batch
    sign_again = chain.operations.exporting.sign_again
    bundle = chain.operations.exporting.bundle
    technical_record = chain.operations.reproducing.technical_record
    reproduce = chain.operations.reproducing.reproduce

    trace = chain.traceability.tracing.trace
    impact = chain.traceability.impact.impact
    shared = chain.traceability.sharing.shared

    add_standard = chain.operations.standards.add_standard
    change_standard = chain.operations.standards.change_standard
    standards = chain.operations.standards.standards
    standard = chain.operations.control_charts.standard
    recall = chain.traceability.recall.recall

    check = chain.operations.checking.check
    backup = chain.operations.backup.backup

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

    def reviews(self, *, waiting: bool = False) -> list[Review]:
        """Return the reviews, oldest first; with `waiting`, only those still to be decided."""
        return all_reviews(self.registry, waiting=waiting)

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
