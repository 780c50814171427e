"""Which legacy code page a file is in: the one in which its words could be of some language."""

import re

import charset_normalizer

# The letters beyond ASCII, a language at a time.
_WESTERN = (
    *("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúüºª", "áâãàçéêíóôõúºª", "àèéìíòóùúïüç"),
    *("æøåé", "åäöéšž", "áðéíóúýþæö", "õäöüšž"),
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_LATIN_PAGES = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "iso8859-2": _CENTRAL}
_CYRILLIC_PAGES = ("cp1251", "koi8-r", "cp866")
_COMMON_CYRILLIC = "оеаиінтсрвлкмд"  # over three quarters of Russian or Ukrainian text
_OTHER_PAGES = ["cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
# Quotes, dashes, the hard space, the degree and micro signs, and m³ are no parts of words.
_SIGNS = re.compile(rb"[\x80\x84\x85\x91-\x97\xa0\xab\xb0\xb4\xb5\xbb]|\b[ckNS]?m[\xb2\xb3]")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{3,}")


def code_page(data: bytes) -> str:
    """Western Windows, unless the words say otherwise."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:20_000]
    for page in _CYRILLIC_PAGES:
        if _is_cyrillic(_words(sample, page)):
            return page
    if b"\1\1\1\1" in sample.translate(bytes(128) + b"\1" * 128):  # perhaps another script
        fitting = [page for page in _LATIN_PAGES if _share_spelt(sample, page) == 1]
    else:
        fitting = list(_LATIN_PAGES)
    if fitting := [page for page in fitting if "\ufffd" not in sample.decode(page, "replace")]:
        best = max(fitting, key=lambda page: _share_spelt(sample, page))
        if best == "cp1252" or _share_spelt(sample, best) > 0.5:
            return best
        if "cp1252" in fitting:
            return "cp1252"
    guess = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return guess.encoding if guess else "latin-1"


def _words(sample: bytes, page: str) -> set[str]:
    return {word.decode(page, "replace") for word in _WORD.findall(sample) if not word.isascii()}


def _has_usual_case(word: str) -> bool:
    return word[1:].islower() or word.isupper()


def _is_cyrillic(words: set[str]) -> bool:
    spelt = [each for each in words if re.fullmatch("[Ѐ-ӿ]+", each) and _has_usual_case(each)]
    letters = "".join(spelt).lower()
    common = sum(map(letters.count, _COMMON_CYRILLIC))
    return len(spelt) > 0.7 * len(words) and common > 0.6 * len(letters)


def _share_spelt(sample: bytes, page: str) -> float:
    """The share of words that mix ASCII with the letters of a single language."""
    words = _words(_SIGNS.sub(b" ", sample) if page != "iso8859-2" else sample, page)
    spellings = [re.compile(f"(?=.*[a-z])[a-z{letters}]+") for letters in _LATIN_PAGES[page]]
    spelt = sum(any(each.fullmatch(word.lower()) for each in spellings) for word in words)
    return spelt / max(len(words), 1)
