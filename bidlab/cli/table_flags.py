"""The flags that correct how a table is read, shared by `replay` and `solve`."""

from typing import Annotated, Any

from bidlab.cli.flag_groups import flag


def table_flags(
    *,
    separator: Annotated[
        str | None, flag("NAME", "comma, tab, semicolon, pipe, space, or the character itself.")
    ] = None,
    header_row: Annotated[int | None, flag("N", "The row with the column names; 0 if there is none.")] = None,
    decimal: Annotated[str | None, flag("point|comma", "The decimal mark: 1,234.5 or 1.234,5.")] = None,
    encoding: Annotated[str | None, flag("NAME", "Such as utf-8, utf-16 or cp1252.")] = None,
    sheet: Annotated[str | None, flag("NAME", "The sheet of a workbook, by name or position from 1.")] = None,
) -> dict[str, Any]:
    """The `TableOptions` that were given."""
    return {name: value for name, value in locals().items() if value is not None}
