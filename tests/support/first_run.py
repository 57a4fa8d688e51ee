"""A new user's first steps: `init`, the edits that it asks for, and then the records."""

import re
from dataclasses import dataclass
from itertools import takewhile

from fleetenv import estimate_biomass, read_logbook, read_survey, standardise_cpue
from fleetenv.project.catalogue import section_models
from fleetenv.project.init import init_project
from fleetenv.steps.project import load_project

MOST_EDITS = 3


@dataclass
class FirstRun:
    """A folder in which `init` has run. Only an edit that `init` offered can be made."""

    folder: object
    printed: str
    edits: int = 0

    @classmethod
    def of(cls, folder, *files, kind=None):
        return cls(folder, "\n".join(init_project(list(map(str, files)), folder, kind)))

    @property
    def text(self):
        return (self.folder / "fleetenv.toml").read_text(encoding="utf-8")

    def answer(self, wanted):
        """Give the answer that has a line such as `empty_catch = "zero"`, or fill in a blank."""
        key, lines = wanted.partition(" = ")[0], self.text.splitlines()
        for place, line in enumerate(lines):
            offers = self._answers(lines, place) if '= "CHOOSE"' in line else []
            chosen = next((some for some in offers if wanted in some), None)
            may_be_other = key == "species" and line.startswith("species")
            if chosen or [f"{key} = …"] in offers or (offers and may_be_other):
                lines[place : place + 1] = chosen or [wanted]
                break
            if re.match(rf"(# )?{re.escape(key)} = .*# CHECK", line):
                lines[place] = wanted
                break
        else:
            raise AssertionError(f"init did not ask for {wanted}:\n{self.text}")
        (self.folder / "fleetenv.toml").write_text("\n".join(lines), encoding="utf-8")
        self.edits += 1
        assert self.edits <= MOST_EDITS
        return self

    def read(self):
        """The logbook, or else the survey, as the project file now gives it."""
        sections = load_project(self.folder, section_models()).sections
        year = sections["project"].model_dump(include={"year_starts", "year_named_by"})
        name, reader = (
            ("logbook", read_logbook) if "logbook" in sections else ("survey", read_survey)
        )
        return reader(**sections[name].model_dump(exclude_unset=True) | year)

    def index(self, read):
        """The table of the index that the project file asks for, with its default settings."""
        sections = load_project(self.folder, section_models()).sections
        assert sections.keys() & {"cpue", "density"}
        if "cpue" in sections:
            return standardise_cpue(read.records).index.dropna(subset="index")
        return estimate_biomass(read.records).survey_index.dropna(subset="index")

    @staticmethod
    def _answers(lines, place):
        above = [*takewhile(lambda line: line.startswith("#"), lines[place - 1 :: -1])][::-1]
        answers = [[]]
        for line in above:
            setting = re.match(r"#   ([\w.]+ = .*?)(  # .*)?$", line)
            if line == "# or" or "# or" not in above:
                answers.append([])
            if setting:
                answers[-1].append(setting[1])
        return answers
