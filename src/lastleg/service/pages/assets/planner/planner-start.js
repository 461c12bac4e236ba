"use strict";
// The first screen: bringing orders by a drop, a paste or the sample, and the earlier plans by day.
const Start = {
  bring: (file) => Start.begin(`Reading ${file.name}`, () => Parts.upload("POST", "v1/drafts", file, { day: Parts.today() })),
  begin: (doing, create) => Desk.act(doing, async () => {
    await Desk.take(await create());
    Planner.go("orders");
  }),
  pasted: (text) => text.trim() && Start.bring(new File([text], "Pasted rows")),

  // On an open plan, a dropped file could be meant in several ways.
  async dropped(file) {
    if (/\.(pbf|osm|osm\.gz|osm\.bz2)$/i.test(file.name)) return Area.use(file);
    if (!Desk.draft) return Start.bring(file);
    const ways = { "It is the fleet": FleetStep.use, "Replace these orders": OrdersStep.replace, "Begin a new plan": Start.bring };
    const words = Dom.make("p", {}, `A new plan leaves ${Desk.draft.name} as it is, under All plans. Replacing its orders keeps the routes of those that are still there.`);
    ways[await Parts.ask(`What is ${file.name} for?`, words, ...Object.keys(ways))]?.(file);
  },

  async draw() {
    const { make } = Dom, { limits } = Desk.settings;
    Dom.get("kinds").textContent = `Excel, CSV, OpenDocument, JSON, GeoJSON, KML or Parquet, with up to ${Units.count(limits.orders)} orders.`;
    const { drafts } = await Desk.ask("GET", "v1/drafts?limit=1000").catch(() => ({ drafts: [] }));
    const open = ({ id, planned }) => Desk.act("Opening the plan", async () => (await Desk.load(id), Planner.go(planned && Desk.plan ? "routes" : "orders")));
    const remove = async ({ id, name }) => {
      if (!(await Parts.ask(`Delete the plan of ${name}?`, make("p", {}, "Its routes and your changes go for good. What the drivers have been given stays with them."), "Delete"))) return;
      await Desk.act("Deleting", () => Desk.ask("DELETE", Live.path("drafts", id)));
      Start.draw();
    };
    const row = (draft) => make("li", {}, Parts.button(draft.name, () => open(draft), ".link"), make("span.note", {}, `changed ${Live.time(draft.changed)}`),
      make("span.tag", {}, draft.sent ? "Sent" : draft.planned ? "Planned" : "Not planned"), Parts.button("Delete", () => remove(draft), ".quiet", { "aria-label": `Delete ${draft.name}` }));
    const named = { [Parts.today()]: "Today, ", [Parts.today(1)]: "Tomorrow, ", [Parts.today(-1)]: "Yesterday, " };
    Dom.get("earlier").hidden = !drafts.length;
    Parts.redraw(Dom.get("earlier-list"), ...[...Map.groupBy(drafts, ({ day }) => day)].map(([day, own]) => [make("h3", {}, (named[day] ?? "") + Parts.date(day)), make("ul", {}, own.map(row))]).flat());
  },

  listen() {
    const { make } = Dom, on = (id, act) => Dom.get(id).addEventListener("click", act), hasFile = (event) => Live.pass && event.dataTransfer.types.includes("Files");
    on("choose", () => Parts.chooseFile(Start.bring));
    on("sample", () => Start.begin("Making the sample", () => Desk.ask("POST", `v1/drafts${Desk.query({ sample: true, day: Parts.today() })}`)));
    on("paste", async () => {
      const rows = make("textarea", { "aria-label": "Rows", spellcheck: "false" });
      if (await Parts.ask("Paste rows", [make("p", {}, "Copy the rows in your spreadsheet, with their header, and paste them here."), rows], "Read these rows")) Start.pasted(rows.value);
    });
    addEventListener("paste", ({ target, clipboardData: data }) => {
      if (!Live.pass || Desk.draft || target.closest?.("input, textarea")) return;
      // A spreadsheet copies a picture of the cells too.
      if (data.getData("text").trim()) Start.pasted(data.getData("text"));
      else if (data.files.length) Start.bring(data.files[0]);
    });
    addEventListener("dragover", (event) => hasFile(event) && (event.preventDefault(), document.body.classList.add("dropping")));
    addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
    addEventListener("drop", (event) => {
      if (!hasFile(event)) return;
      event.preventDefault();
      document.body.classList.remove("dropping");
      const { files } = event.dataTransfer;
      if (files.length > 1) Desk.alarm("Drop one file at a time: the orders first, and then the fleet or the map.");
      else if (files.length) Start.dropped(files[0]);
    });
  },
};
