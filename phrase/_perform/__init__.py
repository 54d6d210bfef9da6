"""From a cast score to a performance: lines, phrases, written marks and rules."""

from phrase._perform.excerpt import select_bars
from phrase._perform.performer import perform
from phrase._perform.table import write_csv

__all__ = ["perform", "select_bars", "write_csv"]
