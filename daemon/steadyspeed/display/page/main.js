// The frame: navigation, the header's figures, and the notices that stand over every view.

import { el, fill, patch } from "/web/dom.js";
import { NONE, number } from "/web/format.js";
import { caution } from "/parts/alerts.js";
import { failingSources, trouble } from "/parts/trouble.js";
import { display, fault, follow, fresh, presentSpeed } from "/ship.js";
import { alertsView } from "/views/alerts.js";
import { bridgeView } from "/views/bridge.js";
import { inputsView } from "/views/inputs.js";
import { planView } from "/views/plan.js";
import { reportsView } from "/views/reports.js";
import { sensorsView } from "/views/sensors.js";
import { trendsView } from "/views/trends.js";
import { voyageView } from "/views/voyage.js";

// Each view is {node, parts}. A part is a function that brings its piece of the node up to date.
const VIEWS = {
  bridge: { title: "Bridge", ...bridgeView() },
  trends: { title: "Trends", ...trendsView() },
  alerts: { title: "Alerts", ...alertsView() },
  sensors: { title: "Sensors", ...sensorsView() },
  reports: { title: "Reports", ...reportsView() },
  plan: { title: "Plan", ...planView() },
  inputs: { title: "Inputs", ...inputsView() },
  voyage: { title: "Voyage", ...voyageView() },
};

const byId = (id) => document.getElementById(id);
const current = () => Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? "bridge";

function header() {
  const name = display().ship_name ?? "steadyspeed";
  document.title = `${fault() ? "NOT LIVE: " : ""}${name}`;
  fill(byId("ship"), name);
  // The ship's own time, so that it stops when the data does, or when this screen has frozen.
  fill(byId("clock"), fresh("live")?.time.slice(11, 19) ?? NONE, el("span.dim", " UTC"));
  fill(
    byId("speeds"),
    el("span.economy", el("small", "Economy "), number(fresh("economy")?.speed_kn, 1)),
    el("span.present", el("small", "Present "), number(presentSpeed()?.kn, 1)),
  );
}

function badges() {
  for (const [name, count] of [
    ["alerts", fresh("alerts")?.active.length],
    ["sensors", failingSources().length],
  ]) {
    fill(VIEWS[name].link, VIEWS[name].title, count > 0 && el("span.badge", String(count)));
  }
}

function notices() {
  document.body.classList.toggle("stale", fault() !== null);
  fill(byId("trouble"), trouble());
}

function render() {
  const cautions = () => patch(byId("caution"), current() !== "alerts" && caution());
  for (const part of [notices, header, badges, cautions, ...VIEWS[current()].parts]) {
    try {
      part();
    } catch (error) {
      console.error(error); // one odd payload must not freeze the other figures on show
    }
  }
}

function navigate() {
  document.body.dataset.view = current();
  for (const [name, view] of Object.entries(VIEWS)) {
    view.node.hidden = name !== current();
    view.link.ariaCurrent = name === current() ? "page" : null;
  }
  render();
}

function onKey(event) {
  const name = Object.keys(VIEWS)[Number(event.key) - 1];
  const typing = event.target.closest("input, select, textarea, dialog");
  if (name && !typing && !event.ctrlKey && !event.altKey && !event.metaKey) location.hash = name;
}

for (const [name, view] of Object.entries(VIEWS)) {
  view.link = document.querySelector("nav").appendChild(el("a", { href: `#${name}` }, view.title));
  document.querySelector("main").append(view.node);
}
addEventListener("hashchange", navigate);
addEventListener("redraw", render);
addEventListener("keydown", onKey);
navigate();
follow(render);
