// Picks the definitions that the interfaces require, orders them for C, and sorts the commands into tables.
'use strict';

/** @typedef {import('./registry.js').Definition} Definition */
/** @typedef {import('./registry.js').Definitions} Definitions */
/** @typedef {{name: string, number: number, guard: string | undefined}} Value */
/**
 * @typedef {object} Item
 * @property {string} name
 * @property {Definition} definition For a command, the one at the end of its aliases.
 * @property {string | undefined} guard
 * @property {Value[]} values
 */
/** @typedef {{type: string, loader: string, getter: string, handle: string, commands: Item[]}} Table */
/** @typedef {{name: string, vendors: Set<string>, items: Item[], prefix: string, tables: Table[]}} Api */

const C_TYPES = new Set([
  'void', 'char', 'int', 'float', 'double', 'size_t',
  'int8_t', 'int16_t', 'int32_t', 'int64_t', 'uint8_t', 'uint16_t', 'uint32_t', 'uint64_t',
]);

/** @type {(registry: import('./registry.js').Registry) => Api} */
function select({ name, definitions, interfaces, vendors }) {
  const required = findRequired(definitions, interfaces);
  const values = enumValues(definitions);
  const items = Array.from(required, ([name, protects]) => {
    const own = lookUp(definitions, name, name);
    const definition = own.kind === 'command' ? original(definitions, name, name, 'command') : own;
    return { name, definition, guard: guardOf([...protects]), values: values.get(name) ?? [] };
  });

  /** @type {(...kinds: string[]) => Item[]} */
  const ofKind = (...kinds) => items.filter((item) => kinds.includes(item.definition.kind));
  const types = sortByDependencies(definitions, ofKind('verbatim', 'alias', 'enum', 'record', 'callback'));
  const commands = ofKind('command');
  const ordered = [...ofKind('include'), ...ofKind('constant'), ...types, ...commands];
  return { name, vendors, items: ordered, ...loader(definitions, commands) };
}

/**
 * @param {Definitions} definitions
 * @param {import('./registry.js').Interface[]} interfaces
 * @returns {Map<string, Set<string | undefined>>} The macros of the platforms that need each name; undefined for all.
 */
function findRequired(definitions, interfaces) {
  /** @type {Map<string, Set<string | undefined>>} */
  const required = new Map();
  /** @type {(name: string, protect: string | undefined, user: string) => void} */
  function add(name, protect, user) {
    if (C_TYPES.has(name)) return;
    const definition = lookUp(definitions, name, user);
    let protects = required.get(name);
    if (protects === undefined) required.set(name, (protects = new Set()));
    if (protects.has(undefined) || protects.has(protect)) return;
    protects.add(protect);
    if (definition.kind === 'foreign' && definitions.get(definition.header ?? '')?.kind !== 'include') {
      throw new Error(`${user} needs ${name}, which neither the registry nor a video.xml beside it defines`);
    }
    for (const need of definition.needs) add(need, protect, name);
  }
  for (const { name, requires, protect } of interfaces) {
    for (const need of requires) add(need, protect, name);
  }
  return required;
}

/** @type {(protects: (string | undefined)[]) => string | undefined} */
const guardOf = (protects) =>
  protects.includes(undefined) ? undefined : protects.map((protect) => `defined(${protect})`).join(' || ');

/** @type {(definitions: Definitions, name: string, user: string) => Definition} */
function lookUp(definitions, name, user) {
  const definition = definitions.get(name);
  if (definition === undefined) throw new Error(`${user} needs ${name}, which is not defined`);
  return definition;
}

// The definition at the end of a chain of aliases.
/** @type {(definitions: Definitions, name: string, user: string, kind?: string) => Definition} */
function original(definitions, name, user, kind) {
  let definition = lookUp(definitions, name, user);
  /** @type {Set<string>} */
  const seen = new Set();
  while (definition.alias !== undefined) {
    if (seen.has(definition.name)) throw new Error(`${definition.name} is an alias of itself`);
    seen.add(definition.name);
    definition = lookUp(definitions, definition.alias, definition.name);
  }
  if (kind !== undefined && definition.kind !== kind) {
    throw new Error(`${user} needs ${definition.name} to be of the kind "${kind}"`);
  }
  return definition;
}

/** @type {(definitions: Definitions) => Map<string, Value[]>} */
function enumValues(definitions) {
  /** @type {Map<string, Value[]>} */
  const values = new Map();
  for (const { kind, name, group = '', protect } of definitions.values()) {
    if (kind !== 'enumerant') continue;
    const type = original(definitions, group, name, 'enum');
    const { number = 0 } = original(definitions, name, group, 'enumerant');
    const highest = type.isBitmask ? 0xffffffff : 0x7fffffff;
    if (!type.isWide && (number < -0x80000000 || number > highest)) {
      throw new Error(`${name} does not fit the 32 bits of ${type.name}`);
    }
    let own = values.get(type.name);
    if (own === undefined) values.set(type.name, (own = []));
    own.push({ name, number, guard: guardOf([protect]) });
  }
  return values;
}

/** @type {(definitions: Definitions, types: Item[]) => Item[]} */
function sortByDependencies(definitions, types) {
  const positions = new Map(types.map((type, position) => [type.name, position]));
  /** @type {('waiting' | 'entered' | 'placed')[]} */
  const states = types.map(() => 'waiting');
  /** @type {Item[]} */
  const sorted = [];
  /** @type {(position: number) => void} */
  function place(position) {
    if (states[position] === 'placed') return;
    const type = types[position];
    if (states[position] === 'entered') throw new Error(`${type.name} depends on itself`);
    states[position] = 'entered';
    const before = predecessors(definitions, type.definition).map((name) => positions.get(name));
    for (const earlier of before.filter((each) => each !== undefined).sort((left, right) => left - right)) {
      place(earlier);
    }
    states[position] = 'placed';
    sorted.push(type);
  }
  for (const position of types.keys()) place(position);
  return sorted;
}

// All records are declared at the top, so only a record that holds another must wait for its members.
/** @type {(definitions: Definitions, type: Definition) => string[]} */
function predecessors(definitions, { name, needs, members = [] }) {
  const names = needs.filter((need) => definitions.get(need)?.kind !== 'record');
  for (const { type, isPointer } of members) {
    if (!isPointer && !C_TYPES.has(type)) names.push(original(definitions, type, name).name);
  }
  return names;
}

/** @type {(definitions: Definitions, commands: Item[]) => {prefix: string, tables: Table[]}} */
function loader(definitions, commands) {
  const instanceGetter = commands.find((command) => command.name.endsWith('GetInstanceProcAddr'));
  if (!instanceGetter) throw new Error('a loader needs a command whose name ends in GetInstanceProcAddr');
  const prefix = instanceGetter.name.replace('GetInstanceProcAddr', '');
  const deviceGetter = commands.find((command) => command.name === `${prefix}GetDeviceProcAddr`);

  const lineages = new Map(commands.map((command) => [command, lineageOf(definitions, command)]));
  /** @type {(level: string, getter: Item, belongs: (lineage: string[], handle: string) => boolean) => Table} */
  function table(level, getter, belongs) {
    const handle = lineages.get(getter)?.[0];
    if (handle === undefined) throw new Error(`${getter.name} must take a handle first`);
    return {
      type: `${prefix.charAt(0).toUpperCase()}${prefix.slice(1)}${level}Table`,
      loader: `${prefix}Load${level}Table`,
      getter: getter.name,
      handle,
      commands: commands.filter((command) => belongs(lineages.get(command) ?? [], handle)),
    };
  }
  const tables = [
    table('Global', instanceGetter, (lineage) => lineage.length === 0),
    table('Instance', instanceGetter, (lineage) => lineage.length > 0),
  ];
  if (deviceGetter) tables.push(table('Device', deviceGetter, (lineage, device) => lineage.includes(device)));
  return { prefix, tables: tables.filter((each) => each.commands.length > 0) };
}

// The handle that a command takes first, then the parent of that, and so on.
/** @type {(definitions: Definitions, command: Item) => string[]} */
function lineageOf(definitions, { name, definition }) {
  const first = definition.parameters?.[0];
  if (first === undefined || first.isPointer || C_TYPES.has(first.type)) return [];
  /** @type {string[]} */
  const lineage = [];
  let type = original(definitions, first.type, name);
  while (type.isHandle) {
    if (lineage.includes(type.name)) throw new Error(`${type.name} is its own ancestor`);
    lineage.push(type.name);
    if (type.parent === undefined) break;
    type = original(definitions, type.parent, type.name);
  }
  return lineage;
}

module.exports = { select };
