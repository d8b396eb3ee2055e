// Says why the figures are missing: a broken link in the chain, or a sensor that the advice needs.

import { el } from "/web/dom.js";
import { dayAndClock } from "/web/format.js";
import { display, fault, fresh, last } from "/ship.js";

const FAULTS = {
  page: () => "This screen has lost its connection to the display server.",
  broker: () =>
    `The display cannot reach the MQTT broker${display().broker_problem ? ` (${display().broker_problem})` : ""}.`,
  offline: () => "The steadyspeed service has stopped.",
  silent: () => "The steadyspeed service is not sending.",
  unknown: () => "Waiting for the steadyspeed service. Nothing has been heard from it yet.",
};

export const SOURCE_STATES = {
  ok: "OK",
  waiting: "Not heard yet",
  no_fix: "No fix",
  invalid: "Flags its data invalid",
  frozen: "Frozen",
  silent: "Silent",
  garbled: "Garbled",
  disconnected: "Disconnected",
};

export function trouble() {
  if (fault() in FAULTS) {
    const since = last("live") && ` Last data ${dayAndClock(last("live").time)} UTC.`;
    return el("p.banner", el("span.tag", "NOT LIVE"), FAULTS[fault()](), since);
  }
  // Once the crew has acknowledged a dead sensor, it is left to the count on the Sensors tab.
  const known = (fresh("alerts")?.active ?? []).filter((alert) => alert.acknowledged).map((alert) => alert.subject);
  const lost = failingSources().filter(([name, source]) => source.state !== "waiting" && !known.includes(name));
  return lost.length > 0 && el("p.banner", el("span.tag", "SENSOR"), describe(lost));
}

/** What a ship with no advice yet still lacks, as {done, text} steps. */
export function waitingFor() {
  const [live, model, health] = [fresh("live"), fresh("model"), fresh("health")];
  const sources = Object.keys(health?.sources ?? {}).length;
  const failing = failingSources();
  const instruments = sources ? "Every instrument" : "Instruments: none is configured yet";
  return [
    {
      done: sources > 0 && !failing.length,
      text: failing.length ? `Every instrument (${describe(failing)})` : instruments,
    },
    { done: live.stw_kn != null || live.sog_kn != null, text: "Speed from the log or GPS" },
    { done: live.me_fuel_kg_h != null, text: "Main engine fuel flow" },
    { done: model != null && model.quality !== "none", text: "Steady steaming at sea speed, or imported noon reports" },
  ];
}

export function failingSources() {
  return Object.entries(fresh("health")?.sources ?? {}).filter(([, source]) => source.state !== "ok");
}

function describe(sources) {
  return sources.map(([name, { state }]) => `${name}: ${(SOURCE_STATES[state] ?? state).toLowerCase()}`).join("; ");
}
