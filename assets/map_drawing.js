// What Leaflet lacks for a transit map: lines side by side, and labels that give way to each other.
// report/city/city_map.py draws on paper by the same rules, whose numbers are in DRAWING.

// A path comes as its number of columns and then steps: see _paths in ui/city/city_map.py.
function decode(steps) {
  const columns = steps[0];
  const points = [];
  const now = [0, 0, 0, 0];
  for (let row = 1; row < steps.length; row += columns) {
    for (let column = 0; column < columns; column++) now[column] += steps[row + column];
    const point = L.latLng(now[1] / 1e5, now[0] / 1e5);
    point.world = L.CRS.EPSG3857.latLngToPoint(point, 0);
    point.lane = now[2] / 2;
    point.lanes = now[3] || 1;
    points.push(point);
  }
  return points;
}

function metresAPixel(map) {
  return (156543.03 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / 2 ** map.getZoom();
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const apart = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
const thickness = (map) => clamp((DRAWING.true_m_px / metresAPixel(map)) ** 0.3, ...DRAWING.thickness);

// A line that keeps to its lane, with an optional casing. Lanes overlap where they would make a
// street too wide. Its weight is for the scale of a town, and follows the zoom.
const LaneLine = L.Polyline.extend({
  options: { interactive: false, smoothFactor: 0, casing: 0, most_m_px: Infinity },

  _projectLatlngs(paths, rings, bounds) {
    const map = this._map;
    const [zoom, origin, scale, factor] = [2 ** map.getZoom(), map.getPixelOrigin(), metresAPixel(map), thickness(map)];
    const laneWidth = DRAWING.lane_px * factor;
    const streetWidth = clamp(DRAWING.street_m / scale, ...DRAWING.street_px);
    this.options.weight = this.options.width * (this.options.road ? Math.max(factor, 4 / scale) : factor);
    for (const path of scale > this.options.most_m_px ? [] : paths) {
      const kept = [];
      for (const latlng of path) {
        const point = new L.Point(latlng.world.x * zoom - origin.x, latlng.world.y * zoom - origin.y);
        point.aside = latlng.lane * Math.min(laneWidth, streetWidth / latlng.lanes);
        // Steps much shorter than the shift would loop when shifted.
        const least = 1.5 + 1.2 * Math.abs(point.aside);
        if (!kept.length || latlng === path.at(-1) || apart(point, kept.at(-1)) >= least) kept.push(point);
      }
      const ring = kept.map((point, place) => {
        if (!point.aside) return point;
        const [before, after] = [kept[place - 1] ?? point, kept[place + 1] ?? point];
        const [into, out] = [apart(before, point) || 1, apart(point, after) || 1];
        const x = (point.x - before.x) / into + (after.x - point.x) / out;
        const y = (point.y - before.y) / into + (after.y - point.y) / out;
        const shift = point.aside * (before === point || after === point ? 1 : 2 / Math.max(x * x + y * y, 1.5));
        return new L.Point(point.x - y * shift, point.y + x * shift);
      });
      for (const point of ring) bounds.extend(point);
      rings.push(ring);
    }
  },

  _updatePath() {
    const options = this.options;
    if (options.casing) {
      const weight = options.weight + options.casing * thickness(this._map);
      this.options = Object.assign(Object.create(options), { weight, color: COLOURS.paper, lineCap: "butt", _dashArray: [] });
      this._renderer._updatePoly(this);
      this.options = options;
    }
    if (options.width) this._renderer._updatePoly(this);
  },
});

// The two points of a line that lie `length` pixels along it, either way from a point on it.
function bandEnds(line, at, length) {
  const steps = line._parts.flatMap((part) => part.slice(1).map((to, row) => ({ part, row, gap: L.LineUtil.pointToSegmentDistance(at, part[row], to) })));
  const { part, row } = steps.reduce((best, other) => (other.gap < best.gap ? other : best));
  return [part.slice(0, row + 1).reverse(), part.slice(row + 1)].map((points) => {
    let [here, left] = [at, length];
    for (const next of points) {
      const step = apart(here, next);
      if (step >= left) return here.add(next.subtract(here).multiplyBy(left / step));
      [here, left] = [next, left - step];
    }
    return here;
  });
}

// How much line there is in each small square of the view, so that names can keep off it.
function inkOf(map, lines) {
  const cell = DRAWING.ink_cell_px;
  const corner = map.containerPointToLayerPoint([0, 0]);
  const { x: columns, y: rows } = map.getSize().divideBy(cell).ceil();
  const ink = new Float32Array(columns * rows);
  for (const line of lines) {
    for (const part of line._parts ?? []) {
      for (let place = 1; place < part.length; place++) {
        const [from, to] = [part[place - 1], part[place]];
        const steps = Math.ceil(apart(from, to) / cell);
        for (let step = 0; step < steps; step++) {
          const column = Math.floor((from.x + ((to.x - from.x) * step) / steps - corner.x) / cell);
          const row = Math.floor((from.y + ((to.y - from.y) * step) / steps - corner.y) / cell);
          if (column >= 0 && column < columns) ink[row * columns + column] = Math.max(ink[row * columns + column], line.options.width);
        }
      }
    }
  }
  return ({ min, max }) => {
    let [total, count] = [0, 0];
    for (let row = Math.floor(min.y / cell); row <= max.y / cell; row++) {
      for (let column = Math.floor(min.x / cell); column <= max.x / cell; column++, count++) total += ink[row * columns + column];
    }
    return total / count;
  };
}

const ruler = document.createElement("canvas").getContext("2d");

function labelElement({ text, kind, angle, colour, ink }, [right, down], flipped) {
  const style = TEXT_STYLES[kind];
  const words = Object.assign(document.createElement("span"), { textContent: text, className: kind });
  words.style.cssText = `font-size:${style.size}px;font-weight:${style.bold ? 700 : 400};color:${ink ?? style.colour}`;
  words.style.transform = `translate(calc(${right}px - 50%),calc(${down}px - 50%)) rotate(${-angle}deg)`;
  if (colour) words.style.background = colour;
  if (style.symbol) {
    const symbol = Object.assign(document.createElement("b"), { textContent: style.symbol });
    symbol.style.background = style.colour;
    words[flipped ? "append" : "prepend"](symbol);
  }
  return words;
}

// Where the middle of a label may go from its point.
function shifts({ kind, angle, width }) {
  const [sin, cos] = [Math.sin, Math.cos].map((turn) => turn((angle * Math.PI) / 180));
  const sides = (gap) => [[width / 2 + gap, 0], [-width / 2 - gap, 0]];
  if (kind === "badge") return [[0, 0]];
  if (TEXT_STYLES[kind].symbol) return sides(-8);
  if (kind === "mark") return [...sides(9), [0, -16], [0, 16]];
  const across = [0, 12, -12, 22, -22].map((step) => [step * sin, step * cos]);
  return angle ? across : [...across, ...sides(8)];
}

// Fills `group` with the labels that fit in view, and gives the boxes of those placed.
function placeLabels(map, group, labels, covered, lines) {
  const size = map.getSize();
  const frame = L.bounds([2, 2], size.subtract([2, 2]));
  const view = map.getBounds();
  const scale = metresAPixel(map);
  const family = getComputedStyle(map.getContainer()).fontFamily;
  const inkUnder = inkOf(map, lines);
  const placed = [];
  const taken = [...covered];
  let badges = (size.x * size.y) / DRAWING.badge_area_px;
  group.clearLayers();

  function place(label) {
    const style = TEXT_STYLES[label.kind];
    const badge = label.kind === "badge";
    if (scale > style.most_m_px || (badge && badges < 1)) return;
    for (const latlng of label.places) {
      if (!view.contains(latlng)) continue;
      const point = map.latLngToContainerPoint(latlng);
      const repeats = (other) => other.text === label.text && apart(other.point, point) < DRAWING.repeats_apart_px;
      if (label.kind !== "mark" && placed.some(repeats)) continue;
      if (!label.width) {
        ruler.font = `${style.bold ? 700 : 400} ${style.size}px ${family}`;
        label.width = ruler.measureText(label.text).width + (badge ? 8 : style.symbol ? 17 : 0);
      }
      const [cos, sin] = [Math.cos, Math.sin].map((turn) => Math.abs(turn((label.angle * Math.PI) / 180)));
      const half = L.point(label.width * cos + style.size * sin, label.width * sin + 1.3 * style.size * cos).divideBy(2);
      const options = shifts(label).flatMap((shift, rank) => {
        const box = L.bounds(point.add(shift).subtract(half), point.add(shift).add(half));
        const room = L.bounds(box.min.subtract([style.room, style.room]), box.max.add([style.room, style.room]));
        if (!frame.contains(box) || taken.some((other) => (other.badge && !badge ? box : room).intersects(other))) return [];
        const ink = badge ? 0 : inkUnder(box);
        return ink > style.most_ink ? [] : [{ shift, rank, box, cost: ink + DRAWING.shift_cost * rank }];
      });
      if (!options.length) continue;
      const { shift, rank, box } = options.reduce((best, other) => (other.cost < best.cost ? other : best));
      taken.push(Object.assign(box, { badge }));
      placed.push({ text: label.text, id: label.id, point, box });
      const icon = L.divIcon({ html: labelElement(label, shift, rank > 0), className: "map-label", iconSize: [0, 0] });
      L.marker(latlng, { icon, interactive: false, keyboard: false }).addTo(group);
      if (badge) badges -= Math.max((label.width - 8) / style.size / DRAWING.badge_ems, 1);
      return;
    }
  }

  // Each line is named once before any is named again.
  labels.forEach(place);
  labels.filter((label) => label.kind === "badge").forEach(place);
  return placed;
}
