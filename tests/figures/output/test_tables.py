import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from figures.output.tables import column_text, format_table

LABELS = ["<b>$x_1$ & 50%", r"[a] \input{x} ~^#", "*a* | `b` _c_", "a--b", "ε ≤ 5 é"]


def cells_of(page):
    cells = []

    class Reader(HTMLParser):
        inside = False

        def handle_starttag(self, tag, attrs):
            self.inside = tag == "td"
            cells.extend([""] * self.inside)

        def handle_endtag(self, tag):
            self.inside = False

        def handle_data(self, data):
            if self.inside:
                cells[-1] += data

    Reader().feed(page)
    return cells


def test_csv_keeps_every_digit_and_sign():
    frame = pd.DataFrame({"bias": [-0.1 / 3, 1e-300, np.nan], "n": [1, -2, 3]})
    back = pd.read_csv(io.StringIO(format_table(frame, "csv")), dtype=str).astype(frame.dtypes)
    pd.testing.assert_frame_equal(back, frame, check_exact=True)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1"])
def test_csv_makes_a_formula_text(text):
    rows = list(csv.reader(io.StringIO(format_table(pd.DataFrame({text: [text, "-0.4"]}), "csv"))))
    assert rows == [[f"'{text}"], [f"'{text}"], ["-0.4"]]


printable = st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=1, max_size=12)


@given(st.lists(printable | st.sampled_from(LABELS), min_size=1, max_size=6))
def test_text_survives_html_and_markdown(labels):
    frame = pd.DataFrame({"label": labels})
    rendered = MarkdownIt().enable("table").render(format_table(frame, "markdown"))
    assert cells_of(format_table(frame, "html")) == labels
    assert cells_of(rendered) == labels


def test_a_column_has_the_decimals_that_it_needs():
    assert column_text([-0.3, 0.0, 1.25], 4) == ["-0.30", "0.00", "1.25"]
    assert column_text([1 / 3, 2e-9, np.nan], 3) == ["0.333", "2.0e-09", ""]


def test_an_unknown_format_lists_the_known():
    with pytest.raises(ValueError, match="csv, markdown, latex, html"):
        format_table(pd.DataFrame(), "xml")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext: install texlive-latex-recommended and poppler-utils",
)
def test_latex_compiles_and_shows_text_as_typed(tmp_path):
    short = pd.DataFrame({("", "label"): [*LABELS, "漢"], ("A & B", "x_1"): -np.arange(6) / 4})
    long = pd.DataFrame({"row": [f"[{k}]" for k in range(120)], "value": np.arange(120)})
    tables = [
        format_table(short, "latex", caption="50% #1", number="4.1", bold={(1, ("A & B", "x_1"))}),
        format_table(long, "latex", caption="Long"),
    ]
    (tmp_path / "tables.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        + "\n".join(["", *tables, r"\end{document}"])
    )
    for command in (
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "tables.tex"],
        ["pdftotext", "-layout", "tables.pdf"],
    ):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    # TeX draws an underscore as a rule, which is not text.
    text = "".join((tmp_path / "tables.txt").read_text().replace("_", "").split())
    for expected in ("<b>$x1$&50%", r"[a]\input{x}", "a--b", "Table4.1:50%#1", "[U+6F22]", "[119]"):
        assert expected in text
