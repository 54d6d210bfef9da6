"""Time whole processes, and write the MIDI files that peers are given."""

import os
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import mido

PHRASE = [sys.executable, "-m", "phrase"]

#: A child's peak memory starts at its parent's, so the parent must be small.
LAUNCHER = """
import os, sys, time
start, quiet = time.perf_counter(), [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, used = os.wait4(child, 0)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(status != 0)
"""

PROGRAMS = {
    "piano": 0,
    "violin": 40,
    "viola": 41,
    "cello": 42,
    "double-bass": 43,
    "timpani": 47,
    "strings": 48,
    "trumpet": 56,
    "trombone": 57,
    "tuba": 58,
    "horn": 60,
    "oboe": 68,
    "bassoon": 70,
    "clarinet": 71,
    "flute": 73,
}


@dataclass
class Run:
    seconds: float
    processor_s: float
    megabytes: float


def processor():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(":")[1].strip() for line in lines if "model name" in line), "unknown")
    return f"{name}, {len(os.sched_getaffinity(0))} cores"


def run(command, **environment):
    """Return the wall time, processor time and peak memory of one process. Needs Linux."""
    # An installed package has its bytecode, and a checkout should not be timed without.
    installed = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)],
        capture_output=True,
        text=True,
        env=installed | {name: str(value) for name, value in environment.items()},
    )
    if done.returncode:
        raise SystemExit(f"{command[0]} failed: {done.stderr}")
    return Run(*map(float, done.stdout.split()))


def side_by_side(jobs, rounds):
    """Run each job in turn, `rounds` times over. Return its median time and greatest memory."""
    runs = [[job() for job in jobs.values()] for _ in range(rounds)]
    return {
        name: Run(
            statistics.median(r.seconds for r in own),
            statistics.median(r.processor_s for r in own),
            max(r.megabytes for r in own),
        )
        for name, own in zip(jobs, zip(*runs, strict=True), strict=True)
    }


def fluidsynth(font, midi, output, *options):
    return run(["fluidsynth", "-ni", *options, "-F", output, font, midi])


def write_midi(notes, path, pedal_s=None):
    """Write a performance's notes, one track a part, at 960 ticks a second."""
    file = mido.MidiFile(ticks_per_beat=480)
    channels = [channel for channel in range(16) if channel != 9]
    players = list(dict.fromkeys((note.part, note.instrument) for note in notes))
    for index, (part, instrument) in enumerate(players):
        channel, events = channels[index % len(channels)], []
        for note in notes:
            if (note.part, note.instrument) == (part, instrument):
                velocity = min(round(80 * 10 ** (note.level_db / 40)), 127)
                events += [(note.onset_s, velocity, note.pitch), (note.offset_s, 0, note.pitch)]
        track, now = file.add_track(), 0
        track.append(
            mido.Message("program_change", channel=channel, program=PROGRAMS.get(instrument, 45))
        )
        for tick, velocity, pitch in sorted((round(960 * s), v, round(p)) for s, v, p in events):
            settings = {"channel": channel, "note": pitch, "velocity": velocity}
            track.append(mido.Message("note_on", time=tick - now, **settings))
            now = tick
    if pedal_s:
        track = file.add_track()
        for _ in range(int(notes[-1].offset_s / pedal_s)):
            track.append(mido.Message("control_change", control=64, value=127, time=48))
            track.append(mido.Message("control_change", control=64, time=round(960 * pedal_s) - 48))
    file.save(path)
