"""Read the text of a YAML file, however an editor saved it."""

import re
from pathlib import Path

from sim.support.encodings import wide_encoding
from sim.support.errors import InputError

MOST_BYTES = 256_000
TAB = "YAML does not allow a tab here. Replace it with spaces."

# What a web page or a PDF leaves in pasted text: other spaces, and characters with no width.
_PASTED = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_COMMENT = re.compile(r"(^|\s)#.*")


def read_text(path: Path) -> str:
    """Return the file's text, with plain spaces and line ends."""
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
    text = content.decode(wide_encoding(content) or "utf-8", errors="replace")
    lines = re.split(r"\r*\n|\r", text.translate(_PASTED))
    for number, line in enumerate(lines, 1):
        if problem := _problem(_COMMENT.sub("", line)):
            raise InputError(f"{path}, line {number}{key_of(line)}: {problem}")
    # The parser refuses some tabs that mean nothing: before a comment, or at the end of a line.
    return "".join(re.sub(r"\t(?=\s*#)", " ", line.rstrip()) + "\n" for line in lines)


def key_of(line: str) -> str:
    """Return the key that a line seems to set, in brackets, for a message about that line."""
    match = re.match(r"[\s-]*(\w{1,40})\s*[:=]", line)
    return f" ({match[1]})" if match else ""


def _problem(code: str) -> str | None:
    """Say what is wrong with a line. Its comment is left out, since any code page will do there."""
    if "\ufffd" in code or "\0" in code:
        return "this line is not UTF-8 or UTF-16 text. Save the file as plain text in UTF-8."
    if code.strip() and re.match(r"[ -]*\t", code):
        return TAB
    if code.startswith("```"):
        return "this is the fence of a code block, copied with the config. Remove both fences."
    return None
