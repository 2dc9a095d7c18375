"""A form that keeps what was typed and knows its faults."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from flask import request
from werkzeug.datastructures import MultiDict

from archive_format.signatures import SignerError
from archive_format.tables.numerals import readings
from cli.web.guessing import TooManyGuesses, count_guess, guessed_right
from cli.web.visit import PASSPHRASE, Fault, lab, plain, scratch
from dcc.errors import DccError
from dcc.units import parse_unit

_SHORTEST_SECRET = 8
_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f<>:"|?*]|^[. ]+|[. ]+$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


class Form:
    """
    Args:
        defaults: What the fields hold until the form is sent.
        action: Where a page has several forms, the value of the button that sends this one. With
            None it is never sent here, and only shows its defaults.
    """

    def __init__(
        self, defaults: Mapping[str, object] | None = None, action: str | None = ""
    ) -> None:
        self.is_sent = request.method == "POST" and action in ("", request.form.get("action", ""))
        self.values: MultiDict[str, str] = MultiDict(request.form if self.is_sent else None)
        for name, value in ({} if self.is_sent else defaults or {}).items():
            several = value if isinstance(value, list | tuple) else [value]
            self.values.setlist(name, [str(x) for x in several if x is not None and x is not False])
        self.faults: dict[str, str] = {}
        """By the field's name; under "" is that of the whole form."""
        self.status = 422
        """Of the page, if there are faults."""

    def __getitem__(self, name: str) -> str:
        """As it was typed."""
        return self.values.get(name, "")

    def text(self, name: str) -> str:
        return self[name].replace("\r\n", "\n").strip()

    def required(self, name: str, message: str = "Fill this in.") -> str:
        if not self.text(name):
            raise Fault(name, message)
        return self.text(name)

    def ticked(self, name: str) -> bool:
        return bool(self[name])

    def chosen(self, name: str) -> list[str]:
        """The values of all the ticked boxes that have this name."""
        return self.values.getlist(name)

    def day(self, name: str) -> date | None:
        try:
            return date.fromisoformat(self.text(name)) if self.text(name) else None
        except ValueError:
            raise Fault(name, "Give a date as year, month and day, such as 2026-03-31.") from None

    def numeral(self, name: str) -> str:
        """A number that was typed with either decimal mark, with a point. No digit is lost."""
        return _numeral(name, self.required(name, "Enter a number."))

    def amount(self, name: str) -> str:
        """A number with its unit, as "4,5 mΩ" is typed, with a point."""
        parts = re.fullmatch(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)\s*(\D.*)?", self.text(name))
        if not parts or (parts[2] or "").strip()[:1].isdigit():
            raise Fault(name, "Enter a number with its unit, such as 4 mΩ.")
        return f"{_numeral(name, parts[1])} {parts[2] or ''}".strip()

    def unit(self, name: str) -> str:
        text = self.required(name, "Enter the unit, or 1 if there is none.")
        with at_field(name):
            parse_unit(text)
        return text

    def country(self, name: str) -> str:
        if not re.fullmatch("[A-Za-z]{2}", self.text(name)):
            raise Fault(name, "Give the country as two letters, such as DE or GB.")
        return self.text(name).upper()

    def new_secret(self, name: str, required: bool = True) -> str:
        """A password or passphrase that was typed twice."""
        secret = self[name]
        if (secret or required) and len(secret) < _SHORTEST_SECRET:
            raise Fault(name, f"Use at least {_SHORTEST_SECRET} characters.")
        if secret != self[f"{name}_again"]:
            raise Fault(name, "The two entries differ. Type both again.")
        return secret

    def files(self, name: str, required: bool = True) -> list[Path]:
        """The uploads of a field, each alone in a folder that goes when the request ends."""
        uploads = [each for each in request.files.getlist(name) if each.filename]
        if required and not uploads:
            raise Fault(name, "Choose a file.")
        folder, paths = scratch(), []
        for number, upload in enumerate(uploads):
            paths.append(folder / str(number) / _file_name(upload.filename or ""))
            paths[-1].parent.mkdir()
            upload.stream.seek(0)
            upload.save(paths[-1])
        return paths

    def check_unchanged(self, stamp: str) -> None:
        """Refuse, once, if what is edited had another `stamp` when its field "seen" was filled."""
        if self["seen"] != stamp:
            self.values["seen"] = stamp
            raise DccError(
                "Someone else has changed this since you opened it. Look at it in another window, "
                "or save again to put yours in its place."
            )

    def unlock_key(self) -> None:
        """Open the key, with the passphrase of this form, before anything is signed."""
        if self[PASSPHRASE]:
            count_guess("key", PASSPHRASE)
        try:
            lab().signer()
        except SignerError as error:
            raise Fault(PASSPHRASE if self[PASSPHRASE] else "", str(error)) from None
        if self[PASSPHRASE]:
            guessed_right("key")

    @contextmanager
    def checking(self, field: str = "") -> Iterator[None]:
        """A refusal ends the block, and becomes a fault: of its own field, or else of this one."""
        try:
            yield
        except DccError as error:
            self.faults[error.field if isinstance(error, Fault) else field] = plain(error)
            self.status = 429 if isinstance(error, TooManyGuesses) else self.status


@contextmanager
def at_field(name: str) -> Iterator[None]:
    """A refusal within becomes a `Fault` of this field."""
    try:
        yield
    except DccError as error:
        raise Fault(name, str(error)) from None


def _numeral(name: str, text: str) -> str:
    spellings = list(dict.fromkeys(reading.plain for reading in readings(text).values()))
    if not spellings:
        raise Fault(name, f'"{text}" is not a number.')
    if spellings[1:] and "." not in text:
        raise Fault(name, f"{text} can be read in two ways; write {' or '.join(spellings)}.")
    return spellings[0]


def _file_name(given: str) -> str:
    """The last part of a name that a browser gave, as any system can store it."""
    name = re.split(r"[/\\]", given)[-1].encode(errors="replace")[-150:].decode(errors="ignore")
    name = _NOT_IN_A_FILE_NAME.sub("", name) or "file"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
