// The switches for the period, the scenario, the season and each layer.
const choice = (id) => byId(id)?.selectedIndex ?? 0;
// Cases are numbered period by period, within a period by scenario, and within that by season.
const chosenCase = () => ["period", "scenario", "season"].reduce((at, id) => at * (byId(id)?.length ?? 1) + choice(id), 0);

byId("cases")?.addEventListener("change", () => {
  const chosen = chosenCase();
  for (const line of map.querySelectorAll("[data-widths]")) {
    line.setAttribute("stroke-width", line.dataset.widths.split(" ")[chosen]);
  }
  for (const item of map.querySelectorAll("[data-period]")) {
    item.classList.toggle("off", Number(item.dataset.period) > choice("period"));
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
