"""`why` never contradicts a real packet. VNET_SEEDS=50 tries more labs; -s shows the counts."""

import os
from collections import Counter

import pytest
from harness import VNET, run
from random_labs import Question, RandomLab, claim_of, contradicts

FIRST_SEED = int(os.environ.get("VNET_FIRST_SEED", 1))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("VNET_SEEDS", 2)))


@pytest.mark.long
def test_why_agrees_with_real_packets_in_random_labs(net):
    claims = Counter()
    for seed in SEEDS:
        lab = RandomLab(seed)
        lab.start(net)
        for _ in range(4):
            lab.change()
            for _ in range(3):
                question = lab.question()
                answer = question.why()
                claim = claim_of(answer)
                claims[claim] += 1
                story = f"seed {seed}: {question}\n" + "\n".join(lab.history) + f"\n{answer}"
                assert not contradicts(claim, question), story
                if claim == "unknown":
                    print(story)
        run(VNET, "down", "--all")
    print(dict(claims))
    assert len(claims.keys() - {"unknown"}) > 1
    assert claims["unknown"] <= 0.05 * claims.total()


def test_the_comparison_catches_an_answer_that_is_out_of_date(net):
    lab = RandomLab(1)
    lab.start(net)
    questions = [
        Question("a", lab.host_address("b"), name, 7000) for name in ("icmp", "tcp", "udp")
    ]
    assert [claim_of(question.why()) for question in questions] == ["all"] * 3
    assert all(contradicts("none", question) for question in questions)
    for node in lab.linux_routers:
        lab.nft(node, "filter", "forward", 0, "reject")
    assert all(contradicts("all", question) for question in questions)
