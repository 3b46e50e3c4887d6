// Repeatable sample data, as in sample.jtp, and buffered output.
'use strict';
// Node's types come with `make bench-peers`, so they may be missing.
// @ts-ignore
const process = require('node:process');

let seed = 1;

/** @param {number} n */
function random(n) {
  seed = (seed * 48271) % 2147483647;
  return seed % n | 0;
}

/** @type {<T>(items: readonly T[]) => T} */
const pick = (items) => items[random(items.length)];

const words = [
  'account', 'address', 'amount', 'batch', 'cache', 'code', 'count', 'customer',
  'date', 'entry', 'group', 'id', 'index', 'invoice', 'item', 'key',
  'label', 'limit', 'line', 'name', 'order', 'owner', 'price', 'product',
  'rate', 'region', 'size', 'status', 'tax', 'total', 'user', 'value',
];

/** @param {string} text */
const firstUpper = (text) => text[0].toUpperCase() + text.slice(1);

/** @param {number} count */
function camelName(count) {
  let name = pick(words);
  for (let i = 1; i < count; i++) name += firstUpper(pick(words));
  return name;
}

// node makes a system call for every write, so text is gathered first.
let pending = '';

/** @param {string} text */
function print(text) {
  pending += text;
  if (pending.length >= 32768) flush();
}

function flush() {
  process.stdout.write(pending);
  pending = '';
}

/** The script's argument, which says how much work to do. */
const countArgument = () => Number(process.argv[2]);

module.exports = { random, pick, words, firstUpper, camelName, print, flush, countArgument };
