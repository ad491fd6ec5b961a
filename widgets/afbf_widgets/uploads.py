"""Files that arrive from the browser, and the one gate through which a file's name must pass."""

import hashlib
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from afbf_core import FAMILIES, Experiment, InputError
from afbf_widgets.classroom import restricted

FOLDER = Path("uploads")


class Uploads:
    """Keeps uploads beside the notebook, so that saved experiments and code still find them.

    A classroom visitor's go to a private temporary folder, and are known by their bare names.
    """

    def __init__(self) -> None:
        self._paths: dict[str, Path] = {}
        self._private: tempfile.TemporaryDirectory[str] | None = None

    def private_folder(self) -> Path:
        self._private = self._private or tempfile.TemporaryDirectory(prefix="afbf-")
        return Path(self._private.name)

    def store(self, name: str, content: bytes) -> Path:
        """Write an upload, without replacing another file of that name."""
        name = _bare(name)
        folder = self.private_folder() if restricted() else FOLDER
        path = folder / name
        try:
            if path.exists() and (path.is_dir() or path.read_bytes() != content):
                path = folder / hashlib.sha256(content).hexdigest()[:8] / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"Cannot keep {name!r}: {error.strerror}.") from None
        self._paths[name] = path
        return path

    def locate(self, value: str) -> str:
        """The value of a file parameter as the family should get it."""
        if not restricted():
            return value
        if value in self._paths:
            return str(self._paths[value])
        # A plain word that is no file can only be a bundled data set.
        if re.fullmatch(r"[A-Za-z0-9_-]{0,60}", value) and not (value and Path(value).exists()):
            return value
        raise InputError(
            f"In a classroom, 'data' cannot name a file on the server: upload {_bare(value)!r}."
        )

    def located(self, experiment: Experiment) -> Experiment:
        files = {name: self.locate(value) for name, value in file_values(experiment).items()}
        return replace(experiment, parameters={**experiment.parameters, **files})

    def adopted(self, experiment: Experiment) -> Experiment:
        """An experiment from a file, with its data matched by name to what was uploaded."""
        files = {}
        for name, value in file_values(experiment).items():
            bare = _bare(value)
            if restricted():
                files[name] = bare
            elif bare in self._paths and not Path(value).exists():
                files[name] = self._paths[bare].as_posix()
        return replace(experiment, parameters={**experiment.parameters, **files})


def file_values(experiment: Experiment) -> dict[str, str]:
    """The file parameters that were set to a name, and not to the data itself."""
    described = FAMILIES[experiment.family].parameters.describe()
    values = {i.name: experiment.parameters.get(i.name) for i in described if i.kind == "file"}
    return {name: value for name, value in values.items() if isinstance(value, str)}


def _bare(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return "".join(filter(str.isprintable, last))[-120:].strip(" .") or "upload"
