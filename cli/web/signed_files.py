"""Newly issued certificates as a download, and the languages that their pages can have."""

from collections.abc import Sequence

from flask import Response

from archive_format.bundles import bundled, file_stems
from chain.registry import Held
from cli.web.forms import Form
from cli.web.pages import download
from cli.web.visit import key_is_locked, lab, progress

_LANGUAGES = {
    "en": "English",
    "de": "German",
    "de,en": "German and English",
    "en,de": "English and German",
}


def page_languages() -> dict[str, str]:
    """Those that a PDF can have here, by their codes."""
    added = [file.stem for file in (lab().path / "pages").glob("??.toml")]
    chosen = ",".join(lab().settings.languages or ["en"])
    return _LANGUAGES | {code: code for code in (*added, chosen) if code not in _LANGUAGES}


def signed_files(certificates: Sequence[Held]) -> Response:
    """The pages of a PDF are signed as it is made, so it needs the key."""
    form = Form()
    is_pdf = form["action"] != "xml"
    if is_pdf and key_is_locked():
        form.unlock_key()
    files: list[tuple[str, bytes]] = []
    for held, stem in zip(certificates, file_stems(h.id for h in certificates), strict=True):
        progress(f"Making certificate {len(files) + 1} of {len(certificates)}")
        data = lab().export(
            held.digest, format="pdf" if is_pdf else "xml", budget=form.ticked("budget")
        )
        files.append((f"{stem}.{'pdf' if is_pdf else 'xml'}", data))
    if len(files) == 1:
        return download(files[0][1], files[0][0])
    return download(bundled(files), f"{certificates[0].id} to {certificates[-1].id}.zip")
