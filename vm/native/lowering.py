"""Presolve's Python as Cython source, so that it is written once. The build script runs this file.

Its files become one module, whose only imports are those of the prelude below. Classes become
extension types, and the types in the annotations become C's. So that code keeps to these rules:

- It computes with `int`, `float` and `bool`, and with lists of the first two from an `Arena`.
- An attribute is declared in its class, and a constant is a literal with a name in capitals.
- No two files share a name, and none uses a generator, a default argument or a property.
- Python calls only classes and the functions that take no list, and reads no attribute.
"""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

_C_TYPES = {
    "int": "Size",
    "float": "cython.double",
    "bool": "cython.bint",
    "list[int]": "Ints",
    "list[float]": "Reals",
    "list[Any]": "list",
}
# What a function returns when it raises. The usual −1 is so common that the checks would be slow.
_ERROR_VALUES = {"int": -(2**30), "float": -1e-300}
# `memory.pxi` stands in for the first, and the second is the machine's record.
_LEFT_OUT = ("memory", "progress")
_PRELUDE = """\
# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
# cython: infer_types=True, binding=False
cimport cython
from libc.math cimport INFINITY as inf
import numpy as np
from orchard.vm.clock import poll
from orchard.vm.model import model
cdef double FAR = model.FAR
include "algebra/memory.pxi"
cdef extern from *:
    const unsigned long ORCHARD_SOURCES
SOURCES = ORCHARD_SOURCES
"""


def lowered(files: list[Path]) -> str:
    trees = {file.stem: ast.parse(file.read_text(encoding="utf-8")) for file in files}
    # A class must come after its base.
    order = TopologicalSorter({name: _imported(tree) for name, tree in trees.items()})
    names = [name for name in order.static_order() if name in trees and name not in _LEFT_OUT]
    nodes = [node for name in names for node in trees[name].body]
    lowering = _Lowering([node for node in nodes if isinstance(node, ast.ClassDef)])
    kept = (node for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign))
    return _PRELUDE + "\n".join(ast.unparse(lowering.top_level(node)) for node in kept) + "\n"


def _imported(tree: ast.Module) -> list[str]:
    modules = (node.module or "" for node in tree.body if isinstance(node, ast.ImportFrom))
    return [module.rpartition(".")[2] for module in modules]


def _code(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


class _Lowering(ast.NodeTransformer):
    def __init__(self, classes: list[ast.ClassDef]) -> None:
        self._types = _C_TYPES | {name: name for name in ("Arena", *(c.name for c in classes))}
        self._bases = {ast.unparse(base) for each in classes for base in each.bases}

    def top_level(self, node: ast.FunctionDef | ast.ClassDef | ast.Assign) -> ast.AST:
        if isinstance(node, ast.Assign):
            kind = _C_TYPES[type(ast.literal_eval(node.value)).__name__]
            node.value = _code(f"cython.declare({kind}, {ast.unparse(node.value)})")
        elif isinstance(node, ast.ClassDef):
            marks = ["cclass"] if node.name in self._bases else ["final", "cclass"]
            node.decorator_list = [_code(f"cython.{mark}") for mark in marks]
        elif not node.name.startswith("_"):
            node.decorator_list = [_code("cython.ccall")]
        lowered: ast.AST = self.visit(node)
        return lowered

    def _type(self, annotation: ast.expr | None) -> ast.expr:
        return _code(self._types.get(ast.unparse(annotation) if annotation else "", "object"))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not (node.decorator_list or node.name == "__init__"):
            node.decorator_list = [_code("cython.cfunc")]
        if unlikely := _ERROR_VALUES.get(ast.unparse(node.returns) if node.returns else ""):
            node.decorator_list.append(_code(f"cython.exceptval({unlikely}, check=True)"))
        node.returns = None if node.name == "__init__" else self._type(node.returns)
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = node.annotation and self._type(node.annotation)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = self._type(node.annotation)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match node.func:
            case ast.Name("int"):
                return ast.Call(_code("cython.cast"), [_code("Size"), *node.args], [])
            case ast.Name("cast"):
                node.func = _code("cython.cast")
        return node
