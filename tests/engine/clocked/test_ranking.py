import pytest

from engine.clocked import Site, in_rank_order, rank_sites


def site(name, failure, margin=None, undetected=None):
    ends = None if margin is None else (failure - margin, failure + margin)
    undetected = failure if undetected is None else undetected
    return Site(name, "flip_flop", failure, 1 - failure, 0, undetected, ends, None, None, None, None)


def places(groups):
    return [(group.name, group.rank, group.is_tied) for group in groups]


def test_a_module_has_the_mean_over_its_sites_and_is_ranked_by_their_sum():
    design = rank_sites(
        [site("top", 0.75), site("u.f", 0.125), site("u.q[0]", 0.25), site("u.q[1]", 0.75), site("idle", 0)]
    )
    module = design.members[0]
    assert places(design.members) == [("u", 1, False), ("top", 2, False), ("idle", None, False)]
    assert (module.flip_flops, module.failure, module.latent, module.harm) == (3, 0.375, 0.625, 1.125)
    assert [each.name for each in in_rank_order(design.registers())] == ["u.q", "top", "u.f", "idle"]
    assert [each.name for each in module.sites()] == ["u.q[1]", "u.q[0]", "u.f"]
    assert design.failure == pytest.approx(1.875 / 5)


def test_exact_shares_tie_only_if_they_differ_by_rounding():
    design = rank_sites([site("a", 0.1 + 0.2), site("b", 0.3), site("c", 0.29999)])
    assert places(design.members) == [("a", 1, True), ("b", 1, True), ("c", 3, False)]


def test_estimates_tie_with_the_first_of_their_place_and_not_in_a_chain():
    design = rank_sites([site("a", 0.5, 0.02), site("b", 0.47, 0.02), site("c", 0.44, 0.02)])
    assert places(design.members) == [("a", 1, True), ("b", 1, True), ("c", 3, False)]


def test_ranking_by_undetected_failures_passes_over_a_guarded_site():
    design = rank_sites([site("guarded", 1, undetected=0), site("bare", 0.25)], undetected=True)
    assert places(design.members) == [("bare", 1, False), ("guarded", None, False)]
