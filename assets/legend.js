// A chart's legend as HTML. Plotly's own takes room from the plot, and scrolls on a phone.

const DASHES = { dash: "6 3", dot: "2 3", dashdot: "6 2 2 2", longdash: "9 3" };
const SYMBOLS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  square: "M-4-4h8v8h-8z",
  diamond: "M0-5l5 5-5 5-5-5z",
  "triangle-up": "M0-5l5 9h-10z",
  "triangle-down": "M0 5l5-9h-10z",
  star: "M0-6l1.5 4.2h4.3l-3.5 2.7 1.3 4.3-3.6-2.6-3.6 2.6 1.3-4.3-3.5-2.7h4.3z",
  x: "M-4-3l1-1 3 3 3-3 1 1-3 3 3 3-1 1-3-3-3 3-1-1 3-3z",
  cross: "M-1-5h2v4h4v2h-4v4h-2v-4h-4v-2h4z",
};

function svg(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function swatch(item, fallback) {
  const one = (colour) => (typeof colour === "string" ? colour : undefined);
  const { line = {}, marker = {}, mode = "lines" } = item;
  const colour = one(marker.color) ?? one(line.color) ?? fallback;
  const block = ["bar", "box", "histogram", "violin", "rect"].includes(item.type) || item.fill;
  const stroked = !block && mode.includes("lines");
  const picture = svg("svg", { viewBox: stroked ? "-12 -7 24 14" : "-7 -7 14 14", "aria-hidden": true });
  if (block) {
    picture.append(svg("path", { d: "M-6-6h12v12h-12z", fill: item.fillcolor ?? colour }));
    if (marker.pattern?.shape) picture.append(svg("path", { d: "M-6 2l8-8M-2 6l8-8", stroke: "#fff" }));
  }
  if (stroked) {
    const dash = { "stroke-dasharray": DASHES[line.dash] ?? "none" };
    const width = { "stroke-width": Math.min(line.width ?? 2, 6) };
    picture.append(svg("path", { d: "M-12 0h24", stroke: line.color ?? colour, ...width, ...dash }));
  }
  if (!block && mode.includes("markers")) {
    const [symbol, open] = (one(marker.symbol) ?? "circle").split(/(-open)$/);
    const paint = { fill: open ? "none" : colour, stroke: one(marker.line?.color) ?? colour };
    picture.append(svg("path", { d: SYMBOLS[symbol] ?? SYMBOLS.circle, ...paint }));
  }
  return picture;
}

function drawLegend(list, { data, layout }) {
  const listed = (trace) => trace.showlegend ?? !["heatmap", "contour"].includes(trace.type);
  const items = [
    ...data.filter((trace) => trace.name && listed(trace)),
    ...(layout.shapes ?? []).filter((shape) => shape.name && shape.showlegend),
  ];
  const shown = layout.showlegend ?? (items.length > 1 || items[0]?.showlegend);
  list.replaceChildren(
    ...(shown ? items : []).map((item, place) => {
      const entry = document.createElement("span");
      // Names are escaped for Plotly. A parsed document runs nothing, and gives back the text.
      const name = new DOMParser().parseFromString(item.name, "text/html").body.textContent;
      entry.append(swatch(item, layout.colorway[place % layout.colorway.length]), name);
      return entry;
    }),
  );
}
