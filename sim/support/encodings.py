"""Recognise UTF-16 and UTF-32, in which Windows programs save configs and data files."""

import codecs

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BYTES_EXAMINED = 65_536


def wide_encoding(data: bytes) -> str | None:
    """Return the codec for UTF-16 or UTF-32 text, or None for any other bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that each ASCII character leaves in every other byte.
    even, odd = data[0:_BYTES_EXAMINED:2], data[1:_BYTES_EXAMINED:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None
