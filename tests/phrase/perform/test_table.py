import csv
import io
from dataclasses import replace

import pytest
from handmade import exactly, score_of, tune

from phrase._perform import write_csv
from phrase._values.performance import PlayedPart


def text_of(performance):
    stream = io.StringIO()
    write_csv(performance, stream)
    return stream.getvalue()


def test_each_note_has_a_row():
    assert text_of(exactly(score_of(tune([60, 70], 1.5), dynamics=[(0, -4.5)]))).splitlines() == [
        "part,instrument,bar,onset_quarter,onset_s,offset_s,pitch,level_db,phrase,"
        "line,join,damped_s,volume_db,role,lift,bite,bloom_db,taper_db,vibrato",
        "flute,flute,1,0,0,1.5,60,-4.5,1,0,attack,1.5,0,,0,0,0,0,0",
        "flute,flute,1,1.5,1.5,3,70,-4.5,1,0,articulated,3,0,,0,0,0,0,0",
    ]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@solo", "'@solo"),
        ("-", "'-"),
        ('Flûte "I",\r\nII', 'Flûte "I", II'),
    ],
)
def test_a_part_name_stays_text(name, cell):
    performance = replace(exactly(score_of(tune([60]))), parts=(PlayedPart(name, None),))
    assert [row["part"] for row in csv.DictReader(io.StringIO(text_of(performance)))] == [cell]
