"""Where the cited works go, and what `bibliography` then says."""

import json
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import typst

from support import (
    LIBRARY,
    book,
    build,
    messages,
    only_message,
    pandoc_version,
    plain,
    subsets,
    write,
)

BIB = """\
@string{unused = "Unused"}
@string{press = "Grove"}
@string{full = press # " Press"}
@preamble{"\\newcommand{\\x}{y}"}
@xdata{place, location = {Wien}}
@incollection{part,
  author = {Hazel, Wim},  title = {A   Part},
  crossref = {whole}, file = {/home/someone/part.pdf}, owner = {someone}
}
@book{other, title = {Other}}
@collection{whole, title = {The Whole}, publisher = full, xdata = {place}, year = 2018}
"""


def keys_in(path):
    return [work["id"] for work in json.loads(Path(path).read_text("utf-8"))]


def test_pandoc_gets_only_the_cited_works():
    build("[@Ivy-2017; @alder20]")
    (subset,) = subsets()
    assert keys_in(subset) == ["Alder-2020", "Ivy-2017"]
    assert json.loads(subset.read_text("utf-8"))[0]["custom"]["zotero"]["nested"] == [
        1,
        {"a": None},
    ]


def test_bibtex_entries_go_as_written_with_all_they_need():
    result = build("[@part]", library=write("l.bib", BIB))
    (subset,) = subsets()
    assert result.stdout == plain("[@part]", library="l.bib").stdout
    wanted = [line for line in BIB.splitlines() if not re.search("unused|{other", line)]
    assert list(filter(None, subset.read_text("utf-8").splitlines())) == wanted


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("l.json", [book("a", DOI="https://doi.org/10.1000/A%2Fb")]),
        ("l.yaml", "references:\n- {id: a, type: book, title: T, DOI: 'doi:10.1000/A/b'}"),
    ],
)
def test_identifiers_are_normalized(name, content):
    assert '"https://doi.org/10.1000/A/b"' in build("[@a]", library=write(name, content)).stdout


def test_a_named_bib_file_has_citation_fields_only():
    result = build("[@part]", "-M", "refman-output=out/cited.bib", library=write("l.bib", BIB))
    text = Path("out/cited.bib").read_text("utf-8")
    assert "someone" not in text
    assert "title = {A   Part}" in text
    assert result.stdout == plain("[@part]", library="l.bib").stdout


@pytest.mark.parametrize(
    ("options", "sign"),
    [
        (["refman-output=c.json"], '"id": "Ivy-2017"'),
        (["refman-output=c.yaml"], "- id: Ivy-2017"),
        (["refman-output=c.bib"], "school = {University of Example}"),
        (["refman-output=c.bib", "refman-format=bibtex"], "institution = {University of Example}"),
        (["refman-output=c.bib", "refman-format=biblatex"], "@thesis{Ivy-2017"),
        (["refman-output=c.txt", "refman-format=natbib"], "@phdthesis{Ivy-2017"),
    ],
)
def test_output_and_format(options, sign):
    result = build("[@Ivy-2017]", *(f"--metadata={option}" for option in options), to="plain")
    assert sign in Path(options[0].split("=")[1]).read_text("utf-8")
    assert "Sleep and Memory" in result.stdout


def test_an_unchanged_output_is_left_untouched():
    build("[@Ivy-2017]", "-M", "refman-output=c.json")
    os.utime("c.json", (1, 1))
    build("New words [@author:Ivy]", "-M", "refman-output=c.json")
    assert os.stat("c.json").st_mtime == 1
    build("[@Elm-2023]", "-M", "refman-output=c.json")
    assert (keys_in("c.json"), os.listdir()) == (["Elm-2023"], ["c.json"])


@pytest.mark.parametrize("output", ["l.json", "./sub/../l.json", "link.json", "library.csl.json"])
def test_output_is_never_over_a_library(output):
    for name in ("l.json", "library.csl.json"):
        write(name, LIBRARY.read_bytes())
    os.mkdir("sub")
    os.symlink("l.json", "link.json")
    result = build("[@Ivy-2017]", "-M", f"refman-output={output}", library="l.json", ok=False)
    assert "never writes over" in only_message(result)
    assert Path(output).read_bytes() == LIBRARY.read_bytes()


def test_a_build_leaves_the_library_alone():
    library = write("l.json", [book("a", DOI="doi:10.1000/x", keyword=["one", "two"])])
    before = Path(library).read_bytes(), os.stat(library).st_mtime_ns
    build("[@a] [@keyword:one] [@zzz]", library=library)
    assert (Path(library).read_bytes(), os.stat(library).st_mtime_ns) == before
    assert os.listdir() == ["l.json"]


@pytest.mark.parametrize("to", ["markdown", "gfm", "json", "latex"])
def test_a_printed_path_stays_as_written(to):
    options = {"library": write("l.bib", BIB), "to": to, "citeproc": False}
    assert (
        build("[@part]", "-s", "--natbib", **options).stdout
        == plain("[@part]", "-s", "--natbib", **options).stdout
    )
    assert not subsets()


def test_a_library_that_pandoc_cannot_read_gets_a_subset_nearby():
    library = write("l.bib", BIB + "@book{broken, title = {")
    result = build("[@part]", "-s", library=library, to="markdown", citeproc=False)
    (path,) = Path("refman-cited").iterdir()
    assert path.as_posix() in only_message(result)
    assert (
        plain(result.stdout, library=None).stdout
        == plain("[@part]", library=write("ok.bib", BIB)).stdout
    )


def test_the_path_of_a_library_setting_is_printed_only_if_relative():
    write("l.bib", BIB)
    options = {"library": None, "to": "latex", "citeproc": False}
    near = build("[@part]", "-s", "--natbib", env={"REFMAN_LIBRARY": "l.bib"}, **options)
    assert re.search(r"\\bibliography\{l(\.bib)?\}", near.stdout)
    far = build(
        "[@part]", "-s", "--natbib", env={"REFMAN_LIBRARY": os.path.abspath("l.bib")}, **options
    )
    assert "\\bibliography{refman-cited/" in far.stdout


if pandoc_version() >= (3, 1, 2):

    def test_typst_compiles_with_its_own_bibliography():
        library = write("l.bib", "@book{a, ids={old}, author={Ash, A.}, title={Sleep}, year=1990}")
        options = {"library": library, "to": "typst", "citeproc": False}
        text = build("[@old]", "-s", "-V", "mainfont=Libertinus Serif", **options).stdout
        assert '#bibliography("l.bib"' in text.replace("((", "(")
        assert typst.compile(write("p.typ", text)).startswith(b"%PDF")

    def test_a_hayagriva_file_is_left_to_typst():
        options = {"library": write("l.yml", "a:\n  type: book\n  title: Sleep\n"), "to": "typst"}
        result = build("[@a]", "-s", citeproc=False, **options)
        assert (result.stdout, result.stderr) == (
            plain("[@a]", "-s", citeproc=False, **options).stdout,
            "",
        )


def test_the_default_library_and_the_settings_file():
    write("library.csl.json", [book("a", "Default")])
    assert "Default" in build("[@a]", library=None).stdout
    write("../refs/l.json", [book("a", "Set")])
    write("../refman.yaml", "library: refs/l.json\nqueries:\n  mine: title:set\n")
    assert "Set" in build("[@mine]", library=None).stdout
    assert "Default" in build("[@a]", library="library.csl.json").stdout


@pytest.mark.parametrize("name", ["my refs.json", "Zoë's--refs....json", "a_b_c.json", "100%.json"])
def test_paths_in_metadata_are_taken_as_typed(name):
    write(name, [book("a", "Found")])
    result = build(f'---\nbibliography: "{name}"\n---\n[@a]', library=None)
    assert ("Found" in result.stdout, result.stderr) == (True, "")


@pytest.mark.parametrize("folder", ["a file/below", "50%20 #1?é"])
def test_any_cache_folder_will_do(folder, tmp_path):
    write("a file", "")
    result = build("[@Ivy-2017]", env={"REFMAN_CACHE_DIR": folder, "TMPDIR": str(tmp_path)})
    assert (result.stdout, messages(result)) == (plain("[@Ivy-2017]").stdout, [])


def test_a_corrupt_subset_is_replaced():
    expected = build("[@Ivy-2017]").stdout
    (subset,) = subsets()
    subset.write_bytes(subset.read_bytes().replace(b"Sleep", b"Sheep"))
    assert build("[@Ivy-2017]").stdout == expected


def test_the_cache_is_pruned():
    build("[@Ivy-2017]")
    (old,) = subsets()
    stranger = Path(write(old.parent / "notes.txt", "not ours"))
    for path in (old, stranger):
        os.utime(path, (0, time.time() - 30 * 24 * 3600))
    build("[@Elm-2023]")
    assert (old.exists(), stranger.exists()) == (False, True)


def test_parallel_builds_each_get_their_own_works():
    texts = ["[@Ivy-2017]", "[@Elm-2023]", "[@Birch-2019]"] * 4
    with ThreadPoolExecutor(12) as pool:
        results = list(pool.map(lambda text: build(text).stdout, texts))
    assert results == [plain(text).stdout for text in texts[:3]] * 4
