import { formatNumber } from "./map-data.js";
import { drawGuides, ticksOf } from "./map-guides.js";
import { drawArrows, drawDots } from "./map-marks.js";

const markup = `
  <figcaption><strong></strong><span class="map-value"></span></figcaption>
  <div class="map-frame">
    <div class="map-ticks up" aria-hidden="true"></div>
    <div class="map-picture" role="img"><canvas class="map-field"></canvas><canvas class="map-guides"></canvas><canvas class="map-marks"></canvas><span class="map-pick" hidden></span></div>
    <div class="map-ticks across" aria-hidden="true"></div>
  </div>
  <div class="colour-bar"></div>
  <div class="colour-labels"><span></span><span></span><span></span></div>`;

/** The fields that show the state itself, which observations belong to. */
export const states = ["truth", "analysis", "member"];

export function showScale(bar, labels, scale, unit) {
  bar.style.background = `linear-gradient(to right, ${scale.css.filter((_, level) => level % 15 === 0).join()})`;
  const texts = [formatNumber(scale.low, 5), formatNumber((scale.low + scale.high) / 2, 5), `${formatNumber(scale.high, 5)} ${unit}`];
  texts.forEach((text, index) => labels.children[index].textContent = text);
}

/** One map: a field, its guides and marks, and a colour bar. */
export class MapPanel {
  element = Object.assign(document.createElement("figure"), { className: "map", innerHTML: markup });
  picture = this.#part(".map-picture");

  #guided = [];
  #described;

  /** `source` is as Maps/MapPanel.cs has it. */
  constructor(source) {
    this.source = source;
  }

  /** Comes before the pictures are measured. */
  shape(viewport, plane) {
    this.element.hidden = plane.values.length === 0;
    this.element.classList.toggle("round", !viewport.flat);
    this.picture.classList.toggle("cells", viewport.layout.spaceTime);
    this.picture.style.aspectRatio = viewport.aspect;
    this.picture.style.touchAction = viewport.zoom > 1 ? "none" : "pan-y";
  }

  /** `scene` is what all panels of a view share at one time. */
  draw(plane, described, scene) {
    const { painter, viewport, size, theme, scales, frame } = scene;
    const title = scene.isForecast && described.title === "Analysis" ? "Forecast" : described.title;
    if (this.#part("strong").textContent !== title) this.#part("strong").textContent = this.#part("strong").title = title;
    this.picture.ariaLabel = [title, scene.caption].filter(Boolean).join(": ");
    if (this.#described !== described) showScale(this.#part(".colour-bar"), this.#part(".colour-labels"), described.scale, described.unit);
    [this.#described, this.plane] = [described, plane];

    const hasContours = scene.contours && !["error", "spread"].includes(this.source.field);
    this.#canvas(".map-field", painter.width, painter.height).putImageData(painter.paint(plane.values, described.scale, hasContours ? theme.inkBytes : null), 0, 0);
    this.#drawGuides(scene);

    const pen = this.#pen(".map-marks", size);
    const row = viewport.layout.spaceTime ? frame.step - frame.firstStep : null;
    if (row !== null) Object.assign(pen, { fillStyle: theme.ink }).fillRect(0, size[1] * (1 - viewport.sharesOf(0, row)[1]) - 0.5, size[0], 1);
    if (plane.east.length > 0 && scales.arrows) drawArrows(pen, viewport, plane, frame.stride, scales.arrows.speed, size, theme.ink);

    // An observed value belongs on the scale of the field, not on that of an error or a spread.
    const colouring = scales.misfit ? { scale: scales.misfit, number: 3 } : states.includes(this.source.field) ? { scale: described.scale, number: 2 } : null;
    drawDots(pen, viewport, plane.dots, colouring, row, size, theme);
  }

  /** `point` is an index into the field, and `station` a name to put before its value. */
  showValue(point, station) {
    const value = this.plane?.values[point];
    const text = [station, Number.isFinite(value) && `${formatNumber(value, 4)} ${this.#described.unit}`].filter(Boolean).join(" · ");
    if (this.#part(".map-value").textContent !== text) this.#part(".map-value").textContent = text;
  }

  showPick(shares) {
    const hidden = !shares?.every(share => share >= 0 && share <= 1);
    Object.assign(this.#part(".map-pick"), { hidden, style: hidden ? "" : `left: ${100 * shares[0]}%; top: ${100 * (1 - shares[1])}%` });
  }

  #part(selector) {
    return this.element.querySelector(selector);
  }

  #canvas(selector, width, height) {
    const canvas = this.#part(selector);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    return canvas.getContext("2d");
  }

  /** A cleared canvas that is drawn on in the page's pixels. */
  #pen(selector, [width, height]) {
    const pen = this.#canvas(selector, Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio));
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  #drawGuides({ painter, viewport, size, theme, coastlines, frame }) {
    const firstRow = viewport.layout.spaceTime && frame.firstStep;
    const inputs = [painter, theme.ink, firstRow];
    if (inputs.every((input, index) => input === this.#guided[index])) return;
    this.#guided = inputs;

    this.#part(".map-guides").hidden = !viewport.layout.geographic;
    if (viewport.layout.geographic) drawGuides(this.#pen(".map-guides", size), viewport, coastlines, size, theme.ink);
    ticksOf(viewport, size, firstRow).forEach((ticks, axis) => this.#part(axis === 0 ? ".across" : ".up").replaceChildren(
      ...ticks.map(({ share, text }) => Object.assign(document.createElement("span"), { textContent: text, style: `--share: ${100 * share}%` }))));
  }
}
