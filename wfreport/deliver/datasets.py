"""The package's datasets, as CSV and as labelled SAS transport v5 files."""

import csv
import errno
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from wfreport import limits
from wfreport.deliver.csv_files import as_written, write_csv
from wfreport.errors import InputError
from wfreport.readers.sas import count_transport_rows
from wfreport.spec.dates import date9, sas_day

_DATASETS = {
    "subjects": "Best Change and Weight by Subject",
    "excluded": "Subjects Not in the Curves",
    "curves": "Waterfall Curves and Bands",
    "results": "Printed Statistics",
    "controls": "Bars of the Historical Controls",
    "bars": "Pooled Bars, without Subject Ids",
    "response": "Best Overall Response by Subject",
    "assessments": "Counted Response Assessments",
    "looks": "Back-Test Replicates",
}
_DATE_LABELS = {
    "ADT": "Date of the Best Scan", "STARTDT": "Start Date", "BORDT": "Date of BOR", "CBORDT": "Date of CBOR",
    "CONFDT": "Date on Which CBOR Was Confirmed", "PDDT": "Date of the First PD",
}  # fmt: skip
_TEXT_LABELS = _DATE_LABELS | {
    "BOR": "Best Overall Response", "CBOR": "Confirmed Best Overall Response", "STATE": "State of the Response",
    "STOPFL": "Ended, Progressed or New Therapy Flag", "WHY": "Reason for CBOR", "AVALC": "Overall Response",
    "SPONSOR": "Delivered Best Overall Response",
    "USUBJID": "Unique Subject Identifier", "GROUP": "Group", "ONGOFL": "Ongoing at the Cut-Off Flag",
    "OPENFL": "May Still Improve Flag", "CLOSED": "Why the Subject Cannot Improve",
    "AVISIT": "Visit of the Best Scan", "RESPONSE": "Best Overall Response", "REASON": "Reason for Exclusion",
    "VERSUS": "Comparator", "CURVE": "Curve", "STAT": "Statistic", "LEFTOVER": "Rests on the Leftover Mass Flag",
    "CUT": "Data Cut", "SUBSET": "Output with Subjects of Its Own",
}  # fmt: skip
_LABELS = _TEXT_LABELS | {
    "CBTSC": "Current Best Change from Baseline (%)", "BESTSCAN": "Scan Number of the Best Change",
    "NSCANS": "Number of Counted Scans", "PEVENT": "Probability that Best Change Is Final",
    "SRCROW": "ADTR Observation of the Best Scan", "ADY": "Study Day of the Best Scan",
    "PCHG": "Best Change from Baseline (%)", "UNADJ": "Unadjusted Share at or below PCHG",
    "UNADJLO": "Unadjusted Lower Confidence Limit", "UNADJHI": "Unadjusted Upper Confidence Limit",
    "ADJ": "Adjusted Share at or below PCHG", "CILO": "Lower Confidence Limit", "CIHI": "Upper Confidence Limit",
    "PILO": "Lower Prediction Limit", "PIHI": "Upper Prediction Limit", "AT": "Threshold, Scan or Period",
    "VALUE": "Value", "TARGET": "Target Share", "FBTSC": "Final Best Change from Baseline (%)",
    "FINAL": "Share at Full Follow-Up", "REP": "Replicate", "N": "Subjects", "SHARE": "Share at or below AT",
    "MEAN": "Mean Best Change (%)", "FMEAN": "Mean Best Change at Full Follow-Up (%)",
    "AREA": "Area to the Final Waterfall", "PRESP": "Probability of a Confirmed Response",
    "DAYS": "Days from the Start",
    "BORROW": "Observation of BOR", "CBORROW": "Observation of CBOR", "CONFROW": "Observation that Confirms CBOR",
    "PDROW": "Observation of the First PD",
}  # fmt: skip
_OWN_LABELS = {"assessments": {"ADT": "Date of the Assessment", "SRCROW": "Source Observation"}}
_MEMBERS = {"assessments": "ASSESS"}  # a v5 name has at most 8 characters
_TIMESTAMPS = (144, 160, 464, 480)  # where a v5 header holds its created and modified times


def write_dataset(folder: Path, name: str, frame: pd.DataFrame, created: datetime) -> None:
    write_csv(
        folder / f"{name}.csv", list(frame.columns), zip(*(frame[c].tolist() for c in frame.columns), strict=True)
    )
    path = folder / f"{name}.xpt"
    try:
        pyreadstat.write_xport(
            pd.DataFrame({column: _for_sas(column, frame[column]) for column in frame.columns}),
            str(path),
            file_label=_DATASETS[name],
            column_labels=[(_LABELS | _OWN_LABELS.get(name, {}))[column] for column in frame.columns],
            table_name=_MEMBERS.get(name, name.upper()),
            file_format_version=5,
            variable_format={column: "DATE9." for column in frame if column in _DATE_LABELS} or None,
        )
        whole = count_transport_rows(
            path, pyreadstat.read_xport(str(path), metadataonly=True, output_format="dict")[1]
        ) >= len(frame)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, InputError):
        whole = False
    if not whole:
        raise OSError(errno.ENOSPC, f"{path.name} could not be written whole")
    with path.open("r+b") as file:  # pyreadstat writes the clock's time, which no second run would repeat
        for offset in _TIMESTAMPS:
            file.seek(offset)
            file.write(f"{date9(created)[:5]}{created:%y:%H:%M:%S}".encode())


def _for_sas(name: str, column: pd.Series) -> pd.Series:
    if name in _DATE_LABELS:
        return pd.Series([sas_day(date.fromisoformat(day)) if day else np.nan for day in column], dtype=float)
    if name in _TEXT_LABELS:
        return pd.Series([text.encode()[: limits.LABEL_BYTES].decode(errors="ignore") for text in column], dtype=object)
    return pd.Series(column.to_numpy(dtype=float))


def read_rows(package: Path, name: str, *required: str) -> list[dict[str, Any]]:
    """A delivered CSV file, with its values exactly as they were before it was written."""
    path = package / "data" / f"{name}.csv"
    try:
        with path.open(encoding="utf-8", newline="") as file:
            reader = csv.reader(file)
            header = next(reader, [])
            if absent := set(required) - set(header):
                raise ValueError(f"no column {min(absent)}")
            numeric = set(_LABELS) - set(_TEXT_LABELS)
            return [
                {
                    c: float(cell or "nan") if c in numeric else as_written(cell)
                    for c, cell in zip(header, row, strict=True)
                }
                for row in reader
            ]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} is missing or damaged ({error}). Deliver the package again.") from None
