"""The web application under load: twenty people at once, and its memory over 10,000 requests.

A real `dcc serve` is started on loopback. The people sign in, read every kind of page, and import
certificates, while a command issues beside them. It fails if any request does, if a certificate
is lost, or if the server's memory grows by more than a tenth. Memory is read on Linux only.
"""

import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar
from itertools import cycle, islice
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener
from uuid import uuid4

import timing
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

import chain
import dcc
from chain.trusting import trust_files

PEOPLE, PASSWORD = 20, "a long password"
PAGES = "/ /certificates/ /certificates/?q=S-1 /standards/ /review/ /calibrate/ /procedures/"
PAGES += " /comparisons/ /settings/ /settings/people /settings/trust /settings/log"


class Person:
    """Any answer but a page with the status 200 raises. Long work is waited for."""

    def __init__(self, origin: str, name: str) -> None:
        self.origin, self.times = origin, []
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        try:
            self.get("/")
        except OSError as sign_in:
            self.token = re.search('name="_csrf" value="(.*?)"', sign_in.read().decode())[1]
        self.post("/", _user=name, _password=PASSWORD)

    def get(self, path: str, **options: object) -> None:
        start = time.perf_counter()
        request = Request(self.origin + path, **options)
        while request:
            with self.opener.open(request, timeout=120) as answer:
                answer.read()
            request = answer.url if "Refresh" in answer.headers else None
        self.times.append(time.perf_counter() - start)

    def post(self, path: str, **fields: object) -> None:
        once = {} if "_user" in fields else {"_once": uuid4().hex}
        boundary, data = encode_multipart({"_csrf": self.token, **once, **fields})
        kind = f"multipart/form-data; boundary={boundary}"
        self.get(path, data=data, headers={"Content-Type": kind})

    def send_certificate(self, file: Path) -> None:
        with file.open("rb") as stream:
            self.post("/certificates/import", files=FileStorage(stream, file.name))


def prepare(folder: Path, each: int) -> tuple[list[str], list[list[Path]]]:
    """The addresses to read, and for each person some certificates to import."""
    with chain.Lab.create(folder / "institute", "Institute", "DE") as institute:
        files = [folder / f"S-{number}.xml" for number in range(PEOPLE * each + 1)]
        for file in files:
            institute.certify({"R": dcc.ureal(100, 0.01)}, file, id=file.stem)
    with chain.Lab.create(folder / "lab", "Laboratory", "DE") as lab:
        trust_files(lab, [folder / "institute" / "signer.pem"])
        lab.import_file(files.pop())
        standard = lab.result(f"S-{PEOPLE * each}")
        own = lab.certify({"R": standard + dcc.ureal(0, 0.02)}, id="A-0").certificate
        for number in range(PEOPLE):
            lab.people.add(f"Person {number}", "manager", PASSWORD)
            if not number:
                lab.people.sign_in("Person 0", PASSWORD)
    pages = [*PAGES.split(), f"/certificates/{own.digest}"]
    return pages, [files[number::PEOPLE] for number in range(PEOPLE)]


def at_once(folder: Path, origin: str, pages: list[str], files: list[list[Path]]) -> list[Person]:
    def work(number: int) -> Person:
        person = Person(origin, f"Person {number}")
        for file in files[number]:
            person.send_certificate(file)
            for page in pages:
                person.get(page)
        return person

    with ThreadPoolExecutor(PEOPLE) as pool, chain.Lab(folder / "lab") as lab:
        working = [pool.submit(work, number) for number in range(PEOPLE)]
        lab.people.sign_in("Person 0", PASSWORD)
        for number in range(1, 11):
            lab.certify({"R": dcc.ureal(1, 0.1)}, id=f"A-{number}")
            time.sleep(0.3)
        people = [each.result() for each in working]
        assert len(lab.certificates()) == sum(map(len, files)) + 12
        assert lab.check().is_whole
    times = sorted(each for person in people for each in person.times)
    slow = times[len(times) * 95 // 100]
    row = [len(times), 0, *map(timing.duration, (statistics.median(times), slow))]
    timing.print_table(["Requests by twenty at once", "Errors", "Median", "95 % within"], [row])
    return people


def resident(process: subprocess.Popen) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


def memory(process: subprocess.Popen, people: list[Person], pages: list[str], count: int) -> None:
    """One request in 10 is a form, which the server remembers, and about one in 100 has plots."""
    pages = [*pages[:-1] * 8, pages[-1]]
    turns, rows = enumerate(zip(cycle(people), cycle(pages))), []
    for part in range(1, 6):
        for number, (person, page) in islice(turns, count // 5):
            if number % 10:
                person.get(page)
            else:
                person.post("/demo/leave")
        rows.append((part * count // 5, resident(process)))
    shown = [(f"{done:,}", f"{size:.0f} MB", f"{size / rows[0][1]:.2f}") for done, size in rows]
    timing.print_table(["Requests", "Memory", "÷ the first"], shown)
    assert rows[-1][1] < 1.1 * rows[0][1]


def main() -> None:
    quick = timing.is_quick(__doc__)
    warnings.simplefilter("ignore")
    timing.print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pages, files = prepare(folder, 1 if quick else 3)
        serve = ["--lab", str(folder / "lab"), "serve", "--port", "0", "--no-browser"]
        command = [sys.executable, "-m", "cli", *serve]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                origin = process.stdout.readline().strip().removesuffix("/")
                people = at_once(folder, origin, pages, files)
                if sys.platform == "linux":
                    memory(process, people, pages, 1000 if quick else 10_000)
            finally:
                process.terminate()


if __name__ == "__main__":
    main()
