"""Bytes to text, whichever way the text was saved."""

import codecs
import re
import unicodedata
from dataclasses import dataclass, field

from fleetenv.errors import InputError

WESTERN = "cp1252"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_CODE_PAGES = "cp1251 cp1253 cp1255 cp1256 cp874 gb18030 cp932 cp949 cp950".split()  # noqa: SIM905
# Western text has an accent here and there. Other scripts come out as runs of them, or as signs.
_NOT_WESTERN = re.compile(r"[À-ÿ¡-¿]{4}|[\ufffd‚ƒ„†‡ˆ‰‹›˜¤¦¨¬¯¸]|[a-z]Ž")
_ENOUGH_TO_TELL = 300
_REMEDY = 'Save the file as UTF-8 or, for a logbook or survey, set encoding = "cp1251" or the like.'


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a byte-order mark, or by UTF-16's zeros."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    head = start[:200]
    even, odd = head[0::2], head[1::2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(head) / 3 and 0 not in others:
            return encoding
    return None


def tidy(text: str) -> str:
    """Text without the differences that cannot be seen: split accents, odd spaces, marks."""
    for unseen, plain in (("\xa0", " "), ("\u202f", " "), ("\ufeff", ""), ("\u200b", "")):
        text = text.replace(unseen, plain)
    return unicodedata.normalize("NFC", text)


@dataclass
class Decoder:
    """Reads lines as UTF-8, and those that are not in one legacy code page, which it notes."""

    name: str
    remedy: str = _REMEDY
    notes: list[str] = field(default_factory=list)
    code_page: str | None = None

    def text(self, data: bytes, first_line: int = 1) -> str:
        """Whole lines as text."""
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            line = first_line + data.count(b"\n", 0, error.start)
        lines = data.decode(errors="surrogateescape")
        legacy = "\n".join(re.findall(r"(?m)^.*[\udc80-\udcff].*$", lines[:5_000_000]))
        code_page = self._choose_code_page(legacy.encode(errors="surrogateescape"), line)
        # A Western byte may stray into UTF-8; a line in any other code page is wholly in it.
        span = r"[\udc80-\udcff]+" if code_page == WESTERN else r"(?m)^.*[^\x00-\x7f].*$"

        def decoded(match: re.Match[str]) -> str:
            return match[0].encode(errors="surrogateescape").decode(code_page, "replace")

        text = re.sub(span, decoded, lines)
        if self.code_page is None:
            self.code_page = code_page
            words = re.findall(r"\w*[^\x00-\x7f]\w*", text.split("\n")[line - first_line])
            self.notes.append(
                f"{self.name} is not UTF-8, and was read as {code_page}: line {line} has "
                f"'{' '.join(words)[:30]}'. Is that wrong? {self.remedy}"
            )
        return text

    def _choose_code_page(self, legacy: bytes, line: int) -> str:
        if self.code_page not in (None, WESTERN):
            return str(self.code_page)
        strays = re.sub(r"[^\x00-\x7f\udc80-\udcff]", " ", legacy.decode(errors="surrogateescape"))
        as_western = strays.encode(errors="surrogateescape").decode(WESTERN, "replace")
        if not _NOT_WESTERN.search(as_western):
            return WESTERN
        if self.code_page is None and sum(byte > 127 for byte in legacy) >= _ENOUGH_TO_TELL:
            from charset_normalizer import from_bytes

            words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", legacy[:200_000]))
            best = from_bytes(words, cp_isolation=_OTHER_CODE_PAGES).best()
            if best is not None and best.coherence > 0:
                return best.encoding
        raise InputError(
            f"{self.name}, line {line}: this is not UTF-8 text, and its code page cannot be told. "
            f"{self.remedy}"
        )
