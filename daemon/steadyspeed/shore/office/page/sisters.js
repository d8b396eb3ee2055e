// The ships of one class side by side.

import { chart } from "/web/chart.js";
import { el, figure, fill, panel, table } from "/web/dom.js";
import { NONE, number, signed, words } from "/web/format.js";
import * as figures from "./figures.js";

const STYLES = ["line", "dash"].flatMap((kind) => ["economy", "present", "warn", "ink"].map((colour) => ({ kind, colour })));

export function sistersView(wanted) {
  const choice = el("select.filter", { "aria-label": "Class", onchange: () => (location.hash = `sisters/${encodeURIComponent(choice.value)}`) });
  const [list, note] = [el("div"), el("p.dim")];
  const curves = chart({ title: "Fuel curves", x: "kn", y: "t/day", zero: true });
  const trends = chart({ title: "Hull trends", x: "time", y: "% added fuel", zero: true, minSpan: 6 });
  const top = panel("Sister ships", choice, list, note);
  top.classList.add("wide");
  const node = el("div.grid.pair", top, panel("Fuel curves, at the speeds seen", curves.node), panel("Hull trends", trends.node));

  function show({ classes, class: chosen, count, ships, time }) {
    fill(choice, classes.map((name) => el("option", { value: name, selected: name === chosen }, name || "Ships with no class")));
    const speedKn = commonSpeed(ships);
    fill(list, table(columns(ships, speedKn, time), ships, "No ship has made contact yet."));
    const drawn = ships.slice(0, STYLES.length);
    fill(
      note,
      "Curves are at each ship's design draft in calm water. A difference can come from a meter or a log as well as from the hull, ",
      "and one of a few percent from weather that was not measured. ",
      count > drawn.length && `Of ${count} ships, ${ships.length} are listed and ${drawn.length} drawn.`,
    );
    const layers = (points) => drawn.map((ship, i) => ({ label: figures.title(ship), ...STYLES[i], points: points(ship) }));
    curves.show(layers(({ curve }) => figures.curvePoints(curve, curve?.seen_min_kn, curve?.seen_max_kn)), "No curves yet.");
    trends.show(layers(figures.trendPoints), "No trends yet.");
  }

  return { path: wanted === undefined ? "/api/sisters" : `/api/sisters?class=${wanted}`, node, show };
}

/** The middle of the speeds that the ships have been seen at, to the half knot. */
function commonSpeed(ships) {
  const seen = ships.filter(({ curve }) => curve?.seen_min_kn != null);
  const middles = seen.map(({ curve }) => (curve.seen_min_kn + curve.seen_max_kn) / 2).sort((a, b) => a - b);
  return middles.length ? Math.round(2 * middles[middles.length >> 1]) / 2 : null;
}

function columns(ships, speedKn, now) {
  const measured = ({ curve }) => speedKn != null && curve?.seen_min_kn <= speedKn && speedKn <= curve?.seen_max_kn;
  const fuel = (ship) => (measured(ship) ? figures.fuelAt(ship.curve, speedKn) : null);
  const least = Math.min(...ships.map(fuel).filter((tonnes) => tonnes != null));
  const exponent = ({ curve }) => (curve?.b == null ? NONE : [number(curve.b, 2), el("small", `${number(curve.b_low, 2)} to ${number(curve.b_high, 2)}`)]);
  return [
    { title: "Ship", cell: figures.link },
    { title: "Curve", cell: ({ curve }) => words(curve?.quality ?? "none") },
    figure(speedKn == null ? "Fuel" : `Fuel at ${number(speedKn, 1, "kn")}`, (ship) => [
      number(fuel(ship), 1, "t/day"),
      ship.curve?.a != null && !measured(ship) && el("small", "speed not seen"),
      ship.fuel_estimated && measured(ship) && el("small", "estimated"),
    ]),
    figure("Over the lowest", (ship) => (fuel(ship) == null ? NONE : signed(100 * (fuel(ship) / least - 1), 0, "%"))),
    figure("Exponent, with 90 % range", exponent),
    figure("Hull loss", (ship) => figures.hull(ship, now)),
    figure("Speed", (ship) => figures.speed(ship, now)),
    figure("Economy speed", (ship) => figures.economy(ship, now)),
    figure("Alerts", figures.alerts),
    figure("CII, uncorrected", figures.cii),
  ];
}
