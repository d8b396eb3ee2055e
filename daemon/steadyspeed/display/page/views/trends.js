// The last 24 hours, and the hull over months.

import { chart } from "/web/chart.js";
import { el, facts, fill, panel } from "/web/dom.js";
import { dayAndClock, duration, seconds, signed, words } from "/web/format.js";
import { standing } from "/requests.js";
import { fresh } from "/ship.js";

export function trendsView() {
  const [history, trend] = [standing("history", 30), standing("trend", 600)];
  const speed = chart({ title: "Speed in the last 24 hours", x: "time", y: "kn", minSpan: 3 });
  const fuel = chart({ title: "Fuel in the last 24 hours", x: "time", y: "kg/h", digits: 0, minSpan: 200 });
  const hull = chart({ title: "Added fuel and speed loss by month", x: "time", y: "%", zero: true, minSpan: 5 });
  const [steadiness, hullNow] = [el("p.dim"), el("div")];

  function showDay() {
    const { result, waiting } = history();
    const periods = result?.periods ?? [];
    const empty = waiting ?? "Nothing recorded in the last 24 hours.";
    const unsteady = periods.filter((period) => !period.steady).map((period) => [middle(period), period.speed_kn]);
    speed.show(
      [
        { kind: "line", colour: "present", label: "Speed", points: series(periods, "speed_kn") },
        { kind: "cross", colour: "warn", label: "Not steady", points: unsteady },
      ],
      empty,
    );
    fuel.show(
      [
        { kind: "line", colour: "present", label: "Measured", points: series(periods, "me_fuel_kg_h") },
        { kind: "dash", colour: "ink", label: "Expected for the speed, wind and draft", points: series(periods, "expected_kg_h") },
      ],
      empty,
    );
    fill(steadiness, periods.length > 0 && summary(periods));
  }

  function showHull() {
    const { result, waiting } = trend();
    const line = (key) => (result?.points ?? []).map((point) => [seconds(point.time), point[key]]);
    const events = (result?.events ?? []).map(({ time, event }) => [seconds(time), null, words(event)]);
    hull.show(
      [
        { kind: "line", colour: "present", label: "Added fuel", points: line("added_fuel_percent") },
        { kind: "dash", colour: "ink", label: "Speed loss", points: line("speed_loss_percent") },
        { kind: "rule", colour: "dim", label: "Hull work", points: events },
      ],
      waiting ?? "No trend yet. It starts once some weeks at sea have set a baseline.",
    );
    const model = fresh("model");
    const now = [["Added fuel now", model?.added_fuel_percent], ["Speed loss now", model?.speed_loss_percent]];
    fill(hullNow, model?.added_fuel_percent != null && facts(now.map(([label, value]) => [label, signed(value, 1, "%")])));
  }

  const hullPanel = panel("Hull and propeller, against their baseline", hullNow, hull.node);
  hullPanel.classList.add("wide");
  return {
    node: el("div.grid.trends", panel("Speed, last 24 hours", speed.node, steadiness), panel("Main engine fuel, last 24 hours", fuel.node), hullPanel),
    parts: [showDay, showHull],
  };
}

const middle = (period) => (seconds(period.start) + seconds(period.end)) / 2;

/** A line through the periods' means, broken where nothing was recorded. */
function series(periods, key) {
  return periods.flatMap((period, i) => {
    const gap = i > 0 && periods[i - 1].end < period.start ? [[seconds(period.start), null]] : [];
    return [...gap, [middle(period), period[key]]];
  });
}

function summary(periods) {
  const lengths = new Map();
  for (const { steady, reason, start, end } of periods) {
    const key = steady ? "steady" : reason;
    lengths.set(key, (lengths.get(key) ?? 0) + seconds(end) - seconds(start));
  }
  const longest = [...lengths].sort((a, b) => b[1] - a[1]).slice(0, 4);
  return `Up to ${dayAndClock(periods.at(-1).end)} UTC: ${longest.map(([reason, length]) => `${reason} ${duration(length)}`).join(", ")}.`;
}
