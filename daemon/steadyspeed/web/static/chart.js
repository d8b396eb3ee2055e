// A chart that follows its box and the palette. uPlot draws axes, lines and bands; marks.js draws the rest.

import { el, fill } from "./dom.js";
import { clock, day, dayAndClock, month, number } from "./format.js";
import { drawMarks } from "./marks.js";

const DAY_S = 86400;
const JOINED = ["line", "dash", "band"];

/**
 * chart({title, x: "kn" or "time", y: "t/day", digits, zero, minSpan}) gives {node, show(layers, emptyText)}.
 * A layer is {label, kind, colour, points}, where colour names a palette variable ("economy") and kind is one of
 *   line, dash: [x, y] in rising x, a null y being a gap    band: [x, low, high]    dots, cross: [x, y]
 *   diamond, ring: [x, y, text]                             rule: [x, null, text], an upright line
 */
export function chart(options) {
  const box = el("div.plot", { role: "img", "aria-label": options.title });
  const legend = el("figcaption");
  const readout = el("span.readout");
  const drawing = { options, layers: [] };
  let emptyText = "";
  let [shown, frame, plot] = [null, null, null];

  const hasData = () => drawing.layers.some((layer) => layer.kind !== "rule");

  function draw() {
    plot?.destroy();
    box.replaceChildren(hasData() ? readout : el("p.empty", emptyText));
    plot = hasData() && box.clientWidth ? makePlot(box, readout, drawing) : null;
  }

  function show(newLayers, newEmptyText = "No data yet.") {
    const next = JSON.stringify([newLayers, newEmptyText]);
    if (next === shown) return;
    [shown, emptyText] = [next, newEmptyText];
    const layers = newLayers.filter(({ kind, points }) =>
      points.some(([x, y]) => x != null && (y != null || kind === "rule")),
    );
    drawing.layers = layers;
    fill(legend, hasData() && layers.filter((layer) => layer.label).map(legendEntry));

    // A mark that moves within the same lines and scales needs only a repaint.
    const nextFrame =
      hasData() && JSON.stringify([ranges(drawing), layers.filter(({ kind }) => JOINED.includes(kind))]);
    if (plot && nextFrame === frame) plot.redraw(false);
    else draw();
    frame = nextFrame;
  }

  // The window holds the listener, so it must not keep a discarded chart alive.
  const redraw = () => (box.isConnected ? draw() : removeEventListener("palette", redraw));
  new ResizeObserver(() => {
    addEventListener("palette", redraw);
    redraw();
  }).observe(box);
  return { node: el("figure.chart", box, legend), show };
}

function legendEntry({ label, kind, colour }) {
  const swatch = el(`span.swatch.${kind}`);
  swatch.style.color = `var(--${colour})`;
  return el("span", swatch, label);
}

function makePlot(box, readout, drawing) {
  const { options, layers } = drawing;
  const style = getComputedStyle(box);
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const theme = { rem, family: style.fontFamily, colour: (name) => style.getPropertyValue(`--${name}`).trim() };
  const [xRange, yRange] = ranges(drawing);
  const { series, bands, tables } = joinedSeries(layers, theme);
  const settings = {
    width: box.clientWidth,
    height: box.clientHeight,
    padding: [1.7 * rem, 1.2 * rem, 0, 0].map(Math.round),
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC"),
    scales: { x: { time: options.x === "time", range: () => xRange }, y: { range: () => yRange } },
    axes: axes(options, theme),
    series,
    bands,
    hooks: {
      draw: [(plot) => drawMarks(plot, drawing.layers, options.y, theme)],
      setCursor: [(plot) => fill(readout, plot.cursor.left >= 0 && valuesAt(plot, layers, options))],
    },
  };
  return new uPlot(settings, uPlot.join([[xRange], ...tables]), box);
}

function joinedSeries(layers, { rem, colour }) {
  const series = [{}];
  const bands = [];
  const tables = [];
  for (const layer of layers.filter(({ kind }) => JOINED.includes(kind))) {
    const column = (i) => layer.points.map((point) => point[i] ?? null);
    const line = { stroke: colour(layer.colour), width: rem / 8, points: { show: false } };
    if (layer.kind === "band") {
      bands.push({ series: [series.length, series.length + 1], fill: `${line.stroke}33` });
      series.push({ ...line, stroke: "transparent" }, { ...line, stroke: "transparent" });
      tables.push([column(0), column(2), column(1)]);
    } else {
      series.push({
        ...line,
        dash: layer.kind === "dash" ? [rem / 2, rem / 3].map((px) => px * devicePixelRatio) : [],
      });
      tables.push([column(0), column(1)]);
    }
  }
  return { series, bands, tables };
}

function ranges({ options: { x, zero = false, minSpan = 0 }, layers }) {
  const points = layers.flatMap((layer) => layer.points);
  const xs = points.map((point) => point[0]);
  const ys = points.flatMap((point) => point.slice(1)).concat(zero ? [0] : []);
  const [low, high] = extent(ys, minSpan, 0.08);
  const floor = zero && ys.every((y) => !(y < 0)) ? 0 : low;
  return [x === "time" ? extent(xs, 600, 0) : extent(xs, 1, 0.02), [floor, high]];
}

function extent(values, minSpan, margin) {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((a, b) => Math.min(a, b));
  const high = finite.reduce((a, b) => Math.max(a, b));
  const half = (Math.max(high - low, minSpan) || 1) * (0.5 + margin);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

function axes({ x }, { rem, family, colour }) {
  const shared = {
    stroke: colour("dim"),
    font: `${Math.round(0.9 * rem)}px ${family}`,
    grid: { stroke: colour("line"), width: 1 },
    ticks: { show: false },
  };
  const numbers = (unit) => (_plot, ticks, _axis, _space, step) => {
    const digits = String(Number(step.toFixed(4))).split(".")[1]?.length ?? 0;
    return ticks.map((tick, i) => number(tick, digits, i === ticks.length - 1 ? unit : ""));
  };
  const times = (_plot, ticks, _axis, _space, step) =>
    ticks.map((tick) => (step >= 28 * DAY_S ? month(tick) : tick % DAY_S ? clock(tick) : day(tick)));
  return [
    {
      ...shared,
      size: Math.round(1.7 * rem),
      space: (x === "time" ? 5 : 3.5) * rem,
      values: x === "time" ? times : numbers(x),
    },
    { ...shared, size: Math.round(3.3 * rem), space: 2.4 * rem, values: numbers("") },
  ];
}

/** What the lines say under the pointer. */
function valuesAt(plot, layers, { x: xUnit, y: yUnit, digits = 1 }) {
  const lines = layers.filter(({ kind }) => kind === "line" || kind === "dash");
  if (!lines.length) return "";
  const x = plot.posToVal(plot.cursor.left, "x");
  const nearest = lines.map(({ points }) => points.reduce((a, b) => (Math.abs(b[0] - x) < Math.abs(a[0] - x) ? b : a)));
  const where = xUnit === "time" ? dayAndClock(nearest[0][0]) : number(nearest[0][0], 1, xUnit);
  return `${where}: ${nearest.map((point) => number(point[1], digits)).join(" / ")} ${yUnit}`;
}
