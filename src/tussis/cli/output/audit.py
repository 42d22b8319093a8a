"""The output of `tussis audit`."""

from collections.abc import Sequence

from tussis.basics.language import sentence
from tussis.cli.output.console import print_table
from tussis.research.audit.fidelity import Fidelity
from tussis.research.audit.leakage import LIMIT
from tussis.research.audit.report import Audit
from tussis.research.audit.screening import MOST_PASSED, MOST_WORDS, Screened


def print_audit(found: Audit) -> None:
    titles = (
        "Control",
        f"Sketch of {found.codec.components} components",
        "Larson's scheme, with phase",
    )
    print(f"{found.words:,} words of {found.speakers} speakers whom the decoder never heard.\n")
    print_table(
        ["Audio", "Words recognised", "By chance", "STOI"],
        [
            [f"{title}: {f.audio}", f"{f.words:.1%}", f"{f.chance:.1%}", f"{f.stoi:.2f}"]
            for title, own in zip(titles, found.sections.values(), strict=True)
            for f in own
        ],
    )
    margin = f"more than {100 * LIMIT:.0f} points above chance"
    sentences = {
        "passes": f"No recovery from the sketch is {margin}.",
        "leaks": f"THE SKETCH LEAKS: a recovery is {margin}.",
        "inconclusive": "INCONCLUSIVE: the recogniser can hardly follow the original speech.",
    }
    print(f"\n{sentences[found.verdict]}\n")
    _print_screened(found.screened)
    print("These listeners are machines. No person has been tested.\n")
    print(_describe(found.fidelity))
    if (kept := found.screened_fidelity) and kept.kept_faithfully:
        share, size = kept.kept_faithfully
        print(
            f"With --screened, {share:.1%} of coughs keep their sound, in {size:,} bytes or less."
        )
        if kept.area_under_curve:
            print(f"The judge's AUC is then {kept.area_under_curve[1]:.2f}.")
    if known := found.recognition:
        print(
            f"Among {known.people} people, one cough names its owner {known.from_sketches:.0%} of "
            f"the time from its sketch, and {known.from_screened:.0%} from screened sound. Chance "
            f"is {known.chance:.1%}."
        )


def _print_screened(trials: Sequence[Screened]) -> None:
    print_table(
        ["Forced through the screen", "Seconds", "Let through", "Words recognised", "By chance"],
        [
            [
                *(sentence(own.speech)[:-1], f"{own.seconds:,.0f}", f"{own.passed:.2%}"),
                *("" if share is None else f"{share:.1%}" for share in (own.words, own.chance)),
            ]
            for own in trials
        ],
    )
    limits = f"{MOST_PASSED:.0%} of the speech, or words {100 * MOST_WORDS:.0f} points above chance"
    leaks = ", ".join(own.speech for own in trials if own.leaks)
    print(
        f"\nTHE SCREEN LEAKS {limits}: {leaks}." if leaks else f"\nNo trial lets through {limits}."
    )


def _describe(found: Fidelity | None) -> str:
    if found is None or found.judged_cough is None:
        return "To see what is left of coughs, give labelled recordings of them with --coughs."
    lines = [
        f"net detects {found.detected_again:.1%} of {found.coughs:,} coughs again in playback.",
        f"An independent judge ({found.judge}) calls {found.judged_cough[0]:.0%} of them coughs "
        f"before sketching, and {found.judged_cough[1]:.0%} after.",
    ]
    if areas := found.area_under_curve:
        lines.append(
            f"It tells them from {found.false_alarms} false alarms and near misses with an AUC of "
            f"{areas[0]:.2f} before, and {areas[1]:.2f} after."
        )
    return "\n".join(lines)
