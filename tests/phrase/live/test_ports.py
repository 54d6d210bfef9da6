"""Where controls come in: the OSC socket, and the choice of a MIDI port."""

import logging
import queue
import socket
import threading
import time
from contextlib import contextmanager, nullcontext

import mido
import pytest

import phrase
from phrase._live import osc
from phrase._live.midi import midi_input

PATIENCE_S = 60  # before a message counts as never heard
HOUR_S = 3600


def packet(address, ahead_s=None):
    from pythonosc.osc_bundle_builder import OscBundleBuilder
    from pythonosc.osc_message_builder import OscMessageBuilder

    message = OscMessageBuilder(address).build()
    if ahead_s is None:
        return message.dgram
    bundle = OscBundleBuilder(time.time() + ahead_s)
    bundle.add_content(message)
    return bundle.build().dgram


@contextmanager
def served():
    """Yield a function that sends packets, and one that gives the next address heard."""
    pytest.importorskip("pythonosc")
    heard = queue.Queue()
    with (
        osc.serving("0", lambda path, _: heard.put(path)) as address,
        socket.socket(type=socket.SOCK_DGRAM) as client,
    ):
        host, port = address.split(":")
        client.connect((host, int(port)))
        yield lambda *packets: list(map(client.send, packets)), lambda: heard.get(True, PATIENCE_S)


def test_a_bundle_timed_ahead_blocks_neither_stop_nor_the_end(caplog):
    pytest.importorskip("pythonosc")
    caplog.set_level(logging.INFO, "phrase")
    first = []

    def play():
        with served() as (send, hear):
            send(packet("/pause", HOUR_S), packet("/stop"))
            first.append(hear())

    (player := threading.Thread(target=play, daemon=True)).start()
    player.join(PATIENCE_S)
    assert (first, player.is_alive()) == (["/stop"], False)
    assert "waits until then" in caplog.text


def test_a_bundle_is_heard_when_it_is_due_and_not_before():
    with served() as (send, hear):
        sent_s = time.time()
        send(packet("/late", -5), packet("/soon", 0.2))
        assert [hear(), hear()] == ["/late", "/soon"]
        assert time.time() >= sent_s + 0.199  # a time tag is rounded


def test_stop_is_heard_after_rubbish_and_with_no_room_for_more_bundles(monkeypatch):
    monkeypatch.setattr(osc, "_MOST_WAITING", 2)
    with served() as (send, hear):
        send(b"rubbish", b"/\xff\xfe\0,\0\0\0", *[packet("/pause", HOUR_S)] * 3, packet("/stop"))
        assert hear() == "/stop"


@pytest.mark.parametrize(
    ("names", "asked", "taken"),
    [
        (["IAC Driver Bus 1", "Network Session 1", "Keystation 49"], None, "Keystation 49"),
        (["IAC-Treiber Bus 1", "IACドライバ バス1", "MANIAC 61"], None, "MANIAC 61"),
        (["loopMIDI Port 0", "Digital Piano 1"], None, "Digital Piano 1"),
        (["Midi Through Port-0", "IAC Driver Bus 1"], None, "IAC Driver Bus 1"),
        (["Keystation 49", "IAC Driver Bus 1"], "iac", "IAC Driver Bus 1"),
        (["Piano 2", "Piano"], "piano", "Piano"),
        (["Midi Through Port-0"], None, None),
    ],
)
def test_a_keyboard_is_taken_before_a_bus(monkeypatch, names, asked, taken):
    monkeypatch.setattr(mido, "get_input_names", lambda: names)
    monkeypatch.setattr(mido, "open_input", lambda name, callback: nullcontext())
    refusal = nullcontext() if taken else pytest.raises(phrase.PhraseError, match="no MIDI port")
    with refusal, midi_input(asked, print) as name:
        assert name == taken
