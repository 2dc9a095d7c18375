"""One unit of work in a laboratory: its folder, its key and a connection to its registry.

The identity table, the precision and the notices are those of the present `Workspace`. A
command or a web request opens one of each.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias, TypeVar

from archive_format.files import FileError, Location, read_file
from chain.quality.people import People
from chain.registry import Held, Registry, RegistryError
from chain.registry.key_files import CERTIFICATE as CERTIFICATE
from chain.registry.key_files import KEY as KEY
from chain.registry.key_files import KeyFiles
from chain.registry.log import RULES, Entry, sha256
from chain.registry.state import verified_at
from dcc.errors import DccError, IdentityConflict, remedy
from dcc.workspace import Workspace, new_workspace

if TYPE_CHECKING:
    from datetime import datetime

    from archive_format.signatures import Signer
    from archive_format.signatures.keys import Passphrase
    from chain.registry.settings import Settings
    from chain.trust import TrustList

SETTINGS, REGISTRY = "lab.toml", "registry.db"
FILES = (SETTINGS, REGISTRY, KEY, CERTIFICATE)

Progress: TypeAlias = Callable[[str], None]
_Found = TypeVar("_Found")


def unwatched(stage: str) -> None:
    """Progress that nobody watches."""


def passphrase_from_environment() -> str | None:
    return os.environ.get("DCC_KEY_PASSPHRASE") or None


def mismatch(folder: Path, verb: str = "does not") -> str:
    return (
        f"{folder / KEY} {verb} match {CERTIFICATE}, as after a rotation that was cut short; "
        f"{remedy('repair the key')}."
    )


class Context:
    """What the layers below `Lab` know of a laboratory. Use it in one thread."""

    def __init__(self, path: Location, passphrase: Passphrase = None) -> None:
        self.path = Path(path).absolute()
        if not (self.path / SETTINGS).is_file():
            raise RegistryError(
                f"{path} is no laboratory, as it has no lab.toml; {remedy('make one first')}."
            )
        self.registry = Registry.open(self.path / REGISTRY)
        self._passphrase = passphrase or passphrase_from_environment
        self._signer: tuple[tuple[bytes, bytes], Signer] | None = None
        self._apart: Workspace | None = None
        if not self.registry.has_rules(RULES):
            from chain.importing.standing import apply_new_rules

            with new_workspace():
                apply_new_rules(self.registry)
        self.people = People(self.registry)
        """Its people, and who is signed in: by default DCC_USER, with DCC_PASSWORD."""
        self.key_files = KeyFiles(self.path, self.registry)
        # One who may only read can still do so, and whatever needs the key tries again.
        with suppress(DccError):
            self.key_files.settle()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the registry. A `with` block does so by itself."""
        self.registry.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"

    @property
    def settings(self) -> Settings:
        """What lab.toml says now."""
        from chain.registry.settings import read_settings, with_country

        return with_country(read_settings(self.path / SETTINGS), self.path / CERTIFICATE)

    @property
    def name(self) -> str:
        """The laboratory's name, as its certificates give it."""
        return self.settings.name

    @property
    def logo(self) -> Path | None:
        """The file of the logo for PDFs, if lab.toml names one."""
        logo = self.settings.logo
        return self.path / logo.replace("\\", "/") if logo else None

    def certificates_pem(self) -> bytes:
        """The signer's X.509 certificates, for others to trust."""
        from archive_format.signatures.x509_files import read_certificates, to_pem

        self.key_files.settle()
        path = self.path / CERTIFICATE
        return to_pem(read_certificates(read_file(path), str(path)))

    def signer(self) -> Signer:
        """Return the laboratory's key with its X.509 certificates, opened by the passphrase."""
        from archive_format.signatures.signer import KeyMismatch, Signer

        files, key = self.key_files.read(), self.path / KEY
        if not files.key:
            raise FileError(f"{key} {'is empty' if key.exists() else 'does not exist'}.")
        if self._signer is None or self._signer[0] != files:
            try:
                self._signer = (files, Signer.load(*files, self._passphrase, source=str(key)))
            except KeyMismatch:
                raise KeyMismatch(mismatch(self.path)) from None
        return self._signer[1]

    def passphrase(self, *, ask: bool) -> str | None:
        """Return the key's passphrase, if it is known or `ask` lets a function be asked for it."""
        if not callable(self._passphrase):
            return self._passphrase
        return self._passphrase() if ask else passphrase_from_environment()

    @property
    def trust(self) -> TrustList:
        """The trusted signers, revocation lists and rollovers."""
        return self.registry.trust

    def certificate(self, id: str, issuer: str | None = None) -> Held:
        """Return the held certificate with this id.

        Args:
            id: The certificate's id, or the first characters of its digest.
            issuer: The issuer's name. It is needed only where two issuers use one id.

        Raises:
            DccError: No certificate has that id, or several have.
        """
        return self.registry.certificates.find(id, issuer)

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

    def log(self) -> list[Entry]:
        """Return every entry of the registry's log, oldest first."""
        return list(self.registry.log)

    def held(self, digest: str) -> Held | None:
        """Return the held certificate with this whole `digest`, or None."""
        return self.registry.certificates.with_digest(digest)

    def for_caller(self, load: Callable[[], _Found]) -> _Found:
        """Run `load`, whose uncertain numbers link with those that the caller already has.

        If those are in conflict with this registry, its numbers are kept apart from then on.
        """
        try:
            with self._apart or nullcontext():
                return load()
        except IdentityConflict:
            self._apart = Workspace()
        with self._apart:
            return load()

    def verified_at(self, data: bytes) -> datetime | None:
        """Return when the registry first found `data`, a file's very bytes, verified; or None."""
        return verified_at(self.registry.certificates.with_file(sha256(data)))

    @cached_property
    def _own_files(self) -> set[Path]:
        return {(self.path / name).resolve() for name in FILES}

    def check_output_path(self, out: Location) -> Path:
        """Return `out` as a path to write to; a DccError if it is one of the laboratory's files."""
        if Path(out).resolve() in self._own_files:
            raise RegistryError(f"{out} is one of the laboratory's own files; choose another name.")
        return Path(out)

    outside = check_output_path
