"use strict";
// The page of a crowd allocation.
Packed.read().then(({ algorithm, utility, served, bound, workers, given, left, reasons, map, tiles, notes }) => {
  const { get, make, fill, figure } = Dom, { count, counted, share, span } = Units;
  const sum = (values) => values.reduce((a, b) => a + b, 0), rowsOf = ({ id }) => [...id.keys()];
  const amount = (value) => count(value, Math.abs(value) < 1e4 ? 2 : 0);
  const words = (reason) => reason.charAt(0).toUpperCase() + reason.slice(1).replaceAll("_", " ");
  const waiting = sum(reasons.map(([, parcels]) => parcels));

  function gauge(part, whole) {
    const bar = make("div");
    bar.style.width = `${whole > 0 ? Math.min(100, (100 * part) / whole) : 0}%`;
    return make("div.gauge", { "aria-hidden": "true" }, bar);
  }
  function list(id, columns, rows, none, onPick) {
    if (rows.length) Dom.table(get(id), { columns, rows, onPick });
    else fill(get(id), make("p.note.empty", {}, none));
  }
  const text = (title, cell) => ({ title, cell, key: cell });
  const number = (title, values, say) => ({ title, numeric: true, key: (row) => values[row], cell: (row) => say(values[row]) });
  const use = (title, used, limits, say) => ({
    title, numeric: true, key: (row) => used[row] / (limits[row] || 1),
    cell: (row) => Number.isFinite(limits[row]) ? [`${say(used[row])} of ${say(limits[row])}`, gauge(used[row], limits[row])] : say(used[row]),
  });
  const total = (title, used, limits, say) => Number.isFinite(sum(limits))
    ? figure(title, share(sum(used), sum(limits)), `${say(sum(used))} of ${say(sum(limits))}`)
    : figure(title, say(sum(used)), "not every worker has a limit");

  get("subtitle").textContent = `${counted(served + waiting, "parcel")} · ${counted(workers.id.length, "worker")} · algorithm: ${algorithm}`;
  // Sums in another order can differ in their last digits.
  const reached = utility >= bound * (1 - 1e-9);
  fill(get("figures"),
    figure("Utility", amount(utility), served ? `${amount(utility / served)} a parcel` : ""),
    bound === null ? figure("Of the bound", "–", "no bound is known") : figure("Of the bound", reached ? "100%" : share(utility, bound), `upper bound ${amount(bound)}`),
    figure("Parcels given", count(served), `${count(waiting)} left`, waiting ? "alert" : "plain"),
    figure("Workers used", count(workers.parcels.filter(Boolean).length), `of ${count(workers.id.length)}`),
    total("Time used", workers.seconds, workers.time_budget, span),
    total("Room used", workers.parcels, workers.capacity, count));
  get("bound").hidden = !(bound > 0);
  get("bound").append(gauge(utility, bound));

  get("view").hidden = !map;
  get("straight").hidden = !map?.straight;
  const drawing = map && new CrowdMap(get("map"), map, tiles, pick);
  let picked = null;
  function pick(who) {
    picked = who;
    for (const button of get("workers").querySelectorAll("td button")) {
      if (button.value === String(who)) button.setAttribute("aria-current", "true");
      else button.removeAttribute("aria-current");
    }
    get("given-title").textContent = who === null ? "Parcels given" : `Parcels given to ${workers.id[who]}`;
    get("back").hidden = who === null;
    list("given", [
      text("Parcel", (row) => given.id[row]), text("Worker", (row) => workers.id[given.worker[row]]),
      number("Time", given.seconds, span), number("Utility", given.utility, amount),
    ], rowsOf(given).filter((row) => who === null || given.worker[row] === who), workers.parcels[who] ? "See allocation.csv." : "None.");
    drawing?.show(who);
  }
  const name = (row) => make("button.link", { value: row, "aria-current": row === picked && "true" }, workers.id[row]);
  list("workers", [
    { title: "Worker", key: (row) => workers.id[row], cell: name },
    use("Time", workers.seconds, workers.time_budget, span), use("Room", workers.parcels, workers.capacity, count),
    number("Utility", workers.utility, amount),
  ], rowsOf(workers), "No worker came.", pick);
  list("left", [
    text("Parcel", (row) => left.id[row]), text("Reason", (row) => words(left.reason[row])), text("Detail", (row) => left.detail[row]),
  ], rowsOf(left), "None.");
  get("reasons").textContent = reasons.map(([reason, parcels]) => `${words(reason)}: ${count(parcels)}`).join(" · ");
  get("notes").textContent = [...notes, map ? "" : "There is no map, since no places have coordinates."].join(" ").trim();
  get("back").onclick = () => {
    // This button goes, so the keyboard goes on from the worker.
    get("workers").querySelector("[aria-current]")?.focus({ preventScroll: true });
    pick(null);
  };
  document.addEventListener("keydown", ({ key }) => key === "Escape" && pick(null));
  pick(null);
  document.body.dataset.ready = "true";
});
