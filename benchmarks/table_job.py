"""`dcc eval` from a million-row CSV file to a CSV file, against only reading and writing them."""

import contextlib
import csv
import io
import tempfile
from pathlib import Path

import numpy as np
import timing

from archive_format.tables import read_table, write_table
from cli.main import command

SENSORS = 10_000

JOB = """
[table]
file = "readings.csv"

[inputs]
reading = { column = "reading", u = 0.01 }
gain = { value = 1.002, u = 0.001, dof = 20 }
offset = { value = 0.05, u = 0.005 }

[model]
T = "gain * reading - offset"
T_site = "mean(T, by=site)"
anomaly = "T - mean(T)"

[results]
"""


def write_readings(path: Path, rows: int) -> None:
    readings = np.random.default_rng(1).normal(20, 3, rows).tolist()
    lines = (f"S{i % SENSORS:05},site {i % 100},{x:.3f}\n" for i, x in enumerate(readings))
    path.write_text("sensor,site,reading\n" + "".join(lines), "utf-8")


def evaluate(job: Path, out: Path) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        command.main(["eval", str(job), "--out", str(out)], standalone_mode=False)


def copy_with_our_tables(source: Path, out: Path, results: dict[str, np.ndarray]) -> None:
    table = read_table(source.read_bytes(), source.name)
    table.numbers("reading")
    with out.open("wb") as stream:
        write_table(stream, {**table.contents(), **results}, "csv")


def copy_with_csv_module(source: Path, out: Path, results: dict[str, np.ndarray]) -> None:
    with source.open(newline="") as given, out.open("w", newline="") as written:
        reader, writer = csv.reader(given), csv.writer(written)
        writer.writerow([*next(reader), *results])
        rows = zip(reader, *(column.tolist() for column in results.values()), strict=True)
        writer.writerows((sensor, site, float(x), *more) for (sensor, site, x), *more in rows)


def compare(folder: Path, keys: list[str]) -> list[str]:
    source, job, out = folder / "readings.csv", folder / "job.toml", folder / "out.csv"
    job.write_text(JOB + "".join(f"{key} = {{}}\n" for key in keys), "utf-8")
    evaluate(job, out)
    # The peers write the very numbers that the job found.
    table = read_table(out.read_bytes(), out.name)
    results = {
        name: np.array(table.text(name, allow_empty=True))
        if name.startswith("unit(")
        else table.numbers(name)
        for name in table.columns[3:]
    }
    del table
    works = {
        "eval": lambda: evaluate(job, out),
        "ours": lambda: copy_with_our_tables(source, out, results),
        "csv": lambda: copy_with_csv_module(source, out, results),
    }
    took = timing.seconds(works, rounds=1)
    ratios = (timing.ratio(took["eval"] / took[peer]) for peer in ("ours", "csv"))
    return [", ".join(keys), timing.duration(took["eval"]), *ratios]


def main() -> None:
    quick = timing.is_quick(__doc__)
    rows = 100_000 if quick else 1_000_000
    timing.print_machine()
    with tempfile.TemporaryDirectory() as name:
        write_readings(Path(name, "readings.csv"), rows)
        cases = (["T"], ["T", "T_site", "anomaly"])
        lines = [compare(Path(name), keys) for keys in cases]
    print(f"{rows:,} rows. The ratios are to reading and writing alone; the aim is at most 2.\n")
    timing.print_table(["Results", "dcc eval", "To our tables", "To Python's csv"], lines)


if __name__ == "__main__":
    main()
