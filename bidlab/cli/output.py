"""What every command prints and writes: results on standard output, all else on standard error."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bidlab.cli.flag_groups import Group
from bidlab.wording import number
from engine.errors import InputError


@dataclass(frozen=True)
class Destination:
    """Where results go: `json` or a table on standard output, files in `folder`, and a `report`."""

    json: bool
    folder: Path | None
    overwrite: bool
    report: Path | None = None

    def check(self, names: Iterable[str]) -> None:
        """Refuse a folder that cannot take these files, or a bad report file. Call this before the work."""
        if self.folder is None and self.report is None:
            return
        from simulators.files.exports import check_folder

        if self.folder is not None:
            check_folder(self.folder, list(names), overwrite=self.overwrite)
        if (report := self.report) is not None:
            # Whoever takes the flag for a switch must not lose the log that they name after it.
            if report.suffix.lower() not in (".html", ".htm"):
                raise InputError(
                    f"--report names the HTML file to write, such as report.html; not {str(report)!r}."
                )
            if self.folder is not None and self.folder.resolve().is_relative_to(report.resolve()):
                raise InputError(f"--out needs {str(report)!r} to be a folder. Give the report another name.")
            check_folder(report.parent, [report.name], overwrite=True)
            if os.path.lexists(report) and not self.overwrite:
                raise InputError(f"{str(report)!r} exists already. Choose another name, or pass --overwrite.")

    def write(self, files: Callable[[], Mapping[str, Any]]) -> None:
        """Write what `files` returns, by name. It is called only if there is a folder."""
        if self.folder is not None:
            from simulators.files.exports import write_folder

            contents = files()
            write_folder(self.folder, contents, overwrite=self.overwrite)
            note(f"Wrote {', '.join(contents)} in {self.folder}")

    def write_report(self, html: str) -> None:
        """Write the report that was asked for."""
        from simulators.files.exports import write_folder

        assert self.report is not None
        write_folder(self.report.parent, {self.report.name: html}, overwrite=self.overwrite)
        note(f"Wrote the report {self.report}")


def output_flags(
    *,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write the results as files in this folder.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace results that are there already.")
    ] = False,
) -> Destination:
    """The flags that every command with results takes."""
    return Destination(json, out, overwrite)


Output = Annotated[Destination, Group(output_flags)]


def report_flags(
    *,
    destination: Output,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write one HTML file with the sentences, charts and caveats."),
    ] = None,
) -> Destination:
    """The flags of a command whose results are a campaign's."""
    return replace(destination, report=report)


ReportedOutput = Annotated[Destination, Group(report_flags)]


def print_json(document: Mapping[str, Any]) -> None:
    """One strict JSON object: NaN and infinities become null, and NumPy's numbers become plain ones."""
    print(json.dumps(_plain(document), allow_nan=False))


def print_table(header: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, as wide as their contents. Cells may be text, numbers or None."""
    from rich.cells import cell_len

    body = [[printable(cell if isinstance(cell, str) else number(cell)) for cell in row] for row in rows]
    lines = [[printable(title) for title in header], *body] if header else body
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    to_right = [all(map(_is_figure, column)) for column in zip(*body, strict=True)] or [False] * len(widths)
    if header:
        lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = zip(line, gaps, to_right, strict=True)
        print("  ".join(gap + cell if right else cell + gap for cell, gap, right in cells).rstrip())


def printable(words: str) -> str:
    """Without line breaks, or the control characters by which a file could steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def note(words: str) -> None:
    """One line on standard error."""
    print(printable(words), file=sys.stderr, flush=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal. Call what it yields with ``(fraction, detail="")``."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    hidden = not sys.stderr.isatty()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=hidden
    ) as bar:
        task = bar.add_task(printable(label), total=None, detail="")

        def advance(fraction: float | None = None, detail: str = "") -> None:
            bar.update(task, total=None if fraction is None else 1.0, completed=fraction, detail=detail)

        yield advance


def _plain(item: Any) -> Any:
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {str(key): _plain(entry) for key, entry in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(entry) for entry in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def _is_figure(cell: str) -> bool:
    return not cell.lstrip("+-")[:1].isalpha()
