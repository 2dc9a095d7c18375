"""Definitions to records and back."""

import math
import weakref
from typing import Any
from uuid import UUID

import numpy as np

from archive_format.records.influences import (
    BlockRecord,
    CorrelationsRecord,
    Described,
    InfluenceRecord,
    IntermediateRecord,
)
from archive_format.records.manifest import Manifest
from archive_format.records.numbers import NumberRecord
from archive_format.records.vectors import distinct
from dcc.uncertain.block import NO_ENSEMBLE, Elements
from dcc.uncertain.definitions import BlockDefinition, Definitions, InfluenceDefinition
from dcc.uncertain.metadata import ErrorLimits, Metadata, Origin
from dcc.uncertain.uid import format_uid, parse_uid

_SAME_IN_BOTH = ("unit", "description", "distribution", "shape", "type", "result", "stated_unit")
# By the id of a manifest, for as long as that lives. A record of vectors has no hash.
_decoded: dict[int, Definitions] = {}


def manifest_of(definitions: Definitions, numbers: list[NumberRecord]) -> Manifest:
    correlations = None
    if definitions.correlations:
        first, second, r = map(np.array, zip(*sorted(definitions.correlations), strict=True))
        correlations = CorrelationsRecord(first=first, second=second, r=r)
    return Manifest(
        influences=tuple(map(_influence_record, definitions.influences)),
        correlations=correlations,
        blocks=tuple(map(_block_record, definitions.blocks)),
        intermediates=tuple(map(_intermediate_record, definitions.intermediates)),
        numbers=tuple(numbers),
    )


def definitions_of(manifest: Manifest) -> Definitions:
    """What a manifest defines, as plain data that all callers share. Nothing is linked."""
    if id(manifest) not in _decoded:
        _decoded[id(manifest)] = _definitions(manifest)
        weakref.finalize(manifest, _decoded.pop, id(manifest), None)
    return _decoded[id(manifest)]


def _definitions(manifest: Manifest) -> Definitions:
    return Definitions(
        [_influence(record) for record in manifest.influences],
        [_intermediate(record) for record in manifest.intermediates],
        [_block(record) for record in manifest.blocks],
        correlations_of(manifest.correlations),
    )


def correlations_of(pairs: CorrelationsRecord | None) -> list[tuple[int, int, float]]:
    if pairs is None:
        return []
    return list(zip(pairs.first.tolist(), pairs.second.tolist(), pairs.r.tolist(), strict=True))


def _described(source: InfluenceDefinition | BlockDefinition) -> dict[str, Any]:
    known = source.metadata
    parts = known.parts and {"real": format_uid(known.parts[0]), "imag": format_uid(known.parts[1])}
    return {
        **{name: getattr(known, name) for name in _SAME_IN_BOTH},
        "label": None if source.label is None else str(source.label),
        "origin": known.origin and known.origin._asdict(),
        "limits": known.limits and known.limits._asdict(),
        "parts": parts,
    }


def _metadata(record: Described) -> Metadata:
    origin, limits, parts = record.origin, record.limits, record.parts
    return Metadata(
        **{name: getattr(record, name) for name in _SAME_IN_BOTH},
        origin=Origin(origin.issuer, origin.id) if origin else None,
        limits=ErrorLimits(**dict(limits)) if limits else None,
        parts=(parse_uid(parts.real), parse_uid(parts.imag)) if parts else None,
    )


def _influence_record(single: InfluenceDefinition) -> InfluenceRecord:
    return InfluenceRecord(
        uid=format_uid(single.uid),
        u=single.u,
        dof=None if single.dof == math.inf else single.dof,
        ensemble=format_uid(single.ensemble) if single.ensemble else None,
        estimate=single.estimate,
        independent=single.independent,
        **_described(single),
    )


def _influence(record: InfluenceRecord) -> InfluenceDefinition:
    return InfluenceDefinition(
        parse_uid(record.uid),
        record.u,
        record.dof or math.inf,
        parse_uid(record.ensemble) if record.ensemble else None,
        record.label,
        record.estimate,
        record.independent,
        _metadata(record),
    )


def _intermediate_record(single: InfluenceDefinition) -> IntermediateRecord:
    dof = None if single.dof == math.inf else single.dof
    return IntermediateRecord(
        uid=format_uid(single.uid),
        u=single.u,
        dof="undefined" if math.isnan(single.dof) else dof,
        estimate=single.estimate,
        **_described(single),
    )


def _intermediate(record: IntermediateRecord) -> InfluenceDefinition:
    return InfluenceDefinition(
        parse_uid(record.uid),
        record.u,
        math.nan if isinstance(record.dof, str) else record.dof or math.inf,
        label=record.label,
        estimate=record.estimate,
        metadata=_metadata(record),
    )


def _block_record(part: BlockDefinition) -> BlockRecord:
    elements = part.elements
    alone = (distinct(elements.ensembles) == NO_ENSEMBLE).all()
    return BlockRecord(
        uuid=str(UUID(int=part.uuid)),
        counters=elements.counters,
        u=elements.u,
        dof=None if (distinct(elements.dof) == math.inf).all() else elements.dof,
        ensembles=None if alone else elements.ensembles,
        intermediate=part.intermediate,
        **_described(part),
    )


def _block(record: BlockRecord) -> BlockDefinition:
    count = len(record.counters)
    elements = Elements(
        record.counters,
        record.u,
        np.broadcast_to(math.inf, count) if record.dof is None else record.dof,
        np.broadcast_to(np.int64(NO_ENSEMBLE), count)
        if record.ensembles is None
        else record.ensembles,
    )
    return BlockDefinition(
        UUID(record.uuid).int, elements, record.intermediate, record.label, _metadata(record)
    )
