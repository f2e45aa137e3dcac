"""What an editor must offer in src/lib.rs. `.ci/editor` runs this."""

import re
import sys
from pathlib import Path

from server import Server

ROOT = Path(__file__).resolve().parent
FILE = ROOT / "src/lib.rs"
SOURCE = FILE.read_text()
TESTS = SOURCE.index("mod tests")

# Each name whose uses are tried, and a part of the path of the file that defines it.
NAMES = {
    "total": "tests/editor/src/lib.rs",
    "assert_empty": "capture-runtime/src/logs/",
    "assert_stdout": "capture-runtime/src/stdio/",
}
# An option from the table, and the start of an example.
HOVERS = {
    "capture_logs": ["`isolate`", "#[capture_logs("],
    "capture_stdio": ["`merge`", "#[capture_stdio("],
}


def occurrences(pattern):
    """The text and position of the pattern's first group, for each match in the tests."""
    matches = list(re.compile(pattern).finditer(SOURCE, TESTS))
    assert matches, f"nothing matches {pattern}"
    for match in matches:
        lines = SOURCE[: match.start(1)].split("\n")
        yield match[1], {"line": len(lines) - 1, "character": len(lines[-1])}


def runnables(server):
    labels = [runnable["label"] for runnable in server.ask("experimental/runnables")]
    tests = [label.split("::") for label in labels if label.startswith("test ")]
    for name, position in occurrences(r"fn (\w+)"):
        count = sum(name in path for path in tests)
        yield position, count == 1, f"`{name}` has {count} runnables"


def completions(server):
    for wanted in NAMES:
        for name, position in occurrences(rf"[.:]({wanted})\("):
            offer = server.ask("textDocument/completion", position=position) or {"items": []}
            offered = [item["filterText"] for item in offer["items"]]
            yield position, name in offered, f"`{name}` is not offered"


def definitions(server):
    for wanted, home in NAMES.items():
        for name, position in occurrences(rf"[.:]({wanted})\("):
            places = server.ask("textDocument/definition", position=position) or []
            files = [place["uri"] for place in places]
            yield position, any(home in file for file in files), f"`{name}` leads to {files}"


def handles(server):
    for name, position in occurrences(r"\b(logs|io)\."):
        places = server.ask("textDocument/definition", position=position) or []
        starts = [place["range"]["start"] for place in places if place["uri"] == FILE.as_uri()]
        lines = [SOURCE.split("\n")[start["line"]] for start in starts]
        yield position, any(f"{name}: &" in line for line in lines), f"`{name}` leads to {lines}"


def hovers(server):
    for attribute, parts in HOVERS.items():
        _, position = next(occurrences(rf"#\[({attribute})"))
        text = server.ask("textDocument/hover", position=position)["contents"]["value"]
        for part in parts:
            yield position, part in text, f"the hover of `{attribute}` lacks {part}"


server = Server(ROOT, FILE)
checks = [runnables, completions, definitions, handles, hovers]
results = [result for check in checks for result in check(server)]
server.stop()

failures = [f"{FILE}:{at['line'] + 1}: {problem}" for at, holds, problem in results if not holds]
print(*failures, f"{len(results) - len(failures)} passed, {len(failures)} failed", sep="\n")
sys.exit(bool(failures))
