"""A few seeded steps of each fuzzer. `python -m tests.fuzz` takes many more, and follows coverage."""

import random

import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_every_sample_reads_and_an_edited_one_reads_or_is_refused(name):
    target, draw, refused = TARGETS[name], random.Random(0), 0
    for sample in target.samples():
        assert target.read(sample)
        refused += sum(target.read(target.edit(sample, draw)) is None for _ in range(8))
    assert refused
