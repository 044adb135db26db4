"""Guessing the code page of text that is not Unicode.

A table has few words, too few for statistics alone. So a page must first spell them as some language that
uses it would: in that language's alphabet, with capitals in their places. Statistics only break ties.
"""

import re
from collections.abc import Iterator

_WESTERN = "àâäçéèêëîïôöùûüœßáíóúñãõ åäöæøéü àèéìòù"
#: Latin pages, likeliest first, each with the accented letters of some languages that use it.
_LATIN = (
    ("cp1252", _WESTERN),
    ("cp1250", "ąćęłńóśźż áčďéěíňóřšťúůýžäôľĺŕ áéíóöőúüű ăâîşţ čćđšž"),
    ("cp1254", "çğıİöşüâî"),
    ("cp1252", "áðéíóúýþæö"),
    ("mac-roman", _WESTERN),
    ("cp850", _WESTERN),
)
#: Other pages, with the letters of their scripts.
_SCRIPTS = {
    "cp932": "ぁ-ヿ一-鿿々",
    "cp949": "가-힣",
    "gb18030": "一-鿿àáèéêìíòóùúü",
    "cp950": "一-鿿",
    "cp1251": "А-яЁёІіЇїЄєЎўҐґ",
    "cp1253": "Ά-ώ",
    "cp1255": "א-ת",
    "cp1256": "ء-يپچژگک",
    "cp874": "ก-๎",
}
#: Where each two-byte page keeps its everyday characters.
_EVERYDAY = {
    "cp932": rb"[\x81-\x98].",
    "cp949": rb"[\xa1-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_SIGNS = "\xa0–—‘’“”„«»…€£¥°§·×µ²½ºª©®™•、。，：（）・～\u3000"
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]{0,200}")


def likeliest_code_pages(data: bytes) -> list[str]:
    """The page that makes the best sense of the text; several if they tie, and none if none makes sense."""
    lines = [line for line in data.splitlines() if not line.isascii()][:200]
    sample = b" ".join(dict.fromkeys(word for line in lines for word in _WORD.findall(line)[:200]))
    pages = [page for page in _plausible(sample) if _decoded(data, page) is not None]
    if len(pages) <= 1 or pages[0] not in _SCRIPTS:
        return pages[:1]
    from charset_normalizer import from_bytes

    # Of equally good pages the first is taken.
    fit = {page: from_bytes(sample, cp_isolation=[page], threshold=1).best() for page in pages}
    scores = {page: match.coherence - match.chaos for page, match in fit.items() if match is not None}
    best = max(scores, key=scores.__getitem__, default=pages[0])
    letters = {char for char in sample.decode(best) if not char.isascii()}
    # A few Chinese characters and a few Korean syllables can be the very same bytes.
    if best in _EVERYDAY and len(letters) < 8 and not any("ぁ" <= char <= "ヿ" for char in letters):
        return [page for page in pages if page in _EVERYDAY]
    return [best]


def _plausible(sample: bytes) -> Iterator[str]:
    for page, alphabets in _LATIN:
        text = _decoded(sample, page)
        if text is not None and _is_latin(text, alphabets.split()):
            yield page
    for page, letters in _SCRIPTS.items():
        text = _decoded(sample, page)
        if text is None or not re.fullmatch(f"[\0-\x7f{letters}{_SIGNS}]*", text):
            continue
        if page in _EVERYDAY:
            wide = [char.encode(page) for char in text if not char.isascii()]
            if sum(bool(re.fullmatch(_EVERYDAY[page], char, re.DOTALL)) for char in wide) >= 0.8 * len(wide):
                yield page
        elif _has_sound_case(text) and not re.search(f"[A-Za-z][{letters}]|[{letters}][A-Za-z]", text):
            yield page


def _is_latin(text: str, alphabets: list[str]) -> bool:
    accents = {char for char in text if not char.isascii() and char not in _SIGNS}
    in_one_language = any(accents <= {*letters, *letters.upper()} for letters in alphabets)
    # Another script read as Latin gives long runs of accents, or signs in the middle of words.
    garbled = re.search(r"[^\0-\x7f]{4}|(?<!\S)[^\0-\x7f]{2,}(?!\S)|[^\W\d][£¥°§×µ²½©®™•„…“‘][^\W\d]", text)
    return in_one_language and not garbled and _has_sound_case(text)


def _has_sound_case(text: str) -> bool:
    """False where a capital follows a small letter and either is not ASCII."""
    pairs = (text[at : at + 2] for at in range(len(text) - 1))
    return not any(pair[0].islower() and pair[1].isupper() and not pair.isascii() for pair in pairs)


def _decoded(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeError:
        return None
