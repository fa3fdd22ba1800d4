"""The output folder: whole or absent, reproducible, and verifiable."""

import errno
import os
import runpy
import subprocess
import sys

import pandas as pd
import pyreadstat
import pytest
from helpers import ROOT, day, manifest, snapshot
from hypothesis import given
from hypothesis import strategies as st

from wfreport.deliver import csv_files, package


def test_the_example_runs_with_the_readmes_two_commands(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    assert (
        cli("example", "study").status
        == cli("run", "study/spec.yaml", "--strict").status
        == cli("verify", "out").status
        == 0
    )
    assert cli("example", "study").status == 2


def test_the_example_data_are_what_the_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "example_adam/make_example.py"))["main"](tmp_path)
    for name in ("adsl.xpt", "adtr.xpt", "adrs.xpt"):
        pd.testing.assert_frame_equal(
            *(pyreadstat.read_xport(str(f / name))[0] for f in (tmp_path, ROOT / "example_adam"))
        )


def test_xpt_files_are_labelled_copies_of_the_csv_files(trial):
    out = trial.run()
    for path in out.glob("data/*.csv"):
        frame, meta = pyreadstat.read_xport(str(path.with_suffix(".xpt")))
        written = pd.read_csv(path)
        assert (
            list(frame) == list(written)
            and all(meta.column_labels)
            and path.with_suffix(".xpt").read_bytes()[20:27] == b"LIBRARY"
        )
        numbers = written.select_dtypes("number").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(frame[list(numbers)], numbers, check_dtype=False)


@given(st.text("=+-@' a", max_size=4))
def test_guarded_text_reads_back(text):
    guarded = csv_files._cell(text)
    assert csv_files.as_written(guarded) == text and not guarded.startswith(tuple("=+-@"))


def test_a_package_is_replaced_only_when_asked(study, cli):
    spec, before = study.folder / "spec.yaml", snapshot(study.run())
    study.write(outputs=["adjusted"])
    refused = cli("run", spec, "--out", study.out)
    assert refused.status == 2 and "--overwrite" in refused.text and snapshot(study.out) == before
    assert cli("run", spec, "--out", study.out, "--overwrite").status == 0 and len(list(study.out.glob("tlf/*"))) == 1


@pytest.mark.parametrize("name", ["notes.txt", "manifest.json", "open/notes.txt", "in a package"])
def test_other_peoples_files_are_never_removed(study, cli, name):
    if name == "in a package":
        study.run()
    (study.out / name).parent.mkdir(parents=True, exist_ok=True)
    (study.out / name).write_text('{"mine": true}')
    before = snapshot(study.out)
    assert cli("run", study.write(), "--out", study.out, "--overwrite").status == 2 and snapshot(study.out) == before


def test_a_failed_write_keeps_the_old_package(study, cli, monkeypatch):
    study.run()
    before = snapshot(study.folder)

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(package, "write_dataset", full)
    done = cli("run", study.folder / "spec.yaml", "--out", study.out, "--overwrite")
    assert done.status == 2 and "disk space" in done.text and snapshot(study.folder) == before


def test_a_bug_exits_3(study, cli, monkeypatch):
    monkeypatch.setattr(package, "pdf_bytes", None)
    assert cli("run", study.write(), "--out", study.out).status == 3 and not study.out.exists()


def test_cutoff_and_data_can_be_given_on_the_command_line(study, cli):
    spec, other = study.write(), study.folder / "q2"
    other.mkdir()
    for name in ("adsl.csv", "adtr.csv"):
        (study.folder / name).rename(other / name.upper())
    assert cli("run", spec, "--out", study.out, "--data", other, "--cutoff", day(90)).status == 0
    assert pd.read_csv(study.out / "data/subjects.csv")["CBTSC"].min() == -40
    assert manifest(study.out)["resolved_spec"]["cutoff"] == str(day(90))


def test_two_processes_write_the_same_bytes_on_any_console(trial):
    trial.adsl["TRT01P"] = trial.adsl["TRT01P"].replace({"Placebo": "Ομάδα"})
    spec = trial.write(reference="Ομάδα", formats=["pdf", "svg"])
    for number in "12":
        environment = os.environ | {
            "SOURCE_DATE_EPOCH": "1700000000",
            "PYTHONHASHSEED": number,
            "PYTHONIOENCODING": "cp1252",
        }
        for arguments in (["run", spec, "--out", trial.folder / number], ["check", spec]):
            subprocess.run(
                [sys.executable, "-m", "wfreport", *arguments], env=environment, check=True, capture_output=True
            )
    assert snapshot(trial.folder / "1") == snapshot(trial.folder / "2")
    assert manifest(trial.folder / "1")["created"].startswith("2023-11-14")


def test_help_does_not_import_pandas():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "wfreport", "--help"], capture_output=True, text=True, check=True
    )
    assert (
        "backtest" in done.stdout
        and "click" in done.stderr
        and "pandas" not in done.stderr
        and "numpy" not in done.stderr
    )
