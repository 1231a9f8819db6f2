"""The loops of the label search, compiled and not, against comparing each label with each."""

import numpy as np
import pytest

from planner.optimise.search import compiled, thinning

WAYS = pytest.mark.parametrize("way", [lambda loop: loop, compiled._compiled], ids=["as written", "compiled"])


def labels(seed):
    """With a value far from the rest, as for no deadline, and enough entries for several words."""
    random = np.random.default_rng(seed)
    owed = random.integers(-3, 3, (random.integers(0, 4), 60)).repeat(random.choice([1, 15]), axis=0).astype(np.int32)
    return random, random.integers(0, 3, 60), np.where(owed == 2, 400_000, owed * 100).astype(np.int32)


def beats(price, owed):
    return (price[:, None] <= price) & (owed[:, :, None] >= owed[:, None, :]).all(axis=0)


@WAYS
@pytest.mark.parametrize("seed", range(12))
def test_at_each_place_a_label_is_left_that_is_as_good_as_any_that_was_open(seed, way):
    random, price, owed = labels(seed)
    first_end = np.sort(random.integers(0, 12, 60))
    last_end = first_end + random.integers(0, 6, 60)
    left = last_end.copy()
    way(thinning.cut_short)(price, *thinning.packed(np.vstack([last_end, owed], dtype=np.int32)), first_end, left)
    for place in range(18):
        was, still = ((first_end <= place) & (place <= ends) for ends in (last_end, left))
        assert beats(price, owed)[still][:, was].any(axis=0).all()
    assert (left <= last_end).all() and (left < last_end).any()


@WAYS
@pytest.mark.parametrize("width", [2, 60])
@pytest.mark.parametrize("seed", range(12))
def test_merged_labels_are_as_good_as_all_and_a_wide_walk_keeps_just_the_unbeaten(seed, width, way):
    random, price, owed = labels(seed)
    places = random.integers(0, 3, 60)
    order = np.lexsort((-owed.sum(axis=0), price, places))
    price, owed, places = price[order], owed[:, order], places[order]
    merged, kept, crowded = owed.T.copy(), np.zeros(60, dtype=bool), np.zeros(60, dtype=bool)
    way(thinning.thin)(price, *thinning.packed(owed), merged, places, width, 1, True, kept, crowded)
    here = places[:, None] == places
    covers = here & (price[:, None] <= price) & (merged[:, None] >= owed.T).all(axis=2)
    assert covers[kept].any(axis=0).all()
    if width == 60:
        assert not crowded.any() and (kept == ~np.triu(here & beats(price, owed), 1).any(axis=0)).all()
