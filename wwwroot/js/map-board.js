// Maps that share a view: one zoom, one pointer and one picked place.

import { formatDegrees, formatNumber, formatTime } from "./map-data.js";
import { FieldPainter } from "./map-field.js";
import { watchGestures } from "./map-gestures.js";
import { numbersPerDot } from "./map-marks.js";
import { MapPanel, showScale } from "./map-panel.js";
import { clamp, Viewport } from "./map-viewport.js";

const markup = `
  <div class="map-grid" tabindex="0" role="group" aria-label="Maps. The arrow keys pick a place, and with Shift they pan. Plus and minus zoom."></div>
  <div class="map-key detail">
    <span class="map-legend"></span>
    <span class="map-misfit" hidden>Observation minus analysis<span><span class="colour-bar"></span><span class="colour-labels"><span></span><span></span><span></span></span></span></span>
    <span class="map-place"></span>
  </div>`;

const arrowKeys = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const zoomKeys = { "+": 2, "=": 2, "-": 0.5 };

// In pixels.
const pointerReach = 9;

// More would slow the playback on a fine screen.
const mostPixels = 250000;

function themeOf(element) {
  const [ink, surface, bad] = ["--ink", "--surface", "--bad"].map(name => getComputedStyle(element).getPropertyValue(name).trim());
  return { ink, surface, bad, inkBytes: [1, 3, 5].map(at => parseInt(ink.slice(at, at + 2), 16)) };
}

export class MapBoard {
  element = Object.assign(document.createElement("div"), { innerHTML: markup });
  panels = [];
  picked = null;

  #grid = this.element.querySelector(".map-grid");
  #layout;
  #coastlines;
  #handlers;
  #content;
  #painter;
  #size;
  #theme;
  #pointer = null;

  /** `handlers.move` gets the changes of a zoom or a pan, and `handlers.pick` a place and whether it is a sensor's. */
  constructor(layout, coastlines, handlers) {
    [this.#layout, this.#coastlines, this.#handlers] = [layout, coastlines, handlers];
    this.#grid.onkeydown = event => this.#press(event);
    new ResizeObserver(() => requestAnimationFrame(() => this.#redraw())).observe(this.#grid);
  }

  /** Takes the zoom, the middle and the projection. */
  look(view) {
    this.viewport = new Viewport(this.#layout, view);
    requestAnimationFrame(() => this.#painter?.viewport !== this.viewport && this.#redraw());
  }

  zoom(factor, shares) {
    this.#handlers.move(this.viewport.zoomed(factor, shares));
  }

  /** `content` has the panels' `sources`, their `scales` and `frame`, and `contours`, `caption` and `isForecast`. */
  show(content) {
    if (content.sources !== this.#content?.sources) this.#build(content.sources);
    if (content.scales !== this.#content?.scales) this.#showKey(content);
    const isSameShape = content.scales === this.#content?.scales && content.frame.planes.every((plane, index) => plane.values.length === this.#content.frame.planes[index].values.length);
    this.#content = content;
    if (isSameShape && this.#painter?.viewport === this.viewport) this.#paint();
    else this.#redraw();
  }

  showPick(place) {
    this.picked = place;
    this.panels.forEach(panel => panel.showPick(place && this.viewport.sharesOf(...place)));
  }

  #build(sources) {
    this.panels = sources.map(source => new MapPanel(source));
    this.#grid.replaceChildren(...this.panels.map(panel => panel.element));
    for (const panel of this.panels) {
      watchGestures(panel.picture, {
        point: shares => this.#point(shares),
        pick: shares => this.#pick(shares),
        pan: (right, above) => this.#handlers.move(this.viewport.panned(right, above)),
        zoom: (factor, shares) => this.zoom(factor, shares),
      });
    }
  }

  #showKey({ scales, contours }) {
    const [first, misfit] = [scales.panels[0], this.element.querySelector(".map-misfit")];
    this.element.querySelector(".map-legend").textContent = [
      contours && `Contours every ${formatNumber(first.scale.interval)} ${first.unit}`,
      scales.arrows && `Longest arrow ${formatNumber(scales.arrows.speed)} ${scales.arrows.unit}`,
    ].filter(Boolean).join(" · ");
    misfit.hidden = !scales.misfit;
    if (scales.misfit) showScale(misfit.querySelector(".colour-bar"), misfit.querySelector(".colour-labels"), scales.misfit, first.unit);
  }

  #redraw() {
    if (!this.#content || !this.element.isConnected) return;
    this.panels.forEach((panel, index) => panel.shape(this.viewport, this.#content.frame.planes[index]));
    const shown = this.panels.filter(panel => !panel.element.hidden);
    this.#grid.dataset.count = shown.length;
    this.#grid.classList.toggle("wide", this.viewport.aspect > 1.4);
    if (!shown[0]?.picture.clientWidth) return;

    this.#size = [shown[0].picture.clientWidth, shown[0].picture.clientHeight];
    const density = Math.min(devicePixelRatio, Math.sqrt(mostPixels / this.#size[0] / this.#size[1]));
    const [width, height] = this.#size.map(extent => Math.max(1, Math.round(extent * density)));
    if (this.#painter?.viewport !== this.viewport || this.#painter.width !== width) this.#painter = new FieldPainter(this.viewport, width, height);
    this.#theme = themeOf(this.element);
    this.#paint();
    this.showPick(this.picked);
  }

  #paint() {
    const scene = { ...this.#content, painter: this.#painter, viewport: this.viewport, size: this.#size, theme: this.#theme, coastlines: this.#coastlines };
    this.panels.forEach((panel, index) => panel.element.hidden || panel.draw(scene.frame.planes[index], scene.scales.panels[index], scene));
    this.#point(this.#pointer);
  }

  /** Of some places, the one that lies nearest to the pointer, if any is within its reach. */
  #nearest(places, shares) {
    const distanceOf = ({ x, y }) => Math.hypot(...(this.viewport.sharesOf(x, y) ?? [Infinity, 0]).map((share, axis) => (share - shares[axis]) * this.#size[axis]));
    return places.filter(place => distanceOf(place) < pointerReach).sort((first, second) => distanceOf(first) - distanceOf(second))[0];
  }

  #point(shares) {
    const { across, up, stations } = this.#layout;
    const place = (this.#pointer = shares) && this.viewport.placeAt(...shares);
    const point = place ? up.pointOf(place[1]) * across.coordinates.length + across.pointOf(place[0]) : -1;
    const station = place && this.#nearest(stations, shares)?.name;
    this.panels.forEach(panel => panel.showValue(point, station));
    this.element.querySelector(".map-place").textContent = point >= 0 ? this.#describe(across.pointOf(place[0]), up.pointOf(place[1])) : "";
  }

  #describe(column, row) {
    const { x, y, geographic, spaceTime } = this.#layout;
    const along = (axis, point) => `${axis.name} ${formatNumber(axis.factor * axis.coordinates[point], 4)} ${axis.unit}`.trim();
    if (geographic) return `${formatDegrees(y.coordinates[row], "NS")}, ${formatDegrees(x.coordinates[column], "EW")}`;
    return `${along(x, column)}, ${spaceTime ? `time ${formatTime(this.#layout, this.#content.frame.firstStep + row)}` : along(y, row)}`;
  }

  #pick(shares) {
    const dots = this.panels.find(panel => !panel.element.hidden).plane.dots;
    const sensors = Array.from({ length: dots.length / numbersPerDot }, (_, index) => ({ x: dots[numbersPerDot * index], y: dots[numbersPerDot * index + 1] }));
    const sensor = !this.#layout.spaceTime && this.#nearest(sensors, shares);
    if (sensor) this.#handlers.pick([sensor.x, sensor.y], true);
    else this.#pickPoint(this.viewport.placeAt(...shares));
  }

  /** Picks the grid point nearest to a place, or so many points on from it. */
  #pickPoint(place, steps = [0, 0]) {
    const snapped = place && [this.#layout.across, this.#layout.up].map((axis, index) => {
      const [point, count] = [axis.pointOf(place[index]) + steps[index], axis.coordinates.length];
      return axis.coordinates[axis.period ? (point + count) % count : clamp(point, 0, count - 1)];
    });
    if (snapped?.every(Number.isFinite)) this.#handlers.pick(snapped, false);
  }

  #press(event) {
    const arrow = arrowKeys[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || zoomKeys[event.key])) return;
    event.preventDefault();
    if (!arrow) this.zoom(zoomKeys[event.key]);
    else if (event.shiftKey) this.#handlers.move(this.viewport.panned(-arrow[0] / 8, -arrow[1] / 8));
    else this.#pickPoint(this.picked ?? [this.viewport.x, this.viewport.y], arrow);
  }
}
