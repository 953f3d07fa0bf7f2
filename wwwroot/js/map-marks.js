// What is drawn over a field at each time: arrows and observations.

import { levelOf } from "./map-field.js";
import { clamp } from "./map-viewport.js";

// As Maps/MapMarks.cs numbers them.
const heldBack = 1;
const rejected = 2;

const arrowSpacing = 22;

export const numbersPerDot = 5;

/** `fastest` is the speed of the longest arrow. */
export function drawArrows(pen, viewport, { east, north }, stride, fastest, [width, height], ink) {
  const { across, up, geographic } = viewport.layout;
  const [columns, rows, rowLength] = [Math.floor(width / arrowSpacing), Math.floor(height / arrowSpacing), Math.ceil(across.coordinates.length / stride)];
  const line = (x, y, angle, length) => pen.lineTo(x + length * Math.cos(angle), y - length * Math.sin(angle));
  pen.beginPath();
  for (let cell = 0; cell < columns * rows; cell++) {
    const [u, v] = [(cell % columns + 0.5) / columns, (Math.floor(cell / columns) + 0.5) / rows];
    const place = viewport.placeAt(u, v);
    const point = place && Math.floor(up.pointOf(place[1]) / stride) * rowLength + Math.floor(across.pointOf(place[0]) / stride);
    const speed = Math.hypot(east[point], north[point]);
    const length = arrowSpacing * Math.min(1, Math.sqrt(speed / fastest));
    if (!(length > 4)) continue;

    // The direction is that of a small step with the flow, which follows the projection.
    const small = 1e-4 * viewport.span[1] / speed;
    const ahead = viewport.sharesOf(place[0] + small * east[point] / (geographic ? Math.max(0.05, Math.cos(place[1] * Math.PI / 180)) : 1), place[1] + small * north[point]);
    if (!ahead) continue;

    const angle = Math.atan2(height * (ahead[1] - v), width * (ahead[0] - u));
    const [x, y] = [width * u + length / 2 * Math.cos(angle), height * (1 - v) - length / 2 * Math.sin(angle)];
    for (const [turn, share] of [[0, 1], [0.5, 0.25], [-0.5, 0.25]]) {
      pen.moveTo(x, y);
      line(x, y, angle + turn, -share * length);
    }
  }
  Object.assign(pen, { strokeStyle: ink, lineWidth: 0.9, globalAlpha: 0.85 }).stroke();
  pen.globalAlpha = 1;
}

/** Stamping a small picture is several times quicker than drawing each of a thousand rings. */
class Stamps {
  #known = new Map();

  of(size, square, fill, { ink, surface }) {
    const key = `${size} ${square} ${fill} ${ink} ${devicePixelRatio}`;
    if (this.#known.size > 4000) this.#known.clear();
    if (!this.#known.has(key)) this.#known.set(key, Stamps.#draw(size, square, fill, ink, surface));
    return this.#known.get(key);
  }

  static #draw(size, square, fill, ink, surface) {
    const side = Math.ceil((2 * size + 3) * devicePixelRatio);
    const pen = new OffscreenCanvas(side, side).getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
    if (square) pen.rect(-size, -size, 2 * size, 2 * size);
    else pen.arc(0, 0, size, 0, 2 * Math.PI);
    if (fill) Object.assign(pen, { fillStyle: fill }).fill();

    // A rim in the page's tone keeps a mark visible on any colour of the scale.
    const thin = Math.min(0.9, size / 2.5);
    Object.assign(pen, { strokeStyle: surface, lineWidth: 2.6 * thin, globalAlpha: 0.55 }).stroke();
    Object.assign(pen, { strokeStyle: ink, lineWidth: thin, globalAlpha: 0.65 }).stroke();
    return pen.canvas.transferToImageBitmap();
  }
}

const stamps = new Stamps();

/** `colouring` has the scale and which of a dot's numbers it is for, or is null for plain rings. `row` is set in a picture of space and time. */
export function drawDots(pen, viewport, dots, colouring, row, [width, height], theme) {
  const count = dots.length / numbersPerDot;
  const radius = Math.round(4 * clamp(viewport.zoom * (row === null ? 0.15 * Math.sqrt(width * height / count) : 0.4 * width / count), 1.2, 4)) / 4;
  const crosses = new Path2D();
  pen.save();
  pen.resetTransform();
  for (let index = 0; index < dots.length; index += numbersPerDot) {
    const shares = viewport.sharesOf(dots[index], row ?? dots[index + 1]);
    if (!shares || shares.some(share => share < -0.001 || share > 1.001)) continue;

    const [x, y, kind] = [width * shares[0], height * (1 - shares[1]), dots[index + 4]];
    if (kind === rejected) {
      crosses.addPath(new Path2D(`M${x - 5} ${y - 5}l10 10m0 -10l-10 10`));
      continue;
    }

    // A sensor on the edge is moved in by its own size, so that it is seen whole.
    const value = colouring ? dots[index + colouring.number] : NaN;
    const size = Number.isNaN(value) ? 0.6 * radius : radius;
    const stamp = stamps.of(size, kind === heldBack, Number.isNaN(value) ? null : colouring.scale.css[levelOf(value, colouring.scale) & ~3 | 2], theme);
    const corner = (place, extent) => Math.round(devicePixelRatio * clamp(place, size + 1, extent - size - 1) - stamp.width / 2);
    pen.drawImage(stamp, corner(x, width), corner(y, height));
  }
  pen.restore();
  Object.assign(pen, { strokeStyle: theme.surface, lineWidth: 4 }).stroke(crosses);
  Object.assign(pen, { strokeStyle: theme.bad, lineWidth: 2 }).stroke(crosses);
}
