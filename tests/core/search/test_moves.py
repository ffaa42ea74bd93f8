"""Each kind of move, against the patterns that its words describe."""

from itertools import product

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.search.moves import moves_from

LINKS = np.array([[1, 1, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0]], bool)
# UE 1 has no path to AP 2.
ALLOWED = np.array([[1, 1, 1, 1], [1, 1, 0, 1], [1, 1, 1, 1]], bool)
SINR = np.array([[8, 1, 2, 3], [5, 4, 0, 9], [6, 2, 1, 7.0]])
EVERY = [np.reshape(flags, (3, 4)) for flags in product([False, True], repeat=12)]


def moves(places=(3, 3, 3, 3)):
    """A UE gains what its SINR does. An array costs 2 and a link 1."""
    prices = Prices(0.0, np.full(4, 2.0), np.zeros(4), 1.0, 0.0, np.ones(4, int))
    gains, costs = SINR[..., None, None] + 0j, (prices, 1.0)

    def worth(_, before, after):
        return after - before

    return moves_from(LINKS, np.arange(4), gains, worth, *costs, ALLOWED, np.array(places))


def value(links):
    return (SINR * links).sum() - 2 * links.any(axis=0).sum() - links.sum()


def distinct(patterns):
    return {links.tobytes() for links in patterns}


def is_one_change(links):
    dropped, added = LINKS & ~links, links & ~LINKS
    is_small = max(dropped.sum(), added.sum()) == 1 and (links ^ LINKS).any(axis=1).sum() == 1
    return is_small and (links <= ALLOWED).all()


def test_one_link_changes_in_every_way_from_the_best():
    found = list(moves().of_one_link())
    assert distinct(found) == distinct(filter(is_one_change, EVERY))
    assert (np.diff(list(map(value, found))) < 1e-9).all()


def test_a_full_ap_takes_a_ue_only_in_place_of_another():
    places = np.array([2, 3, 1, 3])
    fitting = [links for links in EVERY if (links.sum(axis=0) <= places).all()]
    assert distinct(moves(places).of_one_link()) == distinct(filter(is_one_change, fitting))
    found = distinct(moves(places).at_full_aps())
    given = np.array([[0, 1, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0]], bool)
    exchanged = np.array([[1, 0, 1, 0], [0, 1, 0, 0], [1, 1, 0, 0]], bool)
    assert distinct([given, exchanged]) <= found <= distinct(fitting)
    assert not list(moves().at_full_aps())


def test_an_array_hands_its_links_to_each_other_one_or_to_none():
    expected = []
    for old, new in product(range(3), range(5)):
        links = np.hstack([LINKS, np.zeros((3, 1), bool)])
        links[:, new] |= links[:, old]
        links[:, old] = False
        expected.append(links[:, :4] & ALLOWED)
    assert distinct(moves().handed_over()) == distinct(expected)


def test_arrays_sleep_and_wake():
    awake = {tuple(np.flatnonzero(links.any(axis=0))) for links in moves().of_arrays()}
    assert {(0, 1), (0, 2), (1, 2), (0, 1, 3)} <= awake
    assert all((links <= ALLOWED).all() for links in moves().of_arrays())


def test_many_ues_take_their_best_changes_at_once():
    (links,) = moves().of_many_ues()
    assert (links ^ LINKS).any(axis=1).all()
    assert value(links) > max(map(value, moves().of_one_link()))
