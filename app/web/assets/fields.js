// Forms of options, as fields.html.jinja draws them. An empty field is null, which leaves its option out.

export const linesOf = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

function valueOf(field) {
  if (field.type === "checkbox") return field.checked || null;
  if (field.tagName === "SELECT") return JSON.parse(field.value);
  if (!field.value.trim()) return null;
  if (field.tagName === "TEXTAREA") return linesOf(field.value);
  return field.type === "number" ? field.valueAsNumber : field.value.trim();
}

function put(field, value) {
  if (field.type === "checkbox") {
    field.checked = Boolean(value);
  } else if (field.tagName === "SELECT") {
    const choice = JSON.stringify(value ?? null);
    if (![...field.options].some((option) => option.value === choice)) field.append(new Option(value, choice));
    field.value = choice;
  } else {
    field.value = Array.isArray(value) ? value.join("\n") : (value ?? "");
  }
}

export class Fields {
  #typedIn = null;

  // `change` is given one keyword with its value, and resolves to an error if that was refused.
  constructor(form, change) {
    this.form = form;
    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("input", ({ target }) => (this.#typedIn = target));
    form.addEventListener("change", async ({ target }) => {
      this.#typedIn = null;
      if (!target.name || !target.reportValidity()) return;
      target.ariaInvalid = Boolean(await change(target.name, valueOf(target)));
    });
  }

  get #fields() {
    return [...this.form.elements].filter((field) => field.name);
  }

  get values() {
    return Object.fromEntries(this.#fields.map((field) => [field.name, valueOf(field)]));
  }

  // What someone is in the middle of typing is left alone.
  fill(values) {
    for (const field of this.#fields.filter((one) => one !== this.#typedIn)) {
      put(field, values[field.name]);
      field.ariaInvalid = false;
    }
  }

  // In a form of ways to read a file, only these and the ones that are set are shown at first.
  ask(keywords) {
    const { values } = this;
    for (const label of this.form.querySelectorAll("[data-keyword]")) {
      const { keyword } = label.dataset;
      label.classList.toggle("in-doubt", keywords.includes(keyword) || values[keyword] !== null);
    }
  }
}
