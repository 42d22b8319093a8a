"""The columns of each table, in order, and what they mean."""

_WHO = {"participant": "The participant's code."}
_COUNTS = {
    "monitored_seconds": "Time heard and fit to count. Flagged time is left out unless asked for.",
    "coughs": "Coughs in that time, after verdicts. Empty, not 0, where nothing was monitored.",
    "coughs_per_hour": "Coughs over monitored time.",
    "cough_seconds": "Seconds in which at least one cough starts.",
    "bouts": "Runs of coughs with no pause over the bout gap, counted where they start.",
    "sneezes": "Sneezes. Empty where they were not listened for.",
    "throat_clearings": "Throat clearings. Empty where they were not listened for.",
    "sniffles": "Sniffles, which are experimental. Empty where they were not listened for.",
    "noisy_seconds": "Time flagged because the noise came too near the level of the coughs.",
    "clipped_seconds": "Time flagged because most of it was at full scale.",
    "dead_seconds": "Time flagged because there was no signal at all.",
    "flagged_coughs": "Coughs detected in flagged time.",
}
_SIMULATED = {"simulated": "True where the data is made up."}
_PARTS = {
    f"{part}_{name}": f"As {name}, {when}."
    for part, when in (
        ("day", "outside the night"),
        ("night", "at night (22:00 to 06:00 unless set)"),
    )
    for name in list(_COUNTS)[:8]
}

GLOSSARY: dict[str, dict[str, str]] = {
    "events": {
        **_WHO,
        "time": "The onset, ISO 8601 in the participant's time with its offset.",
        "label": "The symptom, after verdicts. For what was rejected, the detector's.",
        "score": "The detector's score, 0 to 1.",
        "seconds": "How long it lasts.",
        "level": "Its loudest 50 ms, in dB of full scale. Empty where it was not measured.",
        "height": "How many dB that is above the background.",
        "counted": "Whether it is in the hourly and daily tables.",
        "verdict": "The first reviewer's: a label, or rejected.",
        "detected_as": "The detector's label.",
        "quality": "Of the time around it: good, noisy, clipped or dead.",
        "event": "Its identifier, for verdicts.",
        "recording": "Its recording's key.",
        "offset": "Seconds from the start of that recording.",
        "method": "The detector.",
        "model": "The start of the model file's SHA-256.",
        **_SIMULATED,
        "motion": "verified or unverified, where head motion was checked.",
    },
    "hourly": {**_WHO, "hour": "Its start, ISO 8601 with its offset.", **_COUNTS, **_SIMULATED},
    "daily": {
        **_WHO,
        "date": "The calendar day in the participant's time. It may have 23 or 25 hours.",
        **_COUNTS,
        **_PARTS,
        "corrected_per_hour": "Coughs an hour, as a random sample of reviews corrects them.",
        "corrected_low": "The lower end of its 95% interval.",
        "corrected_high": "The upper end.",
        "study_day": "Days since treatment started, or else since the first recording.",
        "group": "The participant's group.",
        **_SIMULATED,
    },
    "trends": {
        **_WHO,
        "group": "The participant's group.",
        "timezone": "Their IANA time zone.",
        "treatment_start": "The day that their treatment started.",
        "baseline_per_hour": "The underlying rate at baseline.",
        "recent_per_hour": "The underlying rate over the last days recorded.",
        "recent_day": "The last of those, as a study day.",
        "change_percent": "From baseline to recent. Negative is a fall.",
        "change_low": "The lower end of its 95% interval.",
        "change_high": "The upper end.",
        "responder": "Whether the estimated fall is 30% or more.",
        "alert": "not falling, rising, or empty.",
        "not_enough_data": "Why there is no estimate, where there is none.",
        **_SIMULATED,
    },
    "recordings": {
        **_WHO,
        "recording": "Its key: the start of the file's SHA-256.",
        "name": "The file's name, or the microphone's.",
        "start": "ISO 8601 with its offset.",
        "start_source": "Where the start came from, such as the manifest or a correction.",
        "method": "The detector.",
        "model": "The start of the model file's SHA-256.",
        "version": "Of Tussis.",
        "thresholds": "The lowest score that counts, by symptom, as JSON.",
        **_SIMULATED,
    },
    "labels": {
        **_WHO,
        "file": "The recording's name. This table is what 'tussis evaluate --labels' reads.",
        "start": "Seconds from the start of the recording.",
        "end": "Likewise.",
        "label": "The first reviewer's verdict: a symptom, or rejected.",
        "reviewer": "Who gave it.",
        "reviewed_at": "When, ISO 8601.",
        "random_sample": "Whether the event was drawn at random.",
        "second_label": "A second reviewer's verdict.",
        "second_reviewer": "Who gave that.",
        "event": "The event's identifier.",
        **_SIMULATED,
    },
}
