"""The way from a fit to advice, which every model takes: check, resample, check, advise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from fleetenv.assessment.fitting.checks import Check
from fleetenv.text import listing

_Draws = TypeVar("_Draws")

FLAGS_OPENING = "The fit fails"


class Explanation(NamedTuple):
    """A model's own words for a fit that gives no advice."""

    remedy: str = "Fix a parameter or give it a prior, or try a simpler model."
    opening: str = "The fit cannot be used"


@dataclass(frozen=True, eq=False)
class Verdict(Generic[_Draws]):
    """Every check, and what follows from them. `draws` is None if the fit was too poor for any.

    `withheld` says why there is no advice. `proviso` opens figures that the user asked for,
    although they fail an essential check.
    """

    checks: list[Check]
    draws: _Draws | None
    withheld: str | None
    proviso: str | None

    @property
    def usable_draws(self) -> _Draws | None:
        """The draws, if advice may be given."""
        return None if self.withheld else self.draws

    @property
    def converged(self) -> bool:
        """Whether the fit is at its best, so that its objective can be compared with another's."""
        return all(check.passed for check in self.checks if check.check == "Converged")

    @property
    def accepted(self) -> bool:
        return not any(check.passed is False for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        """A result's first warnings: why it has no advice, or else what weakens its advice."""
        if self.withheld:
            return [self.withheld]
        warnings = [self.proviso] if self.proviso else []
        if flagged := [f"'{c.check}' ({c.detail})" for c in self.checks if c.passed is False]:
            warnings.append(
                f"{FLAGS_OPENING} {listing(flagged, most=20)}. Its intervals may be too narrow."
            )
        return warnings + [check.caution for check in self.checks if check.caution]


def judge(
    fit_checks: Sequence[Check],
    resample: Callable[[], tuple[_Draws, list[Check]]] | None,
    further_checks: Sequence[Check],
    explain: Callable[[list[Check]], Explanation],
    require_determined: bool = True,
) -> Verdict[_Draws]:
    """Resample a fit that passes its own checks, and withhold advice if an essential one fails.

    `resample` gives the draws and the checks on them, and `explain` is given the checks that
    withhold. Without `require_determined`, a check that fails only by `width` is still made and
    flagged, and the figures are given under a proviso.
    """

    def failed(checks: list[Check]) -> list[Check]:
        return [check for check in checks if check.essential and not check.passed]

    def fatal(checks: list[Check]) -> list[Check]:
        return [check for check in failed(checks) if require_determined or not check.width]

    checks, draws = list(fit_checks), None
    if resample and not fatal(checks):
        draws, checks_on_draws = resample()
        checks += checks_on_draws
    checks += further_checks

    withheld = proviso = None
    if faults := fatal(checks):
        remedy, opening = explain(faults)
        withheld = f"{opening}, so no status or advice is given: {_causes(faults)}. {remedy}"
    elif too_wide := failed(checks):
        proviso = f"These figures are not fit for setting effort: {_causes(too_wide)}."
    return Verdict(checks, draws, withheld, proviso)


def _causes(checks: list[Check]) -> str:
    return "; ".join(f"{c.width} ({c.detail})" if c.width else c.detail for c in checks)
