"""Writes the C through which Python reads and sets a program's globals and calls its functions.

pycparser gives only the shape of each type. Sizes and signs are left to the compiler.
"""

import copy
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from pycparser import CParser, c_ast, c_generator
from pycparser.c_parser import ParseError

from fracemu.programs.routines import OWN
from fracemu.programs.tokens import Item, outermost

_EXTENSIONS = re.compile(r"__attribute__ ?\(\(.*?\) ?\)|\b(?:register|extern(?= .*=))\b")


@dataclass(frozen=True)
class Shape:
    """An array has an `item`, a structure has `members`, and a number has neither."""

    item: "Shape | None" = None
    members: "dict[str, Shape] | None" = None
    is_real: bool = False
    is_pointer: bool = False
    is_constant: bool = False
    bit_field: tuple[str, str] | None = None
    """Its type and width."""


@dataclass(frozen=True)
class Variable:
    action: int
    shape: Shape


@dataclass(frozen=True)
class Parameter:
    name: str
    shape: Shape
    """For a pointer, an array of what it points to."""


@dataclass(frozen=True)
class Function:
    action: int
    parameters: list[Parameter]
    result: Shape | None


@dataclass
class Access:
    """A name maps to a string where it cannot be used, and the string says why."""

    variables: dict[str, Variable | str] = field(default_factory=dict)
    functions: dict[str, Function | str] = field(default_factory=dict)
    actions: int = 0

    def add_unit(self, items: list[Item], wanted: Collection[str] | None) -> str:
        """C to append to the unit. Only the `wanted` names, if given, are made usable."""
        types, text, seen = _Types(), "", set()
        for item in items:
            for node in types.read(item):
                declaration = node.decl if isinstance(node, c_ast.FuncDef) else node
                name = declaration.name.removeprefix(OWN)
                table: dict[str, Any] = self.functions if item.name else self.variables
                if name in seen:
                    continue
                seen.add(name)
                if name in table and "static" in declaration.storage:
                    table[name] = "is in more than one file"
                elif wanted is not None and name not in wanted:
                    table[name] = "was not asked for"
                else:
                    try:
                        table[name], body = (
                            self._function(node, types) if item.name else self._variable(node, types)
                        )
                    except _Unreachable as reason:
                        table[name] = str(reason)
                        continue
                    text += f"void rt_action_{self.actions}(void) {{ {body} }}\n"
                    self.actions += 1
        return text

    def _variable(self, node: Any, types: "_Types") -> tuple[Variable, str]:
        shape = types.shape(node.type)
        return Variable(self.actions, shape), _exchange(_walk(node.name, shape))

    def _function(self, node: Any, types: "_Types") -> tuple[Function, str]:
        signature, name = node.decl.type, node.decl.name
        before, after, parameters = "", "", []
        for number, (label, kind) in enumerate(_parameters(node) if name != OWN + "main" else []):
            local, target = f"a{number}", types.resolve(kind)
            if isinstance(target, c_ast.PtrDecl | c_ast.ArrayDecl):
                shape = Shape(item=_writable(types.shape(target.type)))
                walk = _walk(local, shape, count=f"n{number}")
                before += f"unsigned n{number}; {_declare(c_ast.PtrDecl([], target.type), local)}"
                before += f" = rt_buffer(sizeof *{local}, &n{number}); {_exchange(walk)}"
                after += f"{walk} rt_mark('.'); rt_release((void *){local});"
            else:
                shape = _writable(types.shape(kind))
                before += f"{_declare(kind, local)} = {{0}}; {_exchange(_walk(local, shape))}"
            parameters.append(Parameter(label, shape))
        arguments = [f"a{number}" for number in range(len(parameters))]
        if name == OWN + "main":
            arguments = ["0"] * len(_parameters(node))
        call, result = f"{name}({', '.join(arguments)})", None
        if not _is_void(types.resolve(signature.type)):
            result = _read_only(types.shape(signature.type))
            call = f"__typeof__({call}) result = {call}"
            after += f"{_walk('result', result)} rt_mark('.');"
        return Function(
            self.actions, parameters, result
        ), f"{before} if (!rt_may_call()) return; {call}; {after}"


class _Unreachable(Exception):
    pass


class _Types:
    """The typedefs and structures of one unit so far."""

    def __init__(self) -> None:
        self._typedefs: dict[str, Any] = {}
        self._structures: dict[str, Any] = {}
        self._parser = CParser()

    def read(self, item: Item) -> list[Any]:
        """The variables or the function that the item defines."""
        words, in_value = [], False
        for index in outermost(item.head):
            token = item.head[index]
            if token.text in ("=", ",", ";") or not in_value:
                in_value = token.text == "="
                words += ["= 0"] if in_value else [t.text for t in item.head[index : index + token.span + 1]]
        known = "".join(f"typedef int {name};" for name in self._typedefs.keys() & set(words))
        source = _EXTENSIONS.sub("", " ".join(words)) + (" {}" if item.name else "")
        try:
            nodes = self._parser.parse(known + source).ext[known.count(";") :]
        except (ParseError, AssertionError):
            # What pycparser does not know stays out of reach; the compiler judges whether it is C.
            if item.head and item.head[0].text == "typedef" and len(item.head) > 2:
                self._typedefs[item.head[-2].text] = None
            return []
        for node in nodes:
            self._note_structures(node)
            if isinstance(node, c_ast.Typedef) and node.name not in self._typedefs:
                self._typedefs[node.name] = node.type
        return [node for node in nodes if isinstance(node, c_ast.FuncDef) or self._is_variable(node)]

    def _is_variable(self, node: Any) -> bool:
        if not isinstance(node, c_ast.Decl) or not node.name or "extern" in node.storage:
            return False
        return not isinstance(self.resolve(node.type), c_ast.FuncDecl)

    def _note_structures(self, node: Any) -> None:
        if isinstance(node, c_ast.Struct | c_ast.Union) and node.name and node.decls:
            self._structures[node.name] = node
        for child in node:
            self._note_structures(child)

    def resolve(self, kind: Any) -> Any:
        while isinstance(kind, c_ast.TypeDecl) and getattr(kind.type, "names", [""])[0] in self._typedefs:
            kind = self._typedefs[kind.type.names[0]]
        return kind

    def shape(self, kind: Any) -> Shape:
        if isinstance(kind, c_ast.ArrayDecl):
            return Shape(item=self.shape(kind.type))
        if isinstance(kind, c_ast.PtrDecl):
            return Shape(is_pointer=True, is_constant=True)
        if not isinstance(kind, c_ast.TypeDecl) or _is_void(kind):
            raise _Unreachable("has a type that cannot be passed to or from Python")
        names = getattr(kind.type, "names", [""])
        if names[0] in self._typedefs:
            shape = self.shape(self._typedefs[names[0]])
        elif isinstance(kind.type, c_ast.Struct | c_ast.Union):
            shape = Shape(members=self._members(kind.type))
        else:
            shape = Shape(is_real="float" in names or "double" in names)
        return _read_only(shape) if "const" in kind.quals else shape

    def _members(self, structure: Any) -> dict[str, Shape]:
        declarations = structure.decls or getattr(self._structures.get(structure.name), "decls", None)
        if not declarations:
            raise _Unreachable("has a type that is not complete")
        members: dict[str, Shape] = {}
        for member in declarations:
            if isinstance(member.type, c_ast.Struct | c_ast.Union):
                members |= self._members(member.type)
            elif member.name and member.bitsize:
                width = c_generator.CGenerator().visit(member.bitsize)
                members[member.name] = Shape(bit_field=(_declare(member.type, ""), width))
            elif member.name:
                members[member.name] = self.shape(member.type)
        return members


def _is_void(kind: Any) -> bool:
    return isinstance(kind, c_ast.TypeDecl) and getattr(kind.type, "names", None) == ["void"]


def _parameters(function: Any) -> list[tuple[str, Any]]:
    """Names and types, from a prototype or from old-style declarations."""
    declared = {declaration.name: declaration.type for declaration in function.param_decls or []}
    plain_int = c_ast.TypeDecl(None, [], None, c_ast.IdentifierType(["int"]))
    return [
        (
            node.name.removeprefix(OWN),
            declared.get(node.name, plain_int) if isinstance(node, c_ast.ID) else node.type,
        )
        for node in getattr(function.decl.type.args, "params", [])
        if getattr(node, "name", None)
    ]


def _declare(kind: Any, name: str) -> str:
    """A declaration of `name` with this type, less its qualifiers."""
    kind = inner = copy.deepcopy(kind)
    while not isinstance(inner, c_ast.TypeDecl):
        inner = inner.type
    inner.declname, inner.quals = name, []
    return str(c_generator.CGenerator().visit(c_ast.Decl(name, [], [], [], [], kind, None, None)))


def _with_constancy(shape: Shape, is_constant: bool) -> Shape:
    item = shape.item and _with_constancy(shape.item, is_constant)
    members = shape.members and {
        name: _with_constancy(part, is_constant) for name, part in shape.members.items()
    }
    return Shape(
        item, members, shape.is_real, shape.is_pointer, is_constant or shape.is_pointer, shape.bit_field
    )


def _read_only(shape: Shape) -> Shape:
    return _with_constancy(shape, True)


def _writable(shape: Shape) -> Shape:
    return _with_constancy(shape, False)


def _exchange(walk: str) -> str:
    return f"for (rt_editing = 0; rt_editing < 2; rt_editing++) {{ {walk} rt_mark('.'); }} rt_editing = 0;"


def _walk(value: str, shape: Shape, depth: int = 0, count: str = "") -> str:
    """C that visits each number in `value`."""
    if shape.item:
        count, index = count or f"sizeof {value} / sizeof {value}[0]", f"i{depth}"
        inner = _walk(f"{value}[{index}]", shape.item, depth + 1)
        return f"rt_mark('['); for (unsigned {index} = 0; {index} < {count}; {index}++) {{ {inner} }} rt_mark(']');"
    if shape.members:
        inner = " ".join(_walk(f"{value}.{name}", part, depth) for name, part in shape.members.items())
        return f"rt_mark('['); {inner} rt_mark(']');"
    if shape.is_pointer:
        return f"{{ long long v = (rt_size){value}; rt_integer(&v, 8 * sizeof(void *), 0); }}"
    kind, bits = shape.bit_field or (f"__typeof__({value})", f"8 * sizeof {value}")
    store = "" if shape.is_constant else f"{value} = v"
    if shape.is_real:
        return f"{{ double v = {value}; if (rt_real(&v)) {store}; }}"
    return f"{{ long long v = {value}; if (rt_integer(&v, {bits}, ({kind})-1 < 0)) {store}; }}"
