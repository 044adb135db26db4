// The slider over the queries: its controls, its captions, and a chart for each agent.

function queryAt(run, stop) {
  if (stop === 0) return null;
  const [step, agent, round, phase, kind, a, b, worth, words] = run.stops[stop - 1];
  return { step, agent, round, phase: run.phases[phase], kind, a, b, worth, words };
}

function formula({ kind, a, b, worth }) {
  if (kind === "eval") return `eval(${rounded(a)}, ${rounded(b)}) = ${rounded(worth)}`;
  return `cut(${rounded(a)}, ${rounded(worth)}) = ${kind === "cut" ? rounded(b) : "none"}`;
}

function exchange(name, { kind, a, b, worth, words }) {
  const stretch = element("bdi", { textContent: words || `${rounded(a)} to ${rounded(b)}` });
  const amount = rounded(worth, 3);
  if (kind === "eval") return [named(name), " is asked the worth of ", stretch, ", and answers ", named(amount), "."];
  const asked = [named(name), ` is asked to cut a piece worth ${amount}`];
  if (kind === "cut") return [...asked, ", and marks ", element("b", {}, stretch), "."];
  return [...asked, ", and ", named("cannot"), ": all that is left, ", stretch, ", is worth less."];
}

function status(agent, open) {
  const share = open > 0 && open < 0.01 ? "<1" : Math.round(100 * open);
  return (open === null ? "total unknown" : `${share}% open`) + (agent.dropped ? " · dropped for a fault" : "");
}

// The large chart as rows of a table: a position, and the least and the most that the cake up to it is worth.
function boundsAt(agent, stop, grid) {
  const { floor, ceiling } = staircases(agent, stop, grid);
  return Array.from({ length: 10 }, (_, tenth) => {
    const position = ((tenth + 1) * grid) / 10;
    const [least, most] = [floor.findLast(([x]) => x <= position)[1], ceiling.findLast(([x]) => x >= position)[1]];
    const worth = (level) => rounded((level / grid) * agent.top);
    return [`${10 * (tenth + 1)}%`, worth(least), most === grid ? "no limit" : worth(most)];
  });
}

function startSlider(run) {
  const [slider, chosen, play, focus] = ["slider", "chosen", "play", "focus"].map(byId);
  const last = run.stops.length;
  const large = new Chart(focus.querySelector(".frame"), run.grid);
  let [timer, enlarged] = [null, null];

  const tiles = run.agents.map((agent, place) => {
    const name = run.names[agent.index];
    const note = element("span", { className: "faint" });
    const label = element("span", { className: "agent" }, element("bdi", { textContent: name }));
    const figure = element("figure", { title: name }, element("figcaption", {}, label, note));
    figure.style.setProperty("--c", agent.colour);
    figure.addEventListener("click", () => {
      chosen.value = chosen.value === String(place) ? "" : place;
      show();
    });
    byId("tiles").append(figure);
    chosen.append(new Option(name, place));
    return { agent, name, figure, note, chart: new Chart(figure, run.grid) };
  });

  function caption(query) {
    const place = query
      ? [`Query ${whole(query.step)} of ${whole(run.total)}`, `round ${whole(query.round + 1)}`, query.phase]
      : [`Before the first of ${whole(run.total)} queries`];
    byId("place").textContent = place.filter(Boolean).join(" · ");
    byId("formula").textContent = query ? formula(query) : "";
    const said = query ? exchange(run.names[query.agent], query) : ["Nothing has been asked, so nothing is known."];
    byId("exchange").replaceChildren(...said);
    slider.setAttribute("aria-valuetext", `${place[0]}. ${byId("exchange").textContent}`);
  }

  // While queries race by, the large chart stays with one agent: following each would make it flash.
  function show(racing = false) {
    const stop = slider.valueAsNumber;
    const query = queryAt(run, stop);
    const asked = tiles.find(({ agent }) => agent.index === query?.agent);
    enlarged = tiles[chosen.value] ?? (racing ? null : asked) ?? enlarged ?? tiles[0];
    const layers = (tile) => ({
      query: tile === asked ? query : null,
      pieces: stop === last,
      truth: byId("truth")?.checked,
    });
    for (const tile of tiles) {
      tile.note.textContent = status(tile.agent, tile.chart.draw(tile.agent, stop, layers(tile)));
      tile.figure.classList.toggle("current", tile === enlarged);
    }
    large.draw(enlarged.agent, stop, layers(enlarged));
    tabulate(byId("bounds"), boundsAt(enlarged.agent, stop, run.grid));
    focus.style.setProperty("--c", enlarged.agent.colour);
    focus.querySelector("figcaption bdi").textContent = enlarged.name;
    focus.querySelector("figcaption .faint").textContent = enlarged.note.textContent;
    focus.querySelector(".level").textContent = enlarged.agent.height;
    byId("piece-key").hidden = stop !== last;
    caption(query);
  }

  function moveTo(stop, racing) {
    slider.value = stop;
    show(racing);
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    play.textContent = "Play";
  }

  // The first queries go slowly enough to read, and the rest ever faster, so that any log ends in a minute.
  function advance(frame) {
    const pace = Math.max(last <= 30 ? 1400 : 50, 1400 * 0.9 ** frame);
    moveTo(slider.valueAsNumber + (pace > 50 ? 1 : Math.ceil(last / 600)), pace < 400);
    if (slider.valueAsNumber === last) pause();
    else timer = setTimeout(advance, pace, frame + 1);
  }

  function byHand(stride) {
    pause();
    moveTo(slider.valueAsNumber + stride);
  }

  play.addEventListener("click", () => {
    if (timer !== null) return byHand(0);
    if (slider.valueAsNumber === last) moveTo(0);
    play.textContent = "Pause";
    timer = setTimeout(advance, 600, 0);
  });
  byId("back").addEventListener("click", () => byHand(-1));
  byId("forward").addEventListener("click", () => byHand(1));
  slider.addEventListener("input", () => byHand(0));
  chosen.addEventListener("change", () => show());
  byId("truth")?.addEventListener("change", () => show());
  focus.style.setProperty("--level", `${100 / run.headroom}%`);
  byId("stepper").hidden = false;
  show();
}

if (data.slider) startSlider(data.slider);
