"use strict";
// The heading, the figures and the charts of a plan.
const PlanFigures = {
  heading(plan) {
    const { summary, clock } = plan;
    Dom.get("title").textContent = plan.replay ? "Replayed day" : "Delivery plan";
    Dom.get("subtitle").textContent = [
      clock.dated && Units.date(plan.wall(plan.from), { dateStyle: "full" }),
      `${plan.time(plan.from)} to ${plan.time(plan.to)} ${clock.zone ?? ""}`.trim(),
      `objective: ${summary.objective}`,
      plan.replay ? `policy: ${summary.policy}` : `algorithm: ${summary.algorithm}`,
    ].filter(Boolean).join(" · ");
  },

  figures({ summary, waits, lateness, couriers, orders, money }) {
    const { figure } = Dom, { count, span, share } = Units, { served, late_orders: late } = summary;
    // A bound far below the figure says more about the bound than about the plan.
    const gap = (name, before = "") => {
      const bound = summary.bounds[name], over = summary[name] / bound - 1;
      if (!(bound > 0 && over <= 0.5)) return "";
      return before + (over < 1e-6 ? "the least possible" : `${count(Math.max(0.1, 100 * over), 1)}% above the lower bound`);
    };
    const promised = orders.due.some((due) => due !== NONE);
    Dom.fill(Dom.get("figures"),
      figure("Served", count(served), `${share(served, summary.orders)} of ${Units.counted(summary.orders, "order")}`, served < summary.orders ? "alert" : "plain"),
      figure("Late", count(late), late ? `by ${span(lateness.at(-1))} at worst${gap("tardiness", "; in all, ")}` : promised ? "none after its due time" : "no due times given", late ? "alert" : "plain"),
      figure("Mean wait", served ? span(summary.latency / served) : "–", gap("latency") || "from placed to last stop"),
      figure("Worst wait", served ? span(waits.at(-1)) : "–", served ? `95% within ${span(waits[Math.ceil(0.95 * served) - 1])}` : ""),
      figure("Distance", summary.distance || !summary.travel ? Units.distance(summary.distance) : "–", `${span(summary.travel)} of driving${gap("travel", ", ")}`),
      figure("Couriers used", count(summary.couriers_used), `of ${count(couriers.all)}${served ? `; done in ${span(summary.makespan)}` : ""}${summary.objective.includes("makespan") ? gap("makespan", ", ") : ""}`),
      money && figure("Cost", Units.money(money.all), money.forgone ? `with ${Units.money(money.forgone)} in prizes forgone` : served ? `${Units.money(money.all / served)} an order` : ""));
    Dom.get("figures").classList.toggle("priced", Boolean(money));
  },

  // Gives the functions that redraw the charts which show the time.
  charts(plan, state) {
    const { make } = Dom, { waits, lateness } = plan, middle = (values) => Units.span(values[(values.length - 1) >> 1]);
    const card = (title, note) => {
      const canvas = make("canvas.chart", { role: "img", "aria-label": `${title}: ${note}` });
      Dom.get("charts").append(make("section.card", {}, make("header", {}, make("h2", {}, title), make("span.note", {}, note)), canvas));
      return canvas;
    };
    const { open, busy } = plan.pulse(480);
    const axis = { from: plan.from, to: plan.to, shift: plan.wall(0), label: (time) => plan.time(time), cursor: () => state.time };
    const overTime = (title, values, colour) => Charts.area(card(title, `peak about ${Units.count(Math.max(...values))}`), values, colour, axis);
    const timed = [plan.replay && overTime("Open orders", open, "#332288"), overTime("Busy couriers", busy, "#009e73")];
    if (plan.traffic) {
      const longer = open.map((_, at) => 100 * (plan.pace(plan.from + (at * (plan.to - plan.from)) / (open.length - 1)) - 1));
      const peak = Math.max(...longer);
      if (peak > 0) timed.push(Charts.area(card("Traffic", `driving up to ${Units.count(peak, 1)}% longer than at the quietest hour`), longer, "#b87800", axis));
    }
    if (waits.length) Charts.histogram(card("Orders by wait", `half within ${middle(waits)}`), waits, "#0072b2");
    if (lateness.length) Charts.histogram(card("Late orders by lateness", `half within ${middle(lateness)}`), lateness, "#d55e00");
    const { curve = [], steps } = plan.summary.search ?? {};
    if (curve.length > 1 && curve.at(-1)[1] > 0) {
      const note = `cost above the last; ${Units.counted(steps, "step")}`;
      Charts.descent(card("The search", note), curve, "#882255");
    }
    Dom.get("charts").classList.toggle("pairs", Dom.get("charts").children.length === 4);
    return timed.filter(Boolean);
  },
};
