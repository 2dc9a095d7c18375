"""An input that is a result of a registered standard, from the certificate in force on the day."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Self

from pydantic import Field, PlainValidator, ValidationError, model_validator
from pydantic.json_schema import SkipJsonSchema

from archive_format.records.tree import first_fault
from chain.jobs.citing.loader import Loader
from chain.jobs.citing.prediction import StatedDrift
from chain.jobs.errors import JobError
from chain.jobs.inputs.base import InputContext, Supplied
from chain.jobs.inputs.cited import Cited
from chain.jobs.inputs.drifted import EXAMPLE, Use, predicted
from chain.jobs.sections.values import Name
from chain.registry import Held, Registry
from chain.registry.state import LifeCycleError, reason_unusable
from chain.standards.history import Calibration, history_of
from chain.standards.register import Standard, find_standard, named
from chain.standards.usage import in_force
from dcc.certificate import Assumption
from dcc.errors import remedy
from dcc.wording import listed, nearest


def _drift(value: object) -> bool | StatedDrift:
    if isinstance(value, bool | StatedDrift):
        return value
    if not isinstance(value, dict):
        raise ValueError(f"it must be true, false, or a table such as {EXAMPLE}")
    try:
        return StatedDrift.model_validate(value)
    except ValidationError as error:
        raise ValueError(first_fault(error)) from None


_Drift = Annotated[
    bool | StatedDrift, PlainValidator(_drift, json_schema_input_type=bool | StatedDrift)
]


class FromStandard(Cited):
    certificate: SkipJsonSchema[Name] = ""
    standard: Name | None = Field(None, description="The name of a standard in the register.")
    standard_or_certificate: Name | None = Field(
        None, description="A standard's name or else a certificate's id, as a worksheet gives it."
    )

    drift: _Drift = Field(
        False, description="true predicts its value on the job's date; a table states a drift."
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = [*self.given("standard", "standard_or_certificate")]
        if len(sources := sources + ["certificate"] * bool(self.certificate)) > 1:
            raise ValueError(f"give {sources[0]} or {sources[1]}, not both")
        if self.drift and self.equipment:
            raise ValueError("equipment takes no value, so leave out drift")
        if sources in ([], ["certificate"]):
            raise ValueError('drift needs a history, so cite a standard, as in standard = "SR-1"')
        return self

    def supply(self, name: str, context: InputContext) -> Supplied:
        called, lab = self.standard or self.standard_or_certificate or "", context.lab
        if not isinstance(lab, Loader):
            raise JobError(f"it cites {called}, and that needs a laboratory; {remedy('give one')}")
        if self.standard is None and not _is_standard(lab.registry, called):
            if self.drift:
                raise JobError(
                    f"drift needs a history, but {called} is no standard in the register"
                )
            return self._citing(called, self.issuer, self.result).supply(name, context)
        standard, job = find_standard(lab.registry, called), context.certificate
        if standard.retired:
            raise JobError(f"{standard.name} is retired; use another, or cite its certificate")
        day = (job and (job.date or job.end or job.begin or job.issued)) or date.today()
        # A correction of a standard's own calibration must not rest on what it corrects.
        history = history_of(
            lab.registry, standard, lambda held: bool(held.own and job and held.id == job.replaces)
        )
        calibration, lapse = in_force(standard, history, day, lab.force)
        held, key = self._source(standard, calibration)
        if not lab.force and (fault := reason_unusable(lab.registry, held)):
            raise LifeCycleError(
                f"{held.id}, the calibration of {standard.name} that would be in force on {day}, "
                f"{fault}; import its replacement or, if the one before it still holds, "
                f"{remedy('leave it out', name=standard.name, id=held.id)}."
            )
        cited = self._citing(held.id, held.issuer, key)
        if self.drift:
            use = Use(lab, standard, history, calibration, day)
            supplied = predicted(cited, self.drift, use, name, context)
        else:
            supplied = cited.supply(name, context)
        return _with_lapse(supplied, held, calibration, day, lapse) if lapse else supplied

    def _citing(self, id: str, issuer: str | None, key: str | None) -> Cited:
        keys = {name: getattr(self, name) for name in Cited.model_fields}
        keys |= {"certificate": id, "issuer": issuer, "result": key}
        return Cited.model_construct(**keys)

    def _source(self, standard: Standard, calibration: Calibration) -> tuple[Held, str | None]:
        """A key that no result has may be that of a curve or a column, or else is refused later."""
        found = calibration.as_left(self.result)
        if self.issuer:
            found = [e for e in found if self.issuer.casefold() in e.certificate.issuer.casefold()]
        holders = list({each.certificate.digest: each.certificate for each in found}.values())
        holders = holders or list(calibration.certificates)
        if len(holders) > 1:
            raise JobError(
                f"{listed(held.id for held in holders)} each calibrate {standard.name} on "
                f"{calibration.day}; give a result that only one has, or "
                f"{remedy('leave one out', name=standard.name)}"
            )
        (held,), key = holders, found[0].result.key if len(found) == 1 else self.result
        if self.issuer and self.issuer.casefold() not in held.issuer.casefold():
            raise JobError(
                f'{standard.name} has {held.id} in force, which is not from "{self.issuer}"; '
                "leave out issuer"
            )
        if self.result != key and self.result in held.summary.results:
            raise JobError(
                f'"{self.result}" in {held.id} is {standard.name} as it was found, and it has been '
                f'adjusted since; give result = "{key}"'
            )
        return held, key


def _is_standard(registry: Registry, text: str) -> bool:
    """Otherwise it is a certificate's id, or that of a batch."""
    standard, certificates = named(registry, text), registry.certificates.called(text)
    if standard and certificates:
        raise JobError(
            f"{text} is the name of a standard and also the id of a certificate; in a job, write "
            f'{{ standard = "{text}" }} or {{ certificate = "{text}" }}, and in a worksheet '
            f"give the certificate's digest, {certificates[-1].digest[:12]}"
        )
    if not (standard or certificates):
        names = {entry.facts["name"] for entry in registry.entries("standard")}
        if near := nearest(text, names):
            raise JobError(f"{text} is no standard and no certificate; did you mean {near}?")
    return standard is not None


def _with_lapse(
    supplied: Supplied, held: Held, calibration: Calibration, day: date, lapse: str
) -> Supplied:
    """The due date goes into the citation, so that any laboratory's trace finds the gap."""
    due = {"due": calibration.due} if calibration.day <= day else {}
    citations = [
        cited.model_copy(update=due) if cited.digest == held.digest else cited
        for cited in supplied.citations
    ]
    used = next(cited.results[0] for cited in citations if cited.digest == held.digest)
    text = f'{lapse}. "{used}" in {held.id} is taken to hold on that day.'
    said = Assumption(issuer=held.issuer, id=held.id, result=used, text=text)
    return replace(supplied, citations=tuple(citations), assumptions=(*supplied.assumptions, said))
