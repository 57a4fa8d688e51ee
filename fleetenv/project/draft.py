"""A run writes its results in a draft folder, which becomes `results/` all at once."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fleetenv.project.reporting import REPORT
from fleetenv.steps.project import Project
from fleetenv.steps.saved import OURS, ResultsFolder
from fleetenv.store.disk import exchange, sync, sync_folders


class _Drafted(Project):
    @property
    def results(self) -> Path:
        return self.root / OURS / "results"


@contextmanager
def drafted(project: Project) -> Iterator[Project]:
    """The project with a draft for its results, which is published if the block ends well.

    Steps that an interrupted run finished are still in the draft, and need not run again.
    """
    in_draft = _Drafted(**vars(project))
    draft, published = ResultsFolder(in_draft.results), ResultsFolder(project.results.resolve())
    draft.folder.mkdir(parents=True, exist_ok=True)
    _return_users_files(draft, published)
    for path in set(_entries(draft.folder)) - draft.written():
        path.unlink()
    for step, receipt in published.receipts().items():
        if published.is_current(step, receipt.key) and not _is_whole(draft, step):
            draft.take(step, receipt, published.folder)
    yield in_draft
    if _outdated(published, draft):
        _publish(draft, published)
    _return_users_files(draft, published)
    shutil.rmtree(draft.folder)


def _publish(draft: ResultsFolder, published: ResultsFolder) -> None:
    """The draft stands in for `results/` while that is brought up to date, out of sight.

    So the folder that the user may have open stays the same folder, with the user's own files.
    Where two folders cannot be swapped, it is brought up to date in place.
    """
    for receipt in draft.receipts().values():
        published.check_room(receipt)
    published.folder.mkdir(parents=True, exist_ok=True)
    if _link_users_files(published, draft) and _swap(draft, published):
        _update(draft, source=published)
        _swap(draft, published)
    else:
        _update(published, source=draft)


def _update(target: ResultsFolder, source: ResultsFolder) -> None:
    """All that is old goes before anything new comes, and the report goes first and comes last."""
    steps = sorted(_outdated(target, source), key=lambda step: (step != REPORT, step))
    for step in steps:
        target.remove(step)
    receipts = source.receipts()
    for step in (step for step in reversed(steps) if step in receipts):
        target.take(step, receipts[step], source.folder)
    sync_folders(target.folder)


def _outdated(target: ResultsFolder, source: ResultsFolder) -> list[str]:
    old, new = target.receipts(), source.receipts()
    return [s for s in old | new if old.get(s) != new.get(s) or not _is_whole(target, s)]


def _is_whole(results: ResultsFolder, step: str) -> bool:
    receipt = results.receipts().get(step)
    return receipt is not None and results.is_current(step, receipt.key)


def _link_users_files(published: ResultsFolder, draft: ResultsFolder) -> bool:
    try:
        for name in _users_files(published):
            (draft.folder / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(published.folder / name, draft.folder / name, follow_symlinks=False)
    except (OSError, NotImplementedError):
        return False
    return True


def _return_users_files(draft: ResultsFolder, published: ResultsFolder) -> None:
    """Move back whatever the user saved in the draft while it stood in for `results/`."""
    for name in _users_files(draft):
        if not os.path.lexists(home := published.folder / name):
            home.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft.folder / name, home)


def _users_files(results: ResultsFolder) -> list[Path]:
    others = set(_entries(results.folder)) - results.written()
    names = (path.relative_to(results.folder) for path in others)
    return sorted(name for name in names if name.parts[0] != OURS)


def _swap(draft: ResultsFolder, published: ResultsFolder) -> bool:
    sync_folders(draft.folder)
    swapped = exchange(draft.folder, published.folder)
    sync(published.folder.parent)
    return swapped


def _entries(folder: Path) -> Iterator[Path]:
    return (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
