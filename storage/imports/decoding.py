"""From a text file's bytes to its characters."""

import re
from contextlib import suppress

from flows.documents import marked_encoding
from flows.errors import ScreenerError

_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
# What another code page looks like when it is read as Western: a symbol or a capital inside a word.
_GARBLED = re.compile(r"[¡-¬®-³µ-¿×÷ƒ†‡‰][A-Za-z]|[A-Za-z][£¥¦¨ª¬¯³µ¸¹¼½¾×÷ƒ†‡‰]|[a-z][À-ÞŒŠŽŸ]")


def decode(content: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, and a note for the reader if the file did not say how it was encoded."""
    if named := encoding or marked_encoding(content) or _unmarked_utf16(content):
        try:
            return content.decode(named).removeprefix("\ufeff"), ""
        except LookupError:
            raise ScreenerError(f"There is no encoding called {named}.") from None
        except UnicodeError:
            if named == "utf-8-sig":
                raise _stray_byte(content) from None
            raise ScreenerError(f"It is not valid {named} text. Save it again as UTF-8.") from None
    with suppress(UnicodeDecodeError):
        return content.decode(), ""
    if re.search(rb"[\x00-\x08\x0e-\x19]", content):
        raise ScreenerError("It is not a text file. Save it as CSV or xlsx.")
    sample = b"\n".join([x for x in content.splitlines() if not x.isascii()][:2_000])
    if _is_mostly_utf8(sample):
        raise _stray_byte(content)
    page = _code_page(sample)
    text, _ = decode(content, page)
    # No name is quoted, since standard error is often kept as a log.
    letters = " ".join(sorted({character for character in text if not character.isascii()})[:20])
    return text, f"Read as {page}, which gives {letters}. If that is wrong, give --encoding."


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether it has more sound UTF-8 than another encoding would by chance."""
    text = sample.decode(errors="replace")
    strays, others = text.count("\ufffd"), sum(not character.isascii() for character in text)
    has_accented_word = re.search(r"[A-Za-z]{2}[À-ž]|[À-ž][a-z]{2}", text) is not None
    return others >= 2 * strays or has_accented_word


def _stray_byte(content: bytes) -> ScreenerError:
    lines = enumerate(content.splitlines(), 1)
    bad = [str(number) for number, line in lines if line != line.decode(errors="ignore").encode()]
    return ScreenerError(
        f"It is UTF-8, but row {', '.join(bad[:20])} has a character in another encoding. "
        "Type it again there, or give --encoding."
    )


def _unmarked_utf16(content: bytes) -> str:
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) * 0.8:
            return name
    return ""


def _code_page(sample: bytes) -> str:
    """The likeliest code page. Detection is unsure on a few names, so common ones come first."""
    is_latin = not re.search(rb"[\x80-\xff]{4}", sample)
    for page in ("cp1252", "cp1250", "mac_roman") if is_latin else ():
        with suppress(UnicodeDecodeError):
            if not _GARBLED.search(sample.decode(page)):
                return page
    from charset_normalizer import from_bytes

    if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
        return best.encoding
    raise ScreenerError("Its encoding is not clear. Save it as UTF-8, or give --encoding.")
