"""Keeping participants unknown to each other: codes for names, and text that names nobody."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from chain.comparison.complex_values import ComplexComparison
from chain.comparison.description import Description
from chain.comparison.entry import ComparisonError
from chain.comparison.from_files import compare_files
from chain.comparison.matching import name_key
from chain.comparison.outcome import Comparison
from chain.comparison.report import Report, Section
from chain.context import Context
from dcc.errors import warn
from dcc.wording import listed
from dcc.workspace import Workspace

_Outcome = TypeVar("_Outcome", Comparison, ComplexComparison)
# So short a name in another letter case is an ordinary word.
_LONGEST_WORD = 3


def codes_of(report: Report) -> dict[str, str]:
    """By participant. A plan gives every one a code, or none."""
    about, labs = report.request.description, report.labs
    place = f"{about.file}, [codes]"
    codes = {report.lab(name, place): code for name, code in about.codes.items()}
    if codes and (lacking := [lab for lab in labs if lab not in codes]):
        raise ComparisonError(f"{place}: {listed(lacking)} has no code; give everyone a code.")
    taken = {name_key(name) for lab in labs for name in (lab, labs[lab])}
    for lab, code in codes.items():
        if name_key(code) in taken:
            raise ComparisonError(
                f"{place}: {code}, the code of {lab}, is a name or another's code; choose another."
            )
        taken.add(name_key(code))
    return codes


def screened(report: Report, secret: Iterable[str]) -> Description:
    """The plan's words, without each paragraph that names one of these participants."""
    about, labs, hidden = report.request.description, report.labs, set(secret)
    names = {name for lab in hidden for name in (lab, labs[lab])}
    issuers = set(map(name_key, names))
    details = (source.record.details for _, source in report.sources if source.record)
    names |= {each.id for each in details if name_key(each.issuer) in issuers}
    names |= {code for lab, code in codes_of(report).items() if lab in hidden}
    words = ((r"\s+".join(map(re.escape, name.split())), len(name)) for name in sorted(names))
    either = "|".join(f"(?i:{word})" if size > _LONGEST_WORD else word for word, size in words)
    pattern = re.compile(rf"(?<![^\W_])(?:{either or '(?!)'})(?![^\W_])")

    def kept(text: str) -> str:
        if not pattern.search(text):
            return text
        warn(
            f"The text that begins {' '.join(text.split())[:40]!r} names a participant, so those "
            "who may not know that name do not see it",
            "to show it to all, word it without the name",
            kind="details",
        )
        return ""

    def sections(given: Mapping[str, str]) -> dict[str, str]:
        texts = {
            heading: "\n\n".join(filter(None, map(kept, re.split(r"\n\s*\n", text))))
            for heading, text in given.items()
            if kept(heading)
        }
        return {heading: text for heading, text in texts.items() if text}

    return replace(
        about,
        title=kept(about.title),
        status=kept(about.status),
        measurand=kept(about.measurand),
        artefacts=list(filter(kept, about.artefacts)),
        reasons={lab: reason for lab, reason in about.reasons.items() if kept(reason)},
        text=sections(about.text),
        closing=sections(about.closing),
    )


def _by_code(rows: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(sorted(rows, key=lambda row: code_order(row.lab)))


def code_order(code: str) -> list[str]:
    """L2 comes before L10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", code)]


def _without_codes(notes: Iterable[str], participants: Iterable[Any]) -> tuple[str, ...]:
    """Everyone knows who measured twice, and who links to the key comparison."""
    code = "|".join(re.escape(participant.lab) for participant in participants)
    one = rf"(?<=[a-z,:] )(?:{code})(?!\w|\.\d)"

    def worded(found: re.Match[str]) -> str:
        return "some participants" if found[1] else "a participant"

    return tuple(re.sub(rf"{one}((?:, | and ){one})*", worded, note) for note in notes)


def _in_order(comparison: _Outcome) -> _Outcome:
    """The order of the inputs would tell who is who. It is changed only now, as seeds follow it."""
    participants, entries = _by_code(comparison.participants), _by_code(comparison.entries)
    notes = _without_codes(comparison.notes, participants)
    if isinstance(comparison, ComplexComparison):
        return replace(comparison, participants=participants, entries=entries, notes=notes)
    order = list(map(comparison.participants.index, participants))
    return replace(
        comparison,
        participants=participants,
        entries=entries,
        notes=notes,
        residuals=_by_code(comparison.residuals),
        correlation=comparison.correlation[np.ix_(order, order)],
    )


def _coded_section(section: Section) -> Section:
    audit, link = section.audit, section.link
    if link:
        notes = _without_codes(link.notes, link.participants)
        link = replace(link, participants=_by_code(link.participants), offsets={}, notes=notes)
    subsets = audit.subsets and replace(
        audit.subsets,
        subsets=tuple(
            replace(each, dropped=tuple(sorted(each.dropped, key=code_order)))
            for each in audit.subsets.subsets
        ),
    )
    coded = Section(_in_order(section.comparison), link)
    vars(coded)["audit"] = replace(
        audit,
        subsets=subsets,
        shared=(),
        traceable=(),
        changed=tuple(sorted(audit.changed, key=code_order)),
        left_out=tuple(sorted(audit.left_out, key=lambda each: code_order(each.name))),
    )
    return coded


def with_codes(report: Report, lab: Context | None) -> Report:
    """The same figures under codes, with no input, influence or certificate named."""
    request, codes = report.request, codes_of(report)
    if not codes:
        raise ComparisonError(
            "A version with codes needs a plan that gives each participant one, under [codes]."
        )
    about = replace(screened(report, codes), budgets=())
    request = replace(request, codes=codes, description=about, published=None, claims=None)
    # Its warnings have been given, with the names.
    with Workspace(lambda notice: None):
        found = compare_files(request, lab)
        sections = list(map(_coded_section, found.sections))
    return Report(request, [], {}, [], sections, complex=list(map(_in_order, found.complex)))
