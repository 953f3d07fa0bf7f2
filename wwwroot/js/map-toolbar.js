// The controls over a set of maps. Each is named for the setting that it changes.

import { addressOf } from "./map-data.js";
import { parse } from "./map-view.js";

const markup = `
  <select name="variable" aria-label="Variable"></select>
  <select name="view" aria-label="View">
    <option value="state">The field</option><option value="anomaly">Anomaly</option><option value="increment">Increment</option>
    <option value="member">One member</option><option value="exceedance">Chance of exceeding</option>
  </select>
  <select name="member" aria-label="Member"></select>
  <input name="threshold" type="number" step="any" aria-label="Threshold">
  <select name="projection" aria-label="Projection">
    <option value="flat">Flat</option><option value="globe">Globe</option><option value="north">North pole</option><option value="south">South pole</option>
  </select>
  <details class="menu">
    <summary>Style</summary>
    <div class="menu-body">
      <label class="check"><input name="contours" type="checkbox"> Contours</label>
      <label class="check"><input name="arrows" type="checkbox"> Arrows</label>
      <label>Observations <select name="dots"><option value="value">By value</option><option value="misfit">By misfit</option><option value="none">Hidden</option></select></label>
      <label>Palette <select name="palette"></select></label>
      <label>Lowest value <input name="low" type="number" step="any" placeholder="Fitted"></label>
      <label>Highest value <input name="high" type="number" step="any" placeholder="Fitted"></label>
    </div>
  </details>
  <details class="menu save">
    <summary>Save</summary>
    <div class="menu-body">
      <label>Maps <select></select></label>
      <span class="exports"><a download data-format="png">PNG</a><a download data-format="svg">SVG</a><a download data-format="gif">Animation</a></span>
    </div>
  </details>
  <span class="map-zoom">
    <button type="button" data-zoom="0.5" aria-label="Zoom out">−</button><button type="button" data-zoom="2" aria-label="Zoom in">+</button><button type="button" data-reset>Reset</button>
  </span>`;

export class MapToolbar {
  element = Object.assign(document.createElement("div"), { className: "map-toolbar", innerHTML: markup });

  #saved;

  /** `change` gets the settings that the user changes, and `zoom` a factor. `without` names the controls that these maps have no use for. */
  constructor(layout, without, change, zoom) {
    this.#control("variable").append(...layout.variables.map(variable => new Option(variable.title, variable.name)));
    this.#control("member").append(...Array.from({ length: layout.members }, (_, index) => new Option(`Member ${index + 1}`, index + 1)));
    this.#control("palette").append(...layout.palettes.map(name => new Option(name === "auto" ? "Automatic" : name[0].toUpperCase() + name.slice(1), name)));
    for (const name of [...without, ...layout.geographic ? [] : ["projection"], ...layout.hasFlow ? [] : ["arrows"]])
      (this.#control(name)?.closest("label") ?? this.#control(name))?.remove();
    if (without.includes("step")) this.element.querySelector("[data-format=gif]").remove();

    this.element.onchange = event => {
      event.stopPropagation();
      const { name, type, checked, value } = event.target;
      if (name) change({ [name]: type === "checkbox" ? checked : parse(name, value) });
      else this.showSaving(...this.#saved);
    };
    this.element.onclick = ({ target }) => {
      if (target.dataset.zoom) zoom(Number(target.dataset.zoom));
      if ("reset" in target.dataset) change({ zoom: 1, x: null, y: null });
    };
  }

  /** Puts the default in place of any choice that is not on offer, as one from an old or edited address may be. */
  offered(view, defaults) {
    const isOffered = (name, value) => {
      const control = this.#control(name);
      if (!control) return ["step", "zoom", "x", "y"].includes(name);
      return !control.options || [...control.options].some(option => option.value === `${value}`);
    };
    return Object.fromEntries(Object.entries(view).map(([name, value]) => [name, isOffered(name, value) ? value : defaults[name]]));
  }

  /** `threshold` is the one in use, where the user has given none. */
  show(view, threshold) {
    for (const control of this.element.querySelectorAll("[name]")) {
      if (control.type === "checkbox") control.checked = view[control.name];
      else control.value = view[control.name] ?? (control.name === "threshold" && threshold !== null ? Number(threshold.toPrecision(6)) : "");
      control.hidden = (control.name === "member" && view.view !== "member") || (control.name === "threshold" && view.view !== "exceedance");
    }
  }

  /** `shown` has the source and the title of each map on show, and `settings` is how they are drawn now. */
  showSaving(shown, settings) {
    this.#saved = [shown, settings];
    const choice = this.element.querySelector(".save select");
    const titles = ["All", ...shown.length > 1 ? shown.map(panel => panel.title) : []];
    if (titles.join() !== [...choice.options].map(option => option.text).join()) choice.replaceChildren(...titles.map(title => new Option(title)));

    const sources = (choice.selectedIndex > 0 ? [shown[choice.selectedIndex - 1]] : shown).map(panel => panel.source);
    for (const link of this.element.querySelectorAll("[data-format]")) link.href = addressOf(`figure.${link.dataset.format}`, sources, settings);
  }

  #control(name) {
    return this.element.querySelector(`[name=${name}]`);
  }
}
