"use strict";
// The fourth step: planning, and adjusting by hand.
const RoutesStep = {
  title: "Routes",
  AIMS: {
    travel: "Serves as many orders as can be, with the least driving.", tardiness: "Keeps promised times first, then gets orders there soon. Windows always hold.",
    fleet: "Uses as few vehicles as will do, and then drives least.", even: "Gives the drivers days of about the same length.",
  },

  state() {
    const { plan, search } = Desk;
    if (search || !Desk.hasRoutes()) return ["", search ? "Planning…" : "Not planned"];
    return plan.fault_count ? ["stuck", `${Units.counted(plan.fault_count, "rule")} broken`] : ["done", plan.left_out.length ? `${Units.count(plan.left_out.length)} left out` : Units.counted(plan.figures.couriers_used, "route")];
  },

  draw(what) {
    const self = RoutesStep, { plan, search } = Desk;
    Object.assign(Dom.get("progress"), { hidden: !search, value: search?.done ?? 0 });
    if (what === "progress" || what === "area") return;
    Picked.draw();
    Timeline.draw();
    if (what === "picked") return plan && RouteList.drawPicked();
    if (what === "draft") Dom.get("aim").value = Desk.draft.objective;
    Object.assign(Dom.get("plan"), { textContent: search ? "Stop, keep this" : Desk.hasRoutes() ? "Plan the rest" : "Plan", disabled: !plan });
    for (const id of ["aim", "effort"]) Dom.get(id).disabled = Boolean(search);
    for (const name of ["undo", "redo"]) Object.assign(Dom.get(name), { disabled: !plan?.[name] || Boolean(search), title: plan?.[name] ? `${Parts.capital(name)}: ${plan[name]}` : "" });
    Dom.get("finder").hidden = !plan;
    self.drawAim();
    self.drawFigures();
    if (plan) RouteList.draw();
    else Parts.redraw(Dom.get("list"), Planner.obstacle());
    if (search) Parts.say(self.gain());
  },

  drawAim() {
    const { plan, search } = Desk, locks = plan ? plan.locked.length + plan.routes.filter(({ locked }) => locked).length : 0;
    Dom.get("aim-note").textContent = search ? "The routes improve as you watch. Stop whenever they will do."
      : Desk.hasRoutes() ? `${locks ? `Keeps your ${Units.counted(locks, "lock")}, and` : "Lock what must stay. Planning"} may change all the rest.` : RoutesStep.AIMS[Dom.get("aim").value];
  },

  gain() {
    const { from, round } = Desk.search, now = Desk.plan.figures;
    if (!from || !round) return "Making the first routes…";
    const gains = [now.served > from.served && `${Units.counted(now.served - from.served, "more order")}`, now.couriers_used < from.couriers_used && `${Units.count(from.couriers_used - now.couriers_used)} fewer vehicles`,
      now.travel < from.travel && `${Units.share(from.travel - now.travel, from.travel)} less driving`].filter(Boolean);
    return gains.length ? `Improving. So far: ${gains.join(", ")}.` : "Improving…";
  },

  drawFigures() {
    if (!Desk.hasRoutes()) return Dom.fill(Dom.get("figures"));
    const { figure } = Dom, { figures: all, routes, left_out: out, priced, fault_count: broken } = Desk.plan, finish = Math.max(...routes.filter(({ stops }) => stops.length).map((route) => route.finish ?? 0));
    Dom.fill(Dom.get("figures"), figure("Orders", Units.count(all.served), out.length ? `${Units.count(out.length)} left out` : "all planned", out.length ? "alert" : "plain"),
      figure("Vehicles", Units.count(all.couriers_used), `of ${Units.count(routes.filter(({ off }) => !off).length)}`), figure("Driving", Units.span(all.travel), Units.distance(all.distance)),
      figure("Done by", Parts.time(finish), all.late_orders ? `${Units.count(all.late_orders)} late` : "last one back", all.late_orders ? "alert" : "plain"), priced && figure("Cost", Units.money(all.cost), "in all"),
      figure("Rules", broken ? `${Units.count(broken)} broken` : "All kept", "as checked", broken ? "alert" : "plain"));
  },

  enter() {
    if (RoutesStep.id !== Desk.draft.id) Object.assign(RouteList, { opened: new Set(), sections: new Map() }), (Dom.get("order-search").value = "");
    RoutesStep.id = Desk.draft.id;
    Parts.say(Desk.hasRoutes() ? `Drag a stop on the list, the map or the timeline. ${matchMedia("(pointer: coarse)").matches ? "Tick several to move them together." : "Hold Shift to pick several on the map."}` : Desk.plan ? "Choose what matters most, and press Plan." : "");
  },

  listen() {
    RouteList.listen();
    Timeline.listen();
    Dom.get("aim").addEventListener("change", ({ target }) => ((Desk.draft.objective = target.value), (Dom.get("aim-note").textContent = RoutesStep.AIMS[target.value])));
    Dom.get("aims").addEventListener("submit", (event) => {
      event.preventDefault();
      if (Desk.search) return Desk.stopSearch();
      Object.assign(Desk, { picked: new Set(), shown: null });
      Desk.startSearch(Dom.get("aim").value, Number(Dom.get("effort").value) || null);
    });
    for (const name of ["undo", "redo"]) Dom.get(name).addEventListener("click", () => Desk.edit({ do: name }));
    addEventListener("keydown", (event) => {
      if (Desk.step !== "routes" || !Desk.plan || event.target.matches("input[type=search], input[type=date]") || Dom.get("dialog").open) return;
      if (event.key === "Escape") return (Desk.shown = null), Desk.pick([]);
      const name = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
      if (name) event.preventDefault(), Dom.get(name).click();
    });
  },
};
