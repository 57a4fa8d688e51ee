"""What the columns of a logbook mean to a model."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.errors import InputError, suggest
from fleetenv.glm.formula import PLACE, Term, Terms, Variable, parse_formula, variables_of

YEAR = Term((Variable("year"),))
FACTORS = {"year", "month", "quarter", "vessel", "square", "area", "tonnage_class", "targeting"}
FACTORS |= {PLACE.column}
CYCLES = {"month": (1.0, 13.0), "quarter": (1.0, 5.0), "week": (1.0, 1 + 365.25 / 7)}
SPACE = {"square", "area", "lat", "lon", "depth", PLACE.column}
CLUSTERS = {"vessel": ["vessel"], "vessel-year": ["vessel", "year"], "trip": ["vessel", "trip"]}


@dataclass(frozen=True)
class ModelTerms:
    """The terms that the settings name. Year is in both formulas."""

    rate: Terms
    presence: Terms
    candidates: Terms
    by: list[Variable]

    @classmethod
    def of(cls, options: CpueOptions, columns: Collection[str]) -> "ModelTerms":
        """Parse the settings, and refuse a term that the records cannot supply."""
        default = " + ".join(["year", *(name for name in ("month", "vessel") if name in columns)])
        rate = _with_year(options.formula or default)
        presence = _with_year(options.presence_formula) if options.presence_formula else rate
        by = [parse_formula(factor)[0].variables[0] for factor in options.by]
        terms = cls(rate, presence, options.offered, by)
        for variable in terms.variables:
            _check(variable, columns)
        for formula in (rate, presence):
            _refuse_fixed_and_random(formula)
        return terms

    @property
    def variables(self) -> list[Variable]:
        """Every variable that a model may use."""
        named = variables_of([*self.rate, *self.presence, *self.candidates])
        return list(dict.fromkeys([*named, *self.by]))

    def grouped(self, factors: Collection[str]) -> "ModelTerms":
        """The terms, with a column of numbers taken as a factor where it groups an intercept."""

        def of(term: Term) -> Term:
            if term.random != "intercept":
                return term
            variables = (
                v if v.function else key_variable(v.column, factors) for v in term.variables
            )
            return Term(tuple(variables), term.random)

        rate, presence, offered = (
            tuple(map(of, t)) for t in (self.rate, self.presence, self.candidates)
        )
        return ModelTerms(rate, presence, offered, self.by)


def key_variable(column: str, factors: Collection[str]) -> Variable:
    """The factor whose levels are a column's own values."""
    return Variable(column) if column in factors else Variable(column, "factor")


def with_main_effects(terms: Iterable[Term], curves: Collection[Variable]) -> Terms:
    """The terms and the main effects that their interactions already span; the same model."""
    spanned = [
        Term((variable,))
        for term in terms
        for variable in term.variables
        if not term.random
        and not any(other in curves for other in term.variables if other != variable)
    ]
    return tuple(dict.fromkeys([*terms, *spanned]))


def _with_year(formula: str) -> Terms:
    return tuple(dict.fromkeys([YEAR, *parse_formula(formula.replace("factor(year)", "year"))]))


def _refuse_fixed_and_random(terms: Terms) -> None:
    for term in terms:
        if term.random and Term(term.variables) in terms:
            always = " Year is always fixed." if Term(term.variables) == YEAR else ""
            raise InputError(
                f"The formula has both {term} and {Term(term.variables)}, which are one effect."
                f"{always} Keep one."
            )


def _check(variable: Variable, columns: Collection[str]) -> None:
    if variable.column not in columns:
        hint = suggest(variable.column, columns)
        raise InputError(f"The term '{variable}' names a column that the records lack. {hint}")
    if variable.column == "catch":
        raise InputError(
            f"The term '{variable}' is made from the catch, which is what the model predicts; it "
            "would explain away the change in abundance. Remove it."
        )
