// <levda-maps panels="…" steps="…" revision="…" live outlook opens-at="…" forecast-from="…" pickable>: the drawing half of Maps/FieldMaps.razor.
// Like a form control, it has a value (the indices of the picked variable and grid point) and says when that changes.

import { ColourScale } from "./colour-scale.js";
import { fetchFrame, fetchLayout, formatNumber, formatTime } from "./map-data.js";
import { arrows, MapPanel } from "./map-panel.js";

const playIntervalMs = 110;

const markup = `
  <div class="map-toolbar">
    <select aria-label="Variable"></select>
    <label class="check"><input type="checkbox" checked> Observations</label>
    <span class="map-place detail"></span>
  </div>
  <div class="map-grid"></div>
  <div class="map-controls">
    <button type="button" class="play" aria-label="Play" aria-pressed="false"></button>
    <input type="range" aria-label="Time" min="0" value="0">
    <span class="map-time"></span>
  </div>
  <p class="map-hint detail" hidden>Click a map for the time series at that place.</p>
  <p class="map-derived detail" hidden>This field is derived from the members. Its spread may leave out error that is finer than a surrogate can draw.</p>`;

customElements.define("levda-maps", class extends HTMLElement {
  static observedAttributes = ["steps", "revision"];

  #layout;
  #panels = [];
  #frames;
  #pointer = null;
  #picked = null;
  #player;
  #following = false;
  #loading = false;
  #stale = false;
  #resizes = new ResizeObserver(() => this.#draw());

  async connectedCallback() {
    this.#following = this.hasAttribute("live");
    const panels = JSON.parse(this.getAttribute("panels"));
    try {
      this.#layout = await fetchLayout(panels[0].runId);
    } catch (error) {
      this.textContent = `The maps cannot be loaded. ${error.message}`;
      return;
    }
    if (!this.isConnected) return;

    this.#build(panels);
    this.#resizes.observe(this);
    addEventListener("themechange", this.#draw);
    this.attributeChangedCallback();
  }

  disconnectedCallback() {
    clearInterval(this.#player);
    this.#resizes.disconnect();
    removeEventListener("themechange", this.#draw);
  }

  attributeChangedCallback(name) {
    if (!this.#layout) return;
    const last = this.getAttribute("steps") - 1;
    this.#slider.max = last - last % this.#slider.step;
    if (this.#frames && !this.#following) return name === "revision" && this.#load();
    this.#slider.value = this.getAttribute("opens-at") ?? this.#slider.max;
    this.#load();
  }

  get value() {
    if (!this.#picked) return "";
    const { across, up, spaceTime } = this.#layout;
    const row = spaceTime ? 0 : up.pointAt(this.#picked[1]);
    return `${this.querySelector("select").selectedIndex} ${row * across.points.length + across.pointAt(this.#picked[0])}`;
  }

  get #slider() {
    return this.querySelector("[type=range]");
  }

  #build(panels) {
    this.innerHTML = markup;
    this.#slider.step = Math.max(...panels.map(panel => panel.every));
    this.#slider.disabled = this.#slider.hidden = this.querySelector(".play").hidden = this.hasAttribute("outlook");
    this.#panels = panels.map(panel => new MapPanel(panel, this.#layout, place => this.#point(place), place => this.#pick(place)));
    this.querySelector(".map-grid").append(...this.#panels.map(panel => panel.element));
    this.querySelector(".map-grid").classList.toggle("wide", this.#layout.aspect > 1.4);

    const picker = this.querySelector("select");
    picker.append(...this.#layout.variables.map(variable => new Option(variable.title, variable.name)));
    picker.value = this.#layout.mapVariable;
    picker.onchange = () => {
      this.#load();
      if (this.#picked) this.#pick(this.#picked);
    };
    for (const part of this.children) part.addEventListener("change", event => event.stopPropagation());
    if (this.hasAttribute("pickable")) this.#allowPicking();
    this.querySelector("[type=checkbox]").onchange = this.#draw;
    this.querySelector(".play").onclick = () => this.#play(!this.#player);
    this.#slider.oninput = () => {
      this.#play(false);
      this.#following = this.#slider.value === this.#slider.max;
      this.#load();
    };
  }

  #allowPicking() {
    this.querySelector(".map-hint").hidden = false;
    Object.assign(this.querySelector(".map-grid"), {
      tabIndex: 0,
      role: "group",
      ariaLabel: "Maps. The arrow keys pick a place for its time series.",
      onkeydown: event => {
        if (!arrows[event.key]) return;
        event.preventDefault();
        const { across, up } = this.#layout;
        this.#pick([across, up].map((axis, index) => (this.#picked?.[index] ?? 0.5) + arrows[event.key][index] / axis.points.length));
      },
    });
  }

  #pick(place) {
    if (!this.hasAttribute("pickable")) return;
    this.#picked = [this.#layout.across, this.#layout.up].map((axis, index) => axis.shareOfPoint(axis.pointAt(place[index])));
    this.#panels.forEach(panel => panel.showPick(this.#picked));
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #play(on) {
    clearInterval(this.#player);
    this.querySelector(".play").ariaPressed = on;
    this.#player = on && setInterval(() => {
      if (this.#loading) return;
      this.#following = false;
      const next = this.#slider.valueAsNumber + Number(this.#slider.step);
      this.#slider.value = next > this.#slider.max ? 0 : next;
      this.#load();
    }, playIntervalMs);
  }

  // One request at a time, always for the newest wish, so a fast drag builds no backlog.
  async #load() {
    this.#stale = true;
    if (this.#loading) return;
    this.#loading = true;
    try {
      while (this.#stale) {
        this.#stale = false;
        const variable = this.#layout.variables[Math.max(0, this.querySelector("select").selectedIndex)];
        const step = this.#slider.valueAsNumber;
        const runIds = [...new Set(this.#panels.map(panel => panel.runId))];
        const query = { variable: variable.name, every: this.#slider.step, outlook: this.hasAttribute("outlook") };
        const frames = await Promise.all(runIds.map(runId => fetchFrame(runId, step, query, this.#layout)));
        this.#frames = { variable, step, byRun: new Map(runIds.map((runId, index) => [runId, frames[index]])) };
        this.#draw();
      }
    } catch (error) {
      this.#play(false);
      this.querySelector(".map-place").textContent = `This time cannot be loaded. ${error.message}`;
    } finally {
      this.#loading = false;
    }
  }

  #draw = () => {
    if (!this.#frames) return;
    const { variable, step, byRun } = this.#frames;
    const shown = (...fields) => this.#panels.filter(panel => fields.includes(panel.field)).map(panel => byRun.get(panel.runId)[panel.field]).filter(Boolean);
    const state = ColourScale.forField(shown("truth", "analysis"));
    const scales = { truth: state, analysis: state, error: ColourScale.forError(shown("error")), spread: ColourScale.forSpread(shown("spread")) };

    this.querySelector(".map-grid").dataset.count = shown(...Object.keys(scales)).length;
    for (const panel of this.#panels)
      panel.draw(byRun.get(panel.runId), scales[panel.field], variable, this.querySelector("[type=checkbox]").checked, step >= (this.getAttribute("forecast-from") ?? Infinity));
    this.querySelector(".check").hidden = ![...byRun.values()].some(frame => frame.observations.length > 0);
    this.querySelector(".map-derived").hidden = !variable.derived || shown("spread").length === 0;
    this.querySelector(".map-time").textContent = this.#slider.ariaValueText = formatTime(this.#layout, step);
    this.#point(this.#pointer);
    this.dataset.step = step;
  };

  #point(place) {
    this.#pointer = place;
    this.#panels.forEach(panel => panel.showValueAt(place));
    if (this.#frames) this.querySelector(".map-place").textContent = this.#describe(place);
  }

  /** The pointer's place or, with no pointer, what the axes span. */
  #describe(place) {
    const { x, y, across, up, spaceTime, rows } = this.#layout;
    const { firstStep } = this.#frames.byRun.values().next().value;
    const number = (axis, point) => formatNumber(axis.factor * axis.coordinates.at(point), 4);
    const along = (axis, ...points) => `${axis.name} ${points.map(point => number(axis, point)).join(" to ")}${axis.unit === "°" ? "" : " "}${axis.unit}`.trim();
    const time = (...offsets) => `time ${offsets.map(offset => formatTime(this.#layout, firstStep + offset)).join(" to ")}`;
    if (place) return `${along(x, across.pointAt(place[0]))}, ${spaceTime ? time(up.pointAt(place[1])) : along(y, up.pointAt(place[1]))}`;
    if (this.#layout.geographic && x.period) return "The whole globe, centred on longitude 0°";
    return `${along(x, 0, -1)} across, ${spaceTime ? time(0, rows - 1) : along(y, 0, -1)} up`;
  }
});
