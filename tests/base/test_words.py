from fogkit.words import headline


def test_a_headline_tells_a_partial_review_from_a_finished_one():
    summary = {"recording": "a", "episodes": 2, "percent_frozen": 12.34, "duration_s": 24.0}
    found = "a: 2 episodes, 12.3% of 24.0 s frozen"
    assert headline(summary | {"reviewed": False}, None) == found
    assert headline(summary | {"reviewed": True}, 0) == f"{found} (reviewed)"
    assert headline(summary | {"reviewed": True}, 1) == f"{found} (partly reviewed)"
