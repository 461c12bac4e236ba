"use strict";
// The planner's one map. It shows places or routes, by the step, and lets either be dragged.
const PlannerMap = {
  map: null,
  dots: [], // {order, action, east, north}: every stop that has a place
  marks: [], // {at, label}: candidates for an address
  pin: null, // {at, onMove}: the place that can be dragged
  onPoint: null, // takes the next click, as [lat, lon]
  onDot: null,
  CROWD: 1500, // dots in view, beyond which a press pans the map unless the stop is picked or its route shown

  world: ([a, b]) => (Desk.places.kind === "globe" ? CanvasMap.project(a, CanvasMap.beside(b, PlannerMap.meridian)) : [a, b]),
  pixel(at) {
    const [east, north] = PlannerMap.world(at);
    return [PlannerMap.map.x(east), PlannerMap.map.y(north)];
  },
  point: (x, y) => CanvasMap.unproject(...PlannerMap.map.world(x, y)).map((degrees) => Number(degrees.toFixed(6))),
  within(event) {
    const { left, top } = PlannerMap.map.top.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  },

  update() {
    const self = PlannerMap, { places, draft } = Desk;
    Dom.get("map").hidden = !places?.kind;
    Dom.get("mapless").hidden = Boolean(places?.kind);
    Dom.get("mapless").textContent = draft?.reading.ready ? "These places have no coordinates, so there is no map. The list and the timeline do all the same." : "The orders appear here once they have places.";
    if (!places?.kind || places === self.places) return self.draw();
    const first = places.starts[0] ?? places.orders.map((order) => order.dropoff?.at ?? order.pickup?.at).find(Boolean), had = self.dots.length;
    const isNew = draft.id !== self.id || places.kind !== self.places?.kind;
    if (isNew || !had) self.meridian = first?.[1] ?? 0;
    if (places.kind !== self.places?.kind) self.create(places.kind === "globe");
    self.dots = places.orders.flatMap((order) => ["pickup", "dropoff"].filter((action) => order[action]?.at).map((action) => {
      const [east, north] = self.world(order[action].at);
      return { order, action, east, north };
    }));
    Object.assign(self, { places, id: draft.id, troubled: new Set(places.trouble.flatMap(({ orders }) => orders)) });
    if (isNew) self.map.streets = null;
    if (isNew || !had || (self.map.box && self.isWhole)) self.fit();
    else self.draw();
    const ground = [draft.id, draft.name, draft.straight, Desk.area.name, self.dots.length > 0, Math.round(Math.log2(self.dots.length))].join();
    if (ground !== self.ground && places.kind === "globe") self.loadStreets((self.ground = ground));
  },

  async loadStreets(ground) {
    const self = PlannerMap, { streets } = await Desk.call("GET", "/streets").catch(() => ((self.ground = null), {}));
    if (ground !== self.ground) return;
    self.map.streets = streets && new StreetLayer(streets, self.meridian);
    if (self.dots.length) self.draw();
    else self.fit();
  },

  create(globe) {
    const self = PlannerMap;
    Dom.fill(Dom.get("map"));
    self.map = new CanvasMap(Dom.get("map"), {
      globe, label: "Map of the orders", tiles: Desk.settings.tiles, onHome: () => self.fit(), onPick: self.pick, onGrab: self.grab,
      paint: (pen) => Desk.places && (self.showsRoutes() ? self.paintRoutes(pen) : self.paintPlaces(pen)), overlay: (pen) => Desk.places && self.overlay(pen),
    });
  },
  showsRoutes: () => Desk.step === "routes" && Boolean(Desk.plan),
  // Each step gives the map another size. Until the user moves it, it keeps all in view.
  draw() {
    const { map } = PlannerMap;
    if (map?.top.clientWidth) map.box ? map.fit(map.box) : map.draw();
  },

  // All of it, or those [lat, lon] with some streets around them.
  fit(some) {
    const self = PlannerMap, points = some ? some.flatMap(self.world) : [...self.dots.flatMap(({ east, north }) => [east, north]), ...Desk.places.starts.flatMap(self.world)];
    const box = CanvasMap.box([points.length ? points : self.map.streets?.points ?? [-2e7, -8e6, 2e7, 1e7]]), room = Desk.places.kind === "globe" && box[2] - box[0] + box[3] - box[1] < 2000 ? 500 : 0;
    self.isWhole = !some;
    self.map.fit(box.map((edge, at) => edge + (at < 2 ? -room : room)));
  },

  line(route) {
    if (route.drawn?.places !== Desk.places) {
      const home = Desk.places.starts.length === 1 && route.stops.length ? Desk.places.starts : [];
      const points = route.line ? Array.from({ length: route.line.length / 2 }, (_, at) => route.line.slice(2 * at, 2 * at + 2)) : [...home, ...route.stops.map(PlannerMap.placeOf).filter(Boolean)];
      route.drawn = { places: Desk.places, points: Float64Array.from(points.flatMap(PlannerMap.world)) };
    }
    return route.drawn.points;
  },
  placeOf: ({ order, action }) => Desk.orders.get(order)?.[action]?.at,

  // Some dots in one colour. A path of thousands is slow to fill, so it goes in pieces.
  paintDots(pen, dots, size, fill, edge = "#fff") {
    const { map } = PlannerMap;
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 2.6 }).beginPath();
    const flush = () => (pen.stroke(), pen.fill(), pen.beginPath());
    dots.forEach(({ east, north, action }, at) => {
      const x = map.x(east), y = map.y(north);
      if (!map.sees(x, y)) return;
      if (size < 3) return pen.fillRect(x - size, y - size, 2 * size, 2 * size);
      CanvasMap.mark(pen, action === "pickup" ? "triangle" : "circle", x, y, size);
      if (at % 50 === 49) flush();
    });
    flush();
  },
  dotSize() {
    const self = PlannerMap, { map } = self;
    self.inView = self.dots.reduce((sum, { east, north }) => sum + map.sees(map.x(east), map.y(north)), 0);
    return self.inView > self.CROWD ? 1.5 : self.inView > 400 ? 3 : 4.5;
  },

  paintPlaces(pen) {
    const self = PlannerMap, size = self.dotSize();
    self.paintDots(pen, self.dots, size, Charts.colour(0));
    self.paintDots(pen, self.dots.filter(({ order }) => self.troubled.has(order.id)), 6.5, "#e69f00", Charts.ink);
    self.paintStarts(pen);
  },
  paintStarts(pen) {
    const { starts } = Desk.places;
    Object.assign(pen, { fillStyle: Charts.ink, strokeStyle: "#fff", lineWidth: 2, globalAlpha: 1 }).beginPath();
    for (const at of starts) CanvasMap.mark(pen, "square", ...PlannerMap.pixel(at), starts.length > 20 ? 3 : 7);
    pen.fill();
    pen.stroke();
  },

  paintRoutes(pen) {
    const self = PlannerMap, { map } = self, size = self.dotSize(), shown = Desk.route(Desk.shown), isLit = shown?.stops.length > 0;
    const byRoute = Map.groupBy(self.dots, ({ order }) => order.visits[0]?.route);
    for (const route of Desk.plan.routes) {
      Object.assign(pen, { globalAlpha: isLit ? 0.25 : size < 3 ? 0.5 : 0.85, lineWidth: size < 3 ? 1 : 2.4, strokeStyle: Charts.colour(route.index) });
      self.stroke(pen, route);
    }
    pen.globalAlpha = isLit ? 0.55 : 1;
    for (const [route, dots] of byRoute) if (route) self.paintDots(pen, dots, size, Charts.colour(route.index));
    pen.globalAlpha = 1;
    self.paintDots(pen, byRoute.get(undefined) ?? [], size, size < 3 || !Desk.hasRoutes() ? Charts.muted : "#fff", Desk.hasRoutes() ? "#a3261b" : "#fff");
    if (isLit) {
      Object.assign(pen, { lineWidth: 3.5, strokeStyle: Charts.colour(shown.index) });
      self.stroke(pen, shown);
      self.paintDots(pen, byRoute.get(shown) ?? [], 4.5, Charts.colour(shown.index));
      // A number that would hide another waits for a closer look.
      const taken = [];
      for (const stop of shown.stops.filter(self.placeOf)) {
        const [x, y] = self.pixel(self.placeOf(stop));
        if (!map.sees(x, y) || taken.some(([across, up]) => Math.hypot(across - x, up - y) < 21)) continue;
        taken.push([x, y]);
        self.badge(pen, self.placeOf(stop), stop.position + 1, Charts.colour(shown.index));
      }
    }
    self.paintStarts(pen);
  },
  // Points within a pixel or two of the last add nothing, and neither does what is out of sight.
  stroke(pen, route) {
    const { map } = PlannerMap, points = PlannerMap.line(route), side = (x, y) => (x < 0) | ((x > map.width) << 1) | ((y < 0) << 2) | ((y > map.height) << 3);
    pen.beginPath();
    for (let at = 0, wasX, wasY; at < points.length; at += 2) {
      const x = map.x(points[at]), y = map.y(points[at + 1]);
      if (at && at < points.length - 2 && Math.abs(x - wasX) + Math.abs(y - wasY) < 2.5) continue;
      pen[at && !(side(x, y) & side(wasX, wasY)) ? "lineTo" : "moveTo"](x, y);
      (wasX = x), (wasY = y);
    }
    pen.stroke();
  },
  badge(pen, at, text, colour) {
    const [x, y] = at ? PlannerMap.pixel(at) : [];
    if (!at || !PlannerMap.map.sees(x, y)) return;
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: colour, lineWidth: 2.5, font: "700 10px system-ui, sans-serif", textAlign: "center" }).beginPath();
    CanvasMap.mark(pen, "circle", x, y, 9.5);
    pen.fill();
    pen.stroke();
    pen.fillStyle = Charts.ink;
    pen.fillText(text, x, y + 3.5, 16);
  },

  overlay(pen) {
    const self = PlannerMap, { target, lasso, pin } = self;
    const rings = (places, colour, size) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: 2.5 }).beginPath();
      for (const at of places.filter(Boolean).slice(0, 1000)) CanvasMap.mark(pen, "circle", ...self.pixel(at), size);
      pen.stroke();
    };
    if (self.showsRoutes()) {
      const both = (id) => ["pickup", "dropoff"].map((action) => self.placeOf({ order: id, action }));
      if (target && target.position === undefined) Object.assign(pen, { lineWidth: 5, strokeStyle: Charts.colour(Desk.route(target.courier).index) }), self.stroke(pen, Desk.route(target.courier));
      rings(Desk.plan.faults.flatMap(({ order }) => both(order)), "#d01c0c", 9);
      rings([...[...Desk.picked].flatMap(both), target?.at], Charts.ink, 12.5);
      if (lasso) Object.assign(pen, { lineWidth: 1, strokeStyle: Charts.ink }).strokeRect(lasso[0], lasso[1], lasso[2] - lasso[0], lasso[3] - lasso[1]);
      return;
    }
    for (const { at, label } of self.marks) self.badge(pen, at, label, "#0072b2");
    if (!pin?.at) return;
    const [x, y] = self.pixel(pin.at);
    Object.assign(pen, { fillStyle: "#d55e00", strokeStyle: "#fff", lineWidth: 2 }).beginPath();
    pen.arc(x, y - 22, 11, 0.8 * Math.PI, 0.2 * Math.PI);
    pen.lineTo(x, y);
    pen.closePath();
    pen.fill();
    pen.stroke();
    pen.beginPath();
    CanvasMap.mark(pen, "circle", x, y - 22, 3);
    pen.stroke();
  },

  // Of dots on one spot, one that is picked or whose route is shown wins.
  dotAt(x, y, reach = 11, but = []) {
    const { map, dots } = PlannerMap;
    let best, least = reach;
    for (const dot of dots) {
      const away = Math.hypot(map.x(dot.east) - x, map.y(dot.north) - y);
      if (away >= reach || but.includes(dot.order.id)) continue;
      const ranked = away - 5 * Desk.picked.has(dot.order.id) - 4 * (dot.order.visits[0]?.route.courier === Desk.shown);
      if (ranked < least) [best, least] = [dot, ranked];
    }
    return best;
  },
  routeAt(x, y) {
    const { map } = PlannerMap, [east, north] = map.world(x, y);
    let best, least = 10 / map.scale;
    for (const route of Desk.plan.routes) {
      const points = PlannerMap.line(route);
      for (let at = 2; at < points.length; at += 2) {
        const ax = points[at - 2] - east, ay = points[at - 1] - north, dx = points[at] - points[at - 2], dy = points[at + 1] - points[at - 1];
        const along = Math.max(0, Math.min(1, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1))), square = (ax + along * dx) ** 2 + (ay + along * dy) ** 2;
        if (square < least * least) [best, least] = [route, Math.sqrt(square)];
      }
    }
    return best;
  },

  pick(x, y, event) {
    const self = PlannerMap, dot = self.dotAt(x, y), mark = self.marks.find(({ at }) => Math.hypot(self.pixel(at)[0] - x, self.pixel(at)[1] - y) < 12);
    if (!self.showsRoutes()) return mark ? mark.take() : self.onPoint ? self.onPoint(self.point(x, y)) : dot && self.onDot?.(dot);
    if (dot) return RouteList.pickFrom(dot.order.id, event);
    Desk.picked = new Set();
    RouteList.reveal(self.routeAt(x, y)?.courier ?? null);
  },

  grab(x, y, down) {
    const self = PlannerMap, { map } = self;
    if (down.button) return false;
    if (!self.showsRoutes()) return self.grabPin(x, y, down);
    const dot = self.dotAt(x, y, down.pointerType === "touch" ? 14 : 9);
    if (dot && !Desk.search && (self.inView <= self.CROWD || Desk.picked.has(dot.order.id) || dot.order.visits[0]?.route.courier === Desk.shown) && !down.shiftKey) {
      return Drag.begin(down, dot.order.id, dot.action, (event) => RouteList.pickFrom(dot.order.id, event)), true;
    }
    if (!down.shiftKey) return false;
    Drag.track(down, (event) => ((self.lasso = [x, y, ...self.within(event)]), map.drawOverlay()), (event, hasMoved) => {
      const [west, south, east, north] = CanvasMap.box([self.lasso ?? []]), holds = (across, up) => across >= west && across <= east && up >= south && up <= north;
      self.lasso = null;
      if (event && !hasMoved) self.pick(x, y, event);
      else Desk.pick(event ? self.dots.filter((each) => holds(map.x(each.east), map.y(each.north))).map(({ order }) => order.id) : [], "add");
    });
    return true;
  },
  // By its head or its point.
  grabPin(x, y, down) {
    const self = PlannerMap, { pin } = self, from = pin?.at, [pinX, pinY] = from ? self.pixel(from) : [];
    if (!from || Math.abs(x - pinX) > 14 || y - pinY > 10 || pinY - y > 36) return false;
    const follow = (event) => {
      const [nowX, nowY] = self.within(event);
      pin.at = self.point(pinX + nowX - x, pinY + nowY - y);
      self.map.drawOverlay();
    };
    Drag.track(down, follow, (event, hasMoved) => (event && hasMoved ? pin.onMove(pin.at) : ((pin.at = from), self.map.drawOverlay())));
    return true;
  },
};

// On a stop, the order follows that stop. On a route's line, it gets the best place in that route.
Drag.zones.push({
  element: Dom.get("map"),
  at(clientX, clientY, _, moving) {
    const [x, y] = PlannerMap.within({ clientX, clientY }), dot = PlannerMap.dotAt(x, y, 9, moving), visit = dot?.order.visits.find(({ action }) => action === dot.action);
    if (visit) return { courier: visit.route.courier, position: visit.position + 1, at: PlannerMap.placeOf(visit) };
    const route = PlannerMap.routeAt(x, y);
    return route && { courier: route.courier };
  },
  mark(target) {
    PlannerMap.target = target;
    PlannerMap.map.drawOverlay();
  },
});
