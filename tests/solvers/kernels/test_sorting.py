import numpy as np
import pytest

from app.solvers.kernels.sorting import radix_argsort


@pytest.mark.parametrize("greatest", [1, 2, 2**11, 2**11 + 1, 2**23, 2**53])
def test_the_order_is_that_of_a_stable_sort(greatest):
    keys = np.random.default_rng(greatest).integers(greatest, size=3000)
    assert radix_argsort(keys).tolist() == np.argsort(keys, kind="stable").tolist()
