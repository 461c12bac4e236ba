"use strict";
// The board's forms: an order, a courier, or a new one of either. Polling never replaces what is being typed.
class BoardPanel {
  // changed() is told when the server has taken a change, and close() of a wish to leave.
  constructor(holder, { takesPoints, changed, close }) { Object.assign(this, { holder, takesPoints, changed, close }); }

  hide() { Dom.fill(this.holder).hidden = true; }

  open(title, submit, ...parts) {
    const { make } = Dom, onsubmit = (event) => (event.preventDefault(), this.attempt(() => submit(Object.fromEntries(new FormData(event.target)))));
    Object.assign(this, { facts: make("dl.facts"), fault: make("p.warn", { role: "alert" }), aimed: null });
    const head = make("div.row", {}, make("h2", {}, title), make("button", { type: "button", onclick: this.close }, "Close"));
    Dom.fill(this.holder, make("form.fields", { onsubmit }, head, this.facts, ...parts, this.fault)).hidden = false;
    this.holder.scrollIntoView({ block: "nearest" });
  }

  // The panel closes on success, unless work() gives false.
  async attempt(work) {
    const { fault } = this;
    fault.textContent = "";
    try {
      if ((await work()) !== false && fault.isConnected) this.close();
    } catch (error) {
      fault.textContent = error.message;
      fault.scrollIntoView({ block: "nearest" });
    }
    this.changed();
  }

  tell(pairs) { Dom.fill(this.facts, Live.facts(pairs)); }
  field(label, name, attributes = {}) { return Dom.make("label", {}, label, Dom.make("input", { name, autocomplete: "off", ...attributes })); }
  action(label, question, work) { return Dom.make("button", { type: "button", onclick: () => confirm(question) && this.attempt(work) }, label); }

  placeField(label, name, required = false) {
    const placeholder = this.takesPoints ? "Click the map, or type lat, lon" : "A node of the matrix";
    return this.field(label, name, { placeholder, required, "data-place": "", onfocus: ({ target }) => (this.aimed = target) });
  }

  // Puts a click on the map into the place last focused, or else the first that is empty. Says whether there was one.
  takePoint(point) {
    const inputs = [...this.holder.querySelectorAll("[data-place]")];
    const input = this.aimed ?? inputs.find(({ value }) => !value) ?? inputs.at(-1);
    this.aimed = null;
    if (input) input.value = point.map((degrees) => degrees.toFixed(5)).join(", ");
    return Boolean(input);
  }

  place(prefix, text) {
    const pair = this.takesPoints && /^\s*(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\s*$/.exec(text);
    if (pair) return { [`${prefix}_lat`]: Number(pair[1]), [`${prefix}_lon`]: Number(pair[2]) };
    return text.trim() ? { [`${prefix}_node`]: text.trim() } : {};
  }

  newOrder() {
    const { make } = Dom, amount = { type: "number", min: 0, step: "any" };
    const submit = ({ id, pickup, dropoff, due, size, note, back, prize, group }) => Live.call("POST", "v1/orders", {
      id, ...this.place("pickup", pickup), ...this.place("dropoff", dropoff),
      due: due ? new Date(due).toISOString() : null, size: size ? Number(size) : null, note: note || null,
      return_size: back ? Number(back) : null, prize: prize ? Number(prize) : null, group: group.trim() || null,
    });
    this.open("New order", submit,
      make("div.row", {}, this.field("Id", "id", { required: "", value: Date.now().toString(36) }), this.field("Size", "size", { ...amount, placeholder: 1 })),
      this.placeField("Pickup", "pickup"), this.placeField("Drop-off", "dropoff"),
      make("div.row", {}, this.field("Due", "due", { type: "datetime-local" }), this.field("Note", "note")),
      make("div.row", {}, this.field("Take back", "back", amount), this.field("Prize", "prize", amount), this.field("Group", "group")),
      make("button.primary", {}, "Place order"));
  }

  newCourier(isOnDuty) {
    const submit = ({ id, start, capacity }) => {
      if (isOnDuty(id)) throw new Error(`${id} is already on duty. Give another id.`);
      return Live.call("PUT", Live.path("couriers", id), { ...this.place("start", start), capacity: capacity ? Number(capacity) : null });
    };
    this.open("New courier", submit, this.field("Id", "id", { required: "", pattern: "[^\\/]+" }), this.placeField("Start", "start", ""),
      this.field("Capacity", "capacity", { type: "number", min: 0, step: "any" }), Dom.make("button.primary", {}, "Sign on"));
  }

  order({ id, pinned, state }, couriers) {
    const { make } = Dom, path = Live.path("orders", id), names = new Set([pinned, ...couriers.map((each) => each.id)].filter(Boolean));
    const options = [...names].map((name) => make("option", { value: name, selected: name === pinned && "" }, name));
    const choice = make("select", { name: "courier" }, make("option", { value: "" }, "Whoever suits best"), options);
    this.open(`Order ${id}`, ({ courier }) => Live.call("PATCH", path, { courier: courier || null }),
      state !== "picked_up" && make("div.row", {}, make("label", {}, "Give to", choice), make("button.primary", {}, "Reassign")),
      this.action("Cancel order", `Cancel order ${id}?`, () => Live.call("DELETE", path)));
  }

  courier({ id }) {
    const { make } = Dom, link = this.field("Link to the courier's page, shown only now", "link", { readonly: "" });
    const makeLink = async () => {
      const { token } = await Live.call("POST", Live.path("couriers", id, "/token")), input = link.lastChild;
      input.value = new URL(`courier#courier=${encodeURIComponent(id)}&token=${token}`, location.href);
      link.hidden = false;
      input.select();
      return false;
    };
    link.hidden = true;
    this.open(`Courier ${id}`, () => false, make("div.row", {},
      this.action("New link", `Make a link for ${id}? Any earlier one stops working.`, makeLink),
      this.action("Revoke link", `Stop the link of ${id} from working?`, () => Live.call("DELETE", Live.path("couriers", id, "/token"))),
      this.action("Sign off", `Sign ${id} off? Orders not yet picked up go to others.`, () => Live.call("DELETE", Live.path("couriers", id)))), link);
  }
}
