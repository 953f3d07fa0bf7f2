// <levda-waves panels="…" at="x y">: the drawing half of Waves/WaveView.razor.
// Like a form control, it has a value (the coordinates of the picked grid point) and says when that changes.

import { MapsElement } from "./maps-element.js";

customElements.define("levda-waves", class extends MapsElement {
  static observedAttributes = ["at"];

  unused = ["variable", "view", "member", "threshold", "arrows", "dots", "palette", "low", "high", "step"];
  step = 0;
  value = "";

  start() {
    this.attributeChangedCallback();
    this.load();
  }

  attributeChangedCallback() {
    this.value = this.getAttribute("at");
    this.board?.showPick(this.value.split(" ").map(Number));
  }

  sourcesFor() {
    return this.given;
  }

  describe() {
    return {};
  }

  pick(place) {
    this.value = place.join(" ");
    this.dispatchEvent(new Event("change", { bubbles: true }));
  }
});
