// Each question in words, and how much the answers have given away.
//
// The estimate errs towards too much. It takes every point that a question or an answer names as one whose
// running total is known, though it may be known only beside another's.

import { firstWhere } from "./valuation.js";

const GRID = 10000;
const HEADROOM = 1.05;
const MOST_LISTED = 100;
// Points at which the curve is drawn.
const FINE = 400;

export const percent = (share) => `${rounded(100 * share, 3)}%`;

function pointInWords({ edges, slots }, point, isEnd) {
  const at = Math.min(firstWhere(edges, (edge) => (isEnd ? edge >= point : edge > point), 1), slots.length) - 1;
  const [slot, way] = [slots[at], (point - edges[at]) / (edges[at + 1] - edges[at])];
  if (way < 1e-9 || way > 1 - 1e-9) return way < 0.5 ? slot.from : slot.to;
  if (!slot.clock) return `${percent(way)} into ${slot.words}`;
  const minute = Math.round(slot.clock.minute + way * slot.clock.minutes);
  return slot.clock.day + [Math.floor(minute / 60), minute % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

export function inWords(layout, valuation, [method, a, second]) {
  const [from, share] = [pointInWords(layout, a, false), (value) => percent(value / (valuation.weight || 1))];
  if (method === "eval") {
    const stretch = a === 0 && second === 1 ? "everything" : `${from} to ${pointInWords(layout, second, true)}`;
    return [`What is ${stretch} worth?`, share(valuation.eval(a, second))];
  }
  const end = valuation.cut(a, second);
  return [`From ${from}, where do you reach ${share(second)}?`, end === null ? "Nowhere" : pointInWords(layout, end, true)];
}

// The points whose running total could be known, in order. A slot is valued evenly, so two in one slot give
// away its edges; and nothing lies between two that have the same total.
export function knownPoints(valuation, questions) {
  const { edges } = valuation;
  const ends = questions.flatMap(([method, a, second]) => [a, method === "eval" ? second : (valuation.cut(a, second) ?? a)]);
  const told = [...new Set([0, 1, ...ends])].sort((one, other) => one - other);
  const isKnown = edges.map((edge) => {
    const next = firstWhere(told, (point) => point >= edge);
    return told[next] === edge || valuation.level(told[next]) === valuation.level(told[next - 1]);
  });
  const inside = edges.slice(1).map((end, slot) => firstWhere(told, (point) => point >= end) - firstWhere(told, (point) => point > edges[slot]));
  for (const slot of [...inside.keys(), ...[...inside.keys()].reverse()]) {
    if (inside[slot] + isKnown[slot] + isKnown[slot + 1] >= 2) isKnown[slot] = isKnown[slot + 1] = true;
  }
  return [...new Set([...told, ...edges.filter((_, at) => isKnown[at])])].sort((one, other) => one - other);
}

// The least and the most that each slot could be worth.
export function slotRanges(valuation, points) {
  const above = (edge) => valuation.level(points[firstWhere(points, (point) => point >= edge)]);
  const below = (edge) => valuation.level(points[firstWhere(points, (point) => point > edge) - 1]);
  return valuation.edges.slice(1).map((end, slot) => {
    const start = valuation.edges[slot];
    return [Math.max(0, below(end) - above(start)), above(end) - below(start)];
  });
}

export class Disclosure {
  #chart = new Chart(byId("band").querySelector(".frame"), GRID);
  listsAll = false;

  show(layout, valuation, questions) {
    byId("disclosure").hidden = !questions.length;
    if (!questions.length) return;
    const points = knownPoints(valuation, questions);
    const ranges = slotRanges(valuation, points);
    const isExact = ranges.map(([least, most]) => most - least < 1e-9);
    const exact = isExact.filter(Boolean).length;
    const open = this.#draw(valuation, points, isExact);
    const share = exact === ranges.length ? 1 : Math.min(1 - open, 0.99);
    byId("given-away").replaceChildren(
      `After ${whole(questions.length)} ${questions.length > 1 ? "answers" : "answer"}, `,
      element("b", {}, share === 1 ? "all" : `about ${Math.round(100 * share)}% of the outline`),
      ` of your values could be known. The worth of ${whole(exact)} of the ${whole(ranges.length)} slots could be worked out exactly.`,
    );
    byId("disclosure").querySelector(".bar i").style.width = `${100 * share}%`;
    tabulate(byId("band").querySelector("tbody"), ranges.map((range, at) => [layout.slots[at].words, ...range.map(percent)]));
    const rows = questions.map((question, at) => [at, question]).slice(this.listsAll ? 0 : -MOST_LISTED).reverse();
    tabulate(byId("questions").tBodies[0], rows.map(([at, question]) => [whole(at + 1), ...inWords(layout, valuation, question)]));
    byId("all-questions").hidden = rows.length === questions.length;
  }

  // Gives the share of the chart that is still open.
  #draw(valuation, points, isExact) {
    const fine = Array.from({ length: FINE + 1 }, (_, at) => at / FINE);
    const height = (point) => Math.round((GRID * valuation.level(point)) / HEADROOM);
    const inExactSlots = fine.filter((point) => isExact[firstWhere(valuation.edges, (edge) => edge >= point, 1) - 1]);
    const corners = [...points, ...inExactSlots].sort((one, other) => one - other).flatMap((point) => [0, Math.round(GRID * point), height(point)]);
    return this.#chart.draw({ floors: corners, ceilings: corners, truth: fine.map(height) }, 0, { truth: true });
  }
}
