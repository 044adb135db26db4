// Making elements. Users' text reaches a page as text nodes, and never as markup.

const byId = (id) => document.getElementById(id);
const whole = (count) => count.toLocaleString("en");
const rounded = (value, digits = 4) => (value === null ? "nothing" : String(Number(value.toPrecision(digits))));

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Isolated, so that a right-to-left name does not reorder the sentence around it.
const named = (text) => element("b", {}, element("bdi", { textContent: text }));

// Fills a table's body. Each row is a list of cells, of which the first heads it.
function tabulate(body, rows) {
  const row = ([head, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, head), ...cells.map((cell) => element("td", {}, cell)));
  body.replaceChildren(...rows.map(row));
}
