"""The further LaTeX of whole statements: named functions, expectations, Stieltjes integrals, series and limits."""

from __future__ import annotations

import re
from collections.abc import Collection

from symrisk.symbolic.text.latex import BRACKETS, ENDS, GREEK, Latex
from symrisk.symbolic.text.latex_tokens import ACCENTS
from symrisk.symbolic.text.parser import FUNCTIONS, plain_name

_LETTERS_TOO = ("gamma", "beta", "zeta")
"""Listed functions whose names are far more often those of numbers."""
_SIDES = {r"\to": "", r"\downarrow": "+", r"\uparrow": "-"}
_DIFFERENTIALS = ("d", r"\d")
_STARS = ("*", r"\star")


def statement_text(latex: str, numbers: Collection[str], functions: Collection[str]) -> str:
    r"""One side of a statement in plain text. A name that is among neither is a function if a bracket follows it.

    >>> statement_text(r"\int_0^u \psi'(u-x)\,dF(x)", ["u"], ["psi", "F"])
    'Stieltjes(Prime(psi, 1)((u-x)), F, (x, 0, u))'
    >>> statement_text(r"E[X; X > d] + W^{(q)}(0)", [], ["W"])
    '(E(X*Indicator(X > d))+Index(W, (q))(0))'
    """
    return _StatementLatex(latex, numbers, functions).whole()


class _StatementLatex(Latex):
    def __init__(self, latex: str, numbers: Collection[str], functions: Collection[str]) -> None:
        super().__init__(latex, numbers)
        self._functions = set(functions)
        self._words = (self._known | self._functions) - GREEK  # The letters m and u do not spell mu.

    def _ahead(self, count: int, skip: int = 0) -> str:
        return " ".join(self.peek(skip + ahead) for ahead in range(count))

    def _taken(self, *tokens: str) -> bool:
        found = all(self.peek(ahead) == token for ahead, token in enumerate(tokens))
        self._place += len(tokens) * found
        return found

    def factor(self) -> str:
        if re.match(r"\{ \\?[A-Za-z]+ \} [(\[_^']", self._ahead(4)):  # As a macro leaves it: {\psi}(u).
            self._tokens[self._place : self._place + 3] = [self.peek(1)]
        text = super().factor()
        for token, function in ((r"\wedge", "Min"), (r"\vee", "Max")):
            if self.peek() == token:
                self._require_alone(text)
                self.take()
                text = f"{function}({text}, {super().factor()})"
                if self.peek() in ("+", "-", "*", "/") or self._factor_follows():
                    self.refuse(f"put {token} and its two operands in brackets")
        return text

    def _require_alone(self, operand: str) -> None:
        r"""Books differ on whether ``a - b \wedge c`` is ``(a - b) \wedge c``, so the left operand must be one name."""
        before = self._tokens[self._place - 2] if self._place > 1 else "("
        if not operand.isalnum() or before not in (*BRACKETS, ","):
            self.refuse(f"put {self.peek()} and its two operands in brackets, with a single name first")

    def primary(self) -> str:
        if self.peek() in ("1", "I") and self._ahead(2, 1) in (r"_ {", r"\{ " + self.peek(2)) and self._is_event():
            self._tokens[self._place] = r"\Indicator"
        if self.take(r"\Indicator"):
            return self._indicator()
        if self.take(r"\lim"):
            return self._limit()
        if self._taken(r"\partial", "_"):
            variable = self.argument()
            order = self.argument() if self.take("^") else "1"
            return f"diff({self._operand_of_derivative()}, {variable.strip('()')}, {order})"
        text = super().primary()
        return f"Max({text}, 0)" if self._taken("_", "+") or self._taken("_", "{", "+", "}") else text

    # Names

    def _named(self, token: str) -> str:
        start, name = self._place, plain_name(self._word(token))
        is_ours = name in self._known or name in self._functions
        if not is_ours and self._is_listed(name):
            self._place = start
            return super()._named(token)
        if not is_ours and name in ("E", "P", "Var"):
            return self._of_claim(name)
        if token.startswith("\\") and not (is_ours or name in GREEK or name.endswith(tuple(ACCENTS.values()))):
            self.refuse(f"{token} is not a known command. If it is a name, let can say what it means")
        return self._decorated(name)

    def _is_listed(self, name: str) -> bool:
        """Whether it is a function or a constant that any formula may hold."""
        if name == "gamma":
            return self._pair_follows()
        if name in ("I", "K") and (found := re.match(r"_ (?:(\w)|\{ (\w) \}) \(", self._ahead(5))):
            return f"{name}_{found[1] or found[2]}" not in self._functions
        is_function = name in FUNCTIONS or name.replace("arc", "a") in FUNCTIONS
        return (is_function and name not in _LETTERS_TOO) or name == "pi"

    def _decorated(self, name: str) -> str:
        """A name with its subscript, star, primes, index and convolution power, and its arguments if it has any."""
        marks, subscript, power = list[str](), "", ""
        while True:
            if self.take("'"):
                marks.append("Prime({}, 1)")
            elif not subscript and self.peek() == "_" and name in ("W", "Z") and not self._is_plain_subscript():
                self.take()
                marks.append(f"Index({{}}, {self.argument()})")
            elif not subscript and self.take("_"):
                subscript = self._index()
            elif self._taken("^", "*") or self._taken("^", "{", "*", "}") or self._taken("^", r"\star"):
                name += "star"
            elif order := self._convolution():
                marks.append(f"Convolved({{}}, {order})")
            elif re.match(r"\^ \{ \( [^()]* \) \}", self._ahead(12)):
                self.take()
                marks.append(f"Index({{}}, {self.argument()})")
            elif name in self._functions and not power and re.match(r"\^ (\d|\{ \d \}) \(", self._ahead(5)):
                self.take()
                power = self.argument()
            else:
                break
        spellings = (f"{name}_{subscript}", name + subscript) if subscript else (name,)
        text = spellings[0] if spellings[0] in self._functions else self._resolved(*spellings)
        if not text.isidentifier():
            self.refuse("a subscript may hold only letters and digits")
        is_function = bool(marks) or text not in self._known
        for form in marks:
            text = form.format(text)
        if is_function and self.take("("):
            text += f"({', '.join(self._function_arguments())})"
        return f"({text}**{power})" if power else text

    def _is_plain_subscript(self) -> bool:
        return self.peek(1) != "{" or self.peek(3) == "}"

    def _convolution(self) -> str | None:
        """The n of a power such as ``^{*n}`` or ``^{n*}``."""
        if self._ahead(2) != "^ {":
            return None
        if self.peek(2) in _STARS:
            del self._tokens[self._place + 2]
        elif found := re.match(r"(\w+|\( [^()]* \)) \* \}", self._ahead(12, 2)):
            del self._tokens[self._place + 2 + len(found[1].split())]
        else:
            return None
        self.take()
        return self.argument()

    def _function_arguments(self) -> list[str]:
        if self._taken("0", "+", ")") or self._taken("0", "^", "+", ")") or self._taken("0", "^", "{", "+", "}", ")"):
            return ["Above(0)"]
        if re.match(r"\S+ \^ (\{ )?\+", self._ahead(4)):
            self.refuse("this may be a limit from one side or a positive part")
        return self._enclosed(")", commas=",;")

    # Expectations and probabilities

    def _is_event(self) -> bool:
        """Whether a relation or an interval stands in the subscript or the braces that follow."""
        inside = self._ahead(12, 2).partition("}")[0]
        return bool(re.search(r"[<>=]|\\[lg]e |^\{ [(\[] .* , ", inside))

    def _indicator(self) -> str:
        if self._ahead(2) == "_ {" and self.peek(2) in "([" and " , " in self._ahead(12).partition("}")[0]:
            self._place += 2
            above, low = {"(": "<", "[": "<="}[self.take()], self.sum()
            self.expect(",")
            high, below = self.sum(), {")": "<", "]": "<="}.get(self.take()) or self.refuse("expected an interval")
            self.expect("}")
            self.expect("(")
            return f"Indicator({low} {above} {self._single(self._enclosed(')'))} {below} {high})"
        self.take("_")
        closings: list[str] = []
        while self.peek() in BRACKETS and (not closings or closings == ["}"]):
            closings.append(BRACKETS[self.take()])
        event = self.conditions() if closings else self.refuse("an indicator needs its event in brackets")
        for closing in reversed(closings):
            self.expect(closing)
        return f"Indicator({event})"

    def _of_claim(self, name: str) -> str:
        """An expectation, a probability or a variance, with any event after a semicolon and condition after a bar."""
        if self.peek() in ("_", "^"):
            self.refuse(f"{name} with an index is about the paths of a process; name the quantity with let instead")
        if self.peek() not in BRACKETS:
            body = self.factor() if name == "E" else self.refuse(f"{name} needs brackets")
            if self._factor_follows():
                self.refuse("it is not clear where the expectation ends; put it in brackets")
            return f"E({body})"
        opening = self.take()
        outer, self._bars, self._integrals = (self._bars, self._integrals), 1, 0
        body = self.conditions() if name == "P" else self.sum()
        if name == "E" and self.take(";", ","):
            body += f"*Indicator({self.conditions()})"
        given = self.conditions() if name != "Var" and self.take("|") else None
        self._bars, self._integrals = outer
        self.expect(BRACKETS[opening])
        if name == "E" and self.peek() == "^" and not (opening == "[" and body.isalnum()):
            self.refuse("this power may be inside or outside the expectation; add brackets")
        if given is None:
            return f"{name}({body})"
        joint = f"P(And({body}, {given}))" if name == "P" else f"E({body}*Indicator({given}))"
        return f"({joint}/P({given}))"

    # Analysis

    def _limit(self) -> str:
        self.expect("_")
        self.expect("{")
        variable = self._resolved(plain_name(self.take()))
        side = _SIDES[self.take(*_SIDES) or self.refuse(r"a limit is written as \lim_{x \to a}")]
        if found := re.match(r"\S+ (?:\^ )?(?:([-+])|\{ ([-+]) \}) \}", self._ahead(6)):
            side = found[1] or found[2]
            del self._tokens[self._place + 1 : self._place + len(found[0].split()) - 1]
        target, body = self._single(self._enclosed("}")), self.product()
        if self.peek() in ("+", "-"):
            self.refuse("it is not clear where the limit ends; put it, or what it is taken of, in brackets")
        return f"Limit({body}, {variable}, {target}, {side}1)" if side else f"Limit({body}, {variable}, {target})"

    def _operand_of_derivative(self) -> str:
        body = self.factor()
        if self._factor_follows():
            self.refuse("it is not clear where the derivative ends; put it in brackets")
        return body

    def _derivative(self) -> str | None:
        r"""Also ``\frac{\partial f}{\partial t}(u, t)``, whose arguments are moved up to the function."""
        top, bottom = r"\{ (?:\\?d|\\partial)(?: \^ \d| \^ \{ \d \})? (\\?\w+)", r"\} \{ (?:\\?d|\\partial) [^()]*?\}"
        found = re.match(rf"({top}) ({bottom}) (\( [^()]* \))", self._ahead(30))
        if found and plain_name(found[2]) in self._functions:
            moved = f"{found[1]} {found[4]} {found[3]}".split()
            self._tokens[self._place : self._place + len(moved)] = moved
        return super()._derivative()

    def _measure(self) -> re.Match[str] | None:
        """The differential that comes next, if it is ``dF(x)`` or ``F(dx)``."""
        name = r"\\?(?P<name>[A-Za-z]+)(?: _ (?:\{ )?(?P<index>\w)(?: \})?)?"
        variable, ahead = r"\\?(?P<variable>[A-Za-z]+) \)", self._ahead(12)
        return re.match(rf"\\?d {name} \( {variable}", ahead) or re.match(rf"{name} \( \\?d {variable}", ahead)

    def _factor_follows(self) -> bool:
        return not (self._integrals and self._measure()) and super()._factor_follows()

    def _differential(self) -> bool:
        """Outside the range of a symbol d, a factor may follow the differential."""
        is_letter = self.peek(1).isalpha() or self.peek(1)[1:] in GREEK
        is_certain = self.peek() == r"\d" or "d" not in self._known
        return super()._differential() or bool(self._integrals and is_letter and is_certain)

    def _integral(self) -> str:
        ends = {}
        while (mark := self.take("_", "^")) and mark not in ends:
            from_zero = self._taken("{", "0", "-", "}") or self._taken("{", "0", "^", "-", "}")
            ends[mark] = "0" if from_zero else self.argument()
        if len(ends) < 2:
            self.refuse("an integral needs both of its limits")
        start, self._integrals = self._place, self._integrals + 1
        is_empty = self._measure() or (self.peek() in _DIFFERENTIALS and self.peek(2) in ENDS)
        body = "1" if is_empty else self.sum()
        self._integrals -= 1
        if found := self._measure():
            self._place += len(found[0].split())
            law = found["name"] + (f"_{found['index']}" if found["index"] else "")
            return f"Stieltjes({body}, {law}, ({found['variable']}, {ends['_']}, {ends['^']}))"
        if not self.take(*_DIFFERENTIALS) or not (variable := plain_name(self.take())).isalpha():
            self._place = start
            self.refuse("an integral must end with its differential, as in dx or dF(x)")
        if self.peek() in ("(", "_", "^"):
            self.refuse("this differential cannot be read; dx and dF(x) can")
        return f"Integral({body}, ({variable}, {ends['_']}, {ends['^']}))"

    def _series(self) -> str:
        r"""Also ``\sum_{n \ge 1}``."""
        if self._ahead(2) == "_ {" and self.peek(3) == r"\ge" and self.peek(5) == "}" and self.peek(6) != "^":
            self._tokens[self._place + 3 : self._place + 6] = ["=", self.peek(4), "}", "^", r"\infty"]
        return super()._series()
