// Digesters' names come first, then towns by size. Each takes the first free side of its place,
// and hides if it has none. Only arithmetic runs as the map moves: texts are measured once.
const names = [...map.querySelectorAll(".names > g")].map((group) => {
  const text = group.querySelector("text");
  const { e: x, f: y } = group.transform.baseVal[0].matrix;
  const isTown = group.parentNode.id === "layer-towns";
  return { group, text, x, y, isTown, gap: Number(group.dataset.gap), across: text.getComputedTextLength() };
});
const symbols = [...map.querySelectorAll(".marks.spared > g")].map((group) => {
  const { e: x, f: y } = group.transform.baseVal[0].matrix;
  const minor = group.parentNode.id === "layer-sources";
  return { group, x, y, minor, gap: 3 + Number(group.firstChild.style.getPropertyValue("--size")) / 2 };
});
const LINE = 15;
const MOST_TOWNS = 30;
const overlap = (a, b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;

function placeNames() {
  // All boxes are in the units of the text, which keeps its size as the map is zoomed.
  const boost = Number(getComputedStyle(map).getPropertyValue("--boost"));
  const spot = (name) => [((name.x - view.x) * view.zoom) / boost, ((name.y - view.y) * view.zoom) / boost];
  const inFrame = (box) => box.x > 0 && box.y > 0 && box.x + box.w < width / boost && box.y + box.h < height / boost;
  const symbol = (name, [x, y] = spot(name), r = name.gap - 3) => ({ x: x - r, y: y - r, w: 2 * r, h: 2 * r });
  const shown = names.filter((name) => !name.group.closest(".off"));
  const frame = map.getBoundingClientRect();
  const unit = width / boost / frame.width;
  const taken = [...pane.parentNode.querySelectorAll(".buttons, #scale")].map((control) => {
    const { x, y, width: w, height: h } = control.getBoundingClientRect();
    return { x: (x - frame.x) * unit, y: (y - frame.y) * unit, w: w * unit, h: h * unit };
  });
  const spared = symbols.filter((each) => !each.group.closest(".off")).map((each) => ({ ...each, ...symbol(each) }));
  let towns = 0;
  for (const name of shown) {
    const [[x, y], { gap, across }] = [spot(name), name];
    const sides = [[-across / 2, -gap - LINE], [gap, -LINE / 2], [-gap - across, -LINE / 2], [-across / 2, gap]];
    const boxOf = ([right, down]) => ({ x: x + right, y: y + down, w: across, h: LINE });
    const isFree = (box) => inFrame(box) && !taken.some((other) => overlap(box, other));
    const isClear = (box) => isFree(box) && !spared.some((other) => (name.isTown || !other.minor) && overlap(box, other));
    const first = (fits) => sides.find((each) => fits(boxOf(each)));
    // A plant's name would rather cover a symbol than go missing.
    const side = name.isTown
      ? towns < MOST_TOWNS / boost && isClear(symbol(name)) && first(isClear)
      : (first(isClear) ?? first(isFree));
    name.group.classList.toggle("placed", Boolean(side));
    if (!side) continue;
    const box = boxOf(side);
    taken.push({ x: box.x - 3, y: box.y - 2, w: box.w + 6, h: box.h + 4 }, symbol(name));
    towns += name.isTown;
    name.text.setAttribute("x", side[0]);
    name.text.setAttribute("y", side[1] + 0.78 * LINE);
  }
}
