"use strict";
const slides = [...document.querySelectorAll("section")];
const [slider, back, on, count, asDictionary] =
  ["slider", "back", "on", "count", "as-dictionary"].map((id) => document.getElementById(id));
let turn = Number(document.body.dataset.turn);
let tilt = Number(document.body.dataset.tilt);

function go(wanted) {
  const at = Math.min(Math.max(wanted, 0), slides.length - 1);
  slides.forEach((slide, k) => { slide.hidden = k !== at; });
  slider.value = at;
  count.value = `${at + 1} of ${slides.length}`;
  draw();
}

// Where a point falls, across and up, and how far it lies towards the eye. See projection.py.
function seen([x, y, z]) {
  const forwards = x * Math.cos(turn) + y * Math.sin(turn);
  return [
    y * Math.cos(turn) - x * Math.sin(turn),
    z * Math.cos(tilt) - forwards * Math.sin(tilt),
    forwards * Math.cos(tilt) + z * Math.sin(tilt),
  ];
}

// Move the parts of the present slide's solid to where they are seen from this side.
function draw() {
  const svg = slides[slider.value].querySelector("svg[data-view]");
  if (!svg) return;
  const [left, top, unit] = svg.dataset.view.split(" ").map(Number);
  const vectors = (text) => text.split(" ").map((vector) => seen(vector.split(",").map(Number)));
  for (const part of svg.querySelectorAll("[data-at]")) {
    const spots = vectors(part.dataset.at).map(([x, y]) => [left + unit * x, top - unit * y]);
    const names = { circle: ["cx", "cy"], text: ["x", "y"] }[part.tagName];
    if (names) names.forEach((name, k) => part.setAttribute(name, spots[0][k]));
    else part.setAttribute("points", spots.join(" "));
    if (part.dataset.faces) {
      const isBehind = vectors(part.dataset.faces).every((way) => way[2] < 0);
      part.setAttribute("stroke-dasharray", isBehind ? "2 4" : "none");
    }
  }
}

function rotate(across, down) {
  turn -= across;
  tilt = Math.min(Math.max(tilt + down, -Math.PI / 2), Math.PI / 2);
  draw();
}

for (const svg of document.querySelectorAll("svg[data-view]")) {
  let last;
  svg.addEventListener("pointerdown", (event) => {
    svg.setPointerCapture(event.pointerId);
    last = event;
  });
  svg.addEventListener("pointermove", (event) => {
    if (!svg.hasPointerCapture(event.pointerId)) return;
    rotate((event.clientX - last.clientX) / 100, (event.clientY - last.clientY) / 100);
    last = event;
  });
}

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const at = Number(slider.value);
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  // A presenter's clicker sends PageUp and PageDown.
  const target = { ArrowLeft: at - 1, PageUp: at - 1, ArrowRight: at + 1, PageDown: at + 1,
                   Home: 0, End: slides.length }[event.key];
  if (event.shiftKey && way[event.key]) rotate(...way[event.key].map((step) => step / 10));
  else if (target !== undefined) go(target);
  else return;
  // The slider would otherwise take the same key, and move twice.
  event.preventDefault();
});
slider.addEventListener("input", () => go(Number(slider.value)));
back.addEventListener("click", () => go(Number(slider.value) - 1));
on.addEventListener("click", () => go(Number(slider.value) + 1));
asDictionary.addEventListener("change", () => {
  document.body.classList.toggle("as-dictionary", asDictionary.checked);
});

document.querySelector("nav").hidden = false;
// An address that ends in #3 opens at the third step.
go((parseInt(location.hash.slice(1), 10) || 1) - 1);
if (window.frameElement) {
  new ResizeObserver(() => {
    window.frameElement.style.height = `${document.body.offsetHeight + 4}px`;
  }).observe(document.body);
}
