"""What a laboratory puts on all its certificates, from lab.toml and its folder of pages."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from archive_format.files import read_file
from archive_format.pdf.stationery import PICTURES, Stationery, read_page_files
from chain.context import SETTINGS, Context
from chain.jobs import Job
from chain.jobs.page_checks import declared_names
from chain.registry.settings import Settings, SettingsError
from dcc.certificate import Certificate, Details
from dcc.certificate.page_checks import check_pages
from dcc.certificate.pages import Pages, own_key

PAGES = "pages"
"""The folder of a laboratory's own template and phrases."""


def pictures_of(lab: Context) -> dict[str, Path]:
    names = {role: getattr(lab.settings, role) for role in PICTURES}
    return {role: lab.path / name.replace("\\", "/") for role, name in names.items() if name}


def stationery_of(lab: Context, own: bool) -> Stationery:
    """Another issuer's certificate gets only the laboratory's languages."""
    folder, settings = lab.path / PAGES, lab.settings
    files = read_page_files(folder)
    if not own:
        added = {name for name in files if name.endswith(".toml")} - {"en.toml", "de.toml"}
        return Stationery(files={name: files[name] for name in added}, folder=str(folder))
    pictures = {}
    for role, path in pictures_of(lab).items():
        if role != "logo" and not path.resolve().is_relative_to(lab.path.resolve()):
            raise SettingsError(
                f"{lab.path / SETTINGS}: the {role} lies outside the laboratory's folder, where no "
                "backup would hold it; copy it there."
            )
        pictures[role] = read_file(path)
    return Stationery(pictures, settings.cover_note, settings.footer, files, str(folder))


def with_standing_texts(details: Details, settings: Settings) -> Details:
    """Its statements follow the job's, and its languages hold unless the job has any."""
    pages, languages = details.pages, settings.languages
    if languages and not (pages and pages.languages):
        pages = (pages or Pages()).model_copy(update={"languages": languages})
    standing = (text for text in settings.statements or () if text not in details.statements)
    statements = (*details.statements, *standing)
    return details.model_copy(update={"statements": statements, "pages": pages})


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple | list):
        yield from (text for entry in value for text in _texts(entry))
    elif isinstance(value, dict) or hasattr(value, "model_dump"):
        members = value if isinstance(value, dict) else vars(value)
        yield from _texts([member for name, member in members.items() if name != "translations"])


def with_checked_pages(whole: Certificate, source: str, job: Job | None = None) -> Certificate:
    """A confidential certificate keeps no translation of a text that it leaves out."""
    details, pages = whole.details, whole.details.pages
    check_pages(pages, whole.results, source, declared_names(job) if job else ())
    if not (pages and whole.confidential):
        return whole
    named = [
        (own_key(r), r.name, r.description, r.table, r.row_name, r.shown) for r in whole.results
    ]
    printed = set(_texts([details, named]))
    kept = tuple(own for own in pages.translations if own.original in printed)
    pages = pages.model_copy(update={"translations": kept})
    return replace(whole, details=details.model_copy(update={"pages": pages}))
