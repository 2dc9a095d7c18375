"""Withdrawal and replacement. Only a certificate's signer, or a successor, can do either.

A notice or a replacement may arrive before the certificate that it concerns. It is kept as a claim,
and takes effect once the certificate is held and the authority can be checked.
"""

from datetime import date

from pydantic import BaseModel, ConfigDict, ValidationError

from archive_format.signatures import Notice, Signer, read_notice, sign_notice
from chain.importing.reading import ImportRefused, check_status
from chain.registry import Held, Registry
from chain.registry.authority import (
    cannot_be_judged,
    display_name,
    is_authorised_for,
    is_signed_by_another,
    issuer_name_mismatch,
    signers_of,
)
from chain.registry.state import LifeCycleError, name_of, recall_hint, state_clause
from chain.trust import judge, judge_signer
from dcc.certificate.fields import Digest, Text
from dcc.errors import FormatError, remedy

KIND = "withdrawal"


class Withdrawal(BaseModel):
    """A notice's content. Members that a later version adds are passed over."""

    model_config = ConfigDict(defer_build=True)

    issuer: Text
    id: Text
    digest: Digest
    date: date
    reason: Text | None = None

    @property
    def summary(self) -> str:
        return f"on {self.date}" + (f" ({self.reason.removesuffix('.')})" if self.reason else "")


def withdrawal_of(notice: Notice, source: str) -> Withdrawal:
    if notice.kind != KIND:
        hint = (
            remedy("add it to the trust list") if notice.kind == "rollover" else "update dcc-chain"
        )
        raise ImportRefused(f"{source} is a notice of {notice.kind}, not a certificate; {hint}.")
    try:
        return Withdrawal.model_validate(notice.content)
    except ValidationError as error:
        place = error.errors()[0]["loc"][0]
        raise FormatError(f'{source} is a withdrawal with no valid "{place}".') from None


def check_authority(registry: Registry, held: Held, signers: bytes, verb: str) -> None:
    """Refuse unless the laboratory that has these certificates may withdraw or replace one."""
    if is_authorised_for(registry, signers, held):
        return
    if held.own:
        raise LifeCycleError(
            f"{held.id} was signed with an earlier key that named no successor; before you {verb} "
            f"it, {remedy('sign it again and send out that copy', name=name_of(registry, held))}."
        )
    by = f"was signed by {held.signer}" if held.signer else "was not signed here"
    raise LifeCycleError(
        f"{display_name(held)} {by}, and only its signer or a successor can {verb} it."
    )


def write_notice(held: Held, reason: str | None, signer: Signer) -> bytes:
    reason = (reason or "").strip() or None
    try:
        content = Withdrawal(
            issuer=held.issuer, id=held.id, digest=held.digest, date=date.today(), reason=reason
        )
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise LifeCycleError(f"The reason cannot be used: {cause}.") from None
    return sign_notice(KIND, content.model_dump(mode="json", exclude_none=True), signer)


def take_notice(
    registry: Registry, notice: Notice, data: bytes, source: str, unverified: bool
) -> tuple[Held | None, bool]:
    """Gives the certificate if it is held, and whether anything changed."""
    withdrawal = withdrawal_of(notice, source)
    verdict = judge(notice.integrity, registry.trust)
    held = registry.certificates.with_digest(withdrawal.digest)
    if held and held.notice and registry.files[held.notice] == data:
        return held, False
    if verdict.status == "unsigned":
        raise ImportRefused(f"{source} is unsigned, and a withdrawal counts only if it is signed.")
    check_status(verdict, source, unverified and verdict.signer is not None)
    if held:
        may_withdraw = is_authorised_for(registry, verdict.certificates, held) or cannot_be_judged(
            held
        )
    else:
        may_withdraw = not issuer_name_mismatch(withdrawal.issuer, verdict.signer, registry.trust)
    if not may_withdraw:
        raise ImportRefused(
            f"{source} was signed by {verdict.signer}, who did not sign {withdrawal.id} and "
            "cannot withdraw it; if the issuer's key was changed, "
            f"{remedy('add its rollover to the trust list')}."
        )
    claims = registry.certificates.notices(withdrawal.digest)
    if (held and held.notice) or any(registry.files[file] == data for file, _, _ in claims):
        return held, False
    registry.enter(
        "notice",
        digest=withdrawal.digest,
        id=withdrawal.id,
        file=registry.files.add(data),
        signer=verdict.signer,
        signers=registry.files.add(verdict.certificates),
    )
    if held is None:
        registry.warn_after_commit(
            f"{source} withdraws {withdrawal.id} of {withdrawal.issuer}, which is not held; its "
            "authority will be checked when that certificate is imported."
        )
        return None, True
    apply_pending_notices(registry, held, announce=not held.own)
    return registry.certificates[held.number], True


def apply_pending_notices(registry: Registry, held: Held, announce: bool = False) -> None:
    """Give effect to the claims on a certificate that have authority.

    Anyone can sign a copy, and a claim that took effect on it would outlast the issuer's own.
    """

    def counts(signers: bytes) -> bool:
        if is_signed_by_another(registry, held):
            return False
        revoked = judge_signer(signers, registry.trust).status == "revoked"
        return not revoked and is_authorised_for(registry, signers, held)

    notices = [] if held.notice else registry.certificates.notices(held.digest)
    claimants = [] if held.replaced_by else registry.certificates.replacing(held.digest)
    if file := next((file for file, _, by in notices if counts(registry.files[by])), None):
        reason = _stored_withdrawal(registry, file).summary
        registry.enter("withdraw", digest=held.digest, id=held.id, file=file, reason=reason)
    standing = (each for each in claimants if each.quarantine is None)
    if by := next((each for each in standing if counts(signers_of(registry, each))), None):
        registry.enter("replace", digest=held.digest, id=held.id, by=by.digest)
    if announce and (file or by):
        now = registry.certificates[held.number]
        registry.warn_after_commit(
            f"{display_name(held)} {state_clause(registry, now)}.{recall_hint(registry, held)}"
        )
    elif announce and (notices or claimants):
        registry.warn_after_commit(
            f"A claim to withdraw or replace {display_name(held)} is ignored, as it is not known "
            "to come from its issuer or a successor."
        )


def _stored_withdrawal(registry: Registry, file: str) -> Withdrawal:
    notice = read_notice(registry.files[file], "A stored notice")
    if notice is None:
        raise FormatError(f"A stored notice is no notice; {remedy('check the registry')}.")
    return withdrawal_of(notice, "A stored notice")
