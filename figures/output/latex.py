"""Any text as LaTeX that plain pdflatex sets as typed."""

import unicodedata

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a row's end, LaTeX would read these as an option.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": "{'}",
    '"': r"\texttt{\char34}",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{RIGHT SINGLE QUOTATION MARK}": "{'}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "±": r"$\pm$",
    "∞": r"$\infty$",
    "°": r"\textdegree{}",
    "²": "$^2$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    **{digit: f"$_{k}$" for k, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030a\u030c\u0327", "`'^~=\"rvc", strict=True)
)


def latex_text(text: str) -> str:
    """Escape text. A character that the standard fonts lack is shown as its code point."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", text):
        if character in _ACCENTS and pieces and len(pieces[-1]) == 1 and pieces[-1].isalpha():
            pieces[-1] = f"\\{_ACCENTS[character]}{{{pieces[-1]}}}"
        elif character in _SPECIAL:
            pieces.append(_SPECIAL[character])
        elif character.isspace() or not character.isprintable():
            pieces.append(" ")
        elif not character.isascii():
            pieces.append(f"{{[}}U+{ord(character):04X}{{]}}")
        else:
            # Two hyphens in a row would be set as a dash.
            doubled = character == "-" and pieces and pieces[-1].endswith("-")
            pieces.append("{}-" if doubled else character)
    return "".join(pieces)
