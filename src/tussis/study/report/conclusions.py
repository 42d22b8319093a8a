"""What is concluded of one participant, and how that changes as it becomes old news."""

from dataclasses import dataclass, replace
from datetime import date

from tussis.basics.language import day_name, tr
from tussis.measures.hours import from_ms
from tussis.measures.trend import Finding
from tussis.study.participant import Participant

#: The tones, in the order in which they need attention.
ATTENTION = ("alert", "silent", "neutral", "unknown", "good", "ended")


@dataclass(frozen=True)
class Conclusion:
    tone: str
    status: str
    headline: str
    detail: str
    #: What the data showed, however old it is.
    finding: Finding = "not enough data"
    #: For someone who has stopped sending, their status then.
    last_status: str | None = None
    #: Whether an alert stands that nobody has acknowledged.
    has_unseen_alert: bool = False
    #: What must be read beside the status, even in a list. The detail has it too.
    remarks: str = ""
    has_urgent_remark: bool = False

    def on(
        self, today: date, person: Participant, last_data: date | None, silent_after: int
    ) -> "Conclusion":
        """Old news is not passed off as the state of things. An alert stays an alert.

        So does a silent device. Both end when the person does, but an alert that nobody has seen
        waits to be acknowledged until it is old news too. So does any alert or urgent remark in
        someone who has gone on sending data.
        """
        if person.ended and person.has_ended(today):
            headline = tr("Finished or withdrew on {date}", date=day_name(person.ended))
            days_ago = (today - max(person.ended, last_data or date.min)).days
            is_worrying = self.has_urgent_remark or self.tone == "alert"
            is_back = is_worrying and person.has_data_past_end(last_data)
            if (self.has_unseen_alert or is_back) and days_ago <= silent_after:
                return self._with_remark(f"{headline}. {self._why_not_ended(is_back)}")
            if last_data is None:
                return Conclusion("ended", tr("Ended"), headline, f"{tr('Nothing has been sent')}.")
            return self._as_old_news("ended", tr("Ended"), headline)
        since = silent_since(person, last_data)
        if since is None or (today - since).days <= silent_after:
            return self
        if last_data is None:
            never = tr("Nothing has been sent")
            detail = tr(
                "Data has been awaited since {date}. Check the device.", date=day_name(since)
            )
            return Conclusion("silent", never, never, detail)
        silence = tr("No data since {date}", date=day_name(last_data))
        if self.tone in ("alert", "silent"):
            awaited = replace(self, detail=f"{self.detail} {silence}.")
        else:
            awaited = self._as_old_news("silent", tr("Stopped sending"), silence)
        if not person.ended:
            return awaited
        until = tr(
            "They are awaited until their last day, {date}, which is still to come.",
            date=day_name(person.ended),
        )
        return awaited._with_remark(until)

    def _with_remark(self, text: str) -> "Conclusion":
        return replace(
            self, detail=f"{self.detail} {text}", remarks=f"{self.remarks} {text}".strip()
        )

    def _why_not_ended(self, is_back: bool) -> str:
        if not is_back:
            return tr("They are listed as ended once the alert is acknowledged.")
        if self.tone == "alert":
            return tr(
                "They are not listed as ended, since an alert stands and data has come since."
            )
        return tr("They are not listed as ended, since later data needs a look.")

    def _as_old_news(self, tone: str, status: str, headline: str) -> "Conclusion":
        then = tr("As of their last data: {headline}.", headline=self.headline)
        detail = f"{then} {self.detail}"
        return replace(
            self,
            tone=tone,
            status=status,
            headline=headline,
            detail=detail,
            last_status=self.status,
        )


def silent_since(person: Participant, last_data: date | None) -> date | None:
    """Their last data. With none, the start of their treatment, or else the day they were added."""
    added = from_ms(person.added_ms, person.zone).date() if person.added_ms else None
    return last_data or person.treatment_start or added
