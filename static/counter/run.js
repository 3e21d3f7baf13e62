// One run of the counter, a pulse at a time. It knows nothing of the page.

export class Run {
  /** Faults that the user has asked for, "missed" or "lost", and that have not happened yet. */
  forced = new Set();

  constructor({ p1, p2, seed }) {
    Object.assign(this, { p1, p2, random: seededRandom(seed) });
    this.reset();
  }

  reset() {
    this.bits = this.p1.map(() => 0);
    this.pulses = 0;
    this.forced.clear();
  }

  get reading() {
    return this.bits.reduce((sum, bit, stage) => sum + bit * 2 ** stage, 0);
  }

  get trueCount() {
    return this.pulses % 2 ** this.bits.length;
  }

  /** Send a pulse. Returns what became of it at each stage that it was sent to: "toggled", "missed" or "lost". */
  pulse() {
    this.pulses += 1;
    const events = [];
    for (const stage of this.bits.keys()) {
      if (stage > 0 && this.fails("lost", this.p2[stage - 1])) return [...events, "lost"];
      if (this.fails("missed", this.p1[stage])) return [...events, "missed"];
      events.push("toggled");
      this.bits[stage] ^= 1;
      if (this.bits[stage]) break;
    }
    return events;
  }

  fails(fault, chance) {
    return this.forced.delete(fault) || this.random() >= chance;
  }
}

// A linear congruential generator is enough to watch, and makes a link replay the same run.
function seededRandom(seed) {
  let state = BigInt(seed) + 1n;
  const next = () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 11n) / 2 ** 53;
  };
  next();
  return next;
}
