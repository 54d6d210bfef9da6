"""The server's guards and its workspace, without a browser."""

import json
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import score_files as sf
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from phrase._audition import clips
from phrase._audition.engraver import system_of
from phrase._audition.snapshot import Passage, Place
from phrase._audition.workspace import Workspace
from phrase._cli import run

SCORES = Path(__file__).parents[3] / "scores"


@pytest.fixture
def ask(address):
    def send(method, path, body=None, **headers):
        headers = {"Origin": address.rstrip("/"), "Content-Type": "application/json"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }
        with closing(HTTPConnection(urlsplit(address).netloc)) as connection:
            connection.request(method, path, body, {k: v for k, v in headers.items() if v})
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    return send


def test_the_page_may_load_nothing_from_elsewhere(ask):
    policy = ask("GET", "/", Origin=None).getheader("content-security-policy")
    assert "default-src 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize(
    ("method", "path", "headers"),
    [
        ("GET", "/", {"Host": "my-laptop.example", "Origin": None}),
        ("GET", "/api/workspace", {"Origin": "http://localhost:1"}),
        ("GET", "/api/workspace", {"Origin": None, "Sec_Fetch_Site": "cross-site"}),
        ("POST", "/api/example?name=largo", {"Origin": "null"}),
        ("POST", "/api/example?name=largo", {"Origin": None}),
        ("POST", "/api/delete-take?instrument=oboe&take=1&name=a", {"Origin": "null"}),
        ("POST", "/api/delete-take?instrument=oboe&take=1&name=a", {"Origin": None}),
    ],
)
def test_only_the_page_is_answered(ask, method, path, headers):
    assert ask(method, path, **headers).status == 403


def test_only_the_page_may_open_a_socket(address, ask):
    stream = address.replace("http", "ws") + "api/stream"
    for origin in (None, "http://localhost:1"):
        with pytest.raises(InvalidStatus, match="403"):
            connect(stream, origin=origin, proxy=None)
    ask("POST", "/api/example?name=largo")
    with connect(stream, origin=address.rstrip("/"), proxy=None) as socket:
        socket.send(json.dumps({"bar": 0, "budget": 0.7}))
        socket.send(json.dumps({"control": "more"}))
        assert len(socket.recv()) > 1000


def test_no_take_of_a_built_in_instrument_is_deleted_and_none_by_a_link(ask):
    path = "/api/delete-take?instrument=oboe&take=1&name=a"
    assert ask("GET", path).status in (404, 405)
    refusal = ask("POST", path)
    assert refusal.status == 400 and "has no take 'a'" in refusal.text
    assert "no corpus in use has recordings" in ask("GET", "/api/demo?instrument=oboe").text


def test_uploads_are_limited(ask):
    declared = ask("POST", "/api/score?name=film.mp4", Content_Length=str(2**30))
    assert declared.status == 413 and "64 MB" in declared.text
    assert ask("POST", "/api/settings", iter([b" " * 2**20, b" "])).status == 413


def test_no_request_names_a_file(ask, tmp_path):
    (tmp_path / "mine.toml").write_text("version = 1")
    (tmp_path / "mine.musicxml").write_text(sf.musicxml([sf.notes("C5 D5 E5 F5")]))
    ask("POST", "/api/example?name=largo")
    for setting in ("style", "room"):
        answer = ask("POST", "/api/settings", json.dumps({setting: str(tmp_path / "mine.toml")}))
        assert answer.status == 400 and f"unknown {setting}" in answer.text
    assert ask("POST", f"/api/example?name={tmp_path}/mine").status == 400
    assert ask("GET", "/../workspace.py").status == 404
    content = (tmp_path / "mine.musicxml").read_bytes()
    assert ask("POST", f"/api/score?name={tmp_path}/copy.musicxml", content).status == 200
    assert not (tmp_path / "copy.musicxml").exists()


def test_an_engraving_keeps_only_shapes_and_text():
    svg = system_of(
        '<svg xmlns="http://www.w3.org/2000/svg"><style>g{}</style><image href="logo.png"/>'
        '<a href="credits.html"><text id="play" onclick="next()">Aria</text></a></svg>'
    )["svg"]
    assert svg == '<svg xmlns="http://www.w3.org/2000/svg"><g><text>Aria</text></g></svg>'


def test_mistakes_at_the_command_get_one_line(address, capsys, tmp_path):
    assert run(["audition", "--no-browser", "--port", str(urlsplit(address).port)]) == 1
    assert run(["audition", "--no-browser", str(tmp_path / "lost.mxl")]) == 1
    taken, lost = capsys.readouterr().err.splitlines()
    assert "another --port" in taken and "lost.mxl: no such file" in lost


@pytest.mark.parametrize("name", ["nachtmusik", "fuer-elise"])
def test_a_phrase_sounds_the_same_before_the_rest_is_matched(name):
    def heard(quarter):
        own = workspace.snapshot.phrase_at(Place(part=0, quarter=quarter, pitch=80))
        clip = clips.phrase_clip(workspace.snapshot, own, together=True, gains=[])
        return np.concatenate(list(clip.blocks), axis=1)

    with closing(Workspace([])) as workspace:
        workspace.open(SCORES / f"{name}.musicxml")
        early = [heard(quarter) for quarter in (18, 26)]
        assert workspace.snapshot.plan
        assert all(map(np.array_equal, early, map(heard, (18, 26))))


@pytest.mark.parametrize("name", ["nachtmusik", "fuer-elise"])
def test_a_long_passage_sounds_the_same_when_it_is_assembled_as_it_plays(name, monkeypatch):
    def heard():
        own = workspace.snapshot.notes_in(Passage(start=4, end=36, parts=[0]))
        clip = clips.phrase_clip(workspace.snapshot, own, together=True, gains=[])
        return np.concatenate(list(clip.blocks), axis=1)

    with closing(Workspace([])) as workspace:
        workspace.open(SCORES / f"{name}.musicxml")
        assert workspace.snapshot.plan
        gradual = heard()
        monkeypatch.setattr(clips, "_MOST_AT_ONCE", 10**9)
        assert np.abs(gradual - heard()).max() < 1e-4
