import shutil

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE

import phrase


@pytest.fixture(scope="session")
def record():
    def record(path, notes):
        """`notes` are (labelled pitch, audio), played without a break. Labels go beside them."""
        path.parent.mkdir(exist_ok=True)
        soundfile.write(path, tones.padded(np.concatenate([n[1] for n in notes]), 0.3), RATE)
        times = 0.3 + np.cumsum([0, *(len(audio) / RATE for _, audio in notes)])
        rows = [f"{times[n]},{times[n + 1]},{pitch}\n" for n, (pitch, _) in enumerate(notes)]
        path.with_suffix(".csv").write_text("onset_s,offset_s,pitch\n" + "".join(rows))

    return record


@pytest.fixture(scope="session")
def _original(tmp_path_factory, record):
    folder = tmp_path_factory.mktemp("takes")
    for name, pitches in (
        ("a/tune mf", (60, 62, 62, 67)),
        ("a/take", (64, 65)),
        ("b/take", (79, 77)),
    ):
        record(folder / f"{name}.wav", [(p, tones.held(p + 0.2, 0.5)) for p in pitches])
    phrase.add_recordings(folder / "mine.db", folder, instrument="pipe", kind="sustained", jobs=1)
    return folder / "mine.db"


@pytest.fixture
def db(_original, tmp_path):
    """A pipe, 20 cents sharp: `tune mf`, and two recordings named `take`."""
    return shutil.copy(_original, tmp_path / "mine.db")
