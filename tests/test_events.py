from tussis import Coverage


def test_coverage_is_sorted_joined_and_measured():
    coverage = Coverage(((8, 9), (1, 3), (3, 5)), duration=10)
    assert coverage.spans == ((1, 5), (8, 9))
    assert coverage.gaps == ((0, 1), (5, 8), (9, 10))
    assert coverage.seconds == 5
    assert coverage.within(4, 8.5) == 1.5
