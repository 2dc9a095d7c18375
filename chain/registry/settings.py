"""lab.toml: what a laboratory says of itself on every certificate."""

import json
import re
from functools import lru_cache
from pathlib import Path

from pydantic import Field, StrictBool, ValidationError, ValidationInfo, field_validator

from archive_format.files import read_file
from archive_format.parsing import decode_text, unix_lines
from archive_format.size_limits import MAX_SETTINGS_BYTES
from archive_format.toml_files import parse_toml
from dcc.certificate import Laboratory
from dcc.certificate.fields import LanguageCode, Text
from dcc.errors import DccError, FormatError
from dcc.wording import nearest

_EXAMPLES = {
    "address": "1 Example Street, 12345 Example Town",
    "signatory": "Head of laboratory",
    "accreditation": "D-K-00000-01-00",
    "email": "calibration@example.org",
    "phone": "+49 30 000000",
    "logo": "logo.png",
}
NUMBER = re.compile(r"\{number(?::0?(\d)d?)?\}")


class SettingsError(DccError):
    """A laboratory's details cannot be read or used."""


class Settings(Laboratory):
    """The content of lab.toml."""

    signatory: Text | None = None
    logo: Text | None = None
    """A picture for PDF certificates, relative to the laboratory's folder."""
    letterhead: Text | None = None
    """A picture across the top of the first page, likewise."""
    accreditation_symbol: Text | None = None
    """A picture for the first page of a certificate that states an accreditation."""
    cover_note: Text | None = None
    footer: Text | None = None
    statements: tuple[Text, ...] | None = None
    """Remarks that every certificate states and signs."""
    languages: tuple[LanguageCode, ...] | None = Field(None, min_length=1, max_length=2)
    """Of the pages, unless a job gives its own."""
    approval: StrictBool | None = None
    """Whether review is the only way to issue."""
    numbering: Text | None = None
    """The pattern of the ids of jobs that give none, such as "C-{year}-{number:04}"."""

    @field_validator("accreditation_symbol")
    @classmethod
    def _is_accredited(cls, symbol: str | None, info: ValidationInfo) -> str | None:
        if symbol and not info.data.get("accreditation"):
            raise ValueError("it needs the number of the accreditation; give accreditation too")
        return symbol

    @field_validator("numbering")
    @classmethod
    def _has_one_number(cls, pattern: str | None) -> str | None:
        rest, count = NUMBER.subn("", re.sub(r"\{(year|yy|month)\}", "", pattern or "{number}"))
        if count != 1 or {"{", "}"} & set(rest):
            raise ValueError(
                "it needs {number} or {number:04} once, and may have {year}, {yy} and {month}"
            )
        return pattern

    @field_validator("*", mode="before")
    @classmethod
    def _as_text(cls, value: object, info: ValidationInfo) -> object:
        """An address may be a list of lines, and a value left empty is one not given."""
        if info.field_name in ("statements", "languages"):
            return ([value] if isinstance(value, str) and value.strip() else value) or None
        if isinstance(value, list) and all(isinstance(line, str) for line in value):
            value = "\n".join(value)
        if isinstance(value, str):
            return value.strip() or None
        return str(value) if type(value) is int else value

    @field_validator("country", mode="before")
    @classmethod
    def _in_capitals(cls, value: object) -> object:
        return value.upper() if isinstance(value, str) else value

    @property
    def laboratory(self) -> Laboratory:
        """The part of it that a certificate states as its issuer."""
        return Laboratory(**{name: getattr(self, name) for name in Laboratory.model_fields})

    def as_toml(self) -> bytes:
        """What is not given is there as a comment, to fill in."""
        given = self.model_dump(exclude_none=True)
        lines = [f"{key} = {_quoted(value)}" for key, value in given.items()]
        lines += [f"# {key} = {_quoted(v)}" for key, v in _EXAMPLES.items() if key not in given]
        return "\n".join([*lines, ""]).encode()


def _quoted(text: object) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def settings_of(given: dict[str, object], source: str) -> Settings:
    for key in given.keys() - Settings.model_fields.keys():
        near = nearest(key, Settings.model_fields)
        remedy = f"did you mean {near}?" if near else f"use {', '.join(Settings.model_fields)}."
        raise SettingsError(f"{source} has an unknown key {key}; {remedy}")
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0])
        if key == "country":
            cause = "must be two letters, such as DE"
        elif key == "languages":
            cause = 'must be one or two codes of two small letters, such as ["de", "en"]'
        elif fault["type"] == "missing" or fault["input"] is None:
            cause = "is missing"
        elif fault["type"] == "bool_type":
            cause = "must be true or false, without quotes"
        elif fault["type"] == "string_type":
            cause = "must be text in quotes"
        else:
            cause = f"cannot be used, as {fault['msg'].removeprefix('Value error, ')}"
        raise SettingsError(f"{source}: the {key} {cause}.") from None


def read_settings(path: Path) -> Settings:
    return _parsed(read_file(path, MAX_SETTINGS_BYTES), str(path))


@lru_cache(maxsize=8)
def _parsed(data: bytes, path: str) -> Settings:
    """The file is read each time that a setting is needed, and seldom changes."""
    try:
        given = parse_toml(unix_lines(decode_text(data, path)), path)
    except FormatError as error:
        raise SettingsError(str(error)) from None
    return settings_of(given, path)


def with_country(settings: Settings, signer: Path) -> Settings:
    """A DCC needs a country, and where lab.toml gives none the signer's certificate may."""
    if settings.country is None:
        from cryptography.x509.oid import NameOID

        from archive_format.signatures.x509_files import read_certificates

        name = read_certificates(read_file(signer), str(signer))[0].subject
        for country in name.get_attributes_for_oid(NameOID.COUNTRY_NAME):
            return settings_of(dict(settings) | {"country": country.value}, str(signer))
    return settings
