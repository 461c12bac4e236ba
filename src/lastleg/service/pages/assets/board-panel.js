"use strict";
// The panel beside the board's map, and its forms. Polling never replaces what is being typed.
class BoardPanel {
  // changed() is told when the server has been asked for a change, and pick(what) of a wish to see something else.
  constructor(holder, { ground, changed, pick }) { Object.assign(this, { holder, forms: new BoardForms(ground), changed, pick, parts: new Map() }); }

  hide() {
    Dom.fill(this.holder).hidden = true;
    this.parts.clear();
    this.isForm = false;
  }

  // `names` are the parts that `put` fills.
  open(title, names, onsubmit = null, ...fixed) {
    const { make } = Dom;
    Object.assign(this, { fault: make("p.warn", { role: "alert" }), told: make("div.told", { role: "status" }), aimed: null, isForm: Boolean(onsubmit) });
    this.parts = new Map(names.map((name) => [name, make(`div.part.${name}`)]));
    const head = make("div.row", {}, make("h2", { tabindex: -1 }, title), make("button", { type: "button", onclick: () => this.pick({}) }, "Close"));
    const [first, ...rest] = this.parts.values(), inner = onsubmit ? [...fixed.slice(0, -1), make("div.foot", {}, this.fault, fixed.at(-1))] : [first, this.fault, this.told, ...rest];
    Dom.fill(this.holder, make(onsubmit ? "form.fields" : "div.fields", { onsubmit }, head, ...inner)).hidden = false;
    this.holder.scrollTop = 0;
    this.holder.scrollIntoView({ block: "nearest" });
    (this.holder.querySelector("form input") ?? head.firstChild).focus({ preventScroll: true });
  }

  // A part is replaced only if it reads differently, so that it keeps its focus and its choices.
  put(name, ...children) {
    const part = this.parts.get(name), fresh = Dom.make("div", {}, ...children);
    if (!part || part.reads === fresh.innerHTML) return;
    part.reads = fresh.innerHTML;
    // With the words beside it, since each stop has buttons of the same names.
    Dom.keepFocus(part, () => Dom.fill(part, [...fresh.childNodes]), (control) => `${control.parentNode.textContent} ${control.textContent}`);
  }

  // What work() gives is shown, if anything.
  async attempt(work) {
    const { fault, told } = this;
    Dom.fill(fault);
    Dom.fill(told);
    try {
      const said = await work();
      if (typeof said === "string" || Array.isArray(said)) Dom.fill(told, said).scrollIntoView({ block: "nearest" });
    } catch (error) {
      fault.textContent = error.message;
      fault.scrollIntoView({ block: "nearest" });
    }
    this.changed();
  }

  button(label, work, question = null, primary = false) {
    const onclick = () => (!question || confirm(typeof question === "function" ? question() : question)) && this.attempt(work);
    return Dom.make(primary ? "button.primary" : "button", { type: "button", onclick }, label);
  }

  field(label, name, attributes = {}) {
    const aim = "data-place" in attributes ? ({ target }) => (this.aimed = target) : null;
    return Dom.make("label", {}, label, Dom.make("input", { name, autocomplete: "off", onfocus: aim, ...attributes }));
  }

  copyable(label, value) {
    const field = this.field(label, "link", { readonly: "", value, onclick: ({ target }) => target.select() });
    return [field, Live.isLocal(location) && Dom.make("p.warn", {}, "This address works only on this computer. For a phone, open the board at the server's own name first.")];
  }

  // Puts a click on the map into the place last focused, or else the first that is empty. Says whether there was one.
  takePoint(point) {
    const inputs = [...this.holder.querySelectorAll("[data-place]")];
    const input = this.aimed ?? inputs.find(({ value }) => !value) ?? inputs.at(-1);
    this.aimed = null;
    if (input) input.value = point.map((degrees) => degrees.toFixed(this.forms.ground.plane ? 0 : 5)).join(", ");
    return Boolean(input);
  }

  // send(changes, typed) makes the request, and gives what to show afterwards. `preset` is typed in for the user.
  form({ title, rows, record, lead, preset = {}, label, send }) {
    const { make } = Dom, { forms } = this, all = BoardForms.rowsFor(rows, record);
    const input = ([text, name, kind]) => this.field(text, name, { ...forms.attributes(kind), value: preset[name] ?? forms.text(record, name, kind) });
    const onsubmit = (event) => {
      const typed = Object.fromEntries(new FormData(event.target)), { fault } = this;
      event.preventDefault();
      this.attempt(async () => {
        const [what, warning] = await send(forms.changes(all, record, typed), typed);
        if (!fault.isConnected) return;
        await this.pick(what);
        if (warning) this.fault.textContent = warning;
      });
    };
    this.open(title, [], onsubmit, lead, ...all.map((row) => make("div.row", {}, row.map(input))), make("button.primary", {}, label));
  }

  newOrder() {
    this.form({
      title: "New order", rows: BoardForms.ORDER, record: {}, label: "Place order",
      lead: this.field("Id", "id", { required: "", value: Date.now().toString(36) }),
      async send(changes, { id }) {
        const { warning } = await Live.call("POST", "v1/orders", { id, ...changes });
        return [warning ? { order: id } : {}, warning];
      },
    });
  }

  // `pickup` is where a stranded parcel is likely to be, and `others` are those that are stranded with it.
  changeOrder(order, retry = false, pickup = undefined, others = [], holder = null) {
    const { make } = Dom, { note, ...rest } = order, rows = BoardForms.ORDER;
    const hint = pickup ? "The pickup is where its courier was last seen. Put in where the parcel really is."
      : retry && order.carrier && `The parcel is with ${order.carrier}, who tries again if they can. Give another pickup if it is handed over.`;
    const also = others.length > 0 && make("label.tick", {}, make("input", { type: "checkbox", name: "others", checked: "" }), `Also the ${Units.counted(others.length, "other parcel")} of ${order.courier}, from the same place`);
    const handover = pickup && { pickup_name: `From courier ${holder.id}`, pickup_phone: Fields.at(holder, "").phones[0]?.[1] ?? null };
    // What was for the first pickup, or for the courier who has gone, would stand in the way.
    const freed = (each) => (pickup ? { pickup_after: null, pickup_by: null, ...handover, ...(each.pinned === each.courier ? { courier: null } : {}) } : {});
    const ask = (each, body) => Live.call(retry ? "POST" : "PATCH", Live.path("orders", each.id, retry ? "/retry" : ""), { ...freed(each), ...body });
    this.form({
      // A courier's note shows under that name too, where the order has none of its own.
      title: `${retry ? "Retry" : "Change"} ${order.id}`, rows, record: note === order.report?.note ? rest : order,
      preset: pickup ? { pickup, pickup_after: "", pickup_by: "" } : {}, label: retry ? "Retry" : "Save", lead: [hint && make("p.note", {}, hint), also],
      send: async (changes, typed) => {
        const warnings = [(await ask(order, changes)).warning];
        for (const other of typed.others ? others : []) {
          await ask(other, this.forms.changes([rows[0]], other, typed)).catch((error) => warnings.push(`${other.id}: ${error.message}`));
        }
        return [{ order: order.id }, warnings.filter(Boolean).join(" ")];
      },
    });
  }

  changeCourier(courier, isOnDuty) {
    const record = courier ? BoardForms.given(courier) : {};
    this.form({
      title: !courier ? "New courier" : `${courier.on_duty ? "Change" : "Sign on"} ${courier.id}`, rows: BoardForms.COURIER, record,
      // With no end, they would be given tomorrow's orders to carry overnight.
      preset: courier ? {} : { shift_end: this.forms.text({ end: new Date(Math.ceil(Live.now() / 36e5 + 12) * 36e5).toISOString() }, "end", "time") },
      label: courier?.on_duty ? "Save" : "Sign on", lead: !courier && this.field("Id", "id", { required: "", pattern: "[^\\/]+" }),
      async send(changes, { id = courier.id }) {
        const body = { ...record, ...changes };
        if (!courier && isOnDuty(id)) throw new Error(`${id} is already on duty. Give another id.`);
        if (!courier?.on_duty && Date.parse(body.shift_end) < Live.now()) throw new Error("Shift until: that time has passed. Give a later one, or none.");
        await Live.call("PUT", Live.path("couriers", id), body);
        return [{ courier: id }];
      },
    });
  }

  choices(picks) {
    this.open(`${picks.length} at this place`, ["choices"]);
    this.put("choices", picks.slice(0, 100).map((what) => Dom.make("button", { onclick: () => this.pick(what) }, what.order ? `Order ${what.order}` : `Courier ${what.courier}`)));
  }
}
