"""Every kind of output, and which of them a spec asks for."""

import importlib
import pkgutil
from collections.abc import Iterator

from wfreport.render import outputs
from wfreport.render.declaration import Kind, Whole
from wfreport.spec.model import Output, Spec

KINDS: dict[str, Kind] = {
    found.name: getattr(importlib.import_module(f"{outputs.__name__}.{found.name}"), found.name)
    for found in pkgutil.iter_modules(outputs.__path__)
}
OPTIONS = {
    name: Whole if kind.options is Output and kind.takes != "analysis" else kind.options for name, kind in KINDS.items()
}


def asked(spec: Spec) -> Iterator[tuple[str, Kind, Output]]:
    """Each output's name, kind and options."""
    unasked = {name: OPTIONS[name].model_construct(type=name) for name, kind in KINDS.items() if kind.default(spec)}
    for name, options in (unasked | spec.outputs).items():
        if options.include:
            yield name, KINDS[options.type], options
