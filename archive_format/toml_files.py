"""TOML as people type it, with a hint for each common slip."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from archive_format.parsing import decode_text, unix_lines
from archive_format.size_limits import check_toml
from dcc.errors import FormatError, remedy

_TOML_HINTS = (
    (r'"[^"]*\\', "write text with a backslash in single quotes"),
    ("[“”„‘’]", "use straight quotes"),
    ("[−–]", "use the plain minus sign"),
    ("\u00a0", "replace the non-breaking space"),
    (r'^[^"]*?(?<![\w"])\w*[^\W\x00-\x7f]\w*\s*=', 'put a name such as "δt" in quotes'),
    (r"=\s*\d\d?[./]\d\d?[./]\d{2,4}\b", "write a date as 2026-12-01"),
    (r"^\s*(id|serial)\s*=\s*\d", "put it in quotes"),
    (r"=\s*±", "leave out the ±"),
    (r"=\s*[-+]?\d+,\d", "write a decimal point, not a comma"),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "write a digit on each side of a decimal point"),
    (r"=\s*[-+]?\d[\d.]* \d", 'put a number with spaces in quotes, as in "10 000.053"'),
    (r'\{.*[\d"\]]\s+\w+\s*=', "put a comma before each further key"),
    (r"=\s*[-+]?[\d.]+ ?(%|[^\W\deE])", 'put a number with a unit in quotes, as in "5 mK"'),
    (r",\s*\}", "remove the comma before }"),
    (r"\{[^}]*$", "keep { ... } on one line, or give it a [heading] of its own"),
    (r"=\s*(?!true|false|inf)[^\W\d]", "put text and expressions in quotes"),
)
# In [1,5, 1,6], only the spaces tell decimal commas from the others.
_DECIMAL_COMMAS = re.compile(
    r"^[^#\n]*?\b(?:readings|value)\s*=\s*(\[\s*-?\d+,\d+(?:,\s+-?\d+,\d+)+,?\s*\])", re.MULTILINE
)
DECIMAL_COMMAS = (
    "the list seems to have decimal commas; write decimal points, or a space after every comma if "
    "they are whole numbers"
)


def read_toml(data: bytes, file: str) -> dict[str, Any]:
    """Numbers with a point are Decimals, so that every digit that was typed is kept."""
    text = unix_lines(decode_text(data, file))
    if line := line_of_decimal_commas(text):
        raise FormatError(f"{file}, line {line}: {DECIMAL_COMMAS}.")
    return parse_toml(text, file)


def line_of_decimal_commas(text: str) -> int | None:
    commas = _DECIMAL_COMMAS.search(text)
    return text.count("\n", 0, commas.start(1)) + 1 if commas else None


def parse_toml(text: str, file: str) -> dict[str, Any]:
    check_toml(text, file)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        if text.lstrip().startswith(("<", "{", "%PDF")):
            raise FormatError(
                f"{file} is no job; to read a certificate, {remedy('show it')}."
            ) from None
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1][:500]
        if re.search("overwrite|twice|Duplicate", str(error)):
            raise FormatError(
                f"{file} is not valid TOML: {error}; a name is given twice."
            ) from None
        hints = (f"; {hint}" for pattern, hint in _TOML_HINTS if re.search(pattern, line))
        raise FormatError(f"{file} is not valid TOML: {error}{next(hints, '')}.") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise FormatError(
            f"{file} is nested too deeply, or holds a number that is too long."
        ) from None
