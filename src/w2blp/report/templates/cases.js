// Views are numbered period by period, and within one by the scenario list, whose first is the mean.
const period = () => byId("period")?.selectedIndex ?? 0;
const chosenView = () => period() * (byId("scenario")?.length ?? 1) + (byId("scenario")?.selectedIndex ?? 0);

function showCase() {
  const chosen = chosenView();
  for (const line of map.querySelectorAll("[data-widths]")) {
    line.setAttribute("stroke-width", line.dataset.widths.split(" ")[chosen]);
  }
  for (const item of map.querySelectorAll("[data-period]")) {
    item.classList.toggle("off", Number(item.dataset.period) > period());
  }
  draw();
}

function details({ dataset, parentNode }) {
  const { title, rows } = parentNode.dataset;
  const figures = dataset.figures ? dataset.figures.split(";")[chosenView()].split("|") : [];
  const named = (figure, at) => `${rows ? `${rows.split("|")[at]}: ` : ""}${figure} ${map.dataset.unit}`;
  return [title, dataset.tip, ...figures.map(named), dataset.more].filter(Boolean).join("\n");
}
