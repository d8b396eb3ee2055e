// The active alerts and those before them.

import { el, fill, panel, table } from "/web/dom.js";
import { capital, dayAndClock, duration, NONE, seconds } from "/web/format.js";
import { alertCard } from "/parts/alerts.js";
import { standing } from "/requests.js";
import { display, fresh, last } from "/ship.js";

const COLUMNS = [
  { title: "Raised, UTC", cell: (alert) => dayAndClock(alert.raised) },
  { title: "Alert", cell: (alert) => capital(alert.message) },
  { title: "Lasted", number: true, cell: (alert) => duration(seconds(alert.cleared) - seconds(alert.raised)) },
  { title: "Acknowledged by", cell: (alert) => alert.acknowledged_by ?? NONE },
];

export function alertsView() {
  const [active, past] = [el("div.stack"), el("div")];
  const history = standing("alerts", 120);

  function showPast() {
    const { result, waiting } = history({}, last("events")?.event_id);
    const cleared = result?.alerts.filter((alert) => alert.cleared);
    fill(past, cleared ? table(COLUMNS, cleared, "No earlier alerts.") : el("p.dim", waiting));
  }

  return {
    node: el("div.stack", panel("Active alerts", active), panel("Earlier alerts", past)),
    parts: [() => fill(active, activeAlerts()), showPast],
  };
}

function activeAlerts() {
  const live = fresh("alerts") !== null;
  const alerts = last("alerts")?.active ?? [];
  if (!alerts.length) return el(live ? "h3" : "p.dim", live ? "✓ No active alerts" : "Not known: not live.");
  return [
    !live && el("p.dim", `Not live. These were active at ${dayAndClock(last("alerts").time)} UTC.`),
    el("ul.stack", alerts.map((alert) => alertCard(alert, live))),
    !display().writable && el("p.dim", "This page is read-only, because no password is configured."),
  ];
}
