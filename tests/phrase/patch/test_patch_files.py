"""Writing patches: in files, in Python, nested, with one's own kinds, and wrongly."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hearing import RATE, level_db, span
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from patching import bell, db_at, glide, sound, write

import phrase
from phrase._cli import run
from phrase._patch.description import describe

EXAMPLES = Path(__file__).parents[3] / "scores" / "patches"
SAW = 'saw = { kind = "saw" }\nsound = { kind = "oscillators", in = "@saw" }\n'


class Tremolo(phrase.Transform):
    inlets = {"in": phrase.Audio(), "time": phrase.Time(), "hz": phrase.Number(5, 0, 50)}
    outlets = {"out": phrase.Audio()}

    @phrase.on("in")
    def sound(self, inlets):
        return {"out": inlets["in"] * np.cos(np.pi * inlets["hz"] * inlets["time"].samples) ** 2}


@pytest.mark.parametrize("name", ["fugue", "scrubbing", "clusters", "chords"])
def test_an_example_sounds(name):
    made = phrase.render(phrase.Patch(EXAMPLES / f"{name}.toml", length_s=2))
    assert (made.duration_s, made.notices) == (2, ())
    assert -45 < level_db(span(made.audio(), 0.2, 1.9)) < -15


def test_python_and_toml_give_the_same_samples_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    glide(tmp_path)
    patch = phrase.Patch(length_s=np.float32(0.5))
    wobble = patch.add("wobble", "lfo", hz=np.int64(3), from_=-1, to=1)
    lower = patch.add(
        "tiefer-ä",
        "transpose",
        patch.add("voice", "tracks", file=Path("glide.sdif")),
        semitones=wobble,
    )
    patch.add("sound", "oscillators", lower)
    patch.set("/wob*/hz", 9, at_s=0.2, over_s=0.1)
    (tmp_path / "far").mkdir()
    patch.save("far/saved.toml")
    Path("far/saved.toml").rename("far/no suffix")
    audio = phrase.render(patch).audio()
    assert level_db(audio) > -30
    assert np.array_equal(audio, phrase.render("far/no suffix", jobs=1).audio())


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(), st.floats(allow_nan=False) | st.integers(-(2**62), 2**62) | st.booleans())
def test_any_text_and_number_is_saved_as_it_is(tmp_path, text, number):
    patch = phrase.Patch()
    patch.add(text, "mix", **{"any": [text, number], "table": {text: number}})
    patch.save(tmp_path / "a.toml")
    assert describe(tmp_path / "a.toml").items == patch._items


def test_nested_patches_have_their_own_inlets_and_addresses(tmp_path, capsys):
    inner = 'saw = { kind = "saw", hz = "@in/hz" }\nsound = { kind = "oscillators", in = "@saw" }\n'
    write(
        tmp_path,
        inner + 'level = { kind = "mix", in = "@sound" }',
        "voice.toml",
        "[inlets]\nhz = 310",
    )
    nodes = 'a = { kind = "patch", file = "voice.toml" }\n'
    nodes += 'b = { kind = "patch", file = "voice.toml", hz = 470 }'
    path = write(tmp_path, nodes, head='out = ["@a", "@b"]\nlength_s = 0.4')
    assert run(["patch", str(path)]) == 0
    assert re.search(
        r"/a/hz +number\n(.*\n)*/b/level/db +number from -120 to 24", capsys.readouterr().out
    )
    assert run(["render", str(path), "-o", str(tmp_path / "a.wav"), "--set", "/b/*/db=-10"]) == 0
    audio = soundfile.read(tmp_path / "a.wav")[0]
    assert db_at(audio, 310, 0.05, 0.3) - db_at(audio, 470, 0.05, 0.3) == pytest.approx(10, abs=0.1)


def test_the_kinds_are_listed_and_in_the_manual(capsys):
    assert run(["patch"]) == 0
    kinds = re.findall(r"^([\w-]+): ", capsys.readouterr().out, re.MULTILINE)
    manual = (EXAMPLES.parents[1] / "docs" / "patches.md").read_text("utf-8")
    assert len(kinds) >= 26 and all(f"`{kind}`" in manual for kind in kinds[:26])


def test_a_transform_of_ones_own_is_heard(tmp_path):
    phrase.register_transform("tremolo", Tremolo)
    plain = sound(tmp_path, SAW, "length_s = 0.5")
    audio = sound(
        tmp_path, SAW + 'shake = { kind = "tremolo", in = "@sound", hz = 4 }', "length_s = 0.5"
    )
    wanted = plain * np.cos(4 * np.pi * np.arange(len(plain)) / RATE)[:, None] ** 2
    assert np.abs(audio - wanted).max() < 1e-6


def test_a_source_of_ones_own_is_told_its_limit(tmp_path):
    class Odd(phrase.Transform):
        inlets, outlets, count = {"hz": phrase.Number(100, 20, 200)}, {"out": "partials"}, 50

        def limit(self, count):
            self.count = min(count, 50)

        @phrase.on()
        def make(self, inlets):
            number = 2 * np.arange(self.count) + 1
            return {"out": {"hz": inlets["hz"] * number, "amplitude": 0.02 + 0.001 * number / 50}}

    phrase.register_transform("odd", Odd)
    nodes = 'odd = { kind = "odd" }\nsound = { kind = "oscillators", in = "@odd" }'
    audio = sound(tmp_path, nodes, "length_s = 0.6", partials=4)
    assert db_at(audio, 700, 0.2, 0.5) > -35 > -90 > db_at(audio, 9900, 0.2, 0.5)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: {"out": np.full(256, np.nan)}, "not numbers"),
        (lambda: {"out": 3.0}, "must be 1 or 2 channels of 256"),
        (lambda: {"other": 1}, "no outlet other"),
    ],
)
def test_a_transform_that_fails_ends_the_render_with_its_path(tmp_path, result, cause):
    class Broken(Tremolo):
        @phrase.on("in")
        def sound(self, inlets):
            return result()

    phrase.register_transform("broken", Broken)
    path = write(tmp_path, SAW + 'bad = { kind = "broken", in = "@sound" }', head="length_s = 1")
    with pytest.raises(phrase.PhraseError, match=f"patch.toml: bad: .*{cause}"):
        phrase.render(path, tmp_path / "out.wav")
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize(
    ("nodes", "head", "words"),
    [
        (SAW, "", "saw: may never end"),
        ('a = { kind = "sow" }', "", "a: unknown kind 'sow'; did you mean saw?"),
        ('a = { kind = "mix", bd = 3 }', "", "a.bd: unknown key"),
        ('a = { kind = "mix", db = 99 }', "", "a.db: must be a number from -120 to 24"),
        ('a = { kind = "mix", in = 3 }', "", "a.in: takes a wire of audio"),
        ('a = { kind = "mix", in = "b" }', "", "a.in: 'b' is no wire"),
        ('a = { kind = "mix", in = "@b" }', "", "a.in: there is no node 'b'"),
        (SAW + 'a = { kind = "mix", in = "@sound/left" }', "", "a.in: sound has no outlet 'left'"),
        (
            SAW + 'a = { kind = "mix", in = "@saw" }',
            "",
            "a.in: takes audio, and saw gives partials",
        ),
        ('a = { kind = "lfo" }', "", "out: takes audio, and a gives number"),
        ('a = { kind = "oscillators" }', "", "a.in: needs a wire of partials"),
        (
            'b = { kind = "resonances", file = "bell.sdif" }\n'
            't = { kind = "transpose", in = "@b" }\n'
            'a = { kind = "oscillators", in = "@t" }',
            "",
            "a.in: takes partials, and t gives modes",
        ),
        (
            'a = { kind = "mix", in = "@b" }\nb = { kind = "mix", in = "@a" }',
            "",
            "a: its wires form a loop",
        ),
        ('a = { kind = "delay", in = "@a", seconds = 0.001 }', "", "a: its wires form a loop"),
        ('a = { kind = "audio", file = "gone.wav" }', "", "a: "),
        ('a = { kind = "tracks", file = "bell.sdif" }', "", "a: "),
        ('a = { kind = "score", file = "gone.mid" }', "", "a: "),
        ('a = { kind = "room", name = "cave" }', "", "a: unknown room 'cave'"),
        ('a = { kind = "patch", file = "patch.toml" }', "", "a: patch.toml includes itself"),
        (
            'a = { kind = "mix" }',
            'events = [{ set = "/a/bd", value = 1 }]',
            "events.1: no address '/a/bd'",
        ),
        ('a = { kind = "mix" }', 'strategy = "best"', "strategy: 'best' is unknown"),
        ('"a/b" = { kind = "mix" }\na = { kind = "mix" }', "", "'a/b': a node's name"),
        (
            "\n".join(f'n{n} = {{ kind = "mix" }}' for n in range(1001)),
            "",
            "n1000: a patch may have",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_patch_gets_one_line_with_the_nodes_path(tmp_path, nodes, head, words):
    bell(tmp_path)
    with pytest.raises(phrase.PhraseError, match=f"patch.toml: {re.escape(words)}[^\n]*$"):
        sound(tmp_path, nodes, head)


def test_nesting_is_limited_and_a_fault_inside_has_its_whole_path(tmp_path):
    for depth in range(17):
        write(tmp_path, f'x = {{ kind = "patch", file = "{depth + 1}.toml" }}', f"{depth}.toml")
    write(tmp_path, 'leaf = { kind = "mix", pan = 2 }', "17.toml")
    with pytest.raises(phrase.PhraseError, match="nested at most 16 deep"):
        phrase.render(tmp_path / "0.toml")
    with pytest.raises(phrase.PhraseError, match=r"1\.toml: (x/){16}leaf\.pan: must be"):
        phrase.render(tmp_path / "1.toml")
