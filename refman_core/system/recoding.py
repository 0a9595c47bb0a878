"""Files that are not UTF-8: rewriting them with their bytes kept, or converting them to UTF-8."""

import codecs
import json
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from refman_core.system.problems import Problem, refusal
from refman_core.system.text_file import STRAY_BYTES, declare_utf8, guess_letters, marked_encoding

_WORD = re.compile("[0-9A-Za-z\x80-\U0010ffff]+")
# Bytes of another encoding can be valid UTF-8 by chance, but they rarely make these of it.
_LATIN = "[\xa0-\u017f\u0218-\u021b\u1e00-\u2bff]|[aeiou][\u0300-\u0308]"
_RUN = "[^\0-\x7f]{3}"


def count_stray_bytes(data: bytes) -> int:
    """How many bytes are no part of a UTF-8 character."""
    return len(data) - len(data.decode(errors="ignore").encode())


def encode_as_before(text: str, originals: Iterable[bytes], is_json: bool = False) -> bytes:
    """Encodes `text` as UTF-8, except that words read from `originals` keep their old bytes.

    `originals` are the contents of the files whose encoding was guessed. With `is_json`, if they
    have no UTF-8 letters, new non-ASCII letters become escapes, so that the file stays in one
    encoding.
    """
    # One word can stand in both encodings. The words before it, or else the order, tell which.
    unused: dict[int, str] = {}
    places: defaultdict[tuple[str, ...], deque[int]] = defaultdict(deque)
    for data in originals:
        is_json = is_json and data.decode(errors="ignore").isascii()
        for found, contexts in _find_non_ascii_words(data.decode("utf-8-sig", "surrogateescape")):
            for context in contexts:
                places[context].append(len(unused))
            unused[len(unused)] = found[0]

    def take_spelling(contexts: list[tuple[str, ...]]) -> str | None:
        for context in contexts:
            while places.get(context):
                if spelling := unused.pop(places[context].popleft(), None):
                    return spelling
        return None

    pieces, done = [], 0
    for found, contexts in _find_non_ascii_words(text):
        new = json.dumps(found[0])[1:-1] if is_json else found[0]
        pieces += [text[done : found.start()], take_spelling(contexts) or new]
        done = found.end()
    return ("".join(pieces) + text[done:]).encode(errors="surrogateescape")


def _find_non_ascii_words(text: str) -> Iterator[tuple[re.Match[str], list[tuple[str, ...]]]]:
    """Yields each non-ASCII word, and its contexts: it with the four words before, three, etc."""
    before: deque[str] = deque(maxlen=4)
    for found in _WORD.finditer(text):
        if not found[0].isascii():
            words = (*(guess_letters(word).lower() for word in before), guess_letters(found[0]))
            yield found, [words[start:] for start in range(len(words))]
        before.append(found[0])


def is_encoding(name: str) -> bool:
    """Whether Python knows a text encoding by this name."""
    try:
        return bool("a".encode(name).decode(name))
    except (LookupError, ValueError):
        return False


def convert_to_utf8(path: str, data: bytes, encoding: str) -> tuple[bytes, list[Problem]]:
    """Returns the file's content converted from `encoding` to UTF-8, and notes for the user.

    A file that is Unicode already stays as it is, so that converting twice does no harm. Raises
    RefmanError if the bytes do not fit the encoding.
    """
    if not marked_encoding(data).startswith("utf-8"):
        return data, []
    is_ascii_based = b"@a{\n}".decode(encoding, "replace") == "@a{\n}"
    is_seven_bit = codecs.lookup(encoding).name.startswith("iso2022") and b"\x1b" in data
    if not (re.search(STRAY_BYTES, data.decode(errors="surrogateescape")) or is_seven_bit):
        return data, []
    data = data.removeprefix(codecs.BOM_UTF8)
    is_one_byte = len(bytes(range(128, 256)).decode(encoding, "replace")) == 128
    surely_utf8 = re.compile(f"{_LATIN}|{_RUN}" if is_one_byte else _RUN)
    # Files that were pasted together hold both encodings, so each word is read by itself.
    parts = re.split(rb"(\s+)", data) if is_ascii_based and not is_seven_bit else [data]
    pieces, mixed, line = [], [], 1
    for part in parts:
        word = part.decode(errors="surrogateescape")
        if surely_utf8.search(word) and not re.search(STRAY_BYTES, word):
            mixed.append(line)
        else:
            try:
                word = part.decode(encoding)
                word.encode()
            except ValueError:
                message = f"this is not {encoding}; give --encoding another name"
                raise refusal("encoding", message, path, line) from None
        pieces.append(word)
        line += part.count(b"\n")
    message = f"some words are UTF-8 already, first here, and were not read as {encoding}"
    notes = [Problem("encoding", "note", f"{message}; check them", path, at) for at in mixed[:1]]
    return declare_utf8("".join(pieces)).encode(), notes
