"""The names and dates of a CSL record that are not to be stored without a warning."""

from refman_core.csl import dates, names
from refman_core.csl.date_checks import has_impossible_day
from refman_core.csl.items import with_standard_names
from refman_core.csl.stages import RichItem
from refman_core.csl.variables import DATES, NAMES, Item
from refman_core.records.record import Converted, Doubt

_IMPOSSIBLE = "has a month or day that does not exist"


def with_doubts(result: Converted, raw: Item) -> Converted:
    """Returns the converted record with its doubts. Names split by a guess are kept as written."""
    item, doubts = dict(result.item), list(result.doubts)
    written = with_standard_names(raw)
    for variable in sorted(NAMES & written.keys() & item.keys()):
        people = written[variable] if isinstance(written[variable], list) else [written[variable]]
        texts = [each for each in people if type(each) is str and each.strip()]
        if unsure := [(text, said) for text in texts if (said := names.read_name(text).doubt)]:
            item[variable] = names.repair(people)
            doubts.append(Doubt(variable, *unsure[0]))
        if any(said == names.TWO_ORDERS for _, said in unsure):
            item["custom"] = item["custom"] | {f"{variable} as written": people}
    for variable in sorted(DATES & item.keys()):
        date = item[variable]
        is_raw = date.keys() == {"raw"}
        ends = (dates.from_text(date["raw"]) if is_raw else date).get("date-parts", ())
        if is_raw and list(map(len, ends)) == [1, 1]:  # of 1993-94, Pandoc reads only 1993
            item[variable] = {"date-parts": ends} | date
        is_from_text = is_raw or isinstance(written.get(variable), str)
        for end in ends:
            if has_impossible_day(end, is_from_text):
                doubts.append(Doubt(variable, "-".join(map(str, end)), _IMPOSSIBLE))
    return result._replace(item=RichItem(item), doubts=doubts)
