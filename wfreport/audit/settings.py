"""Two packages' resolved specs as flat keys that can be set side by side, whichever release wrote them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from wfreport.render.catalog import OPTIONS
from wfreport.spec.model import Spec


def comparable(own: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """`own`, less the keys that the other package's release did not have and that are at their defaults."""
    theirs, defaults = _flat(other), list(_defaults(Spec))
    defaults += [one for options in OPTIONS.values() for one in _defaults(options, "outputs.")]

    def is_idle(key: str, value: Any) -> bool:
        known = any(key == name or key.startswith(f"{name}.") for name in theirs)  # a section that is off is known too
        if output := re.fullmatch(r"outputs\.(.+)\.(type|include)", key):  # an output of the user's shows by its type
            return not known and (output[2] == "include" or value == output[1])
        return not known and (re.sub(r"(?<=^outputs)\.[^.]+|\.\d+(?=\.)", "", key), value) in defaults

    return {key: value for key, value in _flat(own).items() if not is_idle(key, value)}


def _flat(value: Any, key: str = "") -> dict[str, Any]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        return {key: value}
    return {
        name: inner for part, item in value.items() for name, inner in _flat(item, f"{key}.{part}".lstrip(".")).items()
    }


def _defaults(kind: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for inner in get_args(kind):
        yield from _defaults(inner, prefix)
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return
    for name, field in kind.model_fields.items():
        if not field.is_required():
            default = field.get_default(call_default_factory=True, validated_data={})
            if not isinstance(default, BaseModel):  # a section is no flat key; its fields are
                yield prefix + name, to_jsonable_python(default)
        yield from _defaults(field.annotation, f"{prefix}{name}.")
