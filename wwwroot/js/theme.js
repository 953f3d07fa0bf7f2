// Loaded before the first paint, so that a dark page never flashes light.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;

  function apply() {
    root.dataset.theme = localStorage.getItem("levda-theme") ?? (system.matches ? "dark" : "light");
    dispatchEvent(new Event("themechange"));
  }

  system.addEventListener("change", apply);
  addEventListener("click", event => {
    if (!event.target.closest("[data-theme-toggle]")) return;
    localStorage.setItem("levda-theme", root.dataset.theme === "dark" ? "light" : "dark");
    apply();
  });
  apply();
})();
