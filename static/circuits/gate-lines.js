// The gates of a result, grouped by the source line that made them.

/**
 * @typedef {object} Columns as webapp/labs/circuits/source_lines.py writes them
 * @property {string[]} names
 * @property {number[]} importance
 * @property {(number | null)[]} lines
 * @property {(string | null)[]} files
 * @property {number[]} file_numbers
 */

/**
 * @typedef {object} Line
 * @property {string | null} file
 * @property {number} number
 * @property {{name: string, importance: number}[]} gates the most important first
 * @property {number} importance the mean over its gates
 */

export class GateLines {
  /** @type {Map<string | null, Map<number, Line>>} */
  #byFile = new Map();
  /** @type {Map<string, Line>} */
  #byGate = new Map();

  /** @param {Columns} columns */
  constructor({ names, importance, lines, files, file_numbers }) {
    const ranked = [...names.keys()].sort((first, second) => importance[second] - importance[first]);
    for (const gate of ranked) {
      const number = lines[gate];
      if (number === null) continue;
      const line = this.#made(files[file_numbers[gate] ?? 0], number);
      line.gates.push({ name: names[gate], importance: importance[gate] });
      line.importance += (importance[gate] - line.importance) / line.gates.length;
      this.#byGate.set(names[gate], line);
    }
  }

  /**
   * @param {string | null} file null for an editor with a single text, which may have come as a named file
   * @param {number} number
   */
  at(file, number) {
    const lines = file === null ? this.#byFile.values().next().value : this.#byFile.get(file);
    return lines?.get(number);
  }

  /** @param {string} gate */
  of(gate) {
    return this.#byGate.get(gate);
  }

  /**
   * @param {string | null} file
   * @param {number} number
   * @returns {Line}
   */
  #made(file, number) {
    const lines = this.#byFile.get(file) ?? new Map();
    if (!lines.has(number)) lines.set(number, { file, number, gates: [], importance: 0 });
    this.#byFile.set(file, lines);
    return lines.get(number);
  }
}
