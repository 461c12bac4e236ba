"use strict";
// Draws the roads, the couriers and the open orders on a CanvasMap.
class BoardMap {
  // onPick(all that is there, each {order} or {courier}; the point) is told of a click.
  constructor(holder, { streets, edition, nodes, tiles, plane }, onPick) {
    Object.assign(this, { edition, plane, marks: [], legs: [], meridian: streets?.origin[1] });
    this.whole = streets && new StreetLayer(streets);
    this.nodes = new Map(nodes?.ids.map((id, at) => [id, this.project(nodes.points[2 * at], nodes.points[2 * at + 1])]));
    this.map = new CanvasMap(holder, {
      globe: !plane, label: "Map of the couriers and open orders", streets: this.whole, tiles, overlay: (pen) => this.overlay(pen),
      onPick: (x, y) => onPick(this.near(x, y), plane ? this.map.world(x, y) : CanvasMap.unproject(...this.map.world(x, y))), onHome: () => this.fit(),
      onView: () => {
        clearTimeout(this.timer);
        if (this.whole && !this.whole.complete) this.timer = setTimeout(() => this.fetchStreets(), 300);
      },
    });
  }

  // Every place is drawn beside the first one, so that a town on longitude 180 stays in one piece.
  project(lat, lon) { return CanvasMap.project(lat, CanvasMap.beside(lon, (this.meridian ??= lon))); }

  place(thing, prefix = "") {
    const lat = thing[`${prefix}lat`], x = thing[`${prefix}x`];
    if (this.plane) return x === undefined ? undefined : [x, thing[`${prefix}y`]];
    return lat === undefined ? this.nodes.get(thing[`${prefix}node`]) : this.project(lat, thing[`${prefix}lon`]);
  }

  // Of a large extract, the server reads more as places come. Then `edition` says how much the board has.
  async renew() {
    if (this.edition === null || this.renewing) return;
    this.renewing = true;
    const { streets, edition } = await Live.call("GET", `board/roads?unless=${this.edition}`).catch(() => ({}));
    this.renewing = false;
    if (edition === undefined) return;
    this.meridian ??= streets?.origin[1];
    this.map.streets = this.whole = streets && new StreetLayer(streets, this.meridian);
    Object.assign(this, { edition, asked: null });
    this.map.draw();
    if (this.whole && !this.whole.complete) this.fetchStreets();
  }

  // Where there are more streets than can be sent at once, those of the view are fetched as it moves.
  async fetchStreets() {
    const { map, asked } = this, { centre } = map, radius = Math.hypot(map.width, map.height) / 2 / map.scale;
    const covered = asked && Math.hypot(centre[0] - asked.centre[0], centre[1] - asked.centre[1]) + radius <= asked.reach;
    if (!Live.pass || (covered && (map.streets.complete || radius > asked.reach / 3))) return;
    const mine = (this.asked = { centre, reach: 1.5 * radius }), [lat, lon] = CanvasMap.unproject(...centre);
    const metres = Math.min(2e7, mine.reach * Math.cos((lat * Math.PI) / 180));
    const answer = await Live.call("GET", `board/roads?${new URLSearchParams({ lat, lon, metres })}`).catch(() => null);
    if (this.asked !== mine) return;
    if (!answer) return void (this.asked = null); // the next move asks again
    map.streets = new StreetLayer(answer.streets, this.meridian);
    map.draw();
  }

  // `stops` is the route of the courier who is picked.
  show({ orders, couriers }, picked, stops) {
    const fleet = new Map(couriers.map((courier) => [courier.id, courier]));
    const all = picked.order === undefined && picked.courier === undefined;
    const lines = new Map(couriers.map((courier) => [courier.id, [this.place(courier)]]));
    this.marks = [];
    for (const order of [...orders].sort((a, b) => Date.parse(a.eta ?? 0) - Date.parse(b.eta ?? 0))) {
      const colour = fleet.get(order.courier)?.colour ?? "#8795a1", lit = all || order.id === picked.order || order.courier === picked.courier;
      const places = [order.state !== "picked_up" && this.place(order, "pickup_"), this.place(order, "dropoff_")];
      places.forEach((at, side) => at && this.marks.push({ at, shape: side ? "circle" : "triangle", colour, lit, ringed: order.risk, pick: { order: order.id } }));
      if (order.courier !== null && !order.stranded) lines.get(order.courier)?.push(...places);
      if (order.id === picked.order) lines.set(null, places);
    }
    if (stops && fleet.has(picked.courier)) lines.set(picked.courier, [this.place(fleet.get(picked.courier)), ...stops.map((stop) => this.place(stop))]);
    // Only the picked courier's whole route is fetched. The others show the way to their most pressing order.
    this.legs = [...lines].map(([id, line]) => {
      const whole = id === null || id === picked.courier;
      return { whole, points: line.filter(Boolean).slice(0, whole ? Infinity : 2).flat(), colour: fleet.get(id)?.colour ?? Charts.ink };
    }).filter(({ whole }) => all || whole);
    for (const courier of couriers) {
      const at = this.place(courier), { id, colour, orders: held } = courier;
      if (at) this.marks.push({ at, shape: "circle", colour, lit: all || id === picked.courier, name: id, hollow: !held, ringed: courier.silent === true, pick: { courier: id } });
    }
    // Until the user moves it, the map widens to what comes.
    const isOut = ({ at }) => !this.map.sees(this.map.x(at[0]), this.map.y(at[1]));
    if (!this.fitted || (this.map.box && all && (this.marks.some(isOut) || (this.fitted <= 5 && this.marks.length > 5)))) this.fit();
    this.map.drawOverlay();
  }

  fit() {
    // A few marks are shown within all the streets, unless those may be of several towns.
    const box = CanvasMap.box([this.marks.length > (this.edition === null ? 5 : 0) ? [] : this.whole?.points ?? [], ...this.marks.map(({ at }) => at)]);
    this.fitted = Number.isFinite(box[0]) && Math.max(this.marks.length, 1); // how many marks there were
    if (this.fitted || !this.map.drawn) this.map.fit(this.fitted ? box.map((edge, side) => edge + (side < 2 ? -300 : 300)) : [-1e7, -5e6, 1e7, 9e6]);
  }

  overlay(pen) {
    const { map } = this, crowded = this.marks.length > 600, named = this.legs.length <= 40;
    for (const { points, colour, whole } of this.legs) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: whole ? 3 : 1.5, globalAlpha: whole ? 0.9 : 0.5 }).beginPath();
      map.trace(pen, points, 0, points.length / 2);
      pen.stroke();
    }
    for (const { at, shape, colour, lit, ringed, name, hollow } of this.marks) {
      const x = map.x(at[0]), y = map.y(at[1]), r = (name ? 7 : 4) * (crowded ? 0.5 : 1);
      if (!map.sees(x, y)) continue;
      Object.assign(pen, { fillStyle: hollow ? "#fff" : colour, strokeStyle: hollow ? colour : Charts.ink, lineWidth: 2, globalAlpha: lit ? 1 : 0.3 }).beginPath();
      CanvasMap.mark(pen, shape, x, y, r);
      pen.fill();
      if (ringed) {
        Object.assign(pen, { strokeStyle: "#b34700" }).beginPath();
        CanvasMap.mark(pen, "circle", x, y, r + 5);
      }
      if (name || ringed) pen.stroke();
    }
    if (named) this.labels(pen);
  }

  // Couriers whose names would overprint share one label.
  labels(pen) {
    const { map } = this, labels = [], WIDEST = 110, HIGH = 15; // pixels
    for (const { at, name } of this.marks.filter(({ name, lit }) => name && lit)) {
      const x = map.x(at[0]), y = map.y(at[1]), shared = labels.find((each) => Math.abs(each.y - y) < HIGH && Math.abs(each.x - x) < WIDEST);
      if (shared) shared.others++;
      else labels.push({ x, y, name, others: 0 });
    }
    Object.assign(pen, { fillStyle: Charts.ink, strokeStyle: "#fff", lineWidth: 3, globalAlpha: 1 });
    for (const { x, y, name, others } of labels) {
      const text = `${name.length > 14 ? `${name.slice(0, 13)}…` : name}${others ? ` +${others}` : ""}`;
      for (const stroke of ["strokeText", "fillText"]) pen[stroke](text, x + 13, y + 4, WIDEST - 15);
    }
  }

  // The nearest mark, and all that lie on top of it. Couriers come first.
  near(x, y) {
    const marks = this.marks.map(({ at, pick }) => ({ pick, away: Math.hypot(this.map.x(at[0]) - x, this.map.y(at[1]) - y) })).filter(({ away }) => away <= 14);
    const least = marks.reduce((so, { away }) => Math.min(so, away), Infinity);
    return [...new Map(marks.filter(({ away }) => away <= least + 5).reverse().map(({ pick }) => [JSON.stringify(pick), pick])).values()];
  }
}
