import json
import runpy
from datetime import date

import jsonschema
import pytest
import yaml
from helpers import ROOT

import wfreport
from wfreport.render.catalog import OPTIONS
from wfreport.spec.load import load_spec

BASE = """\
study: {id: 007, sponsor: Société}
data:
  adsl: adsl.csv
  adtr: adtr.csv
scans:
  where: PARAMCD = 'SDIAM'
ongoing:
  where: EOTSTT = 'ONGOING'
"""
BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{f'*{a}, ' * 9}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.fixture
def saved(study):
    path = study.write()

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_windows_saves_it(saved, encoding):
    study = load_spec(saved(BASE.replace("\n", "\r\n"), encoding)).spec.study
    assert (study.id, study.sponsor) == ("007", "Société")


@pytest.mark.parametrize(
    "written",
    [
        r"new data\adtr.csv",
        r"'.\New Data\ADTR.CSV'",
        r'"new data\adtr.csv"',
        r'".\new data\adtr.csv"',
        r'"new data\\adtr.csv"',
    ],
)
def test_windows_paths(study, saved, written):
    (study.folder / "new data").mkdir()
    (study.folder / "adtr.csv").rename(study.folder / "new data" / "adtr.csv")
    assert len(wfreport.analyze(saved(BASE.replace("adtr.csv", written))).subjects) == 6


def test_values_stay_as_typed(saved):
    spec = load_spec(
        saved(
            BASE + "by: ARM\nreference: No\ntotal: yes\ncutoff: 30jun2026\noutputs: {summary: {number: 14.10}}\ndmc:\n"
        ),
        kinds=OPTIONS,
    ).spec
    assert (spec.reference, spec.total, spec.cutoff, spec.outputs["summary"].number) == (
        "No",
        True,
        date(2026, 6, 30),
        "14.10",
    )
    assert spec.dmc is not None


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ("cutof: 2026-01-01", ["line 9", "Did you mean cutoff?"]),
        ("method:\n  filtre: no", ["line 10", "Did you mean filter?"]),
        ("controls:\n  - {label: a, source: b, barz: c}", ["line 10", "Did you mean bars?"]),
        ("outputs: [adjsted]", ["line 9", "Did you mean adjusted?"]),
        ("scans: {where: A = 1}", ["line 9", "duplicate key `scans`", "line 5"]),
        ("by: TRTSTD", ["line 9", "Did you mean TRTSDT?"]),
        ("population:\n  where: FASLF = 'Y'", ["line 10", "Did you mean FASFL?"]),
        ("population:\n  where: FASFL == 'Y'", ["line 10", "position 8", "write = in place of =="]),
        ("population:\n  where: FASFL != 'N'", ["position 7", "write ne"]),
        ("population:\n  where: where FASFL = 'Y'", ["position 7", "condition alone"]),
        ("population:\n  where: FASFL = 'Y';", ["position 12", "semicolon"]),
        ("population:\n  where: FASFL = Y", ["line 10", "the value 'Y'", "quotes"]),
        ("population: FASFL = 'Y'", ["line 9", "where, label"]),
        ("cutoff: 03/05/2026", ["line 9", "2026-06-30"]),
        ("cutoff: 2026-02-30", ["line 9", "not a full date"]),
        ("method: {draws: 1000000000}", ["line 9", "100000"]),
        ("method: {level: 95}", ["line 9", "less than 1"]),
        ("thresholds: [.nan]", ["line 9", "number"]),
        ("targets: [{at: -30, share: 35}]", ["line 9", "targets[1].share", "fraction"]),
        ("progression: {where: A = 1}", ["line 9", "data.adrs"]),
        ("dmc: {key: }", ["line 9", "dmc: {}"]),
        ("format_version: 2\nnew_key: 1", ["line 9", "Upgrade"]),
        ("by: [A", ["line 9"]),
        ("page:\n\tsize: a4", ["line 10", "tabs"]),
        ("by: !!python/object/apply:os.getcwd []", ["line 9", "tags"]),
        ("by: &self [*self]", ["limit"]),
        pytest.param("by: " + "[" * 3000, ["limit"], id="deep"),
        pytest.param(BOMB, ["limit"], id="aliases"),
        pytest.param("#" * 300_000, ["limit"], id="large"),
    ],
)
def test_a_mistake_exits_2_with_its_line_and_fix(saved, cli, added, words):
    done = cli("check", saved(BASE + added))
    assert done.status == 2 and all(word in done.text for word in words) and "Traceback" not in done.text, done.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "wfreport init"),
        (BASE.replace("adtr.csv", "adtx.csv"), "Did you mean adtr.csv"),
        (BASE[: BASE.index("ongoing")], "ongoing: this key is required"),
    ],
)
def test_what_is_missing_is_named(saved, text, words):
    with pytest.raises(wfreport.InputError, match=words):
        wfreport.analyze(saved(text))


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("run", "", "is a folder"),
        ("run", "adsl.xpt", "is a dataset"),
        ("run", "nothing.yaml", "wfreport init"),
        ("run", "cuts.yaml", "Give it to `wfreport batch`"),
        ("batch", "spec.yaml", "Give it to `wfreport run`"),
    ],
)
def test_the_wrong_kind_of_file_is_named(cli, tmp_path, command, name, words):
    done = cli(command, ROOT / "example_adam" / name, "--out", tmp_path / "out")
    assert done.status == 2 and words in done.text and not (tmp_path / "out").exists(), done.text


def outline(schema):
    """Keys, defaults, choices and bounds. The rest of a schema's form depends on pydantic's version."""
    facts = ("default", "enum", "minimum", "maximum", "description")
    return {
        (name, key): [key in part.get("required", ()), *map(field.get, facts)]
        for name, part in ({"": schema} | schema["$defs"]).items()
        for key, field in part["properties"].items()
    }


def test_the_shipped_schemas_are_the_models():
    for name, schema in runpy.run_path(str(ROOT / "specs/make_schemas.py"))["schemas"]().items():
        assert outline(json.loads((ROOT / "specs" / name).read_bytes())) == outline(schema), "run specs/make_schemas.py"


@pytest.mark.parametrize(
    "path", [*sorted(ROOT.glob("specs/*.yaml")), ROOT / "example_adam/spec.yaml"], ids=lambda path: path.name
)
def test_the_shipped_specs_fit_the_schema_and_run_without_a_warning(path, cli):
    values = json.loads(json.dumps(yaml.safe_load(path.read_bytes()), default=str))
    jsonschema.validate(values, json.loads((ROOT / "specs/spec.schema.json").read_bytes()))
    assert cli("check", path, "--strict").status == 0


@pytest.mark.parametrize(
    "written",
    ["2025/04/15", "2025/4/15", "2025.04.15", "2025-04-15T23:59:59", "2025-04-15 08:30", "2025-04-15T00:00:00Z",
     "15APR2025:23:59:59", "'15APR2025:00:00'dt", "2025/04/15 5:00 PM", "20250415"],
)  # fmt: skip
def test_a_cut_off_may_have_a_time_or_slashes(study, written):
    assert load_spec(study.write_spec(data={"adsl": "a", "adtr": "b"}), written).spec.cutoff == date(2025, 4, 15)
    assert load_spec(study.write_spec(cutoff=written)).spec.cutoff == date(2025, 4, 15)


def test_a_two_digit_year_after_the_cut_off_is_ambiguous(study):
    def load(literal, cutoff=None):
        return load_spec(study.write(population={"where": f"BRTHDT < {literal}"}), cutoff)

    for literal, cutoff in (("'01JAN59'd", None), ("'01JAN55:10:00'dt", "2026-06-30"), ('"1-jul-24"D', "2024-06-30")):
        with pytest.raises(wfreport.InputError, match=r"population\.where.*ambiguous.*four digits"):
            load(literal, cutoff)
    for literal in ("'01JAN1955'd", "'01JAN2055'd", "'01JAN65'd", "'30JUN24'd", "'01JAN55'"):
        assert literal in load(literal, "2024-06-30").spec.population.where
