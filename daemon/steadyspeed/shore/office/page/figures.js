// A ship's figures, written the same way in every view. Each says how old it is once it is no longer recent.

import { el, noted } from "/web/dom.js";
import { NONE, dayAndClock, duration, fullDay, number, position, seconds, signed, words } from "/web/format.js";

const OLD_S = 3 * 3600;
const OLD_CURVE_S = 3 * 86400;

const age = (time, now) => Math.max(0, seconds(now) - seconds(time));
const ago = (time, now) => `${duration(age(time, now))} ago`;
const ifOld = (time, now) => time && age(time, now) > OLD_S && ago(time, now);
const warning = (text) => el("span.warn", `⚠\u00a0${text}`);

export const title = (ship) => ship.name || ship.id;

export function link(ship) {
  return noted(el("a", { href: `#ship/${ship.id}` }, title(ship)), ship.name && ship.id);
}

export function contact(ship, now) {
  const text = ago(ship.last_contact, now);
  return age(ship.last_contact, now) > OLD_S ? warning(text) : text;
}

export function records(ship) {
  const troubles = [ship.lost && `${number(ship.lost)} lost aboard`, ship.set_aside && `${ship.set_aside} set aside`];
  return noted(ship.missing ? warning(`${number(ship.missing)} missing`) : "None missing", troubles.filter(Boolean).join(", "));
}

export function place(ship, now) {
  return noted(position(ship.lat_deg, ship.lon_deg), ifOld(ship.position_time, now));
}

export function speed(ship, now) {
  return noted(number(ship.speed_kn, 1, "kn"), ship.speed_kn != null && ifOld(ship.data_time, now));
}

export function economy(ship, now) {
  if (ship.economy_speed_kn == null) return NONE;
  const limit = ship.limited_by && `limit: ${words(ship.limited_by).toLowerCase()}`;
  const basis = [ship.economy_quality === "assumed" && "curve assumed", ship.fuel_estimated && "fuel estimated"];
  const notes = [ifOld(ship.economy_time, now), ...basis, limit];
  return noted(number(ship.economy_speed_kn, 1, "kn"), notes.filter(Boolean).join(", "));
}

export function eta({ eta, planned, required_arrival, berth_ready }, now) {
  const late = required_arrival && eta > required_arrival;
  const notes = [`planned ${ago(planned, now)}`, berth_ready && `berth ${dayAndClock(berth_ready)}`];
  const text = dayAndClock(eta) + (late ? " late" : "");
  return noted(late || ifOld(planned, now) ? warning(text) : text, notes.filter(Boolean).join(", "));
}

export function fuelOnArrival({ fuel_on_arrival_t, planned }, now) {
  const text = number(fuel_on_arrival_t, 0, "t");
  return noted(fuel_on_arrival_t < 0 ? warning(text) : text, ifOld(planned, now));
}

export function hull(ship, now) {
  if (ship.added_fuel_percent == null) return NONE;
  const old = age(ship.curve_time, now) > OLD_CURVE_S ? `, ${fullDay(ship.curve_time)}` : "";
  const [added, low, high] = [ship.added_fuel_percent, ship.added_fuel_low_percent, ship.added_fuel_high_percent];
  if (low == null) return noted(signed(added, 1, "% fuel"), `no interval from her release${old}`);
  const interval = `${signed(low, 0)} to ${signed(high, 0, "%")}${old}`;
  return noted(low <= 0 && high >= 0 ? "Cannot be told yet" : signed(added, 1, "% fuel"), interval);
}

export function alerts(ship) {
  return ship.open_alerts ? warning(`${ship.open_alerts} open`) : "None";
}

export function cii(ship) {
  if (ship.cii_attained == null) return NONE;
  const required = ship.cii_required == null ? "" : `, required ${number(ship.cii_required, 2)}`;
  return noted(`${number(ship.cii_attained, 2)} ${ship.cii_rating ?? ""}`.trim(), `${ship.cii_year}${required}`);
}

export const FOOTNOTE =
  "Speed is the last period's mean. Hull loss is against the ship's own baseline. " +
  "CII is an uncorrected estimate for the year to date. Times are UTC.";

export function fuelAt(curve, speedKn) {
  if (curve?.a == null) return null;
  const bend = curve.bend == null ? 1 : Math.exp(curve.bend * Math.log(speedKn / curve.usual_speed_kn) ** 2);
  return (curve.constant_t_day ?? 0) + curve.a * speedKn ** curve.b * bend;
}

export function curvePoints(curve, lowKn, highKn) {
  if (curve?.a == null || lowKn == null || highKn == null) return [];
  const speeds = Array.from({ length: 41 }, (_, i) => lowKn + ((highKn - lowKn) * i) / 40);
  return [...new Set(speeds)].map((speedKn) => [speedKn, fuelAt(curve, speedKn)]);
}

/** A line's points, broken wherever nothing came for longer than `gapS`. */
export function withGaps(points, gapS) {
  return points.flatMap((point, i) => (i && point[0] - points[i - 1][0] > gapS ? [[point[0] - 1, null, null], point] : [point]));
}

/** The added fuel day by day, or with `band` its interval. */
export function trendPoints(ship, band = false) {
  const points = ship.trend.map(([time, added, , low, high]) => (band ? [seconds(time), low, high] : [seconds(time), added]));
  return withGaps(points.slice(points.findIndex(([, added]) => added != null)), 14 * 86400);
}
