"""The public functions hand their options on by name, so the names must agree."""

import inspect
from dataclasses import fields

import pytest

import phrase
from phrase._values.detail import Detail
from phrase._values.options import ScoreOptions

SCORE, DETAIL = ({field.name for field in fields(kind)} for kind in (ScoreOptions, Detail))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("render", SCORE | DETAIL),
        ("render_collection", SCORE | DETAIL),
        ("plan", SCORE),
        ("perform", SCORE - {"backend", "room"}),
    ],
)
def test_every_option_is_a_parameter(name, options):
    assert options <= set(inspect.signature(getattr(phrase, name)).parameters)
