"""Bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
import re

from flexstaff.errors import InputError

# UTF-32 comes first, because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def decode_text(data: bytes, name: str, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text in `data`, and notes. A byte-order mark wins over `encoding`."""
    declared = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = declared or encoding or _unmarked_utf16(data) or "utf-8"
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f'{name}: "{codec}" is not an encoding. Write it like "utf-8" or "cp1252".') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding or codec != "utf-8":
            raise InputError(
                f"{name}: line {line} is not {codec} text. The file is damaged or has another encoding. "
                "Save it again as UTF-8."
            ) from None
        # Rows pasted together from two exports can mix the two, so what is valid UTF-8 stays so.
        text = data.decode(errors="surrogateescape").translate(_WESTERN)
        notes = (
            f"{name}: line {line} is not UTF-8, so it is read as Western European (cp1252). "
            "If names look wrong, save it as UTF-8, or give a table's code page with `encoding`.",
        )
    start = text[:4096]
    if len(_CONTROL.findall(start)) > 2 + len(start) // 50:
        raise InputError(f"{name}: this is not a text file. Save it again as plain text (UTF-8).")
    return text.lstrip("\ufeff"), notes


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 at zero."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
