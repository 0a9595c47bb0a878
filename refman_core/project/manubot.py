"""Manubot manuscripts: the folder `content`, its manual references, and its citation aliases."""

import glob
import re
from functools import cached_property

from refman_core.csl.identifiers import DOI_START
from refman_core.project import globs
from refman_core.project.configuration import Data, first_file, join
from refman_core.project.project import Project
from refman_core.system.text_file import read_text

# Manubot fetches a work by any prefix but these, and by a bare DOI or PubMed Central id.
_IDENTIFIER = re.compile(rf"(?!tag:|raw:)[A-Za-z][\w.]*:.|{DOI_START}|PMC\d+$|Q\d+$|[\d.v]+$")


def find(folder: str) -> "Manubot | None":
    """Returns the project whose root is this folder, or None."""
    file = first_file(folder, "content/metadata.yaml")
    script = file and first_file(folder, "build/build.sh")
    if file and script and "manubot" in read_text(script).text:
        return Manubot(folder, [file])
    return None


def find_aliases(text: str) -> dict[str, str]:
    """Returns what the lines such as `[@tag:rivers]: doi:10.5555/1` define."""
    return (
        dict(re.findall(r"(?m)^\[@([^\]\s]+)\]:[ \t]+(\S+)[ \t]*$", text)) if "]:" in text else {}
    )


class Manubot(Project):
    """A manuscript whose chapters are the Markdown files in `content`."""

    def builds(self, path: str) -> bool:
        return globs.matches(["content/*.md"], path, self.root)

    def metadata(self, path: str) -> Data:
        return self._metadata

    def is_output(self, path: str) -> bool:
        return globs.matches(["output", "webpage"], path, self.root)

    def resolves(self, citation_id: str, path: str) -> bool:
        return bool(
            _IDENTIFIER.match(self._metadata["citekey-aliases"].get(citation_id, citation_id))
        )

    @cached_property
    def _metadata(self) -> Data:
        aliases: dict[str, str] = {}
        for table in self._list("citation-tags.tsv"):
            rows = re.findall(r"(?m)^(\S+)\t(\S+)", read_text(table).text)[1:]
            aliases |= {f"tag:{tag}": target for tag, target in rows}
        for chapter in self._list("*.md"):
            aliases |= find_aliases(read_text(chapter).text)
        return {"citekey-aliases": aliases, "bibliography": self._list("manual-references*.*")}

    def _list(self, pattern: str) -> list[str]:
        folder = join(self.root, "content")
        return [join(folder, name) for name in sorted(glob.glob(pattern, root_dir=folder))]
