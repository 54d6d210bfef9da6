"""Small patches and models with known contents."""

import numpy as np
from hearing import RATE, span

import phrase
from phrase_synth.models import MODE
from phrase_synth.sdif import files
from phrase_synth.sdif.model import Resonances, dense


def write(folder, nodes, name="patch.toml", head=""):
    """`nodes` are the lines under [nodes]. The last is heard, unless `head` says otherwise."""
    last = nodes.strip().splitlines()[-1].split()[0]
    out = "" if "out =" in head else f'out = "@{last}"\n'
    (folder / name).write_text(f"version = 1\n{out}{head}\n[nodes]\n{nodes}\n", "utf-8")
    return folder / name


def sound(folder, nodes, head="", **options):
    return phrase.render(write(folder, nodes, head=head), **options).audio()


def glide(folder):
    """One partial, from 400 Hz to 800 Hz in two seconds."""
    times_s = np.linspace(0, 2, 201)
    tracks = dense(times_s, 400 + 200 * times_s[:, None], np.array([0.1]), np.zeros(1))
    (folder / "glide.sdif").write_bytes(files.encode([tracks]))


def bell(folder, name="bell.sdif", hz=(300, 830, 1500), decay_per_s=3.0):
    modes = np.zeros(len(hz), MODE)
    modes["hz"], modes["decay_per_s"], modes["amplitude"] = hz, decay_per_s, 0.1
    modes["turns"] = -0.25
    (folder / name).write_bytes(files.encode([Resonances(modes)]))


def hz_at(audio, time_s):
    """Of a lone partial, by its rising zero crossings."""
    heard = span(audio, time_s - 0.03, time_s + 0.03)
    at = np.flatnonzero((heard[:-1] < 0) & (heard[1:] >= 0))
    times_s = (at + heard[at] / (heard[at] - heard[at + 1])) / RATE - 0.03
    return np.polyfit(times_s, np.arange(len(at)), 2)[1]


def db_at(audio, hz, start_s, end_s):
    heard = span(audio, start_s, end_s)
    window = np.blackman(len(heard))
    tone = np.exp(2j * np.pi * hz * np.arange(len(heard)) / RATE)
    return 20 * np.log10(2 * abs((heard * window) @ tone) / window.sum() + 1e-12)
