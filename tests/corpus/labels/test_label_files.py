import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.errors import CorpusError
from phrase_corpus.label import LABEL, UNKNOWN
from phrase_corpus.labels.files import audacity_text, looks_like_labels, read_labels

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
