// Colours a picture's pixels by a field, with or without contours.

import { clamp } from "./map-viewport.js";

const levels = 256;

export const levelOf = (value, { low, high }) => clamp(levels * (value - low) / (high - low), 0, levels - 1) | 0;

/** Where each pixel of a picture lies in the grid. The panels of a view share one. */
export class FieldPainter {
  #nearestOnly;
  #corner;
  #toRight;
  #toAbove;
  #along;
  #rise;
  #sampled;

  constructor(viewport, width, height) {
    const { across, up, spaceTime } = viewport.layout;
    const [columns, rows, count] = [across.coordinates.length, up.coordinates.length, width * height];
    Object.assign(this, { viewport, width, height, image: new ImageData(width, height) });
    this.#nearestOnly = spaceTime;
    [this.#corner, this.#toRight, this.#toAbove] = [0, 0, 0].map(() => new Int32Array(count));
    [this.#along, this.#rise, this.#sampled] = [0, 0, 0].map(() => new Float32Array(count));

    for (let pixel = 0; pixel < count; pixel++) {
      const place = viewport.placeAt((pixel % width + 0.5) / width, 1 - (Math.floor(pixel / width) + 0.5) / height);
      const column = place ? across.indexOf(place[0]) : NaN;
      const row = place ? up.indexOf(place[1]) : NaN;
      const left = column | 0;
      const lower = row | 0;
      this.#corner[pixel] = Number.isNaN(column + row) ? -1 : lower * columns + left;
      this.#toRight[pixel] = left + 1 < columns ? 1 : -left;
      this.#toAbove[pixel] = lower + 1 < rows ? columns : -lower * columns;
      this.#along[pixel] = column - left;
      this.#rise[pixel] = row - lower;
    }
  }

  /** `ink` is the contours' red, green and blue, or null for none. The image lasts until the next call. */
  paint(values, scale, ink) {
    const sampled = this.#sample(values);
    const pixels = new Uint32Array(this.image.data.buffer);
    const { low, pixels: colours } = scale;
    const perUnit = levels / (scale.high - low);
    for (let pixel = 0; pixel < sampled.length; pixel++) {
      const level = (sampled[pixel] - low) * perUnit;
      pixels[pixel] = level >= 0 ? colours[level < levels ? level | 0 : levels - 1] : level < 0 ? colours[0] : 0;
    }
    if (ink) this.#addContours(scale.interval, ink);
    return this.image;
  }

  /** Bilinear, and beside a gap the nearest value. */
  #sample(values) {
    const [corners, toRight, toAbove, alongs, rises, sampled, nearestOnly] = [this.#corner, this.#toRight, this.#toAbove, this.#along, this.#rise, this.#sampled, this.#nearestOnly];
    for (let pixel = 0; pixel < sampled.length; pixel++) {
      const corner = corners[pixel];
      if (corner < 0) {
        sampled[pixel] = NaN;
        continue;
      }
      const right = toRight[pixel];
      const above = corner + toAbove[pixel];
      const lower = values[corner] + alongs[pixel] * (values[corner + right] - values[corner]);
      const upper = values[above] + alongs[pixel] * (values[above + right] - values[above]);
      const between = lower + rises[pixel] * (upper - lower);
      sampled[pixel] = nearestOnly || Number.isNaN(between) ? values[(rises[pixel] < 0.5 ? corner : above) + (alongs[pixel] < 0.5 ? 0 : right)] : between;
    }
    return sampled;
  }

  /** A pixel is inked by its distance from the nearest contour, which the slope gives. Zero has none: a quiet field would be all lines. */
  #addContours(interval, [red, green, blue]) {
    const [sampled, bytes, width, perUnit] = [this.#sampled, this.image.data, this.width, 1 / interval];
    for (let pixel = 0; pixel < sampled.length - width; pixel++) {
      const level = sampled[pixel] * perUnit;
      const nearest = Math.floor(level + 0.5);
      const right = sampled[pixel + 1] * perUnit - level;
      const below = sampled[pixel + width] * perUnit - level;
      const miss = level - nearest;
      const steepness = right * right + below * below;
      if (!(miss * miss < steepness) || nearest === 0 || steepness > 0.25 || pixel % width === width - 1) continue;

      const weight = 0.55 * (1 - Math.sqrt(miss * miss / steepness));
      bytes[4 * pixel] += weight * (red - bytes[4 * pixel]);
      bytes[4 * pixel + 1] += weight * (green - bytes[4 * pixel + 1]);
      bytes[4 * pixel + 2] += weight * (blue - bytes[4 * pixel + 2]);
    }
  }
}
