"""The results folder, and the record of which files in it fleetenv wrote, and from what."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetenv.errors import InputError, suggest
from fleetenv.report.page import Chapter
from fleetenv.store.disk import draft_of, files_in, link_or_copy, replace_text, seal
from fleetenv.store.manifest import is_intact

if TYPE_CHECKING:
    import pandas as pd

OURS = ".fleetenv"


@dataclass(frozen=True)
class Receipt:
    """The key of the inputs that a step last ran on, and the SHA-256 of each file it wrote."""

    key: str
    files: dict[str, str]


@dataclass(frozen=True)
class ResultsFolder:
    """`results/`. Under `.fleetenv/` each step has its receipt, typed tables and report chapter."""

    folder: Path

    def is_current(self, step: str, key: str) -> bool:
        """True if the step last ran on these inputs and its files are as it left them."""
        receipt = self._receipt(step)
        if receipt is None or receipt.key != key:
            return False
        return all(is_intact(self.folder / name, digest) for name, digest in receipt.files.items())

    def steps(self) -> list[str]:
        """The steps that have results."""
        return [path.name.removesuffix(".json") for path in (self.folder / OURS).glob("*.json")]

    def new_draft(self) -> Path:
        """An empty folder, laid out as `results/` is, in which to write a step's files."""
        draft = self.folder / OURS / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        return draft

    def publish(self, step: str, key: str, draft: Path) -> None:
        """Replace a step's files by those in a draft."""
        files = {path.relative_to(draft).as_posix(): seal(path) for path in files_in(draft)}
        self.take(step, Receipt(key, files), draft)
        shutil.rmtree(draft)

    def take(self, step: str, receipt: Receipt, source: Path) -> None:
        """Replace a step's files by those of another folder."""
        self.check_room(receipt)
        self.remove(step)
        # The receipt goes first, so that files left by an interruption are known to be ours.
        (self.folder / OURS).mkdir(parents=True, exist_ok=True)
        replace_text(self._receipt_path(step), json.dumps(asdict(receipt)))
        for name in receipt.files:
            link_or_copy(source / name, self.folder / name)

    def check_room(self, receipt: Receipt) -> None:
        """Refuse to put files where the user has some."""
        ours = self.written()
        for path in (self.folder / name for name in receipt.files):
            in_the_way = [folder for folder in path.parents if folder.is_file()]
            if os.path.lexists(path) and path not in ours:
                in_the_way.append(path)
            if in_the_way:
                raise InputError(f"{in_the_way[0]} was not written by fleetenv. Move it away.")

    def receipts(self) -> dict[str, Receipt]:
        """The receipt of each step that has results."""
        return {step: receipt for step in self.steps() if (receipt := self._receipt(step))}

    def written(self) -> set[Path]:
        """Every file that fleetenv has written here."""
        receipts = self.receipts()
        files = {self.folder / name for receipt in receipts.values() for name in receipt.files}
        return files | set(map(self._receipt_path, receipts))

    def remove(self, step: str) -> None:
        """Delete the files that a step wrote, and the folders that this empties."""
        receipt = self._receipt(step)
        for name in receipt.files if receipt else ():
            (self.folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                for parent in Path(name).parents[:-1]:
                    (self.folder / parent).rmdir()
        self._receipt_path(step).unlink(missing_ok=True)
        draft_of(self._receipt_path(step)).unlink(missing_ok=True)

    def chapter(self, step: str) -> Chapter | None:
        """A step's part of the report, if it has one."""
        path = self.folder / OURS / step / "chapter.json"
        return Chapter(**json.loads(path.read_text(encoding="utf-8"))) if path.exists() else None

    def summary(self, step: str) -> dict[str, Any]:
        """A step's `summary.json`."""
        return json.loads((self.folder / step / "summary.json").read_text(encoding="utf-8"))

    def table(self, step: str, name: str) -> "pd.DataFrame":
        """One of a step's tables, with the types that it had."""
        import pandas as pd

        tables = self.folder / OURS / step
        if not (path := tables / f"{name}.parquet").exists():
            hint = suggest(name, (path.stem for path in tables.glob("*.parquet")))
            raise InputError(f"The {step} step has no table '{name}'. {hint}")
        return pd.read_parquet(path)

    def _receipt_path(self, step: str) -> Path:
        return self.folder / OURS / f"{step}.json"

    def _receipt(self, step: str) -> Receipt | None:
        try:
            receipt = Receipt(**json.loads(self._receipt_path(step).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None
        inside = all(not Path(n).is_absolute() and ".." not in Path(n).parts for n in receipt.files)
        return receipt if inside else None
