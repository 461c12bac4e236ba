"use strict";
// The board's list of what needs the dispatcher now: each entry has its reason, and the action that mends it.
class BoardTrouble {
  static KINDS = { stranded: "Stranded", silent: "Silent", refused: "Tap refused", failed: "Failed", declined: "Declined", late: "Late", waiting: "Stuck" };

  constructor(holder, { details, fleet, pick, changed }) { Object.assign(this, { holder, details, fleet, pick, changed, items: new Map() }); }

  // An entry is replaced only if it reads differently, so that it keeps its focus and any message.
  show({ trouble, more }) {
    const { make } = Dom, items = new Map();
    // A van's whole load is one entry.
    const mates = ({ courier }) => trouble.filter((each) => each.kind === "stranded" && each.courier === courier);
    for (const one of trouble) {
      const [first, ...rest] = one.kind === "stranded" ? mates(one) : [one], others = rest.map(({ order }) => order.id);
      if (first !== one) continue;
      const entry = { ...one, reason: others.length ? `${one.reason}. So ${others.length > 1 ? "are" : "is"} ${others.slice(0, 5).join(", ")}${others.length > 5 ? ` and ${others.length - 5} more` : ""}` : one.reason };
      const key = JSON.stringify([entry.id, entry.kind, entry.order?.id ?? entry.courier]), fresh = this.item(() => this.items.get(key).entry, entry), known = this.items.get(key);
      items.set(key, known?.reads === fresh.innerHTML ? { ...known, entry } : { element: fresh, reads: fresh.innerHTML, entry });
    }
    const wanted = [...items.values()].map(({ element }) => element), shown = [...this.holder.children];
    this.items = items;
    Dom.keepFocus(this.holder, () => {
      shown.filter((element) => !wanted.includes(element)).forEach((element) => element.remove());
      wanted.forEach((element, at) => this.holder.children[at] === element || this.holder.insertBefore(element, this.holder.children[at] ?? null));
    }, (control) => `${control.closest("li")?.firstChild.textContent} ${control.textContent}`);
    if (!trouble.length || more) this.holder.append(make("li.empty", {}, more ? "There is more. It appears as these are dealt with." : "Nothing needs you now."));
  }

  // latest() gives the entry as it is when a button is pressed.
  item(latest, { id, kind, reason, time, courier, order }) {
    const { make } = Dom, { details } = this, { panel } = details, fault = make("p.warn", { role: "alert" });
    const act = (label, work, primary = false) => {
      const onclick = () => Promise.resolve().then(work).catch((error) => (fault.textContent = error.message)).then(this.changed);
      return make(primary ? "button.primary" : "button", { onclick }, label);
    };
    const opening = (label, then, primary) => act(label, async () => (await this.pick({ order: order.id }), then?.(latest().order)), primary);
    const driver = () => this.fleet().couriers.find((each) => each.id === courier) ?? { id: courier };
    const calls = (record, side) => Fields.at(record, side).phones.slice(0, 1).map(([, number]) => Fields.call(number, "Call"));
    const retry = (primary) => opening("Change and retry…", (fresh) => details.retry(fresh), primary);
    const again = (primary) => act("Retry", () => Live.call("POST", Live.path("orders", order.id, "/retry")), primary);
    const giveBack = async () => {
      for (const each of this.fleet().orders) if (each.stranded && each.courier === courier) await Live.call("POST", Live.path("orders", each.id, "/retry"));
    };
    const actions = {
      stranded: () => [driver().on_duty && act(`Back on ${courier}'s route`, giveBack, true), opening("Send another courier…", (fresh) => details.retry(fresh), !driver().on_duty), ...calls(driver(), "")],
      silent: () => [act("Is in touch", () => BoardDetails.inTouch(driver()), true),
        act("Sign off", () => confirm(BoardDetails.signOffQuestion(driver())) && Live.call("DELETE", Live.path("couriers", courier))), ...calls(driver(), "")],
      refused: () => [order && opening("Open the order", null, true), ...calls(driver(), "")],
      // A parcel that has gone home with its courier is not at its pickup.
      failed: () => [...(order.carrier && !driver().on_duty ? [retry(true)] : [again(true), retry(false)]), ...calls(order, "dropoff")],
      declined: () => [retry(true), again(false)],
      late: () => [order.aboard !== true && opening("Reassign…", null, true),
        opening("Customer's link", (fresh) => panel.attempt(() => details.link(fresh)), order.aboard === true), ...calls(order, "dropoff")],
      waiting: () => [opening("Change…", (fresh) => panel.changeOrder(fresh), true), act("Add courier…", () => Dom.get("add-courier").click())],
    }[kind]();
    const door = order && Fields.at(order, "dropoff"), what = order ? { order: order.id } : { courier };
    return make(`li.${kind}`, {},
      make("div.head", {}, make("span.badge", {}, BoardTrouble.KINDS[kind]), make("button.link", { onclick: () => this.pick(what) }, order?.id ?? courier), make("small", {}, Live.time(time))),
      order && make("p.note", {}, [door.name, door.address, courier && `courier ${courier}`].filter(Boolean).join(" · ")),
      make("p", {}, `${reason[0].toUpperCase()}${Live.local(reason.slice(1))}${/[.!?]$/.test(reason) ? "" : "."}`), fault,
      make("div.actions", {}, actions, id !== null && act("Dismiss", () => Live.call("DELETE", `v1/trouble/${id}`))));
  }
}
