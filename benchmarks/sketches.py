"""Fidelity and words recognised against the number of components, as a table and a plot.

The default number comes from this, so it leaves fold 0 alone: it tests the speakers and the
coughs of fold 1. YAMNet judges the coughs.
"""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.common import arguments, heading, row
from benchmarks.yamnet import Yamnet
from tussis.detection.plots import BLUE, GREEN, ORANGE, RED, save
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.codec import DEFAULT_COMPONENTS
from tussis.research.audit.fidelity import Coughs, Judge
from tussis.research.audit.leakage import LIMIT, Leakage
from tussis.research.audit.speech import load_speech
from tussis.research.training.job import silent

COMPONENTS = (5, 10, 15, 25, 50)


def draw(lines: dict[str, list[float]], words: int) -> Figure:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    styles = zip((left, left, right, right), (BLUE, GREEN, ORANGE, RED), "osos", strict=True)
    for (name, values), (axes, colour, marker) in zip(lines.items(), styles, strict=True):
        axes.plot(COMPONENTS, values, marker=marker, color=colour, label=name)
    right.axhline(LIMIT, color="0.4", linestyle="--", label="The limit")
    left.set(title="Coughs, after playback", ylim=(0, 1))
    right.set(title=f"Words recognised above chance, of {words}")
    right.set_ylim(top=max(2 * LIMIT, right.get_ylim()[1]))  # room for the legend
    for axes in (left, right):
        axes.axvline(DEFAULT_COMPONENTS, color="0.8", zorder=0, label="The default")
        axes.set(xlabel="Components", xticks=COMPONENTS)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    return figure


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--words", type=int, default=250)
    parser.add_argument("--plot", type=Path, default=Path("docs/components.png"))
    given = parser.parse_args()
    clips = given.corpus.in_folds([1])
    speech, own = load_speech(Path(given.corpus.name))[0], {clip.group for clip in clips}
    sides = ([u for u in speech if (u.speaker in own) == side] for side in (False, True))
    leakage = Leakage(*sides, given.words, silent)
    coughs = Coughs([c for c in clips if c.annotations or not c.has_coughs], silent)
    judge = Judge("YAMNet", Yamnet().cough_score, 0.3)
    names = "Detected again by net", "A cough to YAMNet", "Playback", "Trained decoder"
    lines: dict[str, list[float]] = {name: [] for name in names}
    heading("Components", *names, "YAMNet's AUC against false alarms")
    for count in COMPONENTS:
        kept = coughs.fidelity(make_codec(count), judge)
        heard = leakage.attack(make_codec(count), ("playback", "trained decoder"))
        assert kept.detected_again and kept.judged_cough and kept.area_under_curve
        values = [kept.detected_again, kept.judged_cough[1], *(f.words - f.chance for f in heard)]
        for name, value in zip(names, values, strict=True):
            lines[name].append(value)
        row(count, *(f"{value:.1%}" for value in values), f"{kept.area_under_curve[1]:.2f}")
    row("Original", "", f"{kept.judged_cough[0]:.1%}", "", "", f"{kept.area_under_curve[0]:.2f}")
    print(f"\n{kept.coughs} coughs, {kept.false_alarms} false alarms, {leakage.words} words.")
    save(draw(lines, leakage.words), given.plot)


if __name__ == "__main__":
    main()
