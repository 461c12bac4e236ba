"use strict";
// The page of a comparison: a table, and a chart for each figure. A sweep gives curves, and one fleet gives bars.
Packed.read().then(({ objective, results, runs, target }) => {
  const { make, get, fill } = Dom, distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
  const span = (seconds) => (seconds >= 3600 && seconds < 360000 ? `${Units.count(seconds / 3600, 2)} h` : Units.span(seconds));
  const live = "policy" in results[0], sizes = distinct(results, "couriers"), batches = distinct(results, "batch");
  // Curves run over the fleet sizes, with one for each batch. With one fleet, they run over the batches.
  const across = sizes.length > 1 ? "couriers" : batches.length > 1 ? "batch" : null, steps = across === "batch" ? batches : sizes;
  const answers = target?.answers ?? [], percent = (share) => `${Units.count(Math.floor(share * 1000 + 1e-6) / 10, 1)}%`;
  for (const row of [...results, ...runs, ...answers]) {
    row.algorithm ??= row.policy + (batches.length > 1 && across !== "batch" ? `, ${row.batch} s` : "");
  }
  const figures = [
    { key: "served", title: "Served", note: "more is better", text: (value) => Units.count(value, 1) },
    (live || target) && { key: "on_time", title: "On time", note: "of all orders; more is better", text: percent },
    { key: "latency", title: "Latency", note: "all orders' waits", text: span },
    { key: "makespan", title: "Makespan", note: "the longest route", text: span },
    { key: "travel", title: "Travel", note: "all couriers' driving", text: span },
    { key: "tardiness", title: "Tardiness", note: "all time past due", text: span },
    { key: "idle", title: "Idle time", note: "on duty with nothing to do", text: span },
    { key: "fairness", title: "Fairness", note: "spread of driving; 0 is even", text: (value) => Units.count(value, 3) },
    { key: "seconds", title: "Run time", note: live ? "replaying and checking" : "planning and checking", text: Units.span },
    { key: "megabytes", title: "Memory", note: "the process's peak", text: (value) => `${Units.count(value)} MB` },
  ].filter(Boolean);
  const names = distinct(results, "algorithm"), seeds = distinct(runs, "seed");
  const planned = results.filter((row) => row.done), colour = (name) => Charts.colour(names.indexOf(name));
  const most = (rows, key) => rows.reduce((top, row) => Math.max(top, row[key]), 0);

  function swatch(name) {
    const element = make("span.swatch");
    element.style.background = colour(name);
    return element;
  }

  // Leaving orders out lowers every other figure, so it cannot earn a mark.
  function leads(row, key, text) {
    const rivals = planned.filter((other) => other.couriers === row.couriers), served = most(rivals, "served");
    if (row.served < served || rivals.every((other) => other[key] === row[key])) return false;
    const beats = (other) => other.served === served && (key === "on_time" ? other[key] > row[key] : other[key] < row[key]) && text(other[key]) !== text(row[key]);
    return key === "served" || !rivals.some(beats);
  }

  function bars(canvas, { key, text }) {
    canvas.style.height = `${26 * planned.length + 4}px`;
    Charts.live(canvas, ({ pen, width }) => {
      const left = Math.max(...names.map((name) => pen.measureText(name).width)) + 14;
      const scale = (width - left - 76) / (most(runs, key) || 1);
      planned.forEach((row, at) => {
        const y = 26 * at + 4, each = runs.filter((run) => run.algorithm === row.algorithm && run[key] !== null);
        const high = most(each, key), low = Math.min(...each.map((run) => run[key]));
        pen.fillStyle = colour(row.algorithm);
        pen.fillRect(left, y, Math.max(1, row[key] * scale), 18);
        pen.fillStyle = Charts.ink;
        if (high > low) pen.fillRect(left + low * scale, y + 8, (high - low) * scale, 2);
        pen.fillText(row.algorithm, 4, y + 13);
        pen.fillText(text(row[key]), left + high * scale + 6, y + 13);
      });
    });
  }

  // The axis counts in whole units, so gives the one in which the values are large enough.
  function unitOf({ key, text }) {
    const top = most(planned, key);
    if (key === "fairness" || key === "on_time") return [0.01, "%"];
    if (text !== span && text !== Units.span) return [1, key === "served" ? "orders" : "MB"];
    return [[3600, "h"], [60, "min"], [1, "s"]].find(([size]) => top >= 4 * size) ?? (top ? [0.001, "ms"] : [1, "s"]);
  }

  function curves(canvas, figure) {
    const [unit] = unitOf(figure), { key } = figure;
    Charts.live(canvas, (surface) => {
      const { pen } = surface, step = (least) => Math.max(1, Units.step(least));
      const goal = target?.figure === key ? target.share * (key === "served" ? planned[0].orders : 1) : 0;
      const axis = { from: steps[0], to: steps.at(-1), most: Math.max(goal, most(planned, key)) / unit, label: (size) => Units.count(size), step };
      const { x, y } = Charts.axes(surface, axis);
      if (goal) {
        pen.fillStyle = Charts.ink;
        for (let at = x(axis.from); at < x(axis.to); at += 8) pen.fillRect(at, y(goal / unit), 4, 1);
        pen.fillText("target", x(axis.to) - 18, y(goal / unit) + 14);
      }
      for (const name of names) {
        const points = planned.filter((row) => row.algorithm === name).map((row) => [x(row[across]), y(row[key] / unit)]);
        Charts.markedLine(pen, points, colour(name));
      }
    });
  }

  function chart(figure) {
    const canvas = make("canvas.chart", { role: "img", "aria-label": `${figure.title}, as in the table above` }), swept = across !== null;
    (swept ? curves : bars)(canvas, figure);
    const note = swept ? `${figure.note} (${unitOf(figure)[1]}), by ${across === "batch" ? "batch (s)" : "couriers"}` : figure.note;
    return make("section.card", {}, make("header", {}, make("h2", {}, figure.title), make("small", {}, note)), canvas,
      swept && make("div.legend", {}, names.map((name) => make("span", {}, swatch(name), name))));
  }

  const trouble = (row) => (row.done === row.runs ? row.detail && make("small", {}, make("span.warn", {}, row.detail)) : make("small", {},
    make("span.warn", {}, row.status.replace("_", " "), row.done > 0 && ` (${row.done} of ${row.runs} done)`), row.detail && `: ${row.detail}`));
  Dom.table(get("results"), {
    rows: results,
    columns: [
      { title: live ? "Policy" : "Algorithm", key: (row) => row.algorithm, cell: (row) => [swatch(row.algorithm), make("b", {}, row.algorithm), trouble(row)] },
      { title: "Couriers", numeric: true, key: (row) => row.couriers, cell: (row) => Units.count(row.couriers) },
      ...(live ? [{ title: "Batch", numeric: true, key: (row) => row.batch, cell: (row) => `${row.batch} s` }] : []),
      ...figures.map(({ key, title, text }) => ({
        title, numeric: true, key: (row) => row[key] ?? Number.MAX_VALUE,
        cell: (row) => (row[key] === null ? "–" : leads(row, key, text) ? make("mark", {}, text(row[key])) : text(row[key])),
      })),
    ],
  });
  if (target) {
    get("sizing").hidden = false;
    get("target").textContent = `The smallest fleet with ${Units.count(target.share * 100, 4)}% ${target.figure.replace("_", " ")}`;
    fill(get("answers"), answers.map((answer) => make("div", {},
      make("p", {}, swatch(answer.algorithm), make("b", {}, answer.algorithm)),
      make("strong", {}, answer.couriers === null ? "None found"
        : `${answer.status === "found" ? "" : "At most "}${Units.counted(answer.couriers, "courier")}`),
      make("p", {}, answer.detail), answer.fleet && make("small", {}, answer.fleet.how))));
  }
  fill(get("charts"), figures.filter(({ key }) => planned.some((row) => row[key] !== null)).map(chart));
  get("about").textContent = [
    planned.length && Units.counted(planned[0].orders, "order"),
    `objective ${objective}`,
    seeds.length > 1 && `means over ${seeds.length} seeds${across ? "" : ", with their range as a line"}`,
  ].filter(Boolean).join(" · ");
  document.body.dataset.ready = "true";
});
