"""Decoding a CSV file: byte-order marks, UTF-8, and guessing a code page."""

import codecs
import re

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too few accented letters for statistics, so Latin code pages are told apart by
# which one spells the words within a single language's alphabet. The first wins a tie.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúüº", "àèéìòù", "áàâãçéêíóôõúº", "åæøäöé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_FIX = 'save it as "CSV UTF-8", or give its code page with the encoding setting or --encoding'


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed.

    `encoding` is for files that are not marked as Unicode and are not valid UTF-8.
    """
    if marked := _unicode_form(data):
        return _strictly(data, marked), None
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        if encoding is not None:
            return _strictly(data, encoding), None
    words = [w for w in re.findall(rb"[@-~\x80-\xff]+", data[:1_000_000]) if not w.isascii()]
    if 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) >= len(words) > 0:
        return _strictly(data, "utf-8"), None  # damaged UTF-8, not a code page
    guess = _guess(b" ".join(words[:2000]))
    return _strictly(data, guess), guess


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _BOMS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return name
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig")
        raise InputError(f"line {line} is not valid {name} text; {_FIX}") from None
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not a known encoding; try cp1252, cp1250 or cp1251"
        ) from None


def _guess(words: bytes) -> str:
    misfits = {page: _misfits(words.decode(page, "replace"), page) for page in _ALPHABETS}
    latin = min(misfits, key=misfits.__getitem__)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    if in_runs > len(words) / 3 or misfits[latin] > max(2, len(words) / 5):
        from charset_normalizer import from_bytes

        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return latin


def _misfits(text: str, page: str) -> int:
    signs = "\xa0€£°–—‘’“”„…«»"
    accented = [c for c in text if not c.isascii() and c not in signs]
    return min(
        sum(c not in letters and c.lower() not in letters for c in accented)
        for letters in _ALPHABETS[page]
    )
