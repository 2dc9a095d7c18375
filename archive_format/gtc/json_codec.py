"""GTC's JSON: read from version 1.3.3 on, and written as 1.5.0."""

import math
import re
from typing import Any

from archive_format.gtc.content import Content, Leaf, TaggedReal, leaf_text, step_text
from archive_format.parsing import parse_json

_FAMILY = "https://measurement.govt.nz/gtc/json_"
_STRING_OR_CONSTANT = re.compile(r'("(?:[^"\\]|\\.)*+"?)|-?Infinity|NaN', re.DOTALL)
_VECTORS = {"independent": "u", "dependent": "d", "intermediate": "i"}


def parse(text: str, source: str) -> Any:
    """Before version 1.5, GTC wrote Infinity, which JSON lacks."""
    if "Infinity" in text or "NaN" in text:
        text = _STRING_OR_CONSTANT.sub(lambda found: found[1] or f'"{found[0]}"', text)
    return parse_json(text.encode(errors="replace"), source)


def version_of(tree: Any) -> str:
    return str(tree.get("version", "1.3")).removeprefix(_FAMILY)


def members_of(tree: Any) -> dict[str, Any]:
    """In the shape of `Content`. A tree of another shape raises what Python raises for it."""
    old = "version" not in tree
    tagged = tree["tagged"] if old else {**tree["tagged_real"], **tree["tagged_complex"]}
    parts = tree["tagged_reals" if old else "untagged_real"]

    def label(node: Any) -> Any:
        text = node.get("label")
        return None if old and text == "None" else text

    def real(node: Any) -> dict[str, Any]:
        if node["CLASS"] == "ElementaryReal":
            return {"value": node["x"], "uid": node["uid"], "elementary": True}
        vectors = {name: node[f"{letter}_components"] for name, letter in _VECTORS.items()}
        return {
            "value": node["value"],
            "uid": None if node["uid"] == "None" else node["uid"],
            "label": label(node),
            **{name: list(zip(v["index"], v["value"], strict=True)) for name, v in vectors.items()},
        }

    return {
        "leaves": [
            {
                **leaf,
                "label": label(leaf),
                "correlation": list(leaf.get("correlation", {}).items()),
            }
            for leaf in tree["leaf_nodes"].values()
        ],
        "steps": [
            {"uid": uid, "label": text, "u": u, "df": df[0] if df else None}
            for uid, (text, u, *df) in tree["intermediate_uids"].items()
            if uid != "None"
        ],
        "reals": {tag: real(node) for tag, node in tagged.items() if node["CLASS"] != "Complex"},
        "complexes": {
            tag: {"real": real(parts[node["n_re"]]), "imag": real(parts[node["n_im"]])}
            for tag, node in tagged.items()
            if node["CLASS"] == "Complex"
        },
    }


def to_tree(content: Content) -> dict[str, Any]:
    pairs = content.complexes.items()
    return {
        "CLASS": "Archive",
        "version": f"{_FAMILY}1.5.0",
        "leaf_nodes": {leaf_text(leaf.uid): _leaf(leaf) for leaf in content.leaves},
        "tagged_real": {tag: _real(real) for tag, real in content.reals.items()},
        "tagged_complex": {
            tag: {"CLASS": "Complex", "n_re": f"{tag}_re", "n_im": f"{tag}_im", "label": z.label}
            for tag, z in pairs
        },
        "untagged_real": {
            f"{tag}_{name}": _real(part)
            for tag, z in pairs
            for name, part in (("re", z.real), ("im", z.imag))
        },
        "intermediate_uids": {
            step_text(step.uid): [step.label, step.u, _dof(step.df)] for step in content.steps
        },
    }


def _dof(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _leaf(leaf: Leaf) -> dict[str, Any]:
    node: dict[str, Any] = {
        "CLASS": "LeafNode",
        "uid": leaf_text(leaf.uid),
        "label": leaf.label,
        "u": leaf.u,
        "df": _dof(leaf.df),
        "independent": leaf.independent,
    }
    if leaf.complex:
        node["complex"] = list(map(leaf_text, leaf.complex))
    if not leaf.independent:
        node["correlation"] = {leaf_text(uid): r for uid, r in leaf.correlation}
        node["ensemble"] = list(map(leaf_text, leaf.ensemble))
    return node


def _real(real: TaggedReal) -> dict[str, Any]:
    if real.elementary and real.uid:
        return {"CLASS": "ElementaryReal", "x": real.value, "uid": leaf_text(real.uid)}
    return {
        "CLASS": "IntermediateReal",
        "value": real.value,
        "label": real.label,
        "uid": step_text(real.uid),
        **{f"{letter}_components": _vector(real, name) for name, letter in _VECTORS.items()},
    }


def _vector(real: TaggedReal, name: str) -> dict[str, Any]:
    pairs = real.components(name)
    return {"CLASS": "Vector", "index": [u for u, _ in pairs], "value": [c for _, c in pairs]}
