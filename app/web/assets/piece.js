// A participant's piece, and why it is fair.

import { percent } from "./disclosure.js";
import { Valuation } from "./valuation.js";

export const list = (place, lines) => place.replaceChildren(...lines.map((line) => element("li", {}, element("bdi", {}, line))));

// The page checks for itself what it can, from the values that were divided.
function byOwnValues({ pieces, others }, valuation) {
  const worth = (held) => held.reduce((sum, [a, b]) => sum + valuation.eval(a, b), 0);
  const lines = pieces.length ? [`By your own values, it is worth ${percent(worth(pieces))} of everything.`] : [];
  if (others?.length) lines.push(`The best of the other pieces is worth ${percent(Math.max(...others.map(worth)))} to you.`);
  return lines;
}

export function showPiece(piece, { edges }, device) {
  byId("piece").hidden = !piece;
  if (!piece) return;
  const values = piece.values ?? device.get(piece.mark)?.values;
  list(byId("parts"), piece.parts.length ? piece.parts : [`You get nothing${piece.reason ? `: ${piece.reason}` : ""}.`]);
  byId("calendar").hidden = !piece.calendar;
  list(byId("reasons"), [
    ...(values ? byOwnValues(piece, new Valuation(edges, values)) : []),
    ...(piece.payment ? [`You pay ${piece.payment}.`] : []),
    ...piece.promises,
  ]);
  list(byId("chosen-rules"), piece.rules);
}
