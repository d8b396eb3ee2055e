// Builds elements from data. Strings always become text nodes, so nothing that a user typed can become markup.

/** el("p.dim", {title: "…", onclick() {}}, "text", child, [more]). Null and false children are left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

/** Replaces a node's children, unless they would come out the same: focus and selection then survive a refresh. */
export function fill(node, ...children) {
  const next = el("div", null, children).childNodes;
  const old = node.childNodes;
  if (next.length !== old.length || [...next].some((child, i) => !child.isEqualNode(old[i]))) {
    node.replaceChildren(...next);
  }
}

/**
 * Like fill, for freshly built content whose text changes while someone may be pressing a button in it.
 * Only what differs is replaced, so a button must show in its text or attributes whatever its handler depends on.
 */
export function patch(node, ...children) {
  const next = [...el("div", null, children).childNodes];
  if (next.length !== node.childNodes.length) return node.replaceChildren(...next);
  for (const [i, old] of [...node.childNodes].entries()) {
    if (old.isEqualNode(next[i])) continue;
    const sameBox = old.firstElementChild && old.cloneNode().isEqualNode(next[i].cloneNode());
    if (sameBox) patch(old, ...next[i].childNodes);
    else old.replaceWith(next[i]);
  }
}

export function panel(title, ...children) {
  return el("section.panel", { "aria-label": title }, el("h2", title), children);
}

/** A grid of labelled figures, from [label, value] pairs. */
export function facts(pairs) {
  return el(
    "dl.facts",
    present(pairs, 0).map(([label, value]) => el("div", el("dt", label), el("dd", null, value))),
  );
}

export const noted = (text, note) => [text, note && el("small", note)];

/** A table's column of numbers. */
export const figure = (title, cell) => ({ title, cell, number: true });

/** Columns are {title, cell(row), number}; `empty` is what to say when there are no rows. */
export function table(columns, rows, empty = "Nothing yet.") {
  if (!rows.length) return el("p.dim", empty);
  const cell = (tag, column, content) => el(column.number ? `${tag}.number` : tag, null, content);
  const head = el(
    "tr",
    columns.map((column) => cell("th", column, column.title)),
  );
  const body = rows.map((row) =>
    el(
      "tr",
      columns.map((column) => cell("td", column, column.cell(row))),
    ),
  );
  return el("div.table", el("table", el("thead", head), el("tbody", body)));
}

function present(children, depth = Infinity) {
  return children.flat(depth).filter((child) => child != null && child !== false && child !== "");
}
