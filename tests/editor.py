"""A client of the Language Server Protocol, which drives the real `refman lsp` over its pipes."""

import json
import queue
import re
import subprocess
import tempfile
import threading
from itertools import count
from pathlib import Path
from urllib.parse import unquote, urlparse

CURSOR = "‸"
MODERN = {
    "general": {"positionEncodings": ["utf-8", "utf-16"]},
    "window": {"workDoneProgress": True},
    "workspace": {"workspaceEdit": {"documentChanges": True}},
    "textDocument": {
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "completion": {"completionItem": {"labelDetailsSupport": True}},
    },
}
_SECONDS = 90  # after which a test gives up waiting
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n|\Z)")


class RefusedError(Exception):
    pass


def uri_of(name):
    return name if re.match("untitled:|git:", name) else Path(name).absolute().as_uri()


def name_of(uri):
    path = Path(unquote(urlparse(uri).path))
    return path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else uri


def position_of(text, at):
    lines = re.split("\r\n|\r|\n", text[:at])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def offset_of(text, position):
    line = list(_LINE.finditer(text))[position["line"]]
    units = line[0].encode("utf-16-le")[: 2 * position["character"]]
    return line.start() + len(units.decode("utf-16-le"))


def apply_edits(text, edits):
    spans = [(*(offset_of(text, e["range"][n]) for n in ("start", "end")), e) for e in edits]
    for start, end, edit in sorted(spans, key=lambda span: span[:2], reverse=True):
        text = text[:start] + edit["newText"] + text[end:]
    return text


class Editor:
    """Texts may have a CURSOR, which later requests about that file refer to."""

    def __init__(self, capabilities=None, root=".", line=("refman", "lsp"), **options):
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self.errors}
        self.process = subprocess.Popen(line, **pipes | options)
        self.texts, self.cursors, self.versions, self.heard = {}, {}, {}, []
        self._ids, self._messages = count(1), queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()
        start = {"processId": None, "rootUri": root and uri_of(root)}
        self.offers = self.request("initialize", **start, capabilities=capabilities or {})
        self.notify("initialized")

    def end(self):
        """Returns the exit status and what the server printed on standard error."""
        if self.process.poll() is None:
            self.request("shutdown")
            self.notify("exit")
        status = self.process.wait(_SECONDS)
        self.process.stdin.close()
        with self.errors:
            self.errors.seek(0)
            return status, self.errors.read().decode()

    def notify(self, method, **params):
        self._send({"method": method} | ({"params": params} if method != "exit" else {}))

    def ask(self, method, **params):
        number = next(self._ids)
        self._send({"id": number, "method": method} | ({"params": params} if params else {}))
        return number

    def answer_to(self, number):
        reply = self.wait(lambda message: message.get("id") == number and "method" not in message)
        if "error" in reply:
            raise RefusedError(reply["error"]["message"])
        return reply["result"]

    def request(self, method, **params):
        return self.answer_to(self.ask(method, **params))

    def wait(self, is_wanted, since=0):
        """Returns the first such message, among those heard from the position `since` on."""
        while not (found := next(filter(is_wanted, self.heard[since:]), None)):
            since = len(self.heard)
            message = self._messages.get(timeout=_SECONDS)
            assert message, "the server has ended"
            self.heard.append(message)
            if "id" in message and "method" in message:
                self._send({"id": message["id"], "result": None})
        return found

    def said(self, method):
        return [message["params"] for message in self.heard if message.get("method") == method]

    def type(self, name, text=None, language="markdown"):
        """Opens the file with this text, or replaces the text that it has in the editor."""
        text = Path(name).read_bytes().decode() if text is None else text
        self.cursors[name] = max(text.find(CURSOR), 0)
        self.texts[name] = text = text.replace(CURSOR, "")
        self.versions[name] = version = self.versions.get(name, 0) + 1
        document = {"uri": uri_of(name), "version": version}
        if version > 1:
            self.notify(
                "textDocument/didChange", textDocument=document, contentChanges=[{"text": text}]
            )
        else:
            document |= {"languageId": language, "text": text}
            self.notify("textDocument/didOpen", textDocument=document)
        return name

    def edit(self, name, edits):
        """Makes the protocol's edits, and tells the server of each as an editor would."""
        if name not in self.texts:
            self.type(name)
        self.texts[name] = apply_edits(self.texts[name], edits)
        self.versions[name] += 1
        order = sorted(edits, key=lambda e: tuple(e["range"]["start"].values()), reverse=True)
        self.notify(
            "textDocument/didChange",
            textDocument={"uri": uri_of(name), "version": self.versions[name]},
            contentChanges=[{"range": each["range"], "text": each["newText"]} for each in order],
        )

    def apply(self, workspace_edit):
        """Returns the names of the files that the edit has changed in the editor."""
        changes = workspace_edit.get("changes") or {
            each["textDocument"]["uri"]: each["edits"] for each in workspace_edit["documentChanges"]
        }
        for uri, edits in changes.items():
            self.edit(name_of(uri), edits)
        return sorted(map(name_of, changes))

    def place(self, name):
        position = position_of(self.texts[name], self.cursors[name])
        return {"textDocument": {"uri": uri_of(name)}, "position": position}

    def at_cursor(self, method, name, **more):
        return self.request(f"textDocument/{method}", **self.place(name), **more)

    def complete(self, name, text=None, **options):
        found = self.at_cursor("completion", self.type(name, text, **options) if text else name)
        items = found["items"] if isinstance(found, dict) else found or []
        return sorted(items, key=lambda item: item.get("sortText", ""))

    def labels(self, name, text=None, **options):
        return [item["label"] for item in self.complete(name, text, **options)]

    def hover(self, name, text):
        found = self.at_cursor("hover", self.type(name, text))
        return found and found["contents"]["value"]

    def text_at(self, name, span):
        text = self.texts.get(name) or Path(name).read_bytes().decode()
        return text[offset_of(text, span["start"]) : offset_of(text, span["end"])]

    def spots(self, locations):
        """Returns the file, the line from 1, and the text of each location."""
        named = ((name_of(each["uri"]), each["range"]) for each in locations or ())
        return sorted((n, span["start"]["line"] + 1, self.text_at(n, span)) for n, span in named)

    def diagnostics(self, name, is_wanted=lambda found: True, since=0):
        """Waits for the diagnostics of the file's present text."""

        def is_theirs(message):
            params = message.get("params") or {}
            is_current = params.get("version") == self.versions.get(name)
            is_own = "diagnostics" in params and params["uri"] == uri_of(name)
            return is_own and is_current and is_wanted(params["diagnostics"])

        return self.wait(is_theirs, since)["params"]["diagnostics"]

    def findings(self, name, text=None):
        """Returns the rule and the underlined text of each diagnostic."""
        found = self.diagnostics(self.type(name, text))
        return [(each["code"], self.text_at(name, each["range"])) for each in found]

    def actions(self, name, text):
        place = self.place(self.type(name, text))
        span = {"start": place["position"], "end": place.pop("position")}
        found = self.request(
            "textDocument/codeAction", **place, range=span, context={"diagnostics": []}
        )
        return {each["title"]: each["edit"] for each in found}

    def _send(self, message):
        body = json.dumps({"jsonrpc": "2.0"} | message).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def _listen(self):
        with self.process.stdout as stream:
            while header := b"".join(iter(lambda: stream.readline().rstrip(), b"")):
                size = int(re.search(rb"Content-Length: (\d+)", header)[1])
                self._messages.put(json.loads(stream.read(size)))
        self._messages.put(None)
