"use strict";
const slides = [...document.querySelectorAll("section")];
const [slider, back, on, count, asDictionary] =
  ["slider", "back", "on", "count", "as-dictionary"].map((id) => document.getElementById(id));
let turn = Number(document.body.dataset.turn);
let tilt = Number(document.body.dataset.tilt);
const frame = window.frameElement;
// The present slide, of which the model is 0, the parts of its table, and which of them is shown.
let at, parts, part;

const tableOf = (slide) => [...slide.querySelectorAll(".table")].at(asDictionary.checked ? -1 : 0);
const screenHeight = () => (frame ? Infinity : innerHeight);
const roomBelow = (element) => screenHeight() - scrollY - element.getBoundingClientRect().bottom;
const widthOf = (element) => element.getBoundingClientRect().width;
const heightOf = (element) => element.getBoundingClientRect().height;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

// Show this slide alone, with all of its table, and say whether the table is narrow enough.
function lay(number) {
  const slide = slides[number], summary = slide.querySelector(".summary");
  slides.forEach((each) => { each.hidden = each !== slide; });
  document.body.classList.toggle("at-opening", number === 0);
  // A long sentence must not push the table off the screen.
  summary?.classList.remove("long");
  summary?.classList.toggle("long", summary.offsetHeight > screenHeight() / 6);
  const box = tableOf(slide), table = box.querySelector(".whole table");
  box.querySelector(".turner").hidden = true;
  for (const each of table.querySelectorAll("[hidden], .after-gap")) {
    each.hidden = false;
    each.classList.remove("after-gap");
  }
  table.removeAttribute("style");
  // A ratio test that is too wide gets smaller type, and only then are its numbers broken.
  for (const test of slide.querySelectorAll(".ratios table")) {
    const isWide = () => widthOf(test) > widthOf(test.closest(".details"));
    test.className = "";
    [1, 0.9, 0.8, 0.7].find((size) => { test.style.fontSize = `${size}em`; return !isWide(); });
    test.classList.toggle("tight", isWide());
  }
  table.className = "";
  if (widthOf(table) > widthOf(box)) table.className = "tight";
  return widthOf(table) <= widthOf(box);
}

// All steps get one size of type: the largest in which each is whole on the screen.
function resize() {
  const isWhole = (slide, k) => k === 0 || (lay(k) && roomBelow(document.body) >= 0);
  for (const zoom of frame ? [1] : [1.5, 1.375, 1.25, 1.125, 1]) {
    document.body.style.setProperty("--zoom", zoom);
    if (zoom === 1 || slides.every(isWhole)) break;
  }
  // The model need not hold the steps back, nor be cut up for their sake.
  slides[0].style.removeProperty("--zoom");
  if (!lay(0) || roomBelow(document.body) < 0) slides[0].style.setProperty("--zoom", 1);
}

// Runs of the positions between those that are kept at each end, so that each fits with them.
function runs(sizes, before, after, room) {
  const end = sizes.length - after, found = [[before, before]];
  room -= sum(sizes.slice(0, before)) + sum(sizes.slice(end));
  for (let k = before; k < end; k++) {
    const [first] = found.at(-1);
    if (k > first && sum(sizes.slice(first, k + 1)) > room) found.push([k, k]);
    found.at(-1)[1] = k + 1;
  }
  return found.map(([first, stop]) => ({ first, stop, before, end }));
}

// Cut the present table into parts that fit. Each has the names and values. The pivot's is first.
function cut() {
  const isNarrow = lay(at), box = tableOf(slides[at]), table = box.querySelector(".whole table");
  const [left, right, below] = box.dataset.kept.split(" ").map(Number);
  const rows = [...table.rows], cells = [...rows[0].cells], room = widthOf(box) - 8;
  const isCut = !isNarrow || roomBelow(table) < 0;
  box.querySelector(".turner").hidden = !isCut;
  // Cells wrap only as far as they must for any one column to fit beside the kept ones.
  for (let widest = room; !isNarrow && widest > 30; widest *= 0.9) {
    const widths = cells.map(widthOf), between = widths.splice(left, cells.length - left - right);
    if (sum(widths) + Math.max(0, ...between) <= room) break;
    table.style.setProperty("--widest", `${widest}px`);
  }
  const height = isCut ? sum(rows.map(heightOf)) + roomBelow(box) - 8 : Infinity;
  parts = runs(cells.map(widthOf), left, right, isNarrow ? Infinity : room).flatMap((columns) => {
    // A row's height depends on which of its cells are shown.
    for (const row of rows) keep(row.cells, columns);
    const down = runs(rows.map(heightOf), table.tHead.rows.length, below, height);
    return down.map((rows) => ({ rows, columns }));
  });
  // Where only a row or only a column has been chosen, its cells are tinted.
  const chosen = table.querySelector(".pivot") ?? table.querySelector("[style*=background]");
  const first = parts.findIndex(({ rows, columns }) =>
    chosen && has(rows, chosen.parentElement.rowIndex) && has(columns, chosen.cellIndex));
  parts.push(...parts.splice(0, Math.max(first, 0)));
}

const has = ({ first, stop, before, end }, k) => k < before || k >= end || (first <= k && k < stop);

function keep(elements, run) {
  [...elements].forEach((element, k) => {
    element.hidden = !has(run, k);
    element.classList.toggle("after-gap", k > 0 && has(run, k) && !has(run, k - 1));
  });
}

function showPart(wanted) {
  part = (wanted + parts.length) % parts.length;
  const box = tableOf(slides[at]), { rows, columns } = parts[part];
  const lines = box.querySelector(".whole table").rows;
  keep(lines, rows);
  for (const line of lines) keep(line.cells, columns);
  const range = (noun, { first, stop, before, end }) => {
    const which = stop - first > 1 ? `s ${first - before + 1}–` : " ";
    return stop - first < end - before ? `${noun}${which}${stop - before} of ${end - before}` : [];
  };
  const ranges = [range("row", rows), range("column", columns)];
  box.querySelector("output").value = ranges.flat().join(", ");
  box.querySelector(".turner").hidden = parts.length === 1;
}

function show(wanted) {
  at = Math.min(Math.max(wanted, 0), slides.length - 1);
  slider.value = at;
  count.value = at ? `${at} of ${slides.length - 1}` : "model";
  scrollTo(0, 0);
  cut();
  showPart(0);
  draw();
}

// An address that ends in #3 stands for the third step. A notebook's frame has no address.
const addressed = () => parseInt(location.hash.slice(1), 10) || 0;

function go(wanted) {
  show(wanted);
  if (location.protocol !== "about:" && addressed() !== at) location.hash = at;
}

// One press of a clicker goes through the table's parts, then down the slide, then to the next.
function advance(way) {
  const root = document.documentElement, top = document.querySelector("header").offsetHeight;
  const hidden = frame ? 0 : way > 0 ? root.scrollHeight - innerHeight - scrollY : scrollY;
  const canTurn = parts[part + way] !== undefined;
  // Less than this is only the margin.
  const canScroll = hidden > 6;
  if (canTurn && (way > 0 || !canScroll)) showPart(part + way);
  else if (canScroll) scrollBy(0, way * 0.85 * (innerHeight - top));
  else if (slides[at + way]) go(at + way);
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
  const svg = slides[at].querySelector("svg[data-view]");
  if (!svg) return;
  const [left, top, unit] = svg.dataset.view.split(" ").map(Number);
  const vectors = (text) => text.split(" ").map((vector) => seen(vector.split(",").map(Number)));
  // What it costs to write on each small square of the picture. See labels.py.
  const ink = new Map();
  const cover = (middle, reach, cost) => {
    for (const key of squares(middle, reach)) ink.set(key, Math.max(ink.get(key) ?? 0, cost));
  };
  for (const shape of svg.querySelectorAll("[data-at]")) {
    const spots = vectors(shape.dataset.at).map(([x, y]) => [left + unit * x, top - unit * y]);
    if (shape.matches("g")) write(shape, spots[0], [2 * left, 2 * top], ink, cover);
    else if (shape.cx) [shape.cx.baseVal.value, shape.cy.baseVal.value] = spots[0];
    else shape.setAttribute("points", spots.join(" "));
    if (shape.matches("circle, polyline")) {
      const [cost, half] = shape.matches("circle, [marker-end]") ? [20, 5] : [1, 0];
      for (const spot of [spots[0], ...along(spots)]) cover(spot, [half, half], cost);
    }
    if (shape.dataset.faces) {
      const isBehind = vectors(shape.dataset.faces).every((way) => way[2] < 0);
      shape.setAttribute("stroke-dasharray", isBehind ? "2 4" : "none");
    }
  }
}

function* along(spots) {
  for (let k = 1; k < spots.length; k++) {
    const [[x, y], [toX, toY]] = spots.slice(k - 1), step = 4 / Math.hypot(toX - x, toY - y);
    for (let t = 0; t < 1; t += step) yield [x + t * (toX - x), y + t * (toY - y)];
  }
}

function* squares([x, y], [across, down]) {
  for (let i = (x - across) >> 2; i <= (x + across) >> 2; i++) {
    for (let j = (y - down) >> 2; j <= (y + down) >> 2; j++) yield 1000 * i + j;
  }
}

// Put words near their spot, within the frame, where they cover the least ink.
function write(words, spot, size, ink, cover) {
  const { width, height } = words.getBBox(), reach = [width / 2, height / 2];
  let best = { cost: Infinity };
  for (const gap of [9, 16, 26, 40]) {
    for (let k = -2; k < 14; k++) {
      const way = [Math.cos(Math.PI * k / 8), Math.sin(Math.PI * k / 8)];
      const middle = way.map((rate, j) => {
        const wanted = spot[j] + rate * (gap + reach[j] / Math.max(...way.map(Math.abs)));
        return Math.min(Math.max(wanted, reach[j] + 2), size[j] - reach[j] - 2);
      });
      const cost = gap + sum([...squares(middle, reach)].map((square) => ink.get(square) ?? 0));
      if (cost < best.cost) best = { cost, middle };
    }
  }
  words.setAttribute("transform", `translate(${best.middle})`);
  cover(best.middle, reach, 100);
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
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1],
                PageUp: [0, -1], PageDown: [0, 1] }[event.key];
  const step = { p: at - 1, n: at + 1, Home: 0, End: slides.length }[event.key];
  if (way && event.shiftKey) rotate(way[0] / 10, way[1] / 10);
  else if (way) advance(sum(way));
  else if (step !== undefined) go(step);
  else return;
  // The slider would otherwise take the same key, and move twice.
  event.preventDefault();
});
// A drag of the slider leaves one entry in the browser's history.
slider.addEventListener("input", () => show(Number(slider.value)));
slider.addEventListener("change", () => go(at));
back.addEventListener("click", () => go(at - 1));
on.addEventListener("click", () => go(at + 1));
addEventListener("hashchange", () => addressed() !== at && show(addressed()));
for (const box of document.querySelectorAll(".table")) {
  box.insertAdjacentHTML("beforeend", `<div class="turner">
    <button aria-label="Earlier part">‹</button><button aria-label="Later part">›</button>
    <output></output></div>`);
  box.querySelectorAll("button").forEach((button, k) => {
    button.addEventListener("click", () => showPart(part + (k ? 1 : -1)));
  });
}

let fitted;
function refit() {
  fitted = [innerWidth, screenHeight()];
  resize();
  show(at ?? addressed());
}
asDictionary.addEventListener("change", () => {
  document.body.classList.toggle("as-dictionary", asDictionary.checked);
  refit();
});
addEventListener("resize", () => {
  // A phone's height changes as its address bar slides away, and that must not undo a scroll.
  const isNew = innerWidth !== fitted[0] || (screenHeight() !== fitted[1] && scrollY === 0);
  if (isNew && matchMedia("screen").matches) refit();
});

history.scrollRestoration = "manual";
document.body.classList.add("live");
document.body.classList.toggle("framed", frame !== null);
refit();
if (frame) {
  new ResizeObserver(() => {
    frame.style.height = `${document.body.offsetHeight + 4}px`;
  }).observe(document.body);
}
