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
    const breaks = couriers.id.map(() => []), { start, end, partway } = couriers.breaks;
    couriers.breaks.courier.forEach((index, at) => breaks[index].push({ start: start[at], end: end[at], partway: partway[at] > 0 }));
    this.fleet = couriers.id.map((id, index) => {
      const first = couriers.offsets[index], end = couriers.offsets[index + 1], own = breaks[index];
      const began = Math.min(rows.arrival[first], own[0]?.start ?? Infinity), ended = Math.max(rows.departure[end - 1], own.at(-1)?.end ?? -Infinity);
      const courier = { id, index, first, end, began, ended, breaks: own, metres: couriers.metres[index], orders: 0, late: 0 };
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

  // The spans in which the courier drives to that row, counted back from the arrival and around any breaks.
  drives({ breaks }, row) {
    const free = this.rows.departure[row - 1], spans = [];
    let until = this.rows.arrival[row], left = this.rows.driving[row];
    const drive = (earliest) => {
      const begin = Math.max(earliest, free, until - left);
      if (begin < until) spans.unshift([begin, until]), (left -= until - begin);
    };
    for (let at = breaks.length - 1; at >= 0 && breaks[at].end > free; at--) {
      if (breaks[at].start >= until) continue;
      drive(breaks[at].end);
      until = breaks[at].start;
    }
    drive(free);
    return spans;
  }

  // How many times as long driving takes as at the quietest hour.
  pace(time) {
    const { changes, factors } = this.traffic, period = changes.at(-1) - changes[0];
    const within = changes[0] + ((((time - changes[0]) % period) + period) % period);
    return factors[changes.findLastIndex((change) => change <= within)];
  }

  // The row that a courier is at or makes for, the share of the way there, and whether they drive or serve.
  progress(courier, time) {
    const { first, end } = courier, { arrival, start, departure } = this.rows;
    let row = first + 1;
    for (let high = end - 1; row < high; ) {
      const middle = (row + high) >> 1;
      if (departure[middle] > time) high = middle;
      else row = middle + 1;
    }
    const spans = this.drives(courier, row), driven = (until) => spans.reduce((sum, [from, to]) => sum + Math.max(0, Math.min(to, until) - from), 0);
    const share = time >= arrival[row] ? 1 : driven(time) / (driven(Infinity) || 1);
    return { row, share, busy: [...spans, [start[row], departure[row]]].some(([from, to]) => from <= time && time < to) };
  }

  isOpen(order, time) { return this.orders.placed[order] <= time && time < this.orders.closed[order]; }

  // Open orders and busy couriers at even steps through the day.
  pulse(steps) {
    const { rows, orders, from, to } = this, open = new Array(steps + 2).fill(0), busy = [...open];
    const step = (time) => Math.max(0, Math.ceil(((time - from) * steps) / (to - from)));
    const add = (changes, begin, end) => (changes[step(begin)]++, changes[step(end)]--);
    orders.placed.forEach((placed, order) => add(open, placed, orders.closed[order]));
    for (const courier of this.fleet) {
      for (let row = courier.first + 1; row < courier.end; row++) {
        for (const span of this.drives(courier, row)) add(busy, ...span);
        add(busy, rows.start[row], rows.departure[row]);
      }
    }
    const summed = (changes, sum = 0) => changes.slice(0, -1).map((change) => (sum += change));
    return { open: summed(open), busy: summed(busy) };
  }

  // An order's group and prize, and the user's own columns.
  get columns() {
    const { rules, own } = this.orders;
    return [...["group", "prize"].filter((name) => rules[name]).map((name) => [name, rules[name]]), ...own];
  }

  own(order) { return this.columns.filter(([, cells]) => cells[order]).map(([name, cells]) => `${name}: ${cells[order]}`).join(" · "); }

  // The orders whose id, group or own columns hold the text. An exact id comes first.
  find(text) {
    const wanted = text.toLowerCase(), found = [], { id, rules } = this.orders;
    const own = rules.group ? [["group", rules.group], ...this.orders.own] : this.orders.own;
    this.searchable ??= id.map((name, order) => own.reduce((all, [, cells]) => `${all}\n${cells[order]}`, name).toLowerCase());
    this.searchable.forEach((words, order) => words.includes(wanted) && found[id[order] === text ? "unshift" : "push"](order));
    return found;
  }
}
