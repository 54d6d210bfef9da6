"""How many parts of bands get the right instrument, by what their files say.

python benchmarks/band_parts.py [--misses]
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from part_lists import CLUES, miscast, part_lists, set_aside


def main() -> None:
    lists, aside = part_lists(), set_aside()
    halves = {"tuned on": [title for title in lists if title not in aside], "set aside": aside}
    with tempfile.TemporaryDirectory() as folder:
        for half, titles in halves.items():
            count = sum(len(lists[title]) for title in titles)
            for length in ("long", "short"):
                for clues in CLUES:
                    misses = [m for title in titles for m in miscast(title, length, clues, folder)]
                    print(f"{half}, {length} names, {clues or 'no more'}: ", end="")
                    print(f"{count - len(misses)} of {count}")
                    if "--misses" in sys.argv:
                        print(*(f"    {miss}\n" for miss in misses), sep="", end="")


if __name__ == "__main__":
    main()
