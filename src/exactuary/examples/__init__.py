"""Model files and published tables. The first line of a model file describes it."""

from importlib.resources import files

from exactuary._errors import unknown


def names() -> list[str]:
    """The examples, in alphabetical order."""
    found = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".toml") for name in found if name.endswith(".toml"))


def text(name: str) -> str:
    """The model file of an example."""
    if name not in names():
        raise unknown("example", name, names())
    return (files(__name__) / f"{name}.toml").read_text(encoding="utf-8")
