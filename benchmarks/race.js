"use strict";
// The page of a race: the gap against wall time for each family and each case, and a table of the runs.
Packed.read().then(({ about, runs, means }) => {
  const { make, get, fill } = Dom, distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
  const solvers = distinct(runs, "solver"), colour = (solver) => Charts.colour(solvers.indexOf(solver));

  function swatch(solver) {
    const element = make("span.swatch");
    element.style.background = colour(solver);
    return element;
  }

  function chart(title, rows) {
    const canvas = make("canvas.chart", { role: "img", "aria-label": `${title}, as in the table below` });
    const drawn = rows.filter((row) => row.gap !== null), most = (key) => Math.max(1, ...drawn.map((row) => row[key]));
    const own = (solver) => drawn.filter((row) => row.solver === solver);
    Charts.live(canvas, (surface) => {
      const { pen } = surface, label = (seconds) => `${Units.count(seconds)} s`;
      const { x, y } = Charts.axes(surface, { from: 0, to: most("seconds"), most: most("gap"), label });
      for (const solver of solvers) {
        const points = own(solver).map((row) => [x(row.seconds), y(row.gap)]);
        Charts.markedLine(pen, points, colour(solver));
      }
    });
    return make("section.card", {},
      make("header", {}, make("h2", {}, title), make("small", {}, "% more travel than the best, by wall time")), canvas,
      make("div.legend", {}, solvers.map((solver) =>
        make("span", {}, swatch(solver), solver, !own(solver).length && " (no full result)"))));
  }

  const charts = (rows, key, suffix = "") =>
    distinct(rows, key).map((name) => chart(name + suffix, rows.filter((row) => row[key] === name)));
  const number = (title, key, decimals = 0) => ({
    title, numeric: true, key: (row) => row[key] ?? Number.MAX_VALUE,
    cell: (row) => (row[key] === null ? "–" : Units.count(row[key], decimals)),
  });
  const trouble = (row) => row.status !== "ok" &&
    make("small", {}, make("span.warn", {}, row.status), row.detail && `: ${row.detail}`);
  fill(get("charts"), charts(means.filter((row) => row.cases > 1), "family", ", mean"), charts(runs, "case"));
  Dom.table(get("results"), {
    rows: runs,
    columns: [
      { title: "Case", key: (row) => row.case, cell: (row) => row.case },
      { title: "Solver", key: (row) => row.solver, cell: (row) => [swatch(row.solver), row.solver, trouble(row)] },
      number("Limit, s", "limit", 1), number("Wall, s", "seconds", 1), number("CPU, s", "cpu_seconds", 1),
      number("Served", "served"), number("Couriers", "couriers_used"), number("Travel, s", "travel"), number("Gap, %", "gap", 2),
    ],
  });
  get("about").textContent = about;
  document.body.dataset.ready = "true";
});
