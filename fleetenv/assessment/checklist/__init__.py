"""The `[biology]` checklist: the tools of `assessment.biology`, applied in turn."""
