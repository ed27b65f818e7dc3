"""LaTeX, as pasted from a paper, into the plain text that the parser reads. What is ambiguous is refused."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NoReturn

from sympy.printing.latex import greek_letters_set

from symrisk import limits
from symrisk.errors import ParseError
from symrisk.symbolic.text.latex_tokens import tokens_of
from symrisk.symbolic.text.parser import CONSTANTS, FUNCTIONS, plain_name

BRACKETS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_FENCES = {"|": ("|", "Abs"), r"\lvert": (r"\rvert", "Abs"), r"\lfloor": (r"\rfloor", "floor")}
_FENCES[r"\lceil"] = (r"\rceil", "ceiling")
_RELATIONS = {"<": "<", ">": ">", "=": "==", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}
ENDS = {"", "+", "-", "*", "/", ",", "&", "\\\\", ")", "]", "}", r"\}", r"\rvert", r"\rfloor", r"\rceil", r"\end"}
_OTHERWISE = r"\otherwise"
ENDS |= {*_RELATIONS, _OTHERWISE, ";", "."}
GREEK = {*greek_letters_set, *map(str.title, greek_letters_set), "ell"}
GREEK |= {f"var{name}" for name in ("epsilon", "theta", "rho", "phi", "sigma", "kappa")}
_SPELLINGS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_DIFFERENTIALS = ("d", r"\d", r"\partial")
_INDEXED = {"I": "besseli({1}, {0})", "K": "besselk({1}, {0})", "E": "expint({1}, {0})", "W": "LambertW({0}, {1})"}


def is_latex(text: str) -> bool:
    return any(mark in text for mark in "\\{$")


def plain_text(latex: str, known: Collection[str], heads: Collection[str] = ()) -> str:
    r"""The formula or condition in plain text. ``known`` holds the names of the symbols that it may use.

    If there are ``heads``, those and all unknown names are functions. A prime on one gives ``Prime(name, order)``,
    and an upper index in brackets gives ``Index(name, index)``.

    >>> plain_text(r"\beta_1 e^{-2u}", ["beta1", "u"])
    '(beta1*(exp((-(2*u)))))'
    """
    return Latex(latex, known, heads).whole()


class Latex:
    """A recursive descent. Each rule gives text that is safe to use as an operand."""

    def __init__(self, latex: str, known: Collection[str], heads: Collection[str] = ()) -> None:
        limits.require_within(len(latex), limits.TEXT_LENGTH, "the characters in a text")
        self._tokens, self._place, self._known, self._heads = tokens_of(latex), 0, set(known), set(heads)
        self._words = self._known | self._heads
        """The names that a run of letters may spell."""
        self._bars = self._integrals = 0

    def whole(self) -> str:
        try:
            text = self.conditions()
        except RecursionError:
            raise ParseError("The LaTeX is nested too deeply.") from None
        self.expect("")
        return text

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[self._place + ahead] if self._place + ahead < len(self._tokens) else ""

    def take(self, *options: str) -> str:
        """The next token, or nothing if there are options and it is not among them."""
        token = self.peek()
        if options and token not in options:
            return ""
        self._place += 1
        return token

    def expect(self, token: str) -> None:
        if self.peek() != token:
            self.refuse(f"expected {token or 'the end'}, not {self.peek() or 'the end'}")
        self._place += 1

    def refuse(self, reason: str) -> NoReturn:
        near = " ".join(self._tokens[max(self._place - 5, 0) : self._place + 4])
        raise ParseError(f"Cannot read the LaTeX near '{near[:80]}': {reason}.")

    def conditions(self) -> str:
        parts = [self.relation()]
        while self.take(","):
            parts.append(self.relation())
        return parts[0] if len(parts) == 1 else f"And({', '.join(parts)})"

    def relation(self) -> str:
        text = self.sum()
        while sign := self.take(*_RELATIONS):
            text += f" {_RELATIONS[sign]} {self.sum()}"
        return text

    def sum(self) -> str:
        parts = [self.take("+", "-"), self.product()]
        while sign := self.take("+", "-"):
            parts += [sign, self.take("-"), self.product()]
        return parts[1] if parts[0] == "" and len(parts) == 2 else f"({''.join(parts)})"

    def _factor_follows(self) -> bool:
        closes = (self.peek() == "|" and self._bars) or (self.peek() in ("d", r"\d") and self._differential())
        return self.peek() not in ENDS and not closes

    def _differential(self) -> bool:
        return bool(self._integrals) and self.peek(1).lstrip("\\").isalpha() and self.peek(2) in {*ENDS, "d", r"\d"}

    def product(self) -> str:
        parts, divided = [self.factor()], False
        while True:
            if sign := self.take("*", "/"):
                divided = sign == "/"
                parts += [sign, self.take("-"), self.factor()]
            elif not self._factor_follows():
                return parts[0] if len(parts) == 1 else f"({''.join(parts)})"
            elif divided:
                self.refuse(r"a product after / is ambiguous; use \frac or brackets")
            elif parts[-1][0].isdigit() and (self.peek()[0].isdigit() or self._numeric_fraction()):
                self.refuse(r"two numbers side by side are ambiguous; put \cdot or + between them")
            elif self._is_no_factor(after=parts[-1]):
                self.refuse(r"this may be an argument or the number of an equation; for a product write \cdot")
            elif parts[-1][0].isdigit() and re.match(r"e[-+]?\d", "".join(map(self.peek, range(3)))):
                self.refuse(r"e is ambiguous after a number; write \cdot 10^{n} or \cdot e")
            else:
                parts += ["*", self.factor()]

    def _lone_bracket(self, ahead: int) -> bool:
        """Whether round brackets hold just the token that far ahead."""
        return (self.peek(ahead - 1), self.peek(ahead + 1)) == ("(", ")")

    def _is_no_factor(self, *, after: str) -> bool:
        """Whether what follows looks like the argument in c(u), or like the number of an equation."""
        if not self._lone_bracket(1) or self.peek(1) == "e":
            return False
        if not self.peek(1)[:1].isdigit():
            return after.isidentifier()
        return self.peek(3) != "^" if after.isidentifier() else not self.peek(3)

    def _numeric_fraction(self) -> bool:
        return bool(re.match(r"\\frac(\{\d+\}\{\d+\}|\d\d)", "".join(self.peek(k) for k in range(7))))

    def factor(self) -> str:
        if self.peek() in ("e", r"\e") and self.peek(1) == "^":
            if self.take() == "e" and "e" in self._known:
                self.refuse(r"e is a symbol here, so e^ is ambiguous; write \exp, \mathrm{e} or (e)")
            self.take()
            text = f"(exp({self.argument(last=True)}))"
        else:
            text = self.primary()
            text = f"factorial({text})" if self.take("!") else text
            if self.take("^"):
                if self.peek() == "{" and self._lone_bracket(2) and self.peek(4) == "}":
                    self.refuse("a power in brackets may be an index or a derivative; leave the brackets out")
                if self._heads and not text.startswith("(") and "+" in (self.peek(), self.peek(1)):
                    self.refuse("a limit from one side cannot be read")
                text = f"Max({text}, 0)" if self._plus() else f"({text}**{self.argument(last=True)})"
        if self.peek() in ("^", "_", "!", "'"):
            self.refuse(f"{self.peek()} is ambiguous here; use brackets")
        return text

    def _plus(self) -> bool:
        width = 1 if self.peek() == "+" else 3 * ([self.peek(k) for k in range(3)] == ["{", "+", "}"])
        self._place += width
        return bool(width)

    def argument(self, *, last: bool = False) -> str:
        """What TeX takes as one argument: a group, or else a single character or command."""
        token = self.peek()
        if token == "{":
            return self.primary()
        if len(token) > 1 and token[0].isdigit():
            if last or not token.isdigit():
                self.refuse(f"TeX takes only the first digit of {token}; put it in braces")
            self._tokens[self._place] = token[1:]
            return token[0]
        if token in ENDS or token in BRACKETS or token in _FENCES:
            self.refuse("put the argument in braces")
        if token.isalpha() or token[1:] in GREEK:
            return self._resolved(plain_name(self.take()))
        return self.primary()

    def _enclosed(self, closing: str, *, bars: int = 0, commas: str = ",") -> list[str]:
        outer, self._bars, self._integrals = (self._bars, self._integrals), bars, 0
        parts = [self.sum()]
        while self.take(*commas):
            parts.append(self.sum())
        self._bars, self._integrals = outer
        self.expect(closing)
        return parts

    def _single(self, parts: list[str]) -> str:
        if len(parts) > 1:
            self.refuse("a comma belongs only between the arguments of a function")
        return parts[0]

    def primary(self) -> str:
        token = self.take()
        if token in ("[", r"\{") and self.peek(1) == BRACKETS[token] and not self.peek()[:1].isdigit():
            self.refuse(r"these brackets may mean a whole or a fractional part; use \lfloor or leave them out")
        if token == r"\frac" and (derivative := self._derivative()):
            return derivative
        if token in BRACKETS:
            text = self._single(self._enclosed(BRACKETS[token]))
            return text if text.startswith("(") else f"({text})"
        if token in _FENCES:
            closing, function = _FENCES[token]
            return f"{function}({self._single(self._enclosed(closing, bars=token == '|'))})"
        if token[:1].isdigit():
            return token
        if token in (r"\frac", r"\binom"):
            top, bottom = self.argument(), self.argument()
            return f"({top}/{bottom})" if token == r"\frac" else f"binomial({top}, {bottom})"
        if token == r"\sqrt":
            index = self._single(self._enclosed("]")) if self.take("[") else "2"
            return f"({self.argument(last=True)}**(1/{index}))"
        if token in (r"\int", r"\sum"):
            return self._integral() if token == r"\int" else self._series()
        if token == r"\begin":
            return self._cases()
        if token in (r"\e", r"\infty"):
            return "exp(1)" if token == r"\e" else "oo"
        if not token.lstrip("\\")[:1].isalpha():
            self.refuse(f"{token or 'the end'} is not expected here")
        return self._named(token)

    def _named(self, token: str) -> str:
        name = plain_name(self._word(token))
        name = _SPELLINGS.get(name, name)
        is_foreign = name not in FUNCTIONS and name not in CONSTANTS and name != "e"
        if self._heads and self._resolved(name) not in self._known and (name in self._heads or is_foreign):
            return self._head(name)
        if name == "E" and name not in self._known and self.peek() != "_":
            self.refuse("an expectation cannot be read; write it as an integral")
        if name == "gamma" and self._pair_follows():
            return f"lowergamma({', '.join(self._arguments())})"
        if name in FUNCTIONS and name not in ("gamma", "beta"):
            if name not in self._known:
                return self._function(name)
            if self.peek() in BRACKETS:
                self.refuse(rf"{name} is both a symbol and a function; for a product write \cdot")
        if token.startswith("\\") and name not in GREEK and name not in self._known:
            self.refuse(f"{token} is neither a known command nor a symbol ({', '.join(sorted(self._known))})")
        if not self.take("_"):
            return self._resolved(name)
        index = self._index()
        if name in _INDEXED and self.peek() == "(" and self._known.isdisjoint((name + index, f"{name}_{index}")):
            return _INDEXED[name].format(self._single(self._arguments()), index)
        if not index.isalnum():
            self.refuse("a subscript may hold only letters and digits")
        return self._resolved(f"{name}_{index}", name + index)

    def _head(self, name: str) -> str:
        """A function that is not listed, with its subscript, marks, power and arguments."""
        subscript, marks, power = "", [], ""
        while mark := self.take("_", "'", "^"):
            if mark == "_":
                subscript += self._index()
            elif mark == "'":
                marks.append("Prime({}, 1)")
            elif (self.peek(), self.peek(1)) == ("{", "("):
                marks.append(f"Index({{}}, {self.argument()})")
            elif power or not (power := self.argument(last=True)).strip("()").isdigit():
                self.refuse(f"this power of {name} is ambiguous; put {name} and its arguments in brackets")
        text = self._resolved(f"{name}_{subscript}", name + subscript) if subscript else name
        for form in marks:
            text = form.format(text)
        if text not in self._known and self.peek() == "(":
            self.take()
            text += f"({', '.join(self._enclosed(')', commas=',;'))})"
        return f"({text}**{power})" if power else text

    def _derivative(self) -> str | None:
        r"""What follows ``\frac``, if that is a derivative in Leibniz's notation."""
        letter = self.peek(1)
        if self.peek() != "{" or letter not in _DIFFERENTIALS:
            return None
        ahead = " ".join(map(self.peek, range(60)))
        order, sign = r"(?: \^ (?:\d|\{ \d \}))?", re.escape(letter)
        found = re.match(rf"\{{ {sign}({order})( [^-+*/^].*?)?? \}} \{{ {sign} (\\?[^\W\d]+)({order}) \}}", ahead)
        if not found or found[1].strip(" ^{}") != found[4].strip(" ^{}"):
            return None
        variable, end = self._resolved(plain_name(found[3])), self._place + len(found[0].split())
        self._place += 2 + len(found[1].split())
        body = self.product() if found[2] else ""
        self.expect("}")
        self._place = end
        body = body or self.factor()
        if self._factor_follows():
            self.refuse("it is not clear where the derivative ends; put it in brackets")
        return f"diff({body}, {variable}, {found[1].strip(' ^{}') or 1})"

    def _pair_follows(self) -> bool:
        """Whether a bracket comes next that holds a comma of its own."""
        depth = 0
        for ahead in range(len(self._tokens) - self._place):
            depth += (self.peek(ahead) in BRACKETS) - (self.peek(ahead) in BRACKETS.values())
            if depth < 1 or (depth == 1 and self.peek(ahead) == ","):
                return depth == 1
        return False

    def _word(self, token: str) -> str:
        """The run of letters that starts with ``token``, if it spells a symbol or a function; else the token."""
        word, count = token, 0
        while count < 30 and len(token) == len(self.peek(count)) == 1 and self.peek(count).isalpha():
            word, count = word + self.peek(count), count + 1
        for size in range(len(word), 1, -1) if count else ():
            called = word[:size] in FUNCTIONS and self.peek(size - 1) in BRACKETS
            if word[:size] in self._words or called:
                if set(word[:size]) <= self._known:
                    self.refuse(rf"{word[:size]} is both a name and a product; write \mathrm or \cdot")
                self._place += size - 1
                return word[:size]
        return token

    def _index(self) -> str:
        if not self.take("{"):
            if len(self.peek()) > 1 and self.peek()[0].isdigit():
                self.refuse("TeX takes only the first digit of a subscript; put it in braces")
            return plain_name(self.take())
        parts = []
        while self.peek() not in ("}", ""):
            parts.append(plain_name(self.take()))
        self.expect("}")
        if not re.fullmatch(r"-?\w+", index := "".join(parts).replace(",", "")):
            self.refuse("a subscript may hold only letters and digits")
        return index

    def _resolved(self, *spellings: str) -> str:
        found = self._known.intersection(spellings) or self._known.intersection(
            spelling.removeprefix("var").replace("ell", "l") for spelling in spellings
        )
        if len(found) > 1:
            self.refuse(f"this may be {' or '.join(sorted(found))}")
        return found.pop() if found else spellings[0]

    def _arguments(self) -> list[str]:
        return self._enclosed(BRACKETS[self.take()])

    def _function(self, name: str) -> str:
        base = self.argument() if name == "log" and self.take("_") else ""
        power = self.argument(last=True) if self.take("^") else "1"
        if not power.strip("()").isdigit():
            self.refuse(f"this power of {name} may mean its inverse; put the power after the argument")
        if self.peek() == "{" and self.peek(1) in ("(", r"\{"):  # As SymPy prints it: \log{\left(x \right)}.
            self.take()
            parts = self._arguments()
            if not self.take("}"):
                self.refuse(f"the argument of {name} is ambiguous; put it in one pair of brackets")
        elif self.peek() in BRACKETS:
            parts = self._arguments()
        else:
            if name[0].isupper():
                self.refuse(f"{name} may be a constant here; put the argument of a function in brackets")
            parts = [self.factor()]
            if self.peek() == "/" or (self._factor_follows() and self.peek()[1:] not in ("log", "ln", "exp")):
                self.refuse(f"the argument of {name} is ambiguous; put it in brackets")
        text = f"{name}({', '.join(parts)})" + (f"/log({base})" if base else "")
        return f"(({text})**{power})"

    def _integral(self) -> str:
        self.expect("_")
        low = self.argument()
        self.expect("^")
        high, start = self.argument(), self._place
        self._integrals += 1
        body = self.sum()
        if not self.take("d", r"\d"):
            self._place = start
            self.refuse("an integral must end with its differential, as in dx")
        self._integrals -= 1
        variable = plain_name(self.take())
        if not variable.isalpha():
            self.refuse("the variable of integration must be a letter")
        return f"Integral({body}, ({variable}, {low}, {high}))"

    def _series(self) -> str:
        self.expect("_")
        self.expect("{")
        variable = plain_name(self.take())
        self.expect("=")
        low = self._single(self._enclosed("}"))
        self.expect("^")
        high = self.argument()
        if not variable.isalpha():
            self.refuse("the index of a sum must be a letter")
        return f"Sum({self.product()}, ({variable}, {low}, {high}))"

    def _cases(self) -> str:
        rows = []
        while not self.take(r"\end"):
            value = self.sum()
            self.take(",")
            self.expect("&")
            rows.append(f"({value}, {'True' if self.take(_OTHERWISE) else self.relation()})")
            self.take(",", ".", ";")
            self.take("\\\\")
        return f"Piecewise({', '.join(rows)})"
