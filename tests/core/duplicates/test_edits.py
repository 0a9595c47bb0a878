"""Whether a record is an edit of another with its key."""

import pytest

from refman_core.csl.items import normalize
from refman_core.duplicates.replacement import is_edit

OLD = {
    "type": "book",
    "title": "Rivers of the northern plains",
    "author": [{"family": "Lee"}],
    "issued": "2000",
    "DOI": "10.1000/1",
}


@pytest.mark.parametrize(
    ("change", "if_likely", "otherwise"),
    [
        ({"title": "Rivers of the nothern plains"}, True, True),
        ({"title": "Rivers of the northern plains: a survey"}, True, True),
        ({"author": [{"family": "Ek"}]}, True, True),
        ({"author": [{"family": "Ek"}], "issued": "2010"}, True, False),
        ({"DOI": "10.1000/2"}, True, False),
        ({"title": "Deserts"}, True, False),
        ({"title": "Deserts", "author": [{"family": "Ek"}]}, False, False),
    ],
)
def test_less_must_agree_where_an_edit_is_likely(change, if_likely, otherwise):
    old, new = normalize(OLD), normalize(OLD | {"DOI": None} | change)
    assert (is_edit(old, new, True), is_edit(old, new, False)) == (if_likely, otherwise)
