"""Runs clang-tidy on every source file: tidy.py BUILD_DIRECTORY [FILE...]

Its time goes into deal.II's headers, so it reads several files as one wherever they compile so.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

BUILD = Path(sys.argv[1]).resolve()
MOST_FILES = 24

UNNAMED_NAMESPACE = re.compile(r"^( *)namespace\n\1{\n(.*?)^\1}", re.MULTILINE | re.DOTALL)
DECLARATION = r"^{}  (?:(?:struct|class|using|enum class) (\w+)|(\w+)\(|\w[^(=;]* (\w+) *[={{;(])"


@dataclass
class Batch:
    flags: tuple[str, ...]
    # `using namespace` would reach into the files that follow.
    opens_namespace: bool
    files: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def flags_of(command: str) -> tuple[str, ...]:
    words = shlex.split(command)
    return tuple(words[1:words.index("-o")])


def private_names(text: str) -> set[str]:
    """What a file declares for itself alone, and another one might too."""
    return {name
            for indent, body in UNNAMED_NAMESPACE.findall(text)
            for groups in re.findall(DECLARATION.format(indent), body, re.MULTILINE)
            for name in groups if name} | set(re.findall(r"^(main|LLVM\w+)\(", text, re.MULTILINE))


def make_batches(files: list[Path]) -> list[Batch]:
    commands = {Path(entry["file"]).resolve(): entry["command"]
                for entry in json.loads((BUILD / "compile_commands.json").read_text())}
    batches: list[Batch] = []
    for file in files:
        text = file.read_text()
        new = Batch(flags_of(commands[file]), "using namespace" in text, [], private_names(text))
        batch = next((old for old in batches
                      if (old.flags, old.opens_namespace) == (new.flags, new.opens_namespace)
                      and len(old.files) < MOST_FILES and not old.names & new.names), new)
        if batch is new:
            batches.append(new)
        batch.files.append(file)
        batch.names |= new.names
    return batches


def findings(files: list[Path], flags: tuple[str, ...]) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".cc", dir=BUILD) as unit:
        unit.writelines(f'#include "{file}" // NOLINT\n' for file in files)
        unit.flush()
        command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy",
                   unit.name if len(files) > 1 else str(files[0]), "--", *flags]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 0:
        return ""
    if len(files) == 1 or "[clang-diagnostic-error]" not in done.stdout:
        return done.stdout + done.stderr

    # They do not compile together. Part those with errors from the rest, or else halve them.
    errors = "".join(line for line in done.stdout.splitlines() if "diagnostic-error" in line)
    apart = [file for file in files if f"{file}:" in errors]
    if len(apart) in (0, len(files)):
        apart = files[:len(files) // 2]
    print("Read apart from the others:", *(file.name for file in apart), flush=True)
    return findings(apart, flags) + findings([file for file in files if file not in apart], flags)


def lint(batch: Batch) -> bool:
    found = findings(batch.files, batch.flags)
    print(found, end="", flush=True)
    return not found


def main() -> None:
    names = sys.argv[2:] or subprocess.check_output(["git", "ls-files", "*.cc"], text=True).split()
    batches = make_batches([Path(name).resolve() for name in names])
    batches.sort(key=lambda batch: -len(batch.files))
    print(f"clang-tidy reads {len(names)} files in {len(batches)} batches.", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        are_clean = list(pool.map(lint, batches))
    sys.exit(not all(are_clean))


if __name__ == "__main__":
    main()
