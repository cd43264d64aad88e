"""The edits that the measurements make."""

import random
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timing.programs import Place, Program

ASSIGNMENT = re.compile(rb"\s*[\w*(][\w*()\[\].>-]* = [^;,{}]*(\([^;{}]*\))?;\s*")
STRUCT_START = re.compile(rb"(typedef )?struct\b[^;(=]*\{\s*(/\*.*)?")
MEMBER = re.compile(rb"\s+\w[^/\\]*;\s*(/\*.*\*/)?\s*")

# A constructor, so that the function runs, and `best` does not leave it out of the solution.
NEW_NAMES = """
struct record_# { const char *text_#; int *link_#; };
struct record_# kept_#;
__attribute__((constructor)) void added_#(void) {
    int local_#;
    kept_#.text_# = "string #";
    kept_#.link_# = &local_#;
    *kept_#.link_# = 0; }"""


def lines_of(file: Path) -> list[bytes]:
    return file.read_bytes().split(b"\n")


def random_assignments(program: Program, seed: int) -> Iterator[Place]:
    """Every line that looks like one assignment, in a random order, apart from the line that is asked about."""
    places = [
        Place(file, number)
        for file in program.sources()
        for number, line in enumerate(lines_of(file), start=1)
        if ASSIGNMENT.fullmatch(line)
    ]
    random.Random(seed).shuffle(places)
    return (place for place in places if place != program.place(program.question))


def structs_in(file: Path) -> Iterator[list[Place]]:
    """For each struct at file scope, the lines that look like one of its members."""
    members: list[Place] | None = None
    for number, line in enumerate(lines_of(file), start=1):
        if STRUCT_START.fullmatch(line):
            members = []
        elif members is not None and line.startswith(b"}"):
            yield members
            members = None
        elif members is not None and MEMBER.fullmatch(line):
            members.append(Place(file, number))


def random_members(program: Program, seed: int) -> Iterator[Place]:
    """A member other than the last of each struct in the program's headers, in a random order."""
    generator = random.Random(seed)
    structs = [
        own for file in sorted(program.folder.rglob("*.h")) for own in structs_in(file) if len(own) > 1
    ]
    generator.shuffle(structs)
    return (generator.choice(members[:-1]) for members in structs)


@contextmanager
def replaced(place: Place, text: bytes) -> Iterator[None]:
    """Saves the file with `text` in place of one line, and saves the original again afterwards."""
    lines = lines_of(place.file)
    place.file.write_bytes(b"\n".join([*lines[: place.line - 1], text, *lines[place.line :]]))
    try:
        yield
    finally:
        place.file.write_bytes(b"\n".join(lines))


def line_at(place: Place) -> bytes:
    return lines_of(place.file)[place.line - 1]


def describe(place: Place) -> str:
    return f"{place.file.name}:{place.line} {line_at(place).strip().decode(errors='replace')!r}"


def new_names(number: int) -> bytes:
    """A function, a struct, a global, a local and a string. The last line writes to `local_NUMBER`."""
    return NEW_NAMES.replace("#", str(number)).encode()
