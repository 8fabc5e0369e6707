"""Text tables line up on a terminal, whatever their cells hold."""

from estimators.support.text import aligned


def test_wide_characters_count_twice_and_control_characters_are_blanked():
    rows = [["名前", "1"], ["a\x1b[1m", "22"], ["[red]", ""]]
    assert aligned(rows) == ["名前    1", "a [1m  22", "[red]"]


def test_sides_widths_and_separators_can_be_given():
    lines = aligned([["1", "a"]], [False, True], widths=[3, 2], separator="|", end="|")
    assert lines == ["  1|a |"]
