// The parts of a chart that uPlot has no series for: scattered dots, marked points, upright rules and the unit.

export function drawMarks(plot, layers, unit, theme) {
  const { ctx, bbox } = plot;
  const rem = theme.rem * devicePixelRatio;
  const place = ([x, y]) => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
  const taken = [];

  // Labels keep inside the plot and step aside from each other.
  function label(text, x, y) {
    const width = ctx.measureText(text).width;
    const left = Math.max(bbox.left + rem / 4, Math.min(x - width / 2, bbox.left + bbox.width - width));
    const collides = (at) =>
      taken.some((t) => left < t.right && left + width > t.left && Math.abs(at - t.y) < 1.15 * rem);
    const free = [y, y + 2.6 * rem, y - 1.2 * rem].find(
      (at) => at > rem / 2 && at < bbox.top + bbox.height - rem / 2 && !collides(at),
    );
    if (free === undefined) return;
    taken.push({ left: left - rem / 2, right: left + width + rem / 2, y: free });
    ctx.save();
    ctx.fillStyle = theme.colour("panel");
    ctx.fillRect(left - rem / 6, free - 0.6 * rem, width + rem / 3, 1.1 * rem);
    ctx.restore();
    ctx.fillText(text, left, free);
  }

  function dot(x, y, radius) {
    ctx.beginPath();
    ctx.arc(x, y, radius, 0, 2 * Math.PI);
    ctx.fill();
  }

  // A value between two gaps has no line to be seen on.
  function lonely(x, y, i, points) {
    if (points[i - 1]?.[1] == null && points[i + 1]?.[1] == null) dot(x, y, rem / 8);
  }

  const shapes = {
    line: lonely,
    dash: lonely,
    dots(x, y) {
      ctx.globalAlpha = 0.45;
      dot(x, y, rem / 7);
      ctx.globalAlpha = 1;
    },
    cross(x, y) {
      const r = rem / 4;
      ctx.lineWidth = rem / 10;
      ctx.stroke(new Path2D(`M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`));
    },
    ring(x, y) {
      ctx.beginPath();
      ctx.arc(x, y, 0.6 * rem, 0, 2 * Math.PI);
      for (const [width, colour] of [
        [rem / 2, theme.colour("panel")],
        [rem / 5, ctx.fillStyle],
      ]) {
        Object.assign(ctx, { lineWidth: width, strokeStyle: colour });
        ctx.stroke();
      }
    },
    diamond(x, y) {
      const r = 0.55 * rem;
      ctx.fill(new Path2D(`M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`));
    },
    rule(x) {
      ctx.lineWidth = devicePixelRatio;
      ctx.setLineDash([rem / 4, rem / 4]);
      ctx.stroke(new Path2D(`M${x} ${bbox.top}v${bbox.height}`));
      ctx.setLineDash([]);
    },
  };

  ctx.save();
  ctx.setLineDash([]);
  Object.assign(ctx, { textAlign: "left", textBaseline: "middle", fillStyle: theme.colour("dim") });
  ctx.font = `${0.9 * rem}px ${theme.family}`;
  ctx.fillText(unit, 0, 0.6 * rem);
  ctx.font = `bold ${rem}px ${theme.family}`;
  for (const { kind, colour, points } of layers.filter((layer) => layer.kind in shapes)) {
    ctx.fillStyle = ctx.strokeStyle = theme.colour(colour);
    points.forEach((point, i) => {
      if (point[1] == null && kind !== "rule") return;
      const [x, y] = place(point);
      shapes[kind](x, y, i, points);
      if (point[2]) label(point[2], x, kind === "rule" ? bbox.top + 0.7 * rem : y - 1.3 * rem);
    });
  }
  ctx.restore();
}
