"""Queries through a daemon, each timed from the save to the end of the `pta query` process."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from timing.edits import describe, line_at, new_names, random_assignments, random_members, replaced
from timing.figures import duration, megabytes, percentile, sooner
from timing.pta import Pta

# Memory is compared with what the daemon had after this many edits.
EARLY_EDITS = 50
# The pause before memory is read, in which the allocator gives free pages back.
SETTLE_SECONDS = 1


def member(pta: Pta) -> Iterator[list[str]]:
    from_scratch = pta.fresh_seconds()
    place = pta.program.place(pta.program.member)
    added, removed = [], []
    with pta.daemon():
        for number in range(pta.settings.rounds):
            # A new name each time, so that the daemon has not seen this text before.
            with replaced(place, line_at(place) + f" void *added_{number};".encode()):
                added.append(pta.ask_daemon())
                pta.log("add a member", added[-1])
                if number == 0:
                    pta.check_answer(added[0], pta.fresh(), "after a new member")
                if pta.settings.verify:
                    pta.check_dump("after a new member")
            removed.append(pta.ask_daemon())
            pta.log("remove it", removed[-1])
    times = [added[0].seconds, *(median(reply.seconds for reply in each) for each in (added, removed))]
    yield [duration(from_scratch), *(sooner(seconds, from_scratch) for seconds in times)]


def structs(pta: Pta) -> Iterator[list[str]]:
    from_scratch = pta.fresh_seconds()
    times: list[float] = []
    with pta.daemon() as first:
        for number, place in enumerate(random_members(pta.program, pta.settings.seeds[0])):
            if len(times) >= pta.settings.edits:
                break
            with replaced(place, line_at(place) + f" void *added_{number};".encode()):
                added = pta.ask_daemon(may_refuse=True)
                if "global solution" in added.phases() and not added.is_broken_since(first):
                    times.append(added.seconds)
                    pta.log(f"add a member after {describe(place)}", added)
                    if pta.settings.verify and len(times) % pta.settings.verify == 0:
                        pta.check_dump(f"with a member after {describe(place)}")
            pta.ask_daemon()
        pta.check_answer(pta.ask_daemon(), first, "after all edits were undone")
    ranked = [sooner(percentile(times, own), from_scratch) if times else "" for own in (50, 75, 95)]
    yield [duration(from_scratch), str(len(times)), *ranked]


def time_assignments(pta: Pta, seed: int) -> list[float]:
    """The seconds of each deletion and restoration that reached the global solution."""
    times: list[float] = []
    verified = 0
    with pta.daemon() as first:
        for place in random_assignments(pta.program, seed):
            if len(times) >= pta.settings.edits:
                break
            what = describe(place)
            with replaced(place, b";"):
                deleted = pta.ask_daemon(may_refuse=True)
                if pta.settings.verify and len(times) >= verified + pta.settings.verify:
                    verified = len(times)
                    pta.check_dump(f"after deleting {what}")
            restored = pta.ask_daemon()
            if deleted.is_broken_since(first):
                continue
            for verb, reply in (("delete", deleted), ("restore", restored)):
                if "global solution" in reply.phases():
                    times.append(reply.seconds)
                    pta.log(f"{verb} {what}", reply)
        pta.check_answer(pta.ask_daemon(), first, "after all edits were undone")
        if pta.settings.verify:
            pta.check_dump("after all edits were undone")
    return times


def assignments(pta: Pta) -> Iterator[list[str]]:
    for seed in pta.settings.seeds:
        from_scratch = pta.fresh_seconds()
        # Each seed has a daemon and a cache of its own, so that none learns from the one before.
        times = time_assignments(replace(pta, cache=pta.cache.with_name(f"seed-{seed}")), seed)
        if not times:
            sys.exit(f"no edit of {pta.program.name} showed a `global solution` phase in --timings")
        ranked = [sooner(percentile(times, percent), from_scratch) for percent in (50, 75, 95, 100)]
        yield [str(seed), duration(from_scratch), str(len(times)), *ranked]


def resident_bytes(pta: Pta) -> int:
    pta.ask_daemon()
    time.sleep(SETTLE_SECONDS)
    return int(pta.run("status").json()["memory_bytes"])


def memory(pta: Pta) -> Iterator[list[str]]:
    file = pta.program.place(pta.program.assignment).file
    original = file.read_bytes()
    last_line = (original + new_names(0)).count(b"\n") + 1
    total = max(pta.settings.renames, EARLY_EDITS + 1)
    sizes = []
    with pta.daemon():
        for number in range(1, total + 1):
            file.write_bytes(original + new_names(number))
            reply = pta.ask_daemon(at=f"{file}:{last_line}")
            if f'"local_{number}"'.encode() not in reply.out:
                sys.exit(f"in {pta.program.name}, the answer after edit {number} lacks its new local")
            if number in (EARLY_EDITS, total):
                sizes.append(resident_bytes(pta))
            elif pta.settings.verbose and number % 250 == 0:
                pta.log(f"edit {number}, {megabytes(pta.run('status').json()['memory_bytes'])}", reply)
    file.write_bytes(original)
    early, late = sizes
    each = (late - early) / (total - EARLY_EDITS)
    yield [megabytes(early), str(total), megabytes(late), f"{late / early:.2f}", f"{each:.0f} B"]
