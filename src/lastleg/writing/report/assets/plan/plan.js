"use strict";
// Puts a plan's page together, and keeps its parts in step with what the user picks.
Packed.read().then((data) => {
  const { get } = Dom, plan = new PlanData(data), state = { courier: null, order: null, time: null };
  const PLAY_SECONDS = 45;
  document.body.classList.toggle("brief", plan.brief);
  get("stage").classList.toggle("mapless", !plan.map);
  get("map").hidden = get("sampled").parentNode.hidden = !plan.map;
  get("view").hidden = !plan.map && !plan.replay;
  get("player").hidden = !plan.replay;
  get("timeline").hidden = !plan.fleet.length;
  PlanFigures.heading(plan);
  PlanFigures.figures(plan);
  const charts = PlanFigures.charts(plan, state), lists = new PlanLists(plan, state, pickFromList);
  if (plan.addresses) showAddresses(plan, (order) => pickFromList(plan.fleet[plan.orders.courier[order]], order));
  const drawing = plan.map && new PlanMap(get("map"), plan, state, pick);

  function showSide() {
    const text = get("search").value.trim();
    get("found").hidden = !text;
    get("route").hidden = Boolean(text) || !state.courier;
    get("couriers").hidden = Boolean(text || state.courier);
    if (text) lists.found(text);
    else if (state.courier) lists.route(state.courier, (order) => pickFromList(state.courier, order));
  }

  function pick(courier = null, order = null) {
    const changed = courier !== state.courier;
    Object.assign(state, { courier, order });
    get("search").value = order !== null && !courier ? plan.orders.id[order] : "";
    showSide();
    lists.timeline();
    if (changed) drawing?.fit();
    else drawing?.map.drawOverlay();
  }

  // The list that had the focus is gone, so the keyboard goes on from what was picked.
  function pickFromList(courier = null, order = null) {
    const before = state.courier;
    pick(courier, order);
    const target = order !== null ? `${courier ? "#route" : "#found"} [aria-current]` : courier ? "#back" : `#couriers [data-courier="${before?.index}"]`;
    (document.querySelector(target) ?? get("search")).focus({ preventScroll: true });
    get("stage").scrollIntoView({ block: "nearest" });
  }

  function showTime(time) {
    const switched = (time === null) !== (state.time === null);
    state.time = time;
    get("time").value = time ?? plan.from;
    get("now").textContent = time === null ? "" : plan.time(time);
    get("time").setAttribute("aria-valuetext", get("now").textContent || "whole day");
    get("whole").hidden = get("live-key").hidden = time === null;
    get("state").textContent = "";
    if (time !== null) {
      const open = plan.orders.placed.reduce((sum, _, order) => sum + plan.isOpen(order, time), 0);
      const busy = plan.fleet.filter((courier) => plan.progress(courier, time).busy).length;
      get("state").textContent = `${Units.count(open)} open · ${Units.count(busy)} busy`;
    }
    drawing?.map[switched ? "draw" : "drawOverlay"]();
    charts.forEach((draw) => draw());
    lists.drawLanes();
  }

  let frame = null;
  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    get("play").textContent = "Play";
  }
  function play() {
    const from = state.time === null || state.time >= plan.to ? plan.from : state.time, began = performance.now();
    get("play").textContent = "Pause";
    (function advance() {
      showTime(Math.min(plan.to, from + ((performance.now() - began) / 1000 / PLAY_SECONDS) * (plan.to - plan.from)));
      if (state.time < plan.to) frame = requestAnimationFrame(advance);
      else pause();
    })();
  }

  const step = Units.timeStep((plan.to - plan.from) / 1500);
  Object.assign(get("time"), { min: plan.from, max: plan.from + Math.ceil((plan.to - plan.from) / step) * step, step, value: plan.from });
  get("whole").hidden = true;
  get("time").oninput = () => (pause(), showTime(Number(get("time").value)));
  get("play").onclick = () => (frame === null ? play() : pause());
  get("whole").onclick = () => (pause(), showTime(null), get("play").focus());
  get("back").onclick = () => pickFromList();
  get("search").oninput = showSide;
  get("search").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || get("found").hidden) return;
    event.preventDefault(); // or it would also press the button that gets the focus
    get("found").querySelector("tbody tr")?.click();
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && pickFromList());

  if (drawing && drawing.sample.length < plan.fleet.length) {
    get("sampled").textContent = `The overview draws ${Units.count(drawing.sample.length)} of ${Units.count(plan.fleet.length)} routes. Any can be picked from the list.`;
  }
  get("notes").textContent = [
    ...plan.notes,
    !plan.map && "There is no map, since the places have no coordinates.",
    plan.map && plan.unassigned.order.length > PlanMap.MOST_MARKS && "The map marks a sample of the unassigned orders.",
    plan.replay && "Couriers are shown on the direct way between their stops. Idle moves and turns count in the distance, but are not drawn and do not count as busy.",
    plan.map?.streets?.credited === false && "Where the roads come from OpenStreetMap, they are © OpenStreetMap contributors.",
  ].filter(Boolean).join(" ");
  drawing?.fit();
  document.body.dataset.ready = "true";
});
