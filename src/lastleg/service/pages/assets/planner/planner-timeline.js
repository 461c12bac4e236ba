"use strict";
// A lane for each route, on one canvas that draws only the lanes in view.
const Timeline = {
  LANE: 24, AXIS: 22, NAMES: 112,
  canvas: Dom.make("canvas"),
  spacer: Dom.make("div"),
  target: null,

  lanes: () => Desk.plan.routes.filter(({ off }) => !off),
  x: (time) => Timeline.NAMES + ((time - Timeline.from) / (Timeline.to - Timeline.from)) * (Timeline.canvas.clientWidth - Timeline.NAMES - 16),
  y: (lane) => Timeline.AXIS + lane * Timeline.LANE - Dom.get("timeline").scrollTop,

  draw() {
    const self = Timeline, { LANE, AXIS, NAMES, canvas } = self, holder = Dom.get("timeline");
    Dom.get("timeline-card").hidden = Desk.step !== "routes" || !Desk.hasRoutes();
    if (Dom.get("timeline-card").hidden) return;
    const lanes = self.lanes(), used = lanes.filter(({ stops }) => stops.length), whole = AXIS + lanes.length * LANE + 4;
    const tall = Math.floor(Math.min(whole, parseFloat(getComputedStyle(holder).maxHeight)));
    [canvas.style.height, self.spacer.style.height] = [`${tall}px`, `${whole - tall}px`];
    self.from = Math.min(...used.map(({ leave }) => leave));
    self.to = Math.max(self.from + 60, ...used.map(({ finish }) => finish ?? 0));
    const { pen, width, height } = Dom.surface(canvas), step = Units.timeStep(((self.to - self.from) * 64) / Math.max(50, width - NAMES));
    const box = (colour, ...sides) => ((pen.fillStyle = colour), pen.fillRect(...sides)), ticks = [];
    for (let time = Math.ceil(self.from / step) * step; time <= self.to; time += step) ticks.push(time);
    lanes.forEach((route, lane) => {
      const top = self.y(lane), middle = top + LANE / 2, colour = Charts.colour(route.index);
      if (top < -LANE || top > height) return;
      const bar = (begin, end, thick, fill, least = 0) => begin !== null && end !== null && box(fill, self.x(begin), middle - thick / 2, Math.max(least, self.x(end) - self.x(begin)), thick);
      if (route.courier === Desk.shown || route.courier === self.target?.courier) box("#e3eff7", 0, top, width, LANE);
      for (const time of ticks) box(Charts.grid, self.x(time), top, 1, LANE);
      box(colour, 12, middle - 5, 10, 10);
      Object.assign(pen, { fillStyle: Charts.ink, font: "600 12px system-ui, sans-serif" });
      let name = route.courier.slice(0, 20);
      while (pen.measureText(name).width > NAMES - 42) name = name.slice(0, -1);
      pen.fillText(name + (name === route.courier ? "" : "…"), 28, middle + 4);
      if (!route.stops.length) return;
      bar(route.leave, route.finish, 1, "#8d99a3");
      pen.globalAlpha = 0.45;
      for (const { arrival, driving } of route.stops) if (arrival !== null) bar(arrival - driving, arrival, 6, colour);
      bar(route.stops.at(-1).departure, route.finish, 6, colour);
      pen.globalAlpha = 1;
      for (const pause of route.breaks) bar(...pause, 12, "#f0cf85");
      if (route.shift_end !== null && route.finish > route.shift_end) bar(route.shift_end, route.finish, 3, "#d01c0c");
      const broken = new Set((Desk.plan.faultsOf.get(route.courier) ?? []).map(({ order }) => order));
      for (const { order, start, departure } of route.stops) {
        if (start === null) continue;
        const left = self.x(start), wide = Math.max(2.5, self.x(departure) - left - 1), isPicked = Desk.picked.has(order);
        if (isPicked || broken.has(order)) box(isPicked ? Charts.ink : "#d01c0c", left - 2, middle - 10, wide + 4, 20);
        box(colour, left, middle - 7, wide, 14);
      }
      if (route.courier === self.target?.courier && self.target.x) box(Charts.ink, self.target.x - 1, top, 2, LANE);
    });
    pen.clearRect(0, 0, width, AXIS);
    Object.assign(pen, { fillStyle: Charts.muted, font: "11px system-ui, sans-serif" }).fillText("Timeline", 12, 15);
    pen.textAlign = "center";
    for (const time of ticks) pen.fillText(Units.clock(time, step < 60), Math.min(self.x(time), width - 20), 15);
  },

  // The route under a pointer, any stop there, and how many stops come before.
  at(clientX, clientY) {
    const self = Timeline, { left, top } = self.canvas.getBoundingClientRect(), x = clientX - left, y = clientY - top;
    const route = y >= self.AXIS && self.lanes()[Math.floor((y - self.y(0)) / self.LANE)];
    if (!route || x < self.NAMES - 6) return { route };
    const away = ({ start, departure }) => Math.max(self.x(start) - x, x - Math.max(self.x(departure), self.x(start) + 2.5));
    const stop = route.stops.filter((each) => away(each) < 5).sort((a, b) => away(a) - away(b))[0];
    return { route, stop, x, position: route.stops.filter(({ start, departure }) => self.x((start + departure) / 2) < x).length };
  },

  listen() {
    const self = Timeline, holder = Dom.get("timeline"), { canvas } = self;
    holder.append(canvas, self.spacer);
    holder.addEventListener("scroll", self.draw);
    addEventListener("resize", () => Desk.plan && self.draw());
    // A finger on a stop drags it, and elsewhere scrolls.
    canvas.addEventListener("touchstart", (event) => self.at(event.touches[0].clientX, event.touches[0].clientY).stop && event.preventDefault(), { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      const { route, stop } = self.at(event.clientX, event.clientY);
      if (stop) Drag.begin(event, stop.order, stop.action, (click) => RouteList.pickFrom(stop.order, click));
      else if (route) Drag.track(event, () => {}, (up, hasMoved) => up && !hasMoved && RouteList.reveal(route.courier === Desk.shown ? null : route.courier));
    });
    canvas.addEventListener("pointermove", (event) => {
      const { stop } = self.at(event.clientX, event.clientY);
      canvas.title = stop ? `${stop.order}, ${Parts.time(stop.start)}\n${Desk.about(stop.order, stop.action)}` : "Thick marks are stops, pale bars are driving, and thin lines are waiting.";
      canvas.style.cursor = stop ? "grab" : "";
    });
    Drag.zones.push({
      element: holder, scrolls: true,
      at(clientX, clientY) {
        const { route, position, x } = self.at(clientX, clientY);
        return route ? { courier: route.courier, position, x } : undefined;
      },
      mark: (target) => ((self.target = target), self.draw()),
    });
  },
};
