"""What each kind of node does to a known signal."""

import numpy as np
import pytest
import score_files as sf
import soundfile
from hearing import RATE, cents_off, clicks, level_db, span
from modelling import cents
from patching import bell, db_at, glide, hz_at, sound, write
from scipy import signal

import phrase

GLIDE = 'model = { kind = "tracks", file = "glide.sdif", time = "@clock" }\n'
GLIDE += 'sound = { kind = "oscillators", in = "@model" }'
SAW = 'saw = { kind = "saw", hz = 200 }\n'
SAW_SOUND = SAW + 'sound = { kind = "oscillators", in = "@saw" }\n'
BELL = 'bell = { kind = "resonances", file = "bell.sdif" }\n'


@pytest.fixture
def folder(tmp_path):
    glide(tmp_path)
    bell(tmp_path)
    (tmp_path / "duo.musicxml").write_text(
        sf.musicxml([sf.notes("C5 D5 E5 G5")], [sf.notes("C3 G3 C3 G2")], names=["Flute", "Cello"])
    )
    return tmp_path


@pytest.mark.parametrize(("rate", "start_s"), [(0.5, 0), (0, 1), (-1, 2)])
def test_a_time_machine_slows_holds_and_reverses_a_glide(folder, rate, start_s):
    clock = f'clock = {{ kind = "time-machine", rate = {rate}, jump_s = {start_s} }}\n'
    audio = sound(folder, clock + GLIDE, "" if rate else "length_s = 2")
    assert len(audio) / RATE == pytest.approx(2 / (abs(rate) or 1), abs=0.15)
    for time_s in (0.3, 1, 1.7):
        assert abs(cents(hz_at(audio, time_s), 400 + 200 * (start_s + rate * time_s))) < 1
    assert clicks(audio) == 0


def test_chained_rates_multiply_and_a_new_rate_makes_no_jump(folder):
    clocks = 'a = { kind = "time-machine", rate = 0.25 }\n'
    clocks += 'clock = { kind = "time-machine", time = "@a", rate = 2 }\n'
    audio = sound(folder, clocks + GLIDE, 'events = [{ at_s = 1, set = "/a/rate", value = 0.5 }]')
    assert [hz_at(audio, t) for t in (0.9, 1.5)] == pytest.approx([490, 600], abs=0.6)


def test_tracks_into_oscillators_sound_as_the_model_does(data, tmp_path):
    model = data / "sdif" / "lick5.sdif"
    patch = phrase.Patch()
    patch.add("sound", "oscillators", patch.add("model", "tracks", file=model))
    ours, theirs = (span(phrase.render(each).audio(), 0, 1.5) for each in (patch, model))
    power, wanted = (signal.welch(audio, RATE, nperseg=2048)[1] for audio in (ours, theirs))
    strong = wanted > 0.01 * wanted.max()
    assert np.abs(10 * np.log10(power / wanted)[strong]).max() < 0.5


def test_a_score_and_its_room_sound_as_its_render_does(folder):
    nodes = (
        'piece = { kind = "score", file = "duo.musicxml" }\nroom = { kind = "room", in = "@piece" }'
    )
    both = sound(folder, nodes), phrase.render(folder / "duo.musicxml").audio()
    for side in range(2):
        spectra = (np.abs(np.fft.rfft(audio[: 3 * RATE, side])) ** 2 for audio in both)
        edges = (3 * 40 * 2 ** (np.arange(27) / 3)).astype(int)
        ours, theirs = (np.add.reduceat(power, edges) for power in spectra)
        assert np.abs(10 * np.log10(ours / theirs)).max() < 0.5


def test_a_score_gives_its_parts_notes_and_follows_its_inlets(folder):
    piece = 'piece = { kind = "score", file = "duo.musicxml", style = "exact", tempo = 2 }\n'
    flute = sound(folder, piece + 'one = { kind = "mix", in = "@piece/part/Flute" }')
    player = 'keys = { kind = "instrument", name = "hammered-string", notes = "@piece/notes/2" }'
    struck = sound(folder, piece + player)
    onsets_s = sorted(
        {
            note.onset_s / 2
            for note in phrase.perform(folder / "duo.musicxml", style="exact").notes()
        }
    )
    for onset_s, high, low in zip(onsets_s, (72, 74, 76, 79), (48, 55, 48, 43), strict=True):
        assert abs(cents_off(span(flute, onset_s + 0.08, onset_s + 0.2), high)[0]) < 20
        assert db_at(struck, 440 * 2 ** ((low - 69) / 12), onset_s + 0.02, onset_s + 0.2) > -45
    assert db_at(flute, 130.8, 0.05, 0.2) < -55
    muted = sound(folder, piece, 'events = [{ at_s = 0.4, set = "/piece/level/*", value = 0 }]')
    assert level_db(span(muted, 0.1, 0.38)) > -40 > -150 > level_db(span(muted, 0.42, 2))


@pytest.mark.parametrize(
    ("node", "levels_db"),
    [
        ('kind = "transpose", semitones = 12', {400: 0, 800: -6, 200: None}),
        ('kind = "inharmonicity", cents = 100', {200: 0, 400 * 2 ** (1 / 12): -6, 400: None}),
        ('kind = "drop", harmonics = [2, 4]', {200: 0, 400: None, 600: -9.5, 800: None}),
        ('kind = "drop", low_hz = 500, high_hz = 700', {200: 0, 400: -6, 600: None}),
        ('kind = "brightness", db = -6.02', {200: 1.8, 400: -10.2}),
    ],
)
def test_partials_are_changed(folder, node, levels_db):
    nodes = f'{SAW}change = {{ {node}, in = "@saw" }}\n'
    nodes += 'sound = { kind = "oscillators", in = "@change" }'
    audio, first_db = sound(folder, nodes, "length_s = 0.5"), -23.1
    for hz, wanted_db in levels_db.items():
        found_db = db_at(audio, hz, 0.05, 0.4) - first_db
        assert (
            found_db < -50 if wanted_db is None else found_db == pytest.approx(wanted_db, abs=0.2)
        )


@pytest.mark.parametrize(
    ("shape", "gains_db"),
    [
        ("low", (0, -3, -28.6)),
        ("high", (-28, -3, 0)),
        ("band", (-11.1, 0, -11.4)),
        ("peak", (0, 0, 0)),
    ],
)
def test_a_filter_has_its_shape(folder, shape, gains_db):
    plain = sound(folder, SAW_SOUND, "length_s = 0.5")
    nodes = f'{SAW_SOUND}cut = {{ kind = "filter", in = "@sound", shape = "{shape}", hz = 1000 }}'
    audio = sound(folder, nodes, "length_s = 0.5")
    found = [db_at(audio, hz, 0.1, 0.4) - db_at(plain, hz, 0.1, 0.4) for hz in (200, 1000, 5000)]
    assert found == pytest.approx(gains_db, abs=0.3)


def test_an_lfo_an_envelope_and_a_scale_move_a_mix(folder):
    nodes = SAW_SOUND + 'side = { kind = "lfo", hz = 1, from = -1, to = 1 }\n'
    nodes += 'fall = { kind = "envelope", points = [[1, 0], [1.2, 1]] }\n'
    nodes += 'db = { kind = "scale", in = "@fall", from = 0, to = -20 }\n'
    nodes += 'mix = { kind = "mix", in = "@sound", pan = "@side", db = "@db" }'
    left, right = sound(folder, nodes, "length_s = 2").T
    assert level_db(span(right, 0.47, 0.53)) > level_db(span(left, 0.47, 0.53)) + 30
    assert level_db(span(right, 1.3, 1.7)) == pytest.approx(
        level_db(span(right, 0.3, 0.7)) - 20, abs=0.1
    )


def test_resonators_ring_as_the_model_and_go_on_through_a_retuning(folder):
    nodes = BELL + 'up = { kind = "transpose", in = "@bell" }\n'
    nodes += 'ring = { kind = "resonators", modes = "@up", strike = true }'
    audio = sound(folder, nodes, 'events = [{ at_s = 0.5, set = "/up/semitones", value = 12 }]')
    wanted = phrase.render(folder / "bell.sdif").audio()
    assert db_at(audio, 830, 0.1, 0.4) == pytest.approx(db_at(wanted, 830, 0.1, 0.4), abs=0.1)
    assert db_at(audio, 1660, 0.6, 0.9) == pytest.approx(db_at(wanted, 830, 0.6, 0.9), abs=0.1)
    assert clicks(audio) <= 1 and 3 < len(audio) / RATE < 4  # the strike


def test_jitter_varies_each_strike_and_a_drive_rings_only_what_it_holds(folder):
    bell(folder, decay_per_s=30)
    strikes = ", ".join(f'{{ at_s = {n / 2}, set = "/ring/strike" }}' for n in range(8))
    audio = sound(
        folder,
        BELL + 'ring = { kind = "resonators", modes = "@bell", jitter = 0.3 }',
        f"events = [{strikes}]",
    )
    levels_db = [db_at(audio, 830, n / 2 + 0.01, n / 2 + 0.1) for n in range(8)]
    assert 1.5 < np.ptp(levels_db) < 7
    driven = SAW_SOUND.replace("200", "300") + BELL
    audio = sound(
        folder,
        driven + 'ring = { kind = "resonators", modes = "@bell", drive = "@sound" }',
        "length_s = 1",
    )
    assert db_at(audio, 300, 0.4, 0.9) > db_at(audio, 600, 0.4, 0.9) + 30


def test_a_morph_lies_between_and_a_decay_can_be_reversed(folder):
    bell(folder, "other.sdif", hz=(400, 1107, 2000))
    nodes = BELL + 'other = { kind = "resonances", file = "other.sdif" }\n'
    nodes += 'half = { kind = "morph", a = "@bell", b = "@other" }\n'
    nodes += 'back = { kind = "time-machine", rate = -1, jump_s = 1 }\n'
    nodes += 'stroke = { kind = "decay", modes = "@half", time = "@back" }\n'
    audio = sound(folder, nodes + 'sound = { kind = "oscillators", in = "@stroke" }')
    hz = np.sqrt(300 * 400)
    assert db_at(audio, hz, 0.7, 0.9) - db_at(audio, hz, 0.2, 0.4) == pytest.approx(13, abs=0.2)
    assert db_at(audio, 300, 0.6, 0.9) < db_at(audio, hz, 0.6, 0.9) - 40


@pytest.mark.parametrize(
    ("clock", "hz", "seconds"), [("rate = 2", 880, 0.5), ("rate = -1, jump_s = 1", 440, 1)]
)
def test_a_recording_follows_its_time(folder, clock, hz, seconds):
    soundfile.write(
        folder / "a.wav", 0.1 * np.sin(2 * np.pi * 440 * np.arange(48000) / 48000), 48000
    )
    nodes = f'clock = {{ kind = "time-machine", {clock} }}\n'
    audio = sound(folder, nodes + 'tape = { kind = "audio", file = "a.wav", time = "@clock" }')
    assert db_at(audio, hz, 0.1, 0.4) == pytest.approx(-20, abs=0.1)
    assert len(audio) / RATE == pytest.approx(seconds, abs=0.1)


def echoes(folder, db):
    soundfile.write(folder / "tick.wav", 0.2 * np.hanning(200), RATE, "FLOAT")
    nodes = 'tick = { kind = "audio", file = "tick.wav" }\n'
    nodes += 'late = { kind = "delay", in = ["@tick", "@back"], seconds = 0.1 }\n'
    nodes += f'back = {{ kind = "mix", in = "@late", db = {db} }}'
    return write(folder, nodes, head='out = "@late"' + "\nlength_s = 3" * (db > 0))


def test_a_loop_through_a_delay_echoes_on_time_and_ends(folder):
    audio = phrase.render(echoes(folder, -6.02)).audio()[:, 0]
    peaks = signal.find_peaks(audio, 0.01)[0]
    assert peaks == pytest.approx(99.5 + 4410 * np.arange(1, 6), abs=1)
    assert audio[peaks] == pytest.approx(0.2 / 2 ** np.arange(5), rel=0.01)
    assert len(audio) / RATE < 2.5


def test_feedback_that_grows_is_held_with_a_notice(folder):
    made = phrase.render(echoes(folder, 24))
    assert -3 < made.peak_db < 0 and np.isfinite(made.audio()).all()
    assert made.notices == ("late: its feedback grows, and is being held down",)


def test_a_physical_model_is_steered_by_its_inlets(folder):
    (folder / "m.toml").write_text(
        'version = 1\nmodel = "string"\nsemitones = { from = 0, to = 12 }\ndamper_s = 0.05'
    )
    nodes = 'piece = { kind = "score", file = "duo.musicxml", style = "exact" }\n'
    nodes += 'keys = { kind = "instrument", file = "m.toml", notes = "@piece/notes/Flute" }'
    audio = sound(folder, nodes, 'events = [{ at_s = 0.2, set = "/keys/semitones", value = 7 }]')
    assert abs(cents_off(span(audio, 0.02, 0.19), 72)[0]) < 15
    assert abs(cents_off(span(audio, 0.22, 0.45), 79)[0]) < 15


CLUSTER = 'a = { kind = "cluster", low_hz = 500, high_hz = 3000, rate = 0 }\n'


def count_partials(audio):
    heard = span(audio, 0.5, 2.8)
    size = np.abs(np.fft.rfft(heard * np.blackman(len(heard))))
    return len(signal.find_peaks(size, 0.05 * size.max())[0])


def test_a_thinned_cluster_keeps_its_level_and_a_saw_stops_at_its_limit(folder):
    nodes = CLUSTER + 'sound = { kind = "oscillators", in = "@a" }'
    whole, thin = (sound(folder, nodes, "length_s = 3", partials=n) for n in (None, 30))
    assert count_partials(whole) > 170 and 27 <= count_partials(thin) <= 30
    assert level_db(span(thin, 0.5, 2.8)) == pytest.approx(level_db(span(whole, 0.5, 2.8)), abs=1)
    saw = sound(folder, SAW_SOUND, "length_s = 0.5", partials=5)
    assert db_at(saw, 1000, 0.1, 0.4) > -40 > -90 > db_at(saw, 1200, 0.1, 0.4)


@pytest.mark.parametrize("favour", ["prefer = 100", "reduce = false"])
def test_a_node_that_is_preferred_or_opts_out_keeps_its_partials(folder, favour):
    nodes = f'{CLUSTER}noise = {{ kind = "oscillators", in = "@a" }}\n' + SAW.replace("2", "10")
    nodes += 'sound = { kind = "oscillators", in = "@saw"%s }\n'
    nodes += 'soft = { kind = "mix", in = "@sound", db = -20 }'
    head = 'out = ["@noise", "@soft"]\nlength_s = 1'
    plain, kept = (
        sound(folder, nodes % each, head, partials=40, strategy="amplitude")
        for each in ("", f", {favour}")
    )
    assert db_at(kept, 12000, 0.4, 0.9) > -70 > -100 > db_at(plain, 12000, 0.4, 0.9)
