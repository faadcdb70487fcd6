"""How the bidding commands print a result, and hand it over as files and as a report."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from bidlab.cli import output
from bidlab.cli.output import Destination

if TYPE_CHECKING:
    import pandas as pd

    from simulators.bidding.experiments.study import Study

STUDY_FILES = ("summary.csv", "runs.csv")


def records(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """A table's rows for JSON, with None for what is missing."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def print_answer(table: "pd.DataFrame", sentences: Iterable[str]) -> None:
    """A table of text under its own headings, and then each sentence on a line."""
    output.print_table(list(table.columns), table.to_numpy().tolist())
    if said := [output.printable(sentence) for sentence in sentences if sentence]:
        print("", *said, sep="\n")


def hand_over(
    study: "Study",
    destination: Destination,
    table: "pd.DataFrame",
    sentences: Iterable[str],
    more_files: Callable[[], Mapping[str, Any]] = dict,
) -> None:
    """Tell the study's notes, print it as JSON or as `table` and `sentences`, and write its files."""
    for note in study.notes:
        output.note(note)
    if destination.json:
        output.print_json({"summary": records(study.summary), "runs": records(study.runs)})
    else:
        print_answer(table, sentences)
    destination.write(
        lambda: dict(zip(STUDY_FILES, (study.summary, study.runs), strict=True)) | dict(more_files())
    )
