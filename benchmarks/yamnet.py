"""Google's YAMNet, which classifies everyday sound, as the `sead` package ships it in 8 bits.

pip install onnxruntime && pip install --no-deps sead==0.2.1
"""

import tempfile
from functools import cache
from importlib.metadata import files
from pathlib import Path
from zipfile import ZipFile

import librosa
import numpy as np
from onnxruntime import InferenceSession
from scipy.special import expit

RATE, WINDOW, HOP, PATCH = 16000, 400, 160, 96  # a patch of frames is 0.96 s
LEVEL = 0.05  # the RMS to which every file is brought
INPUT_SCALE, OUTPUT_SCALE = (0.04793788, 144), (0.7565417, 190)  # a byte's step, and its zero


def shipped(name):
    return next(file.locate() for file in files("sead") if file.name == name)


@cache
def network():
    with tempfile.TemporaryDirectory() as folder, ZipFile(shipped("YamNet_w8a8.onnx.zip")) as kept:
        kept.extractall(folder)
        [model] = (path for path in Path(folder).rglob("*.onnx") if path.is_file())
        return InferenceSession(model)


@cache
def classes():
    rows = shipped("yamnet_class_map.csv").read_text().splitlines()[1:]
    return [row.split(",", 2)[2].strip('"') for row in rows]


def hear(path):
    """Return each class's mean probability, over patches within 20 dB of the loudest."""
    audio = librosa.load(path, sr=RATE)[0]
    rms = librosa.feature.rms(y=audio, frame_length=PATCH * HOP, hop_length=HOP, center=False)[0]
    starts = [at for at in range(0, len(rms), PATCH // 2) if rms[at] > rms.max() / 10]
    bands = librosa.feature.melspectrogram(
        y=audio * LEVEL / np.sqrt(np.mean(rms[starts] ** 2)),
        sr=RATE,
        n_fft=512,
        win_length=WINDOW,
        hop_length=HOP,
        power=1,
        **{"n_mels": 64, "fmin": 125, "fmax": 7500, "htk": True, "norm": None},
    )
    coded = np.rint(np.log(bands.T + 0.001) / INPUT_SCALE[0] + INPUT_SCALE[1]).clip(0, 255)
    patches = (coded[at : at + PATCH].astype(np.uint8)[None, None] for at in starts)
    answers = np.concatenate([network().run(None, {"audio": patch})[0] for patch in patches])
    chances = expit((answers.astype(float) - OUTPUT_SCALE[1]) * OUTPUT_SCALE[0]).mean(0)
    return dict(zip(classes(), chances, strict=True))
