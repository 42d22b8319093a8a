import numpy as np
import pandas
import pytest
from scipy.special import stdtrit

from benchmarks import trials
from tests.support import need_module, tool
from tussis.measures.trials import Observation, compare_groups, compare_in_crossover

NLME = """
library(nlme); d <- read.csv(commandArgs(TRUE)[1]); d$v <- factor(d$visit_day)
d$drug <- as.numeric(d$group == "Drug")
fit <- gls(log(rate) ~ 0 + v + v:drug + v:log(baseline), d,
  corSymm(form = ~ as.integer(v) | person), varIdent(form = ~ 1 | v))
cat(summary(fit)$tTable[4:6, 1:2])
"""


def observations(people, visits, rng):
    rows = []
    for person in range(people):
        group, baseline, level = ("Placebo", "Drug")[person % 2], rng.normal(2, 1), rng.normal()
        for day in visits:
            level = 0.7 * level + rng.normal(0, 0.3 + day / 50)
            rate = np.exp(0.8 * baseline - 0.5 * (group == "Drug") + level)
            rows.append(Observation(person, group, day, np.exp(baseline), rate))
    return rows


def test_the_repeated_measures_model_is_that_of_nlme(tmp_path):
    rng = np.random.default_rng(0)
    rows = [row for row in observations(50, (7, 14, 28), rng) if rng.random() > row.visit_day / 80]
    pandas.DataFrame(rows).to_csv(tmp_path / "visits.csv")
    (tmp_path / "fit.R").write_text(NLME)
    said = tool("Rscript", tmp_path / "fit.R", tmp_path / "visits.csv")
    effects, errors = np.array(said.split(), float).reshape(2, 3)
    for own, effect, error in zip(compare_groups(rows, "Placebo"), effects, errors, strict=True):
        reach = stdtrit(own.people + own.controls - 3, 0.975)
        assert own.model == "repeated measures"
        assert np.log(own.ratio.value) == pytest.approx(effect, abs=1e-4)
        assert np.log(own.ratio.high / own.ratio.value) == pytest.approx(reach * error, rel=1e-3)


def test_one_visit_is_the_analysis_of_covariance_of_statsmodels():
    need_module("statsmodels")
    from statsmodels.formula.api import ols

    rows = observations(40, [14], np.random.default_rng(0))
    formula = "np.log(rate) ~ C(group, Treatment('Placebo')) + np.log(baseline)"
    fitted, (own,) = ols(formula, pandas.DataFrame(rows)).fit(), compare_groups(rows, "Placebo")
    expected = np.exp([fitted.params.iloc[1], *fitted.conf_int().iloc[1]])
    assert [own.ratio.value, own.ratio.low, own.ratio.high] == pytest.approx(expected)
    assert own.p_value == pytest.approx(fitted.pvalues.iloc[1])


def test_a_crossover_of_one_order_compares_nothing():
    rows = [
        Observation(person, name, 14, 10 + person, 5 + person * period, period)
        for person in range(8)
        for period, name in enumerate(("Drug", "Placebo"), 1)
    ]
    assert compare_in_crossover(rows, "Placebo") == []


@pytest.mark.parametrize("design", ["dropout", "unequal wear, less false alarms", "crossover"])
def test_no_effect_is_seldom_significant(design):
    """Whole trials are slow, so these are few. The model's own error rate is held below."""
    rng = np.random.default_rng(0)
    assert sum(trials.p_value(design, rng) < 0.05 for _ in range(15)) <= 2


@pytest.mark.parametrize("is_crossover", [False, True])
def test_no_effect_is_significant_one_time_in_twenty(is_crossover):
    """A true rate of 10% would fail this 19 times in 20."""
    rng, significant = np.random.default_rng(0), 0
    for _ in range(400):
        rows = []
        for person, level in enumerate(rng.normal(2, 0.8, 16)):
            order = ("Drug", "Placebo") if person % 2 else ("Placebo", "Drug")
            for period, name in enumerate(order[: 1 + is_crossover], 1):
                baseline, rate = np.exp(level + rng.normal(0, 0.45, 2))
                rows.append(Observation(person, name, 14, baseline, rate, period))
        (found,) = (compare_in_crossover if is_crossover else compare_groups)(rows, "Placebo")
        significant += found.p_value < 0.05
    assert 10 <= significant <= 30
