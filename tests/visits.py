"""Studies that are told by their visit responses."""

from helpers import Study, day


def visit_study(folder, courses, ended=()):
    """A course is such as "SD PR:70 PR": responses 42 days apart, unless the days from the start are given."""
    study = Study(folder, {subject: [-10] for subject in courses}, set(courses) - set(ended))
    rows = []
    for subject, course in courses.items():
        days = 0
        for response, _, given in (word.partition(":") for word in course.split()):
            days = int(given) if given else days + 42
            rows.append((subject, "OVR", day(days), response.replace("_", " ")))
    study.add_responses(*rows)
    study.spec |= {"response": {"visits": "PARAMCD = 'OVR'"}, "method": {"draws": 200}}
    return study


def of(analysis, name):
    return dict(zip(analysis.response["USUBJID"], analysis.response[name], strict=True))
