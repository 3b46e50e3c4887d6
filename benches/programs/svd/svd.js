// Reads and checks an SVD file. Addresses, masks and reset values may need 64 bits, so they are big integers.
'use strict';
const { path, warn } = require('../../support/host.js');
const { readRoot, textOf } = require('../../support/xml.js');

/**
 * @typedef {object} Node
 * @property {string} kind
 * @property {string} name
 * @property {string} path
 * @property {Map<string, string>} texts The element's attributes and the texts of its children.
 * @property {Node | undefined} parent
 * @property {Node[]} children
 */
/**
 * A node at one index of its `dim`.
 * @typedef {object} Member
 * @property {Node} node
 * @property {Member | undefined} outer
 * @property {string[]} within
 * @property {number} step
 * @property {string} name
 * @property {string} doc
 */
/** @typedef {{name: string, doc: string, offset: number, mask: bigint, access: string}} Field */
/**
 * @typedef {object} Register
 * @property {string} name
 * @property {string} doc
 * @property {bigint} address
 * @property {number} size
 * @property {bigint | undefined} reset
 * @property {string} access
 * @property {Field[]} fields
 */
/** @typedef {{name: string, doc: string, address: bigint, registers: Register[]}} Peripheral */
/** @typedef {{name: string, peripherals: Peripheral[]}} Device */

const LISTS = new Set(['peripherals', 'registers', 'fields']);
const KINDS = new Set(['peripheral', 'cluster', 'register', 'field']);
const ACCESS = new Set(['read-only', 'write-only', 'read-write', 'writeOnce', 'read-writeOnce']);
const SCALES = new Map([['k', 10], ['m', 20], ['g', 30], ['t', 40]]);

/** @type {(file: string) => Device} */
function read(file) {
  const node = toNode(readRoot(file, { keepWhitespace: false }), undefined, path.basename(file));
  if (node.kind !== 'device') fail(node, 'the root is not a <device>');
  const device = { node, outer: undefined, within: [], step: 0, name: node.name, doc: '' };
  const peripherals = members(device).map((member) => {
    const address = wideNumber(member.node, 'baseAddress', 63) + BigInt(member.step);
    return { name: member.name, doc: member.doc, address, registers: registers(member, address, '') };
  });
  return { name: node.name, peripherals };
}

/** @type {(outer: Member, base: bigint, prefix: string) => Register[]} */
function registers(outer, base, prefix) {
  /** @type {Register[]} */
  const found = [];
  for (const member of members(outer)) {
    const name = prefix + member.name;
    const address = base + BigInt(number(member.node, 'addressOffset') + member.step);
    if (member.node.kind === 'cluster') {
      found.push(...registers(member, address, `${name}_`));
      continue;
    }
    const size = number(giver(member, 'size'), 'size');
    if (size < 1 || size > 64) fail(member.node, `the size must be 1 to 64 bits, not ${size}`);
    const fields = members(member).map((each) => field(each, size));
    found.push({ name, doc: member.doc, address, size, reset: reset(member, size), access: access(member), fields });
  }
  return found;
}

/** @type {(member: Member, size: number) => Field} */
function field(member, size) {
  const { node, name, doc } = member;
  const offset = number(node, 'bitOffset') + member.step;
  const width = node.texts.has('bitWidth') ? number(node, 'bitWidth') : 1;
  if (width < 1 || offset + width > size) fail(node, `${width} bits at ${offset} do not fit ${size}`);
  return { name, doc, offset, mask: ones(width) << BigInt(offset), access: access(member) };
}

/** @type {(element: import('../../support/xml.js').Element, parent: Node | undefined, parentPath: string) => Node} */
function toNode(element, parent, parentPath) {
  /** @type {Map<string, string>} */
  const texts = new Map();
  const inner = [];
  for (const child of element.children) {
    if (typeof child === 'string') continue;
    if (LISTS.has(child.tagName)) inner.push(...child.children);
    else if (KINDS.has(child.tagName)) inner.push(child);
    else texts.set(child.tagName, textOf(child).trim());
  }
  const name = texts.get('name');
  if (!name) fail({ path: parentPath }, `a <${element.tagName}> has no <name>`);
  for (const key in element.attributes) texts.set(key, element.attributes[key] ?? '');
  /** @type {Node} */
  const node = { kind: element.tagName, name, path: `${parentPath}/${name}`, texts, parent, children: [] };
  for (const child of inner) {
    if (typeof child !== 'string' && KINDS.has(child.tagName)) node.children.push(toNode(child, node, node.path));
  }
  unifyBits(node);
  return node;
}

// Bits get one spelling, so that a derived field can override them in any other.
/** @type {(node: Node) => void} */
function unifyBits(node) {
  const { texts } = node;
  const range = texts.get('bitRange');
  if (range !== undefined) {
    const match = /^\[(\d+):(\d+)\]$/.exec(range) ?? fail(node, 'expected [msb:lsb]');
    texts.set('msb', match[1]).set('lsb', match[2]);
  }
  if (texts.has('lsb') || texts.has('msb')) {
    const width = number(node, 'msb') - number(node, 'lsb') + 1;
    if (width < 1) fail(node, 'its highest bit is below its lowest');
    texts.set('bitOffset', textAt(node, 'lsb')).set('bitWidth', `${width}`);
  }
}

/** @type {(node: Node, trail?: string[]) => Node} */
function derived(node, trail = []) {
  const origin = node.texts.get('derivedFrom');
  if (origin === undefined) return node;
  if (trail.includes(node.path)) fail(node, 'it is derived from itself');
  trail = [...trail, node.path];
  let base = derived(origin.includes('.') ? rootOf(node) : (node.parent ?? node), trail);
  for (const name of origin.split('.')) {
    const found = base.children.filter((child) => child.name === name);
    if (found.length !== 1) fail(node, `${base.path} has ${found.length} members named ${name}`);
    base = derived(found[0], trail);
  }
  if (base.kind !== node.kind) fail(node, `a ${node.kind} cannot be derived from a ${base.kind}`);
  const kept = base.children.filter((old) => node.children.every((child) => child.name !== old.name));
  return { ...node, texts: new Map([...base.texts, ...node.texts]), children: [...kept, ...node.children] };
}

/** @type {(node: Node) => Node} */
const rootOf = (node) => (node.parent ? rootOf(node.parent) : node);

/** @type {(outer: Member) => Member[]} */
function members(outer) {
  const within = [...outer.within, outer.node.path];
  /** @type {Member[]} */
  const found = [];
  for (const child of outer.node.children) {
    const node = derived(child);
    const description = node.texts.get('description') ?? node.name;
    indices(node).forEach((index, position) => {
      if (within.includes(node.path)) fail(node, 'it contains itself');
      const step = position === 0 ? 0 : position * number(node, 'dimIncrement');
      found.push({ node, outer, within, step, name: fill(node.name, index), doc: fill(description, index) });
    });
  }
  return found;
}

/** @type {(text: string, index: string) => string} */
const fill = (text, index) => text.replace(/\[%s\]|%s/g, index).replace(/\s+/g, ' ');

/** @type {(node: Node) => string[]} */
function indices(node) {
  const hasDim = node.texts.has('dim');
  if (hasDim !== node.name.includes('%s')) fail(node, '<dim> and a %s in the name go together');
  if (!hasDim) return ['%s'];
  const count = number(node, 'dim', 16);
  const text = node.texts.get('dimIndex') ?? `0-${count - 1}`;
  const numbers = /^(\d+)-(\d+)$/.exec(text);
  let found = text.split(/\s*,\s*/);
  if (numbers) found = range(Number(numbers[1]), Number(numbers[2])).map(String);
  if (/^[A-Z]-[A-Z]$/.test(text)) {
    found = range(text.charCodeAt(0), text.charCodeAt(2)).map((code) => String.fromCharCode(code));
  }
  if (found.length !== count) fail(node, `<dim> is ${count}, but the indices are ${text}`);
  return found;
}

/** @type {(first: number, last: number) => number[]} */
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, position) => first + position);

// The nearest node, from this one outwards, that gives a property. Failing that, this one.
/** @type {(member: Member, key: string) => Node} */
function giver(member, key) {
  for (let at = /** @type {Member | undefined} */ (member); at; at = at.outer) {
    if (at.node.texts.has(key)) return at.node;
  }
  return member.node;
}

/** @type {(member: Member, size: number) => bigint | undefined} */
function reset(member, size) {
  const node = giver(member, 'resetValue');
  if (!node.texts.has('resetValue')) return undefined;
  const given = wideNumber(node, 'resetValue', 64);
  const value = given & ones(size);
  if (value !== given && node === member.node) warn(`${node.path}: <resetValue> is cut to fit`);
  return value;
}

/** @type {(member: Member) => string} */
function access(member) {
  const kind = giver(member, 'access').texts.get('access') ?? 'read-write';
  return ACCESS.has(kind) ? kind : fail(member.node, `"${kind}" is no kind of access`);
}

/** @type {(node: Node, key: string, bits?: number) => number} */
function number(node, key, bits = 32) {
  const { digits, scale } = splitNumber(node, key, bits);
  const value = Number(digits) * 2 ** scale;
  return value < 2 ** bits ? value : refuseNumber(node, key, bits);
}

/** @type {(node: Node, key: string, bits: number) => bigint} */
function wideNumber(node, key, bits) {
  const { digits, scale } = splitNumber(node, key, bits);
  const value = BigInt(digits) << BigInt(scale);
  return value <= ones(bits) ? value : refuseNumber(node, key, bits);
}

/** @type {(node: Node, key: string, bits: number) => {digits: string, scale: number}} */
function splitNumber(node, key, bits) {
  const match = /^\+?(\d+|0x[\da-f]+|0o[0-7]+|(?:0b|#)[01]+)([kmgt]?)$/.exec(textAt(node, key).toLowerCase());
  if (!match) refuseNumber(node, key, bits);
  return { digits: match[1].replace('#', '0b'), scale: SCALES.get(match[2]) ?? 0 };
}

/** @type {(node: Node, key: string) => string} */
const textAt = (node, key) => node.texts.get(key) ?? fail(node, `<${key}> is missing`);

/** @type {(count: number) => bigint} */
const ones = (count) => (1n << BigInt(count)) - 1n;

/** @type {(node: Node, key: string, bits: number) => never} */
function refuseNumber(node, key, bits) {
  fail(node, `<${key}> must be a number of up to ${bits} bits, not "${textAt(node, key)}"`);
}

/** @type {(node: {path: string}, problem: string) => never} */
function fail(node, problem) {
  throw new Error(`${node.path}: ${problem}`);
}

module.exports = { read };
