// Where the fuel goes: each cause's share, as a bar either side of zero.

import { el } from "/web/dom.js";
import { number, signed, words } from "/web/format.js";
import { fault, fresh } from "/ship.js";

const LEAST_SCALE_PERCENT = 10; // or a trifle would fill the bar

export function shareBars(percentByCause) {
  const shares = Object.entries(percentByCause).filter(([, percent]) => percent != null);
  const low = Math.min(0, ...shares.map(([, percent]) => percent));
  const span = Math.max(LEAST_SCALE_PERCENT, ...shares.map(([, percent]) => percent)) - low;
  const along = (percent) => `${(100 * percent) / span}%`;
  const rows = shares.map(([cause, percent]) => {
    const [bar, zero] = [el("span.bar"), el("span.zero")];
    Object.assign(bar.style, { left: along(Math.min(percent, 0) - low), width: along(Math.abs(percent)) });
    zero.style.left = along(-low);
    return [
      el("span", cause === "speed_change" ? "Speed" : words(cause)),
      el("span.track", bar, zero),
      el("b.number", signed(percent, 1, "%")),
    ];
  });
  return rows.length > 0 && el("div.shares", rows);
}

export function liveShares() {
  const breakdown = fresh("live")?.steady && fresh("breakdown");
  if (!breakdown) return el("p.dim", fault() ? "Not live." : "Shown while the ship is steady at sea speed.");
  const reference = number(breakdown.reference_speed_kn, 1, "kn");
  return [
    shareBars(breakdown.shares_percent),
    el("p.dim", `${signed(breakdown.total_percent, 1, "%")} fuel a mile, against ${reference} in a flat calm.`),
  ];
}
