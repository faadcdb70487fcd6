"""The flags that correct how a table is read, shared by `replay` and `solve`."""

from typing import Annotated, Any

import typer


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Reading a table (detected if left out)")


def table_flags(
    *,
    separator: Annotated[
        str | None, _flag("NAME", "comma, tab, semicolon, pipe, space, or the character itself.")
    ] = None,
    header_row: Annotated[
        int | None, _flag("N", "The row with the column names; 0 if there is none.")
    ] = None,
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark: 1,234.5 or 1.234,5.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "Such as utf-8, utf-16 or cp1252.")] = None,
    sheet: Annotated[
        str | None, _flag("NAME", "The sheet of a workbook, by name or position from 1.")
    ] = None,
) -> dict[str, Any]:
    """The `TableOptions` that were given."""
    return {name: value for name, value in locals().items() if value is not None}
