// <levda-maps panels="…" steps="…" revision="…" live outlook linked views opens-at="…" forecast-from="…" pickable>: the drawing half of Maps/FieldMaps.razor.
// Like a form control, it has a value (the picked variable's index, the place, and whether that is a sensor's) and says when that changes.

import { formatTime } from "./map-data.js";
import { MapPlayer } from "./map-player.js";
import { MapsElement } from "./maps-element.js";

const meanings = {
  anomaly: "The anomaly is the analysis minus its own mean over the run.",
  increment: "The increment is the analysis minus the forecast from the analysis before.",
  member: "A member leaves out error that is finer than the model can draw.",
  exceedance: "The chance is that of a normal distribution with the ensemble's mean and spread.",
};

customElements.define("levda-maps", class extends MapsElement {
  static observedAttributes = ["steps", "revision"];

  #player;
  #hint = Object.assign(document.createElement("p"), { className: "map-hint detail" });
  #following = false;
  #isSensor = false;
  #scaledAt = 0;

  get unused() {
    return [...this.hasAttribute("views") ? [] : ["view", "member", "threshold"], ...this.hasAttribute("outlook") ? ["step", "dots"] : []];
  }

  get step() {
    return this.#player.step;
  }

  get value() {
    const [x, y] = this.board.picked ?? [];
    return x === undefined ? "" : `${this.layout.variables.indexOf(this.variable)} ${x} ${this.layout.spaceTime ? this.layout.y.coordinates[0] : y} ${Number(this.#isSensor)}`;
  }

  start() {
    this.#player = new MapPlayer(this.layout, Math.max(...this.given.map(panel => panel.every)), {
      seek: () => {
        this.#following = this.#player.slider.value === this.#player.slider.max;
        this.change({ step: this.#following && !this.hasAttribute("opens-at") ? null : this.step });
        this.load();
      },
      advance: (_, next) => {
        this.#following = false;
        return this.load(next);
      },
    });
    this.#player.element.classList.toggle("still", this.hasAttribute("outlook"));
    this.append(this.#player.element, this.#hint);
    this.#following = this.hasAttribute("live") && this.view.step === null;
    this.#reach();
    this.#player.slider.value = this.view.step ?? this.getAttribute("opens-at") ?? this.#player.slider.max;
    this.load();
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.#player?.stop();
  }

  attributeChangedCallback(name) {
    if (!this.#player) return;
    const isOutgrown = this.#reach();
    if (this.#following) this.#player.slider.value = this.getAttribute("opens-at") ?? this.#player.slider.max;
    if (this.#player.isPlaying) return;
    if (name === "revision" || isOutgrown) this.restyle();
    else if (this.#following) this.load();
  }

  sourcesFor(view) {
    if (view === "state") return this.given;
    const analyses = this.given.filter(panel => panel.field === "analysis");
    return analyses.length > 1 ? analyses.map(panel => ({ ...panel, field: view })) : [...analyses, { ...analyses[0], field: view, title: view[0].toUpperCase() + view.slice(1) }];
  }

  describe(step) {
    return { caption: `${this.variable.title} at ${formatTime(this.layout, step)}`, isForecast: step >= (this.getAttribute("forecast-from") ?? Infinity) };
  }

  change(changes) {
    super.change(changes);
    if ("variable" in changes && this.board.picked) this.pick(this.board.picked, this.#isSensor);
  }

  pick(place, isSensor) {
    if (!this.hasAttribute("pickable")) return;
    this.#isSensor = isSensor;
    this.board.showPick(place);
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }

  shown({ sources, frame }) {
    const has = field => sources.some((source, index) => source.field === field && frame.planes[index].values.length > 0);
    const { view } = this.view;
    const hint = [
      view !== "state" && (has(view) ? meanings[view] : `There is no ${view} at this time. Only a run's latest times keep one, and not with every method.`),
      this.variable.derived && has("spread") && "This field is derived from the members. Its spread may leave out error that is finer than a surrogate can draw.",
      this.hasAttribute("pickable") && "Click a map or a sensor for its time series. Double-click to zoom, and drag to pan.",
    ].filter(Boolean).join(" ");
    if (this.#hint.textContent !== hint) this.#hint.textContent = hint;
    this.#player.show(frame.step);
    this.dataset.step = frame.step;
  }

  failed() {
    this.#player.stop();
  }

  /** Lets the slider reach the newest time. It tells whether the run has doubled since the scales were fitted. */
  #reach() {
    const [steps, slider] = [Number(this.getAttribute("steps")), this.#player.slider];
    slider.max = steps - 1 - (steps - 1) % slider.step;
    if (steps < 2 * this.#scaledAt) return false;
    this.#scaledAt = steps;
    return true;
  }
});
