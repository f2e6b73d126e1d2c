"""Records, tuples and arrays are mostly built only to be taken apart, which needs no text."""

from typing import Any

from llvmlite import ir


class Aggregate(ir.Value):  # type: ignore[misc]
    """A value with some of its fields replaced."""

    def __init__(self, base: Any, fields: dict[int, Any]) -> None:
        self.type, self.base, self.fields = base.type, base, fields


def packed(kind: Any, *fields: Any) -> Aggregate:
    return Aggregate(kind(ir.Undefined), dict(enumerate(fields)))


class Builder(ir.IRBuilder):  # type: ignore[misc]
    """It writes an `Aggregate` out only where an instruction takes the whole."""

    def __init__(self, block: Any) -> None:
        super().__init__(block)
        self._joins: list[Any] = []

    def insert_value(self, whole: Any, value: Any, index: Any, name: str = "") -> Aggregate:
        first, *rest = index if isinstance(index, list | tuple) else [index]
        if rest:
            value = self.insert_value(self.extract_value(whole, first), value, rest)
        if type(whole) is Aggregate:
            return Aggregate(whole.base, {**whole.fields, first: value})
        return Aggregate(whole, {first: value})

    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        for n in index if isinstance(index, list | tuple) else [index]:
            if type(whole) is not Aggregate:
                whole = super().extract_value(whole, n)
            elif n in whole.fields:
                whole = whole.fields[n]
            else:
                whole = super().extract_value(whole.base, n)
        return whole

    def opened(self, value: Any) -> Any:
        """The same, with each field taken out once for all its uses."""
        if type(value) is Aggregate or not isinstance(value.type, ir.Aggregate):
            return value
        fields = (self.extract_value(value, n) for n in range(len(value.type.elements)))
        return packed(value.type, *map(self.opened, fields))

    def _written(self, value: Any) -> Any:
        if type(value) is not Aggregate:
            return value
        whole = value.base
        for n, field in value.fields.items():
            whole = super().insert_value(whole, self._written(field), n)
        return whole

    def finish(self) -> None:
        """Write out those that reach a join, each at the end of the block that it comes from."""
        for join in self._joins:
            for n, (value, block) in enumerate(join.incomings):
                with self.goto_block(block):
                    join.incomings[n] = self._written(value), block

    def _insert(self, instruction: Any) -> None:
        if Aggregate in map(type, instruction.operands):
            instruction.operands = list(map(self._written, instruction.operands))
        elif type(instruction) is ir.PhiInstr:
            self._joins.append(instruction)
        super()._insert(instruction)
