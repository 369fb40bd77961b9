"""A short run of the mutations that `tests/benchmarks/fuzz.py` tries at length."""

from collections import Counter

import pytest

from fuzzing import mutants, outcome_of, write_targets


@pytest.mark.slow
def test_a_damaged_file_of_any_kind_opens_or_is_refused(tmp_path):
    outcomes, faults = Counter(), []
    for path, (change, read) in write_targets(tmp_path).items():
        assert outcome_of(read, path) == "opened", path
        for seed in mutants(path, change, range(30)):
            outcomes[outcome := outcome_of(read, path)] += 1
            if outcome not in ("opened", "refused"):
                faults.append(f"{path.name}, seed {seed}: {outcome}")
    assert not faults
    assert min(outcomes.values()) > outcomes.total() / 5, "the mutations are too mild or too wild"
