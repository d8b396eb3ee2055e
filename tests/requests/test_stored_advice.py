"""What the advice says of instruments that nothing aboard can check."""

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.requests.stored_advice import present_economy
from tests.support.ship import START, config, hour


def advice(folder, settings=None, **measured):
    folder.mkdir()
    with Ledger.open(config(folder, **settings or {})) as ledger:
        ledger.load([hour(0, **measured)])
        return present_economy(ledger.view(START + 3600))


@pytest.mark.parametrize(("current_kn", "told"), [(-4.5, True), (3.0, True), (1.5, False)])
def test_a_strong_current_comes_with_the_speed_that_is_right_if_gps_lies(tmp_path, current_kn, told):
    still = advice(tmp_path / "still", sog_kn=12.0, current_kn=0.0)
    notes = advice(tmp_path / "stream", sog_kn=12 + current_kn, current_kn=current_kn).notes
    words = f"spoofed or the log wrong, and the economy speed is {still.speed_kn:.1f} kn"
    assert any(words in note for note in notes) == told


@pytest.mark.parametrize(
    ("wind_kn", "angle_deg", "offset_deg", "told"),
    [(44, 180, 0, True), (44, 180, 180, False), (44, 0, 0, False), (25, 180, 0, False)],
)
def test_a_gale_from_astern_is_put_to_the_bridge(tmp_path, wind_kn, angle_deg, offset_deg, told):
    wind = {"true_wind_kn": wind_kn, "true_wind_angle_deg": angle_deg, "apparent_wind_angle_deg": angle_deg}
    notes = advice(tmp_path / "ship", {"anemometer": {"offset_deg": offset_deg}}, **wind).notes
    assert any("add 180 to offset_deg" in note for note in notes) == told
