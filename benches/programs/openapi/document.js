// Reads a description, and follows `$ref` within a file and between files.
'use strict';
const { path, readText } = require('../../support/host.js');

/** @typedef {Record<string, unknown>} Members */
/** @typedef {{node: unknown, id: string, file: string, pointer: string}} Place */

/** @type {Map<string, unknown>} */
const documents = new Map();
let mainFile = '';

/** @type {Members} */
const NO_MEMBERS = {};
/** @type {unknown[]} */
const NO_ELEMENTS = [];

/** @type {(value: unknown) => value is Members} */
const isMap = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** @type {(file: string) => Members} */
function read(file) {
  mainFile = normalPath(file);
  const api = readDocument(mainFile);
  if (!isMap(api) || !String(api.openapi).startsWith('3.')) {
    throw new Error(`${file} is not an OpenAPI 3 description: it has no \`openapi: 3.x\``);
  }
  return api;
}

// Real descriptions leave members empty or mistype them, so each of these four has a fallback.

/** @type {(node: unknown, key: string) => Members} */
function mapAt(node, key) {
  const value = isMap(node) ? node[key] : undefined;
  return isMap(value) ? value : NO_MEMBERS;
}

/** @type {(node: unknown, key: string) => unknown[]} */
function arrayAt(node, key) {
  const value = isMap(node) ? node[key] : undefined;
  return Array.isArray(value) ? value : NO_ELEMENTS;
}

/** @type {(node: unknown, key: string, fallback?: string) => string} */
function textAt(node, key, fallback = '') {
  const value = isMap(node) ? node[key] : undefined;
  return typeof value === 'string' ? value : fallback;
}

/** @type {(node: unknown, key: string, fallback?: boolean) => boolean} */
function flagAt(node, key, fallback = false) {
  const value = isMap(node) ? node[key] : undefined;
  return typeof value === 'boolean' ? value : fallback;
}

/** @typedef {{$ref: string, $file?: string}} Reference */

/** @type {(node: unknown) => node is Reference} */
const isReference = (node) => textAt(node, '$ref') !== '';

/** @type {(reference: Reference) => Place} */
function lookUp(reference) {
  const from = reference.$file ?? mainFile;
  const [target, fragment = ''] = reference.$ref.split('#');
  if (target.includes('://')) throw new Error(`${from}: save ${target} as a file, and refer to that`);
  const file = target === '' ? from : normalPath(path.join(path.dirname(from), target));
  const pointer = `#${fragment}`;
  const node = follow(readDocument(file), fragment);
  if (node === undefined || node === null) {
    throw new Error(`${from}: the reference ${reference.$ref} points at nothing`);
  }
  return { node, id: file + pointer, file, pointer };
}

/** @type {(root: unknown, fragment: string) => unknown} */
function follow(root, fragment) {
  const steps = (fragment.includes('%') ? decodeURIComponent(fragment) : fragment).split('/');
  if (steps[0] !== '') return undefined;
  let node = root;
  for (let i = 1; i < steps.length; i++) {
    const key = steps[i].includes('~') ? steps[i].replaceAll('~1', '/').replaceAll('~0', '~') : steps[i];
    if (typeof node !== 'object' || node === null || !Object.hasOwn(node, key)) return undefined;
    node = /** @type {Members} */ (node)[key];
  }
  return node;
}

/** @type {(node: unknown) => unknown} */
function resolve(node) {
  /** @type {Set<string>} */
  const seen = new Set();
  while (isReference(node)) {
    const place = lookUp(node);
    if (seen.has(place.id)) throw new Error(`${place.id} refers to itself`);
    seen.add(place.id);
    node = place.node;
  }
  return node;
}

/** @type {(file: string) => unknown} */
function readDocument(file) {
  let document = documents.get(file);
  if (document === undefined) {
    document = JSON.parse(readText(file));
    documents.set(file, document);
    if (file !== mainFile) markReferences(document, file);
  }
  return document;
}

/** @type {(node: unknown, file: string) => void} */
function markReferences(node, file) {
  if (isReference(node)) node.$file = file;
  if (typeof node !== 'object' || node === null) return;
  for (const child of Object.values(node)) markReferences(child, file);
}

/** @type {(file: string) => string} */
const normalPath = (file) => path.normalize(file.replaceAll('\\', '/'));

module.exports = { read, isMap, mapAt, arrayAt, textAt, flagAt, isReference, lookUp, resolve };
