"""What an import made of a table, for its user to check."""

from bisect import insort

from msgspec import Struct, field


def table_name(file: str, sheet: str | None) -> str:
    return file if sheet is None else f"{file}, sheet {sheet!r}"


class RowProblem(Struct):
    line: int
    reason: str


class LeftOutValue(Struct):
    """The rest of its row was taken."""

    line: int
    column: str
    reason: str


class UsedColumn(Struct):
    quantity: str
    column: str
    unit: str  # as read, and so are `low` and `high`
    values: int = 0
    missing: int = 0  # rows taken without it
    low: float | None = None
    high: float | None = None


class Uncounted(Struct):
    """What a row gives that is in no total."""

    line: int
    fuel_t: float
    distance_nm: float


class Findings(Struct, kw_only=True):
    file: str
    sheet: str | None = None
    rows_taken: int = 0
    rows_skipped: int = 0
    columns: list[UsedColumn] = field(default_factory=list)
    unused_columns: list[str] = field(default_factory=list)
    skipped: list[RowProblem] = field(default_factory=list)
    left_out: list[LeftOutValue] = field(default_factory=list)
    doubtful: list[RowProblem] = field(default_factory=list)  # taken, but at odds with themselves
    uncounted: list[Uncounted] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return table_name(self.file, self.sheet)

    def skip(self, line: int, reason: str) -> None:
        self.skipped.append(RowProblem(int(line), reason))
        self.rows_skipped += 1

    def leave_out(self, line: int, column: str, reason: str) -> None:
        self.left_out.append(LeftOutValue(int(line), column, reason))

    def doubt(self, line: int, reason: str) -> None:
        insort(self.doubtful, RowProblem(line, reason), key=lambda row: row.line)

    def close(self) -> None:
        self.skipped.sort(key=lambda row: row.line)
        gone = {row.line for row in self.skipped}
        self.left_out = sorted((value for value in self.left_out if value.line not in gone), key=lambda v: v.line)
