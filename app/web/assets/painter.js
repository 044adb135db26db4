// One person's values: a bar for each slot, to draw across or set by keyboard, and a table to type in.
//
// A value is that of a whole slot. A bar is as wide as its slot is long, and its height is the value for
// a slot of the usual length, so a level stroke means that every minute is worth the same.

const STEPS = 10;
// Pixels that a finger must move sideways before it paints. Until then it may be scrolling.
const SLOP = 6;
const CROWDED = 80;

const clamped = (value, low, high) => Math.min(high, Math.max(low, value));

function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * [1, 2, 5, 10].find((times) => times * unit >= value * (1 - 1e-9));
}

export class Painter {
  values = [];
  #bars = [];
  #inputs = [];
  #layout = null;
  #top = 1;
  #stroke = null;

  // `changed` is called with the values after each stroke, key or typed number.
  constructor(root, changed) {
    this.changed = () => changed([...this.values]);
    this.lanes = element("div", { className: "easel", role: "group", ariaLabel: "Values. Arrow keys move and change them; digits set them." });
    this.body = element("tbody");
    const head = element("tr", {}, ...["Slot", "Worth"].map((text) => element("th", { scope: "col" }, text)));
    const table = element("table", { className: "list" }, element("thead", {}, head), this.body);
    this.typing = element("details", {}, element("summary", {}, "Type them in a table"), element("div", { className: "scroll" }, table));
    this.fieldset = root.appendChild(element("fieldset", { className: "painter" }, this.lanes, this.typing));
    this.typing.addEventListener("toggle", () => this.#layTable());
    this.lanes.addEventListener("keydown", (event) => this.#key(event));
    this.lanes.addEventListener("pointerdown", (event) => this.#press(event));
    this.lanes.addEventListener("pointermove", (event) => this.#drag(event));
    this.lanes.addEventListener("pointerup", (event) => this.#lift(event));
    this.lanes.addEventListener("pointercancel", () => this.#lift(null));
  }

  set locked(isLocked) {
    this.fieldset.disabled = this.lanes.ariaDisabled = isLocked;
  }

  show(layout, values) {
    if (this.#stroke && layout === this.#layout) return;
    this.values = [...values];
    if (layout !== this.#layout) this.#lay(layout);
    this.#rescale();
  }

  // Underlines these stretches of the cake.
  mark(pieces) {
    const { edges } = this.#layout;
    this.#bars.forEach((bar, at) => {
      const share = (point) => `${100 * clamped((point - edges[at]) / (edges[at + 1] - edges[at]), 0, 1)}%`;
      const held = pieces.filter(([a, b]) => a < edges[at + 1] && b > edges[at]);
      const stops = held.map(([a, b]) => `transparent ${share(a)}, var(--mine) 0 ${share(b)}, transparent 0`);
      bar.style.setProperty("--held", held.length ? `linear-gradient(90deg, ${stops})` : "none");
    });
  }

  #lay(layout) {
    [this.#layout, this.#inputs] = [layout, []];
    const lanes = [];
    this.#bars = layout.slots.map((slot, at) => {
      const bar = element("span", { className: slot.closed ? "well closed" : "well", tabIndex: at ? -1 : 0, role: "slider" }, element("b"));
      Object.assign(bar, { ariaLabel: slot.words, ariaValueMin: 0, ariaOrientation: "vertical" });
      const cell = element("span", { className: "slot", title: slot.words }, bar, element("small", { ariaHidden: true }, element("bdi", {}, slot.tick)));
      cell.style.setProperty("--size", clamped(slot.size, 0.75, 3));
      const isNew = !at || slot.lane !== layout.slots[at - 1].lane;
      if (isNew) lanes.push(element("div", {}, element("b", { ariaHidden: true }, element("bdi", {}, slot.lane)), element("div")));
      cell.classList.toggle("apart", slot.after_gap && !isNew);
      lanes.at(-1).lastChild.append(cell);
      return bar;
    });
    this.lanes.classList.toggle("crowded", layout.slots.length > CROWDED);
    this.lanes.replaceChildren(...lanes);
    this.#layTable();
  }

  #layTable() {
    if (!this.typing.open || this.#inputs.length) return;
    this.#inputs = this.#layout.slots.map((slot, at) => {
      const input = element("input", { type: "number", min: 0, step: "any", value: this.values[at], disabled: slot.closed, ariaLabel: slot.words });
      input.addEventListener("change", () => {
        if (!input.reportValidity()) return;
        this.values[at] = input.valueAsNumber || 0;
        this.#rescale();
        this.changed();
      });
      return input;
    });
    tabulate(this.body, this.#inputs.map((input) => [input.ariaLabel, input]));
  }

  #rescale() {
    const { slots, top } = this.#layout;
    const highest = this.values.reduce((most, value, at) => Math.max(most, value / slots[at].size), 0);
    const fits = !highest || (highest <= top * 1.001 && highest * STEPS >= top * 0.999);
    this.#top = fits ? top : roundedUp(highest);
    this.values.forEach((_, at) => this.#draw(at));
  }

  #full(at) {
    return this.#top * this.#layout.slots[at].size;
  }

  #draw(at) {
    const [bar, value, input] = [this.#bars[at], this.values[at], this.#inputs[at]];
    const words = this.#layout.slots[at].closed ? "closed" : rounded(value, 3);
    bar.style.setProperty("--level", `${Math.min(100, (100 * value) / this.#full(at))}%`);
    Object.assign(bar, { ariaValueNow: value, ariaValueMax: this.#full(at), ariaValueText: words });
    bar.firstChild.textContent = value ? words : "";
    if (input && input !== document.activeElement) input.value = value;
  }

  #set(at, step) {
    if (this.#layout.slots[at].closed) return;
    this.values[at] = Number(((clamped(Math.round(step), 0, STEPS) / STEPS) * this.#full(at)).toPrecision(6));
    this.#draw(at);
  }

  #focus(at) {
    this.#bars.forEach((bar, other) => (bar.tabIndex = other === at ? 0 : -1));
    this.#bars[at].focus({ preventScroll: Boolean(this.#stroke) });
  }

  #key(event) {
    const [at, last] = [this.#bars.indexOf(event.target), this.#bars.length - 1];
    if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const now = (STEPS * this.values[at]) / this.#full(at);
    const move = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
    const steps = { ArrowUp: now + 1, ArrowDown: now - 1, PageUp: STEPS, PageDown: 0, Delete: 0 };
    const step = /^\d$/.test(event.key) ? Number(event.key) : steps[event.key];
    if (move === undefined && step === undefined) return;
    event.preventDefault();
    if (move !== undefined) return this.#focus(clamped(move, 0, last));
    if (this.fieldset.disabled) return;
    this.#set(at, step);
    this.changed();
  }

  // A stroke keeps to the row in which it began, so overshooting gives the top or 0.
  #press(event) {
    const at = this.#bars.indexOf(event.target.closest(".slot")?.firstChild);
    if (at < 0 || event.button || this.fieldset.disabled || this.#stroke) return;
    const { top } = this.#bars[at].getBoundingClientRect();
    const row = [...this.#bars.keys()].filter((other) => Math.abs(this.#bars[other].getBoundingClientRect().top - top) < 1);
    this.#stroke = { row, at, x: event.clientX, y: event.clientY, paints: event.pointerType !== "touch" };
    this.lanes.setPointerCapture(event.pointerId);
    this.#focus(at);
    this.#drag(event);
    event.preventDefault();
  }

  #drag({ clientX, clientY }) {
    const stroke = this.#stroke;
    if (!stroke) return;
    stroke.paints ||= Math.abs(clientX - stroke.x) > Math.max(SLOP, Math.abs(clientY - stroke.y));
    if (!stroke.paints) return;
    const box = (at) => this.#bars[at].getBoundingClientRect();
    const at = stroke.row.findLast((other) => box(other).left <= clientX) ?? stroke.row[0];
    const step = (STEPS * (box(at).bottom - clientY)) / box(at).height;
    // A quick stroke skips bars. The one that it left keeps what it was last given.
    for (let other = Math.min(at, stroke.at); other <= Math.max(at, stroke.at); other++) {
      if (other === at || other !== stroke.at || !stroke.hasBegun) this.#set(other, step);
    }
    Object.assign(stroke, { at, hasBegun: true });
  }

  #lift(event) {
    if (!this.#stroke) return;
    if (event && !this.#stroke.hasBegun) {
      this.#stroke.paints = true;
      this.#drag(event);
    }
    const { hasBegun } = this.#stroke;
    this.#stroke = null;
    if (hasBegun) this.changed();
  }
}
