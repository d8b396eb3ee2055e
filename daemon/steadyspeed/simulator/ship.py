"""The simulated ship's particulars, and the true answers that the fit should find."""

import json
import random
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import msgspec

from steadyspeed.settings import Config


@dataclass(frozen=True, kw_only=True)
class TrueShip:
    """Clean, in calm water and at design draft, she burns a × knots^b tonnes a day from half her design speed up."""

    id: str = "sim"
    name: str = "Simulated ship"
    b: float = 3.2
    design_speed_kn: float = 14.0
    design_fuel_t_day: float = 25.0  # propulsion alone
    design_rpm: float = 90.0
    design_draft_m: float = 11.5
    design_displacement_t: float = 60000.0
    ballast_draft_m: float = 7.5
    min_speed_kn: float = 9.0
    max_speed_kn: float = 16.0
    propeller: Literal["fixed", "controllable"] = "fixed"  # controllable: constant rpm, the crew sets pitch
    hotel_t_day: float = 0.0  # diesel-electric: the one meter reads this on top of propulsion
    aux_t_per_day: float = 3.0
    boiler_t_per_day: float = 1.0  # in port; at sea the exhaust raises the steam

    day_cost: float = 14000.0
    main_fuel_price: float = 600.0
    aux_fuel_price: float = 1000.0

    thrust_slope: float = 1.5  # −d ln KT / d ln J at the design point
    torque_slope: float = 1.0  # the same for KQ
    sfoc_g_kwh: float = 175.0  # at design power
    sfoc_exponent: float = -0.04  # on power: an engine is a little thirstier at part load
    load_exponent: float = 2 / 3  # of fuel on displacement
    air_ratio: float = 0.03  # air over water resistance in still air at design speed
    wave_ratio: float = 0.018  # added over calm resistance in head seas at design speed, per m² of wave height

    @property
    def a(self) -> float:
        return float(self.design_fuel_t_day / self.design_speed_kn**self.b)

    @property
    def design_power_kw(self) -> float:
        return self.design_fuel_t_day * 1e6 / 24 / self.sfoc_g_kwh

    def fuel_t_day(self, speed_kn: float) -> float:
        """What the main meter reads on the true curve."""
        return float(self.a * speed_kn**self.b + self.hotel_t_day)

    @property
    def economy_speed_kn(self) -> float:
        """The minimum of Kowalski's eq. 2 on the true curve with no current, within the sea-speed range."""
        fixed = self.day_cost + self.aux_t_per_day * self.aux_fuel_price + self.hotel_t_day * self.main_fuel_price
        best = float((fixed / ((self.b - 1) * self.a * self.main_fuel_price)) ** (1 / self.b))
        return min(max(best, self.min_speed_kn), self.max_speed_kn)


def random_ship(seed: int, **fixed: Any) -> TrueShip:
    """A merchant ship with b from 2.8 to 3.9 and an economy speed inside her range. Keywords fix any particular."""
    draw = random.Random(seed).uniform
    b, speed_kn, fuel_t_day, draft_m = draw(2.8, 3.9), draw(13, 20), draw(18, 70), round(draw(9, 16), 1)
    aux_t_per_day = round(draw(2, 4), 1)
    # The day cost that puts the economy speed at 75 to 92 % of the design speed.
    fixed_cost = (b - 1) * fuel_t_day * draw(0.75, 0.92) ** b * TrueShip.main_fuel_price
    ship = TrueShip(
        id=f"sim-{seed}",
        name=f"Simulated ship {seed}",
        b=b,
        design_speed_kn=speed_kn,
        design_fuel_t_day=fuel_t_day,
        design_rpm=draw(70, 120),
        design_draft_m=draft_m,
        design_displacement_t=round(40 * draft_m**3, -2),
        ballast_draft_m=round(draft_m * draw(0.58, 0.75), 1),
        min_speed_kn=round(0.6 * speed_kn, 1),
        max_speed_kn=round(1.1 * speed_kn, 1),
        aux_t_per_day=aux_t_per_day,
        day_cost=round(max(fixed_cost - aux_t_per_day * TrueShip.aux_fuel_price, 2000), -2),
        thrust_slope=draw(1.3, 1.7),
        torque_slope=draw(0.8, 1.1),
        sfoc_g_kwh=draw(165, 190),
        sfoc_exponent=draw(-0.08, 0),
        load_exponent=draw(0.45, 0.8),
        air_ratio=draw(0.015, 0.05),
        wave_ratio=draw(0.012, 0.024),
    )
    return replace(ship, **fixed)


def settings_for(ship: TrueShip, /, **sections: Any) -> dict[str, Any]:
    """What her owner would write in ship.toml. It gives away nothing of the curve. Keywords add to a section."""
    settings: dict[str, Any] = {
        "ship": {
            name: getattr(ship, name) for name in ("id", "name", "min_speed_kn", "max_speed_kn", "design_draft_m")
        },
        "economics": {
            name: getattr(ship, name) for name in ("day_cost", "main_fuel_price", "aux_fuel_price", "aux_t_per_day")
        },
    }
    if ship.hotel_t_day:
        settings["curve"] = {"hotel_t_day": ship.hotel_t_day}
    for name, section in sections.items():
        settings[name] = settings[name] | section if name in settings else section
    return settings


def config_for(ship: TrueShip, /, **sections: Any) -> Config:
    """As in `config_for(ship, storage={"path": "sim.db"})`."""
    return msgspec.convert(settings_for(ship, **sections), Config)


def write_config(path: Path, ship: TrueShip, /, **sections: Any) -> Path:
    """The same as a file."""
    lines = ["# This ship is simulated."]
    for name, section in settings_for(ship, **sections).items():
        for table in [section] if isinstance(section, dict) else section:
            lines += ["", f"[{name}]" if table is section else f"[[{name}]]"]
            lines += [f"{key} = {_toml(value)}" for key, value in table.items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
