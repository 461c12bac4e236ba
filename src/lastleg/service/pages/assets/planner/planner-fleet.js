"use strict";
// The third step: the depot and a table of vehicles. It is saved as it is typed.
const FleetStep = {
  title: "Fleet",
  PAUSE: 900, // milliseconds after a key
  EXAMPLES: {
    id: "Van 1", capacity: "no limit", shift_start: "8:00", shift_end: "17:00", count: "1", start_address: "the depot", end_address: "the depot", skills: "cold | lift", profile: "car", speed_kmh: "km/h",
    capacity_weight: "no limit", capacity_volume: "no limit", max_orders: "no limit", max_duration: "8 h", max_travel: "6 h", max_distance: "200 km", break_after: "11:30", break_by: "13:00", break_duration: "30 min", break_every: "4.5 h",
    fixed_cost: "0", cost_per_hour: "0", cost_per_km: "0", cost_per_stopped_hour: "0",
  },
  fleet: null, // as it is being typed
  saved: null, // the JSON of what the server had when `fleet` was last level with it
  timer: null,

  state({ reading, fleet }) {
    const open = reading.doubts.filter(({ table, blocking }) => blocking && table === "couriers").length;
    if (open || reading.fault?.step === "fleet") return ["stuck", open ? Units.counted(open, "question") : fleet.depot ? "Needs mending" : "Needs a depot"];
    if (FleetStep.hasOtherLoads()) return ["stuck", "Check capacity"];
    return reading.ready ? ["done", Units.counted(reading.vehicles, "vehicle")] : ["", fleet.rows.length ? Units.counted(fleet.rows.length, "row") : "Not set yet"];
  },
  // A capacity that was given for pallets is no limit on kilograms.
  hasOtherLoads() {
    const { loads, reading } = Desk.draft;
    return reading.ready && loads !== null && loads.join() !== reading.loads.join() && reading.columns.some(({ table, names }) => table === "couriers" && names[0]?.startsWith("capacity"));
  },

  typed() {
    clearTimeout(FleetStep.timer);
    FleetStep.timer = setTimeout(FleetStep.save, FleetStep.PAUSE);
  },
  save() {
    const self = FleetStep;
    clearTimeout(self.timer);
    self.timer = null;
    return Desk.change("Saving the fleet", () => ({ fleet: JSON.parse((self.saved = JSON.stringify(self.fleet))) })).then((isSaved) => {
      // If the server could not be reached, what was typed stays, and goes with the next change.
      if (!isSaved) self.saved = JSON.stringify(Desk.draft?.fleet);
    });
  },
  leave() { if (FleetStep.timer) FleetStep.save(); },
  // What a removal took can be put back, until the next change of shape.
  reshape(change, removes = false) {
    FleetStep.whole = removes ? structuredClone(FleetStep.fleet) : null;
    change(FleetStep.fleet);
    FleetStep.drawTable();
    FleetStep.save();
  },
  setDepot(at) {
    FleetStep.fleet.depot = Dom.get("depot").value = at.join(", ");
    FleetStep.save();
  },

  use: (file) => Desk.act(`Reading ${file.name}`, async () => {
    await Desk.take(await Parts.upload("PUT", Live.path("drafts", Desk.draft.id, "/fleet"), file, { version: Desk.draft.version }));
    Planner.go("fleet");
    Dom.get("fleet-reading").open = true;
  }),

  // Like the last, with the next number.
  addVehicle: () => FleetStep.reshape(({ columns, rows }) => {
    const own = Desk.draft.reading.columns.find(({ table, names }) => table === "couriers" && names[0] === "id")?.header;
    const at = Math.max(0, columns.indexOf(own ?? "id")), isNote = (column) => Desk.draft.reading.columns.some(({ table, header, names }) => table === "couriers" && header === column && !names.length);
    const row = columns.map((column, each) => (isNote(column) && each !== at ? "" : rows.at(-1)?.[each] ?? "")), stem = /^(.*?)\d+$/.exec(row[at])?.[1] ?? "Van ";
    let number = rows.length + 1;
    while (rows.some((each) => each[at] === stem + number)) number++;
    rows.push(row.with(at, stem + number));
  }),

  drawTable() {
    const { make } = Dom, self = FleetStep, { columns, rows } = self.fleet, title = (column) => (column in self.EXAMPLES ? Parts.meaning("couriers", column) : column);
    const remove = (label, change) => Parts.button(Parts.icon("close"), () => self.reshape(change, true), ".quiet", { "aria-label": label, title: label });
    const cell = (row, number) => (column, at) => make(at === 0 || /address/i.test(column) ? "td.wide" : "td", {}, make("input", {
      value: row[at], maxlength: 2000, size: 6, autocomplete: "off", "aria-label": `${title(column)}, vehicle ${number + 1}`, placeholder: Object.hasOwn(self.EXAMPLES, column) && (/^(shift|break|max_[dt]|skills|id)/.test(column) ? `e.g. ${self.EXAMPLES[column]}` : self.EXAMPLES[column]),
      oninput: ({ target }) => ((row[at] = target.value), self.typed()),
    }));
    const without = (at) => (fleet) => Object.assign(fleet, { columns: columns.toSpliced(at, 1), rows: rows.map((row) => row.toSpliced(at, 1)) });
    Parts.redraw(Dom.get("vehicles"), make("table", {},
      make("thead", {}, make("tr", {}, make("th", { scope: "col" }, "No."), columns.map((column, at) => make("th", { scope: "col" }, title(column), at > 0 && remove(`Remove the column ${title(column)}`, without(at)))), make("td"))),
      make("tbody", {}, rows.map((row, number) => make("tr", {}, make("td", {}, number + 1), columns.map(cell(row, number)), make("td", {}, rows.length > 1 && remove(`Remove vehicle ${number + 1}`, () => rows.splice(number, 1))))))));
    Dom.fill(Dom.get("add-column"), make("option", { value: "" }, "Add a column"), Object.keys(self.EXAMPLES).filter((name) => !columns.includes(name)).map((name) => make("option", { value: name }, title(name))));
    Dom.get("fleet").classList.toggle("broad", columns.length > 4);
    Dom.get("put-back").hidden = !self.whole;
    Dom.get("add-vehicle").disabled = rows.length >= Desk.settings.limits.vehicles;
  },

  draw(what) {
    if (what !== "draft") return;
    const { make } = Dom, self = FleetStep, { fleet, reading, sample, id } = Desk.draft, { depot, kind } = Desk.places, now = JSON.stringify(fleet);
    if (id !== self.id || now !== self.saved) {
      clearTimeout(self.timer);
      Object.assign(self, { id, saved: now, timer: null, whole: null, fleet: JSON.parse(now) });
      if (!fleet.rows.length) self.fleet.rows = [fleet.columns.map((column) => (/^(id|shift_)/.test(column) && self.EXAMPLES[column]) || "")];
      Dom.get("depot").value = fleet.depot;
      Dom.get("minutes").value = fleet.stop_minutes || "";
      Dom.get("returns").checked = fleet.returns;
      Object.assign(Dom.get("reload"), { checked: fleet.reload || Desk.settings.reloads, disabled: Desk.settings.reloads });
      self.drawTable();
    }
    const units = (loads) => (loads.length ? `is in the units of ${loads.join(" and ")}` : "counts orders"), isTimed = fleet.stop_minutes || reading.columns.some(({ names }) => /_(service|setup)$/.test(names[0]));
    const hasLimit = reading.columns.some(({ table, names }) => table === "couriers" && names[0]?.startsWith("capacity")), slashed = Desk.plan?.routes.find(({ courier }) => courier.includes("/"));
    Dom.get("capacity-note").textContent = hasLimit || reading.loads.length ? `Capacity ${units(reading.loads)}.` : "With no capacity, loads play no part.";
    Dom.get("untimed").hidden = Boolean(isTimed);
    Dom.get("fleet-kept").textContent = sample ? "The sample's own fleet. Yours is kept apart." : "Saved as you type, and remembered for your next plan.";
    Dom.get("fleet-form").hidden = reading.foreign;
    const isLost = depot?.address && !depot.at, hasNone = !depot && !Desk.places.starts.length && !reading.columns.some(({ table, names }) => table === "couriers" && names[0]?.startsWith("start_"));
    Parts.redraw(Dom.get("fleet-notes"), reading.foreign && Parts.notice("", Units.counted(reading.vehicles, "vehicle"), make("p", {}, "This file describes its own vehicles. To change them, change the file.")),
      self.hasOtherLoads() && Parts.notice(".ask", "Is the capacity still right?", make("p", {}, `In your last plan it ${units(Desk.draft.loads).replace(/^is/, "was").replace("counts", "counted")}. In this one it ${units(reading.loads)}.`), make("div.actions", {}, Parts.button("It is right", self.save))),
      slashed && Parts.notice(".ask", null, make("p", {}, `A name with a slash, such as ${slashed.courier}, can be planned and printed, but not sent to a phone.`)),
      !isLost && !(hasNone && !fleet.depot) && Parts.faultAt("fleet", /\broads?\b/.test(reading.fault?.message) && make("div.actions", {}, Parts.button("Use another map", () => ((Area.isOpen = true), Planner.go("places"))))), ...Parts.questions("couriers"));
    const fix = (at, match = null) => Desk.act("Placing the depot", async () => (await Desk.ask("PUT", "v1/addresses", { address: depot.address, at, match }), Desk.load()));
    const offered = isLost ? depot.candidates : [], place = (at) => (depot?.address && Desk.area.name ? fix(at) : self.setDepot(at));
    Parts.redraw(Dom.get("depot-found"), isLost ? make("div.stack", {}, make("p.bad", {}, !Desk.area.name ? "An address needs a map, which Places can fetch. Or click the map, or give latitude, longitude."
      : `That address ${depot.quality === "ambiguous" ? "fits several places. Pick one" : "was not found. Correct it"}, or click the map.`),
    offered.length > 0 && make("div.candidates", {}, offered.map(({ at, match }, number) => Parts.button([make("b", {}, `${number + 1}`), match], () => fix(at, match)))))
      : depot?.address ? make("p.note", {}, `Found as ${depot.candidates[0].match}.`) : hasNone && !fleet.depot && make("p.warn", {}, "Give the depot, and then you can plan."));
    const hasColumns = reading.columns.some(({ table }) => table === "couriers");
    Dom.get("fleet-reading").hidden = !hasColumns;
    Parts.redraw(Dom.get("fleet-columns"), hasColumns && Parts.columns("couriers"));
    const isMovable = kind === "globe" && !reading.foreign;
    Object.assign(PlannerMap, {
      pin: isMovable && depot?.at ? { at: depot.at, onMove: place } : null, onPoint: isMovable && !depot?.at && (hasNone || depot) ? place : null,
      marks: offered.map(({ at, match }, number) => ({ at, label: number + 1, take: () => fix(at, match) })),
    });
    Dom.get("map").classList.toggle("aiming", Boolean(PlannerMap.onPoint));
    Parts.say(PlannerMap.pin ? "The pin is the depot. Drag it to move it." : PlannerMap.onPoint ? "Click the map where the depot is." : "");
  },

  listen() {
    const self = FleetStep, on = (id, name, act) => Dom.get(id).addEventListener(name, ({ target }) => act(target));
    on("depot", "input", ({ value }) => ((self.fleet.depot = value), self.typed()));
    on("minutes", "input", (input) => input.reportValidity() && ((self.fleet.stop_minutes = Number(input.value)), self.typed()));
    on("fleet-form", "change", self.leave);
    for (const name of ["returns", "reload"]) on(name, "input", ({ checked }) => ((self.fleet[name] = checked), self.save()));
    on("add-vehicle", "click", self.addVehicle);
    on("add-column", "change", ({ value }) => value && self.reshape(({ columns, rows }) => {
      for (const name of value.startsWith("break_") && value !== "break_every" ? ["break_after", "break_by", "break_duration"] : [value]) if (!columns.includes(name)) columns.push(name), rows.forEach((row) => row.push(""));
    }));
    on("put-back", "click", () => {
      const { columns, rows } = self.whole;
      self.reshape((fleet) => Object.assign(fleet, { columns, rows }));
      Dom.get("add-vehicle").focus();
    });
    on("fleet-file", "click", () => Parts.chooseFile(self.use));
    // A reload must not lose the last keys.
    addEventListener("pagehide", () => self.timer && Live.call("PATCH", Live.path("drafts", Desk.draft.id), { version: Desk.draft.version, fleet: self.fleet }, { keepalive: true }).catch(() => {}));
  },
};
