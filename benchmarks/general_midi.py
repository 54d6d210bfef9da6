"""Play every General MIDI program and drum kit through phrase and FluidSynth, and compare them.

    python benchmarks/general_midi.py FONT [--seed N] [--only 61,119,kit40] [--plots FOLDER]

The seed draws each program's pitches, lengths and velocities. Both play the same MIDI file, dry.
The status is 1 if a sound of the wrong kind or level is not in general_midi_reasons.toml.
"""

import argparse
import logging
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile
from measure import fluidsynth
from sound_kinds import (
    DECAYING_DB,
    HELD_DB,
    NOISE_SHARE,
    PITCHED_SHARE,
    RATE,
    apart_db,
    hear,
)

import phrase
from phrase._casting.general_midi import PROGRAMS
from phrase_corpus.instruments import FITTED, INSTRUMENTS, KITS

MOST_LEVEL_DB = 6.0
VOLUME = 50  # low enough that phrase need not turn a loud note down for headroom
SILENT = 1e-6
NOTES = 6  # of each program
LENGTHS_S, VELOCITIES = (0.4, 3.0), (45, 120)
SHOWS_DECAY_S = 1.2
LOWEST_RESOLVED = 43  # the harmonics of a lower key lie too close to be told from noise
AFTER_S = 1.0  # of a note's release, that is compared
APART_S = 7.0  # from one note to the next, so that the ring of each has gone
DRUM_KEYS, DRUM_S = range(27, 88), 1.5  # those of GS
#: Where a program is played in part of its instrument's range.
RANGES = {64: (56, 87), 65: (49, 80), 66: (44, 75), 67: (36, 68)}
REASONS = Path(__file__).with_name("general_midi_reasons.toml")
DRY = ("-q", "-R0", "-C0", "-g1", "-Ofloat", "-o", "synth.dynamic-sample-loading=1")


@dataclass(eq=False)
class Compared:
    """Medians over a program's notes, or one drum's figures. Pairs are ours and FluidSynth's."""

    name: str
    fitted: bool
    louder_db: float
    envelope_db: float
    spectrum_db: float
    fall_db: np.ndarray
    peak_share: np.ndarray  # of the note on which they differ most

    def faults(self, usual_db):
        if abs(self.louder_db - usual_db) > MOST_LEVEL_DB:
            yield "level", f"{self.louder_db - usual_db:+.1f} dB"
        if self.fall_db.min() < HELD_DB and self.fall_db.max() > DECAYING_DB:
            yield "kind", "held for decaying" if self.fall_db.argmax() else "decaying for held"
        if self.peak_share.min() < NOISE_SHARE and self.peak_share.max() > PITCHED_SHARE:
            yield "kind", "noise for pitched" if self.peak_share.argmax() else "pitched for noise"


def draw_notes(program, rng):
    """Return keys, velocities and lengths, each spread over its range and shuffled."""
    instrument = INSTRUMENTS[PROGRAMS[program]]
    lowest, highest = RANGES.get(program, (instrument.lowest, instrument.highest))

    def spread(low, high):
        return low + (high - low) * (rng.permutation(NOTES) + rng.random(NOTES)) / NOTES

    keys, velocities = (
        spread(*each).round().astype(int) for each in ((lowest, highest), VELOCITIES)
    )
    return list(zip(keys.tolist(), velocities.tolist(), spread(*LENGTHS_S).tolist(), strict=True))


def play_both(font, program, notes, *, kit):
    """Return each note's audio from phrase, and from FluidSynth."""
    file, channel, now = mido.MidiFile(), 9 * kit, 0
    track = file.add_track()
    track.append(mido.Message("program_change", channel=channel, program=program))
    track.append(mido.Message("control_change", channel=channel, control=7, value=VOLUME))
    starts_s = 0.5 + APART_S * np.arange(len(notes))
    for start_s, (key, velocity, length_s) in zip(starts_s, notes, strict=True):
        for at_s, force in ((start_s, velocity), (start_s + length_s, 0)):
            tick = round(960 * at_s)
            settings = {"channel": channel, "note": key, "velocity": force, "time": tick - now}
            track.append(mido.Message("note_on", **settings))
            now = tick
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        file.save(midi)
        fluidsynth(font, midi, wave, *DRY)
        theirs = soundfile.read(wave, dtype="float32")[0]
        ours = phrase.render(midi, style="exact", room="none", jobs=1).audio()
    padded = (np.pad(audio, ((0, round(APART_S * RATE)), (0, 0))) for audio in (ours, theirs))
    spans = [
        slice(round(start_s * RATE), round(start_s * RATE) + round((length_s + AFTER_S) * RATE))
        for start_s, (_, _, length_s) in zip(starts_s, notes, strict=True)
    ]
    return list(zip(*([audio[span] for span in spans] for audio in padded), strict=True))


def is_heard(both):
    """A font's presets and kits have keys that are silent."""
    return np.abs(both[1]).max() > SILENT


def compare(name, fitted, notes, sounds):
    lengths_s = np.array([length_s for _, _, length_s in notes])
    pairs = [[hear(audio, s) for audio in both] for both, s in zip(sounds, lengths_s, strict=True)]
    falls_db = np.array([[each.fall_db for each in pair] for pair in pairs])
    shares = np.array([[each.peak_share for each in pair] for pair in pairs])
    shares = shares[[key >= LOWEST_RESOLVED or len(notes) == 1 for key, _, _ in notes]]
    return Compared(
        name,
        fitted,
        np.median([ours.level_db - theirs.level_db for ours, theirs in pairs]),
        np.median([apart_db(ours.envelope_db, theirs.envelope_db) for ours, theirs in pairs]),
        np.median([apart_db(ours.spectrum_db, theirs.spectrum_db) for ours, theirs in pairs]),
        np.median(falls_db[lengths_s > SHOWS_DECAY_S], 0),
        shares[np.argmax(np.ptp(shares, axis=1))],
    )


def plot(path, notes, sounds):
    """Draw phrase's spectrograms over FluidSynth's."""
    from matplotlib.figure import Figure
    from scipy import signal

    figure = Figure(figsize=(2.6 * len(notes), 4.5), layout="constrained")
    columns = figure.subplots(2, len(notes), sharey=True, squeeze=False).T
    for column, (key, velocity, _), both in zip(columns, notes, sounds, strict=True):
        for axes, who, audio in zip(column, ("phrase", "FluidSynth"), both, strict=True):
            hz, time_s, power = signal.spectrogram(audio.mean(1), RATE, "hann", 2048, 1536)
            level_db = 10 * np.log10(power[1:] / (power.max() + 1e-30) + 1e-12)
            axes.pcolormesh(time_s, hz[1:], level_db, vmin=-70, vmax=0, cmap="magma")
            axes.set(yscale="log", ylim=(40, 18000), title=f"{who}: {key} at {velocity}")
    figure.savefig(path, dpi=70)


def measure(font, seed, only, plots):
    for program, name in enumerate(PROGRAMS):
        if not only or str(program) in only:
            notes = draw_notes(program, np.random.default_rng([seed, program]))
            sounds = play_both(font, program, notes, kit=False)
            if plots:
                plot(plots / f"{program}.png", notes, sounds)
            heard = [each for each in zip(notes, sounds, strict=True) if is_heard(each[1])]
            yield compare(f"{program} {name}", name in FITTED, *zip(*heard, strict=True))
    for program, name in ({0: "drums/standard"} | KITS).items():
        if not only or f"kit{program}" in only:
            velocities = np.random.default_rng([seed, 128 + program]).integers(*VELOCITIES, 128)
            notes = [(key, int(velocities[key]), DRUM_S) for key in DRUM_KEYS]
            sounds = play_both(font, program, notes, kit=True)
            if plots:
                plot(plots / f"kit{program}.png", notes[:24:3], sounds[:24:3])
            for note, both in zip(notes, sounds, strict=True):
                if is_heard(both):
                    yield compare(f"{name} {note[0]}", not program, [note], [both])


def summarise(title, rows, usual_db):
    if rows:
        figures = [[abs(r.louder_db - usual_db), r.envelope_db, r.spectrum_db] for r in rows]
        middle, worst = np.median(figures, 0), np.max(figures, 0)
        cells = " | ".join(f"{m:.1f} ({w:.1f})" for m, w in zip(middle, worst, strict=True))
        print(f"| {title} | {len(rows)} | {cells} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("font", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=lambda text: text.split(","), default=[])
    parser.add_argument("--plots", type=Path, help="a folder for spectrograms")
    parser.add_argument("--gain", type=float, help="phrase's dB re FluidSynth; else the median")
    arguments = parser.parse_args()
    logging.getLogger("phrase").setLevel(logging.ERROR)
    if arguments.plots:
        arguments.plots.mkdir(parents=True, exist_ok=True)

    rows = []
    print(f"{'':26} louder envelope spectrum   falls, dB   peaks' share (ours, FluidSynth's)")
    for row in measure(arguments.font, arguments.seed, arguments.only, arguments.plots):
        rows.append(row)
        figures = (row.louder_db, row.envelope_db, row.spectrum_db, *row.fall_db)
        shares = "".join(f"{share:6.2f}" for share in row.peak_share)
        print(f"{row.name:26}{''.join(f'{x:7.1f}' for x in figures)}{shares}", flush=True)
    programs = [row for row in rows if row.name[0].isdigit()]
    drums = [row for row in rows if not row.name[0].isdigit()]
    usual_db = arguments.gain
    if usual_db is None:
        usual_db = np.median([row.louder_db for row in programs or drums])
    print(f"\nphrase is {usual_db:.1f} dB louder overall. Median (worst) differences, in dB:\n")
    print("| Sounds | Number | Level | Envelope | Spectrum |\n| --- | --- | --- | --- | --- |")
    summarise("Programs on the main corpus", [r for r in programs if r.fitted], usual_db)
    summarise(
        "Programs on the General MIDI corpus", [r for r in programs if not r.fitted], usual_db
    )
    summarise("Drums of the standard kit", [r for r in drums if r.fitted], usual_db)
    summarise("Drums of the other kits", [r for r in drums if not r.fitted], usual_db)

    reasons, unexplained = tomllib.loads(REASONS.read_text("utf-8")), 0
    print()
    for row in rows:
        for kind, fault in row.faults(usual_db):
            name = row.name if row in programs else f"drum {row.name.split()[1]}"
            reason = reasons[kind].get(name)
            if kind == "kind" and name in reasons["short"]:
                reason = f"FALLS SHORT: {reasons['short'][name]}"
            unexplained += reason is None
            print(f"{row.name}: {fault}. {reason or 'NO REASON IS KNOWN.'}")
    print(f"{unexplained} left without a reason")
    return int(unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
