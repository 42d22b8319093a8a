"""Daily counts as FHIR R4 Observations."""

import uuid
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

#: Neither LOINC nor SNOMED CT has a code for cough frequency, so Tussis has a system of its own.
SYSTEM = "urn:uuid:6f1d5c0e-8a55-4f6b-9d0b-3c7a4e2b91d4"
_HL7 = "http://terminology.hl7.org/CodeSystem"
_COMPONENTS = {
    "coughs": "{count}",
    "monitored_seconds": "s",
    "cough_seconds": "s",
    "bouts": "{count}",
    "day_coughs_per_hour": "/h",
    "night_coughs_per_hour": "/h",
}


def _concept(system: str, code: str, text: str) -> dict[str, Any]:
    return {"coding": [{"system": system, "code": code}], "text": text}


def _local(column: str) -> dict[str, Any]:
    return _concept(SYSTEM, column.replace("_", "-"), column.replace("_", " ").capitalize())


def _quantity(value: float, unit: str) -> dict[str, Any]:
    return {"value": value, "unit": unit, "system": "http://unitsofmeasure.org", "code": unit}


def entry(
    study_id: str, day: Mapping[str, Any], zone: tzinfo, device: str, method: str
) -> dict[str, Any]:
    """A Bundle's entry for one row of the daily table. Its identifier is the same every time.

    A participant's code means something only within the study, so that UUID is its system.
    """
    start = datetime.combine(date.fromisoformat(day["date"]), time(), zone)
    id = str(uuid.uuid5(uuid.UUID(study_id), f"{day['participant']}/{day['date']}"))
    resource = {
        "resourceType": "Observation",
        "id": id,
        "status": "final",
        "category": [_concept(f"{_HL7}/observation-category", "exam", "Exam")],
        "code": _local("coughs_per_hour"),
        "subject": {
            "type": "Patient",
            "identifier": {"system": f"urn:uuid:{study_id}", "value": day["participant"]},
        },
        "effectivePeriod": {
            "start": start.isoformat(),
            "end": (start + timedelta(days=1, seconds=-1)).isoformat(),  # FHIR's ends are inclusive
        },
        "method": {"text": f"{method} A measurement from sound, not a diagnosis."},
        "device": {"display": device},
        "component": [
            {"code": _local(column), "valueQuantity": _quantity(day[column], unit)}
            for column, unit in _COMPONENTS.items()
            if day[column] is not None
        ],
    }
    if day["coughs_per_hour"] is None:
        resource["dataAbsentReason"] = _concept(
            f"{_HL7}/data-absent-reason", "not-performed", "Not monitored"
        )
    else:
        resource["valueQuantity"] = _quantity(day["coughs_per_hour"], "/h")
    if day["warning"]:
        resource["note"] = [{"text": day["warning"]}]
    if day["simulated"]:
        resource["meta"] = {"security": [{"system": f"{_HL7}/v3-ActReason", "code": "HTEST"}]}
    return {"fullUrl": f"urn:uuid:{id}", "resource": resource}
