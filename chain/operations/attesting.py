"""Marking an unsigned certificate as checked against its original."""

from chain.context import Context
from chain.registry import Held, RegistryError
from chain.registry.authority import display_name
from dcc.errors import remedy

_LONGEST_NAME = 100


def attest(
    lab: Context, id: str, by: str | None = None, *, issuer: str | None = None, revoke: bool = False
) -> Held:
    """Mark an unsigned certificate as checked against its original, and return it.

    The mark belongs to the content, so a corrected copy has to be checked again.

    Args:
        id: The certificate's id.
        by: Who checked it. In a laboratory with people, it is whoever is signed in.
        issuer: Its issuer's name, where two issuers use one id.
        revoke: Take the mark away.

    Raises:
        DccError: It is signed or no longer current, or nobody is named.
    """
    held = lab.certificate(id, issuer)
    person, registry = lab.people.acting("mark a certificate as checked"), lab.registry
    name = " ".join((by or "").split())
    if person and name and lab.people.named(name) != person:
        raise RegistryError(f"{person.name} is signed in, and cannot answer for a check by {name}.")
    name = person.name if person else name
    if not revoke and not (name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
        raise RegistryError(f"A check needs a person; {remedy('name who made it')}.")
    with registry.writing():
        held = registry.certificates[held.number]
        if not revoke and (held.status != "unsigned" or held.state != "current"):
            raise RegistryError(
                f"{display_name(held)} is {held.status if held.state == 'current' else held.state}"
                ", and only a current certificate that has no signature can be marked as checked."
            )
        if held.checked_by != (mark := None if revoke else name):
            registry.enter("attest", digest=held.digest, id=held.id, checked_by=mark)
        return registry.certificates[held.number]
