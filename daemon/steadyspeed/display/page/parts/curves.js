// The cost-per-mile curve and the fuel curve, both in today's conditions.

import { chart } from "/web/chart.js";
import { panel } from "/web/dom.js";
import { number } from "/web/format.js";
import { standing } from "/requests.js";
import { fault, fresh, presentSpeed } from "/ship.js";

const nothing = () => (fault() ? "Not live." : "No curve yet.");
const tenths = (value) => Number(value.toFixed(1));

/** The value of `key` along a curve, or null beyond its ends. */
function along(curve, key, speedKn) {
  const i = curve.findIndex((point, i) => i > 0 && point.speed_kn >= speedKn);
  if (i < 0 || speedKn < curve[0].speed_kn) return null;
  const [a, b] = [curve[i - 1], curve[i]];
  return a[key] + ((b[key] - a[key]) * (speedKn - a.speed_kn)) / (b.speed_kn - a.speed_kn);
}

function marks(economyKn, economyY, presentKn, presentY) {
  const mark = (kind, colour, label, x, y) => ({ kind, colour, label, points: [[x, y, number(x, 1)]] });
  return [
    mark("ring", "present", "Present", presentKn, presentY),
    mark("diamond", "economy", "Economy", economyKn, economyY),
  ];
}

export function costCurve() {
  const options = { title: "Cost per mile against speed", x: "kn", digits: 1 };
  const plot = chart(options);
  function update() {
    const economy = fresh("economy");
    const curve = economy?.cost_curve ?? [];
    const key = curve[0]?.cost_per_nm == null ? "excess_percent" : "cost_per_nm";
    options.y = key === "cost_per_nm" ? `${economy.currency} a mile` : "% over the cheapest";
    const [economyKn, presentKn] = [economy?.speed_kn, presentSpeed() && tenths(presentSpeed().kn)];
    plot.show(
      [
        { kind: "line", colour: "ink", label: "In today's conditions", points: curve.map((p) => [p.speed_kn, p[key]]) },
        ...marks(economyKn, along(curve, key, economyKn), presentKn, along(curve, key, presentKn)),
      ],
      nothing(),
    );
  }
  return { node: panel("Cost per mile", plot.node), parts: [update] };
}

export function fuelCurve() {
  const plot = chart({ title: "Main engine fuel against speed", x: "kn", y: "t a day" });
  const history = standing("history", 120);
  function update() {
    const [economy, model, live] = [fresh("economy"), fresh("model"), fresh("live")];
    const curve = economy?.fuel_curve ?? [];
    const steady = history({}, model?.steady_hours).result?.steady_points ?? [];
    const presentKn = presentSpeed() && tenths(presentSpeed().kn);
    const burning = live?.me_fuel_kg_h != null && along(curve, "fuel_t_day", presentKn) != null;
    const bothSpeeds = marks(
      economy?.speed_kn,
      along(curve, "fuel_t_day", economy?.speed_kn),
      presentKn,
      burning ? tenths((live.me_fuel_kg_h * 24) / 1000) : null,
    );
    plot.show(
      [
        { kind: "line", colour: "ink", label: "Today", points: curve.map((p) => [p.speed_kn, p.fuel_t_day]) },
        {
          kind: "band",
          colour: "dim",
          label: "90 % band",
          points: curve.map((p) => [p.speed_kn, p.low_t_day, p.high_t_day]),
        },
        {
          kind: "dots",
          colour: "dim",
          label: "Steady periods",
          points: asToday(steady, model?.fuel_curve ?? [], curve),
        },
        ...bothSpeeds.map((layer) => ({ ...layer, label: null })), // the cost curve's legend explains them
      ],
      nothing(),
    );
  }
  return { node: panel("Fuel curve", plot.node), parts: [update] };
}

/** Steady periods arrive corrected to calm water and design draft; the chart is drawn for today's wind and draft. */
function asToday(points, calmCurve, todayCurve) {
  return points.flatMap(({ speed_kn: speedKn, fuel_t_day: fuel }) => {
    const [calm, today] = [calmCurve, todayCurve].map((curve) => along(curve, "fuel_t_day", speedKn));
    return calm && today ? [[speedKn, (fuel * today) / calm]] : [];
  });
}
