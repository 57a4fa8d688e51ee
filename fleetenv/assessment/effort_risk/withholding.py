"""Whether a fit of either model may be used for advice, and what is said where it may not."""

from fleetenv.assessment.fitting.checks import Check, flagged


def reason_to_withhold(checks: list[Check], remedy: str) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    causes = [_cause(check) for check in checks if check.essential and not check.passed]
    if not causes:
        return None
    return f"The fit cannot be used, so no status or advice is given: {'; '.join(causes)}. {remedy}"


def proviso(determined: Check) -> str | None:
    """The sentence that opens advice which was asked for though the fit is not determined."""
    if determined.passed or determined.essential:
        return None
    return f"These figures are not fit for setting effort: {_cause(determined)}."


def opening_warnings(checks: list[Check], withheld: str | None, proviso: str | None) -> list[str]:
    """A result's first warnings: why it has no advice, or else what weakens its advice."""
    if withheld:
        return [withheld]
    if proviso:
        return [proviso, *flagged(checks)]
    return flagged(checks)


def _cause(check: Check) -> str:
    if check.check.endswith("determined"):
        return f"the data do not fix the model's parameters within tenfold ({check.detail})"
    if check.check.endswith("tenfold"):
        return f"the 95% interval of status spans more than tenfold ({check.detail})"
    return check.detail
