"use strict";
// The customer's page. It has no token, and asks only under its own address.
(() => {
  const { get } = Dom, EVERY = 5000; // milliseconds
  const OVER = { failed: "It could not be completed", cancelled: "It has been cancelled", declined: "It could not be scheduled" };
  const ask = (what) => fetch(`${location.pathname}/${what}`, { signal: AbortSignal.timeout(15000) });
  const pointOf = (place) => place && ("lat" in place ? CanvasMap.project(place.lat, place.lon) : "x" in place ? [place.x, place.y] : null);
  let map, marks = [];
  const fit = () => map.fit(CanvasMap.box(marks.map(([at]) => at)).map((edge, side) => edge + (side < 2 ? -400 : 400)));

  function words({ state, action, next, eta, finished, after, by }) {
    if (state === "delivered") return [action === "pickup" ? "Collected" : "Delivered", `At ${Live.time(finished)}.`];
    if (OVER[state]) return [OVER[state], "Ask the sender what happens next."];
    if (!eta && after) return [`Booked for ${Live.time(after)}${by ? ` to ${Live.time(by)}` : " or later"}`, "A closer time appears here once a courier has it."];
    if (!eta) return ["It is being scheduled", "A time appears here once a courier has it."];
    const isComing = next && (state === "picked_up" || action === "pickup");
    return [`Expected at about ${Live.time(eta)}`, isComing ? "You are next. Your courier is on the way." : next ? "Your courier is on the way." : "Your courier has other things to do first."];
  }

  async function draw({ place, position }) {
    const [door, courier] = [place, position].map(pointOf), count = marks.length;
    if ((get("view").hidden = !door)) return;
    marks = [[door, "square", "#16232e"], [courier, "circle", "#0072b2"]].filter(([at]) => at);
    get("key").textContent = courier ? `■ your place   ● your courier, at ${Live.time(position.time)}` : "■ your place";
    if (!map) {
      const { streets, tiles } = await (await ask("roads")).json();
      const overlay = (pen) => marks.forEach(([[east, north], shape, fillStyle]) => {
        Object.assign(pen, { fillStyle }).beginPath();
        CanvasMap.mark(pen, shape, map.x(east), map.y(north), 8);
        pen.fill();
      });
      map = new CanvasMap(get("map"), { globe: "lat" in place, label: "Map of your place and your courier", streets: streets && new StreetLayer(streets), tiles, overlay, onHome: fit });
    }
    if (map.box || !map.drawn || count !== marks.length) fit();
    else map.drawOverlay();
  }

  async function turn() {
    try {
      if (document.hidden && "ready" in document.body.dataset) return;
      const answer = await ask("data");
      if (answer.status === 404) return location.reload();
      const order = await answer.json();
      get("title").textContent = `Order ${order.order}`;
      // A screen reader says again whatever is written again.
      const [says, when] = words(order);
      for (const [id, text] of Object.entries({ says, when })) if (get(id).textContent !== text) get(id).textContent = text;
      await draw(order);
      Live.say("");
    } catch {
      Live.say("No connection. This may be out of date.", true);
    } finally {
      document.body.dataset.ready = "";
      setTimeout(turn, EVERY);
    }
  }
  turn();
})();
