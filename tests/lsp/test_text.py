"""Positions and edits, against the tests' own client."""

import re

from hypothesis import given
from hypothesis import strategies as st

from editor import apply_edits, position_of
from refman_core.syntax.positions import Edit
from refman_lsp.text import Text

LINES = st.lists(st.text("ab😀é\x0c\u2028", max_size=4), min_size=1, max_size=8)
NEWLINES = st.sampled_from(["\n", "\r\n"])


@given(LINES, st.sampled_from(["\n", "\r\n", "\r"]), st.sampled_from(["", "\ufeff"]), st.data())
def test_offsets_and_positions_agree(lines, newline, mark, data):
    text = Text(mark + newline.join(lines))
    at = data.draw(st.integers(0, len(text.plain)))
    before = mark + text.plain[:at].replace("\n", newline)
    assert text.position(at) == position_of(before, len(before))
    assert text.offset(**text.position(at)) == at


@given(LINES, LINES, NEWLINES)
def test_edits_make_the_new_text_with_the_old_line_ends(old, new, newline):
    given = newline.join([*old, ""])
    edits = Text(given).edits_to(Text("\n".join(new)))
    assert apply_edits(given, edits) == newline.join(new)


def test_long_texts():
    text = Text("line\n" * 50_000)
    assert [text.start_of(n) for n in (0, 13_107, 49_999, 50_000, 99_999)] == [
        0,
        65_535,
        249_995,
        250_000,
        250_000,
    ]
    new = Text(re.sub("^line|line$", "x", text.plain))
    assert apply_edits(text.plain, text.edits_to(new)) == new.plain


def test_a_position_past_the_end_of_its_line_means_that_end():
    text = Text("a😀\r\nb")
    assert (text.offset(0, 99), text.offset(0, 2)) == (2, 1)
    assert str(text.changed(Edit(2, 2, "\n!"))) == "a😀\r\n!\r\nb"
