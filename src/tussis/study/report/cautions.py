"""What must be said beside a comparison of groups: who is left out, and what could tilt it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from tussis.basics.language import mark, number, tr
from tussis.measures.baseline import Kind
from tussis.measures.silence import SILENT
from tussis.measures.trials import LEAST_PEOPLE
from tussis.measures.visits import AtVisit
from tussis.study.analysis.comparison import Comparison, Exclusion
from tussis.study.report.figures import amount

_MOST_NAMED = 8  # people, in one list
_KINDS: dict[Kind, str] = {
    "before treatment": mark("a baseline before treatment"),
    "day of the dose": mark("a baseline that begins on the day of the first dose"),
    "late": mark("a baseline that begins after the first dose"),
    "first days": mark("no treatment date, and so their first days as baseline"),
}
_LACKS: dict[Exclusion, str] = {
    "no baseline": mark("no baseline"),
    "no visit": mark("no recording that can be used at any visit"),
}
_SILENT = mark(
    "A visit is left out for a silent device, though the cough may truly have stopped: {people}."
)
_OTHER_HOURS = mark("A visit is left out for being at other hours: {people}.")
_NOT_ADMITTED = mark(
    "A visit was recorded, and is left out by the protocol's endpoint or least hours: {people}."
)
_SCALED = mark(
    "A visit is at other hours than its baseline, and is scaled to them by over 10%, which is less "
    "sure than keeping to the same hours: {people}."
)
_FROM_NOTHING = mark(
    "A baseline has almost no coughs beside a visit, as if the device was not working, and it is "
    "counted, though not in the group's line: {people}. One such person can change a ratio greatly."
)
_NEVER_HEARD = mark(
    "No cough was heard at baseline or at a visit, as if the device was not working, and it is "
    "counted as no change: {people}."
)
_PARTIAL = mark(
    "Totals for part of a day are at unknown hours: {people}. They can tilt changes from baseline "
    "and responders, and a ratio if one group has more of them. Import visits by the hour."
)
_AT_FLOOR = mark(
    "A visit has almost no coughs, so its rate is a floor, and the true one may be lower: "
    "{people}. The floor of a short visit is higher, which can tilt a ratio if one group wore its "
    "monitors for less time."
)
_STILL_OPEN = mark("A visit's window is still open, so its figures can yet change: {people}.")
_OF_VISITS: dict[str, Callable[[AtVisit], bool]] = {
    _SILENT: lambda visit: visit.status == "silent",
    _OTHER_HOURS: lambda visit: visit.status == "different hours",
    _NOT_ADMITTED: lambda visit: visit.status == "not admitted",
    _STILL_OPEN: lambda visit: visit.status == "attended" and visit.is_open,
    _SCALED: lambda visit: visit.status == "attended" and visit.is_scaled,
    _PARTIAL: lambda visit: visit.status == "attended" and visit.has_unknown_hours,
    _AT_FLOOR: lambda visit: visit.status == "attended" and visit.is_at_floor,
    _FROM_NOTHING: lambda visit: visit.status == "attended" and SILENT * (visit.ratio or 0) > 1,
    _NEVER_HEARD: lambda visit: visit.status == "attended" and visit.has_no_cough_at_either_end,
}


def obstacle_to(comparison: Comparison) -> str | None:
    """Why groups that there are cannot be compared."""
    if len(comparison.groups) < 2 or comparison.ratios:
        return None
    if comparison.unknown_control:
        return tr("The groups are not compared: {cause}.", cause=comparison.unknown_control)
    if comparison.too_quiet and not comparison.has_unlike_baselines:
        return _on_quiet_visits(comparison)
    statuses = {visit.status for _, visit in comparison.visits}
    if "not admitted" in statuses and "attended" not in statuses:
        return tr("Check the protocol's endpoint and its least hours.")
    if comparison.is_crossover:
        return tr(
            "A crossover needs at least two people who have the same visit and an untreated "
            "baseline under the control, {control}, and under another treatment, and not all in "
            "the same order.",
            control=comparison.control,
        )
    if comparison.has_unlike_baselines and comparison.has_people_to_compare:
        baselines = (
            tr("{count} of {group} with {kind}", count=count, group=group, kind=tr(_KINDS[kind]))
            for kind, people in comparison.measured_by_kind.items()
            for group, count in sorted(people.items())
        )
        return tr(
            "The groups are not compared, because their baselines follow different rules: "
            "{baselines}. Give everyone, controls too, the date of their first dose or of "
            "joining the trial, and a recording before it. The control is taken to be {control}; "
            "the protocol can name another.",
            control=comparison.control,
            baselines="; ".join(baselines),
        )
    is_any_late = any(visit.status == "late baseline" for _, visit in comparison.visits)
    if is_any_late and comparison.has_people_to_compare:
        return tr(
            "The groups are not compared, because too few people have a baseline from before "
            "their first dose. It must lie within the protocol's baseline window, be at the hours "
            "of the visits, and come before the time of the dose, if that is given."
        )
    return tr(
        "A comparison needs two people in the control, {control}, and two in another group, who "
        "have a baseline and a recording at the same visit. The protocol sets the "
        "visits and the control.",
        control=comparison.control,
    )


def warnings_on(comparison: Comparison) -> list[str]:
    said: list[str] = []
    if comparison.ratios:
        said += _on_unequal_baselines(comparison)
        said.append(" ".join(_on_those_left_out(comparison)))
        said += _on_dropouts(comparison)
        said += _on_single_periods(comparison)
        said += _on_missing_ratios(comparison)
        if comparison.too_quiet:
            said.append(_on_quiet_visits(comparison))
    else:
        said += _on_late_starters(comparison)
    if len(comparison.groups) > 1:
        said += _on_visits(comparison)
        said += _on_people(comparison)
    said += _on_empty_visits(comparison)
    said += _on_mixed_designs(comparison)
    said += _on_counts(comparison)
    return list(filter(None, said))


def warning_on_visit(visit: AtVisit, code: str) -> str | None:
    """What a comparison would say of it, for its own row."""
    said = (tr(sentence, people=code) for sentence, holds in _OF_VISITS.items() if holds(visit))
    return " ".join(said) or None


def counted_and_named(codes: Collection[str]) -> str:
    return f"{len(codes)} ({_named(codes)})"


def _named(codes: Collection[str]) -> str:
    more = ["\N{HORIZONTAL ELLIPSIS}"] if len(codes) > _MOST_NAMED else []
    return ", ".join([*sorted(codes)[:_MOST_NAMED], *more])


def _on_unequal_baselines(comparison: Comparison) -> Iterator[str]:
    if means := comparison.unequal_baselines:
        yield tr(
            "The groups' baselines differ by more than chance usually gives: {rates} an hour. "
            "If the groups wore their monitors at different hours, or were not randomised, the "
            "ratios can show an effect where there is none. Compare each group's change from its "
            "own baseline.",
            rates="; ".join(f"{group} {amount(rate)}" for group, rate in means.items()),
        )


def _on_those_left_out(comparison: Comparison) -> Iterator[str]:
    """Everyone who is due and compared at no visit is here, so that the numbers add up."""
    codes_by_reason, ungrouped = defaultdict(list), []
    for entrant in comparison.entrants:
        exclusion, code = comparison.exclusion_of(entrant), entrant.person.code
        if exclusion == "no group":
            ungrouped.append(code)
        elif exclusion:
            reason = _LACKS.get(exclusion) or _KINDS[entrant.baseline_kind or "late"]
            codes_by_reason["/".join(sorted(comparison.groups_of(entrant))), reason].append(code)
    if codes_by_reason:
        if comparison.baseline_kind:
            kind = tr(_KINDS[comparison.baseline_kind])
            yield tr("Only people with {kind} are compared.", kind=kind)
        each = (
            tr("{count} of {group} with {kind}", count=len(codes), group=group, kind=tr(reason))
            + f" ({_named(codes)})"
            for (group, reason), codes in sorted(codes_by_reason.items())
        )
        yield tr("Left out: {people}.", people="; ".join(each))
        if {_KINDS["late"], _KINDS["day of the dose"]} & {reason for _, reason in codes_by_reason}:
            yield tr(
                "An earlier recording is no baseline if it is at other hours than the visits, or "
                "outside the protocol's window."
            )
    if ungrouped:
        count = counted_and_named(ungrouped)
        yield tr("Left out for having no group: {count}.", count=count)


def _on_late_starters(comparison: Comparison) -> Iterator[str]:
    """Where no groups are compared, they are in a line, and yet at no visit."""
    late = [
        entrant.person.code
        for entrant in comparison.entrants
        if comparison.is_in_line(entrant, entrant.baseline_kind)
        if entrant.baseline_kind == "late"
        or any(visit.status == "late baseline" for visit in entrant.visits)
    ]
    if late:
        yield tr(
            "The baseline begins after the first dose in: {count}. That hides any earlier fall, so "
            "they are not among the responders at any visit. Each joins any line at their own "
            "baseline, which draws it towards no change.",
            count=counted_and_named(late),
        )


def _by_group(people: Iterable[tuple[str, str]]) -> str:
    """`people` are each a group and a code."""
    codes_by_group = defaultdict(list)
    for group, code in sorted(set(people)):
        codes_by_group[group].append(code)
    return ", ".join(
        tr("{count} of {group}", count=len(codes), group=group) + f" ({_named(codes)})"
        for group, codes in codes_by_group.items()
    )


def _on_dropouts(comparison: Comparison) -> Iterator[str]:
    """Those who are compared, and were not measured at the last visit that they were due at.

    In a crossover, each is named under the treatment on which they were last measured.
    """
    held = {cell.visit_day for cell in comparison.attendance()}
    dropouts = []
    for entrant in comparison.entrants:
        due = [at for at in entrant.visits if at.visit_day in held and at.status != "not yet due"]
        is_compared = comparison.exclusion_of(entrant) is None
        attended = [at for at in due if at.status == "attended"]
        if is_compared and attended and due[-1].status in ("missed", "ended"):
            group = comparison.group_of(entrant.person, attended[-1])
            dropouts.append((group, entrant.person.code))
    if people := _by_group((group, code) for group, code in dropouts if group):
        yield tr(
            "Measured at first, and not at their latest visit: {people}. If they left for how "
            "their cough went, later ratios are tilted, and can differ from the lines.",
            people=people,
        )
        if comparison.is_crossover:
            yield tr("Each of them is named under the treatment on which they were last measured.")


def _on_single_periods(comparison: Comparison) -> Iterator[str]:
    """In a crossover, everyone is compared with themselves."""
    if not comparison.is_crossover:
        return
    codes_by_day = defaultdict(list)
    for entrant in comparison.entrants:
        periods = Counter(at.visit_day for at in entrant.visits if at.status == "attended")
        for day in (day for day, count in periods.items() if count == 1):
            codes_by_day[day].append(entrant.person.code)
    if codes_by_day:
        each = (
            tr("Day {day}", day=day) + f" ({_named(codes)})"
            for day, codes in sorted(codes_by_day.items())
        )
        yield tr(
            "Left out of a ratio, for having that visit and its baseline in only one period: "
            "{people}.",
            people=", ".join(each),
        )


def _on_empty_visits(comparison: Comparison) -> Iterator[str]:
    """They have no row of responders or ratios. The protocol may have the wrong days."""
    held = {visit.visit_day for _, visit in comparison.visits if visit.status == "attended"}
    lacking = "missed", "not admitted", "different hours", "silent"
    missed = {visit.visit_day for _, visit in comparison.visits if visit.status in lacking}
    if (held or len(comparison.groups) > 1) and (empty := sorted(missed - held)):
        yield tr(
            "Nobody has a result that can be compared at these visits, though they were due: "
            "{visits}. The protocol sets their days.",
            visits=", ".join(tr("Day {day}", day=day) for day in empty),
        )


def _on_mixed_designs(comparison: Comparison) -> Iterator[str]:
    """One person's periods make the whole study a crossover."""
    in_periods = {person.code for person, visit in comparison.visits if visit.treatment}
    grouped = {person.code for person, _ in comparison.visits if person.group_name}
    if in_periods and grouped - in_periods:
        yield tr(
            "The study is taken as a crossover, because some have periods of treatment: {people}. "
            "So the participants' groups are not used, and those with no periods count as having "
            "no group. To compare parallel groups, remove the file of periods.",
            people=_named(in_periods),
        )


def _on_missing_ratios(comparison: Comparison) -> Iterator[str]:
    compared = {(ratio.visit_day, ratio.group) for ratio in comparison.ratios}
    missing = [
        (cell.visit_day, cell.group)
        for cell in comparison.attendance()
        if cell.group in comparison.groups - {comparison.control}
        if (cell.visit_day, cell.group) not in compared | comparison.too_quiet
    ]
    if missing:
        yield tr(
            "In the group or in the control, too few people can be compared for a ratio: {visits}.",
            visits=_listed(missing),
        )


def _on_quiet_visits(comparison: Comparison) -> str:
    return tr(
        "There are too few coughs for a ratio, in the group and in the control: {visits}.",
        visits=_listed(comparison.too_quiet),
    )


def _listed(visits: Iterable[tuple[int, str]]) -> str:
    return ", ".join(tr("Day {day}", day=day) + f" ({group})" for day, group in sorted(visits))


def _on_visits(comparison: Comparison) -> Iterator[str]:
    for text, is_so in _OF_VISITS.items():
        people = _by_group(
            (group, person.code)
            for person, visit in comparison.visits
            if is_so(visit) and comparison.admits(person, visit.baseline_kind)
            if (group := comparison.group_of(person, visit))
        )
        if people:
            yield tr(text, people=people)


def _on_people(comparison: Comparison) -> Iterator[str]:
    entrants, sizes = comparison.entrants, comparison.sizes
    alone = sorted(group for group, size in sizes.items() if size < LEAST_PEOPLE)
    if alone and not comparison.is_crossover:
        yield tr("A group of one is not compared: {groups}.", groups=", ".join(alone))
    spellings = Counter(group.casefold() for group in sizes)
    if alike := sorted(group for group in sizes if spellings[group.casefold()] > 1):
        yield tr(
            "These differ only in their capitals, and are taken as different groups: {groups}.",
            groups=", ".join(alike),
        )
    past_their_end = [
        entrant.person.code
        for entrant in entrants
        if entrant.person.has_data_past_end(entrant.last_data)
        if comparison.exclusion_of(entrant) is None
    ]
    if past_their_end:
        count = counted_and_named(past_their_end)
        yield tr(
            "Data from after the day they ended is treated like any other: {count}.", count=count
        )


def _on_counts(comparison: Comparison) -> Iterator[str]:
    entrants = comparison.entrants
    if warned := [entrant.person.code for entrant in entrants if entrant.has_warning]:
        yield tr(
            "Participants whose own page warns of how they were counted, as after a change of "
            "device or a review of sketches: {count}.",
            count=counted_and_named(warned),
        )
    if disputed := [entrant.person.code for entrant in entrants if entrant.is_disputed]:
        count = counted_and_named(disputed)
        yield tr("Participants with a count that is disputed: {count}.", count=count)
    if comparison.ratios and (false_alarms := comparison.protocol.false_alarms):
        yield tr("{rate} false alarms an hour were taken off.", rate=number(false_alarms, None))
    partial = {person.code for person, visit in comparison.visits if visit.has_unknown_hours}
    if partial and len(comparison.groups) < 2:
        yield tr(
            "A visit or its baseline has totals for part of a day, whose hours are unknown, in: "
            "{count}.",
            count=counted_and_named(partial),
        )
