"""A laboratory's standards. Each entry of the log gives the whole of one, and the last counts."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chain.registry import Registry
from chain.registry.certificates import folded
from chain.registry.log import Entry
from dcc.errors import DccError, remedy
from dcc.wording import nearest


class StandardError(DccError):
    """A standard cannot be registered, found or used."""


@dataclass(frozen=True)
class Standard:
    """A standard in the register. The held certificates of its serial number are its history.

    Attributes:
        name: By which jobs cite it.
        serial: Its serial number, as its certificates give it.
        interval: The months from one calibration to the next.
        manufacturers: Its maker's names, where another maker's item has the same serial number.
        model: Its type, likewise.
        left_out: The digests of certificates of that serial number that are not to count.
        drift: A job's table `drift`, which is used while the history is too short to give one.
        retired: Whether it is out of service, so that no job can cite it and it is never due.
        taken_back: The digests of certificates that count even if they name another customer.
    """

    name: str
    serial: str
    interval: int | None = None
    manufacturers: tuple[str, ...] = ()
    model: str | None = None
    left_out: tuple[str, ...] = ()
    drift: Mapping[str, str] | None = None
    retired: bool = False
    taken_back: tuple[str, ...] = ()


def standard_in(entry: Entry) -> Standard:
    facts: dict[str, Any] = {
        key: entry.facts[key] for key in Standard.__annotations__ if key in entry.facts
    }
    lists: dict[str, Any] = {
        key: tuple(facts.get(key, ())) for key in ("manufacturers", "left_out", "taken_back")
    }
    return Standard(**facts | lists)


def tidied(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def all_standards(registry: Registry) -> list[Standard]:
    entered = map(standard_in, registry.entries("standard"))
    return list({folded(each.name): each for each in entered}.values())


def named(registry: Registry, name: str) -> Standard | None:
    entries = registry.entries("standard", tidied(name))
    return standard_in(entries[-1]) if entries else None


def find_standard(registry: Registry, name: str) -> Standard:
    if standard := named(registry, name):
        return standard
    known = all_standards(registry)
    near = next((s.name for s in known if folded(s.serial) == folded(name)), None)
    near = near or nearest(name, (each.name for each in known))
    hint = f"did you mean {near}? If not, " if near else ""
    raise StandardError(f"There is no standard {name}; {hint}{remedy('add it to the register')}.")
