"""A copy of a laboratory that is whole whoever is writing, and is checked before it counts."""

import shutil
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from archive_format.files import FileError, Location, beside, read_file, write_file, writing
from archive_format.pdf.stationery import page_files
from chain.context import CERTIFICATE, KEY, REGISTRY, SETTINGS, Context
from chain.issuing.house_style import PAGES, pictures_of
from chain.operations.checking import check_key
from chain.registry import Registry, RegistryError
from chain.registry.checking import damage_in
from dcc.workspace import new_workspace

_DATABASE_SUFFIXES = (".db", ".sqlite", ".sqlite3")


@dataclass(frozen=True)
class Backup:
    """Where a backup is, its files, and the length and last hash of its log."""

    path: Path
    files: list[str]
    entries: int
    head: str


@new_workspace()
def backup(lab: Context, target: Location, *, key: bool = True) -> Backup:
    """Copy the laboratory safely, even while it is in use.

    Args:
        target: A new folder, which is then a laboratory; or a new .db file, for the registry alone.
        key: Include the private key.

    Returns:
        The files that were written, and the head of the log.

    Raises:
        DccError: The target exists, the registry is damaged, or the key is faulty.
    """
    target = Path(target)
    is_file = target.suffix.lower() in _DATABASE_SUFFIXES
    if target.exists() and (is_file or not target.is_dir() or any(target.iterdir())):
        raise FileError(f"{target} exists, and a backup overwrites nothing; choose a new name.")
    pair = {}
    if key and not is_file:
        if fault := check_key(lab).fault:
            raise FileError(f"No backup was made. {fault}")
        # Both at one moment, and before the registry, which then trusts this certificate.
        pair = dict(zip((KEY, CERTIFICATE), lab.key_files.read(), strict=True))
    with writing(target):
        target.absolute().parent.mkdir(parents=True, exist_ok=True)
        aside = beside(target)
        aside.mkdir()
    try:
        with closing(Registry(lab.registry.database.copy(aside / REGISTRY))) as copy:
            if damage := next(damage_in(copy), None):
                raise RegistryError(
                    f"{lab.path / REGISTRY} is damaged, so no backup was made. {damage}"
                )
            entries, head = copy.log.head()
        names = [] if is_file else _companions(lab, key)
        with writing(target):
            for name in names:
                (aside / name).parent.mkdir(parents=True, exist_ok=True)
                data = pair.get(name) or read_file(lab.path / name)
                write_file(aside / name, data, private=name == KEY)
            if target.is_dir():
                target.rmdir()
            (aside / REGISTRY if is_file else aside).rename(target)
    finally:
        shutil.rmtree(aside, ignore_errors=True)
    return Backup(target, [REGISTRY, *names], entries, head)


def _companions(lab: Context, key: bool) -> list[str]:
    names = [SETTINGS, CERTIFICATE, *([KEY] if key else [])]
    names += sorted(path.name for path in lab.path.glob("rollover-*.json"))
    for path in map(Path.resolve, [*pictures_of(lab).values(), *page_files(lab.path / PAGES)]):
        if path.is_relative_to(lab.path.resolve()):
            names.append(path.relative_to(lab.path.resolve()).as_posix())
    return [name for name in dict.fromkeys(names) if (lab.path / name).is_file()]
