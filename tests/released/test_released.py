"""What a release offered and stored keeps working. The frozen files are never edited."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hearing import cents_off, level_db, span
from interface import describe
from playing import play

import phrase
from phrase_synth.room import ROOM_NAMES

RELEASES = sorted(Path(__file__).parent.glob("version-*"))
PLANS = sorted(path.stem for path in RELEASES[0].glob("*.csv"))
LARGO = Path(__file__).parents[2] / "scores" / "largo.musicxml"


@pytest.fixture(scope="module")
def today():
    return describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def pinned(release):
    return json.loads((release / "interface.json").read_text("utf-8"))


@pytest.fixture
def frozen(release, tmp_path):
    return shutil.copytree(release, tmp_path / "frozen")


def check_arguments(old, new):
    for name, argument in old.items():  # one that was required may have gained a default
        assert argument in (new[name], new[name] | {"default": "required"})
    assert all(new[name]["default"] != "required" for name in new.keys() - old.keys())


def check_parameter(old, new):
    assert new["values"] == old["values"]
    assert new["required"] <= old["required"]
    assert new["repeats"] >= old["repeats"]
    assert not new["choices"] or (old["choices"] and set(new["choices"]) >= set(old["choices"]))


def test_every_public_name_and_command_takes_and_offers_all_that_it_did(pinned, today):
    for name, old in pinned["names"].items():
        check_name(old, today["names"][name])
    for name, old in pinned["commands"].items():
        check_command(old, today["commands"][name])


def check_name(old, new):
    check_arguments(old.get("arguments", {}), new.get("arguments", {}))
    for kind in ("attributes", "bases"):
        assert set(new.get(kind, ())) >= set(old.get(kind, ()))
    for method, arguments in old.get("methods", {}).items():
        check_arguments(arguments, new["methods"][method])


def check_command(old, new):
    for flag, parameter in old["flags"].items():
        check_parameter(parameter, new["flags"][flag])
    for place, parameter in enumerate(old["arguments"]):
        check_parameter(parameter, new["arguments"][place])
    added = [new["flags"][flag] for flag in new["flags"].keys() - old["flags"].keys()]
    assert not any(each["required"] for each in added + new["arguments"][len(old["arguments"]) :])


def test_every_instrument_is_still_there(pinned, today):
    assert today["instruments"].items() >= pinned["instruments"].items()


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_keeps_its_notes_breaks_and_nodes_and_sounds_them(name, frozen):
    with (frozen / f"{name}.csv").open(encoding="utf-8", newline="") as text:
        rows = list(csv.DictReader(text))
    notes = phrase.perform(frozen / f"{name}.json").notes()
    for column in ("part", "instrument", "join", "phrase", "bar"):
        assert [str(getattr(note, column)) for note in notes] == [row[column] for row in rows]
    for column in ("onset_s", "offset_s", "pitch", "level_db"):
        wanted = [float(row[column]) for row in rows]
        assert [getattr(note, column) for note in notes] == pytest.approx(wanted, abs=0.01)
    audio = phrase.render(frozen / f"{name}.json").audio()
    assert all(level_db(span(audio, n.onset_s, n.onset_s + 0.15)) > -60 for n in notes)


@pytest.mark.parametrize("backend", ["sample", "additive", "wavetable"])
def test_a_plan_plays_its_own_corpus_with_the_joins_that_it_chose(backend, frozen):
    made = phrase.render(frozen / "own.json", backend=backend, room="none")
    assert made.recorded_joins == pytest.approx(2 / 7)
    assert not any("new units" in notice for notice in made.notices)
    audio = made.audio()
    for note in phrase.perform(frozen / "own.json").notes():
        middle = np.interp([0.25, 0.75], [0, 1], [note.onset_s, note.offset_s])
        assert abs(cents_off(span(audio, *middle), note.pitch)[0]) < 20


@pytest.mark.parametrize(("instrument", "notes"), [("oboe", 6), ("marimba", 2)])
def test_the_corpus_plays_from_a_read_only_file_unchanged(instrument, notes, frozen, release):
    corpus = frozen / "corpus.db"
    corpus.chmod(0o444)
    own = {each.name: each for each in phrase.instruments(corpus)}[instrument]
    assert (own.corpus, own.recorded_notes) == (corpus, notes)
    audio = play(instrument, [(67, 0, 1)], corpora=corpus)
    assert abs(cents_off(span(audio, 0.05, 0.6), 67)[0]) < 10
    assert corpus.read_bytes() == (release / "corpus.db").read_bytes()


def test_the_corpus_takes_another_recording(frozen):
    phrase.render(LARGO, frozen / "more.wav", instruments="oboe", bars=(1, 1), room="none")
    added = phrase.add_recordings(
        frozen / "corpus.db", frozen / "more.wav", instrument="oboe", jobs=1
    )
    assert added.notes >= 4
    assert {i.name: i for i in phrase.instruments(frozen / "corpus.db")}[
        "oboe"
    ].recorded_notes == 6 + added.notes


def test_the_style_sets_its_quantities(frozen):
    rules = {"tempo": -1.5, "breath": 2.0, "phrase-arch": 1.25}
    styled = phrase.perform(LARGO, style=frozen / "style.toml").notes()
    assert styled == phrase.perform(LARGO, style="tender", rules=rules).notes()
    assert styled != phrase.perform(LARGO, style="tender").notes()


def test_every_rule_style_and_room_is_still_there(release):
    names = json.loads((release / "names.json").read_text("utf-8"))
    assert phrase.perform(LARGO, rules=dict.fromkeys(names["rules"], 0.1)).notes()
    assert all(phrase.perform(LARGO, style=style).notes() for style in names["styles"])
    assert set(ROOM_NAMES) >= set(names["rooms"])
