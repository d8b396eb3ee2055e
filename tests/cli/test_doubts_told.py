import json

from steadyspeed.records.times import iso
from tests.cli.test_import import run
from tests.support.process import write_config
from tests.support.ship import START


def test_an_import_names_each_instrument_that_it_doubted(tmp_path):
    """GPS is twice parked far off, and from hour 30 the meter reads half."""
    lines = ["time,lat_deg,lon_deg,stw_kn,sog_kn,shaft_rpm,me_fuel_kg_h"]
    for i in range(1, 41):
        speed_kn, fuel_kg_h = 12 + i % 3 / 50, (900 if i <= 30 else 450) + i % 5
        lat_deg, sog_kn = (50, 0) if i in (10, 11, 20, 21) else (i / 5, speed_kn)
        lines.append(f"{iso(START + 3600 * i)},{lat_deg},-30,{speed_kn},{sog_kn},{80 + i % 4 / 10},{fuel_kg_h}")
    (tmp_path / "hours.csv").write_text("\n".join(lines))
    command = ("import", tmp_path / "hours.csv", "-c", write_config(tmp_path), "--json")
    gps, meter = json.loads(run(*command))["warnings"]
    assert gps.startswith(f"2 times, last from {iso(START + 3600 * 19)} to ") and "GPS is doubted" in gps
    assert meter.startswith(f"From {iso(START + 3600 * 30)}: The main engine's fuel meter is doubted")
    assert json.loads(run(*command))["warnings"] == []
