"""Finding procedures by name: a laboratory's own, which its log holds, and then the library's.

A version, once a certificate names it, never changes.
"""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from archive_format.files import read_file
from chain.procedures.procedure import Procedure, ProcedureError, read_procedure
from dcc.errors import remedy
from dcc.wording import listed, nearest

if TYPE_CHECKING:
    from chain.context import Context
    from chain.registry import Registry


def _library() -> list[Procedure]:
    found = (file for file in files(__package__).joinpath("library").iterdir())
    return [
        replace(
            read_procedure(file.read_bytes(), file.name),
            short_name=file.name.removesuffix(".toml"),
            origin="library",
        )
        for file in sorted(found, key=lambda file: file.name)
        if file.name.endswith(".toml")
    ]


def _own(registry: "Registry") -> list[Procedure]:
    """Newest first: a version that was corrected before its first use counts as corrected."""
    found: dict[tuple[str, str], Procedure] = {}
    for facts in (entry.facts for entry in registry.entries("procedure")):
        read = read_procedure(registry.files[facts["file"]], f"The procedure {facts['name']}")
        earlier = found.get(_key(read))
        short_name = facts.get("short_name") or (earlier.short_name if earlier else None)
        found[_key(read)] = replace(read, short_name=short_name, origin="laboratory")
    return sorted(found.values(), key=_rank, reverse=True)


def _key(procedure: Procedure) -> tuple[str, str]:
    return _folded(procedure.name), str(procedure.version)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _rank(procedure: Procedure) -> list[str]:
    """So that version 2.10 follows 2.9."""
    return [part.zfill(12) for part in str(procedure.version).split(".")]


def list_procedures(lab: "Context | None" = None) -> list[Procedure]:
    """Return every version of the procedures of `lab`, highest first, and then the library's."""
    library = _library()
    ready = {_key(procedure) for procedure in library}
    own = [each for each in _own(lab.registry) if _key(each) not in ready] if lab else []
    return [*sorted(own, key=lambda each: _folded(each.name)), *library]


def is_file_name(name: str) -> bool:
    return name.lower().endswith((".toml", ".txt"))


def find_procedure(
    name: str, lab: "Context | None" = None, version: int | str | None = None
) -> Procedure:
    """Return the procedure that a name or a file's path stands for.

    Args:
        name: A procedure's name or short name, or the path of a .toml file.
        lab: The laboratory whose procedures come before the library's.
        version: By default the highest.

    Raises:
        ProcedureError: There is none of that name and version, or its file is faulty.
    """
    if is_file_name(name):
        read = replace(read_procedure(read_file(name), name), short_name=Path(name).stem)
        return of_version([read], version)
    return by_name(name, lab, version)


def by_name(name: str, lab: "Context | None", version: int | str | None) -> Procedure:
    every = list_procedures(lab)
    for origin in ("laboratory", "library"):
        there = [each for each in every if each.origin == origin]
        names = {_folded(p.name) for p in there if _folded(p.name) == _folded(name)} or {
            _folded(p.name) for p in there if _folded(p.short_name or p.name) == _folded(name)
        }
        if len(names) > 1:
            whole = listed(f'"{p.name}"' for p in there if _folded(p.name) in names)
            raise ProcedureError(f"{name} stands for the procedures {whole}; give the whole name.")
        if names:
            return of_version([each for each in there if _folded(each.name) in names], version)
    near = nearest(name, filter(None, (n for p in every for n in (p.short_name, p.name))))
    advice = f"did you mean {near}?" if near else f"{remedy('see the list of procedures')}."
    raise ProcedureError(f"There is no procedure {name!r}; {advice}")


def of_version(versions: list[Procedure], version: int | str | None) -> Procedure:
    for procedure in versions:
        if version is None or str(procedure.version) == str(version):
            return procedure
    there = listed(str(each.version) for each in versions)
    raise ProcedureError(f'"{versions[0].name}" has no version {version}, only {there}.')


def change_in(procedure: Procedure, registry: "Registry | None") -> str | None:
    """A clause, if its name and version already stand for something else."""
    if any(_key(p) == _key(procedure) and p.digest != procedure.digest for p in _library()):
        return f"{procedure} differs from the library's procedure of that name and version"
    entries = registry.entries("procedure", procedure.name) if registry else []
    for facts in (entry.facts for entry in entries):
        is_same = str(facts["version"]) == str(procedure.version)
        if is_same and "used_by" in facts and facts["digest"] != procedure.digest:
            return f"{procedure} has changed since the certificate {facts['used_by']} used it"
    return None


def check_unchanged(registry: "Registry", procedure: Procedure) -> None:
    if clause := change_in(procedure, registry):
        raise ProcedureError(f"{procedure.source}: {clause}; give it a new version.")


def keep(registry: "Registry", procedure: Procedure, used_by: str | None = None) -> bool:
    """Log a procedure, or its first use by a certificate. Gives whether that was new."""
    with registry.writing():
        check_unchanged(registry, procedure)
        entries = registry.entries("procedure", procedure.name)
        same = [e.facts for e in entries if str(e.facts["version"]) == str(procedure.version)]
        is_held = bool(same) and same[-1]["digest"] == procedure.digest
        is_used = any("used_by" in facts for facts in same)
        if is_held and (used_by is None or is_used):
            return False
        registry.enter(
            "procedure",
            name=procedure.name,
            version=procedure.version,
            short_name=procedure.short_name,
            digest=procedure.digest,
            file=registry.files.add(procedure.data),
            used_by=used_by,
        )
    return True
