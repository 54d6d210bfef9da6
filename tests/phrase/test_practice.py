"""Practice tracks of a four-part hymn, judged by their audio; and rendering at every save."""

import numpy as np
import pytest
import soundfile
from hearing import RATE, cents_off, hertz, span, spectrum
from scipy import signal
from score_files import backup, key, midi, musicxml, note, words

import phrase
from phrase._cli import run, watching

#: No pitch is a harmonic of a lower one in its chord, so each can be measured alone.
VOICES = {
    "Soprano": ("A4", "B4", "C5", "B4"),
    "Alto": ("F4", "F4", "G4", "F4"),
    "Tenor": ("C4", "D4", "E4", "D4"),
    "Bass": ("G3", "G3", "A3", "A3"),
}
S, A, T, B = VOICES.values()
PLAIN = ("--style", "exact", "--room", "none")


def number(name):
    return 12 * int(name[1]) + 12 + (0, 2, 4, 5, 7, 9, 11)["CDEFGAB".index(name[0])]


def written(*lines):
    """One bar of half notes and then another, with a written voice for each line."""
    return [
        backup(4).join(
            "".join(note(name, 2, voice=voice) for name in line[at : at + 2])
            for voice, line in enumerate(lines, 1)
        )
        for at in (0, 2)
    ]


def chords(upper, lower):
    each = [note(a, 2) + note(f"+{b}", 2) * (a != b) for a, b in zip(upper, lower, strict=True)]
    return [each[0] + each[1], each[2] + each[3]]


def tracks(tmp_path, score, *options):
    path = tmp_path / "hymn"
    path.write_bytes(score if isinstance(score, bytes) else score.encode())
    assert run(["render", str(path), "-o", str(tmp_path / "out"), *PLAIN, *options]) == 0
    return {file.stem[3:]: soundfile.read(file)[0] for file in (tmp_path / "out").iterdir()}


def heard_db(audio, name, chord):
    hz, power = spectrum(span(audio, chord + 0.3, chord + 0.9))
    return 10 * np.log10(power[np.abs(np.log2(hz / hertz(number(name)) + 1e-9)) < 0.04].sum())


def on_one_track(*lines):
    return [
        e for line in lines for at, n in enumerate(line) for e in key(number(n), 2 * at, 2 * at + 2)
    ]


HYMNS = {
    "two voices a staff": musicxml(written(S, A), written(T, B), names=["Women", "Men"]),
    "chords": musicxml(chords(S, A), chords(T, B), names=["S A", "T B"]),
    "a piano's staves": musicxml(written(S, A, T, B), names=["Piano"]),
    "one MIDI track": midi(on_one_track(S, A, T, B)),
}


@pytest.mark.parametrize("layout", HYMNS)
def test_each_voice_of_a_hymn_is_forward_in_one_track_and_gone_from_another(tmp_path, layout):
    found = tracks(tmp_path, HYMNS[layout], "--practice", "both")
    assert set(found) == {"all"} | {f"{v}-{k}" for v in VOICES for k in ("forward", "left-out")}
    for singer in VOICES:
        for voice, line in VOICES.items():
            for chord, name in enumerate(line):
                usual, forward, without = (
                    heard_db(found[track], name, chord)
                    for track in ("all", f"{singer}-forward", f"{singer}-left-out")
                )
                assert forward - usual == pytest.approx(3 if voice == singer else -9, abs=1.5)
                assert without < usual - 12 if voice == singer else abs(without - usual) < 1.5


def test_a_unison_on_one_stem_belongs_to_both_and_a_written_crossing_is_followed(tmp_path):
    bass, tenor = ("G3", "E4", "A3", "G3"), ("C4", "C4", "E4", "D4")
    staves = chords(S, ("A4", *A[1:])), written(tenor, bass)
    found = tracks(tmp_path, musicxml(*staves, names=["S A", "T B"]), "--practice", "both")
    for track, name, chord, change_db in (
        ("Soprano-forward", "A4", 0, 3),
        ("Alto-forward", "A4", 0, 3),
        ("Alto-left-out", "A4", 0, 0),
        ("Tenor-forward", "C4", 1, 3),
        ("Bass-forward", "C4", 1, -9),
    ):
        usual = heard_db(found["all"], name, chord)
        assert heard_db(found[track], name, chord) - usual == pytest.approx(change_db, abs=1.5)


def test_a_plan_gives_the_same_tracks_and_an_accompaniment_stays_whole(tmp_path):
    score = musicxml(written(S, A), chords(T, B), names=["Soprano Alto", "Piano"])
    found = tracks(tmp_path, score, "--practice", "forward")
    assert set(found) == {"all", "Soprano-forward", "Alto-forward", "Piano-forward"}
    phrase.plan(tmp_path / "hymn", plan := tmp_path / "plan.json", style="exact", room="none")
    assert run(["render", str(plan), "-o", str(tmp_path / "again"), "--practice", "forward"]) == 0
    again = soundfile.read(tmp_path / "again" / "02-Alto-forward.wav")[0]
    assert np.abs(again - found["Alto-forward"]).max() < 1e-3


@pytest.mark.parametrize("click", [False, True])
def test_the_count_in_leads_to_an_upbeat_at_the_tempo_asked_for(tmp_path, click):
    bars = [note("C3"), note("D3", 2) + note("E3", 2), note("C3", 4)]
    score = musicxml(bars, names=["Tuba"]).replace('number="1"', 'number="0" implicit="yes"', 1)
    options = ("--practice", "forward", "--count-in", "--tempo", "80", *["--click"] * click)
    (audio,) = tracks(tmp_path, score, *options).values()
    band = signal.butter(4, (1400, 2200), "band", fs=RATE, output="sos")
    level = np.abs(signal.hilbert(signal.sosfiltfilt(band, span(audio, 0, 99))))
    places, found = signal.find_peaks(level, 0.06, distance=RATE // 5)
    assert np.diff(places) / RATE == pytest.approx([0.75] * (11 if click else 2), abs=0.01)
    strong = np.flatnonzero(found["peak_heights"] > 1.15 * found["peak_heights"].min())
    assert strong.tolist() == ([0, 4, 8] if click else [0])
    upbeat_s = places[0] / RATE + 3 * 0.75
    assert np.abs(span(audio, upbeat_s - 0.6, upbeat_s - 0.1)).max() < 1e-4
    assert abs(cents_off(span(audio, upbeat_s + 0.15, upbeat_s + 0.6), 48)[0]) < 15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "out.wav", "--practice", "both"], "--practice needs a folder"),
        (["-o", "out.wav", "--click"], "--click needs --practice"),
        (["-o", "out", "--practice", "both", "--stems", "s"], "--stems does not go with"),
        (["-o", "out", "--practice", "both", "--format", "wma"], "unknown format 'wma'"),
        (["-o", "out", "--practice", "both", "--bars", "9"], "there is no bar 9"),
    ],
)
def test_a_refusal_leaves_nothing_behind(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "hymn.musicxml").write_text(HYMNS["chords"])
    assert run(["render", path.name, *options])
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


def test_watching_renders_each_save_and_outlives_a_broken_one(tmp_path, monkeypatch, capsys):
    path, output, heard = tmp_path / "score.musicxml", tmp_path / "out.wav", []
    first, second = (musicxml([words("") + note(name, 2)], names=["Oboe"]) for name in ("A4", "C5"))
    path.write_text(first)

    def composer():
        for save in (first[:200], second, None):
            yield from range(3)
            audio = span(soundfile.read(output)[0], 0.2, 0.8)
            heard.append(max((69, 72), key=lambda pitch: cents_off(audio, pitch)[1]))
            if save is None:
                raise KeyboardInterrupt
            path.unlink()
            yield
            path.write_text(save)

    steps = composer()
    monkeypatch.setattr(watching, "sleep", lambda _: next(steps))
    assert run(["render", str(path), "-o", str(output), "--watch", *PLAIN]) == 0
    assert heard == [69, 69, 72]
    said = capsys.readouterr().err
    assert (said.count("Wrote"), said.count("error")) == (2, 1)
