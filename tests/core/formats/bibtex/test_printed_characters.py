"""What refman writes as BibTeX prints the same characters, and refman reads it back."""

import json
import random
import re
import string
import unicodedata
from itertools import product
from pathlib import Path

import pytest

from bibtex_output import export, typeset
from refman_core.csl import names, richtext
from refman_core.formats.bibtex import letters
from refman_core.formats.bibtex.dialects import DIALECTS
from refman_core.formats.opening import open_inputs
from refman_core.index.catalog import Catalog
from support import book, program, run, write

LATIN = [
    letter for letter in map(chr, (*range(0xC0, 0x250), *range(0x1E00, 0x1F00))) if letter.isalpha()
]
PAIRS = [a + b for a, b in product("-!?`',<>\"–—‘’“”", repeat=2)]
# Letters that Unicode has only with a combining mark.
COMBINED = ["q\u0307", "X\u0304", "n\u0308", "j\u0301", "r\u0323\u0301"]

# pdftotext reads an accent that TeX sets by itself as a sign beside the letter.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328"
AS_READ = str.maketrans(
    dict(zip("`´ˆ˜¯˘˙¨˚˝ˇ¸˛", _MARKS, strict=True))
    | {"^": "\u0302", "~": "\u0303", "\u0323": ".", "\u0326": ",", "\u0331": "\u0304"}
    | {"ı": "i", "ȷ": "j", "’": "'", "Đ": "Ð", "đ": "ð", "ẞ": "SS", " ": "", "\n": ""}
)
# These are drawn with a rule, a stroke or a comma, of which pdftotext makes something else.
UNREADABLE = {"T1": set("ĢģĶķĻļŅņŖŗ"), "OT1": set("_Łłģ")}


def samples(seed=1):
    """Texts that hold every letter and sign, and every pair that TeX might join."""
    signs = [f"a{sign}b" for sign in (*string.punctuation, *PAIRS, *"«»„¡¿µ°§")]
    words = [f"{letter}{letter}o{letter}" for letter in (*LATIN, *COMBINED)]
    words += [unicodedata.normalize("NFD", word) for word in words[::9]]
    chance = random.Random(seed)
    alphabet = [*string.punctuation, *"aeRS1 ", *"éŠłß–—‘’“”"]
    mixed = ["".join(chance.choices(alphabet, k=5)).strip() for _ in range(150)]
    return [*signs, *words, *mixed, "AT&T", "Krüger", "Ștefana-Þóra"]


def settable(name):
    style = DIALECTS[name].style
    texts = [text for text in samples() if not letters.find_unknown(style.text(text))]
    # biber refuses a name with three commas, even in braces.
    return [text for text in texts if text.count(",") < 2 or name != "biblatex"]


def signs_of(text):
    decomposed = unicodedata.normalize("NFKD", text.translate(AS_READ))
    return sorted(decomposed.translate(AS_READ).lower())


def marked(texts, letter="z"):
    return [f"{letter}{number}{letter} {text} {letter * 2}" for number, text in enumerate(texts)]


def misprinted(texts, page, encoding, letter="z"):
    pattern = rf"(?is){letter}(\d+){letter}(.*?)\s{letter * 2}\b"
    printed = {int(number): text for number, text in re.findall(pattern, page)}
    return [
        (text, printed.get(number))
        for number, text in enumerate(texts)
        if UNREADABLE[encoding].isdisjoint(unicodedata.normalize("NFC", text))
        and signs_of(text) != signs_of(printed.get(number, ""))
    ]


@pytest.mark.parametrize(
    ("name", "style", "encoding"),
    [
        ("natbib", "plain", "OT1"),
        pytest.param("natbib", "plain", "T1", marks=pytest.mark.slow),
        pytest.param("bibtex", "plain", "T1", marks=pytest.mark.slow),
        pytest.param("biblatex", "numeric", "OT1", marks=pytest.mark.slow),
        pytest.param("biblatex", "numeric", "T1", marks=pytest.mark.slow),
    ],
)
def test_titles_names_and_other_fields_print_the_same_characters(name, style, encoding):
    texts = settable(name)
    assert len(texts) > 600
    works = [
        book(f"k{number}", title, family, volume=volume)
        for number, (title, family, volume) in enumerate(
            zip(marked(texts), marked(texts, "V"), marked(texts, "w"), strict=True)
        )
    ]
    page = typeset(export(name, works)[0], style, encoding)
    assert [misprinted(texts, page, encoding, letter) for letter in "zvw"] == [[], [], []]


def people(texts):
    """Works whose names have each text at the places where BibTeX cuts."""
    for number, text in enumerate(re.sub("^a(?=.b$)", "", text) for text in texts):
        person = {"family": f"Ko{text}", "given": f"{text}n Jo-{text}"}
        lists = ([person], [{"literal": f"{text} Club"}], [{"literal": f"Ko{text}"}])
        both = [{"family": text + "n", "given": "R."}, {"family": "Y" + text, "given": "S."}]
        for kind, author in enumerate((*lists, both)):
            yield book(f"k{number}-{kind}", year=1000 + number, author=author)


@pytest.mark.parametrize(
    ("name", "style", "encoding"),
    [
        ("natbib", "abbrv", "OT1"),
        ("natbib", "alpha", "OT1"),
        ("natbib", "abbrvnat", "T1"),
        ("bibtex", "abbrv", "T1"),
        ("bibtex", "alpha", "T1"),
        pytest.param("biblatex", "alphabetic", "T1", marks=pytest.mark.slow),
    ],
)
def test_initials_and_labels_are_cut_between_characters(name, style, encoding):
    texts = [text for text in settable(name) if len(text) != 4 or text[0] != "a"]
    texts = texts[:42] + texts[42 :: 9 if name == "biblatex" else 3] + texts[-3:]
    works = [*people(texts), book("z", author=[{"family": "Okoro", "given": "Þóra-Émilie"}])]
    page = typeset(export(name, works)[0], style, encoding)
    initials = re.search(r"(Þ\.-\S+) Okoro" if style != "alpha" else r"(Þ\S+) Okoro", page)
    assert unicodedata.normalize("NFC", initials[1]) in ("Þ.-É.", "Þóra-Émilie")


@pytest.mark.parametrize("name", ["natbib", "bibtex"])
@pytest.mark.parametrize("style", ["abbrv", "alpha"])
def test_what_cannot_be_typeset_gets_a_note_and_leaves_the_bbl_in_utf8(name, style):
    texts = [*sorted(set(samples()) - set(settable(name))), "Иван", "王小明", "Ἀθηνᾶ", "𠮷田"]
    bib, notes = export(name, list(people(texts)))
    assert [note for note in notes if re.match("pdfLaTeX cannot typeset .*LuaLaTeX", note)]
    write("a.bib", bib)
    write("t.aux", f"\\citation{{*}}\n\\bibstyle{{{style}}}\n\\bibdata{{a}}\n")
    run(program("bibtex"), "t")
    assert "王" in Path("t.bbl").read_bytes().decode()


def test_a_name_that_needs_t1_gets_a_note_where_a_citation_may_print_it():
    works = [book("a", "Wałęsa"), book("b", family="Wałęsa")]
    (note,) = export("natbib", works)[1]
    assert re.search(r"lacks a letter in b;.*\[T1\]", note)
    assert export("natbib", works, "build")[1] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["natbib", "bibtex", "biblatex"])
def test_refman_reads_back_what_it_writes(name):
    def plain(text):  # a straight apostrophe and a curly one are one sign in TeX
        return unicodedata.normalize("NFC", richtext.without_tags(text)).replace("’", "'")

    # Pandoc pairs quotation marks anew.
    texts = marked(text for text in samples() if not re.search("[‘“].*['’”]", text))
    works = [book(f"k{n}", text, f"V{text}", volume=text) for n, text in enumerate(texts)]
    write("a.bib", export(name, works)[0])
    converted = json.loads(export("csl-json", "a.bib")[0])
    searched = [record.item for record in Catalog(open_inputs(["a.bib"])[0]).everything()]
    wrong = []
    for text, rich, item in zip(map(plain, texts), converted, searched, strict=True):
        read = [rich["title"], rich["volume"], item["volume"]]
        read += [names.surname(work["author"][0])[1:] for work in (rich, item)]
        wrong += [(text, value) for value in read if plain(value) != text]
    assert wrong == []


@pytest.mark.parametrize("name", ["natbib", "bibtex", "biblatex"])
def test_title_case_changes_no_letter_into_another(name):
    words = "µs ßeta ŉa ǰa ﬁne ǆep ıssız ſo ƒa αb ϵb nm kg mmol"
    write("a.bib", export(name, [book("k", f"On {words} scales")])[0])
    (record,) = Catalog(open_inputs(["a.bib"])[0]).everything()
    assert record.item["title"].replace("ε", "ϵ") == f"On {words} Scales"


def test_bibtex_lowers_no_capital_that_the_title_has():
    titles = ["“Hamlet” again", "Why? Because", 'On <span class="nocase"><i>E. coli</i></span>']
    works = [book(f"k{n}", title, type="article-journal") for n, title in enumerate(titles)]
    page = typeset(export("natbib", [*works, book("q", "On 'cold' rooms")])[0], "plain", "T1")
    for title in (*map(richtext.without_tags, titles), "On ‘Cold’ Rooms"):
        assert title in page


def test_bibtex_keeps_the_hyphen_after_a_particle():
    families = ("al-Farabi", "Muñoz-Rojas", "Šimek-Novák")
    bib = export("natbib", [book(f"k{n}", family=name) for n, name in enumerate(families)])[0]
    page = typeset(bib, "plain", "T1")
    assert ([name in page for name in families], bib.count("{-}")) == ([True] * 3, 1)
