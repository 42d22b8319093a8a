"""A quick share of `benchmarks.one_count`."""

from tests.study.counting.sequences import bench_for


def test_after_any_changes_all_agree_with_the_plain_model(study, tmp_path):
    with bench_for(study, tmp_path) as bench:
        done = sum((bench.run(seed, actions=30) for seed in (1, 2)), start=bench.run(0, actions=0))
    assert len({action for action, _ in done}) > 10 and any(is_refused for _, is_refused in done)
