"""Running Typst on a template. Text reaches it only as JSON, and it reads only the files given."""

import json
import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from archive_format.parsing import decode_text
from archive_format.pdf.stationery import TEMPLATE, Stationery
from archive_format.size_limits import HOW_TO_LIFT, MAX_PROSE_IN_PDF, MAX_WORD_IN_PDF, exceeds
from dcc.errors import FormatError, warn

# These would reverse the text that follows them, a number's digits included.
_DIRECTION_CONTROLS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
# Tags help screen readers, but on a very long table they make up most of the file.
_MOST_TAGGED = 100_000
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_LONGEST_LABEL = 200
_NO_GLYPH = re.compile(r"could not be displayed|codepoint|code point")
_FONTS = (".ttf", ".otf")
# Only these lead to a package, and so to the network, or turn a certificate's text into code.
_REFUSED = re.compile(r"(?<![A-Za-z])(?:import|include|eval|std)(?![A-Za-z])")


def _check_texts(data: str) -> None:
    """Typst takes time and memory as the square of a word's length."""
    prose = [text for text in _STRING.findall(data) if len(text) > _LONGEST_LABEL]
    for word in (word for text in prose for word in re.split(r"[ \n]", json.loads(text))):
        if exceeds(len(word), MAX_WORD_IN_PDF):
            raise FormatError(
                f"The PDF cannot be made: the word {word[:20]!r}… is over the limit of "
                f"{MAX_WORD_IN_PDF:,} characters; shorten it, or use XML or JSON. {HOW_TO_LIFT}."
            )
    if exceeds(sum(map(len, prose)), MAX_PROSE_IN_PDF):
        raise FormatError(
            f"The PDF cannot be made: its texts are over the limit of {MAX_PROSE_IN_PDF:,} "
            f"characters; shorten them, or use XML or JSON. {HOW_TO_LIFT}."
        )


def own_template() -> bytes:
    return files(__package__).joinpath(TEMPLATE).read_bytes()


def _checked_template(data: bytes, source: str) -> bytes:
    text = decode_text(data, source)
    if found := _REFUSED.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise FormatError(
            f"{source}, line {line}: a template is one file with no packages, so the word "
            f'"{found[0]}" may not stand anywhere in it; take it out.'
        )
    return text.encode()


def _compile(project: Mapping[str, bytes], data: str, system_fonts: bool) -> bytes:
    import typst

    # Typst takes a project in memory only if every file of it is UTF-8 text.
    with TemporaryDirectory(prefix="dcc-pdf-") as folder:
        for name, content in {**project, "pages.json": data.encode()}.items():
            Path(folder, name).write_bytes(content)
        has_fonts = any(name.lower().endswith(_FONTS) for name in project)
        return typst.compile(
            Path(folder, "main.typ"),
            font_paths=typst.Fonts(system_fonts, font_paths=[folder] if has_fonts else []),
            pdf_standards="a-3b",
            pdf_tags=len(data) < _MOST_TAGGED,
        )


def _as_code_points(data: str, characters: Iterable[str]) -> str:
    return data.translate({ord(each): f"[U+{ord(each):04X}]" for each in characters})


def _unprintable(characters: list[str], project: Mapping[str, bytes]) -> list[str]:
    """Those that PDF/A refuses, because no font has them."""
    import typst

    page = b'#set document(date: datetime.today())\n#read("pages.json")'
    try:
        _compile({**project, "main.typ": page}, " ".join(f"a{each}" for each in characters), True)
    except typst.TypstError:
        half = len(characters) // 2
        if not half:
            return characters
        return _unprintable(characters[:half], project) + _unprintable(characters[half:], project)
    return []


def _with_any_font(project: Mapping[str, bytes], data: str) -> bytes:
    if missing := _unprintable(sorted(each for each in set(data) if each > "~"), project):
        data = _as_code_points(data, missing)
        # A report's plots repeat names from its tables.
        plots = {name: own for name, own in project.items() if name.endswith(".plot.svg")}
        project = {**project} | {
            n: _as_code_points(p.decode(), missing).encode() for n, p in plots.items()
        }
        warn(
            f"No installed font has U+{ord(missing[0]):04X} ({len(missing)} such characters), so "
            "the PDF's pages show code points there",
            "install a font for that script",
        )
    return _compile(project, data, True)


def typeset(
    pages: Mapping[str, object],
    others: Mapping[str, bytes],
    stationery: Stationery,
    main: bytes | None = None,
) -> bytes:
    """A PDF/A-3b file. The machine's fonts are used only where the built-in ones fall short.

    `main` is the layout of a document that is not a certificate.
    """
    import typst

    template, source = stationery.files.get(TEMPLATE), f"{stationery.folder}/{TEMPLATE}"
    project = {
        **stationery.files,
        **others,
        "main.typ": main or files(__package__).joinpath("main.typ").read_bytes(),
        TEMPLATE: own_template() if template is None else _checked_template(template, source),
    }
    data = json.dumps(pages, default=vars, ensure_ascii=False)
    _check_texts(data)
    data = _as_code_points(data, _DIRECTION_CONTROLS)
    try:
        try:
            return _compile(project, data, False)
        except typst.TypstError as error:
            if not _NO_GLYPH.search(error.message):
                raise
            return _with_any_font(project, data)
    except typst.TypstError as error:
        cause = re.sub(r" \(searched at .*?\)", "", error.message)
        if template is not None:
            line = re.search(rf"{re.escape(TEMPLATE)}:(\d+)", error.diagnostic)
            raise FormatError(
                f"{source}{f', line {line[1]}' if line else ''}: {cause}. No PDF was made; correct "
                "the template, or remove it to use the standard one."
            ) from None
        is_picture = re.search("image|SVG", cause)
        remedy = "; check the logo and any other picture" if is_picture else ""
        raise FormatError(f"The PDF cannot be made: {cause}{remedy}.") from None
