"""The registry at 1,000 and at 100,000 certificates, a chain 1,000 deep, and a batch with --each.

The certificates that fill the registry all cite one standard, which is the hard case: each lookup
of its influence could meet them all. They are unsigned copies of one real certificate under new
ids and identities, entered without being checked. All that is timed goes the ordinary way, and
opens the laboratory anew. Times are processor times, so they leave out waiting for the disk.
"""

import json
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from uuid import UUID, uuid4

import timing

import chain
import dcc
from archive_format.records import CertificateRecord
from archive_format.signatures import sign_json
from chain.trust import TrustEntry

ROUNDS = 15
FEW, MANY = 20, 200

BATCH = """
[certificate]
id = "batch"
[table]
file = "batch.csv"
key = "sensor"
[inputs]
reading = { column = "reading", u = 0.01 }
reference = { certificate = "standard" }
[model]
gain = "reading / reference"
"""


def against(lab: chain.Lab, above: str | None, id: str, out: Path | None = None) -> chain.Issued:
    own = dcc.ureal(1 if above is None else 0, 0.001, label="own")
    y = own if above is None else lab.result(above) + own
    return lab.certify({"y": y}, out, id=id, format="json")


def fill(lab: chain.Lab, template: chain.Issued, size: int) -> None:
    registry, text = lab.registry, json.dumps(template.record.tree)
    manifest = template.record.manifest
    own = [
        each.uid
        for each in (*manifest.influences, *manifest.intermediates)
        if each.origin and each.origin.id == "template"
    ]
    with registry.writing():
        for number in range(len(lab.certificates()), size):
            copy, id = text, f"filler-{number}"
            for uid in own:
                copy = copy.replace(f'"{uid}"', f'"{UUID(int=uuid4().int)}:1"')
            tree = json.loads(copy.replace('"template"', f'"{id}"'))
            record = CertificateRecord.of_tree(tree, id)
            facts = {"digest": record.digest, "issuer": record.details.issuer, "id": id}
            file = registry.files.add(sign_json(tree, None))
            registry.enter("import", record, file=file, status="unsigned", reason="", **facts)


def prepared(folder: Path, supplier: chain.Lab, files: list[Path], size: int) -> Path:
    with chain.Lab.create(folder, "Example Laboratory", "DE") as lab:
        lab.add_trust([TrustEntry.of(supplier.signer().certificate)])
        lab.import_files(files)
        fill(lab, against(lab, "standard", "template"), size)
    return folder


def least(paths: list[Path], work: Callable[[chain.Lab, int], object], rounds: int) -> list[float]:
    best = [float("inf")] * len(paths)
    for round in range(rounds):
        for at, path in enumerate(paths):
            start = time.process_time()
            with chain.Lab(path) as lab:
                work(lab, round)
            best[at] = min(best[at], time.process_time() - start)
    return best


def by_size(folder: Path, sizes: tuple[int, int]) -> None:
    with chain.Lab.create(folder / "supplier", "Example Institute", "DE") as supplier:
        cited = {"standard": None, "tier-1": "standard", "tier-2": "tier-1", "tier-3": "tier-2"}
        for name, count in (("few", FEW), ("many", MANY)):
            cited |= {name: None} | {f"{name}-{n}": name for n in range(count)}
        for id, above in (cited | {f"new-{n}": "standard" for n in range(ROUNDS)}).items():
            against(supplier, above, id, folder / f"{id}.json")
        files = [folder / f"{id}.json" for id in cited]
        paths = [prepared(folder / str(size), supplier, files, size) for size in sizes]
    works: dict[str, tuple[Callable[[chain.Lab, int], object], int]] = {
        "import": (lambda lab, n: lab.import_file(folder / f"new-{n}.json"), ROUNDS),
        "issue": (lambda lab, n: against(lab, "standard", f"own-{n}"), ROUNDS),
        "lookup": (lambda lab, n: lab.result("tier-3").u, ROUNDS),
        "trace": (lambda lab, n: lab.trace("tier-3"), ROUNDS),
        f"impact, {FEW} dependants": (lambda lab, n: lab.impact("few", shift=0.1), 5),
        f"impact, {MANY} dependants": (lambda lab, n: lab.impact("many", shift=0.1), 3),
    }
    rows = []
    for name, (work, rounds) in works.items():
        small, large = least(paths, work, rounds)
        rows.append([name, *map(timing.duration, (small, large)), timing.ratio(large / small)])
    timing.print_table(["Work", *(f"{size:,} held" for size in sizes), "Ratio"], rows)


def timed(name: str, work: Callable[[], object]) -> list[str]:
    start = time.process_time()
    work()
    return [name, timing.duration(time.process_time() - start)]


def deep(folder: Path, depth: int) -> None:
    last, file = str(depth), folder / "last.json"
    with chain.Lab.create(folder / "deep", "Example Institute", "DE") as lab:
        for level in range(1, depth):
            against(lab, str(level - 1) if level > 1 else None, str(level))
        with chain.Lab.create(folder / "user", "Example User", "DE") as user:
            user.add_trust([TrustEntry.of(lab.signer().certificate)])
            rows = [
                timed("issue the last", lambda: against(lab, str(depth - 1), last, file)),
                timed("import it elsewhere", lambda: user.import_file(file)),
                timed("trace it", lambda: lab.trace(last)),
            ]
            u = user.result(last).u
        above = len(lab.trace(last).ancestors)
    if above != depth - 1 or abs(u / (0.001 * depth**0.5) - 1) > 1e-12:
        raise SystemExit(f"The chain is wrong: u = {u}, with {above} above.")
    rows.append(["its file", f"{file.stat().st_size / 1e3:,.0f} kB"])
    timing.print_table([f"A chain {depth:,} deep", "Cost"], rows)


def each(folder: Path, sizes: tuple[int, int]) -> None:
    rows = []
    for size in sizes:
        lines = (f"S{n},{1 + n / size}" for n in range(size))
        (folder / "batch.csv").write_text("\n".join(["sensor,reading", *lines]))
        (folder / "batch.toml").write_text(BATCH)
        with chain.Lab.create(folder / f"batch-{size}", "Example Laboratory", "DE") as lab:
            against(lab, None, "standard")
            start = time.process_time()
            lab.issue_each(folder / "batch.toml", folder / f"out-{size}")
            rows.append([f"{size:,}", timing.duration((time.process_time() - start) / size)])
    timing.print_table(["Rows issued with --each", "For each signed XML certificate"], rows)


if __name__ == "__main__":
    quick = timing.is_quick(__doc__)
    warnings.simplefilter("ignore")
    timing.print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        by_size(Path(scratch), (300, 3_000) if quick else (1_000, 100_000))
        each(Path(scratch), (50, 200) if quick else (300, 3_000))
        deep(Path(scratch), 50 if quick else 1_000)
