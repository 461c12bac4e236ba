"use strict";
// The map of the area: fetching one, using a file, and waiting while the server takes it up.
const Area = {
  isOpen: false, // the user has asked to change the map

  fetch: (name) => name && Area.begin("Asking for the map", () => Desk.ask("POST", "v1/map", { name })),
  use: (file) => Area.begin(`Copying ${file.name}`, () => Desk.ask("PUT", `v1/map${Desk.query({ name: file.name })}`, file)),
  begin: (doing, ask) => Desk.act(doing, async () => {
    Desk.area = await ask();
    if (Desk.draft) Planner.go("places");
    Area.follow();
  }),

  async follow() {
    if (Area.isFollowing) return;
    Area.isFollowing = true;
    while (Desk.area.doing && Live.pass) {
      Desk.tell("area");
      await new Promise((done) => setTimeout(done, 400));
      Desk.area = await Desk.ask("GET", "v1/map").catch(() => Desk.area); // the server starts afresh
    }
    Object.assign(Area, { isFollowing: false, isOpen: Boolean(Desk.area.fault) });
    if (!Desk.draft) return Live.say(Desk.area.fault ? "" : `The map is now ${Desk.area.name}.`), Desk.alarm(Desk.area.fault ?? "");
    await Desk.act("Finding the addresses", () => Desk.load());
    if (Desk.step === "places") PlacesStep.hint();
  },

  card() {
    const { make } = Dom, { area, draft, places } = Desk, { needs_map: isNeeded, foreign } = draft.reading;
    if (area.doing) return Parts.notice(".ask", "The map is on its way", make("p", {}, `${area.doing}…`), make("progress", { max: 1, value: area.done > 0 && area.done < 1 && area.done, "aria-label": "The map" }), make("p.note", {}, "This is done once. A country can take some minutes."));
    if (draft.sample === "town") return Parts.notice("", null, make("p.note", {}, "The sample lies in an imagined town, which has its own roads."));
    if (places.kind === "plane" || (foreign && !places.kind)) return null;
    const lost = places.trouble.filter(({ quality }) => ["none", "off_road"].includes(quality)).length;
    const isWrong = area.name && !draft.straight && (2 * lost > places.orders.length || /\broads?\b/.test(draft.reading.fault?.message ?? ""));
    const straight = area.name && make("div.ticks", {}, make("label", {}, make("input", { type: "checkbox", name: "straight", checked: draft.straight && "", onchange: ({ target }) => Desk.change("Reading", () => ({ straight: target.checked })) }), " Plan these orders in straight lines"));
    if (area.name && !area.fault && !isWrong && !Area.isOpen && !draft.straight) {
      return Parts.notice("", null, make("div.between", {}, make("p.note", {}, `Roads and addresses come from ${area.name}.`), Parts.button("Change", () => ((Area.isOpen = true), Desk.tell("area")), ".quiet", { "aria-label": "Change the map" })));
    }
    const why = isWrong ? `These places seem to lie outside ${area.name}.` : area.name ? `The map is now ${area.name}. A new one takes its place, for every plan and for the live fleet.`
      : isNeeded ? "Your orders have addresses, and a map is needed to find them. It gives the roads too." : "Without one, driving times are estimated from straight lines. A map gives real roads.";
    return Parts.notice(isNeeded || isWrong ? ".ask" : "", area.name ? "Use another map" : "Add a map of your area", make("p", {}, why), area.fault && make("p.bad", { role: "alert" }, area.fault),
      area.fixed ? make("p", {}, "This server was started with its own travel option. Start it with ", make("code", {}, "--roads"), " and a map of this area, or with none.") : [
        Parts.inline("Country, region or large city", "Fetch the map", Area.fetch, { placeholder: "Country, region or large city", value: Area.typed ?? "", oninput: ({ target }) => (Area.typed = target.value) }),
        make("div.actions", {}, Parts.button("Use a file…", () => Parts.chooseFile(Area.use)), make("span.note", {}, "an OpenStreetMap extract, such as .osm.pbf")),
        make("p.note", {}, `Fetching needs the internet, once. It asks ${new URL(area.source).host} for that region, and sends none of your orders.`),
      ], straight);
  },
};
