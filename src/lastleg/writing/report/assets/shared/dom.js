"use strict";
// Builds elements. Strings only ever become text nodes, so nobody's text is parsed as HTML.
const Dom = {
  get: (id) => document.getElementById(id),

  // make("button.quiet", {onclick, title}, ...children). Null, false and "" are skipped.
  make(name, attributes = {}, ...children) {
    const [tag, ...classes] = name.split(".");
    const element = document.createElement(tag);
    element.classList.add(...classes);
    for (const [key, value] of Object.entries(attributes)) {
      if (typeof value === "function") element.addEventListener(key.slice(2), value);
      else if (value !== null && value !== false) element.setAttribute(key, value);
    }
    return Dom.fill(element, ...children);
  },

  fill(element, ...children) {
    element.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
    return element;
  },

  // Runs change(), which may replace what is in `holder`. The focus goes on to the control of the same name, or else to `holder`.
  keepFocus(holder, change, name = (control) => control.ariaLabel ?? control.textContent) {
    const before = document.activeElement, wanted = holder.contains(before) ? name(before) : null;
    change();
    if (wanted === null || before === document.activeElement) return;
    const same = [...holder.querySelectorAll(before.localName)].find((each) => !each.disabled && name(each) === wanted);
    if (same) return same.focus({ preventScroll: true });
    // Only for now, or every click inside would focus it.
    holder.tabIndex = -1;
    holder.addEventListener("blur", () => holder.removeAttribute("tabindex"), { once: true });
    holder.focus({ preventScroll: true });
  },

  figure: (label, value, note, tone = "plain") =>
    Dom.make(`div.figure.${tone}`, {}, Dom.make("dt", {}, label), Dom.make("dd", {}, value), Dom.make("dd.note", {}, note)),

  // A sortable table in pages. A column has a title, cell(row) and perhaps key(row) and numeric.
  // onPage is told the rows in view.
  table(holder, { columns, rows, size = 50, onPage = () => {}, onPick, first = 0 }) {
    const { make, fill } = Dom, body = make("tbody"), where = make("span");
    const compare = new Intl.Collator(undefined, { numeric: true }).compare;
    let page = Math.floor(first / size), sorted = null, direction = 1;
    const turn = (by, label, sign) => make("button", { "aria-label": label, onclick: () => show(page + by) }, sign);
    const back = turn(-1, "Previous page", "‹"), next = turn(1, "Next page", "›");
    const cell = (column, tag) => (column.numeric ? `${tag}.number` : tag);
    const heads = columns.map((column) =>
      make(cell(column, "th"), { scope: "col" },
        column.key ? make("button", { onclick: () => sort(column) }, column.title) : column.title));

    function sort(column) {
      direction = sorted === column ? -direction : column.numeric ? -1 : 1;
      sorted = column;
      const order = column.numeric ? (a, b) => a - b : compare;
      rows = [...rows].sort((a, b) => direction * order(column.key(a), column.key(b)));
      heads.forEach((head) => head.removeAttribute("aria-sort"));
      heads[columns.indexOf(column)].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      show(0);
    }
    function show(wanted) {
      page = wanted;
      const shown = rows.slice(page * size, (page + 1) * size), end = page * size + shown.length;
      fill(body, shown.map((row) =>
        make(onPick ? "tr.pickable" : "tr", { onclick: onPick ? () => onPick(row) : null },
          columns.map((column) => make(cell(column, "td"), {}, column.cell(row))))));
      where.textContent = `${Units.count(page * size + 1)}–${Units.count(end)} of ${Units.count(rows.length)}`;
      const focused = document.activeElement;
      back.disabled = page === 0;
      next.disabled = end === rows.length;
      if ([back, next].includes(focused) && focused.disabled) (focused === next ? back : next).focus();
      onPage(shown);
    }
    fill(holder, make("div.scroll", {}, make("table", {}, make("thead", {}, make("tr", {}, heads)), body)),
      rows.length > size && make("div.pager", {}, where, back, next));
    show(page);
  },

  // Sizes a canvas's pixels to its box, and gives a clean context that draws in CSS pixels.
  surface(canvas) {
    const width = canvas.clientWidth, height = canvas.clientHeight, ratio = Math.min(devicePixelRatio, 2);
    canvas.width = width * ratio;
    canvas.height = height * ratio;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.font = "11px system-ui, sans-serif";
    pen.lineJoin = "round";
    return { pen, width, height };
  },
};
