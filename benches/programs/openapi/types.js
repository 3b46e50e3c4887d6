// JSON Schema to TypeScript types. Whatever a `$ref` points at gets a name, so schemas may be recursive.
'use strict';
const { path } = require('../../support/host.js');
const { isMap, mapAt, arrayAt, flagAt, isReference, lookUp } = require('./document.js');
const { pascal, claim, propertyKey, docComment, indentLaterLines, memberComment } = require('./names.js');

/** @typedef {import('./document.js').Members} Members */
/** @typedef {{key: string, type: string, comment: string}} Property */
/** @typedef {{name: string, schema: unknown}} NamedType */

const ANY_OBJECT = '{ [key: string]: unknown }';
const CHOICES = ['oneOf', 'anyOf'];
const CHOICES_AND_BASES = [...CHOICES, 'allOf'];

/** @type {Set<string>} */
const takenNames = new Set();
/** @type {Map<string, NamedType>} */
const namedById = new Map();

/** @type {(name: string, type: string, comment?: string) => string} */
const declaration = (name, type, comment = '') => `${comment}export type ${name} = ${type};\n`;

/** @type {(properties: Property[]) => string} */
function objectType(properties) {
  if (properties.length === 0) return '{}';
  let text = '{\n';
  for (const { comment, key, type } of properties) {
    text += `${memberComment(comment)}  ${key}: ${indentLaterLines(type)};\n`;
  }
  return `${text}}`;
}

/** @type {(name: string, isRequired: boolean, type: string, described?: unknown) => Property} */
const property = (name, isRequired, type, described) => ({
  key: propertyKey(name) + (isRequired ? '' : '?'),
  type,
  comment: docComment(described),
});

/** @type {(reference: import('./document.js').Reference) => NamedType} */
function namedType(reference) {
  const { node, id, file, pointer } = lookUp(reference);
  let type = namedById.get(id);
  if (type === undefined) {
    const word = pointer === '#' ? path.parse(file).name : pointer.slice(pointer.lastIndexOf('/') + 1);
    type = { name: claim(takenNames, pascal(word.replace(/~[01]|%\w\w/g, ' '))), schema: node };
    namedById.set(id, type);
  }
  return type;
}

/** @returns {string[]} */
function namedDeclarations() {
  const declarations = [];
  // Writing one type may name further ones, which the iterator visits too.
  for (const { name, schema } of namedById.values()) {
    declarations.push(declaration(name, schemaType(schema, name), docComment(schema)));
  }
  return declarations;
}

/**
 * @param {unknown} schema
 * @param {string} alias The declaration being written, until an object or array is entered.
 * @param {boolean} isBase Whether the schema is part of an `allOf`.
 * @returns {string}
 */
function schemaType(schema, alias = '', isBase = false) {
  if (schema === false) return 'never';
  if (!isMap(schema)) return 'unknown';
  const parts = arrayAt(schema, 'allOf').map((base) => schemaType(base, alias, true));
  if (isReference(schema)) parts.push(referenceType(namedType(schema), alias, isBase));
  for (const keyword of CHOICES) {
    parts.push(union(arrayAt(schema, keyword).map((choice) => schemaType(choice, alias, isBase))));
  }
  const own = ownType(schema);
  if (own !== ANY_OBJECT || parts.every((part) => part === 'unknown')) parts.push(own);
  const type = intersection(parts);
  return flagAt(schema, 'nullable') ? union([type, 'null']) : type;
}

/** @type {(target: NamedType, alias: string, isBase: boolean) => string} */
function referenceType(target, alias, isBase) {
  if (alias === '' || !leadsTo(target, alias, isBase ? CHOICES_AND_BASES : CHOICES, new Set())) return target.name;
  return isBase ? ownType(target.schema) : 'unknown';
}

/** @type {(type: NamedType, alias: string, keywords: string[], seen: Set<string>) => boolean} */
function leadsTo(type, alias, keywords, seen) {
  if (type.name === alias) return true;
  if (seen.has(type.name)) return false;
  seen.add(type.name);
  /** @type {(schema: unknown) => boolean} */
  const mentions = (schema) =>
    (isReference(schema) && leadsTo(namedType(schema), alias, keywords, seen)) ||
    keywords.some((keyword) => arrayAt(schema, keyword).some(mentions));
  return mentions(type.schema);
}

/** @type {(schema: unknown) => string} */
function ownType(schema) {
  if (!isMap(schema)) return 'unknown';
  if (schema.const !== undefined) return literalType(schema.const);
  const values = arrayAt(schema, 'enum');
  if (values.length > 0) return union(values.map(literalType));
  const { type } = schema;
  if (Array.isArray(type)) return union(type.map((kind) => kindType(kind, schema)));
  if (type !== undefined) return kindType(type, schema);
  if (schema.properties !== undefined || schema.additionalProperties !== undefined) return kindType('object', schema);
  return schema.items !== undefined ? kindType('array', schema) : 'unknown';
}

/** @type {(value: unknown) => string} */
const literalType = (value) => (typeof value === 'object' && value !== null ? 'unknown' : JSON.stringify(value));

/** @type {(kind: unknown, schema: Members) => string} */
function kindType(kind, schema) {
  switch (kind) {
    case 'string': return schema.format === 'binary' ? 'globalThis.Blob' : 'string';
    case 'integer': case 'number': return 'number';
    case 'boolean': return 'boolean';
    case 'null': case null: return 'null';
    case 'array': return `${schema.prefixItems !== undefined ? 'unknown' : operand(schemaType(schema.items))}[]`;
    case 'object': return membersType(schema);
    default: return 'unknown';
  }
}

/** @type {(schema: Members) => string} */
function membersType(schema) {
  const required = arrayAt(schema, 'required').map(String);
  const members = mapAt(schema, 'properties');
  const properties = [];
  for (const name in members) {
    const value = members[name];
    const oneWay = flagAt(value, 'readOnly') || flagAt(value, 'writeOnly');
    properties.push(property(name, required.includes(name) && !oneWay, schemaType(value), value));
  }
  const others = schema.additionalProperties;
  if (properties.length === 0) return `{ [key: string]: ${schemaType(others)} }`;
  if ((others ?? false) !== false) properties.push({ key: '[key: string]', type: 'unknown', comment: '' });
  return objectType(properties);
}

// A set would hash the text of even a single type, which may be long.
/** @type {(types: string[]) => string[]} */
const unique = (types) => (types.length < 2 ? types : [...new Set(types)]);

/** @type {(types: string[]) => string} */
const union = (types) => (types.length === 0 || types.includes('unknown') ? 'unknown' : unique(types).join(' | '));

/** @type {(types: string[]) => string} */
function intersection(types) {
  const known = unique(types.filter((type) => type !== 'unknown'));
  return known.length < 2 ? union(known) : known.map(operand).join(' & ');
}

/** @type {(type: string) => string} */
const operand = (type) => (/^\S.* [|&] /m.test(type) ? `(${type})` : type);

module.exports = { takenNames, declaration, objectType, property, namedType, namedDeclarations, schemaType, union };
