"""Decode the bytes of a text file, whatever its encoding."""

import re
from collections.abc import Sequence

from sim.data.table import folded
from sim.support.encodings import wide_encoding
from sim.support.errors import InputError

_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;]*m")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_HEAD = 65_536


def decode(
    data: bytes, source: str, encoding: str | None, wanted: Sequence[str]
) -> tuple[str, list[str]]:
    """Return the text with plain line ends, and notes on how it was decoded.

    `wanted` are column names that the text should contain, which help to choose a code page.
    """
    notes = []
    if encoding := encoding or wide_encoding(data):
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(
                f"--encoding {encoding!r} is not an encoding. Examples: utf-8, cp1251, gbk."
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"{source} is not valid {encoding} ({error}). "
                "Save it again as UTF-8, or name its encoding with --encoding."
            ) from None
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text, page = _legacy_text(data, wanted)
            notes.append(
                f"{source} is not UTF-8, so its letters were read as {page}. "
                "If names look wrong, give --encoding."
            )
    text = _TERMINAL_CODE.sub("", text)
    head = text[:_HEAD].rstrip("\0")
    if len(_CONTROL.findall(head)) > 2 + len(head) // 20:
        raise InputError(
            f"{source} is not a text, xlsx, Stata or Parquet file. Save the data as CSV."
        )
    for invisible in "\0\x1a\ufeff\u200b":
        text = text.replace(invisible, "")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _legacy_text(data: bytes, wanted: Sequence[str]) -> tuple[str, str]:
    """Decode text that is not UTF-8, and return it with the name of the code page.

    Digits are the same in every code page, so the choice only has to get the names right.
    """
    names = [folded(name) for name in wanted if not name.isascii()]
    western = data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    if not all(name in folded(western[:_HEAD]) for name in names):
        for page in _CODE_PAGES:
            head = folded(data[:_HEAD].decode(page, "replace"))
            if all(name in head for name in names):
                return data.decode(page, "replace"), page
    return western, "cp1252"
