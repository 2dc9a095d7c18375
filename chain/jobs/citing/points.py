"""The points of one result of a held certificate, under what the user assumes of them."""

from functools import cached_property

import numpy as np

from archive_format.third_party.roles import Kind, kind_of
from archive_format.third_party.stated import convertible
from chain.jobs.citing import assumptions
from chain.jobs.citing.source import CitedCertificate
from chain.jobs.errors import JobError
from dcc.certificate import Result
from dcc.certificate.expansion import points
from dcc.errors import warn
from dcc.pooling import COMMON
from dcc.uncertain.array import UncertainArray
from dcc.uncertain.kinds import Floats, Integers, Number, estimate, is_complex, is_uncertain
from dcc.uncertain.real import UncertainReal
from dcc.units import ONE, Unit, convert, unit_as_written
from dcc.wording import point_at


def unit_of(result: Result) -> Unit:
    return unit_as_written(result.unit) if result.unit else ONE


def kind_of_result(result: Result) -> Kind | None:
    return kind_of(result.role, result.name or result.key)


def in_unit_of(old: Result, new: Result, number: Number) -> Number:
    """A number in the new result's unit, converted to the old one's. Raises UnitError."""
    if old.unit == new.unit:
        return number
    is_difference = old.difference or new.difference or kind_of_result(old) == "difference"
    return convert(number, unit_of(new), unit_of(old), is_difference)


class Points:
    """A scalar is a list of one point."""

    def __init__(
        self, source: CitedCertificate, result: Result, correlation: float | None = None
    ) -> None:
        self.source, self.result, self.r = source, result, correlation or 0.0
        self.name = f'"{result.key}" in {source.origin.id}'
        self.shape = np.shape(estimate(result.number))
        self.count = self.shape[0] if self.shape else 1
        self._is_stated = correlation is not None
        self._separate: tuple[str, Floats] | None = None

    @property
    def is_uncertain(self) -> bool:
        return is_uncertain(self.result.number) or self._separate is not None

    @property
    def correlation_is_unknown(self) -> bool:
        plain = self.source.plain
        if plain is None or not self.is_uncertain:
            return False
        return not self.shape or self.result.key in plain.uncorrelated or bool(self._separate)

    def take_uncertainty_from(self, key: str, k: float, relative: bool) -> None:
        """For a certificate that gives U only as a result of its own."""
        if self.is_uncertain or is_complex(self.result.number) or not self.source.plain:
            raise JobError(f"{self.name} is no real result without an uncertainty, so leave out U")
        column = self.source.result(key)
        unit = unit_of(column)
        sizes = np.abs(points(np.real(estimate(column.number))))
        if len(sizes) not in (1, self.count):
            raise JobError(f'"{key}" has {len(sizes)} values, but {self.name} has {self.count}')
        if not convertible(unit, ONE if relative else unit_of(self.result)):
            other = "U" if relative else "U_relative"
            raise JobError(f'the unit of "{key}" does not fit {self.name}; is {other} meant?')
        sizes = convert(sizes, unit, ONE if relative else unit_of(self.result), difference=True)
        own, is_difference = unit_of(self.result), kind_of_result(self.result) == "difference"
        if relative and (own.reference or (own.offset and not is_difference)):
            warn(
                f'"{key}" is taken as a part of the number of {own} of {self.name}, though a value '
                f"in {own} has no relative uncertainty, as its 0 is a convention",
                "if the certificate means another part, such as of the power, cite the value "
                "with exact = true and add its uncertainty as an input of its own",
                kind="unit",
            )
        values = points(self.result.number)
        self._separate = (key, sizes * (np.abs(values) if relative else np.ones(self.count)) / k)
        what = "relative expanded uncertainty" if relative else "expanded uncertainty"
        self.source.assume(
            self.result.key, f'"{key}" is taken as the {what} of {self.name}, with k = {k:g}.'
        )

    def take(self, positions: int | Integers) -> Number:
        """One point, or an array of them."""
        self._check_stated(np.atleast_1d(positions))
        number = self.as_stated(positions)
        if not self.correlation_is_unknown:
            if self._is_stated:
                cause = "says how its points are correlated" if self.is_uncertain else "is exact"
                raise JobError(f"{self.name} {cause}, so leave out correlation")
            return number
        self._assume_correlation()
        if self.r and is_complex(number):
            raise JobError(f"{self.name} is complex, so no one coefficient fits its points")
        if not self.r:
            return number
        return assumptions.correlated(number, self.r, self._common, self._remainders(positions))

    def _remainders(self, positions: int | Integers) -> Number:
        if isinstance(positions, int):
            return assumptions.remainder(self.as_stated(positions))
        distinct, where = np.unique(positions, return_inverse=True)
        return UncertainArray([self._remainders(at) for at in distinct.tolist()])[where]

    def as_stated(self, positions: int | Integers) -> Number:
        """With no correlation assumed."""
        if self._separate is None:
            return self.result.number[positions] if self.shape else self.result.number
        if not isinstance(positions, int):
            distinct, where = np.unique(positions, return_inverse=True)
            return UncertainArray([self.as_stated(at) for at in distinct.tolist()])[where]
        (column, u), key = self._separate, self.result.key
        label = f"{key}[{positions}]" if self.shape else key
        fields = ("separate", key, column, str(positions))
        influence = assumptions.derived_influence(
            self.source.origin, fields, label, f"From {column}"
        )
        return float(points(self.result.number)[positions]) + influence * float(u[positions])

    def _check_stated(self, positions: Integers) -> None:
        if self.source.plain is None:
            return
        k = self._separate[1] if self._separate else self.result.k
        values = np.ravel(np.asarray(estimate(self.result.number), dtype=complex))
        for what, entries in (("value", values), ("uncertainty", 1.0 if k is None else k)):
            gaps = np.isnan(np.broadcast_to(entries, self.count)[positions])
            if gaps.any():
                where = f" at {point_at(positions[gaps][0], to_cite=True)}" if self.shape else ""
                raise JobError(f"{self.name} states no {what}{where}")

    @cached_property
    def _peers(self) -> list[Result]:
        """The scalars of its kind, since some tables have a quantity for each cell."""
        unit = unit_of(self.result)
        return [
            own
            for own in self.source.results.values()
            if isinstance(own.number, UncertainReal) and unit_of(own).dimension == unit.dimension
        ]

    def _assume_correlation(self) -> None:
        if self.shape:
            subject = f"The points of {self.name} are"
        elif self._is_stated or len(self._peers) > 1:
            subject = f"{self.name} and its other results of that kind are"
        else:
            return
        how = f"correlated with r = {self.r:g}" if self.r else "independent"
        text = f"{subject} assumed to be {how}; the certificate does not say."
        self.source.assume(self.result.key, text, self.r)

    @cached_property
    def _common(self) -> UncertainReal:
        """A column of cells shares it with its cells, so that a point is the same by either key."""
        of_cells = self.result.key in self.source.cells and not self._separate
        if is_list := bool(self.shape) and not of_cells:
            every = [self.as_stated(at) for at in range(self.count)]
        else:
            every = [own.number for own in self._peers] or [self.as_stated(0)]
        uids, dof = assumptions.fingerprint(every)
        label = f"common to {self.result.key if is_list else 'its results'}"
        return assumptions.derived_influence(
            self.source.origin, ("common", *uids), label, COMMON, dof
        )
