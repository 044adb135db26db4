// Envy among many agents: one pixel a pair, enlarged by the style sheet.

function startEnvyMap({ rows, columns }) {
  const map = byId("envy-map");
  const [canvas, cursor] = map.children;
  const verdicts = ["", ", so it does not envy.", ", so it envies.", ", so envy is not settled."];
  let [row, column] = [0, 0];

  function paint() {
    const context = Object.assign(canvas, { width: columns.length, height: rows.length }).getContext("2d");
    verdicts.forEach((_, verdict) => {
      const key = document.querySelector(`#envy .legend .v${verdict}`);
      if (!key) return;
      context.fillStyle = getComputedStyle(key).backgroundColor;
      rows.forEach((viewer, y) => {
        for (let x = 0; x < columns.length; x++) {
          if (Number(viewer.verdicts[x]) === verdict) context.fillRect(x, y, 1, 1);
        }
      });
    });
  }

  function select(y, x) {
    row = Math.max(0, Math.min(rows.length - 1, y));
    column = Math.max(0, Math.min(columns.length - 1, x));
    cursor.hidden = false;
    Object.assign(cursor.style, {
      left: `${(100 * column) / columns.length}%`,
      top: `${(100 * row) / rows.length}%`,
      width: `${100 / columns.length}%`,
      height: `${100 / rows.length}%`,
    });
    const viewer = rows[row];
    const verdict = Number(viewer.verdicts[column]);
    const other = [", and that of ", named(columns[column].name), ` ${viewer.worths[column]}`, verdicts[verdict]];
    const own = ["To ", named(viewer.name), ` its own piece is worth ${viewer.own}`];
    byId("envy-pair").replaceChildren(...own, ...(verdict ? other : ["."]));
  }

  function point({ clientX, clientY }) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    const cell = (offset, length, count) => Math.floor((offset / length) * count);
    select(cell(clientY - top, height, rows.length), cell(clientX - left, width, columns.length));
  }

  map.addEventListener("pointermove", point);
  map.addEventListener("pointerdown", point);
  map.addEventListener("keydown", (event) => {
    const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    select(row + move[0], column + move[1]);
  });
  document.addEventListener("theme", paint);
  paint();
}

if (data.envy) startEnvyMap(data.envy);
