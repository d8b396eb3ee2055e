from hypothesis import example, given
from hypothesis import strategies as st

from steadyspeed.monitor.counters import FUEL, Totaliser

FAULTS = st.sampled_from(["none"] * 6 + ["zero", "spike", "reset", "replace", "outage"])


@given(
    rate=st.floats(100, 6000),
    first=st.floats(20_000, 9e6),
    faults=st.lists(st.tuples(FAULTS, st.integers(1, 40), st.floats(1e7, 1e9)), max_size=15),
    rate_known=st.booleans(),
)
@example(rate=2308, first=20_000, faults=[("zero", 40, 0), ("reset", 1, 0)], rate_known=False)
def test_counts_with_one_since_differ_by_the_fuel_burned(rate, first, faults, rate_known):
    totaliser, time, burned, face, seen = Totaliser(), 0.0, 0.0, first, {}
    slack = 0.0
    for fault, length, wild in [("none", 40, 0), *faults]:
        if fault in ("reset", "replace") and face >= 20_000 and not (fault == "replace" and face > 1e7):
            face = 0.0 if fault == "reset" else wild
            slack += FUEL.step  # what was burned between the last good reading and the new face is estimated
        for step in range(length):
            seconds = 3600 if fault == "outage" and step == 0 else 10
            time, burned, face = time + seconds, burned + rate * seconds / 3600, face + rate * seconds / 3600
            raw = 0.0 if fault == "zero" else wild + face if fault == "spike" and step == 0 else face
            if count := totaliser.update(time, raw, rate if rate_known else None):
                offset = seen.setdefault(count.since, count.total - burned)
                assert abs(count.total - burned - offset) <= slack + 1e-3


@given(st.lists(st.tuples(st.floats(-5, 1e6), st.floats(-1e12, 1e12), st.none() | st.floats(-1e5, 1e5))))
def test_no_reading_makes_it_fail_or_count_the_impossible(readings):
    totaliser, time, last = Totaliser(), 0.0, None
    for seconds, raw, rate in readings:
        time += seconds
        if count := totaliser.update(time, raw, rate):
            if last and last[1].since == count.since:
                assert count.total - last[1].total <= 250 * len(readings) + 3e5 * (time - last[0] + 5) / 3600
            last = time, count
