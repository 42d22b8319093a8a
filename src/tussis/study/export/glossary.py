"""The columns of each table, in order, and what they mean."""

from typing import Any

#: One row of a table, by the names of its columns.
Record = dict[str, Any]

_WHO = {"participant": "The participant's code."}
_COUNTS = {
    "monitored_seconds": "Time heard and fit to count. Flagged time is left out unless asked for.",
    "coughs": "Coughs in that time, after verdicts. Empty, not 0, where nothing was monitored.",
    "coughs_per_hour": "Coughs over monitored time.",
    "cough_seconds": "Seconds in which at least one cough starts.",
    "bouts": "Runs of coughs with no pause over the bout gap, counted where they start.",
    "sneezes": "Sneezes. Empty unless listened for, or if any of the hour or day is imported.",
    "throat_clearings": "Throat clearings. Empty as sneezes are.",
    "sniffles": "Sniffles, which are experimental. Empty as sneezes are.",
    "noisy_seconds": "Time flagged because the noise came too near the level of the coughs.",
    "clipped_seconds": "Time flagged because most of it was at full scale.",
    "dead_seconds": "Time flagged because there was no signal at all.",
    "flagged_coughs": "Coughs detected in flagged time.",
}
_SIMULATED = {"simulated": "True where the data is made up."}
_WARNING = {
    "warning": "In any of the participant's data, a change of model, threshold or device, a "
    "dispute, or a review of sketches. Also a setting that outranks the protocol in this export, "
    "a silent device in this hour or day, and an hour of a day that has only a total."
}
_IMPORTED = {"imported_seconds": "The part of the monitored time that another monitor counted."}
_VERIFIED = {"verified_seconds": "The part of the monitored time that a listener counted."}
_COUNTED_BY = {"counted_by": "detector (of any monitor), or listener if verified by ear, or both."}
_PERSONAL_MODEL = {
    "personal_model": "The participant's own, which takes a second look where real sound was kept."
}
_FALSE_ALARMS = {
    "false_alarms": "The protocol's, an hour. They are taken off, unless reviews measure them."
}
_WHOSE = {
    "someone_else": "Other people's coughs, by verdict or personal model. They are not in coughs.",
    "unsure_whose": "Those of the coughs that the personal model thinks could be someone else's.",
}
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
        "label": "The symptom or someone else, after verdicts. If rejected, the detector's.",
        "score": "The detector's score, 0 to 1.",
        "seconds": "How long it lasts.",
        "level": "Its loudest 50 ms, in dB of full scale. Empty where it was not measured.",
        "height": "How many dB that is above the background.",
        "counted": "Whether it is in the hourly and daily tables.",
        "verdict": "The deciding one, or else the first reviewer's: a label, or rejected.",
        "detected_as": "The detector's label.",
        "quality": "Of the time around it: good, noisy, clipped or dead.",
        "event": "Its identifier, for verdicts.",
        "recording": "Its recording's key.",
        "offset": "Seconds from the start of that recording.",
        "method": "The detector.",
        "model": "The start of the model file's SHA-256.",
        **_SIMULATED,
        "motion": "verified or unverified, where head motion was checked.",
        **_WARNING,
        "unsure_whose": "True where the personal model thinks that it could be someone else's.",
        "counted_by": "detector or listener. In a verified recording only the listener's count.",
        "patient_verdict": "rejected or someone else, from their phone. A reviewer's outranks it.",
        "source": "Who has the last word on it: detector, verdict or listener.",
        "left_out_as": "Why it is not counted: too faint, rejected, someone else, personal model, "
        "flagged time or unusable time, or else listener or import, if that outranks it.",
        **_PERSONAL_MODEL,
        "exported_verdict": "A copy of verdict, by which 'study verdicts' sees what you changed.",
    },
    "hourly": {
        **_WHO,
        "hour": "Its start, ISO 8601 with its offset. A day's imported total is in no hour.",
        **_COUNTS,
        **_SIMULATED,
        **_IMPORTED,
        **_WARNING,
        **_WHOSE,
        **_VERIFIED,
    },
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
        **_IMPORTED,
        **_WARNING,
        **_WHOSE,
        **_VERIFIED,
        "awake_coughs_per_hour": "In the part of this calendar day that the diary has as awake.",
        "asleep_coughs_per_hour": "Likewise, from going to bed to getting up.",
        "awake_monitored_seconds": "The time that the first is over.",
        "asleep_monitored_seconds": "And the second.",
    },
    "sessions": {
        **_WHO,
        "date": "The day that a session began, or if that was in the small hours, the day before.",
        "first_hour": "The start of its first hour, ISO 8601. Empty for an imported day.",
        "end": "The end of its last hour.",
        **{name: _COUNTS[name] for name in list(_COUNTS)[:8]},
        "study_day": "Days since treatment started, or else since the first recording.",
        "in_trend": "Whether it counts in the trend. The protocol's least hours can bar it.",
        "group": "The participant's group.",
        **_SIMULATED,
        **_IMPORTED,
        **_WARNING,
        **_VERIFIED,
        "left_out_as": "silent, different hours or not admitted, if the trend leaves it out so.",
        "counts_less_as": "unusual, or unknown hours, if it counts for less in the trend so.",
        "adjusted_per_hour": "The endpoint in the baseline's hours, less any false alarms.",
        "course_per_hour": "The line of the plot: the underlying rate, or within the baseline that "
        "one mean.",
    },
    "trends": {
        **_WHO,
        "group": "The participant's group.",
        "timezone": "Their IANA time zone.",
        "treatment_start": "The day that their treatment started.",
        "baseline_per_hour": "The geometric mean of the baseline's sessions, as in every table.",
        "recent_per_hour": "The underlying rate at the last session, in the baseline's hours.",
        "recent_day": "That session's study day.",
        "change_percent": "From baseline to recent. Negative is a fall.",
        "change_low": "The lower end of its 95% interval.",
        "change_high": "The upper end.",
        "responder": "Whether the estimated fall, to a tenth of a percent, is 30% or more.",
        "alert": "The one that stands: not falling, rising, or empty.",
        "not_enough_data": "Why there is no estimate, where there is none.",
        **_SIMULATED,
        "alert_since": "The day on which the alert that stands was raised.",
        "last_data": "The last day with usable time. The estimate is of `recent_day`.",
        "endpoint": "What the rates count, as the protocol names it. They are of that an hour.",
        "baseline_late_by": "Days of treatment before the baseline, if none was recorded in time.",
        "too_few": "Whether a rise, or a lack of a fall, could be false alarms alone.",
        **_WARNING,
        **_COUNTED_BY,
        "baseline": "before treatment, day of the dose, late, or first days.",
        "beyond_wandering": "Whether the change is beyond how far most people's untreated cough "
        "wanders. The status allows only for this person's own wandering.",
        "wandering_low": "As change_low, allowing for that wandering.",
        "wandering_high": "As change_high, likewise.",
        "unusual_days": "How many single days count for little, as unusual.",
        "silent_since": "The start of a sudden silence that has not ended. Check the device.",
        "corrected": "Whether both rates are corrected by a random sample of reviews.",
        "status": "As the overview shows it today.",
        "chance_of_fall": (
            "The probability that the underlying rate is now under the baseline. The status also "
            "allows for wandering, and so is less sure."
        ),
        "lowest_per_hour": "Where the cough fell and has risen again: how low it was.",
        "lowest_day": "And the study day on which it was lowest.",
        "ended": "The day on which they finished or withdrew.",
        "remarks": "Whatever makes the status or the estimate less than it seems.",
        "last_status": "If they have ended or stopped sending: their status until then.",
        **_FALSE_ALARMS,
        "treatment_time": "The clock time of the first dose, if it was given.",
    },
    "alerts": {
        **_WHO,
        "alert": "not falling, or rising.",
        "state": "standing, cleared, or withdrawn: acknowledged, but no longer raised.",
        "raised": "The date of the session that raised it.",
        "cleared": "The date of the one that cleared it.",
        "earlier_per_hour": "The rate that it was judged against, as that was known on the day.",
        "per_hour": "The rate that raised it.",
        **_SIMULATED,
        **_WARNING,
        "acknowledged_by": "Who acknowledged it last.",
        "acknowledged_at": "When, ISO 8601.",
        "note": "What they noted.",
        "revised": "Their alerts by one of the last three former protocols, if those would differ.",
        "earlier_notes": "Who acknowledged it before that, and what they noted.",
        "is_relapse": "Whether it is a rise after a fall, which the pages call Risen again.",
    },
    "visits": {
        **_WHO,
        "group": "The participant's group.",
        "visit_day": "In days from the first dose, or in a crossover from that of the period.",
        "per_hour": "The geometric mean of the visit's sessions, in like hours. It is analysed.",
        "baseline_per_hour": "Likewise, for the baseline's sessions, as in every table.",
        "status": (
            "attended, missed, not yet due, ended (they had left), no baseline, late baseline "
            "(it is after the first dose), in baseline, different hours, silent, or not admitted "
            "(it was recorded, but not for the protocol's endpoint or its least hours)."
        ),
        "change_percent": "From baseline to this visit. Negative is a fall.",
        **{
            f"responder_{n}": f"Whether change_percent is a fall of {n}% or more."
            for n in (30, 50, 70)
        },
        "sessions": "How many nights or days the visit has.",
        "monitored_hours": "Their usable time.",
        "count": "Their plain count of the endpoint.",
        "period": "Counted from 1.",
        "treatment": "That of the period, in a crossover.",
        "endpoint": "What the rates count.",
        **_SIMULATED,
        "warning": f"{_WARNING['warning']} Also what the comparison says of this visit, as of a "
        "total for part of a day, or a rate that is a floor.",
        "baseline": "Its kind, as in trends. Groups are compared in people of one kind.",
        **_FALSE_ALARMS,
        "scaled": "Whether its rate is scaled by over 10% for being at other hours.",
    },
    "diary": {
        **_WHO,
        "date": "The day, and the night that begins on it.",
        "went_to_bed": "A clock time. One before noon is on the next day.",
        "got_up": "The clock time that ends that night.",
        "severity": "From 0 to 100.",
        "note": "As it was written.",
    },
    "comparison": {
        "visit_day": "The visit, in days from the start of treatment.",
        "group": "The group, or in a crossover the treatment.",
        "control": "The group that it is compared with.",
        "participants": "Those of the group with a baseline and this visit, in like hours.",
        "control_participants": "Likewise for the control.",
        "geometric_mean": "Of the group's rates an hour at the visit, not adjusted.",
        "control_geometric_mean": "Likewise for the control.",
        "ratio": "The group's geometric mean over the control's, adjusted for baseline.",
        "ratio_low": "The lower end of its 95% interval.",
        "ratio_high": "The upper end.",
        "p_value": "Two-sided, with no allowance for several visits or groups.",
        "endpoint": "What the rates count.",
        **_SIMULATED,
        "warning": "Who is left out and why, and whatever else could tilt the comparison.",
        "model": "repeated measures, each visit alone, or crossover.",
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
        "device": "The microphone, or the file's form and maker's tags.",
        **_WARNING,
        **_COUNTED_BY,
        "locked": "Whether it has a lock of its own. The whole study may have one too.",
        "coughs": "Those that count from it. Empty where none of its time does.",
        "monitored_seconds": "The part of its time that counts from it.",
        "source": "detector, with any verdicts, or listener, or import if that takes all its time.",
        "disputed_stretches": "Those on which listeners differ, and which nobody has settled. It "
        "is 0 where an import or other recordings take all of its time.",
        "channel": "That of the count which stands. Empty for a mix, or if release 1.0 counted it.",
        **_PERSONAL_MODEL,
        "disputed_events": "Those on which reviewers differ, and which nobody has settled, "
        "where no listener, import or other recording outranks them.",
        "listeners": "If it is verified, those whose word stands on any stretch of it. Empty "
        "where an import or other recordings take all of its time.",
        "reviewers": "Those whose verdicts decide any of its events, where nothing outranks them.",
    },
    "labels": {
        **_WHO,
        "file": "The recording's name. This table is what 'tussis evaluate --labels' reads.",
        "start": "Seconds from the start of the recording.",
        "end": "Likewise.",
        "label": "The deciding verdict, or else the first reviewer's: a symptom, or rejected.",
        "reviewer": "Who gave it.",
        "reviewed_at": "When, ISO 8601.",
        "random_sample": "Whether the event was drawn at random.",
        "second_label": "A second reviewer's verdict.",
        "second_reviewer": "Who gave that.",
        "event": "The event's identifier.",
        **_SIMULATED,
        "sound": "What was kept to listen to: clip, screened or sketch.",
        "deciding": "Whether the verdict settled a disagreement.",
        "first_label": "The first reviewer's verdict, where there is a second.",
        "first_reviewer": "Who gave that.",
    },
    "accuracy": {
        "measure": "What is estimated. docs/verifying.md defines each.",
        "value": "The estimate, for the recordings of which some was verified by ear.",
        "low": "The lower end of its 95% interval, where it has one.",
        "high": "The upper end.",
        "participants": "How many people those recordings are of.",
        "recordings": "How many there are.",
        "monitored_hours": "Their time, flagged or not, less any that listeners found unusable.",
        "minutes_heard": "The part of that which was heard.",
        "model": "The models that were measured.",
        "warning": "Says so if the figures describe an earlier count, or rest on disputed marks.",
    },
    "superseded": {
        **_WHO,
        "time": "The onset of a detection from before a recount, ISO 8601.",
        "label": "The detector's label.",
        "score": "Its score.",
        "event": "Its identifier.",
        "recording": "Its recording's key.",
        "offset": "Seconds from the start of that recording.",
        "method": "The detector.",
        "model": "The start of the model file's SHA-256.",
        "recounted_at": "When the recording was counted again, ISO 8601.",
        **_SIMULATED,
    },
}
