// Resolves `$ref` and merges `allOf` in JSON schemas with many different key sets, and emits validated classes.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * Schemas are plain objects, as `JSON.parse` would give them.
 * @typedef {{
 *   [key: string]: unknown, $ref?: string, allOf?: Schema[], title?: string, type?: string, items?: Schema,
 *   enum?: string[], properties?: Schemas, required?: string[],
 * }} Schema
 * @typedef {{[name: string]: Schema}} Schemas
 */

const PREFIX = '#/definitions/';
const LIMITS = ['minimum', 'maximum', 'minLength', 'maxLength', 'multipleOf'];
const FLAGS = ['nullable', 'readOnly', 'deprecated'];
/** @type {Map<string | undefined, string>} */
const SCALARS = new Map([['string', 'str'], ['integer', 'int'], ['number', 'float'], ['boolean', 'bool']]);

/** @param {string[]} names @param {number} depth @returns {Schema} */
function sampleProperty(names, depth) {
  const kind = random(10);
  /** @type {Schema} */
  let schema;
  if (kind < 2 && names.length > 0) schema = { $ref: PREFIX + pick(names) };
  else if (kind === 2 && depth > 0) schema = { type: 'array', items: sampleProperty(names, depth - 1) };
  else if (kind === 3) schema = { type: 'string', enum: [pick(words), pick(words), pick(words)] };
  else schema = { type: pick(['string', 'integer', 'number', 'boolean']) };
  if (random(2) === 0) schema.description = `The ${pick(words)} of the ${pick(words)}`;
  for (let count = random(3); count > 0; count--) schema[pick(LIMITS)] = random(100);
  if (random(3) === 0) schema[pick(FLAGS)] = true;
  if (random(8) === 0) schema[`x-${pick(words)}`] = true;
  return schema;
}

/** @param {string} title @param {string[]} names @returns {Schema} */
function sampleDefinition(title, names) {
  /** @type {Schemas} */
  const properties = {};
  const required = [];
  for (let count = 2 + random(6); count > 0; count--) {
    const key = camelName(1 + random(2));
    properties[key] = sampleProperty(names, 2);
    if (random(3) === 0) required.push(key);
  }
  const own = { title, type: 'object', properties, required };
  if (names.length === 0 || random(2) === 0) return own;
  return { allOf: [...Array.from({ length: 1 + random(2) }, () => ({ $ref: PREFIX + pick(names) })), own] };
}

function sampleDocument() {
  /** @type {Schemas} */
  const definitions = {};
  /** @type {string[]} */
  const names = [];
  for (let i = 0; i < 100; i++) {
    const name = firstUpper(camelName(2)) + i;
    definitions[name] = sampleDefinition(name, names);
    names.push(name);
  }
  return definitions;
}

/** @param {Schema} base @param {Schema} extra @returns {Schema} */
function combine(base, extra) {
  const merged = Object.assign({}, base, extra);
  if (base.properties && extra.properties) {
    merged.properties = Object.assign({}, base.properties);
    for (const key in extra.properties) {
      const inherited = base.properties[key], property = extra.properties[key];
      merged.properties[key] = inherited ? Object.assign({}, inherited, property) : property;
    }
  }
  if (base.required && extra.required) merged.required = [...new Set(base.required.concat(extra.required))];
  return merged;
}

/** @param {string} name @param {Schemas} definitions @param {Map<string, Schema>} cache @returns {Schema} */
function resolveNamed(name, definitions, cache) {
  let resolved = cache.get(name);
  if (!resolved) cache.set(name, resolved = resolve(definitions[name], definitions, cache));
  return resolved;
}

/** @param {Schema} schema @param {Schemas} definitions @param {Map<string, Schema>} cache @returns {Schema} */
function resolve(schema, definitions, cache) {
  /** @type {Schema} */
  let resolved = {};
  for (const key in schema) {
    if (key === 'properties') {
      const { properties } = schema;
      resolved.properties = {};
      for (const name in properties) resolved.properties[name] = resolve(properties[name], definitions, cache);
    } else if (key === 'items') {
      resolved.items = resolve(/** @type {Schema} */ (schema.items), definitions, cache);
    } else if (key !== '$ref' && key !== 'allOf') {
      resolved[key] = schema[key];
    }
  }
  const { $ref: reference, allOf } = schema;
  if (reference) return combine(resolveNamed(reference.slice(PREFIX.length), definitions, cache), resolved);
  if (allOf) for (const part of allOf) resolved = combine(resolved, resolve(part, definitions, cache));
  return resolved;
}

/** @param {Schema} schema @returns {string | undefined} */
function typeName(schema) {
  if (schema.type === 'object') return schema.title;
  if (schema.type === 'array') return `list[${typeName(/** @type {Schema} */ (schema.items))}]`;
  if (schema.enum) return `Literal["${schema.enum.join('", "')}"]`;
  return SCALARS.get(schema.type);
}

/** @param {Schema} property @param {boolean} isRequired */
function fieldOptions(property, isRequired) {
  let options = isRequired ? '...' : 'None';
  for (const limit of LIMITS) if (property[limit] !== undefined) options += `, ${limit}=${property[limit]}`;
  for (const flag of FLAGS) if (property[flag]) options += `, ${flag}=True`;
  if (property.description !== undefined) options += `, description="${property.description}"`;
  return options;
}

/** @param {Schema[]} schemas */
function models(schemas) {
  let text = '';
  for (const { title, properties = {}, required = [] } of schemas) {
    text += `class ${title}(Model):\n`;
    for (const key of Object.keys(properties).sort()) {
      const property = properties[key];
      text += `    ${key}: ${typeName(property)} = Field(${fieldOptions(property, required.includes(key))})\n`;
    }
    text += '\n';
  }
  return text;
}

const documents = Array.from({ length: 20 }, sampleDocument);
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const definitions of documents) {
    /** @type {Map<string, Schema>} */
    const cache = new Map();
    emit(models(Object.keys(definitions).sort().map((name) => resolveNamed(name, definitions, cache))));
  }
}
flush();
