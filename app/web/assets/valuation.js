// A row of a table as a valuation. Its arithmetic is that of cakecut's PiecewiseConstant, step for step, so
// that a page gives the very answers that the same values would give on the command line.

const ROUNDING = 2 ** -50;

// The first place, from `low` on, at which `isPast` holds of a sorted list; or its length.
export function firstWhere(sorted, isPast, low = 0) {
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(sorted[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export class Valuation {
  // The whole cake is worth 1; or with `raw`, what the values add up to.
  constructor(edges, values, raw = false) {
    const sums = [0];
    for (const value of values) sums.push(sums.at(-1) + value);
    this.edges = edges;
    this.levels = sums.map((sum) => sum / (sums.at(-1) || 1));
    this.weight = raw ? sums.at(-1) : 1;
  }

  // The share of the whole that lies before `point`.
  level(point) {
    const { edges, levels } = this;
    if (point >= 1) return levels.at(-1);
    const slot = firstWhere(edges, (edge) => edge > point, 1) - 1;
    const way = (point - edges[slot]) / (edges[slot + 1] - edges[slot]);
    return Math.min(levels[slot + 1], levels[slot] + (levels[slot + 1] - levels[slot]) * way);
  }

  eval(a, b) {
    return this.weight * Math.max(0, this.level(b) - this.level(a));
  }

  cut(a, x) {
    if (x <= 0) return a;
    const { edges, levels } = this;
    const start = this.level(a);
    if (start === levels.at(-1)) return null;
    const target = start + x / this.weight;
    const after = firstWhere(levels, (level) => level >= target, 1);
    if (levels[after] === target) return Math.max(a, edges[after]);
    const low = levels[after - 1];
    if (low > start && target - low <= ROUNDING) {
      // A sum that overshoots by rounding must not leap a worthless stretch, or fall off the end.
      const reached = firstWhere(levels, (level) => level >= low);
      if (reached < after - 1 || after === levels.length) return edges[reached];
    }
    if (after === levels.length) return null;
    const [left, right] = [edges[after - 1], edges[after]];
    return Math.max(a, Math.min(right, left + (right - left) * ((target - low) / (levels[after] - low))));
  }
}
