// Infers the types of 400 functions of a small functional language by unification, and prints their signatures.
'use strict';
const { random, pick, words, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{kind: 'reference', name: string} | {kind: 'lambda', parameter: string, body: Term}
 *   | {kind: 'call', callee: Term, operand: Term} | {kind: 'let', name: string, value: Term, body: Term}} Term
 * @typedef {{kind: 'variable', id: number, level: number, link: Type | null}} Variable
 * @typedef {Variable | {kind: 'constructed', name: string, parts: Type[]}} Type
 * @typedef {{name: string, type: Type, outer: Scope} | null} Scope
 */

/** @type {(name: string) => Term} */
const reference = (name) => ({ kind: 'reference', name });
/** @type {(parameter: string, body: Term) => Term} */
const lambda = (parameter, body) => ({ kind: 'lambda', parameter, body });
/** @param {string} name @param {Term[]} operands @returns {Term} */
function call(name, ...operands) {
  return operands.reduce((callee, operand) => ({ kind: 'call', callee, operand }), reference(name));
}

// An expression of the wanted sort, with a rare slip. The parameters are named after their sorts.
/** @param {string} sort @param {number} depth @returns {Term} */
function sample(sort, depth) {
  if (depth === 0) return reference((random(500) === 0 ? 'bool' : sort) + random(2));
  /** @param {string} wanted */
  const part = (wanted) => sample(wanted, random(4) === 0 ? 0 : depth - 1);
  const kind = random(6), other = pick(['int', 'bool', 'item', 'items']);
  if (kind === 0) return call('choose', part('bool'), part(sort), part(sort));
  if (kind === 1) return call('first', call('pair', part(sort), part(other)));
  if (kind === 2) {
    const name = pick(words), value = lambda('x', call('pair', reference('x'), part(other)));
    return { kind: 'let', name, value, body: call('first', call(name, part(sort))) };
  }
  if (sort === 'int') return kind === 3 ? call('length', part('items')) : call('add', part('int'), part('int'));
  if (sort === 'bool') return call('equal', part(other), part(other));
  if (sort === 'item') return call('head', part('items'));
  if (kind === 3) return call('prepend', part('item'), part('items'));
  return call('map', lambda('item0', part('item')), part('items'));
}

function sampleFunction() {
  let body = sample(pick(['int', 'bool', 'item', 'items']), 2 + random(5));
  for (const sort of ['int', 'bool', 'item', 'items']) body = lambda(`${sort}0`, lambda(`${sort}1`, body));
  return { name: camelName(2), body };
}

// A variable's level is how many `let`s are around the place where it is bound.
const GENERIC = 1000;
let variableCount = 0, mismatches = 0;

/** @type {(level: number) => Variable} */
const variable = (level) => ({ kind: 'variable', id: variableCount++, level, link: null });
/** @type {(name: string, ...parts: Type[]) => Type} */
const constructed = (name, ...parts) => ({ kind: 'constructed', name, parts });
/** @type {(from: Type, to: Type) => Type} */
const arrow = (from, to) => constructed('->', from, to);

/** @param {Type} type @returns {Type} */
function prune(type) { return type.kind === 'variable' && type.link !== null ? type.link = prune(type.link) : type; }

// Also lowers the levels in the type, which is about to be visible wherever the variable is.
/** @param {Variable} unknown @param {Type} unpruned @returns {boolean} */
function occurs(unknown, unpruned) {
  const type = prune(unpruned);
  if (type.kind === 'constructed') return type.parts.some((part) => occurs(unknown, part));
  type.level = Math.min(type.level, unknown.level);
  return type === unknown;
}

/** @param {Type} left @param {Type} right @returns {boolean} */
function unify(left, right) {
  const a = prune(left), b = prune(right);
  if (a.kind === 'variable') {
    if (a === b) return true;
    if (occurs(a, b)) return false;
    a.link = b;
    return true;
  }
  if (b.kind === 'variable') return unify(b, a);
  return a.name === b.name && a.parts.every((part, i) => unify(part, b.parts[i]));
}

/** @param {Type} unpruned @param {number} level */
function generalise(unpruned, level) {
  const type = prune(unpruned);
  if (type.kind === 'constructed') for (const part of type.parts) generalise(part, level);
  else if (type.level > level) type.level = GENERIC;
  return type;
}

/** @param {Type} unpruned @param {number} level @param {Map<number, Type>} fresh @returns {Type} */
function instantiate(unpruned, level, fresh) {
  const type = prune(unpruned);
  if (type.kind === 'variable') {
    if (type.level !== GENERIC) return type;
    let copy = fresh.get(type.id);
    if (!copy) fresh.set(type.id, copy = variable(level));
    return copy;
  }
  if (type.parts.length === 0) return type;
  return { kind: 'constructed', name: type.name, parts: type.parts.map((part) => instantiate(part, level, fresh)) };
}

/** @param {string} name @param {Scope} scope */
function lookUp(name, scope) {
  for (let entry = scope; entry !== null; entry = entry.outer) if (entry.name === name) return entry.type;
  return BUILT_IN[name];
}

/** @param {Term} node @param {Scope} scope @param {number} level @returns {Type} */
function infer(node, scope, level) {
  if (node.kind === 'reference') return instantiate(lookUp(node.name, scope), level, new Map());
  if (node.kind === 'lambda') {
    const type = variable(level);
    return arrow(type, infer(node.body, { name: node.parameter, type, outer: scope }, level));
  }
  if (node.kind === 'let') {
    const type = generalise(infer(node.value, scope, level + 1), level);
    return infer(node.body, { name: node.name, type, outer: scope }, level);
  }
  const callee = infer(node.callee, scope, level), operand = infer(node.operand, scope, level);
  const result = variable(level);
  if (!unify(callee, arrow(operand, result))) mismatches++;
  return result;
}

/** @param {Type} unpruned @param {Map<number, string>} letters @returns {string} */
function show(unpruned, letters) {
  const type = prune(unpruned);
  if (type.kind === 'variable') {
    let letter = letters.get(type.id);
    if (!letter) letters.set(type.id, letter = String.fromCharCode(97 + letters.size));
    return letter;
  }
  const parts = type.parts.map((part) => show(part, letters));
  if (type.name === '->') return `(${parts[0]} -> ${parts[1]})`;
  return parts.length === 0 ? type.name : `${type.name}<${parts.join(', ')}>`;
}

const INT = constructed('int'), BOOL = constructed('bool'), A = variable(GENERIC), B = variable(GENERIC);
/** @type {Record<string, Type>} */
const BUILT_IN = {
  add: arrow(INT, arrow(INT, INT)),
  equal: arrow(A, arrow(A, BOOL)),
  choose: arrow(BOOL, arrow(A, arrow(A, A))),
  pair: arrow(A, arrow(B, constructed('pair', A, B))),
  first: arrow(constructed('pair', A, B), A),
  head: arrow(constructed('list', A), A),
  length: arrow(constructed('list', A), INT),
  prepend: arrow(A, arrow(constructed('list', A), constructed('list', A))),
  map: arrow(arrow(A, B), arrow(constructed('list', A), constructed('list', B))),
};

/** @param {{name: string, body: Term}} definition */
function signature({ name, body }) {
  mismatches = 0;
  const type = show(infer(body, null, 0), new Map());
  return `${name}: ${type}${mismatches > 0 ? ` // mismatches: ${mismatches}` : ''}\n`;
}

const functions = Array.from({ length: 400 }, sampleFunction);
for (let passes = countArgument(); passes > 0; passes--) emit(functions.map(signature).join(''));
flush();
