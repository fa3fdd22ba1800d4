"""`wfreport example`: a copy of the synthetic study."""

import shutil
from pathlib import Path

from wfreport.deliver.writing import write_errors
from wfreport.errors import InputError
from wfreport.files import shipped


def write_example(out: Path) -> Path:
    """Returns the spec's path."""
    kinds = (".xpt", ".csv", ".yaml", ".sas")
    files = sorted(path for path in shipped("example_adam").iterdir() if path.suffix in kinds)
    if taken := [path.name for path in files if (out / path.name).exists()]:
        raise InputError(f"{out} already has {', '.join(taken)}, which would be lost. Name a new folder.")
    with write_errors(out):
        out.mkdir(parents=True, exist_ok=True)
        try:
            for path in files:
                shutil.copyfile(path, out / path.name)
        except OSError:
            for path in files:
                (out / path.name).unlink(missing_ok=True)
            raise
    return out / "spec.yaml"
