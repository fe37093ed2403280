"""MATLAB's matrices and arithmetic, as far as case files use them. Anything else is refused by its line."""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.importer.matlab_functions import CONSTANTS, FUNCTIONS, SHAPING, Matrix, shaped

Value = Matrix | str | None  # None: names, or anything else that the import does not need

NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
COMMENT = r"[%#][^\n]*"
_NUMBER = r"(?:\d++(?:\.(?![*/^.'])\d*+)?+|\.\d++)(?:[eEdD][-+]?\d++)?+"
_STRING = r"'(?:[^'\n]|'')*+'|\"[^\"\n]*+\""
_SPACE = re.compile(r"(?:[ \t\xa0\f]++|\.\.\.[^\n]*+\n)*+")
# Nearly every row is plain numbers, and a case has tens of thousands of rows.
_PLAIN_ROW = rf"[-+]?{_NUMBER}(?:(?:[ \t]*+,[ \t]*+|[ \t]++)[-+]?{_NUMBER})*+[ \t]*+(?=[;\n%\]])"
_CELL = rf"\{{(?:{_STRING}|{COMMENT}|[^{{}}'\"%#]++)*+\}}(?:\.?')?"
# A quote straight after a value transposes it. Any other begins a string.
_TOKEN = rf"(?<=[\w)\]}}.'])'|{_STRING}|{COMMENT}|\.\.\.[^\n]*+\n|[\w \t]++|[\s\S]"
_MOST_NUMBERS = 100_000_000  # that a file may compute in all

_EXPONENT = str.maketrans("dD", "ee")
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class Expressions:
    """Reads and evaluates in one pass. `spaced` is true directly inside [ ], where a space ends a value."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source, self.position = text, source, 0
        self.variables: dict[str, Value] = {}  # a struct's field is under its dotted name
        self._numbers = 0
        self._ends: list[int] = []  # what `end` means in the subscripts being read
        self._patterns: dict[str, re.Pattern[str]] = {}

    def refuse(self, cause: str) -> NoReturn:
        start = self.text.rfind("\n", 0, self.position) + 1
        line = " ".join(self.text[start : start + 200].partition("\n")[0].split())[:70]
        raise InputError(
            f"{self.source}: line {self.text.count(chr(10), 0, start) + 1} ({line!r}): {cause}; mend it, or "
            "load the case in MATLAB or Octave and write it out with savecase"
        )

    def take(self, pattern: str, *, after_space: bool = True) -> str | None:
        """The text that matches at the position, which then moves past it."""
        start = self._past_space() if after_space else self.position
        compiled = self._patterns.get(pattern) or self._patterns.setdefault(
            pattern, re.compile(pattern, re.A)
        )
        if match := compiled.match(self.text, start):
            self.position = match.end()
            return match[0]
        return None

    def _past_space(self) -> int:
        match = _SPACE.match(self.text, self.position)
        return match.end() if match else self.position

    def value(self) -> Value:
        if string := self.take(_STRING):
            return string[1:-1]
        return None if self.take(_CELL) else self.expression()

    def skip_statement(self) -> None:
        depth = 0
        while depth or self.take(r"(?=[;,\n%#])") is None:
            if (token := self.take(_TOKEN, after_space=False)) is None:
                self.refuse("the file ends inside brackets")
            depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))

    def expression(self, spaced: bool = False) -> Matrix:
        parts = [self._sum(spaced)]
        while len(parts) < 3 and self.take(":"):
            parts.append(self._sum(spaced))
        if len(parts) == 1:
            return parts[0]
        if any(
            part.size != 1 or not float(part.item()).is_integer() or not part.item() for part in parts[1:-1]
        ):
            self.refuse("a range needs a whole step")
        if any(part.size != 1 or not float(part.item()).is_integer() for part in parts):
            self.refuse("a range needs whole numbers")
        first, last, step = parts[0].item(), parts[-1].item(), parts[1].item() if len(parts) == 3 else 1
        self._spend(max(0, (last - first) / step))
        return np.arange(first, last + step / 2, step, dtype=float)[None, :]

    def _sum(self, spaced: bool) -> Matrix:
        result = self._product(spaced)
        # Inside [ ], `1 -2` is two values, while `1 - 2` and `1-2` are one.
        while sign := self.take("[-+]", after_space=False) or self.take(r"[-+](?=\s)" if spaced else "[-+]"):
            result = self._apply(sign, result, self._product(spaced))
        return result

    def _product(self, spaced: bool) -> Matrix:
        result = self._signed(self._power, spaced)
        while operator := self.take(r"\.?[*/]"):
            result = self._apply(operator, result, self._signed(self._power, spaced))
        return result

    def _signed(self, operand: Callable[[bool], Matrix], spaced: bool) -> Matrix:
        if sign := self.take("[-+]"):
            return self._signed(operand, spaced) * (-1 if sign == "-" else 1)
        return operand(spaced)

    def _power(self, spaced: bool) -> Matrix:
        result = self._atom(spaced)
        while operator := self.take(r"\.?'", after_space=False) or self.take(r"\.?\^"):
            transposed = operator.endswith("'")
            result = (
                result.T if transposed else self._apply(operator, result, self._signed(self._atom, spaced))
            )
        return result

    def _apply(self, operator: str, left: Matrix, right: Matrix) -> Matrix:
        scalars = left.size == 1, right.size == 1
        if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(operator, True):
            self.refuse(f"`{operator}` between matrices is not evaluated")
        if left.shape != right.shape and not any(scalars):
            self.refuse(f"the two sides of `{operator}` differ in size")
        self._spend(max(left.size, right.size))
        with np.errstate(all="ignore"):
            result: Matrix = _OPERATORS[operator[-1]](left, right)
        return result

    def _atom(self, spaced: bool) -> Matrix:
        if number := self.take(rf"{_NUMBER}(?!\w|\.\d)"):
            return np.array([[float(number.translate(_EXPONENT))]])
        if self.take(r"\["):
            return self._matrix()
        if self.take(r"\("):
            return self._parenthesised()
        if (name := self.take(NAME)) is None:
            self.refuse("a number is expected")
        called = self.take(r"\(", after_space=not spaced)
        if isinstance(known := self.variables.get(name), np.ndarray):
            result = known[self.subscripts(known)] if called else known
        elif called and name in SHAPING:
            result = self._shaped(name)
        elif called and name in FUNCTIONS:
            with np.errstate(all="ignore"):
                result = FUNCTIONS[name](self._parenthesised())
        elif not called and (name in CONSTANTS or (name == "end" and self._ends)):
            result = np.array([[self._ends[-1] if name == "end" else CONSTANTS[name]]], dtype=float)
        else:
            self.refuse(f"`{name}` is not a matrix or a function that the importer evaluates")
        self._spend(result.size)
        return result

    def _parenthesised(self) -> Matrix:
        result = self.expression()
        if not self.take(r"\)"):
            self.refuse("`)` is expected")
        return result

    def _shaped(self, name: str) -> Matrix:
        arguments = [self.expression()]
        while self.take(","):
            arguments.append(self.expression())
        if not self.take(r"\)"):
            self.refuse("`)` is expected")
        try:
            return shaped(name, arguments, self._spend)
        except ValueError:
            self.refuse(f"the arguments of `{name}` do not fit")

    def subscripts(self, matrix: Matrix, *, growing: bool = False) -> Any:
        """NumPy's index for `rows, columns)`. An assignment may reach past the matrix, which then grows."""
        axes = []
        for length, closer in zip(matrix.shape, (",", r"\)"), strict=True):
            self._ends.append(length)
            indices = np.arange(1, length + 1) if self.take(":") else self.expression().ravel(order="F")
            self._ends.pop()
            if not self.take(closer):
                self.refuse("only subscripts of the form (rows, columns) are evaluated")
            most = _MOST_NUMBERS if growing else length
            if not np.all((indices >= 1) & (indices <= most) & (indices == np.floor(indices))):
                self.refuse(f"a subscript is not a whole number from 1 to {most}")
            axes.append(indices.astype(int) - 1)
        rows, columns = (max(int(a.max(initial=0)) + 1, n) for a, n in zip(axes, matrix.shape, strict=True))
        self._spend(len(axes[0]) * len(axes[1]) + max(rows * columns - matrix.size, 0))
        return np.ix_(*axes)

    def _matrix(self) -> Matrix:
        blocks: list[Matrix] = []
        while True:
            self.take(rf"(?:[\s;]++|{COMMENT}|\.\.\.[^\n]*+\n)*+")
            if self.take(r"\]"):
                return np.vstack(blocks) if blocks else np.zeros((0, 0))
            if self.position == len(self.text):
                self.refuse("the file ends inside a matrix")
            plain = self.take(_PLAIN_ROW)
            block = (
                np.array([plain.translate(_EXPONENT).replace(",", " ").split()], dtype=float)
                if plain
                else self._row()
            )
            if blocks and block.size and block.shape[1] != blocks[0].shape[1]:
                self.refuse(f"this row has {block.shape[1]} values, but the first has {blocks[0].shape[1]}")
            if block.size:
                blocks.append(block)

    def _row(self) -> Matrix:
        cells = []
        while self.take(r"(?=[;\n%#\]])") is None:
            if (cell := self.expression(spaced=True)).size:
                cells.append(cell)
            if self.take(r"(?=[\s,;%#\]]|\.\.\.)", after_space=False) is None:
                self.refuse("a space or a comma is expected")
            self.take(",")
        if len({len(cell) for cell in cells}) > 1:
            self.refuse("the parts of this row differ in height")
        return np.hstack(cells) if cells else np.zeros((0, 0))

    def _spend(self, numbers: float) -> None:
        self._numbers += int(numbers)
        if self._numbers > _MOST_NUMBERS:
            self.refuse(f"the file computes more than the limit of {_MOST_NUMBERS:,} numbers")
