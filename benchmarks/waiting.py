"""Where users wait: for a command to start, and for work that could grow faster than its size.

On Linux or macOS, where the processor time of a child process can be read.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import GTC
import numpy as np
import registry
import timing

import chain
import dcc
from chain.jobs import evaluate, load_job
from chain.trust import TrustEntry

SMALL = """
[certificate]
id = "{id}"
[inputs]
R_s = {{ value = 10000.053, U = 0.005, k = 2, unit = "Ω" }}
drift = {{ value = 0.02, u = 0.006, unit = "Ω" }}
ratio = {ratio}
[model]
R = "(R_s + drift) * ratio"
"""
RATIOS = {
    "type B only": "{ value = 1.0000105, u = 7e-8 }",
    "with type A": "{ readings = [1.0000104, 1.0000107, 1.0000106, 1.0000103, 1.0000105] }",
}


def process_seconds(folder: Path, *arguments: str) -> float:
    # An installed product has its compiled files.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    before = os.times()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    after = os.times()
    return after[2] + after[3] - before[2] - before[3]


def starting(folder: Path, rounds: int) -> None:
    chain.Lab.create(folder, "Example Laboratory", "DE").close()
    times: dict[tuple[str, str], list[float]] = {}
    baseline = []
    for round_ in range(rounds):
        baseline.append(process_seconds(folder, "-c", "import GTC"))
        for n, (kind, ratio) in enumerate(RATIOS.items()):
            id = f"C-{round_}-{n}"
            (folder / "job.toml").write_text(SMALL.format(id=id, ratio=ratio), "utf-8")
            issue = f"issue job.toml -o {id}.xml"
            for words in ("eval job.toml", issue, f"verify {id}.xml", f"show {id}.xml"):
                spent = process_seconds(folder, "-m", "cli", *words.split())
                times.setdefault((words.split()[0], kind), []).append(spent)
    rows = [
        [name, *(timing.ratio(min(times[name, kind]) / min(baseline)) for kind in RATIOS)]
        for name in ("verify", "show", "eval", "issue")
    ]
    timing.print_table([f"Time ÷ `import GTC` ({timing.duration(min(baseline))})", *RATIOS], rows)


def running_sum(folder: Path, lines: int) -> dict[str, float]:
    inputs = (f"x{n} = {{ value = 1.0, u = 0.1 }}" for n in range(lines))
    model = (f's{n} = "s{n - 1} + x{n}"' for n in range(1, lines))
    text = [
        "[inputs]",
        *inputs,
        "[model]",
        's0 = "x0"',
        *model,
        "[results]",
        f"s{lines - 1} = {{}}",
    ]
    (job := folder / "sum.toml").write_text("\n".join(text))
    work = {"A job that is a running sum": lambda: evaluate(load_job(job))}
    return timing.seconds(work, rounds=2)


def batch(folder: Path, size: int) -> Callable[[], dict[str, float]]:
    """Issues the certificates. Each call of what it returns takes them into a new laboratory."""
    rows = (f"S{n},{1 + n / size}" for n in range(size))
    (folder / "batch.csv").write_text("\n".join(["sensor,reading", *rows]))
    (folder / "batch.toml").write_text(registry.BATCH)
    with chain.Lab.create(folder / f"maker-{size}", "Maker", "DE") as maker:
        registry.against(maker, None, "standard", folder / f"standard-{size}.json")
        maker.issue_each(folder / "batch.toml", out := folder / f"out-{size}")
    files = sorted(out.glob("*.xml"))
    cited = (f'g{n} = {{ certificate = "{file.stem}" }}' for n, file in enumerate(files))
    total = ", ".join(f"g{n}" for n in range(size))
    text = ["[inputs]", *cited, "[model]", f'y = "mean([{total}])"']
    (job := folder / f"citing-{size}.toml").write_text("\n".join(text))

    def take() -> dict[str, float]:
        with chain.Lab.create(tempfile.mkdtemp(dir=folder), "User", "DE") as user:
            user.add_trust([TrustEntry.of(maker.signer().certificate)])
            start = time.process_time()
            for file in files:
                user.import_file(file)
            imported = time.process_time()
            evaluate(load_job(job), user)
            return {
                "Importing `--each` certificates": imported - start,
                "Citing them all in one job": time.process_time() - imported,
            }

    return take


def growth(folder: Path, size: int, rounds: int) -> None:
    """The two sizes take turns, and the median of each counts."""
    batches = {n: batch(folder, n) for n in (size, 10 * size)}
    runs = [[running_sum(folder, n) | take() for n, take in batches.items()] for _ in range(rounds)]
    small, large = ({k: median(run[at][k] for run in runs) for k in runs[0][at]} for at in (0, 1))
    rows = [[k, timing.duration(large[k]), timing.ratio(large[k] / small[k])] for k in small]
    timing.print_table(["Work", f"Time for {10 * size:,}", f"÷ time for {size:,}"], rows)


def recall(folder: Path, depth: int) -> None:
    with chain.Lab.create(folder, "Example Institute", "DE") as lab:
        for level in range(depth):
            registry.against(lab, str(level - 1) if level else None, str(level))
        lab.certify({"y": dcc.ureal(1.5, 0.01)}, id="corrected", replaces="0")
    rows = []
    for name, shift in {"a shift": 0.5, "a replacement": None}.items():
        (own,) = registry.least([folder], lambda lab, _, s=shift: lab.impact("0", shift=s), 3)
        words = ["-m", "cli", "impact", "0", *([f"--shift={shift}"] if shift else [])]
        command = min(process_seconds(folder, *words) for _ in range(3))
        rows.append([name, *map(timing.duration, (own, command))])
    timing.print_table([f"Impact, {depth} deep", "`Lab.impact`", "`dcc impact`"], rows)


def line_fits() -> None:
    rows = []
    for size in (10, 1_000):
        x = np.arange(size, dtype=float).tolist()
        y = (2 * np.array(x) + np.random.default_rng(1).normal(size=size)).tolist()
        works = {m.__name__: lambda m=m, x=x, y=y: m.type_a.line_fit(x, y) for m in (dcc, GTC)}
        times = timing.seconds(works)
        rows.append([f"{size:,}", timing.ratio(times["dcc"] / times["GTC"])])
    timing.print_table(["Points of a type A line fit", "Time ÷ GTC's"], rows)


if __name__ == "__main__":
    quick = timing.is_quick(__doc__)
    warnings.simplefilter("ignore")
    timing.print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        starting(Path(scratch) / "lab", 2 if quick else 9)
        growth(Path(scratch), *((20, 3) if quick else (100, 5)))
        recall(Path(scratch) / "recall", 50 if quick else 200)
        line_fits()
