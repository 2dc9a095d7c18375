"""Technical records: the job, procedure, raw files, people and software behind a certificate.

A record is stored in its certificate's transaction, and a batch shares one. None is ever exported
with a certificate.
"""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from chain.registry import Held, Registry
from chain.registry.log import sha256


class JobFiles(NamedTuple):
    """All that a job was read from, so that it can be loaded again with no folder."""

    job: str
    procedure: str | None
    """The name of the procedure's file among them, unless the job's own file holds it."""
    files: Mapping[str, bytes]

    def stored(self, registry: Registry) -> dict[str, object]:
        """Facts for an entry of the log."""
        hashes = {name: registry.files.add(data) for name, data in self.files.items()}
        return {"job": self.job, "procedure": self.procedure, "files": hashes}

    @classmethod
    def read(cls, registry: Registry, facts: Mapping[str, Any]) -> "JobFiles":
        files = {name: registry.files[file] for name, file in facts["files"].items()}
        return cls(facts["job"], facts.get("procedure"), files)


class TechnicalRecord(NamedTuple):
    facts: dict[str, Any]
    """The ids that were issued together, the options, what was cited, the people, the software."""
    job: JobFiles | None
    """None for a certificate that was made from a program's own numbers."""


@cache
def software() -> dict[str, str]:
    packages = {name: version(name) for name in ("dcc-chain", "numpy", "scipy", "mpmath")}
    return packages | {"python": platform.python_version(), "system": platform.system()}


def store_record(registry: Registry, record: TechnicalRecord) -> dict[str, object]:
    """Gives the facts that each of its certificates' entries must have."""
    text = json.dumps(record.facts, indent=2, ensure_ascii=False)
    job = record.job.stored(registry) if record.job else {}
    return {"record": registry.files.add(text.encode()), **job}


def issued_from(registry: Registry, kept: JobFiles, each: bool) -> Held | None:
    """A current certificate that was made from the very same files, under any names."""
    hashes = sorted(map(sha256, kept.files.values()))
    sql = "SELECT number FROM log WHERE action = 'issue' AND instr(facts, ?) ORDER BY number"
    for number in registry.database.column(sql, sha256(kept.files[kept.job])):
        facts, held = registry.log.entry(number).facts, registry.certificates[number]
        is_same = sorted(facts.get("files", {}).values()) == hashes and ("batch" in facts) == each
        if is_same and held.state == "current":
            return held
    return None


def record_of(registry: Registry, held: Held) -> TechnicalRecord | None:
    """None for a certificate that was imported, or issued by release 0.1.0."""
    facts = registry.facts_of(held)
    if "record" not in facts:
        return None
    job = JobFiles.read(registry, facts) if "job" in facts else None
    return TechnicalRecord(json.loads(registry.files[facts["record"]]), job)
