"use strict";
// The planner's frame: the steps, the address bar, and noticing what another tab has changed.
const Planner = {
  STEPS: { orders: OrdersStep, places: PlacesStep, fleet: FleetStep, routes: RoutesStep, send: SendStep },
  PASS: "lastleg.board.1", // one sign-in serves the board too
  GLANCE: 2000, // milliseconds

  go(step) {
    Planner.STEPS[Desk.step]?.leave?.();
    Desk.step = document.body.dataset.step = step;
    for (const part of document.querySelectorAll("[data-steps]")) part.hidden = !part.dataset.steps.split(" ").includes(step);
    history.replaceState(null, "", location.pathname + (Desk.draft ? Desk.query({ draft: Desk.draft.id, step }) : ""));
    Object.assign(PlannerMap, { pin: null, marks: [], onPoint: null, onDot: null });
    Dom.get("map").classList.remove("aiming");
    Dom.get("work").scrollTop = 0;
    if (Desk.draft) Planner.STEPS[step].enter?.();
    Planner.draw("draft");
    if (Desk.places?.kind && !Dom.get("scene").hidden && !PlannerMap.isWhole) PlannerMap.fit();
  },

  // The next step that needs the user. A fleet that is known needs no visit.
  following() {
    const names = Object.keys(Planner.STEPS), next = names[names.indexOf(Desk.step) + 1];
    return next === "fleet" && FleetStep.state(Desk.draft)[0] === "done" && !Desk.draft.reading.doubts.some(({ table }) => table === "couriers") ? "routes" : next;
  },

  // Why there can be no plan yet, if so.
  obstacle() {
    if (Desk.plan) return null;
    const { reading } = Desk.draft, [name, words] = OrdersStep.state(Desk.draft)[0] === "stuck" ? ["orders", "The orders need an answer or a correction first."]
      : reading.needs_map ? ["places", "A map is needed first, to find the addresses."] : ["fleet", "The fleet needs a depot and its vehicles first."];
    return Parts.notice(".ask", "Not ready to plan", Dom.make("p", {}, words), Dom.make("div.actions", {}, Parts.button(`Go to ${Planner.STEPS[name].title}`, () => Planner.go(name), ".primary")));
  },

  draw(what) {
    const { draft } = Desk;
    if (!draft || Desk.step === "start") {
      if (Desk.step !== "start") return Planner.go("start");
      for (const id of ["steps", "when", "home"]) Dom.get(id).hidden = true;
      document.title = `${(Dom.get("title").textContent = "Planner")} · lastleg`;
      if (what === "area") Live.say(`${Desk.area.doing}…`);
      return what === "draft" && Start.draw();
    }
    if (["draft", "plan"].includes(what)) {
      for (const id of ["steps", "when", "home"]) Dom.get(id).hidden = false;
      document.title = `${(Dom.get("title").textContent = draft.name)} · lastleg`;
      if (document.activeElement !== Dom.get("day")) Dom.get("day").value = draft.day;
      Dom.get("weekday").textContent = `for ${{ [Parts.today()]: "today", [Parts.today(1)]: "tomorrow" }[draft.day] ?? Parts.date(draft.day).split(/[ ,]/)[0]},`;
      Object.assign(Dom.get("day"), { readOnly: draft.reading.dated, title: draft.reading.dated ? "The file says which day it is for." : "" });
      const states = Object.values(Planner.STEPS).map((step) => step.state(draft)), key = JSON.stringify([states, Desk.step]);
      // A button that is replaced between press and release gets no click.
      Dom.get("step-list").querySelectorAll("button").forEach((button, at) => {
        const name = button.dataset.go, [state, words] = states[at], [dot, , note] = button.children;
        button.className = state;
        button.ariaCurrent = name === Desk.step ? "step" : null;
        if (key !== Planner.key) Dom.fill(dot, state === "done" && name !== Desk.step ? Parts.icon("done") : state === "stuck" ? "!" : at + 1), (note.textContent = words);
      });
      Planner.key = key;
      const next = Planner.following();
      Object.assign(Dom.get("next"), { hidden: !next, textContent: next ? `Next: ${Planner.STEPS[next].title}` : "", className: Desk.step === "routes" && (!Desk.hasRoutes() || Desk.search) ? "" : "primary" });
    }
    Planner.STEPS[Desk.step].draw(what);
    if (!Dom.get("scene").hidden && !["progress", "area"].includes(what)) PlannerMap.update();
  },

  // It asks only for the version, which is cheap.
  async glance() {
    const { draft } = Desk, isIdle = () => Desk.draft === draft && !Desk.waiting && !Desk.search && !Drag.active && !FleetStep.timer;
    if (!draft || document.hidden || !isIdle() || Desk.area.doing) return;
    const { version } = draft, state = await Desk.call("GET", "/search?unless=0").catch((error) => error);
    if (!isIdle() || draft.version !== version) return;
    if (state.status === 404) return Desk.close(), Desk.alarm("That plan has been deleted.");
    if (state instanceof Error) return Live.say("The server cannot be reached. Your plan is safe.", true);
    if (Dom.get("status").classList.contains("warn")) Live.say("");
    if ((state.version !== version || state.running) && (await Desk.act("Updating", () => Desk.load()))) Live.say("Updated: this plan was changed in another tab.");
  },

  enter: () => Desk.act("Opening", async () => {
    const asked = new URLSearchParams(location.search), step = asked.get("step");
    try {
      [Desk.settings, Desk.area] = await Promise.all(["v1/planner", "v1/map"].map((path) => Desk.ask("GET", path)));
      if (asked.get("draft")) await Desk.load(asked.get("draft"));
    } finally {
      if (Desk.settings) Planner.go(!Desk.draft ? "start" : Object.hasOwn(Planner.STEPS, step) ? step : Desk.hasRoutes() ? "routes" : "orders");
      document.body.dataset.ready = "";
    }
    if (Desk.area.doing) Area.follow();
    Planner.watch();
  }),

  start() {
    const { make } = Dom, on = (id, act) => Dom.get(id).addEventListener("click", act);
    for (const part of document.querySelectorAll("[data-steps]")) part.hidden = true;
    Dom.fill(Dom.get("step-list"), Object.entries(Planner.STEPS).map(([name, { title }]) =>
      make("li", {}, Parts.button([make("span.dot", { "aria-hidden": "true" }), make("b", {}, title), make("small")], () => Planner.go(name), "", { "data-go": name }))));
    Desk.listeners.push(Planner.draw);
    for (const part of [Start, ...Object.values(Planner.STEPS)]) part.listen?.();
    on("next", () => Planner.go(Planner.following()));
    on("home", () => (FleetStep.leave(), Desk.act("Closing", async () => Desk.close())));
    on("alarm-close", () => Desk.alarm(""));
    Dom.get("day").addEventListener("change", ({ target }) => target.value && target.validity.valid && Desk.change("Changing the day", () => ({ day: target.value })));
    Planner.watch = Live.poll(Planner.glance, Planner.GLANCE);
    Live.start({ storage: "sessionStorage", name: Planner.PASS, enter: Planner.enter });
    Planner.sharePass();
  },

  // A new tab has no token, so it asks those that are signed in. Only this site's pages can hear.
  sharePass() {
    const tabs = new BroadcastChannel(Planner.PASS);
    let isAsking = !Live.pass && !Dom.get("refused").textContent;
    tabs.onmessage = ({ data }) => {
      if (data === "who") return Live.pass && Desk.settings && tabs.postMessage(Live.pass);
      if (data === "out") return Live.signOut();
      if (isAsking && !Live.pass) (isAsking = false), (location.hash = `token=${encodeURIComponent(data.token)}`);
    };
    if (isAsking) tabs.postMessage("who");
    Dom.get("sign-out").addEventListener("click", () => tabs.postMessage("out"));
  },
};
Planner.start();
