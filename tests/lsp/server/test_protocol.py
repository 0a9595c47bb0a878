"""Every request gets an answer, however wrong it is, and the server goes on."""

import json
import re
import subprocess

PARSE, INVALID, UNKNOWN, PARAMS, EARLY = -32700, -32600, -32601, -32602, -32002
PLACE = {"textDocument": {"uri": "file:///none.md"}, "position": {"line": 0, "character": 0}}
HOVER = "textDocument/hover"


def framed(body, header=b"Content-Length: %d\r\n\r\n"):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    return header % len(body) + body


def message(method, **fields):
    return {"jsonrpc": "2.0", "method": method, **fields}


def request(number, method, code, **fields):
    return framed(message(method, id=number, **fields)), [(number, code)]


# What is sent, and the id and error code of each answer to it.
SESSION = [
    request(1, HOVER, EARLY, params=PLACE),
    request(2, "shutdown", EARLY),
    (framed(message("textDocument/didSave", params=PLACE)), []),
    request(3, "initialize", PARAMS),
    request(4, "initialize", PARAMS, params={"capabilities": 7}),
    request(5, "initialize", None, params={"capabilities": {}}),
    request(6, "initialize", INVALID, params={"capabilities": {}}),
    *((framed(body), [(None, PARSE)]) for body in (b"{", b"", b'"\xff"', b"[" * 100_000)),
    (b"Content-Length: many\r\n\r\n{}", [(None, PARSE)]),
    *((framed(body), [(None, INVALID)]) for body in ([], [message(HOVER)], 7, None, {})),
    (framed({"id": 7, "method": HOVER, "params": PLACE}), [(7, INVALID)]),
    (framed({"jsonrpc": "2.0", "id": 8}), [(8, INVALID)]),
    request(9, HOVER, INVALID, jsonrpc="1.0", params=PLACE),
    request(10, ["x"], INVALID),
    *(
        (framed(message(HOVER, id=odd, params=PLACE)), [(None, INVALID)])
        for odd in (None, True, [1], {}, float("nan"))
    ),
    request(1.5, HOVER, INVALID, params=PLACE),
    *(request(odd, HOVER, None, params=PLACE) for odd in (0, -1, "", "11", "\ud800", 2**70)),
    *(
        request(method, method, UNKNOWN)
        for method in ("no/such", "$/x", "exit", "initialized", "$/cancelRequest", "")
    ),
    request(12, "textDocument/documentSymbol", UNKNOWN, params=7),
    request(13, "workspace/executeCommand", UNKNOWN, params={"command": "x"}),
    request(14, HOVER, PARAMS),
    *(
        request(f"params {n}", HOVER, PARAMS, params=wrong)
        for n, wrong in enumerate([None, [], "x", {}, PLACE | {"textDocument": {"uri": 5}}])
    ),
    *(
        request(
            f"line {n}", HOVER, PARAMS, params=PLACE | {"position": {"line": n, "character": 0}}
        )
        for n in (-1, "x", None, True, 2**40)
    ),
    request(15, "textDocument/rename", PARAMS, params=PLACE | {"newName": None}),
    request(16, HOVER, None, params=PLACE | {"more": {"jsonrpc": "2.0"}}),
    (framed(message(HOVER, id=17, params=PLACE), b"content-length:%d\n\n"), [(17, None)]),
    *(
        (framed(message(method)), [])
        for method in ("no/such", "$/cancelRequest", "textDocument/didOpen", "shutdown")
    ),
    (framed({"jsonrpc": "2.0", "id": "unasked", "result": 1}), []),
    (framed({"id": [], "error": 1}), []),
    request(18, "shutdown", None),
    request(19, HOVER, INVALID, params=PLACE),
    request(20, "shutdown", INVALID),
    (framed(message("exit")), []),
]


def test_each_request_gets_one_answer_with_the_protocols_code():
    sent = b"".join(data for data, _ in SESSION)
    result = subprocess.run(["refman", "lsp"], input=sent, capture_output=True, timeout=90)
    assert (result.returncode, result.stderr) == (0, b"")
    heard = map(json.loads, re.split(rb"Content-Length.*?\r\n\r\n", result.stdout, flags=re.S)[1:])
    answers = [(m["id"], m.get("error", {}).get("code")) for m in heard if "method" not in m]
    wanted = [answer for _, each in SESSION for answer in each]
    assert sorted(answers, key=repr) == sorted(wanted, key=repr)
