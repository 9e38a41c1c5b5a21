// What every page adds to Streamlit's own behaviour.

// Streamlit adds a history entry for each change of the query, so that Back would do nothing
// once for every move of a slider. This leaves one entry a page. It also writes the next page's
// query before its path, so the entry that is left gets back the address that it had at the click.
const { pushState, replaceState } = History.prototype;
let left = null;
addEventListener("click", () => (left = new URL(location.href)), true);
history.pushState = (state, title, url) => {
  const same = new URL(url, location.href).pathname === location.pathname;
  if (!same && left?.pathname === location.pathname) replaceState.call(history, state, title, left);
  (same ? replaceState : pushState).call(history, state, title, url);
};

// A slider's value is copied to its box, where the styles show it beside the label. A move by
// the visitor is announced, for the first screen to follow.
let used = null;
const sliderOf = (node) => node.closest?.("[data-testid=stSlider]");
for (const start of ["pointerdown", "keydown"]) {
  addEventListener(start, ({ target }) => (used = sliderOf(target)), true);
}
const copy = (input) => {
  const slider = sliderOf(input);
  const value = input.getAttribute("aria-valuetext");
  if (!slider || slider.dataset.value === value) return;
  slider.dataset.value = value;
  const name = slider.closest("[class*=st-key-]")?.className.match(/st-key-(\S+?)-?(\s|$)/)[1];
  if (slider === used) dispatchEvent(new CustomEvent("slidermove", { detail: { name, value } }));
};
const copyAll = () => document.querySelectorAll("input[aria-valuetext]").forEach(copy);
new MutationObserver(copyAll).observe(document.body, {
  subtree: true, childList: true, attributeFilter: ["aria-valuetext"],
});
copyAll();

// Streamlit runs the page for every repeat of a held arrow key. As a drag, it runs on release.
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
let held = null;
const point = (type) => held.thumb.dispatchEvent(
  new PointerEvent(type, { bubbles: true, pointerId: -1, pointerType: "mouse", clientX: held.x }),
);
addEventListener("keydown", (event) => {
  const { target: input, key, repeat } = event;
  if (!repeat || !STEPS[key] || !sliderOf(input) || input.type !== "range") return;
  event.preventDefault();
  event.stopPropagation();
  if (!held) {
    const thumb = sliderOf(input).querySelector("[data-testid=stSliderThumbValue]").parentElement;
    held = { thumb, x: 0, steps: 0 };
    point("pointerdown");
  }
  const stepPixels = held.thumb.parentElement.clientWidth * input.step / (input.max - input.min);
  held.x = (held.steps += STEPS[key]) * stepPixels;
  point("pointermove");
}, true);
for (const end of ["keyup", "focusout"]) {
  addEventListener(end, () => (held && point("pointerup"), (held = null)), true);
}

// Leaving a box sends its value, and a click on a download would outrun the answer. So that
// click waits for the run, and gives the file of what the screen then shows.
const app = document.querySelector("[data-test-script-state]");
let answered = null;
addEventListener("change", ({ target }) => {
  if (target.type !== "text") return;
  const waiting = (answered = new Promise((resolve) => {
    let started = false;
    const check = () => {
      if (app.dataset.testScriptState !== "notRunning") started = true;
      else if (started) finish();
    };
    const watch = new MutationObserver(check);
    const finish = () => {
      watch.disconnect();
      if (answered === waiting) answered = null;
      resolve();
    };
    watch.observe(app, { attributeFilter: ["data-test-script-state"] });
    setTimeout(() => started || finish(), 3000);
  }));
}, true);
addEventListener("click", (event) => {
  const box = event.target.closest?.("[data-testid=stDownloadButton]")?.closest("[class*=st-key-]");
  if (!box || !answered) return;
  event.stopPropagation();
  const key = [...box.classList].find((name) => name.startsWith("st-key-"));
  answered.then(() => setTimeout(() => document.querySelector(`.${key} button`)?.click(), 100));
}, true);

// The QR code fills the screen on a click, until the next click or Escape.
addEventListener("click", ({ target }) => {
  const code = target.closest?.("button.qr")?.querySelector("img");
  if (!code) return;
  const dialog = Object.assign(document.createElement("dialog"), { className: "qr" });
  dialog.append(code.cloneNode());
  dialog.onclick = dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
});

// In the presentation view a map that starts on the screen ends on it: present.css reads --top.
let measuring = false;
new MutationObserver(() => {
  if (measuring || !document.querySelector("button.qr")) return;
  measuring = true;
  requestAnimationFrame(() => {
    measuring = false;
    for (const map of document.querySelectorAll(".city-map .ground")) {
      const top = map.getBoundingClientRect().top + map.closest("[data-testid=stMain]").scrollTop;
      map.style.setProperty("--top", `${top < innerHeight ? Math.round(top) : 0}px`);
    }
  });
}).observe(document.body, { subtree: true, childList: true });
