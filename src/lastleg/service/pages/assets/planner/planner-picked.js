"use strict";
// What can be done with the ticked orders. It is the keyboard's way to do all that a drag does.
const Picked = {
  courier: "", where: "", // as last chosen

  draw() {
    const { make } = Dom, self = Picked, holder = Dom.get("picked"), orders = [...Desk.picked];
    holder.hidden = !orders.length || !Desk.plan || Boolean(Desk.search);
    if (holder.hidden) return;
    const [first] = orders, visit = orders.length === 1 && Desk.orders.get(first).visits.at(-1), options = make("div"), { locks, routes, loads } = Desk.plan;
    const open = routes.filter(({ off, locked }) => !off && !locked), isLocked = orders.every((order) => locks.has(order)), isRouted = orders.some((order) => Desk.orders.get(order).visits.length);
    const menu = (name, label, pairs) => make("select", { "aria-label": label, onchange: ({ target }) => (self[name] = target.value) }, pairs.map(([value, words]) => make("option", { value, selected: value === self[name] && "" }, words)));
    const to = menu("courier", "Move to which driver", open.map(({ courier }) => [courier, courier])), where = menu("where", "Where in the route", [["", "Best place"], ["0", "First"], ["1000000", "Last"]]);
    const move = (event) => (event.preventDefault(), Desk.edit({ do: "move", orders, courier: to.value, position: where.value === "" ? null : Number(where.value) }));
    const load = visit && visit.size.map((amount, at) => amount > 0 && `${Units.count(amount, 3)} ${loads[at]}`.trim()).filter(Boolean).join(", ");
    Parts.redraw(holder,
      make("div.between", {}, make("h2.cut", {}, orders.length === 1 ? `Order ${first}` : `${Units.counted(orders.length, "order")} ticked`, visit && make("small", {}, ` on ${visit.route.courier}${load && ` · load ${load}`}`)), Parts.button("Untick", () => Desk.pick([]), ".quiet")),
      open.length > 0 && make("form.inline", { onsubmit: move }, to, where, make("button.primary", {}, "Move")),
      make("div.actions", {}, visit && [Parts.button("Earlier", () => RouteList.nudge(first, null, -1), "", { title: "Alt and ↑" }), Parts.button("Later", () => RouteList.nudge(first, null, 1), "", { title: "Alt and ↓" })],
        Parts.button(isLocked ? "Unlock" : "Lock", () => Desk.edit({ do: isLocked ? "unlock" : "lock", orders }), "", { name: "lock", title: "Planning leaves a locked order with its driver, or out if it is out." }),
        isRouted && Parts.button("Leave out", () => Desk.edit({ do: "leave_out", orders })), orders.length === 1 && !isLocked && Parts.button("Suggest", () => self.options(first, options), "", { title: "The routes that would take it best" })),
      options);
  },

  // The routes that would best take an order, each with its price or with what would have to give.
  options: (order, holder) => Desk.act("Trying each route", async () => {
    const { make } = Dom, { options } = await Desk.call("GET", `/options${Desk.query({ order })}`);
    const row = ({ courier, change }) => make("li", {}, make("span", {}, make("b", {}, courier), `: ${Parts.cost({ ...change, served: 0 })}. `,
      change.breaks.length ? make("span.bad", {}, `Only if you accept that ${change.breaks.slice(0, 2).map((fault) => (fault.order && fault.order !== order ? `for ${fault.order} ` : "") + fault.detail.replace(/^(?!the |only |driver )/, fault.rule === "capacity" ? "its " : "it ")).join(", and ")}${change.breaks.length > 2 ? `, and ${change.breaks.length - 2} more` : ""}.`) : make("span.good", {}, "Breaks no rule.")),
    Parts.button("Put it there", () => Desk.edit({ do: "move", orders: [order], courier }), "", { "aria-label": `Put it there: ${courier}` }));
    Dom.fill(holder, options.length ? make("ul.options", {}, options.map(row)) : make("p.note", {}, "No route is open to it."));
  }),
};
