// Turns the pointer's doings on a picture into pointing, picking, panning and zooming.

// In pixels. A press that moves less is a click.
const dragReach = 4;

/** The handlers get places as shares of the picture from its lower left. `point` gets null when the pointer leaves. */
export function watchGestures(picture, { point, pick, pan, zoom }) {
  const pressed = new Map();
  let travelled = 0;

  const sharesOf = ({ clientX, clientY }) => {
    const box = picture.getBoundingClientRect();
    return [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
  };
  const gap = () => {
    const [first, second] = pressed.values();
    return Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY);
  };

  picture.onpointerdown = event => {
    pressed.set(event.pointerId, event);
    travelled = 0;
    picture.setPointerCapture(event.pointerId);
    point(sharesOf(event));
  };
  picture.onpointermove = event => {
    const before = pressed.get(event.pointerId);
    if (!before) return point(sharesOf(event));

    const gapBefore = pressed.size === 2 && gap();
    pressed.set(event.pointerId, event);
    travelled += Math.hypot(event.clientX - before.clientX, event.clientY - before.clientY);
    if (gapBefore) zoom(gap() / gapBefore, sharesOf(event));
    else if (travelled > dragReach) pan(...sharesOf(event).map((share, axis) => share - sharesOf(before)[axis]));
  };
  picture.onpointerup = picture.onpointercancel = event => pressed.delete(event.pointerId);
  picture.onpointerleave = event => event.pointerType === "mouse" && point(null);
  picture.onclick = event => travelled <= dragReach && pick(sharesOf(event));
  picture.ondblclick = event => zoom(2, sharesOf(event));

  // The wheel alone scrolls the page. A pinch on a touchpad comes as the wheel with Ctrl.
  picture.addEventListener("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 120), sharesOf(event));
  }, { passive: false });
}
