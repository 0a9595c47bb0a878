"""Finding works by the beginnings of words."""

import os

from hypothesis import given
from hypothesis import strategies as st

from refman_core import index
from refman_core.formats.item_file import ItemFile
from refman_core.index import completions
from refman_core.index.completions import Completions, read_works, split_words
from support import book, write

WORDS = st.text("abÄé1-'\" *中", max_size=6)


def keys(works, typed):
    found = Completions.of(read_works(ItemFile("l.json", works))).find(typed, 50)
    return [work.key for _, work in found]


@given(st.lists(st.tuples(WORDS, WORDS), max_size=5), WORDS)
def test_a_work_is_found_if_each_typed_word_starts_one_of_its_words(rows, typed):
    works = [book(f"x{'y' * n}", title, family) for n, (title, family) in enumerate(rows)]
    wanted = {
        work["id"]
        for work, row in zip(works, rows, strict=True)
        if split_words(typed)
        and all(
            any(w.startswith(t) for w in split_words(" ".join(row))) for t in split_words(typed)
        )
    }
    assert wanted <= set(keys(works, typed))


@given(st.text())
def test_any_text_may_be_typed(typed):
    assert set(keys([book("a")], typed)) <= {"a"}


def test_the_order():
    second = {"author": [{"family": "Abel"}, {"family": "Rose"}]}
    works = [
        book("in-title", "The rose", "Zorn", 2020),
        book("second", year=2019) | second,
        book("longer", family="Rosen", year=2018),
        book("old", family="Rose", year=1990),
        book("new", family="Rose", year=2000),
        book("rose2", year=1900),
        book("Rose", year=1800),
    ]
    assert keys(works, "rose") == ["Rose", "rose2", "new", "old", "longer", "second", "in-title"]


def test_a_word_inside_chinese_text():
    assert keys([book("a", "中国科学技术史"), book("b")], "科学") == ["a"]


def test_only_the_last_of_two_records_with_one_key_is_offered():
    assert keys([book("a", "Rivers"), book("a", "Deserts"), {"title": "Rivers"}], "rivers") == []


def test_after_an_edit_only_the_changed_records_are_read(monkeypatch):
    def update(works):
        lookup = index.open_file(write("l.json", works), os.environ["REFMAN_CACHE_DIR"]).lookup
        completions.update(lookup, lambda share: None)
        found = Completions(lookup.folder.database(completions.NAME)).find("", 9)
        return {work.key: work.title for _, work in found}

    update([book("a"), book("b"), book("c")])
    read, original = [], completions.read_work
    monkeypatch.setattr(completions, "read_work", lambda s, at: read.append(at) or original(s, at))
    assert update([book("c"), book("b", "New")]) == {"b": "New", "c": "A title"}
    assert read == [1]
