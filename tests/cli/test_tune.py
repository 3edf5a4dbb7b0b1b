"""dedup tune, against the banding formula and a search of every plan."""

import json
import re

import pytest
from support import dedup

MOST_HASHES = 16384


def chance(jaccard, bands, rows):
    return 1 - (1 - min(max(jaccard, 0), 1) ** rows) ** bands


def cheapest(threshold, epsilon, delta, bands=None, rows=None):
    """The fewest hashes that meet the tolerance, or None."""
    return min(
        (
            b * r
            for r in ([rows] if rows else range(1, 200))
            for b in ([bands] if bands else range(1, MOST_HASHES // r + 1))
            if chance(threshold + epsilon, b, r) >= 1 - delta
            and chance(threshold - epsilon, b, r) <= delta
        ),
        default=None,
    )


def tune(*options):
    return dedup("tune", "--format", "json", *options).json


@pytest.mark.parametrize(
    ("threshold", "epsilon", "delta", "given"),
    [
        (0.7, 0.1, 0.01, {}),
        (0.8, 0.1, 0.01, {}),
        (0.9, 0.05, 0.05, {}),
        (0.5, 0.2, 0.001, {}),
        (1, 0.1, 0.01, {}),
        (0.1, 0.2, 0.01, {}),
        (0.8, 0.15, 0.05, {"rows": 20}),
        (0.8, 0.15, 0.05, {"bands": 30}),
    ],
)
def test_the_plan_is_the_cheapest(threshold, epsilon, delta, given):
    options = [f"--{name}={value}" for name, value in given.items()]
    plan = tune("--threshold", threshold, "--epsilon", epsilon, "--delta", delta, *options)
    bands, rows = plan["bands"], plan["rows"]
    assert bands * rows == cheapest(threshold, epsilon, delta, **given)
    assert plan["meets_tolerance"] and given.items() <= plan.items()
    assert plan["miss_chance_above"] == pytest.approx(1 - chance(threshold + epsilon, bands, rows))
    assert plan["collision_chance_below"] == pytest.approx(chance(threshold - epsilon, bands, rows))


def test_given_bands_and_rows_get_their_curve():
    plan = tune("--bands", 20, "--rows", 5)
    assert (plan["bands"], plan["rows"], plan["meets_tolerance"]) == (20, 5, False)
    assert [point["jaccard"] for point in plan["curve"]] == [step / 100 for step in range(101)]
    for point in plan["curve"]:
        assert point["chance"] == pytest.approx(chance(point["jaccard"], 20, 5), abs=1e-6)
    text = dedup("tune", "--bands", 20, "--rows", 5).text
    assert re.search(r"0\.50 .* 47\.0%  █{18}", text) and "does not meet" in text


@pytest.mark.parametrize("threshold", [0.3, 0.8, 1])
def test_it_names_the_plan_of_find(tmp_path, threshold):
    dedup("find", "--threshold", threshold, "--stats", tmp_path / "stats.json", stdin="a\n")
    stats = json.loads((tmp_path / "stats.json").read_text())
    plan = tune("--threshold", threshold, "--epsilon", 0.25)["find"]
    assert all(plan[key] == stats[key] for key in ("bands", "rows", "miss_chance"))


def test_an_impossible_request_says_what_is_possible():
    assert cheapest(0.5, 0.1, 0.01) is None
    message = dedup("tune", "--threshold", 0.5, status=2).stderr
    offers = re.findall(r"(--\w+) ([\d.]+) would take (\d+) bands x (\d+) rows", message)
    assert [offer[0] for offer in offers] == ["--epsilon", "--delta"]
    for option, value, bands, rows in offers:
        plan = tune("--threshold", 0.5, option, value)
        assert (plan["bands"], plan["rows"]) == (int(bands), int(rows))
        dedup("tune", "--threshold", 0.5, option, f"{float(value) - 0.01:.2f}", status=2)


def test_too_many_hashes_are_refused():
    assert "16384" in dedup("tune", "--bands", 1000, "--rows", 100, status=2).stderr
