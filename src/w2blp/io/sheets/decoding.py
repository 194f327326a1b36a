"""Turning the bytes of a CSV file into text."""

import json
import re

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted

# charset-normalizer cannot tell Latin code pages apart by a table's few accented letters: it reads
# "Crèmerie" as "Crčmerie". So the page wins that keeps best to the alphabet of one language.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúüº", "àèéìòù", "áàâãçéêíóôõúº", "åæøäöé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_FIX = 'save it as "CSV UTF-8", or give its code page with the encoding setting or --encoding'


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return the text, and the code page if it had to be guessed.

    `encoding` applies only to a file that is not Unicode.
    """
    if (unicode_form := json.detect_encoding(data)) != "utf-8":
        return _strictly(data, unicode_form), None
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
    """Return the likeliest code page for the words of a file that are not ASCII."""
    misfits = {page: _misfits(words.decode(page, "replace"), page) for page in _ALPHABETS}
    latin = min(misfits, key=misfits.__getitem__)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    if in_runs > len(words) / 3 or misfits[latin] > max(2, len(words) / 5):
        from charset_normalizer import from_bytes

        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return latin


def _misfits(text: str, page: str) -> int:
    """Count the letters that are foreign to the code page's best-fitting alphabet."""
    signs = "\xa0€£°–—‘’“”„…«»"
    accented = [c for c in text if not c.isascii() and c not in signs]
    return min(
        sum(c not in letters and c.lower() not in letters for c in accented)
        for letters in _ALPHABETS[page]
    )
