"""What a session tells the user while it follows the audio process."""

import logging
from types import SimpleNamespace

import numpy as np

from phrase._live.session import Options, Session
from phrase_synth.live.process import News, Tally


def test_a_risen_latency_is_told_once_with_the_flag_that_sets_it(caplog):
    news = [News(0, 0, 1, 0, False, 0, None, latency_s) for latency_s in (0.02, 0.08, 0.085)]
    stage = SimpleNamespace(news=lambda: news, tally=Tally(0.085, np.zeros(0), blocks=24))
    with caplog.at_level(logging.INFO, "phrase"):
        Session(Options(), stage, None).follow([], lambda _news: None)
    assert caplog.messages == ["The latency is now 80 ms, to avoid gaps; --latency sets it"]
