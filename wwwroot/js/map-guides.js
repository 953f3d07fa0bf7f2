// What tells where a map is: coastlines, a globe's meridians and parallels, and the labels of a flat map's axes.

import { formatDegrees, formatNumber, formatTime } from "./map-data.js";
import { clamp } from "./map-viewport.js";

const degreeStep = (span, most = 6.2) => [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60].find(step => span / step <= most) ?? 90;

const multiples = (step, low, high) => Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, index) => (Math.ceil(low / step) + index) * step);

function roundStep(span, most) {
  const power = 10 ** Math.floor(Math.log10(span / most));
  return power * [1, 2, 5, 10].find(step => span / step / power <= most);
}

/** A line breaks where it goes round the back. */
function stroke(pen, viewport, lines, [width, height], style) {
  pen.beginPath();
  for (const line of lines) {
    let before = null;
    for (const [x, y] of line) {
      const shares = viewport.sharesOf(x, y);
      if (shares) pen[before && Math.abs(before[0] - shares[0]) < 90 / viewport.span[0] ? "lineTo" : "moveTo"](width * shares[0], height * (1 - shares[1]));
      before = shares;
    }
  }
  Object.assign(pen, style).stroke();
}

export function drawGuides(pen, viewport, coastlines, size, ink) {
  stroke(pen, viewport, coastlines, size, { strokeStyle: ink, lineWidth: 0.7, globalAlpha: 0.7, lineJoin: "round" });
  if (viewport.flat) return;

  const step = degreeStep(viewport.span[0]);
  const latitudes = multiples(step, Math.max(-89.9, viewport.y - viewport.span[1]), Math.min(89.9, viewport.y + viewport.span[1]));
  const meridians = multiples(step, -180, 179.9).map(longitude => multiples(2, -90, 90).map(latitude => [longitude, latitude]));
  const parallels = latitudes.map(latitude => multiples(2, -180, 180).map(longitude => [longitude, latitude]));
  stroke(pen, viewport, [...meridians, ...parallels], size, { lineWidth: 0.5, globalAlpha: 0.25 });
  pen.stroke(new Path2D(`M${size[0] * (0.5 - viewport.radius)} ${size[1] / 2}a1 1 0 0 0 ${2 * size[0] * viewport.radius} 0a1 1 0 0 0 ${-2 * size[0] * viewport.radius} 0`));

  const meridian = step * Math.round(viewport.x / step) + step / 2;
  const parallel = clamp(step * Math.round(viewport.y / step), -90 + 2.5 * step, 90 - 1.5 * step) - step / 2;
  const labels = [
    ...latitudes.map(latitude => [meridian, latitude, formatDegrees(latitude, "NS")]),
    ...multiples(2 * step, -180, 179.9).map(longitude => [longitude, parallel, formatDegrees(longitude, "EW")]),
  ];
  Object.assign(pen, { fillStyle: ink, globalAlpha: 0.85, font: "9px Inter, sans-serif", textAlign: "center" });
  for (const [x, y, text] of labels) {
    const shares = viewport.sharesOf(x, y);
    if (shares && Math.hypot(shares[0] - 0.5, shares[1] - 0.5) < 0.9 * viewport.radius) pen.fillText(text, size[0] * shares[0], size[1] * (1 - shares[1]) + 3);
  }
}

/** For each axis of a flat map, its labels with their shares of the way along it. The last one has the unit. */
export function ticksOf(viewport, [width, height], firstStep) {
  const { x, y, geographic, spaceTime } = viewport.layout;
  if (!viewport.flat) return [[], []];

  const along = (index, most, stepOf, textOf) => {
    const [span, low] = [viewport.span[index], [viewport.x, viewport.y][index] - viewport.span[index] / 2];
    return multiples(stepOf(span, most), low, low + span).map((tick, place, all) => ({ share: (tick - low) / span, text: textOf(tick, place === all.length - 1) }));
  };
  const onRing = (axis, place) => axis.period ? place - axis.period * Math.floor((place - axis.coordinates[0]) / axis.period + 1e-9) : place;
  const plain = (axis, withUnit) => (tick, isLast) => `${formatNumber(axis.factor * onRing(axis, tick), 4)} ${isLast && withUnit ? axis.unit : ""}`.trim();
  const timeOf = row => viewport.layout.time.epoch ? formatTime(viewport.layout, firstStep + row).slice(5, 10) : formatTime(viewport.layout, firstStep + row).split(" ")[0];
  const [across, up] = [Math.max(2.2, width / 70), Math.max(2.2, height / 42)];
  return geographic
    ? [along(0, across, degreeStep, tick => formatDegrees(tick, "EW")), along(1, up, degreeStep, tick => formatDegrees(tick, "NS"))]
    : [along(0, across, roundStep, plain(x, true)), spaceTime ? along(1, up, (span, most) => Math.ceil(roundStep(span, most)), timeOf) : along(1, up, roundStep, plain(y, false))];
}
