"""Parses C for the cost model, and knows its types with the chip's sizes."""

from __future__ import annotations

import io
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import pcpp
from pycparser import CParser, c_ast
from pycparser.c_parser import ParseError

from fracgen.errors import InputError

AT_MOST = "at_most_"
_LOOP_NOTE = re.compile(r"/\* at most (\w+) times \*/")
PRELUDE = """
typedef short int16_t, Frac16, Word16; typedef long int32_t, Frac32, Word32;
typedef unsigned short uint16_t, UWord16; typedef unsigned long uint32_t, UWord32;
typedef char int8_t; typedef unsigned char uint8_t;
"""
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: int(a / b) if isinstance(a + b, int) else a / b,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}


class Type(NamedTuple):
    words: int
    element: Type | None = None
    """What an array holds or a pointer points to."""
    is_array: bool = False
    fields: Mapping[str, Type] | None = None
    is_float: bool = False

    @property
    def bits(self) -> int:
        return 32 if self.words == 2 and not self.is_array else 16

    @property
    def is_scalar(self) -> bool:
        return not self.is_array and self.fields is None


INT, LONG = Type(1), Type(2)


class _Preprocessor(pcpp.Preprocessor):
    """Finds includes among the given files, and passes over the system's."""

    def __init__(self, files: Mapping[str, str]) -> None:
        super().__init__()
        self._files = files
        self.add_path(".")
        self.auto_pragma_once_enabled = False

    def on_file_open(self, is_system_include: bool, includepath: str) -> io.StringIO:
        return io.StringIO(_with_loop_notes(self._files.get(re.split(r"[\\/]", includepath)[-1], "")))


def _with_loop_notes(text: str) -> str:
    return _LOOP_NOTE.sub(rf"{AT_MOST}(\1);", text)


def _preprocess(files: Mapping[str, str], name: str) -> str:
    preprocessor, text = _Preprocessor(files), io.StringIO()
    preprocessor.parse(_with_loop_notes(files[name]), name)
    preprocessor.write(text)
    return text.getvalue()


@cache
def _parser() -> CParser:
    return CParser()


def parse_unit(files: Mapping[str, str], name: str) -> list[c_ast.Node]:
    """Static names get the file's name added, since another file may use them too."""
    try:
        tree = _parser().parse(PRELUDE + _preprocess(files, name))
    except ParseError as error:
        raise InputError(f"cannot estimate this C: {error}") from None
    declarations = [getattr(node, "decl", node) for node in tree.ext]
    private = {node.name for node in declarations if "static" in getattr(node, "storage", ())}
    nodes = list(walk(tree))
    fields = {id(node.field) for node in nodes if isinstance(node, c_ast.StructRef)}
    fields |= {id(field) for node in nodes if isinstance(node, c_ast.Struct) for field in node.decls or ()}
    for node in nodes:
        if isinstance(node, c_ast.ID | c_ast.Decl) and node.name in private and id(node) not in fields:
            node.name = f"{node.name} in {name}"
    return list(tree.ext)


def walk(root: c_ast.Node) -> Iterator[c_ast.Node]:
    waiting = [root]
    while waiting:
        yield (node := waiting.pop())
        waiting.extend(reversed(list(node)))


def refuse(node: c_ast.Node, cause: str, hint: str = "") -> InputError:
    return InputError(f"cannot estimate {cause}", node.coord.file, node.coord.line, hint=hint)


class Types:
    """The type names and enumeration constants declared so far."""

    def __init__(self) -> None:
        self._named: dict[str, Type] = {}
        self._constants: dict[str, int] = {}

    def define(self, typedef: c_ast.Typedef) -> None:
        self._named[typedef.name] = self.of(typedef.type)

    def of_declaration(self, declaration: c_ast.Decl) -> Type:
        declared = self.of(declaration.type)
        if declared.is_array and not declared.words and declared.element:
            count = len(getattr(declaration.init, "exprs", None) or getattr(declaration.init, "value", ""))
            return declared._replace(words=count * declared.element.words)
        return declared

    def of(self, node: c_ast.Node) -> Type:
        match node:
            case c_ast.IdentifierType(names=names):
                if "float" in names or "double" in names:
                    return Type(2, is_float=True)
                return self._named.get(names[0], LONG if "long" in names else INT)
            case c_ast.PtrDecl():
                return Type(1, self.of(node.type))
            case c_ast.ArrayDecl():
                element = self.of(node.type)
                return Type(int(self.value(node.dim) or 0) * element.words, element, is_array=True)
            case c_ast.Struct() | c_ast.Union():
                return self._record(node)
            case c_ast.Enum():
                number = -1
                for item in node.values.enumerators if node.values else ():
                    number = int(self.value(item.value) or 0) if item.value else number + 1
                    self._constants[item.name] = number
                return INT
        return self.of(node.type)

    def _record(self, node: c_ast.Struct | c_ast.Union) -> Type:
        if node.decls is None:
            return self._named.get(f"struct {node.name}", Type(0, fields={}))
        fields = {field.name: self.of(field.type) for field in node.decls}
        sizes = [field.words for field in fields.values()]
        record = Type(sum(sizes) if isinstance(node, c_ast.Struct) else max(sizes), fields=fields)
        self._named[f"struct {node.name}"] = record
        return record

    def value(self, node: c_ast.Node | None) -> float | None:
        """The value of an expression that a compiler would fold."""
        match node:
            case c_ast.Constant(type="char"):
                return ord(node.value[-2])
            case c_ast.Constant(type="float" | "double"):
                return float(node.value.rstrip("fFlL"))
            case c_ast.Constant() if "int" in node.type:
                digits = node.value.rstrip("uUlL")
                return int(digits, 8 if re.fullmatch(r"0\d+", digits) else 0)
            case c_ast.ID():
                return self._constants.get(node.name)
            case c_ast.Cast():
                return self.value(node.expr)
            case c_ast.UnaryOp(op="-" | "+" | "~") if (inner := self.value(node.expr)) is not None:
                return {"-": -inner, "+": inner, "~": -inner - 1}[node.op]
            case c_ast.BinaryOp() if node.op in _OPERATORS and (left := self.value(node.left)) is not None:
                right = self.value(node.right)
                return None if right is None else _OPERATORS[node.op](left, right)
            case c_ast.FuncCall(name=c_ast.ID(name="FRAC16" | "FRAC32" as macro)):
                fraction = self.value(node.args.exprs[0])
                return None if fraction is None else int(fraction * (2 ** (int(macro[4:]) - 1) - 1))
        return None
