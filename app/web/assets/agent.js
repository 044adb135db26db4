// The page as an agent: it answers batches of `eval` and `cut` in JSON-RPC, and keeps a note of each.

import { Socket } from "./connection.js";

const REFUSED = -32000;
// Questions that are kept across a reload. By then there is little left to give away.
const MOST_STORED = 20000;

// As [method, a, b or x].
export const questionIn = ({ method, params }) => [method, params.a, method === "eval" ? params.b : params.x];

export class PrivateAgent {
  // The batch that waits for the participant's word, if one does.
  pending = null;
  // "connected", "lost", or "replaced" by another tab.
  status = "lost";

  constructor(device, mark, valuation, isCareful, changed) {
    Object.assign(this, { device, mark, valuation, changed });
    const { asked } = device.get(mark);
    // A question that is put again, as after a reload, gives nothing more away.
    this.asked = new Map(asked.map((question) => [String(question), question]));
    const become = (status) => {
      Object.assign(this, { status, pending: null });
      changed();
    };
    this.socket = new Socket(`agent/${mark}`, {
      opened: () => become("connected"),
      lost: (isDismissed) => become(isDismissed ? "replaced" : "lost"),
      heard: (requests, reply) => {
        this.pending = { requests, reply };
        if (isCareful()) changed();
        else this.answer();
      },
    });
  }

  answer() {
    const questions = this.pending.requests.map(questionIn);
    const wasFull = this.asked.size >= MOST_STORED;
    for (const question of questions) this.asked.set(String(question), question);
    if (!wasFull) this.device.set(this.mark, { ...this.device.get(this.mark), asked: [...this.asked.values()] });
    this.#reply(questions.map(([method, a, second]) => ({ result: this.valuation[method === "eval" ? "eval" : "cut"](a, second) })));
  }

  refuse(message) {
    this.#reply(this.pending.requests.map(() => ({ error: { code: REFUSED, message } })));
  }

  #reply(bodies) {
    const { requests, reply } = this.pending;
    this.pending = null;
    reply(requests.map(({ id }, at) => ({ jsonrpc: "2.0", id, ...bodies[at] })));
    this.changed();
  }
}
