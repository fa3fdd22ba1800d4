"""Write the JSON Schemas from the models: `python specs/make_schemas.py`."""

import json
from pathlib import Path
from typing import Any

from wfreport.spec.model import OUTPUT_NAMES, Batch, Spec


def schemas() -> dict[str, dict[str, Any]]:
    """pydantic describes the values after conversion, so the short forms that a spec may use are added."""
    spec = Spec.model_json_schema()
    keys, output = spec["properties"], spec["$defs"]["Output"]["properties"]
    for listed in (keys["by"], keys["formats"], output["title"], output["footnotes"]):
        listed["anyOf"] = [listed["items"], {"type": listed.pop("type"), "items": listed.pop("items")}]
    keys["outputs"]["additionalProperties"] = {"anyOf": [{"type": "boolean"}, keys["outputs"]["additionalProperties"]]}
    keys["outputs"] |= {"type": ["object", "array"], "items": {"enum": list(OUTPUT_NAMES)}}
    keys["ongoing"] = {"anyOf": [keys["ongoing"], {"const": "none"}]}
    # Typed YAML readers see numbers where wfreport reads text.
    for text in (output["number"], keys["reference"]):
        text["anyOf"].append({"type": "number"})
    spec["$defs"]["Study"]["properties"]["id"]["type"] = ["string", "number"]
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {"spec.schema.json": dialect | spec, "batch.schema.json": dialect | Batch.model_json_schema()}


if __name__ == "__main__":
    for name, schema in schemas().items():
        Path(__file__).with_name(name).write_bytes(json.dumps(schema, indent=2).encode() + b"\n")
