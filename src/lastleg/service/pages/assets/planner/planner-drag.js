"use strict";
// Dragging stops, by mouse or finger, between the list, the timeline and the map. What a drop would do is shown beforehand.
const Drag = {
  // Each is {element, scrolls, at(x, y), mark(target)}. A target is {courier, position} or {out: true}, with whatever helps to mark it.
  zones: [],
  active: false,

  // Follows one pointer until it is lifted. onEnd(event, hasMoved) gets no event if the drag was called off.
  track(down, onMove, onEnd) {
    const over = new AbortController(), on = (name, act) => addEventListener(name, act, { signal: over.signal, capture: true });
    let hasMoved = false;
    const end = (event) => {
      over.abort();
      Drag.active = false;
      document.body.classList.remove("dragging");
      // The click that follows a drag would tick the row that it began on.
      if (hasMoved && event) addEventListener("click", (click) => click.preventDefault(), { capture: true, once: true, signal: AbortSignal.timeout(50) });
      onEnd(event, hasMoved);
    };
    on("pointermove", (event) => {
      if (event.pointerId !== down.pointerId || !(hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 5)) return;
      Drag.active = true;
      document.body.classList.add("dragging");
      onMove(event);
    });
    on("pointerup", (event) => event.pointerId === down.pointerId && end(event));
    on("pointercancel", () => end(null));
    on("keydown", (event) => event.key === "Escape" && (event.stopPropagation(), end(null)));
  },

  // A stop that is ticked takes the other ticked ones with it. Without a move, it is a click.
  begin(down, order, action, onClick = () => {}) {
    if (down.button || Desk.search) return;
    const { make } = Dom, ghost = Dom.get("ghost"), orders = Desk.picked.has(order) ? [...Desk.picked] : [order];
    const what = orders.length > 1 ? Units.counted(orders.length, "order") : order;
    let zone, target, last, asked, isAsking = false;
    const editOf = (to) => to && (to.out ? { do: "leave_out", orders } : { do: "move", orders, courier: to.courier, position: to.position, action: orders.length === 1 ? action : null });
    const show = (...lines) => Dom.fill(ghost, make("b", {}, !target ? what : target.out ? `Leave out ${what}` : `${what} to ${target.courier}${target.position === undefined ? ", at the best place" : ""}`), lines);
    const key = () => JSON.stringify(editOf(target) ?? null);
    async function tryOut() {
      if (isAsking || asked === key()) return;
      asked = key();
      if (!target) return;
      isAsking = true;
      const lines = await Desk.trial(editOf(target)).then((change) => [make("span", {}, Parts.capital(Parts.cost(change))), Parts.verdict(change)], (error) => [make("b.bad", {}, error.message)]);
      isAsking = false;
      if (asked === key()) show(...lines);
      else if (!ghost.hidden) tryOut();
    }
    function move(event) {
      const { clientX: x, clientY: y } = (last = event), under = document.elementFromPoint(x, y), before = key();
      zone?.mark(null);
      zone = Drag.zones.find(({ element }) => element.contains(under));
      target = zone?.at(x, y, under, orders);
      zone?.mark(target);
      if (ghost.hidden || before !== key()) (asked = null), show(!target && make("small", {}, "Drop it on a route, or between two stops."));
      ghost.hidden = false;
      ghost.style.translate = `${Math.min(x + 16, innerWidth - ghost.offsetWidth - 8)}px ${y + 18 + ghost.offsetHeight > innerHeight ? y - ghost.offsetHeight - 12 : y + 18}px`;
      tryOut();
    }
    const scrolling = setInterval(() => {
      if (!zone?.scrolls) return;
      const { top, bottom } = zone.element.getBoundingClientRect(), was = zone.element.scrollTop;
      zone.element.scrollTop += last.clientY < top + 20 ? -10 : last.clientY > bottom - 20 ? 10 : 0;
      if (zone.element.scrollTop !== was) move(last);
    }, 25);
    Drag.track(down, move, (event, hasMoved) => {
      clearInterval(scrolling);
      zone?.mark(null);
      ghost.hidden = true;
      if (event && !hasMoved) onClick(event);
      else if (event && target) Desk.edit(editOf(target));
    });
  },
};
