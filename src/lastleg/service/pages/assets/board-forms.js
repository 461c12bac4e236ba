"use strict";
// The fields of an order's and of a courier's form, and how what is typed becomes a request's body.
class BoardForms {
  static AXES = ["lat", "lon", "x", "y", "node"];
  static ADDRESS = ["address", "street", "number", "postcode", "town", "quality"];
  static NEAR = 0.005; // degrees. A pin that is moved less is corrected, and keeps its address

  // A row is a list of [label, name, kind].
  static ORDER = [
    [["Pickup", "pickup", "place"]], [["Drop-off", "dropoff", "place"]],
    [["Deliver from", "dropoff_after", "time"], ["Deliver by", "dropoff_by", "time"]],
    [["Due", "due", "time"], ["Size", "size", "number"]],
    [["Name", "name"], ["Phone", "phone"]], [["Note", "note"]],
    [["Collect from", "pickup_after", "time"], ["Collect by", "pickup_by", "time"]],
    [["Minutes to collect", "pickup_service", "minutes"], ["Minutes to deliver", "dropoff_service", "minutes"]],
    [["Skills", "skills", "list"], ["Priority", "priority", "number"]],
    [["Take back", "return_size", "number"], ["Prize", "prize", "number"], ["Group", "group"]],
  ];
  static COURIER = [
    [["Start", "start", "place"]], [["End", "end", "place"]],
    [["Shift from", "shift_start", "time"], ["Shift until", "shift_end", "time"]],
    [["Capacity", "capacity", "number"], ["Skills", "skills", "list"]],
    [["Phone", "phone"], ["Speed, km/h", "speed_kmh", "number"]],
    [["Break from", "break_after", "time"], ["Break begins by", "break_by", "time"]],
    [["Minutes of break", "break_duration", "minutes"], ["Most orders", "max_orders", "number"]],
  ];

  constructor(ground) { this.ground = ground; }

  // The rows, with a field for each further size or capacity that the record has.
  static rowsFor(rows, record) {
    const further = Object.keys(record).filter((name) => /^(size|capacity)_/.test(name));
    return [...rows, ...further.map((name) => [[name.replace("_", " "), name, "number"]])];
  }

  hint() {
    const { takes_points: points, plane, finds_addresses: addresses } = this.ground;
    return !points ? "A node of the matrix" : plane ? "Click the map, or type x, y" : addresses ? "An address or lat, lon, or click the map" : "Click the map, or type lat, lon";
  }

  attributes(kind) {
    const number = { type: "number", min: 0, step: "any" };
    return { place: { placeholder: this.hint(), "data-place": "" }, time: { type: "datetime-local" }, number, minutes: number, list: { placeholder: "cold, van" } }[kind];
  }

  text(record, name, kind) {
    const value = record[name];
    if (kind === "place") {
      const own = Object.fromEntries(Object.entries(record).filter(([key]) => key.startsWith(`${name}_`)).map(([key, each]) => [key.replace(name, "dropoff"), each]));
      return Fields.at(own, "dropoff").address || Live.place(record, `${name}_`);
    }
    if (value === undefined || value === null) return "";
    if (kind === "time") return new Date(Date.parse(value) - 60000 * new Date(value).getTimezoneOffset()).toISOString().slice(0, 16);
    return kind === "minutes" ? String(value / 60) : kind === "list" ? value.split("|").join(", ") : String(value);
  }

  // Only what was typed differently, so that nothing else is rounded or lost. Null clears a field.
  changes(rows, record, typed) {
    const body = {};
    for (const [label, name, kind] of rows.flat()) {
      const text = typed[name].trim();
      if (text === this.text(record, name, kind).trim()) continue;
      if (kind === "place") Object.assign(body, this.place(label, name, text, record));
      else if (!text) body[name] = null;
      else body[name] = { time: () => new Date(text).toISOString(), number: () => Number(text), minutes: () => 60 * text, list: () => text.split(/[,;|]/).map((each) => each.trim()).filter(Boolean) }[kind]?.() ?? text;
    }
    return body;
  }

  place(label, name, text, record) {
    const { takes_points: points, plane, finds_addresses: addresses, nodes } = this.ground, { AXES, ADDRESS, NEAR } = BoardForms;
    const pair = points && /^(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)$/.exec(text)?.slice(1).map(Number);
    const isCorrected = pair && Math.hypot(pair[0] - record[`${name}_lat`], pair[1] - record[`${name}_lon`]) < NEAR;
    const body = Object.fromEntries([...AXES, ...(isCorrected ? [] : ADDRESS)].filter((part) => `${name}_${part}` in record).map((part) => [`${name}_${part}`, null]));
    if (pair) (plane ? ["x", "y"] : ["lat", "lon"]).forEach((axis, at) => (body[`${name}_${axis}`] = pair[at]));
    else if (text && (!points || nodes?.ids.includes(text))) body[`${name}_node`] = text;
    else if (text && addresses) {
      body[`${name}_address`] = text;
      delete body[`${name}_quality`]; // the search gives it afresh
    } else if (text) throw new Error(`${label}: this server has nowhere to look up addresses. ${this.hint()}. For addresses, start it with --addresses.`);
    return body;
  }

  // A courier's own fields, without what the server adds. For a new shift, its times move to today.
  static given({ id, on_duty: onDuty, heading, lat, lon, x, y, node, seen, leaves, silent, colour, orders, aboard, ...body }) {
    const times = Object.keys(body).filter((name) => /^(shift_(start|end)|break_(after|by)(_\d+)?)$/.test(name));
    const first = new Date(Math.min(...times.map((name) => Date.parse(body[name])))), midnight = (day) => new Date(day).setHours(0, 0, 0, 0);
    const days = onDuty ? 0 : Math.max(0, Math.round((midnight(Live.now()) - midnight(first)) / 864e5));
    for (const name of days ? times : []) {
      const moment = new Date(body[name]);
      moment.setDate(moment.getDate() + days);
      body[name] = moment.toISOString();
    }
    return body;
  }
}
