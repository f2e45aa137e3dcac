"""What an editor must offer in src/lib.rs. `.ci/editor` runs this."""

import re
import sys
from pathlib import Path

from server import Server

ROOT = Path(__file__).resolve().parent
FILE = ROOT / "src/lib.rs"
SOURCE = FILE.read_text()
TESTS, MUST_PARSE = SOURCE.index("mod tests"), SOURCE.index("// From here on")

# Each name whose uses are tried, and a part of the path of the file that defines it.
NAMES = {
    "total": "tests/editor/src/lib.rs",
    "assert_empty": "capture-runtime/src/logs/",
    "assert_stdout": "capture-runtime/src/stdio/",
    "stderr_bytes": "capture-runtime/src/stdio/output.rs",
    "warn": "capture-runtime/src/logs/",
    "target": "capture-runtime/src/logs/",
}
CALLS = rf"[.:]({'|'.join(NAMES)})\("
# An option from the table, and the start of an example.
HOVERS = {
    "capture_logs": ["`isolate`", "#[capture_logs("],
    "capture_stdio": ["`merge`", "#[capture_stdio("],
}


def occurrences(pattern, end=len(SOURCE)):
    """The text and position of the pattern's first group, for each match in the tests."""
    matches = list(re.compile(pattern).finditer(SOURCE, TESTS, end))
    assert matches, f"nothing matches {pattern}"
    for match in matches:
        lines = SOURCE[: match.start(1)].split("\n")
        yield match[1], {"line": len(lines) - 1, "character": len(lines[-1])}


def offered(server, position):
    offer = server.ask("textDocument/completion", position=position) or {"items": []}
    return [item["filterText"] for item in offer["items"]]


def runnables(server):
    labels = [runnable["label"] for runnable in server.ask("experimental/runnables")]
    tests = [label.split("::") for label in labels if label.startswith("test ")]
    for name, position in occurrences(r"fn (\w+)"):
        count = sum(name in path for path in tests)
        yield position, count == 1, f"`{name}` has {count} runnables"


def completions(server):
    for name, position in occurrences(CALLS):
        yield position, name in offered(server, position), f"`{name}` is not offered"


def completions_from_scratch(server):
    """With the calls cut off after the `.` or `::`, which leaves code that does not parse."""
    for name, position in occurrences(CALLS, MUST_PARSE):
        lines = SOURCE.split("\n")
        line, start = lines[position["line"]], position["character"]
        lines[position["line"]] = line[:start] + re.sub(r'^(\.?\w+\([\w"]*\))+', "", line[start:])
        server.edit("\n".join(lines))
        yield position, name in offered(server, position), f"`{name}` is not offered from scratch"
    server.edit(SOURCE)


def definitions(server):
    for name, position in occurrences(CALLS):
        places = server.ask("textDocument/definition", position=position) or []
        files = [place["uri"] for place in places]
        yield position, any(NAMES[name] in file for file in files), f"`{name}` leads to {files}"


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
checks = [runnables, completions, completions_from_scratch, definitions, handles, hovers]
results = [result for check in checks for result in check(server)]
server.stop()

failures = [f"{FILE}:{at['line'] + 1}: {problem}" for at, holds, problem in results if not holds]
print(*failures, f"{len(results) - len(failures)} passed, {len(failures)} failed", sep="\n")
sys.exit(bool(failures))
