import numpy as np
import pytest
import tones
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.errors import CorpusError
from phrase_corpus.label import LABEL, UNKNOWN
from phrase_corpus.labels.files import audacity_text, looks_like_labels, read_labels, read_note_list
from phrase_corpus.long_audio import ArrayAudio
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.sources.recording_labels import given_labels
from phrase_synth.grid import hertz

NOTES = [(0.5, 1.0, 61, UNKNOWN, 0), (1.0, 1.75, 58, 2, 0)]
PLAIN = "onset_s,offset_s,pitch,join\n0.5,1,61,\n1,1.75,58,slurred\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(text, encoding="utf-8"):
        path = tmp_path_factory.mktemp("labels") / "take.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        "0.5,1,61\n1,1.75,58,slurred",
        "Flûte, take 2\n\nOnset (s);Offset (s);Pitch;Join\n;;;\n0,5;1;C#4;\n1;1,75;Bb3;Slurred\n",
        'join,velocity,pitch,offset_s,onset_s\nslurred,80,58,"1,75",1\n,70,61.0,1,0.5\n',
        "0.500000\t1.000000\tC#4\r\n\\\t100.0\t900.0\r\n1.000000\t1.750000\t58 slurred\r\n",
        "0,5\t1,04\tdb4\n1,0\t1,75\tA#3 slurred\n",
        "time,end,note,remark\n0.5,1,61,\n1,1.75,58,slurred",
        "0.5  1  61\n1  1.75  58 slurred\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_files_as_people_save_them(saved, text, encoding):
    path = saved(text, encoding)
    assert read_labels(path).tolist() == NOTES
    assert looks_like_labels(path)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (PLAIN + "2,3,loud\n", "line 4: 'loud' is not a pitch"),
        (PLAIN + "2,3,440\n", "line 4: '440' is not a pitch"),
        (PLAIN + "2,2,60\n", "line 4: the note ends"),
        (PLAIN + "nan,3,60\n", "line 4: the onset"),
        (PLAIN + "2,3,60,tied\n", "line 4: 'tied' is not a join"),
        (PLAIN + "1,1.75,65\n", "line 4: sounds together with the note on line 3"),
        ("O.5,1,61\n1,2,60\n", "line 1: the onset"),
        ("0,5,1,0,61\n1,0,1,75,58\n", "line 1: .*decimal commas"),
        ("onset_s,offset_s,pitch\n0,5,1,0,61\n", "line 2: .*decimal commas"),
        (PLAIN + "#N/A,3,60\n", "line 4: the onset"),
        ("", "no notes"),
    ],
)
def test_mistakes_name_the_file_and_line(saved, text, complaint):
    with pytest.raises(CorpusError, match=rf"take\.csv.*{complaint}"):
        read_labels(saved(text))


@pytest.mark.parametrize("text", ["", "Recorded in 2020, take 3\n", "0\t9\tintro\n9\t20\tverse\n"])
def test_other_text_is_not_labels(saved, text):
    assert not looks_like_labels(saved(text))


def test_a_few_double_stops_and_empty_notes_are_left_out(saved):
    line = "".join(f"{second},{second + 1},60\n" for second in range(20))
    labels = read_labels(saved(line + "3,4,64\n7.5,7.5,62\n"))
    assert labels["onset_s"].tolist() == [second for second in range(20) if second != 3]


PITCHES = st.integers(0, 127) | st.floats(0, 127)
LINES = st.tuples(
    st.floats(0, 9), st.floats(0.001, 9), PITCHES, st.integers(-1, 2), st.integers(0, 9)
)


@settings(max_examples=50)
@given(st.lists(LINES, min_size=1, max_size=6))
def test_audacity_labels_read_back_exactly(saved, lines):
    edges = np.cumsum([line[:2] for line in lines]).reshape(-1, 2)
    labels = np.array([(*edge, *line[2:]) for edge, line in zip(edges, lines, strict=True)], LABEL)
    assert read_labels(saved(audacity_text(labels))).tolist() == labels.tolist()


LINE = [(0.1, 0.6, 60), (0.7, 1.2, 62), (1.2, 2.0, 69)]


@pytest.mark.parametrize(
    ("header", "row", "assumed"),
    [
        ("", "{on},{hz},{length},0.5,", "onset, pitch in hertz and duration"),
        ("", "{on}\t{hz}\t{length}\t0.8\tNew Point", "onset, pitch in hertz and duration"),
        ("", "{on},{midi},{length}", "onset, pitch and duration"),
        ("", "{on},{name},{length}", "onset, pitch and duration"),
        ("", "{on},{length},{midi}", "onset, duration and pitch"),
        ("", "{on} {length} {name}", "onset, duration and pitch"),
        ("", "{on},{length},{hz}", "onset, duration and pitch in hertz"),
        ("", "{on},{off},{hz}", "onset, offset and pitch in hertz"),
        ("", "{on},{hz},{off}", "onset, pitch in hertz and offset"),
        ("TIME,VALUE,DURATION,LEVEL,LABEL", "{on},{hz},{length},0.5,20", "pitch in hertz"),
        ("onset,offset,pitch", "{on},{off},{hz}", "pitch in hertz"),
        ("onset,duration,pitch", "{on},{length},{midi}", ""),
        ("Length (s);Pitch (Hz);Time (s)", "{length};{hz};{on}", ""),
        ("note,duration,end,start", "{name},9,{off},{on}", ""),
        ("", "{on},{off},{midi}", ""),
    ],
)
def test_durations_and_hertz_in_any_order(saved, header, row, assumed):
    rows = [
        row.format(
            on=on,
            off=off,
            length=round(off - on, 3),
            midi=pitch,
            hz=round(hertz(pitch), 2),
            name=pitch_name(pitch),
        )
        for on, off, pitch in LINE
    ]
    path = saved("\n".join([header, *rows]))
    labels, notice = read_note_list(path)
    found = np.array(labels[["onset_s", "offset_s", "pitch"]].tolist())
    assert found == pytest.approx(np.array(LINE), abs=0.001)
    assert assumed in notice and bool(notice) == bool(assumed)
    assert looks_like_labels(path)


@pytest.mark.parametrize(
    ("text", "pitches"),
    [
        ("0,82.41,0.5\n0.5,110.1,0.5\n", [40, 45]),
        ("0,40.21,0.5\n0.5,45.13,0.5\n", [40, 45]),
        ("0,0.5,82.41\n0.5,1,110.1\n", [40, 45]),
        ("0,0.5,40.21\n0.5,1,45.13\n", [40, 45]),
        ("0.0,82.41,0.5\n", [40]),
    ],
)
def test_the_recording_settles_what_the_numbers_leave_open(saved, text, pitches):
    tape = ArrayAudio(np.concatenate([tones.held(p, 0.5) for p in (40, 45)]).astype("f4"))
    labels, _ = given_labels(tape, saved(text), None)
    assert np.rint(labels["pitch"]).tolist() == pitches


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0.5,1,61\n1,1.75,58\n2,1.9,60\n", "line 3: the note ends at 1.9 s"),
        ("0.1,261.6,0.5\n0.7,0,0.5\n1.3,329.6,0.5\n", "columns .*line 2: '0'"),
        ("0.00,220.1\n0.01,220.3\n", "columns"),
        ("time,frequency,confidence\n0,220.1,0.9\n0.01,220.3,0.9\n", "columns .* header"),
        ("5,0.2,0.7\n6,0.1,0.3\n", "columns .* header"),
    ],
)
def test_a_slip_is_not_taken_for_another_order_and_strange_columns_are_blamed(
    saved, text, complaint
):
    with pytest.raises(CorpusError, match=complaint):
        read_labels(saved(text))
