"use strict";
// Small canvas charts, which redraw when their box changes. Needs dom.js and units.js.
const Charts = {
  ink: "#16232e", muted: "#586875", grid: "#e6eaee",
  // Hues that stay apart with the common kinds of colour blindness. Past them, dashes differ too.
  colours: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#332288", "#d55e00", "#56b4e9", "#882255", "#999933", "#44aa99", "#6b4c2a", "#aa4499"],
  colour: (index) => Charts.colours[index % Charts.colours.length],
  dash: (index) => [[], [8, 4], [2, 4]][Math.floor(index / Charts.colours.length) % 3],

  // Calls paint({pen, width, height}) whenever needed, and gives a function that does so at once.
  live(canvas, paint) {
    const draw = () => canvas.clientWidth && paint(Dom.surface(canvas));
    new ResizeObserver(draw).observe(canvas);
    return draw;
  },

  // A line through the points, with a square at each.
  markedLine(pen, points, colour) {
    pen.strokeStyle = pen.fillStyle = colour;
    pen.lineWidth = 2;
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
    points.forEach(([across, up]) => pen.fillRect(across - 3, up - 3, 6, 6));
  },

  // Draws a grid with labels, and gives the scales.
  axes({ pen, width, height }, { from, to, most, label, step = Units.timeStep, shift = 0, least = 1, unit = Units.count }) {
    const rise = Math.max(least, Units.step(Math.max(most, least) / 4)), top = Math.ceil(Math.max(most, least) / rise) * rise;
    const left = Math.max(...[top, rise].map((value) => pen.measureText(unit(value)).width)) + 12, right = width - 18, bottom = height - 22;
    const x = (value) => left + ((value - from) / (to - from || 1)) * (right - left);
    const y = (value) => bottom - (value / top) * (bottom - 8);
    pen.textAlign = "right";
    for (let value = 0; value < top + rise / 2; value += rise) {
      pen.fillStyle = Charts.grid;
      pen.fillRect(left, y(value), right - left, 1);
      pen.fillStyle = Charts.muted;
      pen.fillText(unit(value), left - 6, y(value) + 4);
    }
    pen.textAlign = "center";
    const run = step(((to - from) * (pen.measureText(label(to)).width + 28)) / (right - left));
    for (let value = Math.ceil((from + shift) / run) * run - shift; value <= to; value += run) {
      pen.fillText(label(value), x(value), height - 5);
    }
    return { x, y };
  },

  // The spread of some durations, in seconds.
  histogram(canvas, values, colour) {
    const worst = values.reduce((a, b) => Math.max(a, b), 0), bin = Units.timeStep(worst / 30);
    const counts = new Array(Math.floor(worst / bin) + 1).fill(0);
    for (const value of values) counts[Math.floor(value / bin)]++;
    return Charts.live(canvas, (surface) => {
      const label = (value) => (value ? Units.span(value) : "0"), { pen } = surface;
      const { x, y } = Charts.axes(surface, { from: 0, to: counts.length * bin, most: Math.max(...counts), label });
      pen.fillStyle = colour;
      counts.forEach((count, at) => {
        const tall = count && Math.max(2, y(0) - y(count));
        pen.fillRect(x(at * bin) + 1, y(0) - tall, x(bin) - x(0) - 2, tall);
      });
    });
  },

  // Points of seconds and a cost that falls. It is drawn in per cent above the last, as most gains are small.
  // The first few may be many times that, and are left above the top.
  descent(canvas, points, colour) {
    const [to, last] = points.at(-1), above = points.map(([, cost]) => 100 * (cost / last - 1));
    const label = (seconds) => `${Units.count(seconds, 2)} s`, unit = (share) => `${Units.count(share, 4)}%`;
    return Charts.live(canvas, (surface) => {
      const { pen } = surface;
      const { x, y } = Charts.axes(surface, { from: 0, to, most: above[Math.floor(above.length / 8)], least: 0.001, label, unit, step: Units.step });
      points.forEach(([seconds], at) => {
        for (const share of above.slice(Math.max(0, at - 1), at + 1)) pen.lineTo(x(seconds), Math.max(-9, y(share)));
      });
      pen.strokeStyle = colour;
      pen.lineWidth = 2;
      pen.stroke();
    });
  },

  // Values at even steps from `from` to `to`. cursor() may give a place for an upright line.
  area(canvas, values, colour, { cursor = () => null, ...axis }) {
    return Charts.live(canvas, (surface) => {
      const { pen } = surface, { from, to } = axis;
      const { x, y } = Charts.axes(surface, { ...axis, most: Math.max(...values) });
      values.forEach((value, at) => pen.lineTo(x(from + (at * (to - from)) / (values.length - 1)), y(value)));
      pen.strokeStyle = pen.fillStyle = colour;
      pen.lineWidth = 1.75;
      pen.stroke();
      pen.lineTo(x(to), y(0));
      pen.lineTo(x(from), y(0));
      pen.globalAlpha = 0.13;
      pen.fill();
      pen.globalAlpha = 1;
      pen.fillStyle = Charts.ink;
      if (cursor() !== null) pen.fillRect(x(cursor()) - 0.75, 4, 1.5, y(0) - 4);
    });
  },
};
