// Opening a table, and settling how its file is read.

import { attempt, send, sentence } from "./connection.js";
import { Fields, linesOf } from "./fields.js";

const [problem, layout] = [byId("start-problem"), byId("layout")];
// A file that could not be read stays here, and is sent again with each answer.
let file = null;

function reveal(isShown) {
  byId("start").hidden = !isShown;
  byId("another").ariaExpanded = isShown;
}

async function open(path, body) {
  const error = await attempt(problem, send(path, body));
  byId("pending").hidden = true;
  if (!error) {
    reveal(false);
    byId("another").focus();
  }
  return error;
}

async function upload() {
  const limit = Number(byId("file").dataset.limit);
  if (file.size > limit) return attempt(problem, Promise.reject(new Error(`${file.name} is over the limit of ${limit / 2 ** 20} MiB.`)));
  const focused = document.activeElement;
  const error = await open(`upload?${new URLSearchParams({ name: file.name, reading: JSON.stringify(pending.values) })}`, file);
  if (!error) return null;
  byId("pending-name").textContent = file.name;
  byId("pending").hidden = file.name.endsWith(".toml");
  pending.ask(error.asks ?? []);
  (pending.form.contains(focused) ? focused : pending.form.querySelector(".in-doubt [name]"))?.focus();
  return error;
}

function choose(chosen) {
  if (!chosen) return;
  file = chosen;
  reveal(true);
  pending.fill({});
  upload();
}

const pending = new Fields(byId("pending-reading"), upload);
const reading = new Fields(byId("reading"), async () => {
  const error = await attempt(byId("reading-problem"), send("reading", reading.values));
  if (error) reading.ask(error.asks ?? []);
  return error;
});

byId("another").addEventListener("click", () => reveal(byId("start").hidden));
byId("file").addEventListener("change", ({ target }) => {
  choose(target.files[0]);
  target.value = "";
});
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (event.dataTransfer.files.length) event.preventDefault();
  choose(event.dataTransfer.files[0]);
});
for (const button of byId("examples").querySelectorAll("button")) {
  button.addEventListener("click", () => open("example", { file: button.value }));
}
layout.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = new FormData(layout);
  const lists = { weekdays: form.getAll("weekdays").map(Number), names: linesOf(form.get("names")), rooms: linesOf(form.get("rooms")) };
  open("layout", { ...Object.fromEntries(form), ...lists });
});

const inDays = (days) => new Date(Date.now() + days * 864e5 - new Date().getTimezoneOffset() * 6e4).toISOString().slice(0, 10);
[layout.first_day.value, layout.last_day.value] = [inDays(1), inDays(3)];
layout.timezone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
byId("zones").append(...Intl.supportedValuesOf("timeZone").map((zone) => new Option(zone)));

export function showStart({ table, tables, source }, fresh) {
  if (!table) reveal(true);
  else if (byId("another").hidden) reveal(false);
  byId("another").hidden = !table;
  if (fresh.tables) {
    const choice = ([number, title]) =>
      element("li", {}, element("button", { type: "button", onclick: () => open("reopen", { number }) }, named(title), ` table ${number}`));
    byId("earlier").hidden = !tables.length;
    byId("earlier").querySelector("ul").replaceChildren(...tables.map(choice));
  }
  if (!("source" in fresh)) return;
  byId("source-panel").hidden = !source;
  if (!source) return;
  byId("notes").replaceChildren(named(source.name), `: ${source.notes.join("; ")}.`);
  byId("doubts").replaceChildren(...source.doubts.map((doubt) => element("p", { className: "note warning" }, sentence(doubt))));
  byId("reading-problem").textContent = "";
  reading.fill(source.reading);
  reading.ask(source.asks);
}
