"""The cost of a C expression: its loads, operations, stores, branches and calls."""

from collections.abc import Callable, Collection, Mapping

from pycparser import c_ast

from fracgen.cost import weights
from fracgen.cost.parsing import AT_MOST, INT, LONG, Type, Types, refuse
from fracgen.cost.weights import ALU, AT_OFFSET, FREE, JUMP, NOT_TAKEN, TAKEN, Cost

_COMPARISONS = {"<", "<=", ">", ">=", "==", "!="}

Typed = tuple[Cost, Type]


class ExpressionCosts:
    def __init__(
        self,
        types: Types,
        variables: Mapping[str, Type],
        in_registers: Collection[str],
        call: Callable[[c_ast.FuncCall], Typed],
    ) -> None:
        self._types = types
        self._variables = variables
        self._in_registers = in_registers
        self._call = call

    def cost(self, node: c_ast.Node | None) -> Cost:
        return FREE if node is None else self._typed(node)[0]

    def condition(self, node: c_ast.Node) -> Cost:
        """Everything up to the last branch, when no operand cuts it short."""
        match node:
            case c_ast.BinaryOp(op="&&" | "||"):
                return self.condition(node.left).plus(NOT_TAKEN, self.condition(node.right))
            case c_ast.UnaryOp(op="!"):
                return self.condition(node.expr)
            case c_ast.BinaryOp() if node.op in _COMPARISONS:
                right = FREE if self._types.value(node.right) == 0 else self.cost(node.right)
                return self.cost(node.left).plus(right, ALU)
        return self.cost(node).plus(ALU)

    def store(self, name: str) -> Cost:
        return ALU if name in self._in_registers else AT_OFFSET

    def _typed(self, node: c_ast.Node) -> Typed:
        if (value := self._types.value(node)) is not None:
            long = abs(value) > 0xFFFF or getattr(node, "type", "") in ("long int", "unsigned long int")
            held = self._types.of(node.to_type) if isinstance(node, c_ast.Cast) else LONG if long else INT
            return weights.constant(int(value)), held
        match node:
            case c_ast.Constant() | c_ast.UnaryOp(op="sizeof"):
                return weights.constant(0x100), INT
            case c_ast.ID() | c_ast.ArrayRef() | c_ast.StructRef() | c_ast.UnaryOp(op="*"):
                address, access, held = self._place(node)
                if held.is_float:
                    raise refuse(node, "floating point, which the chip does in software")
                return address.plus(*[access] * (0 if held.is_array else (held.words + 1) // 2)), held
            case c_ast.UnaryOp(op="&"):
                address, _, held = self._place(node.expr)
                return address.plus(AT_OFFSET), Type(1, held)
            case c_ast.UnaryOp(op="++" | "--" | "p++" | "p--"):
                address, access, held = self._place(node.expr)
                return address.plus(access, ALU, access), held
            case (
                c_ast.UnaryOp(op="!") | c_ast.BinaryOp(op="&&" | "||" | "<" | "<=" | ">" | ">=" | "==" | "!=")
            ):
                return self.condition(node).plus(TAKEN, ALU), INT
            case c_ast.UnaryOp():
                cost, held = self._typed(node.expr)
                return cost.plus(ALU), held
            case c_ast.BinaryOp():
                return self._operation(node.op, self._typed(node.left), node.right)
            case c_ast.Assignment():
                return self._assignment(node)
            case c_ast.TernaryOp():
                (yes, held), no = self._typed(node.iftrue), self.cost(node.iffalse)
                return self.condition(node.cond).plus(
                    _either(yes.plus(NOT_TAKEN, JUMP), no.plus(TAKEN))
                ), held
            case c_ast.Cast():
                (cost, before), after = self._typed(node.expr), self._types.of(node.to_type)
                return cost.plus(ALU if after.bits != before.bits else FREE), after
            case c_ast.FuncCall():
                return self._function_call(node)
            case c_ast.ExprList() | c_ast.InitList():
                return FREE.plus(*map(self.cost, node.exprs)), INT
        raise refuse(node, f"this kind of expression ({type(node).__name__})")

    def _place(self, node: c_ast.Node) -> tuple[Cost, Cost, Type]:
        """The cost of finding a variable, element or field; the cost of each move there; and its type."""
        match node:
            case c_ast.ID():
                if node.name not in self._variables:
                    raise refuse(node, f"'{node.name}', which is not declared")
                return (
                    FREE,
                    FREE if node.name in self._in_registers else AT_OFFSET,
                    self._variables[node.name],
                )
            case c_ast.StructRef():
                address, record = self._typed(node.name) if node.type == "->" else self._place(node.name)[::2]
                fields = (record.element if node.type == "->" and record.element else record).fields or {}
                return address, AT_OFFSET, fields.get(node.field.name, INT)
            case c_ast.ArrayRef():
                address, array = self._typed(node.name)
                element = array.element or INT
                if self._types.value(node.subscript) is not None:
                    return address, AT_OFFSET, element
                scaling = ALU if element.words > 1 else FREE
                # An array's own address is the move's offset; a pointer has to be added to the index.
                access = AT_OFFSET if array.is_array else weights.THROUGH_POINTER
                return address.plus(self.cost(node.subscript), scaling, ALU), access, element
        address, pointer = self._typed(node.expr)
        return address, weights.THROUGH_POINTER, pointer.element or INT

    def _assignment(self, node: c_ast.Assignment) -> Typed:
        address, access, held = self._place(node.lvalue)
        if node.op == "=":
            value = self.cost(node.rvalue)
        else:
            value = self._operation(node.op[:-1], (access, held), node.rvalue)[0]
        return address.plus(value, *[access if access.cycles else ALU] * ((held.words + 1) // 2)), held

    def _operation(self, op: str, left: Typed, right_node: c_ast.Node) -> Typed:
        (cost, held), (right, right_type) = left, self._typed(right_node)
        fixed = self._types.value(right_node) is not None
        if op in ("<<", ">>"):
            return cost.plus(FREE if fixed else right, weights.SHIFT[held.bits]), held
        held = held if held.element or held.bits >= right_type.bits else right_type
        if op in "&|^" and fixed and held.bits == 16:
            return cost.plus(weights.MASK), held
        work = {"*": weights.MULTIPLY, "/": weights.DIVIDE, "%": weights.DIVIDE}.get(op)
        return cost.plus(right, work[held.bits] if work else ALU), held

    def _function_call(self, node: c_ast.FuncCall) -> Typed:
        name, args = getattr(node.name, "name", ""), list(node.args.exprs) if node.args else []
        if name == AT_MOST:
            return FREE, INT
        if name in weights.SHIFT_INTRINSICS and self._types.value(args[1]) is not None:
            name, args = weights.BY_A_CONSTANT.get(name, name), args[:1]
        if name in weights.INTRINSICS:
            work, held = weights.INTRINSICS[name], LONG if name.startswith("L_") else INT
        else:
            work, held = self._call(node)
        return work.plus(*map(self.cost, args)), held


def _either(one: Cost, other: Cost) -> Cost:
    """Only the slower path takes time, but both take space."""
    return Cost(max(one.cycles, other.cycles), one.words + other.words - TAKEN.words)
