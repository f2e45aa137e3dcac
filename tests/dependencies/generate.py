"""Writes a user's crate that shares each of our dependencies, and prints its manifest's path.

    generate.py all-features   turns on every stable feature of each dependency
    generate.py lowest         pins each dependency to the lowest version that we allow

The dependencies and their features come from cargo, so a new one is covered with no change here.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORKSPACE = HERE.parents[1]
PUBLISHED = ["capture-grammar", "capture-macros", "capture-runtime"]
SUPPORTED = "cfg(any(unix, windows))"

LEFT_OUT = [
    # These remove levels, and exclude each other.
    r"(log|tracing)/(release_)?max_level_.*",
    # These are for the build of the standard library, or for a crate's own tests.
    r".*/rustc-.*|memchr/core|syn/test",
    # These are unstable.
    r"proc-macro2/nightly|tracing.*/valuable.*",
]


def dependencies():
    """Yields our dependent package, its requirement and the locked package, for each dependency."""
    command = ["cargo", "metadata", "--locked", "--all-features", "--format-version=1"]
    metadata = json.loads(subprocess.check_output(command, cwd=WORKSPACE))
    packages = {package["id"]: package for package in metadata["packages"]}
    for node in metadata["resolve"]["nodes"]:
        ours = packages[node["id"]]
        if ours["name"] in PUBLISHED:
            locked = {packages[id]["name"]: packages[id] for id in node["dependencies"]}
            for dependency in ours["dependencies"]:
                if dependency["kind"] is None and dependency["name"] not in PUBLISHED:
                    yield ours, dependency, locked[dependency["name"]]


def all_features(dependency, locked):
    features = [
        feature
        for feature in locked["features"]
        if not re.fullmatch("|".join(LEFT_OUT), f"{locked['name']}/{feature}")
    ]
    return f'{{ version = "{dependency["req"]}", features = {json.dumps(features)} }}'


def lowest(dependency, _locked):
    parts = dependency["req"].removeprefix("^").split(".")
    version = ".".join((parts + ["0", "0"])[:3])
    return f'{{ version = "={version}", default-features = false }}'


def manifest(name, describe):
    tables = {}
    for ours, dependency, locked in dependencies():
        # Cargo unifies the features of a macro's dependencies with those of build dependencies.
        if ours["name"] == "capture-macros":
            table = "build-dependencies"
        else:
            table = f"target.'{dependency['target'] or SUPPORTED}'.dev-dependencies"
        tables.setdefault(table, {})[dependency["name"]] = describe(dependency, locked)
    runtime = json.dumps(str(WORKSPACE / "capture-runtime"))
    tables["dev-dependencies"] = {
        "capture-runtime": f'{{ path = {runtime}, features = ["strftime"] }}'
    }

    lines = ["[workspace]", "[package]", f'name = "{name}"', 'edition = "2024"']
    for table, entries in tables.items():
        lines += [f"[{table}]", *(f"{key} = {value}" for key, value in entries.items())]
    return "\n".join(lines) + "\n"


def main(name):
    describe = {"all-features": all_features, "lowest": lowest}[name]
    project = WORKSPACE / "target/dependencies" / name
    (project / "src").mkdir(parents=True, exist_ok=True)
    (project / "Cargo.toml").write_text(manifest(name, describe))
    shutil.copy(HERE / "lib.rs", project / "src")
    # Whatever the manifest leaves open keeps the workspace's version, which is already built.
    shutil.copy(WORKSPACE / "Cargo.lock", project)
    print(project / "Cargo.toml")


if __name__ == "__main__":
    main(*sys.argv[1:])
