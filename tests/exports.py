"""One real article, as each database or manager would export it, and a builder of Word files."""

import json
import zipfile
from io import BytesIO
from xml.sax.saxutils import escape

from refman_core import formats
from refman_core.export.writing import convert_records
from refman_core.formats.row import Options
from refman_core.index.catalog import Catalog
from refman_core.records.record import fault_of
from support import write

TITLE = "Molecular structure of nucleic acids; a structure for deoxyribose nucleic acid"
WORK = {
    "type": "article-journal",
    "title": TITLE,
    "author": [{"family": "Watson", "given": "J. D."}, {"family": "Crick", "given": "F. H."}],
    "container-title": "Nature",
    "volume": "171",
    "issue": "4356",
    "page": "737-738",
    "issued": {"date-parts": [[1953, 4, 25]]},
    "DOI": "10.1038/171737a0",
}
# For each format: what stands before the records, one record, and what stands after them.
PARTS = {
    "nbib": (
        "",
        """PMID- 13054692
VI  - 171
IP  - 4356
DP  - 1953 Apr 25
TI  - Molecular structure of nucleic acids; a structure for deoxyribose nucleic
      acid.
PG  - 737-738
AU  - Watson JD
AU  - Crick FH
JT  - Nature
AID - 10.1038/171737a0 [doi]

""",
        "",
    ),
    "pubmed-xml": (
        '<?xml version="1.0"?>\n<!DOCTYPE PubmedArticleSet SYSTEM "a.dtd">\n<PubmedArticleSet>\n',
        f"""<PubmedArticle><MedlineCitation><PMID>13054692</PMID><Article>
<Journal><JournalIssue><Volume>171</Volume><Issue>4356</Issue>
<PubDate><Year>1953</Year><Month>Apr</Month><Day>25</Day></PubDate></JournalIssue>
<Title>Nature</Title></Journal><ArticleTitle>{TITLE}.</ArticleTitle>
<Pagination><MedlinePgn>737-738</MedlinePgn></Pagination>
<AuthorList><Author><LastName>Watson</LastName><Initials>JD</Initials></Author>
<Author><LastName>Crick</LastName><Initials>FH</Initials></Author></AuthorList>
</Article></MedlineCitation><PubmedData><ArticleIdList>
<ArticleId IdType="doi">10.1038/171737a0</ArticleId></ArticleIdList></PubmedData></PubmedArticle>
""",
        "</PubmedArticleSet>\n",
    ),
    "endnote-tagged": (
        "",
        f"""%0 Journal Article
%A Watson, J. D.
%A Crick, F. H.
%T {TITLE}
%J Nature
%V 171
%N 4356
%P 737-738
%D 1953
%8 Apr 25
%R 10.1038/171737a0

""",
        "",
    ),
    "endnote-xml": (
        '<?xml version="1.0" encoding="UTF-8"?>\n<xml><records>\n',
        f"""<record><ref-type name="Journal Article">17</ref-type><contributors><authors>
<author>Watson, J. D.</author><author><style face="normal">Crick, F. H.</style></author>
</authors></contributors><titles><title>{TITLE}</title><secondary-title>Nature</secondary-title>
</titles><pages>737-738</pages><volume>171</volume><number>4356</number>
<dates><year>1953</year><pub-dates><date>Apr 25</date></pub-dates></dates>
<electronic-resource-num>10.1038/171737a0</electronic-resource-num></record>
""",
        "</records></xml>\n",
    ),
    "web-of-science": (
        "FN Clarivate Analytics Web of Science\nVR 1.0\n",
        """PT J
AU Watson, JD
   Crick, FH
TI Molecular structure of nucleic acids; a structure for deoxyribose
   nucleic acid
SO Nature
PD APR 25
PY 1953
VL 171
IS 4356
BP 737
EP 738
DI 10.1038/171737a0
ER

""",
        "EF\n",
    ),
    "cff": (
        "",
        f"""cff-version: 1.2.0
type: article
title: "{TITLE}"
authors:
  - {{family-names: Watson, given-names: J. D.}}
  - {{family-names: Crick, given-names: F. H.}}
journal: Nature
volume: 171
issue: 4356
start: 737
end: 738
date-published: 1953-04-25
doi: 10.1038/171737a0
""",
        "",
    ),
}
LISTS = [name for name in PARTS if name != "cff"]  # the formats that hold many records


def export_of(name, *records):
    """A whole file in this format, with these records or else with the usual one."""
    before, usual, after = PARTS[name]
    return before + "".join(records or [usual]) + after


def read(content, name="export.txt"):
    """The items that a conversion makes of a file, without uuids, and its messages."""
    catalog = Catalog([formats.open_file(write(name, content))])
    records = [record for record in catalog.everything() if not fault_of(record)]
    works, problems = convert_records(records, Options("csl-json", "conversion"), {})
    for work in works:
        del work["custom"]["uuid"]
    return works, [str(problem) for problem in (*catalog.faults(), *problems)]


def one(content, name="export.txt"):
    """The only item of a file that gives no message."""
    (work,), said = read(content, name)
    assert said == []
    return work


def field(code, data=""):
    """A Word field. Its code comes in pieces, as Word splits a long one."""
    pieces = (escape(code[at : at + 50]) for at in range(0, len(code), 50))
    runs = "".join(f"<w:r><w:instrText>{piece}</w:instrText></w:r>" for piece in pieces)
    stored = f"<w:fldData>{data}</w:fldData>" if data else ""
    begin = f'<w:r><w:fldChar w:fldCharType="begin">{stored}</w:fldChar></w:r>'
    return f'{begin}{runs}<w:r><w:fldChar w:fldCharType="end"/></w:r>'


def csl_citation(*works):
    cited = [{"itemData": {"id": f"ITEM-{n}", **work}} for n, work in enumerate(works, 1)]
    return json.dumps({"citationItems": cited})


def word_file(body, **parts):
    """The bytes of a .docx file. `parts` has further ones, such as `footnotes`."""
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in {"document": body, **parts}.items():
            folder = "docProps" if name == "custom" else "word"
            package.writestr(f"{folder}/{name}.xml", f'<w:part xmlns:w="w">{text}</w:part>')
    return stream.getvalue()
