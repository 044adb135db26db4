// One agent's band at one stop of the slider.
//
// An agent's floors and ceilings are flat lists of stop, position, level, sorted by position. Each is proven
// on its own from its stop onwards. A floor holds to its right and a ceiling to its left, so the staircases
// are a running maximum from the left and a running minimum from the right. Nothing else is inferred here.

const MOST_DOTS = 80;

function staircases(agent, stop, grid) {
  const [floor, ceiling] = [[[0, 0]], [[grid, grid]]];
  for (let i = 0; i < agent.floors.length; i += 3) {
    const [x, y] = [agent.floors[i + 1], agent.floors[i + 2]];
    if (agent.floors[i] <= stop && y >= floor.at(-1)[1]) floor.push([x, y]);
  }
  for (let i = agent.ceilings.length - 3; i >= 0; i -= 3) {
    const [x, y] = [agent.ceilings[i + 1], agent.ceilings[i + 2]];
    if (agent.ceilings[i] <= stop && y <= ceiling.at(-1)[1]) ceiling.push([x, y]);
  }
  return { floor, ceiling };
}

// Where the staircases touch, but for each one's outward rounding.
function exactPoints({ floor, ceiling }) {
  const ceilings = new Map(ceiling);
  return floor.filter(([x, y]) => [x, x - 1].some((near) => ceilings.get(near) - y <= 1));
}

// The band's area, as a share of the box that the whole cake's worth spans; null while that has no limit.
function stillOpen({ floor, ceiling }, grid) {
  const whole = ceiling.findLast(([x]) => x === grid)[1];
  if (whole === grid) return null;
  let area = 0;
  ceiling.forEach(([x, y], i) => (area += y * (x - (ceiling[i + 1]?.[0] ?? 0))));
  floor.forEach(([x, y], i) => (area -= y * ((floor[i + 1]?.[0] ?? grid) - x)));
  return whole ? Math.max(0, area / (whole * grid)) : 0;
}

class Chart {
  constructor(parent, grid) {
    const shape = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
    this.grid = grid;
    this.svg = parent.appendChild(shape("svg"));
    this.svg.setAttribute("viewBox", `0 ${-grid} ${grid} ${grid}`);
    this.svg.setAttribute("preserveAspectRatio", "none");
    this.svg.setAttribute("aria-hidden", "true");
    this.paths = {};
    for (const name of ["won", "asked", "band", "stairs", "truth", "rise", "dots"]) {
      this.paths[name] = this.svg.appendChild(shape("path"));
      this.paths[name].setAttribute("class", name);
    }
  }

  // Levels are drawn upwards, as negative y. Returns the share of the chart that is still open.
  draw(agent, stop, { query, pieces, truth }) {
    const { grid } = this;
    const known = staircases(agent, stop, grid);
    const steps = (corners) => corners.map(([x, y]) => `H${x}V${-y}`).join("");
    const [lower, upper] = [`M0 0${steps(known.floor)}H${grid}`, `${steps(known.ceiling)}H0`];
    // The chart's top is no bound, so no line is drawn along it.
    const limited = known.ceiling.filter(([, y]) => y < grid);
    const roof = limited.length ? `M${limited[0][0]} ${-limited[0][1]}${steps(limited)}H0` : "";
    const exact = exactPoints(known);
    const outlines = {
      band: `${lower}V${-grid}${upper}z`,
      stairs: lower + roof,
      dots: exact.length > MOST_DOTS ? "" : exact.map(([x, y]) => `M${x} ${-y}h0`).join(""),
      truth: truth ? agent.truth.map((y, i, all) => `${i ? "L" : "M"}${(i * grid) / (all.length - 1)} ${-y}`).join("") : "",
      won: pieces ? agent.pieces.map(([a, b]) => `M${a} 0H${b}V${-grid / 28}H${a}z`).join("") : "",
      asked: query ? `M${query.a * grid} 0H${query.b * grid}V${-grid}H${query.a * grid}z` : "",
      rise: query ? this.rise(agent, query, exact) : "",
    };
    for (const [name, outline] of Object.entries(outlines)) {
      if (this.paths[name].getAttribute("d") !== outline) this.paths[name].setAttribute("d", outline);
    }
    return stillOpen(known, grid);
  }

  // The answer as a run and a rise, where the level that it starts from is known.
  rise(agent, { kind, a, b, worth }, exact) {
    const start = exact.find(([x]) => Math.abs(x - a * this.grid) <= 1.01);
    if (!start || kind === "refused") return "";
    return `M${start[0]} ${-start[1]}H${b * this.grid}v${(-worth / agent.top) * this.grid}`;
  }
}
