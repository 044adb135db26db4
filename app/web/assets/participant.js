// A participant's page: painting, the choice between handing in and keeping private, and what follows.

import { PrivateAgent, questionIn } from "./agent.js";
import { attempt, follow, say, send } from "./connection.js";
import { Device, newMark } from "./device.js";
import { Disclosure, inWords } from "./disclosure.js";
import { Painter } from "./painter.js";
import { list, showPiece } from "./piece.js";
import { Valuation } from "./valuation.js";

// Milliseconds between drawings of the answers, which may come far faster.
const PAUSE = 100;
const MOST_SHOWN = 20;

let view = null;
let device = null;
let agent = null;
let timer = null;

const disclosure = new Disclosure();
const painter = new Painter(byId("painter"), (values) => {
  device.set("draft", values);
  showState();
});

const fitting = (values) => (values?.length === view.slots.slots.length ? values : null);
const keptValues = () => fitting(view.own.mark && device.get(view.own.mark)?.values);
const chosenValues = () => keptValues() ?? view.own.values;

function state() {
  const { own, run, piece } = view;
  if (run?.dropped) return "The organiser has gone on without you.";
  if (own.mark && !agent) return `Your private values are not in this browser. Open this link where you painted them${run ? "" : ", or paint them again"}.`;
  if (agent?.status === "replaced") return "Another tab is answering for you. Reload to answer from this one.";
  if (run && agent) return "The organiser is dividing, and this page is answering. Keep it open.";
  if (run) return "The organiser is dividing. Your values cannot change until that ends.";
  if (agent) return `Your values are private, in this browser. ${piece ? "Your piece is below." : "Keep this page open until the organiser has divided."}`;
  if (piece) return `${own.handed ? "Your values are handed in. " : ""}Your piece is below.`;
  return own.handed ? "Handed in. You can leave now, and come back to this link for your piece." : "Paint your values, then hand them in or keep them private.";
}

function showState() {
  say(byId("state"), state());
  byId("unsent").hidden = !(view.own.handed || agent) || String(painter.values) === String(chosenValues());
  byId("known").hidden = !view.own.values.some(Boolean);
  painter.locked = byId("choices").disabled = Boolean(view.run);
}

function showAnswers() {
  timer = null;
  showState();
  disclosure.show(view.slots, agent?.valuation, [...(agent?.asked.values() ?? [])]);
  const waiting = agent?.pending?.requests.map(questionIn) ?? [];
  byId("approval").hidden = !waiting.length;
  const lines = waiting.slice(0, MOST_SHOWN).map((question) => inWords(view.slots, agent.valuation, question).join(" You would say: "));
  list(byId("approval").querySelector("ul"), waiting.length > MOST_SHOWN ? [...lines, `And ${whole(waiting.length - MOST_SHOWN)} more.`] : lines);
  byId("answer").shown = agent?.pending;
}

function answersChanged() {
  timer ??= setTimeout(showAnswers, PAUSE);
}

function becomeAgent() {
  const { mark, raw } = view.own;
  const values = keptValues();
  const valuation = values && new Valuation(view.slots.edges, values, raw);
  if (values && agent?.mark === mark) return (agent.valuation = valuation);
  agent?.socket.close();
  agent = values && new PrivateAgent(device, mark, valuation, () => byId("careful").checked, answersChanged);
}

async function choose(request) {
  if (!painter.values.some(Boolean) && !confirm("You have painted nothing, so you would get nothing. Go on?")) return;
  if (!(await attempt(byId("choice-problem"), request([...painter.values])))) byId("state").scrollIntoView({ block: "center" });
}

byId("hand-in").addEventListener("click", () => choose((values) => send("hand-in", { values })));
byId("keep").addEventListener("click", () =>
  choose(async (values) => {
    const isSame = agent && String(values) === String(keptValues());
    const mark = isSame ? agent.mark : newMark();
    device.keepOnly(["draft", "careful", view.own.mark, view.piece?.mark]);
    if (!isSame && !device.set(mark, { values, asked: [] })) throw new Error("This browser will not store your values. Allow it to, or hand them in.");
    await send("keep-private", { mark });
  }),
);
byId("careful").addEventListener("change", ({ target }) => {
  device.set("careful", target.checked);
  if (!target.checked && agent?.pending) agent.answer();
});
// Only the questions that are on the screen are answered, however fast the clicks come.
byId("answer").addEventListener("click", ({ target }) => agent?.pending && agent.pending === target.shown && agent.answer());
byId("refuse").addEventListener("click", () => agent?.pending && agent.refuse("the participant chose not to answer"));
byId("all-questions").addEventListener("click", () => {
  disclosure.listsAll = true;
  showAnswers();
});
byId("forget").addEventListener("click", () => {
  if (!confirm("Erase your values from this browser? If they are private, there is no other copy.")) return;
  agent?.socket.close();
  device.keepOnly([]);
  location.reload();
});

follow((latest, fresh) => {
  const isFirst = !view;
  view = latest;
  if (isFirst) {
    device = new Device(view.who.key);
    byId("careful").checked = Boolean(device.get("careful"));
    byId("page").hidden = false;
  }
  document.title = byId("title").textContent = view.who.title;
  byId("name").textContent = view.who.name;
  if (fresh.own || fresh.slots) {
    // A draft that has been chosen is a draft no more.
    if (String(device.get("draft")) === String(chosenValues())) device.set("draft", null);
    painter.show(view.slots, fitting(device.get("draft")) ?? chosenValues());
    becomeAgent();
  }
  // The questions of a run that was abandoned need no answer, but its line needs a reply.
  if ("run" in fresh && !view.run && !isFirst && agent?.pending) agent.refuse("the run has ended");
  if (fresh.rules) list(byId("rules"), view.rules);
  if ("piece" in fresh || fresh.slots) {
    showPiece(view.piece, view.slots, device);
    painter.mark(view.piece?.pieces ?? []);
  }
  showAnswers();
});
