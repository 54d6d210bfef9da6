"""How a note follows the one before it, in a recording and in a performance alike."""

from enum import IntEnum


class Join(IntEnum):
    """How a note begins."""

    ATTACK = 0  # from silence
    ARTICULATED = 1  # tongued or bowed anew, with no rest before it
    SLURRED = 2


#: By value, the words that corpora, plans, note lists and tables store.
JOINS = tuple(join.name.lower() for join in Join)
