import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hearing import clicks, level_db, spectrum
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_synth.backends import additive, resonance
from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HOP
from phrase_synth.quality import Wishes
from phrase_synth.reduction import Survey
from phrase_synth.strategies import STRATEGIES
from phrase_synth.voices import ALL_LANES, PLACEMENT


class Listed:
    """A voice that brings its own reducer: it lists its partials, in an order of its choosing."""

    def __init__(self, *partials, part=0, started=0):
        self.partials = np.array(partials, float)
        self.voices = np.zeros(1, PLACEMENT)
        for name, value in {"end_frame": 100, "left": 1, "right": 1, "part": part}.items():
            self.voices[name] = value
        self.voices["started"] = started

    def survey(self, survey, frame):
        survey.add(self.voices, 0, frame, *self.partials.T)


def limits(batches, budget, strategy="masking", preferences=(1, 1), options=None):
    survey = Survey(strategy, options)
    survey.take([(batch, 0, 1, 0) for batch in batches])
    survey.reduce(float(budget), np.array(preferences, float))
    return survey.entries["kept"].tolist()


def tone(hz, amplitude, count=10):
    return [(hz + 15 * k, amplitude * 0.9**k) for k in range(count)]


def test_a_masked_voice_pays_before_a_quieter_one_that_is_heard():
    def voices():
        return [Listed(*tone(1000, 0.1)), Listed(*tone(1050, 0.004)), Listed(*tone(7000, 0.001))]

    assert limits(voices(), 22) == [10, 2, 10]
    assert limits(voices(), 22, "amplitude") == [10, 10, 2]


def test_the_sum_rule_keeps_three_quarters_of_a_sawtooths_amplitudes():
    pair = [Listed(*[(100 * k, 1 / k) for k in range(1, 221)]) for _ in range(2)]
    assert limits(pair, 100, "sum") == [50, 50]


def test_modes_are_ordered_by_the_area_under_their_envelopes():
    modes = np.zeros(3, [("hz", "f4"), ("decay_per_s", "f4"), ("amplitude", "f4")])
    modes["hz"], modes["decay_per_s"], modes["amplitude"] = 500, [100, 1, 20], [1, 0.5, 0.5]
    assert resonance.by_weight(modes)["decay_per_s"].tolist() == [1, 20, 100]


def test_a_preferred_part_keeps_its_detail():
    pair = [Listed(*tone(500, 0.01)), Listed(*tone(3000, 0.01), part=1)]
    assert limits(pair, 12, preferences=(1, 8)) == [2, 10]


def test_detail_comes_back_by_degrees_and_a_near_tie_changes_nothing():
    voice = Listed(*tone(500, 0.01, 40), started=1)
    regrown = [limits([voice], budget)[0] for budget in [4] + [40] * 8]
    assert regrown[1] < 10 < regrown[4] < regrown[-1] == 40
    pair = [Listed(*tone(500, 0.01), started=1), Listed(*tone(5000, 0.01), started=1)]
    settled = limits(pair, 11)
    pair[int(np.argmin(settled))].partials[:, 1] *= 1.05
    assert limits(pair, 11) == settled


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(0, 300), st.sampled_from(STRATEGIES))
def test_the_budget_is_kept_and_used_and_no_voice_is_silenced(seed, budget, strategy):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 40, 8)
    batches = [
        Listed(*zip(rng.uniform(30, 16000, n), rng.random(n) ** 4 + 1e-5, strict=True))
        for n in sizes
    ]
    kept = limits(batches, budget, strategy)
    assert min(kept) >= 2
    assert sum(kept) == min(max(budget, 16), sizes.sum())


@pytest.mark.parametrize("backend", [additive, resonance])
def test_shed_partials_are_gone_and_go_without_a_click(backend):
    batch, frames = backend.timing_batch(1, 60, 120), []
    for frame in range(120):
        batch.voices["limit"] = 3 if 30 <= frame < 80 else 0
        frames.append(np.zeros((1, 3, HOP), "f4"))
        batch.render(ALL_LANES, frame, frames[-1])
    audio = np.concatenate(frames, axis=2)[0, 0]
    (hz, whole), (_, reduced) = (spectrum(audio[n * HOP : (n + 25) * HOP]) for n in (3, 50))
    assert reduced[hz > 1000].sum() < 1e-4 * whole[hz > 1000].sum()
    assert reduced[hz < 120].sum() > 0.3 * whole[hz < 120].sum()
    assert clicks(audio * np.hanning(len(audio))) == 0


def test_a_fixed_allowance_does_not_depend_on_the_block_size():
    def sounded(frames):
        batches = [additive.timing_batch(3, 40, 60), resonance.timing_batch(2, 50, 60)]
        with ThreadPoolExecutor(2) as pool:
            settings = {"buses": 1, "threads": pool, "allowance": Allowance(50, Wishes(np.ones(1)))}
            return np.concatenate(list(dry_blocks(batches, block_frames=frames, **settings)), 2)

    np.testing.assert_array_equal(sounded(5), sounded(30))
    assert level_db(sounded(5)) > -50


def chosen(counts, budget, options, weights=None):
    """Return how many partials each part's one note keeps."""
    batches = [Listed(*tone(100, 1, count), part=part) for part, count in enumerate(counts)]
    limits(
        batches, budget, preferences=weights or [1] * len(counts), options=dict(enumerate(options))
    )
    return [batch.voices["limit"][0] or count for batch, count in zip(batches, counts, strict=True)]


def test_jeffs_piano_and_saxophone_both_take_their_second_option():
    piano, saxophone = {600: 900, 463: 700}, {508: 600, 269: 525, 103: 275}
    assert chosen([600, 508], 750, [piano, saxophone]) == [463, 269]
    assert chosen([600, 508], 750, [piano, saxophone], [2, 1]) == [600, 103]


OPTIONS = st.dictionaries(st.integers(2, 40), st.integers(0, 1000), min_size=1, max_size=5)


@given(st.lists(OPTIONS, min_size=1, max_size=4), st.integers(10, 120))
def test_the_best_set_of_options_within_the_budget_is_chosen(options, budget):
    kept = chosen([40] * len(options), budget, options)
    assert sum(kept) <= budget  # where no set fits, partials are shed by rank
    if fitting := [each for each in itertools.product(*options) if sum(each) <= budget]:
        values = [sum(map(dict.get, options, each)) for each in (kept, *fitting)]
        assert values[0] == max(values)
