// <levda-waves run-id="…" at="x y" truth>: the drawing half of Waves/WaveView.razor.
// Like a form control, it has a value (the coordinates of the picked grid point) and says when that changes.

import { ColourScale } from "./colour-scale.js";
import { fetchLayout, fetchWaveMap } from "./map-data.js";
import { arrows, MapPanel } from "./map-panel.js";

// Maps of one quantity share a colour scale.
const quantities = {
  height: { unit: "m", factor: 1, scaleOf: ColourScale.forSpread },
  time: { unit: "min", factor: 1 / 60, scaleOf: ColourScale.forSpread },
  source: { unit: "m", factor: 1, scaleOf: ColourScale.forError },
  spread: { unit: "m", factor: 1, scaleOf: ColourScale.forSpread },
};

// The fields are named as in waves.nc.
const maps = [
  { field: "highest_wave", title: "Highest wave", quantity: quantities.height },
  { field: "true_highest_wave", title: "True highest wave", quantity: quantities.height },
  { field: "arrival_time", title: "Arrival time", quantity: quantities.time },
  { field: "source", title: "Estimated source", quantity: quantities.source },
  { field: "true_source", title: "True source", quantity: quantities.source },
  { field: "source_spread", title: "Source's spread", quantity: quantities.spread },
];

customElements.define("levda-waves", class extends HTMLElement {
  static observedAttributes = ["at"];

  value = "";

  #layout;
  #maps = [];

  async connectedCallback() {
    const runId = this.getAttribute("run-id");
    const shown = maps.filter(map => this.hasAttribute("truth") || !map.field.startsWith("true_"));
    const load = async map => ({ ...map, values: (await fetchWaveMap(runId, map.field)).map(value => value * map.quantity.factor) });
    let loaded;
    try {
      [this.#layout, ...loaded] = await Promise.all([fetchLayout(runId), ...shown.map(load)]);
    } catch (error) {
      this.textContent = `The maps cannot be loaded. ${error.message}`;
      return;
    }
    if (!this.isConnected) return;

    this.#build(loaded);
    this.#draw();
    addEventListener("themechange", this.#draw);
    this.attributeChangedCallback();
  }

  disconnectedCallback() {
    removeEventListener("themechange", this.#draw);
  }

  attributeChangedCallback() {
    this.value = this.getAttribute("at");
    for (const { panel } of this.#maps) panel.showPick(this.#picked);
  }

  /** As shares of a picture's width and height. */
  get #picked() {
    const [x, y] = this.value.split(" ").map(Number);
    return [this.#layout.across.shareOf(x), this.#layout.up.shareOf(y)];
  }

  #build(loaded) {
    const point = place => this.#maps.forEach(map => map.panel.showValueAt(place));
    this.#maps = loaded.map(map => ({ ...map, panel: new MapPanel(map, this.#layout, point, place => this.#pick(place)) }));
    const grid = Object.assign(document.createElement("div"), {
      className: "map-grid",
      tabIndex: 0,
      role: "group",
      ariaLabel: "Maps of the wave. The arrow keys move the picked point.",
      onkeydown: event => this.#move(event),
    });
    grid.dataset.count = loaded.length;
    grid.append(...this.#maps.map(map => map.panel.element));
    this.replaceChildren(grid);
  }

  #move(event) {
    if (!arrows[event.key]) return;
    event.preventDefault();
    const { across, up } = this.#layout;
    this.#pick([across, up].map((axis, index) => this.#picked[index] + arrows[event.key][index] / axis.points.length));
  }

  #pick(place) {
    const { x, y, across, up } = this.#layout;
    this.value = `${x.coordinates[across.pointAt(place[0])]} ${y.coordinates[up.pointAt(place[1])]}`;
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #draw = () => {
    for (const { panel, field, values, quantity } of this.#maps) {
      const alike = this.#maps.filter(map => map.quantity === quantity).map(map => map.values);
      panel.draw({ [field]: values }, quantity.scaleOf(alike), quantity, false, false);
    }
  };
});
