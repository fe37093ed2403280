import itertools
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator_free import load_grid
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.matroids import Matroid, can_add
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.simulation.random_grids import awkward_grid
from tests.support.grids import TWELVE_BUS

grounds = st.integers(0, 10**6).map(lambda seed: GroundSet(awkward_grid(Random(seed), 5)))
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def subsets(ground):
    elements = [e for rank in range(len(ground.grid.generators)) for e in ground.elements(rank)][:7]
    return [subset for size in range(len(elements) + 1) for subset in itertools.combinations(elements, size)]


def independent(ground, elements, matroid):
    return all(can_add(ground, element, elements[:n], matroid) for n, element in enumerate(elements))


@pytest.mark.parametrize("matroid", Matroid)
@seeded
@given(grounds)
def test_the_matroid_axioms_hold(matroid, ground):
    family = {frozenset(subset) for subset in subsets(ground) if independent(ground, subset, matroid)}
    assert frozenset() in family
    assert all(members - {element} in family for members in family for element in members)
    for small, large in itertools.product(family, repeat=2):
        if len(small) < len(large):
            assert any(small | {element} in family for element in large - small)


@seeded
@given(grounds)
def test_policy_independence_is_linear_independence_of_the_printed_vectors(ground):
    for subset in subsets(ground)[1:]:
        forms = (ground.vector_id(element).paper_form(ground.demand_count) for element in subset)
        vectors = np.array([form[1:].partition(",")[0].split() for form in forms], dtype=float)
        assert independent(ground, subset, Matroid.POLICY) == (np.linalg.matrix_rank(vectors) == len(subset))


@seeded
@given(grounds)
def test_counting_agrees_with_both_matroids(ground):
    for subset in subsets(ground):
        in_both = all(independent(ground, subset, matroid) for matroid in Matroid)
        assert all(map(Occupancy(ground).try_add, subset)) == in_both


def test_g1_and_g3_share_a_line_whatever_the_paper_prints():
    ground = GroundSet(load_grid(TWELVE_BUS))
    g1, g3 = (ground.elements(ground.grid.ranks[name]) for name in ("g1", "g3"))
    assert not can_add(ground, g3[0], [g1[0]], Matroid.LINES)
    assert can_add(ground, g3[1], [g1[0]], Matroid.LINES)
