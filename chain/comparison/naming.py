"""Short names and codes in the place of the names that the inputs give."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from chain.comparison.entry import ComparisonError, Entry, Options
from chain.comparison.matching import find_lab, name_key


class Names:
    """A laboratory may be meant by either of its names."""

    def __init__(self, short_names: Mapping[str, str], codes: Mapping[str, str]) -> None:
        self._codes = {name_key(lab): code for lab, code in codes.items()}
        self._given = short_names
        self._short = {name_key(full): short for full, short in short_names.items()}
        self._full = {name_key(short): full for full, short in short_names.items()}

    def short(self, name: str) -> str:
        short = self._short.get(name_key(name), name)
        return self._codes.get(name_key(short), short)

    def full(self, name: str) -> str:
        return name if name_key(name) in self._short else self._full.get(name_key(name), name)

    def check(self, labs: Iterable[str], context: str = "No short name can be given") -> None:
        """Two laboratories under one name would be taken for one that measured twice."""
        distinct = {name_key(lab): lab for lab in labs}
        for full in self._given:
            find_lab(full, distinct.values(), context)
        seen: dict[str, str] = {}
        for lab in distinct.values():
            if (other := seen.setdefault(name_key(self.short(lab)), lab)) != lab:
                raise ComparisonError(
                    f"{context}: {other} and {lab} would both be {self.short(lab)}; give each "
                    "its own."
                )

    def renamed(self, entries: Sequence[Entry]) -> list[Entry]:
        return [replace(e, lab=self.short(e.lab), full_name=e.lab) for e in entries]

    def options(self, options: Options, *, in_full: bool = False) -> Options:
        name = self.full if in_full else self.short
        assigned = options.assigned and name(options.assigned)
        return replace(options, exclude=list(map(name, options.exclude)), assigned=assigned)
