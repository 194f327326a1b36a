// The switches for the period, the scenario and each layer.
const period = () => byId("period")?.selectedIndex ?? 0;
// Cases are numbered period by period, and within a period as the list of scenarios is.
const chosenCase = () => period() * (byId("scenario")?.length ?? 1) + (byId("scenario")?.selectedIndex ?? 0);

byId("cases")?.addEventListener("change", () => {
  const chosen = chosenCase();
  for (const line of map.querySelectorAll("[data-widths]")) {
    line.setAttribute("stroke-width", line.dataset.widths.split(" ")[chosen]);
  }
  for (const item of map.querySelectorAll("[data-period]")) {
    item.classList.toggle("off", Number(item.dataset.period) > period());
  }
  tip.hidden = true;
});
byId("layers").addEventListener("change", ({ target }) => {
  for (const group of map.querySelectorAll(`#layer-${target.value}, #names-${target.value}`)) {
    group.classList.toggle("off", !target.checked);
  }
});
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));
document.body.classList.add("scripted");
