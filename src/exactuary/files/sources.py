"""The files that a model names, read for its keys."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from exactuary._errors import InputError, quote
from exactuary.files.notation import is_number
from exactuary.files.options import ReadOptions, locate
from exactuary.laws.sources import Loaded, Reference


@dataclass(frozen=True)
class FileSource:
    """The `Source` for paths that start at `folder`. A reference overrides `options`.

    The readers are imported on first use, since most models name no file.
    """

    folder: Path
    options: ReadOptions

    def numbers(self, reference: Reference, key: str) -> Loaded:
        from exactuary.files.columns import column_names, read_column
        from exactuary.files.tables import read_table

        path, options, extra = self._locate(reference, "column", "index")
        table = read_table(path, options, column_names(key, extra.get("column")))
        loaded, unused = read_column(table, key, extra.get("column"), extra.get("index", True))
        table.report(unused)
        return loaded

    def records(self, reference: Reference, fields: Mapping[str, type], needed: set[str]) -> Loaded:
        from exactuary.files.records import Choices, read_records
        from exactuary.files.tables import read_table

        path, options, extra = self._locate(reference, "columns", "ignore")
        choices = Choices.checked(fields, extra.get("columns", {}), extra.get("ignore", []))
        table = read_table(path, options, [choices.columns.get(key, key) for key in fields])
        loaded, unused = read_records(table, fields, needed, choices)
        table.report(unused)
        return loaded

    def life_table(self, reference: Reference) -> Mapping[str, object]:
        from exactuary.files.life_tables import read_life_table

        named = isinstance(reference, str) and reference.lower().startswith("soa:")
        return read_life_table(reference if named else self._merged(reference), self.folder)

    def _merged(self, reference: Reference) -> dict[str, object]:
        own = reference if isinstance(reference, Mapping) else {"file": reference}
        return {**self.options.given(), **own}

    def _locate(
        self, reference: Reference, *extra: str
    ) -> tuple[Path, ReadOptions, dict[str, object]]:
        path, options, keys = locate(self._merged(reference), self.folder, extra)
        if isinstance(reference, str) and not os.path.exists(path):
            first = reference.replace(";", " ").replace(",", " ").strip("[ ]").partition(" ")[0]
            if is_number(first) and not path.suffix[1:2].isalpha():
                cause = (
                    f"needs a list in square brackets or the path of a file, not {quote(reference)}"
                )
                raise InputError(cause)
        return path, options, keys
