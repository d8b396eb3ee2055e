// A Mercator map on the offline coastline, which frames what it is given. It follows its box and the palette.

import { el, fill } from "./dom.js";

const RADIAN = Math.PI / 180;
const STEPS_PER_DEGREE = 50;
const GRID_STEPS_DEG = [0.25, 0.5, 1, 2, 5, 10, 15, 30, 60];
const SWATCHES = { line: "line", dash: "dash", dots: "dots", ships: "diamond", arrows: "arrow" };

let land = null; // Rings in map units, fetched when the first map is drawn.

/**
 * map({title, minSpanDeg}) gives {node, show(layers, emptyText)}.
 * A layer is {label, kind, colour, points}, where colour names a palette variable. A point is {lat, lon}, and by kind:
 *   line, dash: joined the short way round, a null point being a gap
 *   dots: {text}    ships: {text, deg}, her course if known    arrows: {text, deg, size}, pointing to deg, size 0 to 1
 * Any point may have `hint`, shown under the pointer, and `href`, which a click follows.
 */
export function map({ title, minSpanDeg = 4 }) {
  const canvas = el("canvas");
  const readout = el("span.readout");
  const box = el("div.plot", { role: "img", "aria-label": title });
  const legend = el("figcaption");
  let [layers, emptyText, shown, placed] = [[], "", null, []];

  function draw() {
    box.replaceChildren(...(layers.length ? [canvas, readout] : [el("p.empty", emptyText)]));
    if (!layers.length || !box.clientWidth) return;
    placed = paint(canvas, box, layers, minSpanDeg);
    if (!land) loadLand().then(draw, () => {});
  }

  function show(newLayers, newEmptyText = "No position yet.") {
    const next = JSON.stringify([newLayers, newEmptyText]);
    if (next === shown) return;
    [shown, emptyText] = [next, newEmptyText];
    layers = newLayers.filter(({ points }) => points.some(known));
    const credit = el("span.credit", "Made with Natural Earth. Not for navigation.");
    fill(legend, layers.length > 0 && [layers.filter(({ label }) => label).map(legendEntry), credit]);
    draw();
  }

  function under({ offsetX, offsetY }) {
    const away = ({ x, y }) => Math.hypot(x - offsetX, y - offsetY);
    return placed.filter((mark) => away(mark) < 22).sort((a, b) => away(a) - away(b))[0]?.point;
  }
  canvas.addEventListener("pointermove", (event) => {
    const point = under(event);
    fill(readout, point?.hint);
    canvas.style.cursor = point?.href ? "pointer" : "";
  });
  canvas.addEventListener("click", (event) => {
    const point = under(event);
    fill(readout, point?.hint);
    if (point?.href) location.assign(point.href);
  });

  // The window holds the listener, so it must not keep a discarded map alive.
  const redraw = () => (box.isConnected ? draw() : removeEventListener("palette", redraw));
  new ResizeObserver(() => {
    addEventListener("palette", redraw);
    redraw();
  }).observe(box);
  return { node: el("figure.chart.map", box, legend), show };
}

const known = (point) => Number.isFinite(point?.lat) && Number.isFinite(point?.lon);
const wrapped = (deg) => deg - 360 * Math.round(deg / 360);
const northing = (lat) => Math.asinh(Math.tan(Math.max(-84, Math.min(84, lat)) * RADIAN)) / RADIAN;

function legendEntry({ label, kind, colour, points }) {
  const headed = kind === "ships" && points.some((point) => point?.deg != null);
  const swatch = el(`span.swatch.${headed ? "bow" : SWATCHES[kind]}`);
  swatch.style.color = `var(--${colour})`;
  return el("span", swatch, label);
}

async function loadLand() {
  const { default: rings } = await import("./coastline.js");
  if (land) return;
  const path = new Path2D();
  for (const steps of rings) {
    let [east, north] = [0, 0];
    for (let i = 0; i < steps.length; i += 2) {
      [east, north] = [east + steps[i], north + steps[i + 1]];
      path[i ? "lineTo" : "moveTo"](east / STEPS_PER_DEGREE, northing(north / STEPS_PER_DEGREE));
    }
    path.closePath();
  }
  land = path;
}

/** The middle and scale that show every point. The map is cut at the widest stretch of longitude that has none. */
function frame(points, width, height, minSpanDeg) {
  const lons = points.map(({ lon }) => wrapped(lon)).sort((a, b) => a - b);
  const gaps = lons.map((lon, i) => (lons[i + 1] ?? lons[0] + 360) - lon);
  const widest = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
  const across = 360 - gaps[widest];
  const ys = points.map(({ lat }) => northing(lat)).sort((a, b) => a - b);
  const fit = (px, deg) => px / (1.25 * Math.max(deg, minSpanDeg));
  const scale = Math.min(fit(width, across), fit(height, ys.at(-1) - ys[0]));
  return { lon: wrapped(lons[widest] - across / 2), y: (ys[0] + ys.at(-1)) / 2, scale };
}

function paint(canvas, box, layers, minSpanDeg) {
  const [width, height] = [box.clientWidth, box.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const style = getComputedStyle(box);
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  const view = frame(layers.flatMap(({ points }) => points.filter(known)), width, height, minSpanDeg);
  const y = (lat) => height / 2 - (northing(lat) - view.y) * view.scale;
  const place = (point) => ({ x: width / 2 + wrapped(point.lon - view.lon) * view.scale, y: y(point.lat), point });

  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: `${0.8 * rem}px ${style.fontFamily}`, lineJoin: "round", lineCap: "round" });
  const sheet = { pen, width, height, view, rem, colour, y };
  paintLand(sheet);
  paintGrid(sheet);

  const marks = [];
  for (const { kind, points, colour: name } of layers) {
    pen.strokeStyle = pen.fillStyle = colour(name);
    const places = points.map((point) => (known(point) ? place(point) : null));
    if (kind === "line" || kind === "dash") paintLine(sheet, places, kind === "dash");
    else for (const mark of places.filter(Boolean)) paintMark(sheet, mark, kind);
    marks.push(...places.filter(Boolean).map((mark) => ({ ...mark, ink: colour(name) })));
  }
  paintTexts(sheet, marks.filter(({ point }) => point.text).reverse());
  return marks.filter(({ point }) => point.hint || point.href);
}

function paintLand({ pen, width, height, view, colour }) {
  if (!land) return;
  for (const turn of [-360, 0, 360]) {
    pen.save();
    pen.translate(width / 2, height / 2);
    pen.scale(view.scale, -view.scale);
    pen.translate(turn - view.lon, -view.y);
    Object.assign(pen, { fillStyle: colour("chosen"), strokeStyle: `${colour("dim")}70`, lineWidth: 0.7 / view.scale });
    pen.fill(land, "evenodd");
    pen.stroke(land);
    pen.restore();
  }
}

function paintGrid({ pen, width, height, view, rem, colour, y }) {
  const step = GRID_STEPS_DEG.find((deg) => deg * view.scale > 5 * rem) ?? 60;
  const name = (deg, letters) => `${Math.abs(deg)}°${deg % 180 ? letters[deg < 0 ? 1 : 0] : ""}`;
  Object.assign(pen, { strokeStyle: `${colour("line")}b0`, fillStyle: colour("dim"), lineWidth: 1 });
  pen.beginPath();
  const half = width / 2 / view.scale;
  for (let lon = Math.ceil((view.lon - half) / step) * step; lon < view.lon + half; lon += step) {
    const x = width / 2 + (lon - view.lon) * view.scale;
    pen.moveTo(x, 0);
    pen.lineTo(x, height);
    pen.fillText(name(wrapped(lon), "EW"), x + 3, height - 4);
  }
  for (let lat = Math.ceil(-80 / step) * step; lat <= 80; lat += step) {
    if (y(lat) < rem || y(lat) > height - 1.5 * rem) continue;
    pen.moveTo(0, y(lat));
    pen.lineTo(width, y(lat));
    pen.fillText(name(lat, "NS"), 3, y(lat) - 3);
  }
  pen.stroke();
}

function paintLine({ pen, view, rem }, places, dashed) {
  pen.beginPath();
  places.forEach((mark, i) => {
    if (!mark) return;
    const joined = places[i - 1] && Math.abs(mark.x - places[i - 1].x) <= 180 * view.scale;
    pen[joined ? "lineTo" : "moveTo"](mark.x, mark.y);
  });
  pen.lineWidth = rem / 8;
  pen.setLineDash(dashed ? [rem / 3, rem / 3] : []);
  pen.stroke();
  pen.setLineDash([]);
}

function paintMark({ pen, rem }, { x, y, point }, kind) {
  const trace = (corners, unit) => corners.forEach(([right, up]) => pen.lineTo(right * unit, -up * unit));
  pen.save();
  pen.translate(x, y);
  pen.rotate((point.deg ?? 0) * RADIAN);
  pen.beginPath();
  if (kind === "arrows") {
    const half = 1.5 + 3.5 * Math.min(1, point.size ?? 0.5);
    trace([[0, -half], [0, half], [-1, half - 1.6], [0, half], [1, half - 1.6]], rem / 4);
    pen.lineWidth = rem / 10;
    pen.stroke();
  } else {
    if (kind === "dots") pen.arc(0, 0, rem / 5, 0, 2 * Math.PI);
    else if (point.deg == null) trace([[0, 2], [2, 0], [0, -2], [-2, 0]], rem / 4.5);
    else trace([[0, 3], [1.7, -2], [0, -1], [-1.7, -2]], rem / 4.5);
    pen.fill();
  }
  pen.restore();
}

/** Each text goes to the first free side of its mark, or is left out. The top layer chooses first. */
function paintTexts({ pen, width, height, rem, colour }, marks) {
  const taken = [];
  const free = ([x, y, w]) =>
    x > 0 && x + w < width && y > rem && y < height - rem &&
    !taken.some(([x2, y2, w2]) => x < x2 + w2 + 4 && x2 < x + w + 4 && Math.abs(y - y2) < rem);
  for (const { x, y, point, ink } of marks) {
    const w = pen.measureText(point.text).width;
    const sides = [[x - w / 2, y + 1.6 * rem], [x - w / 2, y - rem], [x + rem, y + 0.3 * rem], [x - rem - w, y + 0.3 * rem]];
    const spot = sides.map((side) => [...side, w]).find(free);
    if (!spot) continue;
    taken.push(spot);
    Object.assign(pen, { strokeStyle: colour("panel"), fillStyle: ink, lineWidth: 3 });
    pen.strokeText(point.text, spot[0], spot[1]);
    pen.fillText(point.text, spot[0], spot[1]);
  }
}
