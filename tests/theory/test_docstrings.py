import ast
from pathlib import Path

from symrisk import theory


def public_definitions(scope):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield node
            if isinstance(node, ast.ClassDef):
                yield from public_definitions(node)


def test_every_public_function_class_and_method_has_a_docstring():
    root = Path(theory.__file__).parent
    documented = {
        f"{path.relative_to(root)}:{node.lineno} {node.name}": ast.get_docstring(node)
        for path in root.rglob("*.py")
        for node in public_definitions(ast.parse(path.read_text(encoding="utf-8")))
    }
    assert len(documented) > 200
    assert [name for name, docstring in documented.items() if not docstring] == []
