"""Adapters through which other packages are audited."""

import importlib.metadata
import subprocess
from dataclasses import dataclass
from importlib.resources import files

from exactuary._errors import InputError


@dataclass(frozen=True)
class PythonPeer:
    package: str
    function: str
    words: None = None

    def versions(self) -> dict[str, str]:
        """What is installed. It raises `InputError` if the peer cannot run."""
        try:
            return {name: importlib.metadata.version(name) for name in (self.package, "numpy")}
        except importlib.metadata.PackageNotFoundError:
            raise InputError(
                f"is not installed; pip install {self.package}", self.package
            ) from None


@dataclass(frozen=True)
class RPeer:
    package: str
    function: None = None

    @property
    def words(self) -> list[str]:
        return ["Rscript", str(files(__name__) / f"{self.package}.R")]

    def versions(self) -> dict[str, str]:
        """What is installed. It raises `InputError` if the peer cannot run."""
        try:
            done = subprocess.run([*self.words, "--versions"], capture_output=True, check=True)
            ours, of_r = done.stdout.decode().split()[-2:]
        except (OSError, ValueError, subprocess.CalledProcessError):
            cause = f"needs Rscript on the PATH, with the packages {self.package} and jsonlite"
            raise InputError(cause, self.package) from None
        return {self.package: ours, "R": of_r}


PEERS: dict[str, PythonPeer | RPeer] = {
    "scipy": PythonPeer("scipy", f"{__name__}.scipy_stats:answer"),
    "actuar": RPeer("actuar"),
    "fast-poibin": PythonPeer("fast-poibin", f"{__name__}.poibin:answer"),
}
