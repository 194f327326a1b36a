byId("cases")?.addEventListener("change", showCase);
byId("layers").addEventListener("change", ({ target }) => {
  byId(`layer-${target.value}`).classList.toggle("off", !target.checked);
  if (target.value === "digester_sites") byId("layer-names").classList.toggle("off", !target.checked);
  draw();
});
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));
addEventListener("resize", draw);
matchMedia("print").addEventListener("change", draw);
if (crowded) map.style.willChange = "transform";
document.body.classList.add("scripted");
draw();
