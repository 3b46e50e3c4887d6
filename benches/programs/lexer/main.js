// A lexer generator: token patterns become an NFA, then a DFA by subset construction, then compressed C tables.
'use strict';
const { random, pick, words, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * A node leads to `target` on a code within one of its `ranges`, and to each of `free` without input.
 * @typedef {{free: number[], ranges: {low: number, high: number}[], target: number, token: number}} NfaNode
 * @typedef {{row: number[], token: number}} State
 */

const FIRST_CODE = 32, END_CODE = 127;

function samplePatterns() {
  const keywords = Array.from({ length: 60 }, () => camelName(1 + random(2)));
  const families = Array.from({ length: 6 }, () => `(${pick(words)}|${pick(words)})_[a-z]+[0-9]*`);
  return [
    ...keywords, ...families, '[a-zA-Z_][a-zA-Z0-9_]*', '[0-9]+(.[0-9]+)?([eE][+-]?[0-9]+)?', '0x[0-9a-fA-F]+',
    '"([ !#-Z^-~]|\\[nt"])*"', '//[ -~]*', '<<?=?|>>?=?|==?|!=', '[(){};,]', ' +',
  ];
}

/** @param {string[]} patterns */
function buildNfa(patterns) {
  /** @type {NfaNode[]} */
  const nodes = [];
  let pattern = '', position = 0;
  const newNode = () => nodes.push({ free: [], ranges: [], target: -1, token: -1 }) - 1;
  const peek = () => pattern.charAt(position);
  function characterClass() {
    const ranges = [];
    while (peek() !== ']') {
      const low = pattern.charCodeAt(position++);
      let high = low;
      if (peek() === '-' && pattern[position + 1] !== ']') {
        high = pattern.charCodeAt(position + 1);
        position += 2;
      }
      ranges.push({ low, high });
    }
    position++;
    return ranges;
  }
  // Each of these adds a piece of the pattern behind the node `from`, and returns the node at its end.
  /** @param {number} from @returns {number} */
  function atom(from) {
    const character = pattern[position++], code = character.charCodeAt(0);
    if (character === '(') {
      const end = alternatives(from);
      position++;
      return end;
    }
    nodes[from].ranges = character === '[' ? characterClass() : [{ low: code, high: code }];
    return nodes[from].target = newNode();
  }
  /** @param {number} from */
  function repetition(from) {
    const start = newNode(), last = atom(start), end = newNode(), mark = peek();
    nodes[from].free.push(start);
    nodes[last].free.push(end);
    if (mark === '*' || mark === '+') nodes[last].free.push(start);
    if (mark === '*' || mark === '?') nodes[from].free.push(end);
    if (mark === '*' || mark === '+' || mark === '?') position++;
    return end;
  }
  /** @param {number} from */
  function alternatives(from) {
    const end = newNode();
    for (;;) {
      let last = from;
      while (peek() !== '' && peek() !== '|' && peek() !== ')') last = repetition(last);
      nodes[last].free.push(end);
      if (peek() !== '|') return end;
      position++;
    }
  }
  newNode();
  patterns.forEach((source, token) => {
    pattern = source;
    position = 0;
    nodes[alternatives(0)].token = token;
  });
  return nodes;
}

/** @param {NfaNode[]} nodes @param {number[]} seeds */
function closure(nodes, seeds) {
  const reached = new Set(seeds), pending = seeds.slice();
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    for (const next of nodes[id].free) {
      if (reached.has(next)) continue;
      reached.add(next);
      pending.push(next);
    }
  }
  return [...reached].sort((a, b) => a - b);
}

/** @param {NfaNode[]} nodes */
function buildDfa(nodes) {
  /** @type {number[][]} */
  const subsets = [];
  /** @type {Map<string, number>} */
  const numbers = new Map();
  /** @param {number[]} seeds */
  function numberOf(seeds) {
    const subset = closure(nodes, seeds), key = subset.join(',');
    let number = numbers.get(key);
    if (number === undefined) numbers.set(key, number = subsets.push(subset) - 1);
    return number;
  }
  numberOf([0]);
  /** @type {State[]} */
  const states = [];
  while (states.length < subsets.length) {
    const members = subsets[states.length].map((id) => nodes[id]);
    const moving = members.filter((node) => node.target >= 0);
    const row = [];
    for (let code = FIRST_CODE; code < END_CODE; code++) {
      const matching = moving.filter((node) => node.ranges.some(({ low, high }) => low <= code && code <= high));
      row.push(matching.length === 0 ? -1 : numberOf(matching.map((node) => node.target)));
    }
    states.push({ row, token: members.find((node) => node.token >= 0)?.token ?? -1 });
  }
  return states;
}

// Characters that no state tells apart share a column.
/** @param {State[]} states */
function compress(states) {
  /** @type {Map<string, number>} */
  const classByColumn = new Map();
  const classes = [], representatives = [];
  for (let column = 0; column < END_CODE - FIRST_CODE; column++) {
    const key = states.map((state) => state.row[column]).join(',');
    let number = classByColumn.get(key);
    if (number === undefined) classByColumn.set(key, number = representatives.push(column) - 1);
    classes.push(number);
  }
  return { classes, representatives };
}

/** @param {State[]} states @param {ReturnType<typeof compress>} columns */
function tables(states, { classes, representatives }) {
  let text = `static const char classes[] = {${classes.join(', ')}};\nstatic const struct state states[] = {\n`;
  for (const { row, token } of states) text += `    {${token}, {${representatives.map((i) => row[i]).join(', ')}}},\n`;
  return `${text}};\n`;
}

for (let count = countArgument(); count > 0; count--) {
  const states = buildDfa(buildNfa(samplePatterns()));
  emit(tables(states, compress(states)));
}
flush();
