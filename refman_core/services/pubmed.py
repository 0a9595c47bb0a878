"""PubMed, whose replies are the XML that it exports, and the converter for PMCIDs."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from refman_core import formats
from refman_core.services import cleaning
from refman_core.services.client import NCBI, Client
from refman_core.services.works import Answer, Work
from refman_core.system.problems import RefmanError
from refman_core.system.text_file import TextFile

BATCH = 100

_NOTICES = {
    "RetractionIn": "retracted",
    "ExpressionOfConcernIn": "concern",
    "ErratumIn": "corrected",
}


def get_many(client: Client, pmids: Sequence[str]) -> dict[str, Answer]:
    answers = {pmid: Answer("absent", reason="PubMed has no such PMID") for pmid in pmids}
    if not (asked := [pmid for pmid in pmids if re.fullmatch("[1-9][0-9]{0,8}", pmid)]):
        return answers
    query = {"db": "pubmed", "retmode": "xml", "id": ",".join(asked)}
    reply = client.get(f"https://{NCBI}/entrez/eutils/efetch.fcgi", query, "application/xml")
    root = reply.xml("PubmedArticleSet")
    elements = [each for each in root if each.tag in ("PubmedArticle", "PubmedBookArticle")]
    if root.find("ERROR") is not None:
        raise reply.unreadable()
    if not elements:
        return answers
    try:
        source = formats.open_text(TextFile("pubmed.xml", reply.text, "utf-8"))
    except RefmanError:
        raise reply.unreadable() from None
    for position, element in enumerate(elements):
        if position >= len(source.keys) or source.fault(position):
            raise reply.unreadable()
        if (pmid := element.findtext("*/PMID", "").strip()) in answers:
            item = dict(source.convert([position], None)[0].item)
            answers[pmid] = Answer("found", [_to_work(item, element)])
    return answers


def get_by_pmcids(client: Client, pmcids: Sequence[str]) -> dict[str, Answer]:
    """Returns the answer for each PMCID. One that the converter's reply lacks is left out."""
    query = {"ids": ",".join(pmcids), "format": "json", "tool": "refman"}
    reply = client.get("https://www.ncbi.nlm.nih.gov/pmc/utils/idconv/v1.0/", query)
    found: dict[str, str | Answer] = {}
    for record in cleaning.maps(cleaning.part(reply.json(), "records")):
        pmcid = cleaning.text(record.get("requested-id") or record.get("pmcid")).upper()
        if re.search("invalid article id|not found", cleaning.text(record.get("errmsg")), re.I):
            found[pmcid] = Answer("absent", reason="PubMed Central has no such PMCID")
        elif record.get("status") != "error":
            unlisted = Answer("unlisted", reason="PubMed has no record for it")
            found[pmcid] = cleaning.text(record.get("pmid")) or unlisted
    answers = get_many(client, [pmid for pmid in found.values() if isinstance(pmid, str)])
    return {name: answers[p] if isinstance(p, str) else p for name, p in found.items()}


def _to_work(item: dict[str, object], element: Element) -> Work:
    notices = [
        [_NOTICES[kind], cleaning.text(each.findtext("RefSource"))]
        for each in element.iter("CommentsCorrections")
        if (kind := each.get("RefType", "")) in _NOTICES
    ]
    is_retracted = any(
        each.text == "Retracted Publication" for each in element.iter("PublicationType")
    )
    dates = (*element.iterfind(".//PubDate"), *element.iterfind(".//ArticleDate"))
    years = {
        int(year)
        for date in dates
        for year in re.findall(r"\b[12]\d{3}\b", " ".join(date.itertext()))
    }
    title = cleaning.text(item.get("title"))
    clean = {
        name: cleaning.text(v) if isinstance(v, str) else v
        for name, v in item.items()
        if name != "abstract"
    }
    clean |= {
        "id": "",
        "custom": {},
        "title": cleaning.title(title),
        "DOI": cleaning.doi(item.get("DOI")),
    }
    return Work(
        "PubMed",
        cleaning.without_empty(clean),
        sorted(years),
        cleaning.texts(item.get("original-title")),
        cleaning.texts(
            [each.text for name in ("ISOAbbreviation", "MedlineTA") for each in element.iter(name)]
        ),
        notices + ([["retracted", ""]] if is_retracted else []),
        was_in_capitals=cleaning.is_in_capitals(title),
    )
