"""A meter burning 900 kg an hour, read each minute: the truth is 15 kg a reading."""

import msgspec
import pytest

from steadyspeed.monitor.counters import Totaliser


def run(readings, rate=900.0, totaliser=None, start=0):
    totaliser = totaliser or Totaliser()
    return [totaliser.update(start + 60 * i, raw, rate) for i, raw in enumerate(readings)]


def healthy(count, first=1_000_000):
    return [first + 15 * i for i in range(count)]


def used(counts):
    assert counts[0].since == counts[-1].since
    return counts[-1].total - counts[0].total


@pytest.mark.parametrize("rate", [900.0, None])
@pytest.mark.parametrize("glitch", [[0], [0] * 30, [9e9], [1_000_400], [123], [5_000_000, 5_000_000], [0, 7e7, 0]])
def test_a_glitch_changes_no_total(glitch, rate):
    readings = healthy(100)
    readings[20 : 20 + len(glitch)] = glitch
    assert used(run(readings, rate)) == 15 * 99


def test_a_false_zero_gives_no_count():
    assert run([*healthy(5), 0])[-1] is None


def test_a_false_zero_at_the_very_start_is_not_a_million_kilos():
    counts = [count for count in run([0, *healthy(20)]) if count]
    assert used(counts) == 15 * (len(counts) - 1)


@pytest.mark.parametrize("rate", [900.0, None])
@pytest.mark.parametrize("new_face", [0, 40_000, 8_000_000])
def test_a_reset_or_a_replaced_meter_loses_nothing(new_face, rate):
    assert used(run(healthy(50) + healthy(50, new_face), rate)) == pytest.approx(15 * 99, abs=1)


def test_rollover_at_a_power_of_ten():
    assert used(run([raw % 10**7 for raw in healthy(100, 9_999_402)])) == 15 * 99


def test_a_declared_rollover_counts_across_an_outage():
    totaliser = Totaliser(rollover=65536)
    before = run(healthy(5, 65000), totaliser=totaliser)[-1]
    after = run(healthy(2, (65060 + 1800) % 65536), totaliser=totaliser, start=240 + 7200)[-1]
    assert used([before, after]) == 1815


def test_an_outage_loses_no_fuel_even_across_a_restart():
    totaliser = Totaliser()
    before = run(healthy(10), totaliser=totaliser)[-1]
    restarted = msgspec.msgpack.decode(msgspec.msgpack.encode(totaliser), type=Totaliser)
    after = run(healthy(2, 1_000_135 + 21_600), totaliser=restarted, start=540 + 86400)[-1]
    assert used([before, after]) == 21_615


def test_a_reset_during_an_outage_is_a_gap_and_not_a_guess():
    totaliser = Totaliser()
    before = run(healthy(10), totaliser=totaliser)[-1]
    after = run(healthy(10, 3000), totaliser=totaliser, start=86400)[-1]
    assert after.since != before.since


def test_a_counter_that_sticks_while_fuel_flows_is_not_believed():
    counts = run(healthy(10) + [1_000_135] * 60 + healthy(10, 1_000_150))
    assert counts[69] is None
    assert counts[-1].since != counts[0].since


def test_a_stuck_display_that_catches_up_loses_nothing():
    readings = healthy(100)
    readings[10:70] = [readings[9]] * 60
    assert used(run(readings)) == 15 * 99


def test_the_rate_follows_from_a_counter_that_moves_in_steps():
    totaliser = Totaliser()
    run([raw // 45 * 45 for raw in healthy(60)], None, totaliser)
    assert totaliser.rate_per_h == pytest.approx(900)


def test_a_stuck_counter_stays_stuck_through_a_dropout_of_its_rate():
    totaliser = Totaliser()
    run(healthy(10) + [1_000_135] * 30, totaliser=totaliser)
    assert totaliser.update(2400, 1_000_135, None) is None
    assert run([1_000_135] * 5, totaliser=totaliser, start=2460) == [None] * 5


@pytest.mark.parametrize("rate", [900.0, None])
def test_a_spike_as_the_first_reading_after_an_outage_is_taken_back(rate):
    totaliser = Totaliser()
    before = run(healthy(10), rate, totaliser)[-1]
    spike, *after = run([1_009_135 + 16_384, *healthy(5, 1_009_150)], rate, totaliser, start=540 + 36_000)
    assert spike is None
    assert used([before, after[-1]]) == 9015 + 60


def test_an_idle_meter_earns_no_allowance_for_a_spike():
    counts = run([500_000] * 600 + [600_000] + healthy(5, 500_000), None)
    assert used(counts) == 60


def test_a_counted_rate_ends_soon_after_the_flow():
    totaliser = Totaliser()
    run(healthy(30) + [1_000_435] * 3, None, totaliser)
    assert totaliser.rate_per_h is None
