"""A patch falls silent when its score ends, and says so when a missing wire silences it."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from patching import bell, write

import phrase
from phrase._cli import run

SAW = 'saw = { kind = "saw" }\nsound = { kind = "oscillators", in = "@saw" }\n'
TUNE = 'tune = { kind = "score", file = "tune.abc", style = "exact"%s }\n'


def write_tune(folder, qpm=120):
    (folder / "tune.abc").write_text(f"X:1\nM:2/4\nL:1/4\nQ:1/4={qpm}\nK:C\nCE|")


def test_an_instrument_ends_with_the_score_whose_notes_it_plays(tmp_path):
    write_tune(tmp_path)
    flute = 'flute = { kind = "instrument", name = "flute", notes = "@tune/notes/1" }'
    assert 1 < phrase.render(write(tmp_path, TUNE % "" + flute)).duration_s < 2


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(60, 400), st.floats(0.5, 2.5), st.none() | st.floats(0, 3))
def test_every_lap_is_whole_and_leaves_no_key_down(tmp_path, qpm, tempo, loops_for_s):
    heard = []

    class Ear(phrase.Transform):
        inlets, outlets = {"notes": "notes"}, {"out": phrase.Audio()}

        @phrase.on("notes")
        def listen(self, inlets):
            heard.extend((key, velocity > 0) for key, velocity in inlets["notes"])

    phrase.register_transform("ear", Ear)
    write_tune(tmp_path, qpm)
    looped = loops_for_s is not None
    nodes = TUNE % f", tempo = {tempo}, loop = {int(looped)}"
    head = f'events = [{{ at_s = {loops_for_s}, set = "/tune/loop", value = 0 }}]' * looped
    path = write(tmp_path, nodes + 'ear = { kind = "ear", notes = "@tune/notes/1" }', head=head)
    duration_s = phrase.render(path).duration_s
    laps = round(duration_s * tempo * qpm / 120) if looped else 1
    assert heard == [(60, True), (60, False), (64, True), (64, False)] * laps


@pytest.mark.parametrize(
    ("node", "lacking"),
    [
        *((f'kind = "{kind}"', "in") for kind in ("filter", "mix", "delay")),
        ('kind = "room", name = "studio"', "in"),
        ('kind = "instrument", name = "flute"', "notes"),
        ('kind = "patch", file = "effect.toml"', "sound"),
    ],
)
def test_a_patch_that_a_missing_wire_silences_is_refused(tmp_path, capsys, node, lacking):
    effect = 'level = { kind = "mix", in = "@in/sound" }'
    write(tmp_path, effect, "effect.toml", '[inlets]\nsound = "audio"')
    assert run(["patch", str(tmp_path / "effect.toml")]) == 0
    assert "is in order" in capsys.readouterr().err
    path = write(tmp_path, f'lone = {{ {node} }}\nloud = {{ kind = "mix", in = "@lone" }}')
    assert run(["patch", str(path)]) != 0
    assert f"lone.{lacking}: needs a wire" in capsys.readouterr().err
    with pytest.raises(phrase.PhraseError, match=f"lone.{lacking}: needs a wire"):
        phrase.render(path)


class Invert(phrase.Transform):
    inlets, outlets = {"in": phrase.Audio()}, {"out": phrase.Audio()}

    @phrase.on("in")
    def invert(self, inlets):
        return {"out": -inlets["in"]}


@pytest.mark.parametrize(
    ("node", "lacking"),
    [
        ('kind = "filter"', "in"),
        ('kind = "invert"', "in"),
        ('kind = "last-note"', "notes"),
        ('kind = "resonators", modes = "@bell"', "strike"),
    ],
)
def test_one_silent_node_among_others_is_named(tmp_path, capsys, node, lacking):
    phrase.register_transform("invert", Invert)
    bell(tmp_path)
    nodes = f'bell = {{ kind = "resonances", file = "bell.sdif" }}\nlone = {{ {node} }}\n{SAW}'
    path = write(tmp_path, nodes, head="length_s = 0.1")
    (notice,) = phrase.render(path).notices
    assert notice.startswith(f"lone.{lacking}: needs a wire")
    assert run(["patch", str(path)]) == 0
    told = capsys.readouterr().err
    assert notice in told and "in order" not in told
