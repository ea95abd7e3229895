"""The choice between policies and its sentences, against loops written from the definitions."""

import math
import re
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.choice import Choice


def bounds(values, error):
    return np.array(values, float)[:, None] + [0, -error, error]


def told(choice):
    return Advice(choice, "the chance of loss", "in 2070", "catch", lambda cost: f"${cost:g}")


def named(sentence):
    return [int(number) for number in re.findall(r"“P(\d)”", sentence)]


def shares(sentence):
    return [int(number) / 100 for number in re.findall(r"(\d+)%", sentence)]


def drawn(seed, size, error, level=None):
    random = np.random.default_rng(seed)
    risk, early, rival = (random.choice([3, 5, 7, 13, 40, 44, 80], size) / 100 for _ in range(3))
    catch = np.append(1, random.choice([0, 0.3, 0.6, 0.8, 1, 1.3], size - 1))
    cost = random.choice([0, 0, 100, 300], size)
    choice = Choice(
        [f"P{n}" for n in range(size)], bounds(risk, error), bounds(early, error), bounds(40 * catch, 0), cost, level,
        rivals={"R": (bounds(rival, error), None)},
    )  # fmt: skip
    return choice, risk, early, catch, cost, rival


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0, 0.02]))
def test_every_sentence_is_true_of_the_numbers(seed, size, error):
    choice, risk, early, catch, cost, rival = drawn(seed, size, error)
    advice, every, gap = told(choice), range(size), max(math.sqrt(2) * error, 0.01)

    def beats(a, b):
        gains = (risk[b] - risk[a], early[b] - early[a], catch[a] - catch[b], cost[b] - cost[a])
        return min(gains) >= 0 and max(gains) > gap

    unbeaten = [b for b in every if not any(beats(a, b) for a in every)]
    lead, *offered = named(advice.lead())
    lowest = min(risk[p] for p in every if catch[p] >= 0.75)
    tied = [p for p in every if catch[p] >= 0.75 and risk[p] - lowest <= gap]
    assert lead in set(unbeaten) & set(tied)
    assert catch[lead] == max(catch[tied])
    rivals = [p for p in every if lead == 0 and risk[0] - risk[p] > gap]
    assert bool(offered) == bool(rivals)
    if offered:
        assert offered[0] in rivals and catch[offered[0]] == max(catch[rivals]) < catch[0]
        assert shares(advice.lead())[:2] == [risk[0], risk[offered[0]]]
    assert (" cuts the " in advice.lead()) == (risk[0] - risk[lead] > gap)
    if " cuts the " in advice.lead():
        assert shares(advice.lead())[:2] == [risk[0], risk[lead]]
        ending = {1: "keeps all of the catch.", 1.3: "raises the catch by 30%."}
        assert advice.lead().endswith(ending.get(catch[lead], f"keeps {catch[lead]:.0%} of the catch."))
    assert (f"${cost[lead]}" in advice.price()) == (cost[lead] > 0)
    assert shares(advice.timing())[0] == early[lead]

    safer, safest = [p for p in every if risk[lead] - risk[p] > gap], lead
    assert bool(named(advice.safest())) == bool(safer)
    if safer:
        (safest,) = named(advice.safest())
        assert shares(advice.safest())[0] == risk[safest] == min(risk)
        assert advice.safest().startswith("Only") == (len(safer) == 1)
        assert ("gives up all" in advice.safest()) == (catch[safest] == 0)
    bettered = [p for p in (safest, *np.flatnonzero(catch == 0), lead) if early[p] - min(early) > gap]
    assert bool(advice.soonest()) == bool(bettered)
    if bettered:
        assert named(advice.soonest())[1] in bettered
        assert shares(advice.soonest()) == list(early[named(advice.soonest())])
        assert shares(advice.soonest())[0] == min(early)
    ties = [p for p in every if p != lead and abs(risk[p] - risk[lead]) <= gap]
    assert named(advice.ties())[1 : 1 + len(ties[:2])] == ties[:2]
    assert ("gives up all" in advice.ties()) == (0 in catch[ties])

    assert ("could be" in advice.doubt()) == (rival[lead] > risk[lead])
    keeping = [p for p in every if catch[p] >= 0.75]
    best_there = [p for p in keeping if rival[p] - min(rival[keeping]) <= gap]
    stands = lead in best_there and catch[lead] == max(catch[best_there])
    turns = advice.doubt() + advice.alternatives()
    if stands:
        assert "“R”" not in turns
    elif "“R”" in turns:
        assert named(turns)[0] in best_there
    assert "“R”" in turns or rival[lead] - min(rival[keeping]) <= 2 * gap

    rows = {int(row[0][1]): row[1:4] for row in advice.table().rows}
    assert rows == {p: tuple(f"{each[p]:.0%}" for each in (early, risk, catch)) for p in rows}
    assert rows.keys() >= {0, *unbeaten, *ties}


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0, 0.1]), st.sampled_from([None, 0.1]))
def test_the_text_and_the_table_agree(seed, size, error, level):
    choice, risk, _, catch, cost, _ = drawn(seed, size, error, level)
    choice = replace(choice, gain=bounds(catch, 3 * error))
    advice, lead = told(choice), choice.lead
    table, said = advice.table(), advice.findings()
    rows = [int(row[0][1]) for row in table.rows]
    assert set(named(" ".join(said))) <= set(rows)
    assert not set(named(table.caption)) & set(rows)
    assert ("leaving out" in table.caption) == (len(rows) < size)
    better = [p for p in range(size) if risk[p] < risk[lead] and catch[p] > catch[lead]]
    assert set(named(advice.tempting())) == set(better) or len(better) > 5
    if better:
        first = named(advice.tempting())[0]
        assert ", but " in advice.tempting() and advice.tempting() in said[1]
        assert ("costs about" in advice.tempting()) == (cost[first] > cost[lead])


@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([0.02, 0.1, 0.42]))
def test_a_level_that_the_user_set_decides(seed, size, level):
    choice, risk, _, catch, _, rival = drawn(seed, size, 0, level)
    said = told(choice).lead()
    (lead,) = named(said)
    always, own = np.maximum(risk, rival) <= level, risk <= level
    assert ("No policy" in said or "does not" in said) == (not own.any())
    if own.any():
        within = always if always.any() else own
        assert within[lead]
        assert catch[lead] == catch[within].max()
    else:
        assert risk[lead] == risk.min()
    assert ("every assumption" in said) == (always.any() and size > 1)


def test_a_closure_does_not_lead_by_passing_a_limit_that_nobody_chose():
    arrays = ["Now", "Closure", "Less"], bounds([0.3, 0.046, 0.054], 0.001), None, bounds([1, 0, 0.79], 0)
    assert (
        told(Choice(*arrays)).lead()
        == "“Less” cuts the chance of loss from 30% to 5%, and keeps 79% of the catch."
    )
    assert (
        "tie between “Less” and “Closure”: the gap is too small to be sure of. “Closure” gives up all of the catch."
        in told(Choice(*arrays)).ties()
    )
    strict = told(Choice(*arrays, level=0.05))
    assert strict.lead().endswith("It gives 4.6%, but gives up all of the catch.")
    assert [row[1] for row in strict.table().rows] == ["4.6%", "5.4%", "30%"]


@given(st.lists(st.integers(0, 2), min_size=1, max_size=6))
def test_every_assumption_that_changes_the_choice_is_named_with_its_choice(safest):
    def risks(best):
        return bounds(np.where(np.arange(3) == best, 0.1, 0.6), 0.01)

    rivals = {f"R{at}": (risks(best), None) for at, best in enumerate(safest)}
    advice = told(Choice(["P0", "P1", "P2"], risks(0), rivals=rivals))
    pairs = re.findall(r"“R(\d)” is right, choose “P(\d)”", advice.doubt() + advice.alternatives())
    assert sorted((int(at), int(best)) for at, best in pairs) == [
        pair for pair in enumerate(safest) if pair[1]
    ]
