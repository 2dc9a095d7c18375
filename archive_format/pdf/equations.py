"""A curve's equation as it is printed, with its symbols in italics."""

import re
from collections.abc import Mapping

from archive_format.pdf.wording import NO_BREAK, Line, Wording, short_numeral, symbol
from dcc.certificate.curve import CertifiedCurve, CurveQuantity

_TOKEN = re.compile(
    r"(?:\^|\*\*)\s*(?P<power>-?\d+)(?![\d.])"
    r"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)|\[(?P<unit>[^\]]*)\]"
    r"|(?P<name>[^\W\d]\w*)(?P<call>\s*\()?|\s*(?P<times>\*)(?!\*)\s*|(?P<other>.)",
    re.DOTALL,
)
_INDEXED = re.compile(r"([^\W\d_])(?:_|(?=\d+$))(\w+)")
_NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}


def symbol_of(own: CurveQuantity) -> str:
    """The job's name for it, if that is one word."""
    return own.text if own.text and own.text.isidentifier() else own.name


def _as_symbol(name: str) -> Line:
    """R0 and t_ref have an index."""
    found = _INDEXED.fullmatch(name)
    return [{"italic": found[1]}, {"lowered": found[2]}] if found else [{"italic": name}]


def _with_cases(text: str, words: Wording) -> str:
    """With each where(condition, value, other) in words, the innermost first."""
    for found in reversed(list(re.finditer(r"\bwhere\s*\(", text))):
        parts, depth, end = [""], 0, found.end()
        while end < len(text) and (depth := depth + _NESTING.get(text[end], 0)) >= 0:
            parts[-1:] = (
                [parts[-1], ""] if text[end] == "," and not depth else [parts[-1] + text[end]]
            )
            end += 1
        if len(parts) >= 3 and not any(re.match(r"\s*\w+\s*=[^=]", part) for part in parts[:3]):
            condition, value, other = (part.strip() for part in parts[:3])
            cases = words.filled("cases", condition=condition, value=value, other=other)
            text = f"{text[: found.start()]}{{{cases}}}{text[end + 1 :]}"
    return text


def _typeset(expression: str, names: Mapping[str, str], words: Wording) -> Line:
    line: Line = []
    for token in _TOKEN.finditer(_with_cases(expression, words)):
        if name := token["name"]:
            is_symbol = name in names and not token["call"]
            line += _as_symbol(names[name]) if is_symbol else [token[0]]
        elif token["power"]:
            line += [{"raised": words.digits(token["power"])}]
        elif token["number"]:
            line += words.number(token["number"])
        else:
            comma = ";" if words["decimal_mark"] == "," else ","
            other = (token["other"] or "").replace("-", "−").replace(",", comma)
            line += ["\N{THIN SPACE}·\N{THIN SPACE}" if token["times"] else token["unit"] or other]
    return line


def coefficient_names(curve: CertifiedCurve, count: int) -> list[Line]:
    if curve.expression:
        return list(map(_as_symbol, curve.parameters))
    return [[{"italic": "c"}, {"lowered": str(power)}] for power in range(count)]


def equation(curve: CertifiedCurve, count: int, words: Wording) -> Line:
    line: Line = [*italic_symbol(curve.y), " = "]
    if curve.expression:
        names = {own.name: symbol_of(own) for own in curve.variables}
        return line + _typeset(curve.expression, {n: n for n in curve.parameters} | names, words)
    own = curve.variables[0]
    x: Line = italic_symbol(own)
    if curve.origin:
        origin = words.number(short_numeral(abs(curve.origin)), symbol(own.unit))
        x = ["(", *x, " − " if curve.origin > 0 else " + ", *origin, ")"]
    for power, name in enumerate(coefficient_names(curve, count)):
        line += [" + ", *name, NO_BREAK, *x] if power else name
        line += [{"raised": str(power)}] if power > 1 else []
    return line


def italic_symbol(own: CurveQuantity) -> Line:
    return _as_symbol(symbol_of(own))
