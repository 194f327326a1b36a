"use strict";
// Zooms and moves the map by mouse, touch, keys and buttons, and keeps its scale bar true.
const byId = (id) => document.getElementById(id);
const map = byId("map");
const tip = byId("tip");
const { width, height } = map.viewBox.baseVal;
const view = { x: 0, y: 0, zoom: 1 };
const pointers = new Map();
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const pane = map.parentNode;
const crowded = map.querySelectorAll("path").length > 1000;
let drawnView = { ...view };
let redrawTimer = 0;

// A crowded map is slow to draw, so its picture is moved as a whole until the gesture pauses.
function move() {
  view.x = clamp(view.x, -width / view.zoom / 2, width - width / view.zoom / 2);
  view.y = clamp(view.y, -height / view.zoom / 2, height - height / view.zoom / 2);
  if (!crowded) return draw();
  const shift = (axis, size) => `${(100 * view.zoom * (drawnView[axis] - view[axis])) / size}%`;
  map.style.transform = `translate(${shift("x", width)}, ${shift("y", height)}) scale(${view.zoom / drawnView.zoom})`;
  tip.hidden = true;
  clearTimeout(redrawTimer);
  redrawTimer = setTimeout(draw, 200);
}

function draw() {
  const [across, up] = [width / view.zoom, height / view.zoom];
  drawnView = { ...view };
  map.style.transform = "";
  map.setAttribute("viewBox", `${view.x} ${view.y} ${across} ${up}`);
  map.style.setProperty("--zoom", view.zoom);
  map.classList.toggle("zoomed", view.zoom > 1);
  tip.hidden = true;
  drawScale(across);
}

function drawScale(across) {
  const scale = byId("scale");
  if (!scale) return;
  const whole = across * Number(scale.dataset.perPixel);
  const power = 10 ** Math.floor(Math.log10(whole / 5));
  const length = [5, 2, 1].map((step) => step * power).find((step) => step <= whole / 5) ?? power;
  scale.style.width = `${(100 * length) / whole}%`;
  scale.textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 1 })} ${scale.dataset.unit}`;
  scale.hidden = false;
}

// The point at (across, down), as shares of the frame, stays where it is.
function zoomBy(factor, across = 0.5, down = 0.5) {
  const zoom = clamp(view.zoom * factor, 1, 500);
  view.x += across * width * (1 / view.zoom - 1 / zoom);
  view.y += down * height * (1 / view.zoom - 1 / zoom);
  view.zoom = zoom;
  move();
}

function zoomAt(factor, x, y) {
  const box = pane.getBoundingClientRect();
  zoomBy(factor, (x - box.left) / box.width, (y - box.top) / box.height);
}

function panBy(right, down) {
  const perPixel = width / view.zoom / pane.getBoundingClientRect().width;
  view.x -= right * perPixel;
  view.y -= down * perPixel;
  move();
}

function reset() {
  Object.assign(view, { x: 0, y: 0, zoom: 1 });
  draw();
}

function drag(event) {
  const before = pointers.get(event.pointerId);
  const other = [...pointers.values()].find((pointer) => pointer !== before);
  pointers.set(event.pointerId, event);
  if (!other) return panBy(event.clientX - before.clientX, event.clientY - before.clientY);
  const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
  zoomAt(apart(event) / apart(before), other.clientX, other.clientY);
}

map.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  pointers.set(event.pointerId, event);
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => pointers.has(event.pointerId) && drag(event));
for (const end of ["pointerup", "pointercancel"]) {
  map.addEventListener(end, (event) => pointers.delete(event.pointerId));
}
map.addEventListener("dblclick", (event) => zoomAt(2, event.clientX, event.clientY));
pane.addEventListener(
  "wheel",
  (event) => {
    if (view.zoom === 1 && event.deltaY >= 0) return; // the reader is scrolling down the page
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoomAt(Math.exp(-clamp(pixels, -300, 300) / 400), event.clientX, event.clientY);
  },
  { passive: false },
);

const keys = {
  ArrowLeft: () => panBy(60, 0),
  ArrowRight: () => panBy(-60, 0),
  ArrowUp: () => panBy(0, 60),
  ArrowDown: () => panBy(0, -60),
  "+": () => zoomBy(1.6),
  "-": () => zoomBy(1 / 1.6),
  0: reset,
};
map.addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
});
byId("zoom-in").addEventListener("click", keys["+"]);
byId("zoom-out").addEventListener("click", keys["-"]);
byId("zoom-reset").addEventListener("click", reset);
if (crowded) map.style.willChange = "transform";
draw();
