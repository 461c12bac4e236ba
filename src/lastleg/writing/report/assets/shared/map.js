"use strict";
// A map that pans and zooms by mouse, touch and keyboard. Needs dom.js and units.js.
// World units are metres, east and north: on a plane, or in Web Mercator.
class CanvasMap {
  static HALF = Math.PI * 6378137;

  static project(lat, lon) {
    const north = Math.asinh(Math.tan((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180));
    return [(lon / 180) * CanvasMap.HALF, (north / Math.PI) * CanvasMap.HALF];
  }

  static unproject(east, north) {
    const lat = (Math.atan(Math.sinh((north / CanvasMap.HALF) * Math.PI)) * 180) / Math.PI, lon = (east / CanvasMap.HALF) * 180;
    return [lat, CanvasMap.beside(lon, 0)];
  }

  // The longitude, or one a whole turn from it, that is nearest to `meridian`.
  static beside(lon, meridian) { return lon - 360 * Math.round((lon - meridian) / 360); }

  // Offsets from an origin, as geography.py packs them, in world units.
  static placed(offsets, { origin, globe }) {
    const placed = new Float64Array(offsets.length);
    for (let i = 0; i < offsets.length; i += 2) {
      const a = offsets[i] + origin[0], b = offsets[i + 1] + origin[1];
      [placed[i], placed[i + 1]] = globe ? CanvasMap.project(a, b) : [a, b];
    }
    return placed;
  }

  // [west, south, east, north] of some lists of points; infinite if they have none.
  static box(lists) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const points of lists) {
      for (let i = 0; i < points.length; i++) {
        if (points[i] < box[i & 1]) box[i & 1] = points[i];
        if (points[i] > box[2 + (i & 1)]) box[2 + (i & 1)] = points[i];
      }
    }
    return box;
  }

  static repeats(points, i) { return points[2 * i] === points[2 * i - 2] && points[2 * i + 1] === points[2 * i - 1]; }

  // Adds a mark to the pen's path: circle, triangle, square or cross.
  static mark(pen, shape, x, y, r) {
    if (shape === "square") return pen.rect(x - r, y - r, 2 * r, 2 * r);
    if (shape === "circle") return pen.moveTo(x + r, y), pen.arc(x, y, r, 0, 2 * Math.PI);
    const strokes = shape === "cross" ? [[-1, -1, 1, 1], [-1, 1, 1, -1]] : [[0, -1.5, 1.35, 0.9, -1.35, 0.9, 0, -1.5]];
    for (const stroke of strokes) {
      for (let i = 0; i < stroke.length; i += 2) pen[i ? "lineTo" : "moveTo"](x + stroke[i] * r, y + stroke[i + 1] * r);
    }
  }

  // paint(pen) draws what seldom changes, and overlay(pen) what often does. `streets` is a StreetLayer, which stands in for `tiles`.
  // onPick(x, y) is told of a click, in pixels, onHome() of a wish to see everything, and onView() of each new picture.
  // onGrab(x, y, event) may take a press for itself, by returning true. The map then does not pan.
  constructor(holder, { globe, label, streets, tiles, paint, overlay, onPick, onGrab, onHome, onView }) {
    Object.assign(this, { globe, streets, source: tiles, paint, overlay, onPick, onGrab, onHome, onView, centre: [0, 0], scale: 1, cost: 0 });
    const { make } = Dom;
    this.tiles = new Map();
    this.base = make("canvas");
    this.top = make("canvas", { tabindex: 0, role: "application", "aria-label": `${label}. Arrow keys move it; plus and minus zoom.` });
    this.credit = make("div.credit", { hidden: "" });
    this.failure = make("span", { hidden: "", role: "status" }, "(some did not load)");
    const button = (name, sign, onclick) => make("button", { "aria-label": name, title: name, onclick }, sign);
    holder.append(this.base, this.top, this.credit,
      make("div.zoom", {}, button("Zoom in", "+", () => this.zoom(1.6)), button("Zoom out", "−", () => this.zoom(1 / 1.6)), button("Fit to view", "⌂", onHome)));
    if (globe && tiles) holder.append(this.tileSwitch());
    this.listen();
    new ResizeObserver(() => {
      if (holder.clientWidth === this.width && holder.clientHeight === this.height) return;
      if (this.box) this.fit(this.box);
      else this.draw();
    }).observe(holder);
  }

  x(east) { return (east - this.centre[0]) * this.scale + this.width / 2; }
  y(north) { return (this.centre[1] - north) * this.scale + this.height / 2; }
  world(x, y) { return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale]; }
  sees(x, y) { return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20; }

  // Adds points `from` up to `to` of [east, north, east, ...] to the pen's path.
  trace(pen, points, from, to) {
    for (let i = from; i < to; i++) {
      if (i > from && CanvasMap.repeats(points, i)) continue;
      pen[i > from ? "lineTo" : "moveTo"](this.x(points[2 * i]), this.y(points[2 * i + 1]));
    }
  }

  // Shows [west, south, east, north], and keeps to it through resizes until the user moves the map.
  fit(box) {
    const [west, south, east, north] = (this.box = box), { clientWidth, clientHeight } = this.top;
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.scale = Math.min(Math.max(clientWidth - 70, 50) / Math.max(east - west, 20), Math.max(clientHeight - 80, 50) / Math.max(north - south, 20));
    this.draw();
  }

  pan(right, down) {
    this.centre = this.world(this.width / 2 - right, this.height / 2 - down);
    this.moved();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [east, north] = this.world(x, y);
    this.scale = Math.max(1e-6, Math.min(200, this.scale * factor));
    this.pan(x - this.x(east), y - this.y(north));
  }

  // A slow picture is only slid and stretched while the user moves it, and drawn again when they pause.
  moved() {
    this.box = null;
    const { corner, scale } = this.drawn;
    this.base.style.transform = `translate(${this.x(corner[0])}px, ${this.y(corner[1])}px) scale(${this.scale / scale})`;
    this.drawOverlay();
    this.later(this.cost < 12 ? 0 : 180);
  }

  later(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), delay);
  }

  draw() {
    const began = performance.now(), { pen, width, height } = Dom.surface(this.base);
    Object.assign(this, { width, height });
    this.drawn = { corner: this.world(0, 0), scale: this.scale };
    this.base.style.transform = "";
    if (!width) return;
    for (const layer of [this.globe ? this.drawGround : this.drawAxes, this.paint]) {
      pen.save();
      pen.beginPath();
      layer?.call(this, pen);
      pen.restore();
    }
    this.cost = performance.now() - began;
    this.drawOverlay();
    this.onView?.();
  }

  drawOverlay() {
    const { pen } = Dom.surface(this.top);
    pen.save();
    this.overlay?.(pen);
    pen.restore();
    if (!this.globe) return;
    const metres = 1 / this.scale / Math.cosh((this.centre[1] / CanvasMap.HALF) * Math.PI), length = Units.step(50 * metres);
    pen.fillStyle = "#586875";
    pen.fillRect(14, this.height - 14, length / metres, 2);
    pen.fillText(Units.distance(length), 14, this.height - 19);
  }

  drawAxes(pen) {
    const step = Units.step(80 / this.scale), [west, north] = this.world(0, 0), [east, south] = this.world(this.width, this.height);
    const rule = (value, line, x, y) => {
      pen.fillStyle = "#e1e6ea";
      pen.fillRect(...line);
      pen.fillStyle = "#586875";
      pen.fillText(Units.count(value + 0, 2), x, y);
    };
    for (let i = Math.ceil(west / step), n = 0; i * step < east && n++ < 99; i++) rule(i * step, [this.x(i * step), 0, 1, this.height], this.x(i * step) + 4, this.height - 6);
    for (let i = Math.ceil(south / step), n = 0; i * step < north && n++ < 99; i++) rule(i * step, [0, this.y(i * step), this.width, 1], 5, this.y(i * step) - 4);
  }

  // OpenStreetMap's servers may only be asked with a Referer, which a file or a sandboxed frame cannot send.
  tileSwitch() {
    const { make } = Dom, { host, hostname } = new URL(this.source.origin);
    const barred = /(^|\.)(openstreetmap|osm)\.org$/.test(hostname) && !(/^https?:$/.test(location.protocol) && self.origin !== "null");
    const title = barred ? `${host} gives tiles only to pages that come from a web server. Serve this folder, or set LASTLEG_TILES`
      : `Loads tiles from ${host}, which learns the area that you look at`;
    const box = make("input", { type: "checkbox", disabled: barred && "", onchange: () => this.useTiles(box.checked) });
    return make("label.switch", { title }, box, "Street tiles", make("small", {}, barred ? "need a web server" : "online"), this.failure);
  }

  // The streets stay until a tile has come, so that a map is never blank for want of a network.
  drawGround(pen) {
    const { tiled, source } = this, streets = !(tiled && this.drawTiles(pen)) && this.streets;
    if (streets) streets.draw(pen, this);
    const own = tiled && source.credit, open = (tiled && !own) || streets?.credited, credits = `${own} ${open} ${tiled}`;
    if (credits === this.credits) return; // a link that is replaced would lose its focus
    const link = (path, text) => Dom.make("a", { href: `https://www.openstreetmap.org/${path}`, target: "_blank", rel: "noreferrer" }, text);
    Dom.fill(this.credit, own && Dom.make("span", {}, own), open && link("copyright", "© OpenStreetMap contributors"), tiled && !own && link("fixthemap", "Fix the map"));
    [this.credits, this.credit.hidden] = [credits, !(own || open)];
  }

  useTiles(on) {
    this.tiled = on;
    this.failure.hidden = true;
    this.tiles.clear();
    this.draw();
  }

  // Says whether there was any to draw.
  drawTiles(pen) {
    const { HALF } = CanvasMap, level = Math.max(0, Math.min(19, Math.round(Math.log2((2 * HALF * this.scale) / 256))));
    const across = 2 ** level, side = (2 * HALF) / across, [west, north] = this.world(0, 0), [east, south] = this.world(this.width, this.height);
    if (this.tiles.size > 400) this.tiles.clear();
    let any = false;
    pen.globalAlpha = 0.6;
    for (let row = Math.max(0, Math.floor((HALF - north) / side)); row < across && HALF - row * side > south; row++) {
      for (let column = Math.floor((west + HALF) / side); column * side - HALF < east; column++) {
        const image = this.tile({ z: level, x: ((column % across) + across) % across, y: row }), size = side * this.scale;
        if (image.naturalWidth) pen.drawImage(image, this.x(column * side - HALF), this.y(HALF - row * side), size, size);
        any ||= image.naturalWidth > 0;
      }
    }
    pen.globalAlpha = 1;
    return any;
  }

  tile(numbers) {
    const src = this.source.url.replace(/\{([zxy])\}/g, (_, axis) => numbers[axis]);
    if (!this.tiles.has(src)) {
      // The Referer is the origin and no more, whatever policy a proxy has given the page.
      const onerror = () => (this.failure.hidden = !this.tiled);
      this.tiles.set(src, Dom.make("img", { onload: () => this.later(60), onerror, referrerpolicy: "strict-origin", src }));
    }
    return this.tiles.get(src);
  }

  listen() {
    const { top } = this, fingers = new Map(), on = (name, act) => top.addEventListener(name, act, { passive: false });
    let dragged = 0;
    on("pointerdown", (event) => {
      if (!fingers.size && this.onGrab?.(event.offsetX, event.offsetY, event)) return;
      dragged = fingers.size ? Infinity : 0;
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
      top.setPointerCapture(event.pointerId);
    });
    on("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!fingers.has(pointerId)) return;
      const [wasX, wasY] = fingers.get(pointerId), other = [...fingers].find(([id]) => id !== pointerId)?.[1];
      fingers.set(pointerId, [x, y]);
      dragged += Math.hypot(x - wasX, y - wasY);
      if (other) this.zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(wasX - other[0], wasY - other[1]) || 1), ...other);
      else if (dragged > 4) this.pan(x - wasX, y - wasY);
    });
    on("pointerup", (event) => fingers.delete(event.pointerId) && dragged <= 4 && this.onPick?.(event.offsetX, event.offsetY, event));
    on("pointercancel", (event) => fingers.delete(event.pointerId));
    on("wheel", (event) => {
      // Until the map is clicked, the wheel scrolls the page.
      if (document.activeElement !== top && !event.ctrlKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 300), event.offsetX, event.offsetY);
    });
    on("keydown", (event) => {
      const way = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(way || factor)) return;
      event.preventDefault();
      if (way) this.pan(...way);
      else this.zoom(factor);
    });
  }
}
