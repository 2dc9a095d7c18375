"""The laboratory's people: their roles, their passwords, and who is acting now.

A laboratory with no people asks for nobody. With people, every entry of the log names its person.
"""

import hashlib
import hmac
import os
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from chain.registry import Registry
from chain.registry.log import Action, Entry
from dcc.errors import DccError, remedy, warn
from dcc.wording import listed, nearest

Role: TypeAlias = Literal["technician", "signatory", "manager"]
ROLES: tuple[Role, ...] = get_args(Role)
Credentials: TypeAlias = Callable[[], tuple[str, str] | None]

MANAGERS: tuple[Role, ...] = ("manager",)
AUTHORISED: tuple[Role, ...] = ("signatory", "manager")
"""Who may sign without a review, where the laboratory allows that, and withdraw."""

# What anyone who is signed in may do is not listed.
_NEEDS: dict[str, tuple[str, tuple[Role, ...]]] = {
    "trust": ("change the trust list", MANAGERS),
    "distrust": ("change the trust list", MANAGERS),
    "scope": ("set the scope", MANAGERS),
    "issue": ("issue a certificate", AUTHORISED),
}
# The program also logs these by itself, as it opens a laboratory.
_AUTOMATIC = ("init", "status", "rules", "quarantine", "replace", "withdraw")
# 16 MB, five times over: one of the settings that OWASP's Password Storage Cheat Sheet gives.
_COST = (2**14, 8, 5)
_SHORTEST_PASSWORD, _LONGEST_NAME = 8, 100


class NotAllowed(DccError):
    """Nobody is signed in, or the person who is may not do this."""


@dataclass(frozen=True)
class Person:
    """One of a laboratory's people.

    Attributes:
        name: As certificates and the log give it.
        roles: One or more of "technician", "signatory" and "manager".
        is_active: False once the person is disabled.
        changed: The number of the log's last entry about this person.
    """

    name: str
    roles: tuple[Role, ...]
    is_active: bool
    changed: int


def from_environment() -> tuple[str, str] | None:
    name = os.environ.get("DCC_USER")
    return (name, os.environ.get("DCC_PASSWORD", "")) if name else None


def _person(entry: Entry) -> Person:
    facts = entry.facts
    return Person(facts["name"], tuple(facts["roles"]), facts["active"], entry.number)


def _hashed(password: str, salt: bytes, n: int, r: int, p: int) -> str:
    text = unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
    return f"scrypt${n}${r}${p}${salt.hex()}${hashlib.scrypt(text, salt=salt, n=n, r=r, p=p).hex()}"


class People:
    """A laboratory's people, and the one who is signed in. `Lab.people` is this.

    Args:
        registry: The laboratory's registry.
        credentials: Gives a name and a password when one is first needed.
    """

    def __init__(self, registry: Registry, credentials: Credentials = from_environment) -> None:
        self._registry, self.credentials = registry, credentials
        self._signed_in: Person | None = None
        registry.person_for = self._person_for

    def __bool__(self) -> bool:
        return bool(self._registry.database.row("SELECT 1 FROM subjects WHERE action = 'user'"))

    def all(self) -> list[Person]:
        """Return every person, the disabled too, in the order in which they were added."""
        return list({p.name: p for p in map(_person, self._registry.entries("user"))}.values())

    def named(self, name: str) -> Person | None:
        """Return the person with this `name`, in any case, or None."""
        entries = self._registry.entries("user", unicodedata.normalize("NFC", name))
        return _person(entries[-1]) if entries else None

    def sign_in(self, name: str, password: str) -> Person:
        """Act from now on as the person with this `name` and `password`, and return that person.

        Raises:
            NotAllowed: The name or the password is wrong, or the person is disabled.
        """
        person = self.named(name)
        sql = "SELECT hash FROM passwords WHERE name = ? ORDER BY entry DESC"
        # An unknown name costs the same time as a wrong password.
        unknown = ["$".join(map(str, ("scrypt", *_COST, "00", "")))]
        (stored,) = self._registry.database.row(sql, person.name if person else "") or unknown
        _, n, r, p, salt, _ = stored.split("$")
        tried = _hashed(password, bytes.fromhex(salt), int(n), int(r), int(p))
        if not (hmac.compare_digest(tried, stored) and person):
            raise NotAllowed("The name or the password is wrong.")
        return self.resume(person)

    def resume(self, person: Person) -> Person:
        """Act as a `person` who signed in earlier, as a server does for each request.

        Raises:
            NotAllowed: The person has since been disabled, or given other roles or a new password.
        """
        now = self.named(person.name)
        if now and not now.is_active:
            raise NotAllowed(f"{now.name} is disabled; ask a manager.")
        if now is None or now.changed != person.changed:
            raise NotAllowed(f"The account of {person.name} has changed; sign in again.")
        self._signed_in = now
        return now

    def acting(self, to: str, roles: Collection[Role] = ROLES) -> Person | None:
        """Return who is signed in, or None if the laboratory has no people.

        Args:
            to: What is to be done, for a refusal.
            roles: The person must have one of these.

        Raises:
            NotAllowed: Nobody is signed in, or the person has none of the roles.
        """
        if not self:
            return None
        if self._signed_in:
            person = self.resume(self._signed_in)
        elif given := self.credentials():
            person = self.sign_in(*given)
        else:
            raise NotAllowed(
                f"This laboratory has people with passwords, so to {to}, {remedy('sign in')}."
            )
        if not set(roles) & set(person.roles):
            raise NotAllowed(
                f"Only a {' or a '.join(roles)} can {to}, and {person.name} is a "
                f"{listed(person.roles)}."
            )
        return person

    def _person_for(self, action: Action) -> str | None:
        """Whatever path a change takes, it comes here as it is logged."""
        if action == "user" or (action in _AUTOMATIC and not self._signed_in):
            return self._signed_in.name if self._signed_in else None
        person = self.acting(*_NEEDS.get(action, ("change its registry", ROLES)))
        return person.name if person else None

    def add(self, name: str, roles: Role | Collection[Role], password: str) -> Person:
        """Add a person. The first must be a manager, and later ones are added by a manager.

        Args:
            name: As certificates are to give it.
            roles: One or more of "technician", "signatory" and "manager".
            password: Only its hash is kept, and not in the log.

        Raises:
            NotAllowed: The name is taken or unusable, or no manager is signed in.
        """
        name = " ".join(unicodedata.normalize("NFC", name).split())
        if not (name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
            raise NotAllowed(f"A name needs from 1 to {_LONGEST_NAME} printable characters.")
        self.acting("add a person", MANAGERS)
        with self._registry.writing():
            self.acting("add a person", MANAGERS)
            if taken := self.named(name):
                raise NotAllowed(
                    f"{taken.name} is already one of the people, and a name is never reused."
                )
            return self._enter(name, roles, True, password)

    def change(
        self,
        name: str,
        *,
        roles: Role | Collection[Role] | None = None,
        is_active: bool | None = None,
        password: str | None = None,
    ) -> Person:
        """Change a person, whose other sign-ins then end. Anyone can change their own password.

        Args:
            name: The person's name.
            roles: All the roles from now on.
            is_active: False disables the person, and True enables them again.
            password: A new password.

        Raises:
            NotAllowed: There is no such person, no manager is signed in, or none would be left.
        """
        acting = self.acting("change a person's entry")
        with self._registry.writing():
            if (person := self.named(name)) is None:
                near = nearest(name, (each.name for each in self.all()))
                raise NotAllowed(
                    f"There is no person {name}{f'; did you mean {near}?' if near else '.'}"
                )
            is_self = acting is not None and acting.name == person.name
            if not (is_self and roles is None and is_active is None):
                self.acting("change a person's entry", MANAGERS)
            is_active = person.is_active if is_active is None else is_active
            person = self._enter(
                person.name, person.roles if roles is None else roles, is_active, password
            )
        self._signed_in = person if is_self else self._signed_in
        return person

    def _enter(
        self, name: str, roles: Role | Collection[Role], is_active: bool, password: str | None
    ) -> Person:
        given = {roles} if isinstance(roles, str) else set(roles)
        if not given or given - set(ROLES):
            raise NotAllowed(f"A person's roles are one or more of {listed(ROLES)}.")
        if password == "":
            raise NotAllowed(f"{name} needs a password.")
        is_first = not self
        entry = self._registry.enter(
            "user",
            name=name,
            roles=[role for role in ROLES if role in given],
            active=is_active,
            password=None if password is None else "set",
        )
        if not any(person.is_active and "manager" in person.roles for person in self.all()):
            raise NotAllowed(
                "The first person must be a manager, who adds the others."
                if is_first
                else f"{name} is the only manager; make another first."
            )
        if password is not None:
            hashed = _hashed(password, os.urandom(16), *_COST)
            self._registry.database.insert("passwords", [(name, entry.number, hashed)])
            if len(password) < _SHORTEST_PASSWORD:
                warn(f"The password of {name} is short", "choose a longer one", kind="trust")
        return _person(entry)
