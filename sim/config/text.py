"""The text of a YAML file, however an editor saved it."""

import codecs
import re
from pathlib import Path

from sim.support.errors import InputError

MOST_BYTES = 256_000
TAB = "YAML does not allow a tab here. Replace it with spaces."

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What a web page or a PDF leaves in pasted text: other spaces, and characters with no width.
_PASTED = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_COMMENT = re.compile(r"(^|\s)#.*")


def read_text(path: Path) -> str:
    """The file's text, with plain spaces and line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a YAML file.") from None
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MOST_BYTES // 1000} kB for a config. "
            "Write a long grid as a range, such as {from: 0, to: 1, step: 0.01}."
        )
    lines = re.split(r"\r*\n|\r", _decode(content).translate(_PASTED))
    for number, line in enumerate(lines, 1):
        if problem := _problem(_COMMENT.sub("", line)):
            raise InputError(f"{path}, line {number}{key_of(line)}: {problem}")
    # The parser refuses some tabs that mean nothing: before a comment, or at the end of a line.
    return "".join(re.sub(r"\t(?=\s*#)", " ", line.rstrip()) + "\n" for line in lines)


def key_of(line: str) -> str:
    """The key that a line seems to set, in brackets, for a message about that line."""
    match = re.match(r"[\s-]*(\w{1,40})\s*[:=]", line)
    return f" ({match[1]})" if match else ""


def _decode(content: bytes) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and b"\0" in content[:2]:
        marked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    return content.decode(marked or "utf-8", errors="replace")


def _problem(code: str) -> str | None:
    """What is wrong with a line, less its comment: there, any code page is harmless."""
    if "\ufffd" in code or "\0" in code:
        return "this line is not UTF-8 or UTF-16 text. Save the file as plain text in UTF-8."
    if code.strip() and re.match(r"[ -]*\t", code):
        return TAB
    return None
