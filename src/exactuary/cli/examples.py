"""`exactuary examples`."""

from pathlib import Path

import click

from exactuary import examples
from exactuary._errors import InputError
from exactuary.cli.output import emit, format_for, json_text, output_options, table_text
from exactuary.files.writing import csv_text


@click.command("examples")
@click.argument("name", required=False)
@output_options("table", "csv", "json")
def command(name: str | None, format: str | None, output: Path | None) -> None:
    """List the example models, or print one to edit.

    Any command takes an example as example:NAME.

    \b
    Example:
      exactuary examples beta-binomial -o loans.toml
    """
    format = format_for(format, output)
    if name is None:
        rows = [(n, examples.text(n).split("\n")[0].lstrip("# ")) for n in examples.names()]
        header = ("name", "description")
        if format == "json":
            text = json_text([dict(zip(header, row, strict=True)) for row in rows])
        else:
            text = (csv_text if format == "csv" else table_text)(header, rows)
    elif format == "csv":
        raise InputError("a model is TOML or JSON, not CSV")
    else:
        name = name.removeprefix("example:")
        text = examples.text(name)
        if format == "json":
            from exactuary.files.models import load

            text = json_text(load(f"example:{name}").to_dict())
    emit(text, output)
