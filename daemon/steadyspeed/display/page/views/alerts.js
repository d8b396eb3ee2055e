// The active alerts and those before them.

import { el, fill, panel, patch } from "/web/dom.js";
import { capital, dayAndClock, duration, seconds } from "/web/format.js";
import { alertCard } from "/parts/alerts.js";
import { standing } from "/requests.js";
import { display, fresh, last } from "/ship.js";

export function alertsView() {
  const [active, past] = [el("div.stack"), el("div")];
  const history = standing("alerts", 120);

  function showPast() {
    const { result, waiting } = history({}, last("events")?.event_id);
    const cleared = result?.alerts.filter((alert) => alert.cleared) ?? [];
    fill(past, cleared.length ? el("ul.past", cleared.map(pastAlert)) : el("p.dim", waiting ?? "No earlier alerts."));
  }

  return {
    node: el("div.stack", panel("Active alerts", active), panel("Earlier alerts", past)),
    parts: [() => patch(active, activeAlerts()), showPast],
  };
}

function pastAlert({ message, raised, cleared, acknowledged_by: by }) {
  const lasted = duration(seconds(cleared) - seconds(raised));
  const detail = `${dayAndClock(raised)} UTC, for ${lasted}.${by ? ` Acknowledged by ${by}.` : ""}`;
  return el("li", el("p", capital(message)), el("p.dim", detail));
}

function activeAlerts() {
  const live = fresh("alerts") !== null;
  const alerts = last("alerts")?.active ?? [];
  if (!alerts.length) return el(live ? "h3" : "p.dim", live ? "✓ No active alerts" : "Not known: not live.");
  return [
    !live && el("p.dim", `Not live. These were active at ${dayAndClock(last("alerts").time)} UTC.`),
    el(
      "ul.stack",
      alerts.map((alert) => alertCard(alert, live)),
    ),
    !display().writable && el("p.dim", "This page is read-only, because no password is configured."),
  ];
}
