"""How many partials and modes each kernel holds in real time on one core, and how exactly.

    python benchmarks/kernels.py

Speed is by CPU time, the best of a few rounds. Errors are against sums in float64. Csound's adsynt2
is timed in the same run, if `csound` is installed. The status is 1 if a floor is missed.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from phrase_synth.backends import additive, resonance
from phrase_synth.grid import FRAME_S, HOP, RATE
from phrase_synth.models import MODE, SHAPE_STEP_DB
from phrase_synth.sdif import resonators
from phrase_synth.sdif.model import Resonances, dense
from phrase_synth.sdif.oscillators import OscillatorVoices
from phrase_synth.sdif.segments import lay_out
from phrase_synth.sdif.spectral import SpectralVoices
from phrase_synth.voices import ALL_LANES, CHANNELS

FRAMES, ROUNDS = 256, 5
BLOCKS = (128, 1)  # frames: as for a file, and as in live play
COUNT, CHECKED = 4000, 100  # partials timed, and partials compared with the reference
TIME = np.arange(FRAMES * HOP) / RATE
BODY = slice(HOP, -5 * HOP)  # without the fades at a voice's ends
WORST_ERROR_DB = -60

CSOUND = """<CsoundSynthesizer>
<CsInstruments>
sr = {rate}
ksmps = {hop}
nchnls = 1
0dbfs = 1
giwave ftgen 1, 0, 65536, 11, 1
gihz ftgen 2, 0, -{count}, -23, "hz.txt"
giamp ftgen 3, 0, -{count}, -7, 0.001, {count}, 0.001
instr 1
out adsynt2(1, 1, giwave, gihz, giamp, {count}, 0)
endin
</CsInstruments>
<CsScore>
i 1 0 {seconds}
</CsScore>
</CsoundSynthesizer>
"""


def play(batch, block_frames):
    """Return the left channel, and the CPU seconds that it took."""
    blocks = np.full((FRAMES // block_frames, 1, CHANNELS, block_frames * HOP), 0, np.float32)
    start = time.process_time()
    for index, out in enumerate(blocks):
        batch.render(ALL_LANES, index * block_frames, out)
    spent_s = time.process_time() - start
    return blocks[:, 0, 0].ravel(), spent_s


def error_db(audio, wanted):
    return 10 * np.log10(np.sum((audio - wanted)[BODY] ** 2) / np.sum(wanted[BODY] ** 2))


def frequencies(count):
    return np.exp(np.random.default_rng(0).uniform(np.log(30), np.log(15000), count))


def harmonics(count, each):
    """Voices of `each` harmonics. The timed ones have their noise bands too."""
    batch = additive.timing_batch(max(count // each, 1), each, FRAMES)
    if count == CHECKED:
        batch.controls["noise"] = 0

    def reference():
        amplitudes = 10 ** (batch.spectra.shape[:each] * -SHAPE_STEP_DB / 20)
        amplitudes *= len(batch.voices) * 0.01 * np.sqrt(2 / np.sum(amplitudes**2))
        return amplitudes @ np.cos(2 * np.pi * 100 * np.outer(np.arange(1, each + 1), TIME))

    return batch, reference


def random_modes(count):
    rng, modes = np.random.default_rng(1), np.zeros(count, MODE)
    modes["hz"], modes["decay_per_s"] = frequencies(count), rng.uniform(0.05, 3, count)
    modes["amplitude"], modes["turns"] = 1e-3, rng.random(count)
    return modes


def ringing(modes):
    return sum(a * np.exp(-d * TIME) * np.cos(2 * np.pi * (f * TIME + t)) for f, d, a, t in modes)


def struck(count):
    """Notes of 100 modes, each a voice."""
    modes, batch = random_modes(CHECKED), resonance.timing_batch(count // CHECKED, CHECKED, FRAMES)
    for name in ("hz", "decay_per_s", "turns"):
        batch.modes[name] = modes[name]
    batch.modes["log_amplitude"] = np.log(modes["amplitude"])
    return batch, lambda: ringing(modes.tolist())


def excited(count):
    modes = random_modes(count)
    noise = np.random.default_rng(2).normal(0, 0.1, len(TIME)).astype(np.float32)
    batch = resonators.ExcitedVoices(Resonances(modes), noise)
    return batch, lambda: signal.fftconvolve(ringing(modes.tolist()), noise)[: len(TIME)]


def tracks(count, method, vibrato):
    """Inharmonic partials at about 100 uneven frames a second, with vibrato and tremolo."""
    rng = np.random.default_rng(3)
    times_s = np.append(0, np.cumsum(rng.uniform(0.007, 0.013, round(FRAMES * FRAME_S * 110))))
    swing = np.sin(2 * np.pi * (5 * times_s[:, None] + rng.random(count)))
    hz, amplitude = frequencies(count) * (1 + vibrato * swing), 1e-3 * (1 + 0.1 * swing)
    turns = rng.random(count)

    def reference():
        total = np.zeros(len(TIME))
        grid = np.union1d(TIME, times_s)
        at = np.searchsorted(grid, TIME)
        for k in range(count):
            speed = np.interp(grid, times_s, hz[:, k])
            run = np.append(0, np.cumsum(np.diff(grid) * (speed[1:] + speed[:-1]) / 2))[at]
            level = np.interp(TIME, times_s, amplitude[:, k])
            total += level * np.cos(2 * np.pi * (run + turns[k]))
        return total

    return method(lay_out(dense(times_s, hz, amplitude, turns))), reference


def csound(count, seconds):
    """Return the audio of steady partials, and the CPU seconds of the whole process."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "hz.txt", frequencies(count), "%.10f")
        text = CSOUND.format(rate=RATE, hop=HOP, count=count, seconds=seconds)
        (folder / "bank.csd").write_text(text)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = ["csound", "-d", "-W", "-f", "-o", "out.wav", "bank.csd"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        spent_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        return soundfile.read(folder / "out.wav")[0], spent_s


def adsynt2():
    """Return its partials in real time, start-up left out, and its error."""
    short_s, long_s = (min(csound(COUNT, seconds)[1] for _ in range(3)) for seconds in (1, 4))
    wanted = 1e-3 * np.cos(2 * np.pi * np.outer(frequencies(CHECKED), TIME)).sum(0)
    return 3 * COUNT / (long_s - short_s), error_db(csound(CHECKED, 2)[0][: len(TIME)], wanted)


def main():
    print("| Kernel | Long blocks | 256 samples | Floor | Error, dB |\n" + "| --- " * 5 + "|")
    peer, passed = 0, True
    if shutil.which("csound"):
        peer, error = adsynt2()
        print(f"| Csound adsynt2, steady | | {peer:,.0f} | | {error:.0f} |")
    else:
        print("| Csound is not installed, so tracks have no floor | | | | |")
    bank, fft = (partial(tracks, method=method) for method in (OscillatorVoices, SpectralVoices))
    for name, make, floor in (
        ("Harmonics, 40 a voice", partial(harmonics, each=40), 50_000),
        ("Harmonics, 160 a voice", partial(harmonics, each=160), 50_000),
        ("Struck modes, 100 a voice", struck, 100_000),
        ("Excited modes", excited, 100_000),
        ("Tracks by oscillators, 3% vibrato", partial(bank, vibrato=0.03), 2 * peer),
        ("Tracks by inverse FFT, 0.1% vibrato", partial(fft, vibrato=0.001), 2 * peer),
    ):
        batch, reference = make(CHECKED)
        error = error_db(play(batch, BLOCKS[0])[0], reference())
        held = [
            COUNT * FRAMES * FRAME_S / min(play(make(COUNT)[0], block)[1] for _ in range(ROUNDS))
            for block in BLOCKS
        ]
        print(f"| {name} | {held[0]:,.0f} | {held[1]:,.0f} | {floor:,.0f} | {error:.0f} |")
        passed &= min(held) >= floor and error < WORST_ERROR_DB
    return not passed


if __name__ == "__main__":
    sys.exit(int(main()))
