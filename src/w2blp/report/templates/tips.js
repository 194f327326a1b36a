// Shows the details of the symbol or line under the pointer.
function details({ dataset, parentNode }) {
  const { title, rows } = parentNode.dataset;
  const figures = dataset.figures ? dataset.figures.split(";")[chosenCase()].split("|") : [];
  const named = (figure, at) => `${rows ? `${rows.split("|")[at]}: ` : ""}${figure} ${map.dataset.unit}`;
  const rates = choice("season") && figures.length ? `Yearly rates in ${byId("season").value}:` : "";
  return [title, dataset.tip, rates, ...figures.map(named), dataset.facts].filter(Boolean).join("\n");
}

function distanceTo(line, { x, y }) {
  const [x0, y0, x1, y1] = line.getAttribute("d").match(/-?[\d.]+/g).map(Number);
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
}

// Looks a few pixels around the pointer, since small marks and dashed lines are hard to hit.
function itemNear(x, y) {
  for (const [dx, dy] of [[0, 0], [4, 0], [-4, 0], [0, 4], [0, -4]]) {
    const mark = document.elementFromPoint(x + dx, y + dy)?.closest(".marks > g");
    if (mark) return mark;
  }
  const toMap = map.getScreenCTM().inverse();
  const point = new DOMPoint(x, y).matrixTransform(toMap);
  let [nearest, least] = [null, 6 * toMap.a];
  for (const line of map.querySelectorAll(".lines:not(.off) > path")) {
    const distance = distanceTo(line, point);
    if (distance <= least && Number(line.getAttribute("stroke-width"))) [nearest, least] = [line, distance];
  }
  return nearest;
}

function showTip(event) {
  map.querySelector(".pointed")?.classList.remove("pointed");
  const item = itemNear(event.clientX, event.clientY);
  tip.hidden = !item;
  if (!item) return;
  item.classList.add("pointed");
  // Plants often share a site, and the top one would hide the others.
  const place = item.getAttribute("transform");
  const items = place ? [...map.querySelectorAll(`.marks:not(.off) > [transform="${place}"]:not(.off)`)] : [item];
  const paragraph = (each) => Object.assign(document.createElement("p"), { textContent: details(each) });
  tip.replaceChildren(...items.reverse().slice(0, 5).map(paragraph));
  const box = pane.getBoundingClientRect();
  const [x, y] = [event.clientX - box.left, event.clientY - box.top];
  tip.style.left = `${clamp(x + 14, 0, box.width - tip.offsetWidth)}px`;
  tip.style.top = `${y > box.height / 2 ? y - 14 - tip.offsetHeight : y + 14}px`;
}

map.addEventListener("pointerdown", showTip);
map.addEventListener("pointermove", (event) => pointers.has(event.pointerId) || showTip(event));
map.addEventListener("pointerleave", (event) => {
  if (event.pointerType !== "mouse") return;
  tip.hidden = true;
  map.querySelector(".pointed")?.classList.remove("pointed");
});
