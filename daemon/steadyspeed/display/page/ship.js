// What the page knows of the ship. Views read figures through fresh(), which gives nothing once they have expired.

import { get } from "/web/api.js";

const POLL_MS = 1000;
const PATIENCE_S = 3;

let state = {};
let asked = null; // when the request that brought `state` was sent
let failed = false;

const stamp = () => ({ steady: performance.now(), wall: Date.now() });

// The steady clock may stop while a tablet sleeps, and the wall clock may be set back; the longer count is the safe one.
function age() {
  return asked ? Math.max(performance.now() - asked.steady, Date.now() - asked.wall) / 1000 : Infinity;
}

/** The topic's payload while it holds, else null. */
export function fresh(topic) {
  return age() < state.display?.seconds_left[topic] ? state[topic] : null;
}

/** The last payload, however old. Whoever shows it must say so. */
export function last(topic) {
  return state[topic] ?? null;
}

/** The display's own part of the state: ship_name, broker, service, writable, confidential. */
export function display() {
  return state.display ?? {};
}

/** Where the chain from service to page is broken: starting, page, broker, offline, silent or unknown. Null if nowhere. */
export function fault() {
  if (fresh("live")) return null;
  if (!asked && !failed) return "starting";
  if (failed || age() > 2 * (POLL_MS / 1000)) return "page";
  if (display().broker !== "connected") return "broker";
  return display().service === "online" ? "silent" : display().service;
}

/** Calls `onChange` after each poll, and at once when something expires. */
export function follow(onChange) {
  let holding = "";
  function check(force) {
    const now = `${fault()} ${Object.keys(state).filter(fresh)}`;
    if (force || now !== holding) onChange();
    holding = now;
  }
  async function poll() {
    const sent = stamp();
    try {
      state = await get("/api/state", PATIENCE_S);
      [asked, failed] = [sent, false];
    } catch {
      failed = true;
    }
    setTimeout(poll, POLL_MS);
    check(true);
  }
  poll();
  setInterval(check, 200);
  document.addEventListener("visibilitychange", () => check(true));
}

/** Through the water where there is a log, as the advice is. */
export function presentSpeed() {
  const live = fresh("live");
  if (live?.stw_kn != null && live.speed_source !== "sog") return { kn: live.stw_kn, through: "water" };
  return live?.sog_kn == null ? null : { kn: live.sog_kn, through: "ground" };
}
