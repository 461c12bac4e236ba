"use strict";
// The pieces and the words that the planner's steps share.
const Parts = {
  ICONS: {
    open: "m6 3.5 4.5 4.5L6 12.5", lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5", unlocked: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 4.9-.7",
    grip: "M6 4h.1M10 4h.1M6 8h.1M10 8h.1M6 12h.1M10 12h.1", done: "m3.5 8.5 3 3 6-7", close: "m4 4 8 8m0-8-8 8",
  },
  icon(name, label) {
    const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag), picture = svg("svg"), path = svg("path");
    for (const pair of Object.entries({ class: "icon", viewBox: "0 0 16 16", ...(label ? { role: "img", "aria-label": label } : { "aria-hidden": "true" }) })) picture.setAttribute(...pair);
    path.setAttribute("d", Parts.ICONS[name]);
    picture.append(path);
    return picture;
  },
  swatch(index) {
    const swatch = Dom.make("span.swatch");
    swatch.style.background = Charts.colour(index);
    return swatch;
  },
  button: (label, onclick, kind = "", attributes = {}) => Dom.make(`button${kind}`, { type: "button", onclick, ...attributes }, label),
  notice: (kind, title, ...children) => Dom.make(`div.card.notice${kind}`, {}, title && Dom.make("h2", {}, title), children),
  // Replaces what `holder` has, and keeps the focus on the control of the same name.
  redraw: (holder, ...children) => Dom.keepFocus(holder, () => Dom.fill(holder, children), (control) => control.ariaLabel ?? (control.name || control.textContent)),

  // A field with one button, which Enter presses too.
  inline(label, verb, onSubmit, attributes = {}) {
    const input = Dom.make("input", { "aria-label": label, maxlength: 300, autocomplete: "off", ...attributes });
    return Dom.make("form.inline", { onsubmit: (event) => (event.preventDefault(), onSubmit(input.value.trim())) }, input, Dom.make("button", {}, verb));
  },

  capital: (text) => text.charAt(0).toUpperCase() + text.slice(1),
  prose: (text) => text.split(/`([^`]+)`/).map((piece, at) => (at % 2 ? Dom.make("code", {}, piece) : piece)),
  time: (seconds) => (seconds === null ? "–" : Units.clock(seconds)),
  span: (seconds) => (seconds >= 60 && seconds < 570 ? `${Math.round(seconds / 60)} min` : Units.span(Math.round(seconds))),
  date: (day) => Units.date(Date.parse(day) / 1000, { weekday: "long", day: "numeric", month: "long" }),
  today: (days = 0) => new Date(Date.now() + days * 864e5 - new Date().getTimezoneOffset() * 6e4).toISOString().slice(0, 10),
  fault: ({ courier, order, detail }) => `${[courier, order].filter(Boolean).join(", ")}: ${detail}.`,
  facts: ({ stops, leave, finish, distance }) => `${Units.counted(stops.length, "stop")} · ${Parts.time(leave)}–${Parts.time(finish)} · ${Units.distance(distance)}`,

  // What an edit costs, such as "+4 min driving, +1.2 km".
  cost({ travel, duration, distance, cost, late_orders: late, served, couriers_used: used }) {
    const signed = (amount, words, least = 0.5) => Math.abs(amount) >= least && `${amount > 0 ? "+" : "−"}${words(Math.abs(amount))}`;
    return [
      signed(travel, (amount) => `${Parts.span(amount)} driving`), signed(distance, Units.distance), Math.abs(duration - travel) >= 900 && signed(duration, (amount) => `${Parts.span(amount)} on duty`),
      Desk.plan.priced && signed(cost, (amount) => `${Units.money(amount)} in cost`, 0.005),
      signed(late, (count) => `${Units.count(count)} late`), signed(used, (count) => Units.counted(count, "vehicle")), signed(served, (count) => `${Units.count(count)} planned`),
    ].filter(Boolean).join(", ") || "no change in driving";
  },
  verdict({ breaks, mends }) {
    if (breaks.length) return Dom.make("b.bad", {}, `Breaks a rule. ${Parts.fault(breaks[0])}${breaks.length > 1 ? ` And ${Units.count(breaks.length - 1)} more.` : ""}`);
    return Dom.make("span.good", {}, mends ? `Mends ${Units.counted(mends, "broken rule")}.` : "Breaks no rule.");
  },
  done: (did) => did.replace(/^\w+/, (verb) => ({ move: "moved", leave: "left", lock: "locked", unlock: "unlocked", take: "took", bring: "brought" })[verb] ?? verb),
  say: (...words) => Dom.fill(Dom.get("said"), words),
  sayChange(lead, { did, change }) {
    const moves = !/^(lock|unlock|bring)/.test(did);
    Parts.say(Dom.make("b", {}, Parts.capital(lead + (lead ? did : Parts.done(did)))), moves ? `: ${Parts.cost(change)}. ` : ".", moves && Parts.verdict(change));
  },

  // Resolves to the name of the button that was pressed, or to "" if the dialog was dismissed. The last button leads.
  ask(title, body, ...buttons) {
    const { make } = Dom, dialog = Dom.get("dialog");
    Dom.fill(dialog, make("form.fields", { method: "dialog" }, make("h2", { id: "dialog-title" }, title), body,
      make("div.actions", {}, make("button", { value: "" }, "Cancel"), buttons.map((name, at) => make(at === buttons.length - 1 ? "button.primary" : "button", { value: name }, name)))));
    dialog.returnValue = "";
    dialog.showModal();
    return new Promise((done) => dialog.addEventListener("close", () => done(dialog.returnValue), { once: true }));
  },

  chooseFile(take) {
    const input = Dom.get("file");
    input.onchange = () => {
      const [file] = input.files;
      input.value = "";
      if (file) take(file);
    };
    input.click();
  },
  // Refused here, as a browser would send all of it before it read the server's answer.
  upload(method, path, file, fields = {}) {
    const most = Desk.settings.limits.bytes;
    if (file.size > most) throw new Error(`${file.name} is over this page's limit of ${most / 1e6} MB. On the command line, \`lastleg plan\` takes larger files.`);
    return Desk.ask(method, path + Desk.query({ name: file.name, ...fields }), file);
  },
  save(blob, name) {
    const href = URL.createObjectURL(blob);
    Dom.make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  },

  // The reader's doubts about one table, each as a question with its answers.
  questions(table) {
    const { make } = Dom, doubts = Desk.draft.reading.doubts.filter((doubt) => doubt.table === table).sort((a, b) => b.blocking - a.blocking);
    const give = ({ label, columns, depot, ...settings }) => Desk.change("Reading", ({ answers, fleet }) => (depot ? { fleet: { ...fleet, depot } }
      : { answers: { ...answers, ...settings, columns: [...answers.columns, ...columns] } }));
    return doubts.map(({ columns, values, question, answers, blocking }) => Parts.notice(".ask", null,
      make("div.between", {}, make("h2", {}, columns.join(" and ") || "A question"), make("span.tag.ask", {}, blocking ? "Needs an answer" : "Worth a look")),
      values.length > 0 && make("p.note", {}, `Such as ${values.join("; ")}`), make("p", {}, Parts.capital(question)),
      make("div.actions", {}, answers.map((answer, at) => Parts.button(Parts.capital(answer.label), () => give(answer), at === 0 && blocking ? ".primary" : "")))));
  },
  faultAt(step, ...more) {
    const { fault } = Desk.draft.reading;
    return fault?.step === step && Parts.notice(".fault", step === "orders" ? "This needs mending first" : "The fleet needs mending", Dom.make("p", {}, Parts.prose(fault.message)), ...more);
  },

  meaning(table, name) {
    const meanings = Desk.settings.meanings[table], found = meanings.find((each) => each.name.split(":")[0] === name);
    if (found) return found.label.replace(/ \((minutes|kilometres)\)$/, "");
    const [, stem, rest] = /^(size|capacity|return_size|.*(?=_\d+$))_(.+)/.exec(name) ?? [];
    return stem ? `${Parts.meaning(table, stem)} (${rest})` : Parts.capital(name.replaceAll("_", " "));
  },

  // Each column of one table, with what it became and a menu to change that.
  columns(table) {
    const { make } = Dom, { reading, answers } = Desk.draft, UNITS = { s: "seconds", min: "minutes", h: "hours" };
    const isAbout = (header) => (answer) => answer.slice(0, answer.lastIndexOf("=")) === header && !answer.includes(`=${table === "orders" ? "couriers" : "orders"}.`);
    const row = ({ header, state, names, unplaced, unit, evidence, examples }) => {
      const isHelpful = Object.values(Fields.at({ [header]: "x" }, "dropoff")).some((each) => each.length), isShown = answers.shown.includes(header);
      const carried = table !== "orders" ? "Only a note" : isHelpful || isShown ? "On the run sheets and the phone" : "On the run sheets only";
      const became = state === "doubt" && !names.length ? "In doubt" : unplaced ? "Address, once there is a map" : !names.length ? carried
        : names.slice(0, 2).map((name) => Parts.meaning(table, name)).join(" and ").replace(/^(\S+) (.*) and \1 /, "$1 $2 and ") + (unit && !["type", "status"].includes(names[0]) ? `, in ${UNITS[unit] ?? unit}` : "");
      const choose = ({ target: { value } }) => Desk.change("Reading", ({ answers: now }) => ({
        answers: {
          ...now, shown: [...now.shown.filter((each) => each !== header), ...(value === "shown" ? [header] : [])],
          columns: [...now.columns.filter((each) => !isAbout(header)(each)), ...(value === "auto" ? [] : [`${header}=${table}.${value.replace(/^shown$/, "ignore")}`])],
        },
      }));
      const menu = make("select", { "aria-label": `What ${header} is`, onchange: choose }, make("option", { value: "" }, became));
      // A sheet may have hundreds of columns, so a menu is filled when it is first wanted.
      const fill = () => menu.length === 1 && menu.append(...[
        answers.columns.some(isAbout(header)) && make("option", { value: "auto" }, "Let lastleg decide"), (names.length > 0 || state === "doubt" || unplaced || isShown) && make("option", { value: "ignore" }, "Only a note"),
        table === "orders" && !isShown && (names.length > 0 || !isHelpful) && make("option", { value: "shown" }, "A note for the driver's phone too"),
        make("optgroup", { label: "Read it as" }, Desk.settings.meanings[table].map(({ name, label, about }) => make("option", { value: name, title: about }, label))),
      ].filter(Boolean));
      if (reading.columns.length <= 40) fill();
      else for (const name of ["focus", "pointerdown"]) menu.addEventListener(name, fill);
      return make(`tr.${names.length || unplaced || state === "doubt" ? state.replace("carried", "used") : "carried"}`, {}, make("td", {}, make("b", {}, header)),
        make("td", {}, make("div.cut.note", { title: examples.join("\n") }, examples.join(" · ") || "empty")), make("td", {}, menu, evidence && make("small", {}, Parts.capital(evidence))));
    };
    return make("table.columns", {}, make("thead", {}, make("tr", {}, ["Your column", "Such as", "Read as"].map((title) => make("th", { scope: "col" }, title)))),
      make("tbody", {}, reading.columns.filter((column) => column.table === table).map(row)));
  },
};
