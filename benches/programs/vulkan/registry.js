// Reads a registry into definitions, and into interfaces: the enabled features and extensions.
'use strict';
const { path, exists } = require('../../support/host.js');
const { readRoot, textOf } = require('../../support/xml.js');
const { holds } = require('./depends.js');
const { elements, children, findChild, child, attribute, integer, code, refuse } = require('./xml.js');

/** @typedef {import('../../support/xml.js').Element} Element */
/** @typedef {{type: string, code: string, isPointer: boolean}} Declaration */
/**
 * Which of the optional members it has depends on the kind.
 * @typedef {object} Definition
 * @property {string} kind
 * @property {string} name
 * @property {string[]} needs
 * @property {string} [alias]
 * @property {string} [header]
 * @property {string} [code]
 * @property {boolean} [isHandle]
 * @property {string} [parent]
 * @property {boolean} [isBitmask]
 * @property {boolean} [isWide]
 * @property {string} [keyword]
 * @property {Declaration[]} [members]
 * @property {string} [result]
 * @property {Declaration[]} [parameters]
 * @property {string} [value]
 * @property {string} [group]
 * @property {number} [number]
 * @property {string} [protect]
 */
/** @typedef {Map<string, Definition>} Definitions */
/** @typedef {{name: string, requires: string[], protect: string | undefined}} Interface */
/** @typedef {{name: string, definitions: Definitions, interfaces: Interface[], vendors: Set<string>}} Registry */
/** @typedef {{definitions: Definitions, isEnabled: Map<string, boolean>, platforms: Map<string, Element>}} Context */

const SUFFIXES = new Map([['uint32_t', 'U'], ['uint64_t', 'ULL']]);

/** @type {(file: string) => Registry} */
function read(file) {
  const main = readRoot(file, { keepWhitespace: true });
  const [name] = attribute(child(main, 'feature'), 'api').split(',');
  const video = path.join(path.dirname(file), 'video.xml');
  const roots = exists(video) ? [main, readRoot(video, { keepWhitespace: true })] : [main];

  /** @type {Map<string, boolean>} */
  const isEnabled = new Map();
  for (const element of roots.flatMap(interfacesOf)) {
    const apis = attribute(element, element.tagName === 'feature' ? 'api' : 'supported');
    isEnabled.set(attribute(element, 'name'), apis.split(',').includes(name));
  }
  for (const root of roots) dropOtherApis(root, name);

  /** @type {(outer: string, tag: string) => Element[]} */
  const section = (outer, tag) => roots.flatMap((root) => sectionOf(root, outer, tag));
  const groups = byName(roots.flatMap((root) => children(root, 'enums')));
  /** @type {Definitions} */
  const definitions = new Map();
  for (const type of section('types', 'type')) define(definitions, readType(type, groups));
  for (const command of section('commands', 'command')) define(definitions, readCommand(command));
  for (const [groupName, group] of groups) {
    const { type = 'constants', bitwidth = '32' } = group.attributes;
    if (!['constants', 'enum', 'bitmask'].includes(type)) refuse(group, 'has an unknown type');
    if (bitwidth !== '32' && bitwidth !== '64') refuse(group, 'needs a bitwidth of 32 or 64');
    for (const value of children(group, 'enum')) {
      define(definitions, type === 'constants' ? readConstant(value) : readEnumerant(value, groupName));
    }
  }

  const context = { definitions, isEnabled, platforms: byName(section('platforms', 'platform')) };
  const enabled = roots.flatMap(interfacesOf).filter((element) => isEnabled.get(nameOf(element)));
  const interfaces = enabled.map((element) => readInterface(element, context));
  return { name, definitions, interfaces, vendors: new Set(section('tags', 'tag').map(nameOf)) };
}

/** @type {(root: Element, outer: string, tag: string) => Element[]} */
const sectionOf = (root, outer, tag) => children(root, outer).flatMap((section) => children(section, tag));

/** @type {(root: Element) => Element[]} */
const interfacesOf = (root) => [...children(root, 'feature'), ...sectionOf(root, 'extensions', 'extension')];

/** @type {(element: Element) => string} */
const nameOf = (element) => element.attributes.name ?? textOf(child(element, 'name'));

/** @type {(list: Element[]) => Map<string, Element>} */
function byName(list) {
  /** @type {Map<string, Element>} */
  const found = new Map();
  for (const element of list) {
    const name = nameOf(element);
    if (found.has(name)) refuse(element, 'has the name of another');
    found.set(name, element);
  }
  return found;
}

/** @type {(element: Element, api: string) => void} */
function dropOtherApis(element, api) {
  element.children = element.children.filter(
    (part) => typeof part === 'string' || (part.attributes.api?.split(',').includes(api) ?? true),
  );
  for (const part of element.children) {
    if (typeof part !== 'string') dropOtherApis(part, api);
  }
}

/** @type {(definitions: Definitions, definition: Definition) => void} */
function define(definitions, definition) {
  const { kind, name } = definition;
  if (kind !== 'include' && kind !== 'replaced' && !/^[A-Za-z_][A-Za-z0-9_]*$/.test(name)) {
    throw new Error(`"${name}" is not a name that C allows`);
  }
  const known = definitions.get(name);
  if (known !== undefined) {
    if (kind === 'foreign' || JSON.stringify(known) === JSON.stringify(definition)) return;
    if (known.kind !== 'foreign') throw new Error(`${name} has two different definitions`);
  }
  definitions.set(name, definition);
}

/** @type {(element: Element, groups: Map<string, Element>) => Definition} */
function readType(element, groups) {
  const { category, alias, requires, bitvalues } = element.attributes;
  const proto = findChild(element, 'proto');
  const name = nameOf(proto ?? element);
  if (alias !== undefined) return { kind: 'alias', name, needs: [alias], alias };

  const needs = addMentions([requires, bitvalues].filter((need) => need !== undefined), element);
  switch (category) {
    case undefined:
      return { kind: 'foreign', name, needs, header: requires };
    case 'include':
      return { kind: code(element) === '' ? 'include' : 'replaced', name, needs: [] };
    case 'define': case 'basetype': case 'bitmask':
      return { kind: 'verbatim', name, needs, code: code(element) };
    case 'handle':
      return { kind: 'verbatim', name, needs, code: code(element), isHandle: true, parent: element.attributes.parent };
    case 'funcpointer':
      if (proto === undefined) return { kind: 'verbatim', name, needs, code: code(element) };
      return readFunction('callback', name, needs, element);
    case 'enum': {
      const { type, bitwidth } = groups.get(name)?.attributes ?? {};
      return { kind: 'enum', name, needs, isBitmask: type === 'bitmask', isWide: bitwidth === '64' };
    }
    case 'struct': case 'union': {
      const members = children(element, 'member').map(readDeclaration);
      if (members.length === 0) refuse(element, 'has no members');
      return { kind: 'record', name, needs, keyword: category, members };
    }
    default:
      return refuse(element, 'has an unknown category');
  }
}

// Adds the types and constants that are tagged in the C of an element.
/** @type {(names: string[], element: Element) => string[]} */
function addMentions(names, element) {
  for (const part of element.children) {
    if (typeof part === 'string') continue;
    if (part.tagName === 'type' || part.tagName === 'enum') names.push(textOf(part));
    else addMentions(names, part);
  }
  return names;
}

/** @type {(element: Element) => Declaration} */
function readDeclaration(element) {
  const text = code(element).replace(/\s+/g, ' ');
  return { type: textOf(child(element, 'type')), code: text, isPointer: /^[^[]*\*/.test(text) };
}

/** @type {(kind: string, name: string, needs: string[], element: Element) => Definition} */
function readFunction(kind, name, needs, element) {
  const result = readDeclaration(child(element, 'proto')).code.slice(0, -name.length).trim();
  return { kind, name, needs, result, parameters: children(element, 'param').map(readDeclaration) };
}

/** @type {(element: Element) => Definition} */
function readCommand(element) {
  const { alias } = element.attributes;
  if (alias !== undefined) return { kind: 'command', name: nameOf(element), needs: [alias], alias };
  return readFunction('command', nameOf(child(element, 'proto')), addMentions([], element), element);
}

/** @type {(element: Element) => Definition} */
function readConstant(element) {
  const { alias, type = '' } = element.attributes;
  const name = nameOf(element);
  if (alias !== undefined) return { kind: 'constant', name, needs: [alias], alias, value: alias };
  const value = attribute(element, 'value');
  const suffix = /^\d+$/.test(value) ? (SUFFIXES.get(type) ?? '') : '';
  return { kind: 'constant', name, needs: [], value: value + suffix };
}

/** @type {(element: Element, group: string, extension?: Element) => Definition} */
function readEnumerant(element, group, extension) {
  const { alias, protect } = element.attributes;
  const number = alias === undefined ? readNumber(element, extension) : undefined;
  return { kind: 'enumerant', name: nameOf(element), needs: [group], alias, group, number, protect };
}

/** @type {(element: Element, extension: Element | undefined) => number} */
function readNumber(element, extension) {
  const { bitpos, offset, extnumber, dir = '+' } = element.attributes;
  if (bitpos !== undefined) {
    const position = integer(element, 'bitpos');
    if (position < 0 || position > 63) refuse(element, 'needs a bitpos from 0 to 63');
    // A float holds every power of two exactly.
    return 2 ** position;
  }
  if (offset === undefined) return integer(element, 'value');

  const isOwn = extension?.tagName === 'extension' && extnumber === undefined;
  const owner = isOwn ? integer(extension, 'number') : integer(element, 'extnumber');
  const number = 1_000_000_000 + (owner - 1) * 1000 + integer(element, 'offset');
  if (dir !== '+' && dir !== '-') refuse(element, 'has an unknown dir');
  return dir === '-' ? -number : number;
}

/** @type {(element: Element, context: Context) => Interface} */
function readInterface(element, { definitions, isEnabled, platforms }) {
  const name = nameOf(element);
  const { platform, apitype } = element.attributes;
  const platformElement = platform === undefined ? undefined : platforms.get(platform);
  if (platform !== undefined && !platformElement) throw new Error(`${name} is for the unknown platform ${platform}`);
  if (!isMet(element, isEnabled)) throw new Error(`${name} depends on what is not enabled`);
  if (children(element, 'remove').flatMap(entries).length > 0) {
    throw new Error(`${name} removes definitions, which this generator cannot do`);
  }

  const requires = [];
  if (apitype !== 'internal') {
    define(definitions, { kind: 'constant', name, needs: [], value: '1' });
    requires.push(name);
  }
  for (const block of children(element, 'require')) {
    if (!isMet(block, isEnabled)) continue;
    for (const entry of entries(block)) {
      const { extends: group, value, alias } = entry.attributes;
      if (group !== undefined) define(definitions, readEnumerant(entry, group, element));
      else if (value !== undefined || alias !== undefined) define(definitions, readConstant(entry));
      if (!nameOf(entry).endsWith('.h')) requires.push(nameOf(entry));
    }
  }
  return { name, requires, protect: platformElement && attribute(platformElement, 'protect') };
}

/** @type {(block: Element) => Element[]} */
const entries = (block) => elements(block).filter(({ tagName }) => tagName !== 'comment' && tagName !== 'feature');

/** @type {(element: Element, isEnabled: Map<string, boolean>) => boolean} */
function isMet({ attributes }, isEnabled) {
  const conditions = [attributes.depends, attributes.feature, attributes.extension];
  return conditions.every((condition) => condition === undefined || holds(condition, isEnabled));
}

module.exports = { read };
