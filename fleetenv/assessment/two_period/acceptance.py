"""Whether a fit of either model may be used for advice."""

from fleetenv.assessment.fitting.checks import Check


def reason_to_withhold(checks: list[Check], remedy: str) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    if not (causes := [check.detail for check in checks if check.essential and not check.passed]):
        return None
    return f"The fit cannot be used, so no status or advice is given: {'; '.join(causes)}. {remedy}"


def proviso(determined: Check) -> str | None:
    """The sentence that opens advice which was asked for though the stock's size is not fixed."""
    if determined.passed or determined.essential:
        return None
    return (
        f"The data do not fix the stock's size ({determined.detail}), so these figures are not "
        "fit for setting effort."
    )
