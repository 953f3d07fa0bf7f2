// The slider, the play button and the date picker under a set of maps.

import { formatTime, stepAt } from "./map-data.js";

const markup = `
  <button type="button" class="play" aria-label="Play" aria-pressed="false"></button>
  <input type="range" aria-label="Time" min="0" value="0">
  <select aria-label="Speed"><option value="5">Slow</option><option value="10" selected>Normal</option><option value="25">Fast</option></select>
  <input class="map-date" aria-label="Date (UTC)">
  <span class="map-time"></span>`;

export class MapPlayer {
  element = Object.assign(document.createElement("div"), { className: "map-controls", innerHTML: markup });
  slider = this.element.querySelector("[type=range]");

  #layout;
  #handlers;
  #playing = null;

  /** `handlers.seek` is called when the user has moved the slider, and `handlers.advance` with each output time to play and the one after it. */
  constructor(layout, every, handlers) {
    [this.#layout, this.#handlers, this.slider.step] = [layout, handlers, every];
    const date = this.element.querySelector(".map-date");
    date.type = layout.time.dates ? "text" : "datetime-local";
    this.element.querySelector(layout.time.epoch ? ".map-time" : ".map-date").remove();

    this.element.onchange = event => event.stopPropagation();
    this.element.querySelector(".play").onclick = () => this.#playing ? this.#seek() : this.#play();
    this.slider.oninput = () => this.#seek();
    date.onchange = () => {
      if (Number.isNaN(stepAt(layout, date.value))) return;
      this.slider.value = stepAt(layout, date.value);
      this.#seek();
    };
    date.onblur = () => this.show(this.step);
  }

  get step() {
    return this.slider.valueAsNumber;
  }

  get isPlaying() {
    return this.#playing !== null;
  }

  show(step) {
    const [text, label] = [formatTime(this.#layout, step), this.element.querySelector(".map-date, .map-time")];
    this.slider.ariaValueText = text;
    if (!label.type) label.textContent = text;
    else if (label !== document.activeElement) label.value = label.type === "text" ? text : text.replace(" ", "T");
  }

  stop() {
    this.#playing = null;
    this.element.querySelector(".play").ariaPressed = false;
  }

  #seek() {
    this.stop();
    this.#handlers.seek();
  }

  async #play() {
    const turn = this.#playing = {};
    const after = step => step + Number(this.slider.step) > this.slider.max ? 0 : step + Number(this.slider.step);
    this.element.querySelector(".play").ariaPressed = true;
    for (let due = performance.now(); this.#playing === turn;) {
      this.slider.value = after(this.step);
      await this.#handlers.advance(this.step, after(this.step));

      // Each frame is painted before the next is drawn, however late it is.
      due = Math.max(due + 1000 / this.element.querySelector("select").value, performance.now());
      await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve, due - performance.now())));
    }
  }
}
