// Draws a Plotly figure and updates it in place. Streamlit's own chart remounts, and blinks.

const CONFIG = { displayModeBar: false, doubleClick: "reset", showTips: false };

function plotly(src) {
  return (window.plotlyLoaded ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src });
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  }));
}

async function draw(plot) {
  const due = () => plot.waiting && plot.inView && plot.clientWidth;
  if (!due()) return;
  const Plotly = await plotly(plot.source);
  if (!due()) return;
  const { data, layout } = JSON.parse(plot.spec);
  layout.showlegend = false;
  // On a touch screen a drag scrolls the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  const style = getComputedStyle(plot);
  const first = !plot.data;
  plot.waiting = false;
  plot.drawnWidth = layout.width = plot.clientWidth;
  layout.height = plot.clientHeight;
  const size = 0.82 * parseFloat(style.fontSize);
  const axis = { title: { font: { size } } };
  layout.template = { layout: { font: { family: style.fontFamily, size }, xaxis: axis, yaxis: axis } };
  await Plotly.react(plot, data, layout, CONFIG);
  if (first) plot.on("plotly_click", ({ points }) => plot.clicked?.(points[0]));
  plot.dataset.drawn = Number(plot.dataset.drawn ?? 0) + 1;
}

function watch(plot) {
  // A chart below the fold waits until it is scrolled to, so the first screen comes first.
  const view = new IntersectionObserver((entries) => {
    plot.inView = entries.at(-1).isIntersecting;
    draw(plot);
  });
  const box = new ResizeObserver(() => {
    if (!plot.isConnected) {
      view.disconnect();
      box.disconnect();
      window.Plotly?.purge(plot);
    } else if (plot.clientWidth !== plot.drawnWidth) {
      plot.waiting = true;
      draw(plot);
    }
  });
  // A browser follows a tap with made-up mouse events, which Plotly would take for a second click.
  plot.addEventListener("touchend", (event) => plot.clicked && event.cancelable && event.preventDefault());
  // Plotly works out a hover at most every 50 ms, and drops a click that comes while one is due.
  plot.addEventListener("mousedown", () => plot.clicked && plot.data && Plotly.Fx.unhover(plot), true);
  view.observe(plot);
  box.observe(plot);
}

// Gives a plot its next figure, and says whether that differs from the last.
export function show(plot, { title, height, source, spec }) {
  plot.setAttribute("aria-label", title);
  plot.style.height = `${height / 16}rem`;
  if (!plot.source) watch(plot);
  plot.source = source;
  if (plot.spec === spec) return false;
  Object.assign(plot, { spec, waiting: true });
  draw(plot);
  return true;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const plot = parentElement.querySelector(".plot");
  parentElement.querySelector("figcaption").textContent = data.title;
  parentElement.querySelector(".note").textContent = data.note;
  plot.clicked = data.clicks && (({ x, y, customdata }) => setTriggerValue("click", { x, y, customdata })) || null;
  if (show(plot, data)) drawLegend(parentElement.querySelector(".legend"), JSON.parse(data.spec));
}
