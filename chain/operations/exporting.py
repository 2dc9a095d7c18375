"""Taking certificates out of the registry: as they came, in another format, or as a bundle."""

from pathlib import Path
from typing import cast

from archive_format.bundles import bundled, file_stem, file_stems, is_bundle, suffix_of
from archive_format.document import write_certificate
from archive_format.files import FileError, Location, read_file, write_file
from archive_format.pdf import is_pdf
from archive_format.signatures import Signer
from archive_format.spreadsheets import SHEET_FORMATS, SheetFormat, spreadsheet
from chain.context import Context
from chain.importing.reading import examine
from chain.importing.registering import update_signature
from chain.issuing.batches import issued_with
from chain.issuing.output import FileFormat, as_pdf, format_for
from chain.issuing.signing import checked_signer, output_folder
from chain.quality.people import AUTHORISED
from chain.registry import Held, Registry, RegistryError
from chain.registry.authority import display_name, is_authorised_for, signers_of
from chain.registry.state import latest, name_of, reason_unusable
from chain.trust import judge_signer
from dcc.errors import DccError, remedy, warn
from dcc.wording import listed
from dcc.workspace import new_workspace


@new_workspace()
def export(
    lab: Context,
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
    held = lab.certificate(id, issuer)
    path = None if out is None else lab.check_output_path(out)
    as_held = path and path.suffix.lower() == suffix_of(lab.registry.files[held.file])
    if (sheet := _sheet_format(path, format)) is not None:
        data = _as_spreadsheet(lab, held, sheet)
    else:
        format = format_for(
            None if as_held and not format else path, cast(FileFormat | None, format)
        )
        data = _in_format(lab, held, format, language, budget)
    if path:
        write_file(path, data)
    return data


def _sheet_format(path: Path | None, format: str | None) -> SheetFormat | None:
    named = path.suffix.lower()[1:] if path else None
    wanted = next((own for own in SHEET_FORMATS if own in (format, named)), None)
    if wanted and format and named and format != named:
        raise FileError(f"{path} is not a name for {format.upper()}; end it in .{format}.")
    return wanted


def _as_spreadsheet(lab: Context, held: Held, format: SheetFormat) -> bytes:
    clause = _warn_if_unusable(lab.registry, held)
    signature = ", of ".join(filter(None, (held.status, held.signer)))
    return spreadsheet(
        held.record, format, {"Signature": signature, "State": clause and f"It {clause}."}
    )


@new_workspace()
def export_batch(
    lab: Context,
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
    held, folder = lab.certificate(id, issuer), Path(folder)
    registry, format = lab.registry, format_for(None, format)
    if not (batch := issued_with(registry, held)):
        raise RegistryError(f"{display_name(held)} was not issued here as one of a batch.")
    members = [each for each in batch if not each.replaced_by]
    paths = []
    with output_folder(folder):
        for each, stem in zip(members, file_stems(each.id for each in members), strict=True):
            data = _in_format(lab, each, format, language, budget)
            paths.append(folder / (f"{stem}.{format}" if format else stem + suffix_of(data)))
            write_file(lab.check_output_path(paths[-1]), data)
    return paths


def default_name(id: str, data: bytes, format: str | None = None) -> Path:
    """A file in the current folder, unless that would overwrite other content."""
    suffix = ".zip" if is_bundle(data) else ".pdf" if is_pdf(data) else suffix_of(data)
    path = Path(file_stem(id) + (f".{format}" if format else suffix))
    if path.exists() and read_file(path) != data:
        raise FileError(f"{path} exists already; name a file with -o.")
    return path


def _in_format(
    lab: Context, held: Held, format: FileFormat | None, language: str | None, budget: bool
) -> bytes:
    """The original bytes where they are in that format; otherwise its issuer signs it anew."""
    registry = lab.registry
    _warn_if_unusable(registry, held)
    data, wanted = registry.files[held.file], "xml" if format == "pdf" else format
    is_own = _is_own(lab, held)
    if wanted in (None, suffix_of(data)[1:]):
        _warn_if_lapsed(registry, held)
    elif wanted:
        if is_own:
            data = write_certificate(held.record, wanted, checked_signer(lab)[0])
        elif format != "pdf":
            raise RegistryError(
                f"{display_name(held)} is held as {suffix_of(data)}, and only its issuer can sign "
                f"it in another format; export it as it is, then {remedy('convert it')} for an "
                "unsigned copy."
            )
    if format != "pdf":
        return data
    state = held.state
    mark = state if state == "withdrawn" or state == "replaced" else None
    signer = page_signer(lab, held, data) if is_own else None
    return as_pdf(lab, held.record, data, language, budget, own=is_own, mark=mark, signer=signer)


def page_signer(lab: Context, held: Held, data: bytes) -> Signer | None:
    """A PDF can be exported without the key, as when the card is elsewhere."""
    registry = lab.registry
    is_as_held = data == registry.files[held.file]
    try:
        if not is_as_held or is_authorised_for(registry, lab.certificates_pem(), held):
            return checked_signer(lab)[0]
        again = remedy("signing it again uses", name=name_of(registry, held))
        why = f"It was signed by a key that named no successor; {again} the present key."
    except DccError as error:
        why = str(error)
    warn(f"The pages of {held.id} are not signed. {why}", kind="trust")
    return None


def _is_own(lab: Context, held: Held) -> bool:
    return held.own or (
        not held.plain and is_authorised_for(lab.registry, lab.certificates_pem(), held)
    )


def _warn_if_unusable(registry: Registry, held: Held) -> str | None:
    if clause := reason_unusable(registry, held):
        warn(f"{display_name(held)} {clause}.", kind="trust")
    return clause


def _warn_if_lapsed(registry: Registry, held: Held) -> None:
    """It stays verified here, but whoever receives it now has no such evidence."""
    if held.own and held.status == "verified" and not held.stamped:
        verdict = judge_signer(signers_of(registry, held), registry.trust)
        if verdict.status == "expired":
            warn(
                f"Others will find {held.id} expired, as {verdict.reason}",
                f"{remedy('signing it again uses', name=name_of(registry, held))} the present key",
                kind="trust",
            )


@new_workspace()
def sign_again(lab: Context, id: str, issuer: str | None = None) -> Held:
    """Sign one of this laboratory's certificates with the present key, and hold that copy.

    Args:
        id: The certificate's id.
        issuer: Its issuer's name, where two issuers use one id.

    Raises:
        DccError: The certificate was not issued here.
    """
    lab.people.acting("sign a certificate again", AUTHORISED)
    held = lab.certificate(id, issuer)
    registry = lab.registry
    if not _is_own(lab, held):
        raise RegistryError(
            f"{display_name(held)} was not issued here, so it cannot be signed again."
        )
    is_json = suffix_of(registry.files[held.file]) == ".json"
    data = write_certificate(held.record, "json" if is_json else "xml", checked_signer(lab)[0])
    file = examine(data, held.id, registry.trust, unverified=True)
    if file.record.digest != held.digest:
        raise RegistryError(
            f"{display_name(held)} does not read back as it was issued; replace it."
        )
    with registry.writing():
        return update_signature(registry, file, held)


def bundle(
    lab: Context, id: str, out: Location | None = None, *, issuer: str | None = None
) -> bytes:
    """Return a ZIP file of a certificate and all above it, which `import_file` reads.

    It also has the notices and replacements that say what became of them.

    Args:
        id: The certificate's id.
        out: A file to write it to.
        issuer: Its issuer's name, where two issuers use one id.

    Raises:
        DccError: The certificate is not held.
    """
    registry, held = lab.registry, lab.certificate(id, issuer)
    with registry.reading():
        members = _members(registry, held)
        stems = file_stems(each.id for each in members)
        files = []
        for each, stem in zip(members, stems, strict=True):
            data = registry.files[each.file]
            files.append((f"{stem}{suffix_of(data)}", data))
            if each.notice:
                files.append((f"withdrawals/{stem}.json", registry.files[each.notice]))
    lines = [
        f"{stem}: {display_name(each)}, {each.state}, {each.status}, "
        f"signed by {each.signer or 'nobody'}"
        for each, stem in zip(members, stems, strict=True)
    ]
    heading = [
        f"{display_name(held)} and the certificates above it.",
        "This list is not signed.",
        "",
    ]
    contents = "\r\n".join([*heading, *lines, ""]).encode("utf-8-sig")
    archive = bundled([("contents.txt", contents), *files])
    if out is not None:
        write_file(lab.check_output_path(out), archive)
    return archive


def _members(registry: Registry, held: Held) -> list[Held]:
    certificates = registry.certificates
    members, missing = {held.digest: held}, []
    for cited in held.record.lineage:
        above = certificates.with_digest(cited.digest)
        if above is None:
            missing.append(f"{cited.id} (not held)")
        elif above.quarantine is not None or above.status in ("revoked", "invalid"):
            missing.append(f"{cited.id} ({'quarantined' if above.quarantine else above.status})")
        else:
            members[above.digest] = above
    _warn_if_unusable(registry, held)
    _warn_if_lapsed(registry, held)
    for each in list(members.values()):
        last = latest(registry, each)
        while each != last and (later := certificates.with_digest(each.replaced_by or "")):
            each = members[later.digest] = later
    if missing:
        warn(f"The bundle lacks {listed(missing)}.", kind="trust")
    return list(members.values())
