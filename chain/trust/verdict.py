"""A signature's status, from its integrity, the trust list and the time.

The rules:
- A signer is trusted if it is in the list, is named by a rollover there, or has a sound path to
  a CA there.
- It is verified if its path was valid and unrevoked at a time when the signature is known to have
  existed: now (or `at`), a trusted timestamp's time, or the registry's first verification.
  A signing time that the file merely claims is never read.
- A key that was retired counts as expired from that date. After any other revocation, only `at`
  or a trusted timestamp from before it leaves a signature verified.
- A signature of a form that cannot be checked is untrusted, and has no signer.
- Of several intact signatures the best decides, since each covers the whole document. Of equals it
  is the first, so that nobody becomes the signer by appending a signature.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

from cryptography import x509

from archive_format.signatures import Integrity, Signature, Timestamp, fingerprint, subject
from archive_format.signatures.x509_files import to_pem
from chain.trust.entries import TrustList
from chain.trust.paths import Path, may_timestamp, trusted_paths, unfit_to_sign, validity
from chain.trust.revocation import Revocation, revocations, unchecked
from chain.trust.rollover import Rollover

Status = Literal["verified", "untrusted", "expired", "revoked", "invalid", "unsigned"]

_BEST_FIRST = ("verified", "revoked", "expired", "untrusted")


@dataclass(frozen=True)
class Verdict:
    """`reason` and `revocation` are clauses, and `notes` are sentences.

    `certificates` is PEM, the signer's first: all that `judge_signer` and `has_authority` need.
    `timestamp` is the earliest that a trusted authority made. For a PDF, `pages` follows "the
    pages are", and `pages_signed` is whether the attachment's signer or a successor signed them.
    """

    status: Status
    reason: str
    signer: str | None = None
    fingerprint: str | None = None
    certificates: bytes = b""
    revocation_checked: bool = False
    revocation: str = "not checked"
    timestamp: datetime | None = None
    notes: tuple[str, ...] = ()
    pages: str | None = None
    pages_signed: bool | None = None


@dataclass(frozen=True)
class _Moment:
    """A time at which the signature existed, and how that is known."""

    time: datetime
    evidence: str
    outlasts_compromise: bool


def _day(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d}"


def _whose(certificate: x509.Certificate, path: Path) -> str:
    if certificate == path[0]:
        return "the signer's key certificate"
    return f"the certificate of {subject(certificate)}"


def _revoked_clause(revocation: Revocation, path: Path) -> str:
    whose, reason = _whose(revocation.certificate, path), revocation.reason.name.replace("_", " ")
    return f"{whose} was revoked from {_day(revocation.since)} ({reason})"


def _is_good(path: Path, revoked: list[Revocation], moment: _Moment) -> bool:
    start, end = validity(path)
    return start <= moment.time <= end and all(
        moment.time < each.since and (each.is_retirement or moment.outlasts_compromise)
        for each in revoked
    )


def _lapse(path: Path, revoked: list[Revocation], time: datetime) -> str:
    if revoked and revoked[0].since <= time:
        return _revoked_clause(revoked[0], path)
    for each in path:
        if time < each.not_valid_before_utc:
            return f"{_whose(each, path)} is not valid before {_day(each.not_valid_before_utc)}"
    first = min(path, key=lambda each: each.not_valid_after_utc)
    return f"{_whose(first, path)} expired on {_day(first.not_valid_after_utc)}"


def _compromise(path: Path, revoked: list[Revocation]) -> Verdict | None:
    for each in revoked:
        if not each.is_retirement:
            reason = _revoked_clause(each, path)
            return Verdict("revoked", reason, revocation_checked=True, revocation="checked")
    return None


def _judge_path(
    path: Path, signature: Signature, trust: TrustList, moments: list[_Moment]
) -> Verdict:
    revoked = revocations(path, signature.certificates, trust)
    good = next((moment for moment in moments if _is_good(path, revoked, moment)), None)
    if good is None and (verdict := _compromise(path, revoked)):
        return verdict
    gap = unchecked(path, signature.certificates, trust, (good or moments[0]).time)
    if good is None:
        verdict = Verdict("expired", _lapse(path, revoked, moments[0].time))
    else:
        through = f" through {subject(path[-1])}" if len(path) > 1 else ""
        notes = tuple(f"Later, {_revoked_clause(each, path)}." for each in revoked[:1])
        verdict = Verdict("verified", f"the signer is trusted{through}{good.evidence}", notes=notes)
    revocation = f"not checked: {gap}" if gap else "checked"
    return replace(verdict, revocation_checked=gap is None, revocation=revocation)


def _vouches(stamp: Timestamp, trust: TrustList) -> bool:
    """A stolen authority's key can write any time, so no moment outlasts its compromise."""
    moment = _Moment(stamp.time, "", outlasts_compromise=False)
    return may_timestamp(stamp.certificates[0]) and any(
        _is_good(path, revocations(path, stamp.certificates, trust), moment)
        for path in trusted_paths(stamp.certificates, trust.certificates)[0]
    )


def _moments(
    stamped: list[datetime], at: datetime | None, verified_at: datetime | None
) -> list[_Moment]:
    asked = (
        _Moment(at, f", and its certificate was good on {_day(at)}", outlasts_compromise=True)
        if at
        else _Moment(datetime.now(UTC), "", outlasts_compromise=False)
    )
    earlier = [
        _Moment(time, f", and its certificate was good when timestamped on {_day(time)}", True)
        for time in stamped
    ]
    if verified_at:
        evidence = f", and its certificate was good when verified here on {_day(verified_at)}"
        earlier.append(_Moment(verified_at, evidence, outlasts_compromise=False))
    return [asked, *(moment for moment in earlier if moment.time <= asked.time)]


def standing_rollovers(trust: TrustList) -> list[Rollover]:
    """The trust list's rollovers, less those that go back to a compromised key."""
    standing, void = list(trust.rollovers), []
    for each in trust.rollovers:
        signature = each.old_signature
        stamped = [stamp.time for stamp in signature.timestamps if _vouches(stamp, trust)]
        for found in revocations((each.old,), signature.certificates, trust):
            if not found.is_retirement and not any(time < found.since for time in stamped):
                void.append(each)
    while void:
        fallen = void.pop()
        if fallen in standing:
            standing.remove(fallen)
            void += [each for each in standing if each.old == fallen.new]
    return standing


def _rank(verdict: Verdict) -> int:
    return _BEST_FIRST.index(verdict.status)


def _judge_signer(signature: Signature, trust: TrustList, moments: list[_Moment]) -> Verdict:
    signer = signature.certificates[0]
    paths, fault = trusted_paths(signature.certificates, trust.certificates)
    if not paths and any(signer == each.new for each in standing_rollovers(trust)):
        paths = [(signer,)]
    unfit = unfit_to_sign(*paths[0]) if paths else unfit_to_sign(signer)
    if fit := [path for path in paths if not unfit_to_sign(*path)]:
        verdicts = [_judge_path(path, signature, trust, moments) for path in fit]
        return min(verdicts, key=lambda each: (_rank(each), not each.revocation_checked))
    revoked = revocations((signer,), signature.certificates, trust)
    unknown = "neither the signer nor a CA above it is in the trust list"
    return _compromise((signer,), revoked) or Verdict("untrusted", unfit or fault or unknown)


def _judge_signature(
    signature: Signature, trust: TrustList, at: datetime | None, verified_at: datetime | None
) -> Verdict:
    stamped, notes = [], list(signature.notes)
    for stamp in signature.timestamps:
        if _vouches(stamp, trust):
            stamped.append(stamp.time)
        else:
            notes.append(
                f"A timestamp of {_day(stamp.time)} was ignored: its authority, "
                f"{subject(stamp.certificates[0])}, is not trusted for timestamps at that date."
            )
    verdict = _judge_signer(signature, trust, _moments(stamped, at, verified_at))
    return replace(
        verdict,
        signer=subject(signature.certificates[0]),
        fingerprint=fingerprint(signature.certificates[0]),
        certificates=to_pem(signature.certificates),
        timestamp=min(stamped, default=None),
        notes=(*verdict.notes, *notes),
    )


def _aware(time: datetime | None) -> datetime | None:
    return time.replace(tzinfo=UTC) if time and time.tzinfo is None else time


def judge(
    integrity: Integrity,
    trust: TrustList,
    *,
    at: datetime | None = None,
    verified_at: datetime | None = None,
) -> Verdict:
    """The status now, or `at` another time. A time with no zone is UTC.

    `verified_at` is when the laboratory's own registry first found this same file verified.
    """
    if integrity.state == "not checked":
        return Verdict("untrusted", integrity.reason)
    if integrity.state != "intact":
        return Verdict(integrity.state, integrity.reason)
    verdicts = [
        _judge_signature(each, trust, _aware(at), _aware(verified_at))
        for each in integrity.signatures
    ]
    best = min(verdicts, key=_rank)
    others = [f"Also signed by {v.signer}: {v.status}." for v in verdicts if v is not best]
    return replace(best, notes=(*best.notes, *others, *integrity.notes))


def judge_signer(
    certificates: bytes,
    trust: TrustList,
    *,
    at: datetime | None = None,
    verified_at: datetime | None = None,
) -> Verdict:
    """Judge again from an earlier verdict's `certificates`, without the file or its timestamps."""
    if not certificates:
        return Verdict("unsigned", "it has no signature")
    signature = Signature(tuple(x509.load_pem_x509_certificates(certificates)))
    return _judge_signature(signature, trust, _aware(at), _aware(verified_at))
