// A ship's emissions as both pages show them.

import { el, facts, figure, fill, noted, panel, table } from "./dom.js";
import { NONE, day, fullDay, number, signed, words } from "./format.js";

const CONSUMERS = { me: "Main engine", ae: "Auxiliaries", boiler: "Boiler" };
const YEARS = 8;

/** What is sure, and under it what unknown ports could make of it. */
export function upTo(sure, most, unit = "") {
  return [number(sure, 0, unit), most > (sure ?? 0) + 0.5 && el("small.warn", `up to ${number(most, 0, unit)}`)];
}

export const allowanceCost = (sums) => upTo(sums.allowance_cost, sums.allowance_cost_most, sums.currency);

export const OWED = [
  figure("Fuel, t", (sums) => number(sums.fuel_t)),
  figure("EU allowances", (sums) => upTo(sums.eu_ets_t, sums.eu_ets_most_t)),
  figure("UK allowances", (sums) => upTo(sums.uk_ets_t, sums.uk_ets_most_t)),
  figure("FuelEU balance, t", (sums) => signed(sums.fueleu_balance_t)),
];

export function owedFacts(sums, more) {
  const target = sums.fueleu_target_g_mj && `target ${number(sums.fueleu_target_g_mj, 2)}`;
  return facts([
    ["EU allowances", upTo(sums.eu_ets_t, sums.eu_ets_most_t, "t")],
    ["UK allowances", upTo(sums.uk_ets_t, sums.uk_ets_most_t, "t")],
    sums.allowance_cost_most != null && ["Allowances cost", [...allowanceCost(sums), el("small", `at ${sums.allowance_basis}`)]],
    ["FuelEU intensity", noted(number(sums.fueleu_g_mj, 2, "g/MJ"), target)],
    ["FuelEU balance", noted(signed(sums.fueleu_balance_t, 0, "t"), sums.fueleu_balance_t && (sums.fueleu_balance_t < 0 ? "a deficit" : "a surplus") || null)],
    ["FuelEU penalty", upTo(sums.fueleu_penalty_eur, sums.fueleu_penalty_most_eur, "EUR")],
    ...more,
    ["All CO₂", noted(number(sums.co2_t, 0, "t"), sums.fuel_t != null && `from ${number(sums.fuel_t, 0, "t")} of fuel`)],
  ]);
}

export function notes({ notes: all, label, factors_checked: checked, end }) {
  const until = end ? ` Up to ${fullDay(end)}.` : "";
  return [all.length > 0 && el("ul.notes.warn", all.map((note) => el("li", note))), el("p.dim.small", `${label}${until} Factors as of ${fullDay(checked)}.`)];
}

export function cii({ cii: found }) {
  if (!found) return NONE;
  return noted(`${number(found.attained, 2)} ${found.rating ?? ""}`, found.required && `required ${number(found.required, 2)}`);
}

export function heading({ cii: found }) {
  const outlook = found?.outlook;
  if (!outlook) return NONE;
  const ratings = outlook.best_rating === outlook.worst_rating ? "" : `, ${outlook.best_rating} to ${outlook.worst_rating}`;
  return noted(`${number(outlook.attained, 2)} ${outlook.rating}`, `${number(outlook.low, 2)} to ${number(outlook.high, 2)}${ratings}`);
}

/** The year, and the rating to keep. The year is the server's until one is chosen. */
export function chooser(onchange, withRating = true) {
  const select = (choices) => el("select", { onchange }, choices.map(([value, text]) => el("option", { value }, text)));
  const past = Array.from({ length: YEARS }, (_, i) => String(new Date().getUTCFullYear() - i));
  const year = select([["", "This year"], ...past.map((text) => [text, text])]);
  const rating = select([..."ABCD"].map((letter) => [letter, letter]));
  rating.value = "C";
  return {
    node: el("div.row", el("label.inline", "Year", year), withRating && el("label.inline", "CII rating to keep", rating)),
    fields: () => ({ ...(year.value && { year: Number(year.value) }), rating: rating.value }),
  };
}

/** Gives {nodes, show(emissions, whyNot)}. `controls` stays in place while the figures change. */
export function emissionPanels(controls) {
  const [totals, voyages, fuel] = [el("div.stack", el("p.dim", "Summing…")), el("div.stack"), el("div.stack")];
  const details = [panel("Voyages, from port of call to port of call", voyages), panel("Fuel and work, for the IMO", fuel)];

  function show(result, whyNot) {
    for (const node of details) node.hidden = !result?.start;
    if (!result) return fill(totals, el("p.dim", whyNot));
    if (!result.start) return fill(totals, notes(result));
    const { fueleu_best_penalty_eur: best, cii: found } = result;
    const more = [
      best != null && best < result.fueleu_penalty_eur - 1 && ["Least penalty", noted(number(best, 0, "EUR"), "cleanest fuel first")],
      found && ["CII so far", cii(result)],
      found?.outlook && ["CII at the year's end", heading(result)],
    ];
    fill(totals, owedFacts(result, more), found?.outlook && el("p", found.outlook.summary), notes(result));
    const planned = result.voyages.some((voyage) => voyage.planned_t != null);
    fill(voyages, table(VOYAGES.filter((column) => planned || column !== AGAINST_PLAN), result.voyages.toReversed()));
    fill(fuel, table(FUELS, result.dcs.fuel, "No fuel was recorded."), work(result));
  }

  for (const node of details) node.hidden = true;
  voyages.classList.add("tall");
  return { nodes: [panel("Emissions, estimated", controls, totals), ...details], show };
}

const percentOver = (tonnes, base) => signed(100 * (tonnes / base - 1), 1, "%");

// The code alone, where one follows the name: it is what the rules go by, and it fits the column.
const port = (name) => name?.match(/\(([A-Z]{2} ?[A-Z2-9]{3})\)$/)?.[1] ?? name ?? "?";

/** The stops that await the crew's word. Among daily rows, one has no arrival report. */
export function unconfirmedStops({ stops, distance_nm: distance }) {
  return stops.filter((stop) => stop.basis !== "confirmed" && (stop.report || (stop.hours && distance)));
}

function route(voyage) {
  const { from_port: from, to_port: to, stops, arrived, distance_nm: distance } = voyage;
  if (from === to && !distance) return `In port at ${port(to)}`;
  const passed = stops.filter((stop) => !stop.port_of_call);
  const unconfirmed = unconfirmedStops(voyage).length;
  const remarks = [
    !arrived && "on her way",
    passed.length && `${passed.length} ${passed.length > 1 ? "stops" : "stop"} on the way`,
    unconfirmed && `${unconfirmed} unconfirmed`,
  ];
  return noted(`${port(from)} → ${port(to)}`, remarks.filter(Boolean).join(", "));
}

function againstExpected({ compared_t: burned, expected_t: expected, expected_low_t: low, expected_high_t: high }) {
  if (!expected) return NONE;
  const range = `${signed(100 * (low / expected - 1))} to ${signed(100 * (high / expected - 1), 0, "%")}`;
  return noted(percentOver(burned, expected), `normal: ${range}`);
}

const AGAINST_PLAN = figure("Against plan", ({ planned_t: planned, against_plan_t: burned, arrived }) =>
  planned ? noted(percentOver(burned, planned), `${arrived ? "" : "heading for "}${number(burned)} t, planned ${number(planned)}`) : NONE,
);

const VOYAGES = [
  { title: "Began", cell: (voyage) => noted(day(voyage.start), voyage.number) },
  { title: "Ports of call", cell: route },
  figure("Distance, nm", (voyage) => number(voyage.distance_nm)),
  figure("Main engine, t", ({ me_fuel_t: tonnes, estimated_fuel_t: estimated, gap_hours: gaps }) =>
    noted(number(tonnes, 1), [estimated && "estimated", gaps.me_fuel_t && `${number(gaps.me_fuel_t)} h missing`].filter(Boolean).join(", ")),
  ),
  figure("Against expected", againstExpected),
  AGAINST_PLAN,
  figure("In EU ETS", ({ eu_ets_share: share }) => (share == null ? "?" : number(100 * share, 0, "%"))),
  ...OWED.slice(1),
];

const FUELS = [
  { title: "Burned by", cell: ({ consumer }) => CONSUMERS[consumer] ?? words(consumer) },
  { title: "Fuel", cell: ({ grade, blend }) => (blend ? `${grade} with ${number(blend.percent, 0, "%")} biofuel` : grade) },
  figure("Under way, t", (total) => number(total.under_way_t, 1)),
  figure("Not under way, t", (total) => number(total.not_under_way_t, 1)),
  figure("All, t", (total) => number(total.mass_t, 1)),
  figure("CO₂ a tonne", (total) => number(total.co2_t_per_t, 3)),
  figure("CO₂, t", (total) => number(total.co2_t)),
];

function work({ dcs, distance_nm: distance }) {
  const millions = (label, value) => value != null && [label, number(value / 1e6, 1, "million")];
  return facts([
    ["Distance", number(distance, 0, "nm")],
    ["Under way", number(dcs.hours_under_way, 0, "h")],
    dcs.laden_distance_nm != null && ["Laden", number(dcs.laden_distance_nm, 0, "nm")],
    millions("Tonne-miles", dcs.transport_work_t_nm),
    millions("TEU-miles", dcs.transport_work_teu_nm),
    millions("Passenger-miles", dcs.transport_work_passenger_nm),
    dcs.shore_power_kwh != null && ["Shore power", number(dcs.shore_power_kwh, 0, "kWh")],
  ]);
}
