"use strict";
// The last step: files for the drivers, or the live fleet and each driver's code.
const SendStep = {
  title: "Send",
  FILES: [
    ["plan.xlsx", "Workbook", "A sheet for each driver, for Excel"], ["run-sheets.html", "Run sheets", "A page to print for each driver"],
    ["routes.gpx", "GPX", "For a satnav or a cycle computer"], ["report.html", "Report", "The map and the figures, in one file to pass on"],
  ],
  zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  codes: new Map(), // by link
  AT_ONCE: 60,
  listed: 60,

  isCurrent: ({ sent, version, edition }) => sent?.version === version && sent.edition === edition,
  state: (draft) => (!draft.sent ? ["", "Not sent"] : SendStep.isCurrent(draft) ? ["done", `Sent ${Live.time(draft.sent.dispatched)}`] : ["stuck", "Changed since"]),
  dispatch: (more) => Desk.call("POST", "/dispatch", { timezone: SendStep.zone, ...more }),

  faultList(most) {
    const { make } = Dom, { faults, fault_count: count } = Desk.plan;
    return make("ul.bullets", {}, faults.slice(0, most).map((fault) => make("li", {}, Parts.fault(fault))), count > most && make("li", {}, `And ${Units.count(count - most)} more, marked under Routes.`));
  },
  brokenTitle: () => `This plan breaks ${Desk.plan.fault_count === 1 ? "a rule" : Units.counted(Desk.plan.fault_count, "rule")}`,

  // What the user agrees to is the version that they were warned of.
  async download(name) {
    const { version, day } = Desk.draft, anyway = Desk.plan.fault_count > 0;
    if (anyway && !(await Parts.ask(SendStep.brokenTitle(), SendStep.faultList(8), "Download anyway"))) return;
    Desk.act("Writing the file", async () => Parts.save(await Desk.call("GET", `/files/${name}${Desk.query({ version, anyway })}`), `${day}-${name}`));
  },

  // `heard` are the kinds of caution that the user has just accepted, with any broken rules.
  async give(heard) {
    const { make } = Dom, self = SendStep, { version } = Desk.draft, LATER = "Send it for tomorrow";
    let cautions;
    if (!(await Desk.act("Checking", async () => ({ cautions } = await self.dispatch({ version, trial: true }))))) return;
    const isBroken = Desk.plan.fault_count > 0, mayMove = cautions.overdue && !Desk.draft.reading.dated && !Desk.draft.sent;
    const news = Object.entries(cautions).filter(([kind]) => !heard?.includes(kind)).map(([, words]) => make("p", {}, words)), tells = isBroken && !heard;
    const answer = (tells || news.length > 0) && (await Parts.ask(tells ? self.brokenTitle() : cautions.overdue ? "This plan's start has passed" : "Before you send it",
      [tells && self.faultList(8), tells && make("p", {}, "If you send it, those rules give way, and the drivers get the routes as they are."), news], "Send anyway", ...(mayMove ? [LATER] : [])));
    if (answer === "") return;
    if (answer === LATER) return (await Desk.change("Changing the day", () => ({ day: Parts.today(1) }))) && self.give(Object.keys(cautions).filter((kind) => kind !== "overdue"));
    Desk.act("Sending", async () => (await self.dispatch({ version, anyway: isBroken || Object.keys(cautions).length > 0 }), Desk.load()));
  },

  draw(what) {
    if (!["draft", "plan"].includes(what)) return;
    const { make } = Dom, self = SendStep, { draft, plan } = Desk, { sent } = draft;
    Dom.get("codes-card").hidden = !Desk.hasRoutes() || Boolean(Desk.search) || draft.reading.foreign;
    if (!Desk.hasRoutes() || Desk.search) {
      return Parts.redraw(Dom.get("send-ways"), Planner.obstacle() ?? Parts.notice("", Desk.search ? "The routes are still being planned" : "There are no routes to send yet", make("div.actions", {}, Parts.button("Go to Routes", () => Planner.go("routes"), ".primary"))));
    }
    const { served, couriers_used: used } = plan.figures, out = plan.left_out.length, isCurrent = self.isCurrent(draft);
    Parts.redraw(Dom.get("send-ways"), plan.fault_count > 0 && Parts.notice(".fault", self.brokenTitle(), self.faultList(4)),
      out > 0 && Parts.notice(".ask", `${Units.counted(out, "order")} ${out === 1 ? "is" : "are"} left out`, make("p", {}, "No driver gets them. They stay in this plan, and the workbook lists them."),
        make("div.actions", {}, Parts.button("See why", () => (Planner.go("routes"), RouteList.reveal(RouteList.OUT))))),
      !draft.reading.foreign && Parts.notice("", "To the drivers' phones",
        make("p", {}, `${Units.counted(served, "order")} on ${Units.counted(used, "route")}, for `, make("b", {}, Parts.date(draft.day)), ". Each driver scans a code to get their stops, and you follow the day on the live board."),
        sent && make(isCurrent ? "p.good" : "p.warn", {}, `Sent at ${Live.time(sent.dispatched)}.${isCurrent ? "" : " The plan has changed since, and the drivers do not have that yet."}`),
        sent?.shortfalls.map((words) => make("p.warn", {}, words)),
        sent?.closed > 0 && make("p.note", {}, `${Units.counted(sent.closed, "order")} had been finished or cancelled already, and did not go out again.`),
        sent?.renamed > 0 && make("p.note", {}, `${Units.counted(sent.renamed, "order number")} had been used before, so the board shows the day after each.`),
        isCurrent ? make("div.actions", {}, make("a.action", { href: "./" }, "Open the live board")) : Parts.button(sent ? "Send the changes" : "Send to the drivers", () => self.give(), ".primary", { id: "give" })),
      make("div.card", {}, make("header", {}, make("h2", {}, "As files")), make("ul.rows", {}, self.FILES.filter(([name]) => name !== "routes.gpx" || Desk.places.kind === "globe").map(([name, title, about]) =>
        make("li", {}, make("span", {}, make("b", {}, title), make("small", {}, about)), Parts.button("Download", () => self.download(name), "", { "aria-label": `Download the ${title === "GPX" ? title : title.toLowerCase()}` }))))));
    self.drawCodes().catch((error) => Desk.alarm(error.message));
  },

  async drawCodes() {
    const { make } = Dom, self = SendStep, { draft, settings } = Desk, base = settings.phones || new URL(".", location).href.slice(0, -1), turn = (self.turn = {});
    const links = draft.sent ? (await Desk.call("GET", "/dispatch")).links : Desk.plan.routes.filter(({ stops }) => stops.length).map(({ courier }) => ({ courier }));
    const renew = async (courier) => (await Parts.ask(`Make a new code for ${courier}?`, make("p", {}, "Their earlier link stops working."), "Make a new code"))
      && Desk.act("Making a code", async () => (await Desk.call("POST", "/links", { courier }), self.drawCodes()));
    const card = async ({ courier, url }) => {
      const link = url && base + url, route = Desk.route(courier);
      if (link && !self.codes.has(link)) self.codes.set(link, await Live.code(link, `QR code that signs ${courier} in`));
      const copy = ({ target }) => navigator.clipboard.writeText(link).then(() => (target.textContent = "Copied"), () => Desk.alarm(`The link is ${link}`));
      return make("li", {}, make("h3", {}, route && Parts.swatch(route.index), courier), route?.stops.length > 0 && make("small", {}, `${Units.counted(route.stops.length, "stop")} · leaves ${Parts.time(route.leave)}`),
        link ? self.codes.get(link) : make("div.blank", {}, draft.sent ? "Their link was changed on the board." : "The code appears once you send the plan."),
        link ? make("div.actions", {}, make("a", { href: link, target: "_blank", rel: "noreferrer", "aria-label": `Open the page of ${courier}` }, "Open"), navigator.clipboard && Parts.button("Copy link", copy, ".quiet", { "aria-label": `Copy link of ${courier}` }))
          : draft.sent && Parts.button("New code", () => renew(courier), ".quiet", { "aria-label": `New code for ${courier}` }));
    };
    const cards = await Promise.all(links.slice(0, self.listed).map(card));
    if (turn !== self.turn || !Desk.draft) return;
    const keep = (phones) => Desk.act("Saving", async () => ((Desk.settings = await Desk.ask("PATCH", "v1/planner", { phones })), self.drawCodes()));
    const field = Parts.inline("The address that phones reach", "Use it", keep, { value: settings.phones, placeholder: "https://fleet.example.org" });
    Parts.redraw(Dom.get("phones"), Live.isLocal(base) ? Parts.notice(".ask", null, make("h3", {}, "These links work only on this computer"),
      make("p", {}, "Phones need an address that they can reach. If a proxy or a tunnel leads to this page, give its address here. Until then, the run sheets do the job on paper."), field,
      make("p.note", {}, "On your own network, end this server and run ", make("code", {}, `lastleg serve --host 0.0.0.0 --data "${settings.folder}"`), ". Your plans come along. Then give this computer's address above, such as http://192.168.1.20:8000."))
      : make("details", {}, make("summary", {}, `Phones reach this server at ${base}`), make("div.fields", {}, field)));
    Parts.redraw(Dom.get("codes"), make("ul", {}, cards), links.length > self.listed && make("div.bar", {}, Parts.button("Show more", () => ((self.listed += self.AT_ONCE), self.drawCodes()))));
    Dom.get("print").hidden = !draft.sent;
  },

  listen() { Dom.get("print").addEventListener("click", () => print()); },
};
