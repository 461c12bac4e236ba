"use strict";
// A plan as plan.py packed it, and what follows from it. A row is a start, a stop or an end.
const PICKUP = 0, DROPOFF = 1, START = 2, NONE = -(2 ** 31);

class PlanData {
  constructor(data) {
    Object.assign(this, data);
    const { rows, orders, couriers, unassigned } = this, count = orders.id.length;
    rows.start = rows.arrival.map((time, row) => time + rows.waiting[row]);
    rows.departure = rows.start.map((time, row) => time + rows.serving[row]);
    for (const name of ["courier", "first", "last", "left"]) orders[name] = new Int32Array(count).fill(-1);
    orders.closed = new Int32Array(count);
    unassigned.order.forEach((order, at) => ((orders.left[order] = at), (orders.closed[order] = unassigned.declined[at])));
    let from = Infinity, to = -Infinity;
    this.fleet = couriers.id.map((id, index) => {
      const first = couriers.offsets[index], end = couriers.offsets[index + 1], rest = couriers.rest[index];
      const began = Math.min(rows.arrival[first], rest === NONE ? Infinity : rest), ended = rows.departure[end - 1];
      const courier = { id, index, first, end, began, ended, rest, restFor: couriers.restFor[index], metres: couriers.metres[index], orders: 0, late: 0 };
      for (let row = first; row < end; row++) {
        const order = rows.order[row];
        if (order < 0) continue;
        if (orders.first[order] < 0) {
          orders.first[order] = row;
          courier.orders++;
          courier.late += orders.late[order] > 0;
        }
        orders.last[order] = row;
        orders.closed[order] = rows.start[row];
        orders.courier[order] = index;
      }
      from = Math.min(from, began);
      to = Math.max(to, ended);
      return courier;
    });
    if (this.replay || !this.fleet.length) {
      orders.placed.forEach((time, order) => ((from = Math.min(from, time)), (to = Math.max(to, time, orders.closed[order]))));
    }
    this.from = Number.isFinite(from) ? from : 0;
    this.to = Math.max(to, this.from + 1);
    this.waits = orders.wait.filter((wait) => wait >= 0).sort();
    this.lateness = orders.late.filter((late) => late > 0).sort();
  }

  wall(time) {
    const { shifts } = this.clock;
    return time + (shifts.findLast(([since]) => since <= time) ?? shifts[0])[1];
  }

  time(time) {
    const wall = this.wall(time), exact = this.to - this.from < 1800;
    if (!this.clock.dated) return Units.clock(wall, exact);
    const day = this.to - this.from > 86400 ? `${Units.date(wall, { day: "numeric", month: "short" })} ` : "";
    return day + Units.clock(((wall % 86400) + 86400) % 86400, exact);
  }

  // When the courier sets off for that row.
  setsOff(row) { return Math.max(this.rows.departure[row - 1], this.rows.arrival[row] - this.rows.driving[row]); }

  // The row that a courier is at or makes for, the share of the way there, and whether they drive or serve.
  progress({ first, end }, time) {
    const { arrival, start, departure } = this.rows;
    let row = first + 1;
    for (let high = end - 1; row < high; ) {
      const middle = (row + high) >> 1;
      if (departure[middle] > time) high = middle;
      else row = middle + 1;
    }
    const off = this.setsOff(row), share = time >= arrival[row] ? 1 : time <= off ? 0 : (time - off) / (arrival[row] - off);
    return { row, share, busy: (time >= off && time < arrival[row]) || (time >= start[row] && time < departure[row]) };
  }

  isOpen(order, time) { return this.orders.placed[order] <= time && time < this.orders.closed[order]; }

  // Open orders and busy couriers at even steps through the day.
  pulse(steps) {
    const { rows, orders, from, to } = this, open = new Array(steps + 2).fill(0), busy = [...open];
    const step = (time) => Math.max(0, Math.ceil(((time - from) * steps) / (to - from)));
    const add = (changes, begin, end) => (changes[step(begin)]++, changes[step(end)]--);
    orders.placed.forEach((placed, order) => add(open, placed, orders.closed[order]));
    rows.action.forEach((action, row) => {
      if (action === START) return;
      add(busy, this.setsOff(row), rows.arrival[row]);
      add(busy, rows.start[row], rows.departure[row]);
    });
    const summed = (changes, sum = 0) => changes.slice(0, -1).map((change) => (sum += change));
    return { open: summed(open), busy: summed(busy) };
  }

  // The user's own columns of an order.
  own(order) { return this.orders.own.filter(([, cells]) => cells[order]).map(([name, cells]) => `${name}: ${cells[order]}`).join(" · "); }

  // The orders whose id or own columns hold the text. An exact id comes first.
  find(text) {
    const wanted = text.toLowerCase(), found = [], { id, own } = this.orders;
    this.searchable ??= id.map((name, order) => own.reduce((all, [, cells]) => `${all}\n${cells[order]}`, name).toLowerCase());
    this.searchable.forEach((words, order) => words.includes(wanted) && found[id[order] === text ? "unshift" : "push"](order));
    return found;
  }
}
