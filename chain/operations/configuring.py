"""Changing what a laboratory says of itself: its details and its scope."""

from collections.abc import Mapping

from archive_format.files import Location, read_file, staged
from archive_format.parsing import decode_text, unix_lines
from chain.context import SETTINGS, Context
from chain.quality.people import MANAGERS
from chain.quality.scope import Capability, enter_scope, scope_in_force
from chain.registry.log import sha256
from chain.registry.settings import Settings, SettingsError, settings_of


def change_settings(
    lab: Context, changes: Mapping[str, object], pictures: Mapping[str, bytes] | None = None
) -> Settings:
    """Change these keys of lab.toml and nothing else in it. The log keeps the old file.

    Args:
        lab: The laboratory.
        changes: The new value of each key; None or "" removes it.
        pictures: For keys such as logo, pictures to be kept in the laboratory's folder.

    Raises:
        DccError: No manager is signed in, or a value cannot be used.
    """
    lab.people.acting("change the laboratory's details", MANAGERS)
    files = {}
    for key, picture in (pictures or {}).items():
        from archive_format.pdf.logos import picture_name

        name = picture_name(key, picture).replace(".", f"-{sha256(picture)[:8]}.")
        files[lab.path / name], changes = picture, {**changes, key: name}
    with lab.registry.writing():
        before, old = lab.settings, read_file(lab.path / SETTINGS)
        after = settings_of({**before.model_dump(exclude_none=True), **changes}, SETTINGS)
        was = before.model_dump(mode="json")
        changed = {
            key: new for key, new in after.model_dump(mode="json").items() if new != was[key]
        }
        if not changed:
            return before
        _check(lab, after, changed)
        files[lab.path / SETTINGS] = _edited(old, changed)
        with staged(files):
            lab.registry.enter(
                "settings",
                name=", ".join(changed),
                changed=changed,
                file=lab.registry.files.add(old),
            )
    return after


def set_scope(lab: Context, table: Location) -> list[Capability]:
    """Put the accredited scope in force that the file `table` holds, and return its rows.

    Raises:
        DccError: The table is faulty, or there are people and no manager is signed in.
    """
    lab.people.acting("set the scope", MANAGERS)
    return enter_scope(lab.registry, read_file(table), str(table))


def scope(lab: Context) -> list[Capability]:
    """Return the rows of the accredited scope in force, or none."""
    return scope_in_force(lab.registry)


def has_issued(lab: Context) -> bool:
    return lab.registry.database.row("SELECT 1 FROM certificates WHERE own") is not None


def _check(lab: Context, settings: Settings, changed: Mapping[str, object]) -> None:
    if "name" in changed and has_issued(lab):
        raise SettingsError(
            "The name cannot change here, as certificates and their influences are known by it."
        )
    people = [person for person in lab.people.all() if person.is_active]
    can_review = len(people) > 1 and any("signatory" in person.roles for person in people)
    if "approval" in changed and settings.approval and not can_review:
        raise SettingsError(
            "Review needs two people, of whom one is a signatory, or nothing could be issued; "
            "add the people first."
        )


def _edited(old: bytes, changed: Mapping[str, object]) -> bytes:
    import tomlkit

    document = tomlkit.parse(unix_lines(decode_text(old, SETTINGS)))
    for key, value in changed.items():
        if value is None:
            document.pop(key, None)
        else:
            document[key] = value
    return document.as_string().encode()
