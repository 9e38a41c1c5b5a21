// Draws the description of charts/city/city_map.py with Leaflet, and updates it in place.

const KEPT_PARTS = 24;
const LEAST_DRAG_PX = 8;
const BAND_PX = 70;
const parts = new Map();
const views = new Map();
const shown = new Set();
let leader = null;

document.head.append(Object.assign(document.createElement("style"), { textContent: CSS }));

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const boxOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
// How near the pointer must come, in pixels. A finger is given more room than a mouse.
const reach = () => (matchMedia("(pointer: coarse)").matches ? 16 : 7);
const readLabels = (rows) =>
  rows.map(([text, kind, places, angle, colour, ink, id]) => ({ text, kind, places: decode(places), angle, colour, ink, id }));

function keep(name, part) {
  parts.delete(name);
  parts.set(name, part);
  if (parts.size > KEPT_PARTS) parts.delete(parts.keys().next().value);
  return part;
}

function legendEntry({ kind, colour, label, width, dashed }) {
  const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = picture.appendChild(document.createElementNS(picture.namespaceURI, "path"));
  const dot = "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
  const look = {
    line: { d: "M-12 0h24", stroke: colour, "stroke-width": width + 0.5, "stroke-dasharray": dashed ? "4 3" : "none" },
    shade: { d: "M-6-6h12v12h-12z", fill: colour, "fill-opacity": DRAWING.opacity, stroke: COLOURS.faded },
    stop: { d: dot, fill: COLOURS.paper, stroke: colour, "stroke-width": 1.5 },
  }[kind] ?? { d: dot, fill: colour };
  picture.setAttribute("viewBox", kind === "line" ? "-12 -7 24 14" : "-7 -7 14 14");
  picture.setAttribute("aria-hidden", true);
  for (const [name, value] of Object.entries(look)) path.setAttribute(name, value);
  const entry = element("span");
  entry.append(picture, label);
  return entry;
}

class CityMap {
  constructor(ground) {
    this.ground = ground;
    ground.style.background = COLOURS.land;
    // Leaflet takes the focus on a press. A scroll then would move the map under the click.
    ground.focus = () => HTMLElement.prototype.focus.call(ground, { preventScroll: true });
    // The wheel scrolls the page until the visitor has taken hold of the map.
    const map = (this.map = L.map(ground, { zoomSnap: 0.25, maxZoom: 19, scrollWheelZoom: false, attributionControl: false, trackResize: false }));
    map.on("mousedown focus", () => map.scrollWheelZoom.enable());
    map.on("mouseout", () => (map.scrollWheelZoom.disable(), this.point(null)));
    // A canvas each, so that new lines do not redraw the streets.
    this.canvas = {};
    ["shades", "base", "lines", "picked"].forEach((pane, place) => {
      map.createPane(pane).style.zIndex = 300 + place;
      this.canvas[pane] = L.canvas({ pane, padding: 0.35 });
    });
    for (const name of ["base", "layers", "names", "picked"]) this[name] = L.layerGroup().addTo(map);
    this.credit = L.control.attribution({ prefix: false }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    const zoom = map.zoomControl;
    zoom._createButton("⌂", "Show the whole city", "", zoom.getContainer(), () => this.goHome());

    map.on("zoomend viewreset", () => this.restyle());
    map.on("move", () => this.lead((other) => other._move(map.getCenter(), map.getZoom(), { pinch: true })));
    map.on("zoomanim", ({ center, zoom }) => this.lead((other) => other.fire("zoomanim", { center, zoom })));
    map.on("moveend", () => {
      this.lead((other) => other._resetView(map.getCenter(), map.getZoom()));
      if (!this.settling && !leader) views.set(this.data.group, { centre: map.getCenter(), zoom: map.getZoom() });
      // The canvases have yet to take in this move.
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.label());
    });
    map.on("mousemove", (event) => map.dragging.moving() || this.pulling || this.point(event));
    map.on("click", (event) => this.pulled || this.click(event));
    ground.addEventListener("pointerdown", (event) => this.pull(event), true);
    this.watcher = new ResizeObserver(() => (ground.isConnected ? this.resize() : this.remove()));
    this.watcher.observe(ground);
    shown.add(this);
  }

  remove() {
    this.watcher.disconnect();
    cancelAnimationFrame(this.frame);
    shown.delete(this);
    this.map.remove();
  }

  // Repeats a move on the other maps of the group.
  lead(move) {
    if (leader) return;
    leader = this;
    for (const other of shown) if (other !== this && other.ready && other.data.group === this.data.group) move(other.map);
    leader = null;
  }

  goHome() {
    views.delete(this.data.group);
    this.focus = null;
    this.settle();
  }

  // Takes the view that the visitor left, if it is still of this city, or else shows the focus or the whole.
  settle() {
    const { map, home } = this;
    if (!this.ground.clientWidth) return;
    const left = views.get(this.data.group);
    this.settling = true;
    map.setMinZoom(0);
    map.invalidateSize({ animate: false });
    if (left && home.pad(1).contains(left.centre)) map.setView(left.centre, left.zoom, { animate: false });
    else map.fitBounds(this.focus ?? home, { padding: [6, 6], animate: false });
    map.setMinZoom(Math.min(map.getZoom(), map.getBoundsZoom(home) - 2));
    this.settling = false;
    this.ready = true;
  }

  resize() {
    if (this.ready && this.map.getSize().equals([this.ground.clientWidth, this.ground.clientHeight])) return;
    this.settle();
    this.draw();
  }

  update(data, send) {
    const before = this.data;
    Object.assign(this, { data, send });
    this.home = boxOf(data.home);
    this.ground.classList.toggle("clickable", data.clicks);
    const refocused = String(before?.focus ?? null) !== String(data.focus);
    if (refocused) {
      this.focus = data.focus && boxOf(data.focus);
      views.delete(data.group);
    }
    if (refocused || String(before?.home) !== String(data.home)) this.settle();
    if (before?.credit !== data.credit) this.showCredit(data.credit);
    if (data.tiles) this.tiles ??= L.tileLayer(data.tiles, { maxZoom: 19 }).addTo(this.map);
    const lacks = [data.base, data.layers].filter((name) => !parts.has(name));
    if (lacks.length) {
      // Another map on the page may be about to bring them.
      setTimeout(() => {
        const still = lacks.filter((name) => !parts.has(name));
        if (this.data === data && this.ground.isConnected && still.length) send("lacks", still);
      }, 400);
    }
  }

  showCredit(credit) {
    const words = element("span", { textContent: credit }).innerHTML;
    const link = '<a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">$&</a>';
    this.credit.setPrefix(words.replace("OpenStreetMap", link));
  }

  draw() {
    const { base, layers } = this.data;
    if (!this.ready || !parts.has(base) || !parts.has(layers)) return;
    if (base === this.drawnBase && layers === this.drawnLayers) return;
    if (base !== this.drawnBase) this.drawBase(keep(base, parts.get(base)));
    this.drawLayers(keep(layers, parts.get(layers)));
    Object.assign(this, { drawnBase: base, drawnLayers: layers });
    const kinds = Object.keys(TEXT_STYLES);
    this.labels = [...this.layerLabels, ...this.baseLabels].sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
    this.restyle();
    this.label();
    this.ground.dataset.drawn = Number(this.ground.dataset.drawn ?? 0) + 1;
  }

  drawBase({ shapes, labels }) {
    this.base.clearLayers();
    this.baseLabels = this.tiles ? [] : readLabels(labels);
    for (const [name, style] of Object.entries(BASE_STYLES)) {
      if (!shapes[name] || this.tiles) continue;
      const renderer = this.canvas[name === "parks" ? "shades" : "base"];
      const look = { renderer, interactive: false, color: style.colour };
      const paths = shapes[name].map(decode);
      if (style.width) new LaneLine(paths, { ...look, ...style, road: true }).addTo(this.base);
      else L.polygon(paths, { ...look, stroke: false, fillOpacity: 1, smoothFactor: 0.5 }).addTo(this.base);
    }
  }

  drawLayers(layers) {
    this.layers.clearLayers();
    this.point(null);
    this.lines = [];
    this.marks = [];
    this.layerLabels = layers.toReversed().flatMap((layer) => readLabels(layer.labels));
    const renderer = this.canvas.lines;
    for (const layer of layers) {
      const paths = layer.paths.map(decode);
      if (layer.kind === "shade") {
        const look = { stroke: false, fillColor: layer.colour, fillOpacity: DRAWING.opacity, smoothFactor: 0.3 };
        L.polygon(paths, { ...look, renderer: this.canvas.shades, interactive: false }).addTo(this.layers);
      } else if (layer.kind === "line" && paths.length) {
        const color = layer.faded ? COLOURS.faded : layer.colour;
        const casing = layer.cased && !layer.faded ? DRAWING.casing_px : 0;
        const dashes = layer.dashed && { dashArray: "4 4", lineCap: "butt" };
        const line = new LaneLine(paths, { renderer, color, width: layer.width, casing, ...dashes });
        this.lines.push({ layer, paths, line: line.addTo(this.layers) });
      } else if (layer.kind !== "line") {
        const hollow = layer.kind === "stop";
        const [color, fillColor] = hollow ? [layer.colour, COLOURS.paper] : [COLOURS.paper, layer.colour];
        const look = { renderer, interactive: false, color, fillColor, fillOpacity: 1, weight: hollow ? 1.2 : 2 };
        const dots = paths[0].map((latlng) => L.circleMarker(latlng, look));
        this.marks.push({ layer, dots, group: L.layerGroup(dots) });
      }
    }
  }

  // Stops show, and grow, as the map is zoomed in.
  restyle() {
    for (const { layer, dots, group } of this.marks ?? []) {
      if (metresAPixel(this.map) > layer.most_m_px) {
        this.layers.removeLayer(group);
        continue;
      }
      const radius = DRAWING.radius_px[layer.kind] * (layer.kind === "stop" ? thickness(this.map) : 1);
      for (const dot of dots) dot.setRadius(radius);
      this.layers.addLayer(group);
    }
  }

  label() {
    if (!this.labels) return;
    const corner = this.ground.getBoundingClientRect();
    const covered = [...this.ground.querySelectorAll(".leaflet-control")].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return L.bounds([left - corner.left, top - corner.top], [right - corner.left, bottom - corner.top]);
    });
    this.placed = placeLabels(this.map, this.names, this.labels, covered, this.lines.filter(({ layer }) => !layer.faded).map(({ line }) => line));
  }

  // The stop or the line under the pointer.
  find({ layerPoint, containerPoint }) {
    const badge = this.placed?.find(({ id, box }) => id && box.contains(containerPoint));
    const asLine = (line) => ({ kind: "line", id: line.layer.id, tip: line.layer.tip, line });
    if (badge) return asLine(this.lines.find(({ layer }) => layer.id === badge.id));
    let [best, least] = [null, reach()];
    for (const { layer, dots, group } of this.marks ?? []) {
      if (!this.layers.hasLayer(group) || (layer.kind !== "stop" && !layer.ids.length)) continue;
      dots.forEach((dot, row) => {
        const gap = dot._point.distanceTo(layerPoint);
        if (gap <= least) [best, least] = [{ kind: "stop", id: layer.ids[row], tip: layer.names[row], at: dot.getLatLng() }, gap];
      });
    }
    if (best) return best;
    for (const line of this.lines ?? []) {
      const gap = (line.layer.id || line.layer.tip) && line.line.closestLayerPoint(layerPoint)?.distance;
      if (typeof gap === "number" && gap <= least + 0.3) [best, least] = [asLine(line), gap];
    }
    return best;
  }

  // Names what is under the pointer, and lifts a line out from those beside it.
  point(event) {
    const found = event && this.find(event);
    this.ground.classList.toggle("pointing", Boolean(found?.id && this.data.clicks));
    this.ground.classList.toggle("grabbing", Boolean(event && this.grip(event.layerPoint)));
    if (found?.line !== this.lifted) {
      this.picked.clearLayers();
      this.lifted = found?.line;
      if (this.lifted) {
        const { paths, layer } = this.lifted;
        new LaneLine(paths, { renderer: this.canvas.picked, color: layer.colour, width: Math.max(layer.width, 1.5) + 2, casing: 3 }).addTo(this.picked);
      }
    }
    this.tooltip ??= L.tooltip({ direction: "auto", offset: [8, 0] });
    if (!found?.tip) this.tooltip.remove();
    else this.tooltip.setContent(element("span", { textContent: found.tip })).setLatLng(found.at ?? event.latlng).addTo(this.map);
    return found;
  }

  click(event) {
    const found = this.point(event);
    const { kind, id } = found?.id ? found : { kind: "point", id: "" };
    if (this.data.clicks) this.send("click", { kind, id, at: { ...event.latlng } });
  }

  // The nearest point of a draggable line, if the pointer is on one.
  grip(layerPoint) {
    return (this.lines ?? [])
      .filter(({ layer }) => this.data.draggable.includes(layer.id))
      .map(({ layer, line }) => ({ layer, line, at: line.closestLayerPoint(layerPoint) }))
      .filter(({ at }) => at?.distance <= reach())
      .sort((one, other) => one.at.distance - other.at.distance)[0];
  }

  // Follows a press on a draggable line until it is let go, and reports where.
  pull(press) {
    const { map } = this;
    this.pulled = false;
    this.pulling?.abort(); // a second finger means a pinch
    const grip = press.isPrimary && !press.button && !press.target.closest(".leaflet-control") && this.grip(map.mouseEventToLayerPoint(press));
    if (!grip) return;
    const start = map.layerPointToLatLng(grip.at);
    const anchors = bandEnds(grip.line, grip.at, BAND_PX).map((point) => map.layerPointToLatLng(point));
    const band = L.polyline([], { renderer: this.canvas.picked, color: grip.layer.colour, weight: 4, dashArray: "6 7", interactive: false }).addTo(map);
    const { signal } = (this.pulling = new AbortController());
    const listen = (type, listener) => addEventListener(type, listener, { signal, capture: true });
    const far = (event) => Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= LEAST_DRAG_PX;
    map.dragging.disable();
    signal.onabort = () => {
      band.remove();
      map.dragging.enable();
      this.pulling = null;
    };
    listen("pointermove", (event) => {
      this.pulled ||= far(event);
      if (!this.pulled) return;
      this.point(null);
      band.setLatLngs([anchors[0], map.mouseEventToLatLng(event), anchors[1]]);
    });
    listen("pointerup", (event) => {
      const end = map.mouseEventToLatLng(event);
      this.pulling.abort();
      if (far(event) && map.getBounds().contains(end)) this.send("drag", { id: grip.layer.id, start: { ...start }, end: { ...end } });
    });
    listen("pointercancel", () => this.pulling.abort());
    listen("keydown", ({ key }) => key === "Escape" && this.pulling.abort());
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  const ground = parentElement.querySelector(".ground");
  parentElement.querySelector("figcaption").textContent = data.title;
  parentElement.querySelector(".note").textContent = data.note;
  parentElement.querySelector(".legend").replaceChildren(...data.legend.map(legendEntry));
  ground.setAttribute("aria-label", `Map: ${data.title}`);
  ground.style.height = `${data.height / 16}rem`;
  for (const [name, content] of Object.entries(data.parts)) if (!parts.has(name)) keep(name, JSON.parse(content));
  (ground.cityMap ??= new CityMap(ground)).update(data, setTriggerValue);
  for (const each of shown) each.draw();
}
