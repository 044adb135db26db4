// The organiser's page: the rules, and handing the news to its other parts.

import { attempt, follow, send } from "./connection.js";
import { Fields } from "./fields.js";
import { showPeople } from "./people.js";
import { showResults } from "./results.js";
import { showStart } from "./start.js";

let hasVotes = false;

// A table of votes has `only_wanted` unless it is turned off, or cannot be kept. Stating it would lose that.
const rules = new Fields(byId("rules"), (keyword, value) => {
  const stated = keyword === "only_wanted" && hasVotes ? (value ? null : false) : value;
  return attempt(byId("rules-problem"), send("options", { [keyword]: stated }));
});

function showRules({ options }, isAnotherTable) {
  rules.fill({ only_wanted: hasVotes, ...options });
  if (!isAnotherTable) return;
  byId("panels").scrollTo(0, 0);
  for (const group of byId("rules").querySelectorAll("details")) {
    group.open = [...group.querySelectorAll("[name]")].some(({ name }) => name in options);
  }
}

follow((view, fresh) => {
  showStart(view, fresh);
  byId("desk").hidden = !view.table;
  if (!view.table) return;
  hasVotes = view.table.votes;
  document.title = byId("title").textContent = view.table.title;
  if (fresh.options || fresh.table) showRules(view, Boolean(fresh.table));
  for (const part of document.querySelectorAll(".lockable")) part.disabled = view.division.running;
  showPeople(view, fresh);
  showResults(view, fresh);
});
