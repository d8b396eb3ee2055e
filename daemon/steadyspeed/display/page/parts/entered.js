// What is in force, and the list of what was entered, each with its way back.

import { el, facts, fill, panel, patch } from "/web/dom.js";
import { capital, clock, duration, fullDay, number, seconds, words } from "/web/format.js";
import { confirmed } from "/parts/confirm.js";
import { ENTRIES } from "/parts/entries.js";
import { enter, redraw, standing } from "/requests.js";
import { display, fresh } from "/ship.js";

const PAGE = 15;
const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;
const FINAL = ["put_back", "recover"];
const LABELS = { main_fuel_price: "Main engine fuel", aux_fuel_price: "Auxiliary fuel", grade: "Main engine grade" };

const when = (time) => `${fullDay(time)} ${clock(time)}`;

export function enteredPanels() {
  const [inForce, offer, list, outcome] = [el("div"), el("div.stack"), el("div.stack"), el("p.warn", { role: "alert" })];
  const entered = standing("entered", 15);
  let limit = PAGE;

  async function act(name, fields) {
    fill(outcome, "Working…");
    try {
      await enter(name, { ...fields, confirmed: true });
      fill(outcome);
    } catch (error) {
      fill(outcome, `${error.unsure ? "" : "✕ "}${capital(error.message)}`);
    }
    redraw();
  }

  async function takeBack(item) {
    const why = el("input", { maxlength: 2000 });
    const about = [`${title(item)}: ${details(item)}`, "The curve, the reports and the office follow. It can be put back."];
    if (await confirmed("Withdraw this?", about, "Withdraw", el("label", "Why (optional)", why))) {
      await act("withdraw", { entry: key(item), why: why.value.trim() || undefined });
    }
  }

  function action(item) {
    const isWithdrawal = item.name === "withdraw";
    if (!display().writable || FINAL.includes(item.name) || (isWithdrawal && item.withdrawn)) return null;
    const back = isWithdrawal || item.withdrawn;
    const onclick = back ? () => act("put_back", { entry: key(item) }) : () => takeBack(item);
    return el("button", { value: `${key(item)} ${Boolean(back)}`, onclick }, back ? "Put back" : "Withdraw");
  }

  function row(item) {
    const applies = item.at === item.received ? "" : ` Applies from ${when(item.at)}.`;
    const why = item.withdrawn_why ? `: ${item.withdrawn_why}` : "";
    const gone = item.withdrawn_by ? `Withdrawn ${when(item.withdrawn)} by ${item.withdrawn_by}${why}` : "Undone";
    const text = el(
      "div",
      el("p", el(item.withdrawn ? "s" : "span", el("b", title(item)), ` ${details(item)}`)),
      el("p.dim", `${when(item.received)} UTC by ${item.sender}.${applies}`),
      item.withdrawn ? el("p.dim", gone) : item.doubts.map((doubt) => el("p.warn", doubt)),
    );
    return el("li.entered", text, action(item));
  }

  function more() {
    limit += 4 * PAGE;
    redraw();
  }

  function update() {
    const { result, waiting } = entered({ limit });
    const items = result?.items.filter(isListed) ?? [];
    fill(inForce, result ? facts(result.in_force.map(fact)) : el("p.dim", waiting));
    const recover = el("button.primary", { onclick: () => act("recover", {}) }, "Take them back");
    patch(offer, result?.offer && [el("p.banner", result.offer), result.may_recover && display().writable && recover]);
    offer.hidden = !result?.offer;
    patch(
      list,
      items.length ? el("ul.past", items.map(row)) : el("p.dim", waiting ?? "Nothing yet."),
      result?.items.length === limit && el("div.row", el("button", { onclick: more }, "Show older")),
    );
  }

  return { before: [offer, panel("In force", inForce)], after: panel("Entered", outcome, list), update };
}

const key = (item) => `${item.name}/${item.id}`;

// The withdrawal of an input or import shows on that line. Only a span has no line but its withdrawal's.
const isListed = (item) => item.name !== "put_back" && !(item.name === "withdraw" && item.values.entry);

const title = (item) => ENTRIES[item.name]?.title ?? words(item.name);

function written(value) {
  if (Array.isArray(value)) return value.join(", ");
  return ISO_TIME.test(value) ? when(value) : (value ?? "hidden");
}

function details({ name, values }) {
  const label = (field) => ENTRIES[name]?.fields.find((each) => each.name === field)?.label ?? words(field);
  return Object.entries(values)
    .filter(([field, value]) => value !== "" && !(name === "forecast" && field === "file")) // only its digest
    .map(([field, value]) => `${label(field).replace(", UTC", "")}: ${written(value)}`)
    .join("; ");
}

function fact({ name, value, unit, source, since }) {
  const figure = typeof value === "number" ? `${number(value, unit === "m" ? 2 : 0)} ${unit ?? ""}` : value;
  const age = since && `${duration(Math.max(seconds(fresh("live")?.time ?? since) - seconds(since), 0))} ago`;
  const missing = source === "unknown" ? "Not entered" : "Confidential";
  const origin = source !== "unknown" && el("p.dim", el("small", [source, age].filter(Boolean).join(" ")));
  return [LABELS[name] ?? words(name), [figure ?? missing, origin]];
}
