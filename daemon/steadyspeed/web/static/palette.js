// A classic script in <head>, so that it runs before the first paint: a reload at night must not flash white.
(() => {
  const PALETTES = ["day", "dusk", "night"];

  function remembered() {
    try {
      return localStorage.getItem("palette");
    } catch {
      return null; // storage is switched off
    }
  }

  function choose(name) {
    document.documentElement.dataset.palette = name;
    for (const button of document.querySelectorAll("#palettes button")) {
      button.setAttribute("aria-pressed", button.value === name);
    }
    dispatchEvent(new Event("palette"));
  }

  function addButton(holder, name) {
    const button = holder.appendChild(document.createElement("button"));
    button.value = name;
    button.textContent = name[0].toUpperCase() + name.slice(1);
    button.addEventListener("click", () => {
      choose(name);
      localStorage.setItem("palette", name);
    });
  }

  const usual = matchMedia("(prefers-color-scheme: dark)").matches ? "dusk" : "day";
  const first = PALETTES.includes(remembered()) ? remembered() : usual;
  choose(first);
  addEventListener("DOMContentLoaded", () => {
    for (const name of PALETTES) addButton(document.getElementById("palettes"), name);
    choose(first);
  });
})();
