// Builds LALR(1) parse tables for the grammars of made-up languages, merging states as they are found.
'use strict';
const { random, pick, words, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{head: string, body: string[]}} Rule
 * @typedef {{rule: number, next: string | undefined, after: string | undefined}} Item
 * @typedef {{items: Item[], startsByHead: Map<string, number[]>, first: Map<string, Set<string>>}} Grammar
 * @typedef {{item: number, lookahead: Set<string>}} Entry
 * @typedef {{id: number, kernel: Entry[], queued: boolean, moves: Map<string, number>, complete: Entry[]}} State
 */

function sampleGrammar() {
  /** @type {Rule[]} */
  const rules = [];
  /** @param {string} head @param {string} body */
  const add = (head, body) => rules.push({ head, body: body.split(' ') });
  add('Start', 'Statements');
  for (const body of ['Statement', 'Statements Statement']) add('Statements', body);
  for (const body of ['E0', 'Arguments , E0']) add('Arguments', body);
  const parts = ['E0', 'name', '{ Statements }', '( Arguments )', 'name = E0'];
  for (let i = 0; i < 30; i++) add('Statement', `${pick(words)} ${pick(parts)} ${pick(words)} ${pick(parts)} ;`);
  const levels = 8 + random(5);
  for (let level = 0; level < levels; level++) {
    add(`E${level}`, `E${level + 1}`);
    for (let i = random(3); i >= 0; i--) add(`E${level}`, `E${level} op${level}_${i} E${level + 1}`);
  }
  for (const body of ['name', 'number', '( E0 )', 'name ( Arguments )', '[ Arguments ]']) add(`E${levels}`, body);
  return rules;
}

/** @param {Set<string>} target @param {Set<string>} source @returns {boolean} whether the target grew */
function addAll(target, source) {
  const before = target.size;
  for (const symbol of source) target.add(symbol);
  return target.size > before;
}

/** @param {Grammar['first']} first @param {string} symbol */
const firstOf = (first, symbol) => /** @type {Set<string>} */ (first.get(symbol));

/** @template T @param {Map<string, T[]>} lists @param {string} key @param {T} value */
function append(lists, key, value) {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

// No rule is empty, so only the first symbol of a body counts.
/** @param {Rule[]} rules @param {Grammar['startsByHead']} startsByHead */
function firstSets(rules, startsByHead) {
  /** @type {Grammar['first']} */
  const first = new Map();
  for (const { body } of rules) {
    for (const symbol of body) {
      if (!first.has(symbol)) first.set(symbol, new Set(startsByHead.has(symbol) ? [] : [symbol]));
    }
  }
  first.set('Start', new Set());
  for (let changed = true; changed;) {
    changed = false;
    for (const { head, body } of rules) if (addAll(firstOf(first, head), firstOf(first, body[0]))) changed = true;
  }
  return first;
}

// An item is a rule with a dot in it. The item after it in the list has the dot one symbol further on.
/** @param {Rule[]} rules @returns {Grammar} */
function analyse(rules) {
  /** @type {Item[]} */
  const items = [];
  /** @type {Grammar['startsByHead']} */
  const startsByHead = new Map();
  rules.forEach(({ head, body }, rule) => {
    append(startsByHead, head, items.length);
    for (let dot = 0; dot <= body.length; dot++) items.push({ rule, next: body[dot], after: body[dot + 1] });
  });
  return { items, startsByHead, first: firstSets(rules, startsByHead) };
}

/** @param {Entry[]} kernel @param {Grammar} grammar */
function closure(kernel, { items, startsByHead, first }) {
  const entries = kernel.map(({ item, lookahead }) => ({ item, lookahead: new Set(lookahead) }));
  /** @type {Map<number, Entry>} */
  const byItem = new Map();
  for (const entry of entries) byItem.set(entry.item, entry);
  const pending = entries.slice();
  for (let current = pending.pop(); current; current = pending.pop()) {
    const { next, after } = items[current.item];
    const starts = next === undefined ? undefined : startsByHead.get(next);
    if (!starts) continue;
    const following = after === undefined ? current.lookahead : firstOf(first, after);
    for (const start of starts) {
      let entry = byItem.get(start);
      if (!entry) {
        entry = { item: start, lookahead: new Set() };
        byItem.set(start, entry);
        entries.push(entry);
      }
      if (addAll(entry.lookahead, following)) pending.push(entry);
    }
  }
  return entries;
}

/** @param {Grammar} grammar */
function buildStates(grammar) {
  const start = { item: 0, lookahead: new Set(['end']) };
  /** @type {State[]} */
  const states = [{ id: 0, kernel: [start], queued: true, moves: new Map(), complete: [] }];
  /** @type {Map<string, State>} */
  const byCore = new Map();
  const queue = [states[0]];
  for (const state of queue) {
    state.queued = false;
    state.complete = [];
    /** @type {Map<string, Entry[]>} */
    const kernels = new Map();
    for (const entry of closure(state.kernel, grammar)) {
      const { next } = grammar.items[entry.item];
      if (next === undefined) state.complete.push(entry);
      else append(kernels, next, { item: entry.item + 1, lookahead: entry.lookahead });
    }
    for (const [symbol, kernel] of kernels) {
      kernel.sort((a, b) => a.item - b.item);
      const core = kernel.map((entry) => entry.item).join(',');
      let target = byCore.get(core);
      let grew = !target;
      if (!target) {
        target = { id: states.length, kernel, queued: false, moves: new Map(), complete: [] };
        byCore.set(core, target);
        states.push(target);
      } else {
        for (let i = 0; i < kernel.length; i++) {
          if (addAll(target.kernel[i].lookahead, kernel[i].lookahead)) grew = true;
        }
      }
      if (grew && !target.queued) {
        target.queued = true;
        queue.push(target);
      }
      state.moves.set(symbol, target.id);
    }
  }
  return states;
}

// A shift wins over a reduction, and an earlier reduction over a later one.
/** @param {State} state @param {string[]} symbols @param {Item[]} items */
function tableRow({ moves, complete }, symbols, items) {
  return symbols.map((symbol) => {
    const target = moves.get(symbol);
    if (target !== undefined) return target;
    const reduction = complete.find((entry) => entry.lookahead.has(symbol));
    return reduction ? -1 - items[reduction.item].rule : 0;
  });
}

/** @param {State[]} states @param {string[]} symbols @param {Item[]} items */
function parseTable(states, symbols, items) {
  let text = `/* ${symbols.join(' ')} */\nstatic const short actions[${states.length}][${symbols.length}] = {\n`;
  for (const state of states) text += `    {${tableRow(state, symbols, items).join(',')}},\n`;
  return `${text}};\n`;
}

for (let count = countArgument(); count > 0; count--) {
  const grammar = analyse(sampleGrammar());
  emit(parseTable(buildStates(grammar), ['end', ...[...grammar.first.keys()].sort()], grammar.items));
}
flush();
