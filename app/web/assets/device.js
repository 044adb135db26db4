// What a participant's browser holds. None of it is ever sent, except by handing it in.
//
//   draft       the values as they are being painted
//   careful     whether to show each question before it is answered
//   a mark      the values that were kept private under that mark, and the questions answered from them

const FORMAT = 1;

export class Device {
  constructor(seat) {
    this.prefix = `cakecut/${FORMAT}/${seat}/`;
  }

  get(name) {
    try {
      return JSON.parse(localStorage.getItem(this.prefix + name));
    } catch {
      return null;
    }
  }

  // Gives whether it was stored. A browser may be full, or set to store nothing.
  set(name, value) {
    try {
      localStorage.setItem(this.prefix + name, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  }

  keepOnly(names) {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
      for (const key of keys) if (!names.includes(key.slice(this.prefix.length))) localStorage.removeItem(key);
    } catch {
      // Then it holds nothing.
    }
  }
}

export const newMark = () => Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
