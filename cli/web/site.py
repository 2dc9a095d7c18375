"""All that a running server remembers between requests. None of it is written anywhere."""

import math
import secrets
import threading
import time
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, Literal, NamedTuple, TypeVar

from flask import Response

from chain.quality.people import Person

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
IDLE_SECONDS = 2 * 3600

_Value = TypeVar("_Value")


class Recent(Generic[_Value]):
    """Keeps at most `most` values, each until it has been unused for `seconds`."""

    def __init__(self, most: int, seconds: float) -> None:
        self._most, self.seconds = most, seconds
        self._values: dict[Hashable, tuple[float, _Value]] = {}
        self.lock = threading.RLock()

    def get(self, key: Hashable) -> _Value | None:
        with self.lock:
            used, value = self._values.pop(key, (0.0, None))
            if value is None or time.monotonic() - used >= self.seconds:
                return None
            return self.put(key, value)

    def put(self, key: Hashable, value: _Value) -> _Value:
        with self.lock:
            self._values.pop(key, None)
            self._values[key] = (time.monotonic(), value)
            if len(self._values) > self._most:
                del self._values[next(iter(self._values))]
            return value

    def all(self) -> dict[Hashable, _Value]:
        """Also those that are due to go."""
        with self.lock:
            return {key: value for key, (_, value) in self._values.items()}

    def clear(self) -> None:
        with self.lock:
            self._values.clear()

    def forget(self, key: Hashable) -> None:
        with self.lock:
            self._values.pop(key, None)


class Message(NamedTuple):
    tone: Literal["good", "warning", "bad"]
    text: str


@dataclass
class Session:
    """One sign-in. It has no person if it was opened by the token."""

    person: Person | None
    messages: list[Message] = field(default_factory=list)
    """For the next page."""


@dataclass
class Sending:
    """A form that was sent, and the page that it led to."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    location: str | None = None


@dataclass
class Task:
    """A request that goes on in a thread of its own."""

    title: str
    session: Session | None
    stage: str = ""
    address: str = ""
    """Of the page that was asked for, unless a form was sent."""
    is_handed_on: bool = False
    response: Response | None = None
    finished: threading.Event = field(default_factory=threading.Event)


class Upload(NamedTuple):
    """Files to import. Nothing of them is stored until someone has decided to rely on them."""

    by: str | None
    files: dict[str, bytes]
    correct: bool


class Site:
    """
    Args:
        folder: The laboratory's folder, or where one is to be made.
        hosts: The names by which browsers may ask for this server.
        is_public: Other computers can reach it, so nobody gets in without signing in.
    """

    def __init__(
        self, folder: Path, hosts: Collection[str] = LOOPBACK_NAMES, is_public: bool = False
    ) -> None:
        self.folder, self.hosts, self.is_public = folder.absolute(), hosts, is_public
        self.own_folder = self.folder
        """`folder` is another while the demo is open."""
        self.demo_opener: str | None = None
        """The form token of the browser that opened the demo, which alone may leave it."""
        self.token: str | None = None if is_public else secrets.token_urlsafe(24)
        self.opened: tuple[str, Session] | None = None
        """The cookie and session that the token was exchanged for, which do not expire."""
        self.lock = threading.Lock()
        self.sessions = Recent[Session](2000, IDLE_SECONDS)
        self.sendings = Recent[Sending](2000, 24 * 3600)
        self.tasks = Recent[Task](50, 3600)
        self.uploads = Recent[Upload](10, math.inf)
        self.guesses = Recent[tuple[int, float]](10_000, 3600)
        """For each guesser, the number of wrong guesses and the time of the last."""
        self.patience = 2.0
        """The seconds after which long work shows its progress."""

    @property
    def has_laboratory(self) -> bool:
        return (self.folder / "lab.toml").is_file()
