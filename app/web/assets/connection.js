// Talking to the server. Every address is relative to the page's own, which holds the secret.

// The server's code for a socket that should not be opened again: revoked, or another took its place.
const DISMISSED = 4000;
const LONGEST_PAUSE = 3000;

let queue = Promise.resolve();

// Changes go one at a time, so that they arrive in the order in which they were made.
export function send(path, body = {}) {
  const request = async () => {
    const response = await fetch(path, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) }).catch(() => {
      throw new Error("The server cannot be reached, so this was not saved.");
    });
    if (response.ok) return;
    const { error, asks } = await response.json().catch(() => ({ error: "The server refused this." }));
    throw Object.assign(new Error(error), { asks });
  };
  return (queue = queue.then(request, request));
}

export const sentence = (text) => text.replace(/^[a-z](?!\S*[.:,])/, (letter) => letter.toUpperCase());

// A live region speaks whenever it is set, so it is set only to something new.
export function say(place, text) {
  if (place.textContent !== text) place.textContent = text;
}

// Shows in `place` why a request failed, or clears it. Gives the error, if there is one.
export async function attempt(place, request) {
  const error = await request.then(() => null, (failure) => failure);
  place.textContent = error ? sentence(error.message) : "";
  if (error) place.scrollIntoView({ block: "nearest" });
  return error;
}

// A WebSocket that opens again whenever it is lost.
export class Socket {
  #isWanted = true;
  #pause = 0;
  #socket;

  constructor(path, listeners) {
    this.address = new URL(path, location.href.replace(/^http/, "ws"));
    this.listeners = listeners;
    this.#open();
  }

  #open() {
    if (!this.#isWanted) return;
    const socket = (this.#socket = new WebSocket(this.address));
    socket.onopen = () => {
      this.#pause = 0;
      this.listeners.opened?.();
    };
    socket.onmessage = ({ data }) => this.listeners.heard(JSON.parse(data), (reply) => socket.send(JSON.stringify(reply)));
    socket.onclose = ({ code }) => {
      if (!this.#isWanted) return;
      this.listeners.lost(code === DISMISSED);
      this.#pause = Math.min(2 * this.#pause + 200, LONGEST_PAUSE);
      if (code !== DISMISSED) setTimeout(() => this.#open(), this.#pause);
    };
  }

  close() {
    this.#isWanted = false;
    this.#socket.close();
  }
}

// Calls `show` with the whole view, and with those of its parts that are new, whenever any is.
export function follow(show) {
  const view = {};
  const warn = (text) => Object.assign(byId("offline"), { textContent: text, hidden: !text });
  const socket = new Socket("news", {
    opened: () => warn(""),
    heard: (fresh) => show(Object.assign(view, fresh), fresh),
    async lost(isDismissed) {
      warn(isDismissed ? "This link is open in too many places. Reload to use it here." : "The server cannot be reached. Trying again…");
      if ((await fetch(".", { method: "HEAD" }).catch(() => null))?.status !== 404) return;
      socket.close();
      document.querySelector("main").hidden = true;
      warn("This link is no longer in use. Ask the organiser for a new one.");
    },
  });
}
