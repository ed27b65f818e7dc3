"""Reads the portable helpers of the runtime as procedures."""

from __future__ import annotations

import ast
import math
from collections.abc import Container, Iterable, Mapping
from functools import cache, reduce
from importlib.resources import files

from symrisk.codegen.program import Assign, Branch, Break, Loop, Procedure, Return, Statement
from symrisk.codegen.terms import Term, number, variable

MODULES = ("solvers", "complex_roots", "elementary", "special")
_OPERATIONS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.And: "and",
    ast.Or: "or",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "lt",
    ast.GtE: "le",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_CONSTANTS = {"nan": math.nan, "inf": math.inf, "pi": math.pi}


def runtime_text(name: str) -> str:
    return files("symrisk.codegen").joinpath("runtime", *name.split("/")).read_text()


@cache
def helpers_in(*modules: str) -> Mapping[str, Procedure]:
    trees = (ast.parse(runtime_text(f"portable/{module}.py")) for module in modules)
    found = (_procedure(item) for tree in trees for item in tree.body if isinstance(item, ast.FunctionDef))
    return {procedure.name: procedure for procedure in found}


def portable() -> Mapping[str, Procedure]:
    return helpers_in(*MODULES)


def needed(operations: Iterable[str], native: Container[str]) -> list[Procedure]:
    """The helpers behind those operations that a language lacks, each after the ones that it calls."""
    found: dict[str, Procedure] = {}
    for name in sorted(operations):
        if name in portable() and name not in native:
            inner = needed({part.op for part in portable()[name].terms()}, native)
            found |= {procedure.name: procedure for procedure in (*inner, portable()[name])}
    return list(found.values())


def _procedure(node: ast.FunctionDef) -> Procedure:
    kinds = {arg.arg: ast.unparse(arg.annotation or node) for arg in node.args.args}
    counters = {ast.unparse(loop.target) for loop in ast.walk(node) if isinstance(loop, ast.For)}
    reader = _Reader(kinds | dict.fromkeys(counters, "int"))
    about = (ast.get_docstring(node) or "").splitlines()
    parameters = {reader.name(name): kind for name, kind in kinds.items()}
    gives_array = ast.unparse(node.returns or node) == "Vector"
    return Procedure(node.name, parameters, reader.block(node.body[bool(about) :]), about, gives_array)


class _Reader:
    def __init__(self, kinds: Mapping[str, str]) -> None:
        self._kinds = kinds

    def name(self, name: str) -> Term:
        if name in _CONSTANTS:
            return number(_CONSTANTS[name])
        if self._kinds.get(name) == "int":
            return Term("counter", (), "#turn" if name == "_" else f"#{name}")
        return variable(f"#{name}")

    def block(self, nodes: list[ast.stmt]) -> list[Statement]:
        return [self._statement(node) for node in nodes]

    def _statement(self, node: ast.stmt) -> Statement:
        match node:
            case ast.Assign(targets=[target], value=value):
                return Assign(self._term(target), self._term(value))
            case ast.AugAssign(target=target, op=op, value=value):
                return Assign(self._term(target), self._term(ast.BinOp(target, op, value)))
            case ast.If(test=test, body=body, orelse=otherwise):
                return Branch(self._term(test), self.block(body), self.block(otherwise))
            case ast.For(target=counter, iter=ast.Call(args=ends), body=body):
                start, stop = [number(0), *map(self._term, ends)][-2:]
                return Loop(self._term(counter), start, stop, self.block(body))
            case ast.Return(value=ast.expr() as value):
                return Return(self._term(value))
            case ast.Break():
                return Break()
        raise SyntaxError(f"Not portable: {ast.unparse(node)}")

    def _term(self, node: ast.expr) -> Term:
        """Nothing is folded or rearranged, as the order of operations may matter."""
        match node:
            case ast.Constant(value=int() | float() as value):
                return number(value)
            case ast.Name(id=name):
                return self.name(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self._term(operand)
            case ast.BinOp(left=left, op=op, right=right):
                return self._operation(_OPERATIONS[type(op)], left, right)
            case ast.BoolOp(op=op, values=values):
                return reduce(lambda a, b: Term(_OPERATIONS[type(op)], (a, b)), map(self._term, values))
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                sides = (right, left) if isinstance(op, ast.Gt | ast.GtE) else (left, right)
                return self._operation(_OPERATIONS[type(op)], *sides)
            case ast.IfExp(test=test, body=then, orelse=otherwise):
                return self._operation("where", test, then, otherwise)
            case ast.Subscript(value=array, slice=place):
                return self._operation("item", array, place)
            case ast.Call(func=ast.Name(id=name) as function, args=args):
                return self._operation("call", function, *args) if name in self._kinds else self._operation(name, *args)
        raise SyntaxError(f"Not portable: {ast.unparse(node)}")

    def _operation(self, op: str, *operands: ast.expr) -> Term:
        return Term(op, tuple(map(self._term, operands)))
