"""Render every score of the public sets, and count what happens.

python benchmarks/scores_tally.py DATA [--sets NAME...] [--perform-only] [--opening BARS]
"""

import argparse
import re
import tempfile
import time
from collections import Counter
from pathlib import Path

import phrase

SETS = ("musicxml-suite", "midi-suite", "quartets", "songs")
SILENT_DB = -80


def outcome(path, output, options):
    try:
        if options.perform_only:
            return "performed", phrase.perform(path, style="exact").notices
        bars = (1, options.opening) if options.opening else None
        result = phrase.render(path, output, style="exact", bars=bars, jobs=options.jobs)
    except phrase.PhraseError as error:
        return ("no notes", ()) if "has no notes" in str(error) else ("REFUSED", (str(error),))
    except Exception as error:
        return "TRACEBACK", (repr(error),)
    return "rendered" if result.peak_db > SILENT_DB else "SILENT", result.notices


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--perform-only", action="store_true")
    parser.add_argument("--opening", type=int, metavar="BARS", help="render only this many bars")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--notices", action="store_true", help="also count each kind of notice")
    options = parser.parse_args()
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in options.sets:
            tally, kinds, start = Counter(), Counter(), time.process_time()
            for path in sorted((options.data / "scores" / name).iterdir()):
                if path.stem == "LICENSE":
                    continue
                result, lines = outcome(path, Path(folder) / "tally.wav", options)
                tally[result] += 1
                kinds.update({re.sub(r"^.*?: | \(.*|\d+", "", line) for line in lines})
                if result.isupper():
                    failed = True
                    print(f"  {result} {path.name}", *lines, flush=True)
            counts = ", ".join(f"{count} {result}" for result, count in tally.most_common())
            print(f"{name}: {counts} ({time.process_time() - start:.0f} s of CPU)", flush=True)
            for kind, count in kinds.most_common() if options.notices else ():
                print(f"  {count:4} {kind}")
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
