// The participants: the list, and the values, link and rules of the one who is chosen.

import { attempt, send } from "./connection.js";
import { Fields } from "./fields.js";
import { Painter } from "./painter.js";

let view = null;
let chosen = null;
// Whose values the painter has, and which; and how many strokes the server has yet to take.
let drawn = { key: null };
let unsaved = 0;

const person = () => view.people.find(({ key }) => key === chosen);
const act = (path, body) => attempt(byId("people-problem"), send(path, body));
const actOnChosen = (what, body) => act(`people/${chosen}/${what}`, body);

const own = new Fields(byId("own"), (keyword, value) => actOnChosen("rules", { [keyword]: value }));
const painter = new Painter(byId("painter"), async (values) => {
  unsaved++;
  const error = await act(`people/${drawn.key}/values`, { values });
  unsaved--;
  if (error) drawn.stamp = null;
  loadValues();
});

async function loadValues() {
  const [{ key, stamp }, { slots }] = [person(), view];
  if (unsaved || (drawn.key === key && drawn.stamp === stamp && drawn.slots === slots)) return;
  const response = await fetch(`people/${key}/values`).catch(() => null);
  const values = response?.ok && (await response.json());
  if (!values || unsaved || key !== chosen || stamp !== person().stamp || values.length !== view.slots.slots.length) return;
  drawn = { key, stamp, slots };
  painter.show(slots, values);
}

function showList() {
  const list = byId("people");
  view.people.forEach(({ key, name, colour, status }, at) => {
    const item = list.children[at] ?? list.appendChild(element("li", {}, element("button", { type: "button" })));
    const button = Object.assign(item.firstChild, { value: key, ariaPressed: key === chosen });
    button.style.setProperty("--c", colour);
    button.replaceChildren(element("span", { className: "agent" }, element("bdi", {}, name)), " ", element("small", {}, status));
  });
  while (list.children.length > view.people.length) list.lastChild.remove();
}

function showPerson() {
  const { name, colour, link, code, own: rules, private: isPrivate } = person();
  byId("person").style.setProperty("--c", colour);
  byId("person-name").textContent = name;
  byId("painter").hidden = isPrivate;
  byId("person-private").hidden = !isPrivate;
  const hadFocus = [byId("invite"), byId("revoke")].includes(document.activeElement);
  byId("invitation").hidden = !link;
  byId("invite").hidden = Boolean(link);
  if (link && link !== byId("link").value) byId("code").src = code;
  if (hadFocus && Boolean(link) !== Boolean(byId("link").value)) byId(link ? "copy" : "invite").focus();
  byId("link").value = link ?? "";
  byId("copy").textContent = "Copy";
  own.fill(rules);
  loadValues();
}

function showSheet() {
  const slip = (one) => element("li", {}, named(one.name), element("img", { src: one.code, alt: "" }), element("small", {}, one.link));
  byId("sheet").querySelector("ul").replaceChildren(...view.people.filter(({ link }) => link).map(slip));
}

byId("people").addEventListener("click", ({ target }) => {
  chosen = target.closest("button")?.value ?? chosen;
  showList();
  showPerson();
});
byId("invite").addEventListener("click", () => actOnChosen("link"));
byId("revoke").addEventListener("click", () => actOnChosen("revoke"));
byId("remove").addEventListener("click", () => confirm(`Remove ${person().name}, with their values and link?`) && actOnChosen("remove"));
byId("copy").addEventListener("click", () => {
  // The clipboard's own interface is withheld from a page that came by plain HTTP.
  byId("link").select();
  if (document.execCommand("copy")) byId("copy").textContent = "Copied";
  byId("copy").focus();
});
byId("adding").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!(await act("people", { names: event.target.names.value }))) event.target.reset();
});
byId("invite-all").addEventListener("click", async () => {
  if (await act("links")) return;
  showSheet();
  byId("sheet").showModal();
});
byId("print").addEventListener("click", () => print());

export function showPeople(latest, fresh) {
  view = latest;
  painter.locked = view.division.running;
  if (!fresh.people && !fresh.slots) return;
  if (!person()) chosen = view.people[0].key;
  byId("local").hidden = !(view.local && view.people.some(({ link }) => link));
  showList();
  showPerson();
  if (byId("sheet").open) showSheet();
}
