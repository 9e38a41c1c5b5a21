// The Design page's first screen. Python writes all of it; this shows it, and asks for a new frame
// while a slider is on the move, which Streamlit itself reports only on release.

const FRAME_MS = 60;
// After a refusal: the server is busy, and the release will update the page.
const BUSY_MS = 1000;
// With no pointer down, moves this close together are one gesture, as when a key is tapped.
const QUIET_MS = 300;

let screen; // the element, with the page's last word as `data`
let gesture; // { url, wanted, overtaken }, from the first move to the quiet after the last
let asking = false;
let pointerDown = false;
let quiet;

function paintSlots(root, slots) {
  for (const slot of root.querySelectorAll("[data-slot]")) {
    const html = slots[slot.dataset.slot];
    if (slot.html !== html) slot.innerHTML = slot.html = html;
  }
}

function paint({ slots, bars, grid }, live) {
  paintSlots(live ? document : screen, slots);
  const plot = screen.querySelector(".bars");
  plot.hidden = !bars;
  plot.classList.toggle("plot", Boolean(bars));
  if (bars) show(plot, bars); // from chart.js
  const box = screen.querySelector(".grid-slider");
  box.hidden = !grid;
  if (grid) {
    const input = box.querySelector("input");
    if (!(live && gesture.own)) Object.assign(input, { min: grid.least, value: grid.value });
    input.setAttribute("aria-valuetext", `${input.value}%; the optimum is ${grid.optimum}%`);
    box.style.setProperty("--at", Math.max(grid.optimum - input.min, 0) / (100 - input.min));
    box.querySelector("button").hidden = !grid.pinned;
  }
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// One request at a time, and always for the newest position: those in between are dropped.
async function ask() {
  asking = true;
  while (gesture?.wanted) {
    const [asked, move, turn] = [gesture, gesture.wanted, pause(FRAME_MS)];
    asked.wanted = null;
    const frame = await fetch(`${asked.url}&${new URLSearchParams(move)}`)
      .then((answer) => (answer.status === 200 ? answer.json() : null))
      .catch(() => null);
    if (asked !== gesture) continue;
    if (frame) {
      paint(frame, true);
      await turn;
    } else {
      // Without this frame the screen is behind, so it takes the page's word once all is quiet.
      asked.overtaken = true;
      await pause(BUSY_MS);
    }
  }
  asking = false;
}

function moved(move, to, own = false) {
  if (!screen?.isConnected) return;
  gesture ??= { url: screen.data.url };
  Object.assign(gesture, { wanted: { move, to }, own });
  endWhenQuiet();
  if (!asking) ask();
}

function endWhenQuiet() {
  clearTimeout(quiet);
  quiet = setTimeout(() => {
    if (pointerDown || !gesture) return;
    const { overtaken } = gesture;
    gesture = null;
    if (overtaken) paint(screen.data, false);
  }, QUIET_MS);
}

addEventListener("pointerdown", () => (pointerDown = true), true);
for (const end of ["pointerup", "pointercancel"]) {
  addEventListener(end, () => ((pointerDown = false), endWhenQuiet()), true);
}
// page.js tells of Streamlit's sliders.
addEventListener("slidermove", ({ detail }) => moved(detail.name, detail.value));

export default function ({ data, parentElement, setTriggerValue }) {
  if (!data.url) return paintSlots(parentElement, data.slots);
  screen = parentElement.querySelector(".screen");
  screen.data = data;
  const input = screen.querySelector("input");
  input.oninput = () => moved("fix_alpha", input.value, true);
  input.onchange = () => setTriggerValue("grid", Number(input.value));
  screen.querySelector("button").onclick = () => setTriggerValue("release", true);
  const link = screen.querySelector(".about a");
  link.href = data.wayOn + location.search;
  link.onclick = (event) => (event.preventDefault(), setTriggerValue("leave", true));
  screen.onclick = (event) => {
    if (event.target.matches(".to-lanes")) event.preventDefault(), setTriggerValue("leave", "lanes");
  };
  // An answer to an earlier position must not pull the screen back in the middle of a gesture.
  if (gesture) gesture.overtaken = true;
  else paint(data, false);
}
