"""Build a corpus from known signals."""

import soundfile
from hearing import RATE

import phrase
from phrase_corpus.articulations import Articulation
from phrase_corpus.store.reader import Corpus


def corpus_of(folder, instrument, recordings=(), **options):
    """`recordings` maps names to audio. Return the corpus, its notes, and what `add` said."""
    for name, audio in dict(recordings).items():
        soundfile.write(folder / f"{name}.wav", audio, RATE)
    db = folder / ".own.db"
    done = phrase.add_recordings(db, folder, instrument=instrument, jobs=1, **options)
    with Corpus(db) as corpus:
        return db, corpus.notes(instrument), done


def articulations(notes):
    return [Articulation(each).word for each in notes["articulation"]]
