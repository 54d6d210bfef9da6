"""Hand jobs to workers, enter what comes back in the journal, and clear up before and after."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path

from phrase._collection.job import Done, Job, Settings, do
from phrase._collection.journal import Journal, Receipt
from phrase._collection.rehearsal import load, rehearse
from phrase._errors import PhraseError
from phrase._files import remove_drafts
from phrase_corpus.parallel.workers import Crash, Processes, Workers


def run_jobs(
    todo: Sequence[Job],
    settings: Settings,
    output: Path,
    journal: Journal,
    *,
    jobs: int | None,
    cluster: str | None,
) -> Generator[tuple[Job, Done | str], None, None]:
    """Yield each job with what it made or with its problem, as it ends."""
    if not todo:
        return
    with _tidying(todo), _workers(jobs, cluster, len(todo)) as workers:
        if problem := workers.first(partial(rehearse, settings, output)):
            raise PhraseError(problem if isinstance(problem, str) else "no worker could start")
        for index, result in workers.as_finished([partial(do, job, settings) for job in todo]):
            job = todo[index]
            if isinstance(result, Crash):
                result = f"{job.score}: its worker died at every try, perhaps for lack of memory"
            elif isinstance(result, Done) and not job.audio.is_file():
                result = f"{job.score}: its worker wrote {job.audio} where it cannot be seen"
            elif isinstance(result, Done):
                _remove_old_stems(job, journal.receipt(job.audio), result.receipt)
                journal.add(job.audio, result.receipt)
            yield job, result


def _workers(jobs: int | None, cluster: str | None, most: int) -> AbstractContextManager[Workers]:
    if cluster is None:
        return Processes(jobs, most=most, load=load)
    from phrase_corpus.parallel.cluster import Cluster

    return Cluster(cluster)


@contextmanager
def _tidying(todo: Sequence[Job]) -> Iterator[None]:
    """Take away the drafts of killed workers, and the folders made for scores that failed."""
    files = [path for job in todo for path in (job.audio, job.labels) if path]
    stems = [job.stems for job in todo if job.stems]
    above = {folder for path in (*files, *stems) for folder in path.parents}
    new = []
    for folder in {*above, *stems}:
        with suppress(OSError):
            new += [] if folder.exists() else [folder]
    remove_drafts(files, stems)
    try:
        yield
    finally:
        remove_drafts(files, stems)
        for folder in sorted(new, reverse=True):
            with suppress(OSError):
                folder.rmdir()


def _remove_old_stems(job: Job, old: Receipt | None, new: Receipt) -> None:
    """Remove the stems of parts that the score no longer has."""
    if not job.stems or not old:
        return
    with suppress(OSError):
        for path in job.stems.iterdir():
            seal = old.stems.get(path.name)
            if seal and path.name not in new.stems and seal.fits(path):
                path.unlink()
