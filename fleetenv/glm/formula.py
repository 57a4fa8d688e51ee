"""The formula language. A formula is parsed into terms and never evaluated as code."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NoReturn

from fleetenv.errors import InputError, suggest
from fleetenv.text import plain_name

MAX_NESTING = 20
MAX_TERMS = 200
MAX_COLUMNS_OF_CURVE = 30

# Each function, with what its second argument is if it has one.
FUNCTIONS = {
    "poly": "degree", "spline": "df", "s": "k", "bins": "width",
    "log": None, "sqrt": None, "factor": None,
}  # fmt: skip
TRANSFORMS = ("log", "sqrt")
_NUMBER = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_TOKEN = re.compile(r"`[^`]+`|[0-9]*\.[0-9]+|\w[\w.]*|\S")


@dataclass(frozen=True)
class Variable:
    """A column, or a function of one: `depth`, `poly(depth, 2)`, `s(log(depth))`.

    `inner` has the logs and roots within the function, innermost first.
    """

    column: str
    function: str | None = None
    size: float | None = None
    inner: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.function is None:
            return self.column
        size = "" if self.size is None else f", {self.size:.12g}"
        argument = reduce(lambda text, name: f"{name}({text})", self.inner, self.column)
        return f"{self.function}({argument}{size})"

    @property
    def transforms(self) -> tuple[str, ...]:
        """The logs and roots that are taken of the column, in order."""
        return (*self.inner, self.function) if self.function in TRANSFORMS else self.inner


PLACE = Variable("field_square")
"""The factor on whose levels a field lies. The caller derives it from `lat` and `lon`."""


@dataclass(frozen=True, eq=False)
class Term:
    """A variable or an interaction of several. `a:b` and `b:a` are the same term."""

    variables: tuple[Variable, ...]
    random: Literal["intercept", "field"] | None = None

    def __str__(self) -> str:
        if self.random == "field":
            return f"field({', '.join(['lat', 'lon', *map(str, self.variables[1:])])})"
        crossed = ":".join(map(str, self.variables))
        return f"(1|{crossed})" if self.random else crossed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple:
        return frozenset(self.variables), self.random

    @property
    def columns(self) -> set[str]:
        """The columns that the term reads."""
        return {variable.column for variable in self.variables}

    def contains(self, other: "Term") -> bool:
        """True if this is an interaction of the other term with something more."""
        return not (self.random or other.random) and set(other.variables) < set(self.variables)


Terms = tuple[Term, ...]


def parse_formula(formula: str) -> Terms:
    """The distinct terms of a formula, in the order written. The intercept is implied."""
    return _Parser(formula).parse()


def format_terms(terms: Iterable[Term]) -> str:
    """The terms as a formula."""
    return " + ".join(map(str, terms))


def variables_of(terms: Iterable[Term]) -> list[Variable]:
    """The distinct variables in some terms, in order."""
    return list(dict.fromkeys(variable for term in terms for variable in term.variables))


class _Parser:
    """Recursive descent. `:` binds tighter than `*`, and `*` tighter than `+`."""

    def __init__(self, formula: str) -> None:
        self.formula = formula
        # Reversed, so that `pop` gives the next token.
        self.tokens = _TOKEN.findall(formula)[::-1]
        self.depth = 0

    def parse(self) -> Terms:
        if "~" in self.tokens:
            self.fail("has a '~'. Give only the terms to its right")
        terms = self.sum()
        if self.tokens:
            self.fail(f"has '{self.tokens[-1]}' where '+', ':' or '*' should be")
        return terms

    def sum(self) -> Terms:
        terms = self.product()
        while self.take("+"):
            terms = self.distinct([*terms, *self.product()])
        return terms

    def product(self) -> Terms:
        terms = self.interaction()
        while self.take("*"):
            others = self.interaction()
            terms = self.distinct([*terms, *others, *self.crossed(terms, others)])
        return terms

    def interaction(self) -> Terms:
        terms = self.atom()
        while self.take(":"):
            terms = self.crossed(terms, self.atom())
        return terms

    def atom(self) -> Terms:
        if self.comes_next("field", "("):
            return (self.field(),)
        if not self.take("("):
            return (Term((self.variable(),)),)
        if self.comes_next("1", "|"):
            return (self.intercept(),)
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"nests brackets more than {MAX_NESTING} deep. Simplify it")
        terms = self.sum()
        if self.take("|"):
            self.fail("has a random slope. Only intercepts can be random, as in (1|vessel)")
        self.expect(")")
        self.depth -= 1
        return terms

    def intercept(self) -> Term:
        self.expect("1")
        self.expect("|")
        variables = [self.variable()]
        while self.take(":"):
            variables.append(self.variable())
        self.expect(")")
        if any(variable.function not in (None, "factor", "bins") for variable in variables):
            self.fail("has a curve in a random intercept. Group by a factor, as in (1|vessel)")
        return Term(tuple(dict.fromkeys(variables)), "intercept")

    def field(self) -> Term:
        self.expect("field")
        self.expect("(")
        names = [self.name()]
        while self.take(","):
            names.append(self.name())
        self.expect(")")
        if sorted(names[:2]) != ["lat", "lon"] or names[2:] not in ([], ["year"]):
            self.fail("has a field that is neither field(lat, lon) nor field(lat, lon, year)")
        return Term((PLACE, *map(Variable, names[2:])), "field")

    def variable(self, depth: int = 0) -> Variable:
        name = self.name()
        if not self.take("("):
            return Variable(name)
        if name not in FUNCTIONS:
            self.fail(f"uses the unknown function '{name}'. {suggest(name, [*FUNCTIONS, 'field'])}")
        if depth > MAX_NESTING:
            self.fail(f"nests brackets more than {MAX_NESTING} deep. Simplify it")
        argument = self.variable(depth + 1)
        if argument.function not in (None, *TRANSFORMS):
            self.fail(f"has {argument} inside {name}(). Only log and sqrt can be inside a function")
        size = None
        if name == "s":
            size = self.knots(str(argument))
        elif FUNCTIONS[name]:
            size = self.size(name, str(argument))
        self.expect(")")
        return Variable(argument.column, name, size, argument.transforms)

    def knots(self, column: str) -> float | None:
        """The k of `s(x, 20)` or `s(x, k = 20)`, which may be left out."""
        if not self.take(","):
            return None
        if self.take("k"):
            self.expect("=")
        token = self.tokens.pop() if self.tokens else ""
        if token not in map(str, range(3, MAX_COLUMNS_OF_CURVE + 1)):
            self.fail(
                f"needs one column in s(), and perhaps from 3 to {MAX_COLUMNS_OF_CURVE} knots, as "
                f"in s({column}, k = 10). For a surface over the map, use field(lat, lon)"
            )
        return float(token)

    def size(self, function: str, column: str) -> float:
        token = self.tokens.pop() if self.take(",") and self.tokens else ""
        size = float(token) if _NUMBER.fullmatch(token) and len(token) < 20 else 0
        if function == "bins" and size <= 0:
            self.fail(f"needs a width above zero, as in bins({column}, 50)")
        if function != "bins" and size not in range(1, MAX_COLUMNS_OF_CURVE + 1):
            self.fail(
                f"needs a whole {FUNCTIONS[function]} from 1 to {MAX_COLUMNS_OF_CURVE}, "
                f"as in {function}({column}, 3)"
            )
        return size

    def name(self) -> str:
        if not self.tokens:
            self.fail("ends where a column's name should be")
        token = self.tokens.pop()
        if _NUMBER.fullmatch(token) or not plain_name(token):
            self.fail(f"has '{token}' where a column's name should be")
        return plain_name(token)

    def crossed(self, left: Terms, right: Terms) -> Terms:
        random = [term for term in (*left, *right) if term.random]
        if random:
            self.fail(f"puts {random[0]} in an interaction. Add it with '+'")
        return self.distinct(Term(tuple(variables_of([a, b]))) for a in left for b in right)

    def distinct(self, terms: Iterable[Term]) -> Terms:
        found = tuple(dict.fromkeys(terms))
        if len(found) > MAX_TERMS:
            self.fail(f"expands to more than {MAX_TERMS} terms. Simplify it")
        return found

    def take(self, token: str) -> bool:
        """Pass over a token if it comes next, and say whether it did."""
        if not self.comes_next(token):
            return False
        self.tokens.pop()
        return True

    def comes_next(self, *tokens: str) -> bool:
        upcoming = reversed(self.tokens[-len(tokens) :])
        return tuple(upcoming) == tokens

    def expect(self, token: str) -> None:
        if not self.take(token):
            found = f"has '{self.tokens[-1]}'" if self.tokens else "ends"
            self.fail(f"{found} where '{token}' should be")

    def fail(self, fault: str) -> NoReturn:
        shown = self.formula if len(self.formula) <= 200 else f"{self.formula[:200]}…"
        if not fault.endswith((".", "?")):
            fault += "."
        raise InputError(f"The formula '{shown}' {fault}")
