"""Making a laboratory's folder."""

from contextlib import closing
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp

from archive_format.files import beside, staged, writing
from archive_format.signatures import Signer
from chain.context import CERTIFICATE, FILES, KEY, REGISTRY, SETTINGS
from chain.importing.standing import enter_trusted
from chain.registry import Registry
from chain.registry.log import RULES
from chain.registry.settings import Settings, SettingsError
from chain.trust import TrustEntry, judge_signer
from dcc.errors import warn


def check_vacant(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise SettingsError(f"{folder} is a file; name a folder for the laboratory.")
    _set_aside_unfinished(folder)
    _check_no_files(folder)


def _check_no_files(folder: Path) -> None:
    if taken := next((name for name in FILES if (folder / name).exists()), None):
        raise SettingsError(
            f"{folder} already holds a laboratory's {taken}, which is never overwritten; "
            "choose another folder."
        )


def _set_aside_unfinished(folder: Path) -> None:
    """A kill among the renames leaves an unused registry, and lab.toml under its waiting name."""
    waiting = list(folder.glob(".*.part"))
    if not waiting or (folder / SETTINGS).exists() or not (folder / REGISTRY).is_file():
        return
    with closing(Registry.open(folder / REGISTRY)) as registry:
        if [entry.action for entry in islice(registry.log, 3)] != ["init", "trust"]:
            return
    with writing(folder):
        aside = Path(mkdtemp(prefix="unfinished-", dir=folder))
        # The waiting files go first, so that a run which is still alive cannot finish.
        for path in (*waiting, *filter(Path.exists, (folder / name for name in FILES))):
            path.rename(aside / path.name)
    warn(f"What an earlier attempt left unfinished in {folder} was moved to {aside}.")


def create_lab_folder(
    folder: Path, settings: Settings, signer: Signer | None, passphrase: str | None
) -> None:
    """Everything is written aside first, and lab.toml, which marks a laboratory, is moved last."""
    check_vacant(folder)
    signer = signer or Signer.generate(settings.name, str(settings.country))
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    database = beside(folder / REGISTRY)
    public = {
        folder / CERTIFICATE: signer.certificates_pem(),
        folder / SETTINGS: settings.as_toml(),
    }
    try:
        registry = Registry.create(database, str(folder / REGISTRY))
        try:
            registry.enter("init", name=settings.name, rules=RULES)
            enter_trusted(registry, [TrustEntry.of(signer.certificate)])
            verdict = judge_signer(signer.certificates_pem(), registry.trust)
        finally:
            registry.close()
        private = {folder / KEY: signer.key_file(passphrase)}
        with staged(public), staged(private, private=True), writing(folder):
            _check_no_files(folder)
            database.replace(folder / REGISTRY)
    finally:
        database.unlink(missing_ok=True)
    if verdict.status != "verified":
        warn(
            f"Nothing that this key signs now will be verified, as {verdict.reason}.", kind="trust"
        )
