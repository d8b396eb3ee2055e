// One ship: where she stands, her curve, her hull, her voyages and emissions, and her reports.

import { get } from "/web/api.js";
import { chart } from "/web/chart.js";
import { el, facts, figure, fill, panel, table } from "/web/dom.js";
import { dayAndClock, fullDay, number, position, seconds, signed, words } from "/web/format.js";
import { downloadsPanel } from "./downloads.js";
import { shipEmissions } from "./emissions.js";
import * as figures from "./figures.js";
import { hullPanel } from "./hull.js";
import { sendPanel } from "./send.js";

export function shipView(id, refresh) {
  const path = `/api/ships/${id}`;
  const [summary, reports, trust] = [el("section.panel.wide.summary"), el("div"), el("p.dim")];
  const curveChart = chart({ title: "Fuel curve", x: "kn", y: "t/day", zero: true });
  const trendChart = chart({ title: "Hull trend", x: "time", y: "% added fuel", zero: true, minSpan: 6 });
  const speedChart = chart({ title: "Speed", x: "time", y: "kn", minSpan: 4 });
  const send = sendPanel(path, refresh);
  const [work, emissions, downloads] = [hullPanel(path, () => showCurve()), shipEmissions(path), downloadsPanel(path)];
  let latest = null;
  const reportText = el("pre");
  const close = el("button", { onclick: () => dialog.close() }, "Close");
  const dialog = el("dialog.report", { "aria-label": "Report" }, el("div.stack", close, reportText));

  async function openReport(report) {
    const answer = await get(`${path}/report?id=${encodeURIComponent(report.id)}`).catch((error) => ({ text: error.message }));
    fill(reportText, answer.text);
    dialog.showModal();
  }

  const reportsPanel = panel("Latest month of reports", reports);
  reportsPanel.classList.add("wide");
  const node = el(
    "div.grid.pair",
    summary,
    panel("Fuel curve, at design draft in calm water", curveChart.node, trust),
    panel("Hull trend", trendChart.node),
    panel("Speed, latest two weeks", speedChart.node),
    work.node,
    emissions.node,
    send.node,
    downloads.node,
    reportsPanel,
    dialog,
  );

  function showCurve() {
    const points = { label: "Steady periods of her latest month", kind: "dots", colour: "present", points: work.points() };
    curveChart.show([points, ...curveLayers(latest)], "The ship has sent no curve yet.");
  }

  function show(answer) {
    const { ship } = answer;
    latest = ship;
    for (const part of [work, emissions, downloads]) part.show(answer);
    fill(summary, summaryOf(ship, answer.passage, answer.time));
    showCurve();
    fill(trust, ship.curve && `${ship.curve.summary ?? ""} (${fullDay(ship.curve.time)})`);
    trendChart.show(trendLayers(answer), "No trend yet: the ship is still measuring her baseline.");
    speedChart.show(speedLayers(answer), "No speeds yet.");
    send.show(answer);
    fill(reports, table(reportColumns(openReport), answer.reports, "No reports yet."));
  }

  return { path, node, show };
}

function summaryOf(ship, passage, now) {
  const alert = ({ message, raised, acknowledged }) =>
    el("li.banner", `⚠ ${message} `, el("small", `Raised ${dayAndClock(raised)}${acknowledged ? ", acknowledged" : ""}`));
  return [
    el("div.row", el("h3.heading", figures.title(ship)), el("span.dim", [ship.name && ship.id, ship.sister_class].filter(Boolean).join(" · "))),
    facts([
      ["Last contact", figures.contact(ship, now)],
      ["Records", figures.records(ship)],
      ["Position", figures.place(ship, now)],
      ["Speed", figures.speed(ship, now)],
      ["Economy speed", figures.economy(ship, now)],
      passage?.eta && ["ETA, UTC", figures.eta(passage, now)],
      passage?.fuel_on_arrival_t != null && ["Fuel on arrival", figures.fuelOnArrival(passage, now)],
      ["Hull loss", figures.hull(ship, now)],
      ["CII, uncorrected estimate", figures.cii(ship)],
    ]),
    ship.alerts.length > 0 && el("ul.alerts", ship.alerts.map(alert)),
  ];
}

function curveLayers({ curve, min_speed_kn: low, max_speed_kn: high }) {
  const seen = figures.curvePoints(curve, curve?.seen_min_kn, curve?.seen_max_kn);
  return [
    { label: "Beyond the speeds seen", kind: "dash", colour: "dim", points: figures.curvePoints(curve, low, high) },
    { label: "At the speeds seen", kind: "line", colour: "economy", points: seen },
  ];
}

function trendLayers({ ship, hull_work: work }) {
  return [
    { kind: "band", colour: "present", points: figures.trendPoints(ship, true) },
    { label: "Fuel at the same speed, against the baseline", kind: "line", colour: "present", points: figures.trendPoints(ship) },
    { kind: "rule", colour: "dim", points: work.map(({ at, values }) => [seconds(at), null, words(values?.event)]) },
  ];
}

function speedLayers({ speeds, economy }) {
  const held = speeds.flatMap(([start, end, speedKn], i) => {
    const point = [(start + end) / 2, speedKn];
    return i && start > speeds[i - 1][1] ? [[start, null], point] : [point];
  });
  const advised = figures.withGaps(economy.map(([time, speedKn]) => [seconds(time), speedKn]), 3 * 3600);
  return [
    { label: "Speed", kind: "line", colour: "present", points: held },
    { label: "Economy speed", kind: "dash", colour: "economy", points: advised },
  ];
}

function reportColumns(open) {
  const kind = (report) => words(report.kind) + (report.revision > 1 ? `, revision ${report.revision}` : "");
  const read = (report) => el("button", { value: report.id, onclick: () => open(report) }, "Read");
  return [
    { title: "Ends (UTC)", cell: (report) => dayAndClock(report.end) },
    { title: "Report", cell: kind },
    { title: "Position", cell: (report) => position(report.lat_deg, report.lon_deg) },
    figure("Hours", (report) => number(report.hours, 1)),
    figure("Distance, nm", (report) => number(report.distance_nm)),
    figure("Speed, kn", (report) => number(report.stw_kn ?? report.sog_kn, 1)),
    figure("Wind, Bft", (report) => number(report.beaufort)),
    figure("Main engine, t", (report) => number(report.me_fuel_t, 1) + (report.me_fuel_estimated ? " estimated" : "")),
    figure("Against curve", (report) => signed(report.performance?.excess_percent, 1, "%")),
    figure("Auxiliaries, t", (report) => number(report.ae_fuel_t, 1)),
    figure("Notes", (report) => report.notes?.length || ""),
    figure("", read),
  ];
}
