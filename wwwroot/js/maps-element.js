// What <levda-maps> and <levda-waves> share: a toolbar, a board of maps, and the loading of what the view asks for.

import { MapBoard } from "./map-board.js";
import { fetchCoastlines, fetchFrame, fetchLayout, fetchScales } from "./map-data.js";
import { MapToolbar } from "./map-toolbar.js";
import { defaultView, keepInAddress, viewInAddress } from "./map-view.js";
import { clamp } from "./map-viewport.js";

// These change neither the values nor the scales.
const ofViewport = ["zoom", "x", "y", "projection", "step"];

/** A subclass has `unused`, `step`, `sourcesFor(view)`, `start()`, `pick(place, isSensor)` and `describe(step)`, and may have `shown(content)` and `failed()`. */
export class MapsElement extends HTMLElement {
  #toolbar;
  #note = Object.assign(document.createElement("p"), { className: "map-note field-error", role: "status" });
  #styled = null;
  #ahead = null;
  #loading = null;
  #stale = false;

  async connectedCallback() {
    this.given = JSON.parse(this.getAttribute("panels"));
    let coastlines;
    try {
      this.layout = await fetchLayout(this.given[0].runId);
      coastlines = this.layout.geographic ? await fetchCoastlines() : [];
    } catch (error) {
      this.textContent = `The maps cannot be loaded. ${error.message}`;
      return;
    }
    if (!this.isConnected) return;

    this.board = new MapBoard(this.layout, coastlines, { move: changes => this.change(changes), pick: (place, isSensor) => this.pick(place, isSensor) });
    this.#toolbar = new MapToolbar(this.layout, this.unused, changes => this.change(changes), factor => this.board.zoom(factor));
    this.view = this.#toolbar.offered(this.hasAttribute("linked") ? viewInAddress() : defaultView(), defaultView());
    this.view.zoom = clamp(this.view.zoom, 1, 64);
    this.board.look(this.view);
    this.replaceChildren(this.#toolbar.element, this.#note, this.board.element);
    addEventListener("themechange", this.restyle);
    this.start();
  }

  disconnectedCallback() {
    removeEventListener("themechange", this.restyle);
  }

  get variable() {
    return this.layout.variables.find(variable => variable.name === (this.view.variable ?? this.layout.mapVariable));
  }

  change(changes) {
    // What suited one field or one projection means nothing for another.
    if ("variable" in changes || "view" in changes) Object.assign(this.view, { low: null, high: null }, "variable" in changes && { threshold: null });
    if ("projection" in changes) Object.assign(this.view, { zoom: 1, x: null, y: null });
    Object.assign(this.view, changes);
    if (this.hasAttribute("linked")) keepInAddress(this.view, this);
    if (["zoom", "x", "projection"].some(name => name in changes)) this.board.look(this.view);
    if (Object.keys(changes).some(name => !ofViewport.includes(name))) this.restyle();
    else this.#showSaving();
  }

  /** Fits the scales anew, and loads the maps. */
  restyle = () => {
    this.#styled = this.#ahead = null;
    return this.load();
  };

  /** One request at a time, always for the newest wish, so a fast drag builds no backlog. `next` is a time to fetch while this one is drawn. */
  load(next = null) {
    this.#stale = true;
    return this.#loading ??= (async () => {
      try {
        while (this.#stale) await this.#loadOnce(next);
      } catch (error) {
        this.#styled = this.#ahead = null;
        this.#note.textContent = `These maps cannot be drawn. ${error.message}`;
        this.failed?.();
      }
    })().finally(() => this.#loading = null);
  }

  async #loadOnce(next) {
    this.#stale = false;
    const styled = this.#styled ??= this.#style();
    const [step, ahead] = [this.step, this.#ahead];
    const fetchAt = time => fetchFrame(time, styled.sources, styled.settings);
    const [scales, frame] = await Promise.all([styled.scales, ahead?.step === step ? ahead.frame : fetchAt(step)]);
    if (styled !== this.#styled) return;

    this.#ahead = next === null ? null : { step: next, frame: fetchAt(next) };
    this.#ahead?.frame.catch(() => {});
    this.content = { sources: styled.sources, scales, frame, contours: this.view.contours, ...this.describe(step) };
    if (!styled.isShown) this.#toolbar.show({ ...this.view, variable: this.variable.name }, scales.threshold);
    styled.isShown = true;
    this.#note.textContent = "";
    this.board.show(this.content);
    this.#showSaving();
    this.shown?.(this.content);
  }

  #style() {
    const { view, step, zoom, x, y, projection, ...chosen } = this.view;
    const [sources, settings] = [this.sourcesFor(view), { ...chosen, outlook: this.hasAttribute("outlook") || null }];
    const same = JSON.stringify(sources) === JSON.stringify(this.content?.sources);
    return { sources: same ? this.content.sources : sources, settings, scales: fetchScales(sources, settings) };
  }

  #showSaving() {
    if (!this.#styled?.isShown) return;
    const { sources, scales, frame } = this.content;
    const { zoom, x, y, projection } = this.view;
    const shown = sources.map((source, index) => ({ source, title: scales.panels[index].title })).filter((_, index) => frame.planes[index].values.length > 0);
    if (shown.length > 0) this.#toolbar.showSaving(shown, { ...this.#styled.settings, zoom, x, y, projection, step: frame.step });
  }
}
