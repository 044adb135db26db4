// The schedule, and the search or run that is on its way to the next one.

import { attempt, say, send, sentence } from "./connection.js";

const MOST_NAMED = 8;
// A search that ends sooner than this many seconds is not shown.
const QUICK = 0.5;
const SMALLEST_GAP = 1e-6;

let drawn = null;
let isDrawing = false;
let wanted = null;
let awaited = "";

const act = (path) => attempt(byId("results-problem"), send(path));
for (const path of ["run", "publish", "stop", "abandon"]) byId(path).addEventListener("click", () => act(path));

function someOf(people) {
  const names = people.slice(0, MOST_NAMED).map(({ name }) => `\u2068${name}\u2069`);
  return names.join(", ") + (people.length > MOST_NAMED ? ` and ${people.length - MOST_NAMED} more` : "");
}

async function drawOutcome() {
  if (isDrawing || drawn === wanted) return;
  const [stamp, outcome] = [wanted, byId("outcome")];
  isDrawing = true;
  const response = stamp && (await fetch("division").catch(() => null));
  const markup = response?.ok ? await response.text().catch(() => null) : null;
  isDrawing = false;
  if (stamp && markup === null) return;
  const opened = [...outcome.querySelectorAll("details[id][open]")].map(({ id }) => id);
  // The server's templates have escaped every name.
  outcome.innerHTML = markup ?? "";
  for (const styled of outcome.querySelectorAll("[data-style]")) styled.style.cssText = styled.dataset.style;
  for (const id of opened) if (id !== "remarks" && byId(id)) byId(id).open = true;
  outcome.dataset.stamp = drawn = stamp;
  drawOutcome();
}

function state({ division, job, people }) {
  if (division.running) return "Asking questions. Nothing can change until the run ends.";
  if (job?.seconds >= QUICK) return job.stopping ? "Stopping…" : `Searching…${division.draft ? " Below is a first draft." : ""}`;
  if (people.every((one) => one.blank)) return "Nobody has values yet. Paint them, or give everyone a link.";
  if (division.problem) return division.stamp ? "No new division. Below is the last one." : "No division yet.";
  if (division.current) return `${division.headline}.${division.published ? " Everyone with a link can see their piece." : ""}`;
  if (!division.asks) return byId("state").textContent;
  const count = people.filter((one) => one.private).length;
  const reason = count ? `${count} ${count > 1 ? "keep" : "keeps"} their values private` : "A mechanism is chosen";
  return `${reason}, so this is divided by questions.${division.stamp ? " Below is the last division." : ""}`;
}

function showSearch(job) {
  const figure = byId("search");
  figure.hidden = !(job?.seconds >= QUICK);
  if (figure.hidden) return;
  const { trail, seconds, queries, compiling } = job;
  const [best, bound, gap] = trail.at(-1)?.words ?? [];
  figure.firstElementChild.textContent = [
    `${Math.floor(seconds)} s.`,
    queries && `${whole(queries)} questions answered.`,
    gap && `Best so far ${best}, of at most ${bound}: a gap of ${gap}.`,
    compiling && "Preparing the solver, which takes up to half a minute after installing.",
  ].filter(Boolean).join(" ");
  byId("trail").hidden = !trail.length;
  if (!trail.length) return;
  const depths = trail.map(({ gap: share }) => -Math.log10(Math.max(share, SMALLEST_GAP)));
  const floor = Math.floor(Math.max(...depths)) + 1;
  const steps = trail.map((point, at) => `H${(1000 * point.seconds) / seconds}V${(100 * depths[at]) / floor}`);
  figure.querySelector(".gap-left").setAttribute("d", `M0 100V0${steps.join("")}H1000V100z`);
  const tenths = Array.from({ length: floor }, (_, depth) => `M0 ${(100 * depth) / floor}H1000`);
  figure.querySelector(".tenths").setAttribute("d", tenths.join(""));
  tabulate(figure.querySelector("tbody"), trail.map((point) => [point.seconds.toFixed(1), ...point.words]));
}

function showWaiting(people) {
  byId("waiting").hidden = !people.length;
  if (awaited === (awaited = JSON.stringify(people))) return;
  const [words, list] = byId("waiting").children;
  say(words, people.length ? `Waiting for ${someOf(people)}. The run goes on by itself when they answer.` : "");
  const item = ({ key, name, here }) =>
    element("li", {}, named(name), here ? " is here, but has not answered. " : " is away. ", element("button", { type: "button", ariaLabel: `Drop ${name}`, onclick: () => act(`people/${key}/drop`) }, "Drop"));
  list.replaceChildren(...people.map(item));
}

export function showResults(view) {
  const { division, job, people } = view;
  const blank = people.filter((one) => one.blank);
  say(byId("state"), state(view));
  say(byId("peek").firstChild, state(view));
  say(byId("division-problem"), sentence(division.problem ?? ""));
  const isEmpty = blank.length === people.length;
  byId("blank").hidden = isEmpty || !blank.length;
  say(byId("blank"), `No values yet from ${someOf(blank)}. Wait for them, or paint theirs; whoever has none gets nothing.`);
  const shown = {
    run: division.asks && !division.running,
    publish: !isEmpty && division.current && !division.published && !division.running && people.some(({ link }) => link),
    stop: job?.seconds >= QUICK && !job.stopping && !job.waiting.length,
    abandon: division.running,
  };
  for (const [id, isShown] of Object.entries(shown)) {
    if (!isShown && byId(id) === document.activeElement) byId("results").focus({ preventScroll: true });
    byId(id).hidden = !isShown;
  }
  byId("downloads").hidden = byId("outcome").hidden = isEmpty || !division.stamp;
  // A draft has no files, but its row keeps its place, so that the schedule does not jump.
  byId("downloads").inert = !division.downloads.length;
  for (const link of byId("downloads").inert ? [] : byId("downloads").querySelectorAll("a")) link.hidden = !division.downloads.includes(link.dataset.needs);
  byId("outcome").classList.toggle("outdated", !division.current && !division.draft);
  showSearch(job);
  showWaiting(job?.waiting ?? []);
  wanted = division.stamp;
  drawOutcome();
}
