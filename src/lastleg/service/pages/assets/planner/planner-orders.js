"use strict";
// The first step: how the file was read.
const OrdersStep = {
  title: "Orders",
  state({ reading }) {
    const open = reading.doubts.filter(({ table, blocking }) => blocking && table === "orders").length;
    return open ? ["stuck", Units.counted(open, "question")] : reading.fault?.step === "orders" ? ["stuck", "Needs mending"] : ["done", Units.counted(reading.orders, "order")];
  },

  replace: (file) => Desk.act(`Reading ${file.name}`, async () => {
    await Desk.take(await Parts.upload("PUT", Live.path("drafts", Desk.draft.id, "/orders"), file, { version: Desk.draft.version }));
    Planner.go("orders");
  }),

  draw(what) {
    if (what !== "draft") return;
    const { make } = Dom, { reading, name, recalled, sample, answers } = Desk.draft, isClear = OrdersStep.state(Desk.draft)[0] === "done";
    const download = () => Desk.act("Fetching the file", async () => Parts.save(await Desk.call("GET", "/orders"), name));
    const forget = () => Desk.change("Reading", () => ({ answers: {} })), hasAnswers = Object.values(answers).some((each) => each?.length);
    const skipped = make("div"), wasOpen = [...Dom.get("order-notes").querySelectorAll("details")].filter(({ open }) => open).map(({ id }) => id);
    const folded = (id, title, body, open) => make("div.card", {}, make("details", { id, open: (open || wasOpen.includes(id)) && "" }, make("summary", {}, title), body));
    Parts.redraw(Dom.get("order-notes"),
      Parts.notice("", isClear ? `${Units.counted(reading.orders, "order")} read` : name,
        isClear && make("p", {}, reading.foreign ? "This file describes its own orders and vehicles, so it is ready to plan." : reading.doubts.some(({ table }) => table === "orders") ? "Nothing stands in the way, but have a look at the points below." : "There is nothing to ask."),
        recalled && hasAnswers && make("p.note", {}, "Your earlier answers for this layout were used."),
        make("div.actions", {}, Parts.button("Replace the file…", () => Parts.chooseFile(OrdersStep.replace)), sample && Parts.button("Download this sheet", download), hasAnswers && Parts.button("Forget my answers", forget))),
      Parts.faultAt("orders", make("p.note", {}, "Change a column's meaning or a value here, or mend the file and replace it.")), ...Parts.questions("orders"),
      reading.notes.length > 0 && Parts.notice("", "Good to know", make("ul.bullets", {}, reading.notes.map((note) => make("li", {}, note)))),
      reading.skipped_count > 0 && folded("skipped", `${Units.counted(reading.skipped_count, "row")} skipped`, skipped, reading.skipped_count <= 10),
      !reading.foreign && folded("values", "Skip rows, or change a value", OrdersStep.values(), /, row \d+, column /.test(reading.fault?.step === "orders" && reading.fault.message)),
      !reading.foreign && folded("file-settings", "Dates, time zone and encoding", OrdersStep.settings(answers)));
    if (reading.skipped_count) {
      Dom.table(skipped, { rows: reading.skipped, size: 10, columns: [{ title: "Row", cell: ({ row }) => row }, { title: "Order", cell: ({ order }) => order }, { title: "Why", cell: ({ why }) => Parts.capital(why) }] });
      if (reading.skipped_count > reading.skipped.length) skipped.append(make("p.empty.note", {}, `These are the first ${Units.count(reading.skipped.length)}.`));
    }
    Dom.get("columns-card").hidden = reading.foreign;
    Parts.redraw(Dom.get("columns"), Parts.columns("orders"));
  },

  // Answers such as "Status:On hold=orders.skip". The first bad cell of a fault is offered.
  values() {
    const { make } = Dom, { reading, answers } = Desk.draft, headers = reading.columns.filter(({ table }) => table === "orders").map(({ header }) => header);
    const [, bad, cell = ""] = /, row \d+, column (.*?): '(.*?)' /.exec(reading.fault?.message) ?? [], change = (edit) => Desk.change("Reading", ({ answers: now }) => ({ answers: { ...now, columns: edit(now.columns) } }));
    const column = make("select", { name: "value-column" }, headers.map((header) => make("option", { selected: header === bad && "" }, header)));
    const [value, instead] = [cell, ""].map((text, at) => make("input", { name: `value-${at}`, value: text, maxlength: 200, placeholder: at ? "Leave empty for a blank" : "Such as On hold" }));
    const add = (target) => change((columns) => [...columns, `${headers[column.selectedIndex]}:${value.value.trim()}=orders.${target.replaceAll("=", "")}`]);
    const given = answers.columns.flatMap((answer) => {
      const at = answer.lastIndexOf("="), header = headers.find((each) => answer.startsWith(`${each}:`) && each.length < at), target = answer.slice(at + 1).replace(/^orders\./, "");
      const words = `${header} “${answer.slice(header?.length + 1, at)}” ${{ skip: "is skipped", keep: "is kept", "": "is read as a blank" }[target] ?? `is read as “${target}”`}`;
      return header ? [make("li", {}, make("span", {}, words), Parts.button("Forget", () => change((columns) => columns.filter((each) => each !== answer)), ".quiet", { "aria-label": `Forget that ${words}` }))] : [];
    });
    return [given.length > 0 && make("ul.rows", {}, given), make("div.fields", {}, make("div.row", {}, make("label", {}, "Where", column), make("label", {}, "is", value)),
      make("div.actions", {}, Parts.button("Skip those rows", () => add("skip"))), make("div.row", {}, make("label", {}, "Or read it as", instead), Parts.button("Read it so", () => add(instead.value.trim()))))];
  },

  settings(answers) {
    const { make } = Dom, onchange = ({ target }) => Desk.change("Reading", (draft) => ({ answers: { ...draft.answers, [target.name]: target.value.trim() || null } }));
    const text = (name, label, placeholder) => make("label", {}, label, make("input", { name, placeholder, maxlength: 100, value: answers[name] ?? "", onchange }));
    const orders = { "": "As the file shows", dmy: "5 January", mdy: "May 1" };
    return make("div.fields", {}, make("label", {}, "5/1 means", make("select", { name: "dates", onchange }, Object.entries(orders).map(([value, words]) => make("option", { value, selected: value === answers.dates && "" }, words)))),
      text("day", "Day to plan, if the file has several", "Such as 2027-01-05, or Monday"), text("timezone", "Time zone of its times", "Such as Europe/Berlin"), text("encoding", "Encoding, if letters look wrong", "Such as cp1252"));
  },
};
