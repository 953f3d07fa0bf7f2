import { formatNumber, formatTime } from "./map-data.js";

const markup = `
  <figcaption><strong></strong><span class="map-value"></span></figcaption>
  <div class="map-picture" role="img"><canvas class="map-field"></canvas><canvas class="map-marks"></canvas><span class="map-pick" hidden></span></div>
  <div class="colour-bar"></div>
  <div class="colour-labels"><span></span><span></span><span></span></div>`;

// As Maps/MapMarks.cs numbers them.
const heldBack = 1;
const rejected = 2;

// In pixels.
const pointerReach = 9;

/** The grid points across and up by which a key moves a picked place. */
export const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

/** One map: a field, the coastlines, the observations, and a colour bar. */
export class MapPanel {
  element = Object.assign(document.createElement("figure"), { className: "map", innerHTML: markup });

  #layout;
  #image;
  #values;
  #unit;

  /** `onPoint` gets the pointer's place as shares of the width and the height from the lower left, or null when it leaves. `onPick` gets that of a click. */
  constructor({ title, runId, field }, layout, onPoint, onPick) {
    Object.assign(this, { title, runId, field });
    this.#layout = layout;
    this.#image = new ImageData(layout.across.points.length, layout.up.points.length);
    Object.assign(this.#part(".map-field"), { width: this.#image.width, height: this.#image.height });

    const picture = this.#part(".map-picture");
    picture.ariaLabel = title;
    picture.style.aspectRatio = layout.aspect;
    picture.classList.toggle("cells", layout.spaceTime);
    const placeOf = event => {
      const box = picture.getBoundingClientRect();
      return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    };
    picture.onpointermove = picture.onpointerdown = event => onPoint(placeOf(event));
    picture.onclick = event => onPick(placeOf(event));
    picture.onpointerleave = event => event.pointerType === "mouse" && onPoint(null);
    if (layout.geographic) this.#addCoastlines();
  }

  draw(frame, scale, variable, showObservations, isForecast) {
    const title = this.#part("strong").textContent = isForecast && this.title === "Analysis" ? "Forecast" : this.title;
    [this.#values, this.#unit] = [frame[this.field], variable.unit];
    this.element.hidden = !this.#values;
    if (!this.#values) return;

    this.#drawField(scale);
    this.#drawMarks(frame, scale, showObservations);
    if ("step" in frame) this.#part(".map-picture").ariaLabel = `${title}: ${variable.title} at ${formatTime(this.#layout, frame.step)}`;
    this.#part(".colour-bar").style.background = scale.gradient;
    const labels = [formatNumber(scale.low, 5), formatNumber((scale.low + scale.high) / 2, 5), `${formatNumber(scale.high, 5)} ${variable.unit}`];
    labels.forEach((text, index) => this.#part(".colour-labels").children[index].textContent = text);
  }

  showValueAt(place) {
    const { across, up } = this.#layout;
    const value = place && this.#values?.[up.pointAt(place[1]) * across.points.length + across.pointAt(place[0])];
    const reading = Number.isFinite(value) ? `${formatNumber(value, 4)} ${this.#unit}` : "";
    this.#part(".map-value").textContent = [place && this.#stationAt(place), reading].filter(Boolean).join(" · ");
  }

  #stationAt(place) {
    const { across, up, stations } = this.#layout;
    const { clientWidth, clientHeight } = this.#part(".map-picture");
    const distanceOf = ({ x, y }) => Math.hypot((across.shareOf(x) - place[0]) * clientWidth, (up.shareOf(y) - place[1]) * clientHeight);
    return stations.filter(station => distanceOf(station) < pointerReach).sort((first, second) => distanceOf(first) - distanceOf(second))[0]?.name;
  }

  showPick([across, up]) {
    Object.assign(this.#part(".map-pick"), { hidden: false, style: `left: ${100 * across}%; top: ${100 * (1 - up)}%` });
  }

  #part(selector) {
    return this.element.querySelector(selector);
  }

  #addCoastlines() {
    const { across, up } = this.#layout;
    const copies = [-360, 0, 360].filter(shift => shift + 179 > across.low && shift - 179 < across.high);
    this.#part(".map-field").insertAdjacentHTML("afterend", `
      <svg viewBox="${across.low} ${-up.high} ${across.high - across.low} ${up.high - up.low}" preserveAspectRatio="none">
        ${copies.map(shift => `<use class="coast" href="img/coastlines.svg#coast" x="${shift}"/>`).join("")}
      </svg>`);
  }

  #drawField(scale) {
    const { width, height, data } = this.#image;
    const pixels = new Uint32Array(data.buffer);
    const [values, columns, rows] = [this.#values, this.#layout.across.points, this.#layout.up.points];
    for (let row = 0; row < height; row++) {
      const [from, to] = [rows[row] * width, (height - 1 - row) * width];
      for (let column = 0; column < width; column++) {
        const value = values[from + columns[column]];
        pixels[to + column] = Number.isNaN(value) ? 0 : scale.pixels[scale.level(value)];
      }
    }
    this.#part(".map-field").getContext("2d").putImageData(this.#image, 0, 0);
  }

  #drawMarks({ observations, step, firstStep }, scale, showObservations) {
    const { across, up, spaceTime } = this.#layout;
    const canvas = this.#part(".map-marks");
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = getComputedStyle(canvas).color;

    const now = height * (1 - up.shareOf(step - firstStep));
    if (spaceTime) pen.fillRect(0, now - 0.5, width, 1);
    if (!showObservations) return;

    // An observed value belongs on the scale of the field, not on that of an error or a spread.
    const coloured = this.field === "truth" || this.field === "analysis";
    const count = observations.length / 4;
    const radius = Math.min(4, Math.max(1.2, spaceTime ? 0.4 * width / count : 0.15 * Math.sqrt(width * height / count)));
    const [rings, crosses] = [new Path2D(), new Path2D()];
    for (let index = 0; index < observations.length; index += 4) {
      const [value, kind] = [observations[index + 2], observations[index + 3]];
      const place = [width * across.shareOf(observations[index]), spaceTime ? now : height * (1 - up.shareOf(observations[index + 1]))];
      if (kind === rejected) {
        crosses.addPath(new Path2D(`M${place[0] - 5} ${place[1] - 5}l10 10m0 -10l-10 10`));
        continue;
      }

      // A sensor on the edge is moved in by its own size, so that it is seen whole.
      const filled = coloured && !Number.isNaN(value);
      const size = filled ? radius : 0.6 * radius;
      const [x, y] = [width, height].map((extent, axis) => Math.min(extent - size - 1, Math.max(size + 1, place[axis])));
      const mark = new Path2D();
      if (kind === heldBack) mark.rect(x - size, y - size, 2 * size, 2 * size);
      else mark.arc(x, y, size, 0, 2 * Math.PI);
      if (filled) Object.assign(pen, { fillStyle: scale.css[scale.level(value)] }).fill(mark);
      rings.addPath(mark);
    }

    // A rim in the page's tone keeps a mark visible on any colour of the scale.
    const style = getComputedStyle(canvas);
    const stroke = (path, strokeStyle, lineWidth, globalAlpha = 1) => Object.assign(pen, { strokeStyle, lineWidth, globalAlpha }).stroke(path);
    const thin = Math.min(0.9, radius / 3);
    stroke(rings, style.getPropertyValue("--surface"), 2.6 * thin, 0.55);
    stroke(rings, style.color, thin);
    stroke(crosses, style.getPropertyValue("--surface"), 4);
    stroke(crosses, style.getPropertyValue("--bad"), 2);
  }
}
