"use strict";
// The page is whole without this script, which only shows, hides and scales what is already there.
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const slider = one("#step");
const viewport = one("#viewport");
const schematic = one("#schematic");
const LEAST_READABLE_SCALE = 0.7;

function reveal(element) {
  if (!element) return;
  const box = element.getBoundingClientRect();
  const view = viewport.getBoundingClientRect();
  const offset = (start, end) =>
    box[start] < view[start] + 24 || box[end] > view[end] - 24
      ? (box[start] + box[end] - view[start] - view[end]) / 2
      : 0;
  viewport.scrollBy(offset("left", "right"), offset("top", "bottom"));
}

// Of equally shaded gates, the one nearest to the outputs, so that the wrong ones show too.
function topSuspect() {
  const gates = [5, 4, 3, 2, 1, 0].map((shade) => all(`.gate.s${shade}`)).find((some) => some[0]);
  const right = (gate) => gate.getBoundingClientRect().right;
  return gates?.reduce((best, gate) => (right(gate) > right(best) ? gate : best));
}

function showStep(wanted) {
  const last = Number(slider.max);
  const step = Math.max(0, Math.min(last, wanted));
  slider.value = step;
  one("#previous").setAttribute("aria-disabled", step === 0);
  one("#next").setAttribute("aria-disabled", step === last);
  one(".board").classList.toggle("earlier", step < last);
  for (const each of all("[data-frame]")) each.hidden = Number(each.dataset.frame) !== step;
  for (const row of all("[data-step]")) {
    row.setAttribute("aria-current", Number(row.dataset.step) === step ? "step" : "false");
  }
  for (const mark of all("[data-from]")) {
    mark.classList.toggle("later", Number(mark.dataset.from) > step);
    mark.classList.toggle("now", Number(mark.dataset.from) === step);
  }
  for (const gate of all(".gate")) {
    gate.classList.replace(gate.classList[1], `s${gate.dataset.shades[step]}`);
    gate.querySelector(".share").textContent = gate.dataset.shares.split(",")[step];
  }
  reveal(one(".flag.now")?.parentNode ?? topSuspect());
}

function setUpSteps() {
  const move = (by) => showStep(Number(slider.value) + by);
  slider.addEventListener("input", () => move(0));
  one("#previous").addEventListener("click", () => move(-1));
  one("#next").addEventListener("click", () => move(1));
  for (const row of all("[data-step]")) {
    row.querySelector("button").disabled = false;
    row.addEventListener("click", () => {
      showStep(Number(row.dataset.step));
      one(".board").scrollIntoView({ block: "nearest" });
    });
  }
  document.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const hasOwnArrows = event.target === slider || event.target === viewport;
    if (!by || hasOwnArrows || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(by);
  });
  move(0);
}

function inspect(number) {
  const gate = one(`#gate-${number}`);
  for (const each of all(".lit")) each.classList.remove("lit");
  one("#inspector").textContent = gate ? gate.querySelector("title").textContent : "";
  for (const each of all(`#gate-${number}, [data-gate="${number}"], [data-ends~="${number}"]`)) {
    each.classList.add("lit");
  }
}

function setUpSchematic() {
  const { width, height } = schematic.viewBox.baseVal;
  const fitting = () =>
    Math.min(
      1.35,
      (viewport.offsetWidth - 2) / width,
      (parseFloat(viewport.style.height || getComputedStyle(viewport).maxHeight) - 2) / height,
    );
  let scale = 1;
  const zoom = (wanted) => {
    const before = schematic.getBoundingClientRect();
    const view = viewport.getBoundingClientRect();
    const x = (view.left + view.width / 2 - before.left) / before.width;
    const y = (view.top + view.height / 2 - before.top) / before.height;
    scale = Math.max(Math.min(0.5, fitting()), Math.min(3, wanted));
    schematic.setAttribute("width", width * scale);
    schematic.setAttribute("height", height * scale);
    viewport.scrollTo(x * width * scale - view.width / 2, y * height * scale - view.height / 2);
  };
  one("#zoom-in").addEventListener("click", () => zoom(scale * 1.25));
  one("#zoom-out").addEventListener("click", () => zoom(scale / 1.25));
  one("#zoom-fit").addEventListener("click", () => zoom(fitting()));
  zoom(Math.max(LEAST_READABLE_SCALE, fitting()));
  viewport.style.height = `${viewport.offsetHeight}px`; // so that zooming does not move the page

  viewport.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) {
      viewport.scrollBy(-event.movementX, -event.movementY);
    }
  });
  const numberAt = (element) => element.closest(".gate")?.id.slice(5) ?? element.dataset.gate;
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, (event) => inspect(numberAt(event.target) ?? "none"));
  }
  for (const name of all("[data-gate]")) {
    name.addEventListener("click", () => reveal(one(`#gate-${name.dataset.gate}`)));
  }
}

for (const each of all("[data-needs-script]")) each.hidden = false;
if (schematic) setUpSchematic();
if (slider) setUpSteps();
reveal(topSuspect());
