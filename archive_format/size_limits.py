"""How much a file may hold. Each limit is well above what a laboratory produces.

Those that guard against small hostile files can be lifted, since an honest file may exceed them
too. They are tested with `exceeds`, and their refusals end in `HOW_TO_LIFT`.
"""

import os
import re

from dcc.errors import FormatError

MAX_FILE_BYTES = 1 << 30
MAX_STREAM_BYTES = 256 << 20
MAX_SETTINGS_BYTES = 1 << 20
MAX_X509_BYTES = 32 << 20
MAX_X509_ITEMS = 1_000
MAX_LOGO_BYTES = 32 << 20
MAX_LOGO_PIXELS = 40_000_000
MAX_WORD_IN_PDF = 2_000
MAX_PROSE_IN_PDF = 200_000
MAX_DEPTH = 100
MAX_KEY_PARTS = 32
MAX_NAMESPACE_LENGTH = 300
MAX_ATTRIBUTES = 1_000
MAX_VECTOR_LENGTH = 20_000_000
MAX_FILE_ELEMENTS = 200_000_000
MAX_CORRELATED_GROUP = 5_000
MAX_PAIRS_IN_JOB = 1_125_000
MAX_ARRAY_AXES = 32
MAX_ARRAY_TERMS = 1_000
MAX_PLAIN_POINTS = 500_000
MAX_PLAIN_RESULTS = 50_000
MAX_PAPER_BYTES = 4 << 20
MAX_GTC_COMPONENTS = 5_000_000
MAX_COLUMNS = 16_384
MAX_REPEATED_TEXT_BYTES = 100 << 20
MAX_SIGNATURES = 10
MAX_REFERENCES = 40
MAX_CARRIED_CERTIFICATES = 50
MAX_TIMESTAMPS = 10

# Any file may hold this much, and a large one more, in proportion to its size.
ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO = 64 << 20, 50
ALWAYS_NODES, LEAST_BYTES_PER_NODE = 600_000, 10
MAX_NODES_PER_PACKED_BYTE = 2
ALWAYS_IN_RUNS, MAX_IN_RUNS_PER_CHARACTER = 20_000_000, 2
# A sheet is read as one rectangle, in which an empty cell costs as much as a full one.
MAX_EMPTY_CELLS, MAX_EMPTY_CELLS_IN_ALL = 1_000_000, 5_000_000
EMPTY_CELLS_FOR_EACH_FILLED = 10

HOW_TO_LIFT = "If you trust the file, set the environment variable DCC_SIZE_LIMITS to off"

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,]){_KEY_PART}(?:\.{_KEY_PART}){{{MAX_KEY_PARTS}}}", re.M)


def exceeds(amount: float, limit: int) -> bool:
    return amount > limit and os.environ.get("DCC_SIZE_LIMITS", "").strip().lower() != "off"


def size_fault(size: int, source: str, limit: int, kind: str) -> str | None:
    """`kind` is the kind of file that has a `limit` of its own."""
    if size > MAX_FILE_BYTES:
        return f"{source} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB."
    if exceeds(size, limit):
        scope = f" for {kind}" if kind else ""
        return f"{source} is larger than the limit of {limit >> 20} MiB{scope}. {HOW_TO_LIFT}."
    return None


def check_size(size: int, source: str, limit: int = MAX_FILE_BYTES, kind: str = "") -> None:
    if fault := size_fault(size, source, limit, kind):
        raise FormatError(fault)


def is_compact(rows: int, columns: int, filled: int, sheets: int = 1) -> bool:
    always = min(MAX_EMPTY_CELLS, MAX_EMPTY_CELLS_IN_ALL // sheets)
    return not exceeds(rows * columns - filled, max(always, EMPTY_CELLS_FOR_EACH_FILLED * filled))


def check_toml(text: str, source: str) -> None:
    """tomllib takes time and memory as the square of a key's parts."""
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise FormatError(
            f"{source}, line {line}: a key has more than the limit of {MAX_KEY_PARTS} dotted parts."
        )


def _nodes(data: bytes) -> int:
    """About how many elements and attributes XML has, or how many values JSON has."""
    if data[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        return data.count(b"<") - data.count(b"</") + data.count(b"=")
    return data.count(b",") + data.count(b"[") + data.count(b"{")


def check_nodes(data: bytes, source: str) -> None:
    """Before XML or JSON is parsed, since each node takes some hundred bytes of memory."""
    limit = max(ALWAYS_NODES, len(data) // LEAST_BYTES_PER_NODE)
    if len(data) > limit and exceeds(_nodes(data), limit):
        raise _too_many_nodes(source, limit)


def _too_many_nodes(source: str, limit: int) -> FormatError:
    return FormatError(
        f"{source} has more than the limit of {limit:,} elements and values for a file of its "
        f"size; split it. {HOW_TO_LIFT}."
    )


class Unpacking:
    """Counts what comes out of one packed file, against what a file of its size may hold."""

    def __init__(self, packed: int, source: str) -> None:
        self._source, self._bytes, self._nodes = source, 0, 0
        self._most_bytes = max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed)
        self._most_nodes = max(ALWAYS_NODES, MAX_NODES_PER_PACKED_BYTE * packed)

    def add_bytes(self, count: int) -> None:
        self._bytes += count
        if exceeds(self._bytes, self._most_bytes):
            raise FormatError(
                f"{self._source} unpacks to more than the limit of {self._most_bytes >> 20} MiB "
                "for a file of its size; take the certificates out of it, and give those. "
                f"{HOW_TO_LIFT}."
            )

    def add_nodes(self, data: bytes) -> None:
        self._nodes += _nodes(data)
        if exceeds(self._nodes, self._most_nodes):
            raise _too_many_nodes(self._source, self._most_nodes)
