import subprocess
import sys

import mido
import numpy as np
import pytest
import soundfile
from hearing import centroid_hz, cents_off, level_db, span

import phrase
from phrase._cli import run
from phrase._sdif import sounding
from phrase_corpus.store.reader import BUILT_IN, Corpus
from phrase_synth.grid import RATE, hertz
from phrase_synth.models import MODE
from phrase_synth.sdif import choice
from phrase_synth.sdif import files as sdif
from phrase_synth.sdif.model import Resonances, dense

SCALE = (48, 50, 52, 53, 55, 57, 59, 60)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A folder with a held A3, and a plucked one that is 30 cents sharp."""
    monkeypatch.chdir(tmp_path)
    k = np.arange(1.0, 7)
    held = dense(np.linspace(0, 1, 50), 220 * k, 0.1 / k, 0 * k)
    plucked = Resonances(np.array([(hertz(57.3) * n, 4 * n, 0.1 / n, 0.75) for n in k], MODE))
    (tmp_path / "held.sdif").write_bytes(sdif.encode([held]))
    (tmp_path / "plucked.sdif").write_bytes(sdif.encode([plucked]))
    return tmp_path


def heard(command):
    assert run([*command.split(), "-o", "out.wav"]) == 0
    return soundfile.read("out.wav")[0]


def test_a_model_is_told_by_content_and_keeps_its_level(here):
    audio = phrase.render((here / "held.sdif").rename("held.xml")).audio()
    time = np.arange(RATE) / RATE
    wanted = sum(0.1 / k * np.cos(2 * np.pi * 220 * k * time) for k in range(1, 7))
    assert level_db(audio[:RATE] - wanted[:, None]) < level_db(wanted) - 60


def test_transformations_are_heard_and_saved(here):
    plain = heard("model held.sdif")
    assert run(["model", "held.sdif", "-o", "new.sdif", "--transpose", "7", "--stretch", "2"]) == 0
    audio = heard("render new.sdif")
    assert abs(cents_off(span(audio, 0.2, 1.8), 64)[0]) < 1
    assert len(audio) / RATE == pytest.approx(2, abs=0.1)
    bright = heard("model held.sdif --brightness 6")
    assert centroid_hz(bright[:, 0]) > 1.1 * centroid_hz(plain[:, 0])
    assert abs(cents_off(span(heard("model held.sdif --morph new.sdif=0.5"), 0.2, 1), 60.5)[0]) < 1
    assert len(heard("model held.sdif --room hall")) > len(plain) + RATE // 2


@pytest.mark.parametrize("name", ["held", "plucked"])
def test_a_budget_of_partials_applies_to_models(here, name):
    full, reduced = (heard(f"render {name}.sdif {option}") for option in ("", "--partials 2"))
    assert centroid_hz(span(reduced, 0, 0.2)) < 0.8 * centroid_hz(span(full, 0, 0.2))


def test_noise_takes_the_pitch_of_the_resonances(here):
    soundfile.write("noise.wav", np.random.default_rng(0).normal(0, 0.1, 3 * 22050), 22050)
    audio = heard("model plucked.sdif --excite noise.wav")
    cents, share = cents_off(span(audio, 2, 3), 57.3)
    assert abs(cents) < 10 and share > 0.8
    assert np.abs(audio).max() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("model gone.sdif -o out.wav", "gone.sdif: No such file"),
        ("render cut.sdif -o out.wav", "cut.sdif: damaged"),
        ("render held.sdif -o out.wav --bars 1-2", "takes no --bars"),
        ("model held.sdif -o out.txt", ".sdif"),
        ("model held.sdif -o out.wav --stretch nan", "from 0.01 to 100"),
        ("model held.sdif -o out.wav --transpose 96", "nothing sounds"),
        ("model plucked.sdif -o out.wav --transpose 96", "nothing sounds"),
        ("model held.sdif -o out.wav --morph plucked.sdif", "FILE=AMOUNT"),
        ("model held.sdif -o out.wav --morph cut.sdif=0.5", "cut.sdif: damaged"),
        ("model held.sdif -o out.wav --excite a.wav", "only resonances"),
        ("model plucked.sdif -o out.wav --excite held.sdif", "not an audio file"),
        ("model plucked.sdif -o out.sdif --room hall", "need an audio file"),
        ("corpus add out.db held.sdif --instrument harp", "no resonances"),
        ("corpus add out.db plucked.sdif --instrument harp --kind sustained", "sustained"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(here, capsys, command, cause):
    (here / "cut.sdif").write_bytes((here / "held.sdif").read_bytes()[:-5])
    assert run(command.split())
    lines = [line for line in capsys.readouterr().err.splitlines() if "Compiling" not in line]
    assert len(lines) == 1 and cause in lines[0]
    assert not list(here.glob("out.*")) and not list(here.glob(".phrase*"))


def test_the_choice_of_method_is_made_once_or_not_at_all(here, monkeypatch):
    outcomes = iter([32, 256, 2048])
    monkeypatch.setattr(choice, "measure_crossover", lambda: next(outcomes))
    monkeypatch.setenv("PHRASE_CACHE_DIR", "cache")
    assert sounding.crossover() == sounding.crossover() == 32
    monkeypatch.setenv("PHRASE_CACHE_DIR", "held.sdif/cache")
    assert sounding.crossover() == np.inf


def scale_errors(model, pitches):
    file = mido.MidiFile(ticks_per_beat=480)
    track = file.add_track()
    for pitch in pitches:
        track.append(mido.Message("note_on", note=pitch, velocity=80))
        track.append(mido.Message("note_off", note=pitch, time=960))
    file.save("scale.mid")
    assert run(["corpus", "add", "my.db", str(model), "--instrument", "zither"]) == 0
    audio = heard("render scale.mid --corpus my.db --instrument zither --style exact --room none")
    assert -45 < level_db(audio) < -12
    return np.array([cents_off(span(audio, n + 0.3, n + 0.9), p)[0] for n, p in enumerate(pitches)])


def test_a_resonance_model_plays_a_scale_in_tune_and_comes_back_out(here):
    assert np.abs(scale_errors("plucked.sdif", SCALE)).max() < 3
    assert run(["corpus", "export", "my.db", "1", "-o", "back.sdif"]) == 0
    (given,), (back,) = sdif.read(here / "plucked.sdif"), sdif.read(here / "back.sdif")
    assert np.array_equal(given.modes[["hz", "decay_per_s"]], back.modes[["hz", "decay_per_s"]])


@pytest.mark.parametrize("instrument", ["flute", "piano"])
def test_an_exported_note_keeps_its_pitch_and_level(here, instrument):
    with Corpus(BUILT_IN) as corpus:
        notes = corpus.notes(instrument)
    note = notes[np.argmin(np.abs(notes["pitch"] - 69))]
    assert run(["corpus", "export", str(BUILT_IN), str(note["id"]), "-o", "note.sdif"]) == 0
    audio = heard("render note.sdif")
    assert abs(cents_off(span(audio, 0.1, 1.5), note["pitch"])[0]) < 10
    loudest_db = max(level_db(span(audio, at, at + 0.15)) for at in np.arange(0, 1.5, 0.05))
    turned_down = np.abs(audio).max() > 0.49
    assert (-10 if turned_down else -3) < loudest_db - note["level_db"] < 3


def test_scores_do_not_need_the_general_kernels():
    code = "import sys, phrase._cli, phrase._api.render, phrase._output.blocks; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    general = {name for name in modules.split() if name.startswith("phrase_synth.sdif.")}
    assert "phrase._output.blocks" in modules
    assert general <= {"phrase_synth.sdif.model", "phrase_synth.sdif.files"}


@pytest.mark.parametrize("name", ["Cbass.res", "bass", "ivory.speedy.loud", "lick5", "moanin.add"])
def test_real_models_sound_at_a_sensible_level(data, name):
    result = phrase.render(data / "sdif" / f"{name}.sdif")
    assert -25 < result.peak_db < -5.9 and level_db(result.audio()) > -40
    assert 1.5 < result.duration_s < 30


@pytest.mark.parametrize("name", ["unit_test1", "unit_test2"])
def test_real_files_of_custom_types_hold_nothing_to_sound(data, name):
    with pytest.raises(phrase.PhraseError, match="holds no sinusoidal tracks"):
        phrase.render(data / "sdif" / f"{name}.sdif")


def test_a_real_double_bass_plays_in_tune(data, here):
    errors = scale_errors(data / "sdif" / "Cbass.res.sdif", [pitch - 12 for pitch in SCALE])
    assert np.abs(errors).max() < 12
