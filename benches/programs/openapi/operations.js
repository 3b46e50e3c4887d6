// The operations of a description: for each its method's name, its route, and the types of its request and result.
'use strict';
const { isMap, mapAt, arrayAt, textAt, flagAt, resolve } = require('./document.js');
const { firstUpper, firstLower, pascal, claim, docComment } = require('./names.js');
const { takenNames, declaration, objectType, property, schemaType, union } = require('./types.js');

/** @typedef {import('./document.js').Members} Members */
/** @typedef {Members & {name: string, in: string}} Parameter */
/** @typedef {{method: string, path: string, styles?: Members, body?: {kind: string, media: string}}} Route */
/**
 * @typedef {object} Operation
 * @property {string} name
 * @property {string} comment
 * @property {Route} route
 * @property {string} requestName
 * @property {string} resultName
 * @property {boolean} needsRequest
 * @property {string[]} declarations
 */

const HTTP_METHODS = new Set(['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']);
const PLACES = new Set(['path', 'query', 'header', 'cookie']);
const BODY_KINDS = ['json', 'form', 'multipart', 'text', 'binary'];

const methodNames = new Set(['constructor', 'options', 'then']);

/** @type {(api: Members) => Operation[]} */
function listOperations(api) {
  const operations = [];
  const paths = mapAt(api, 'paths');
  for (const path in paths) {
    const item = path.startsWith('/') ? resolve(paths[path]) : undefined;
    if (!isMap(item)) continue;
    for (const method in item) {
      if (HTTP_METHODS.has(method)) operations.push(describeOperation(path, item, method, item[method]));
    }
  }
  return operations;
}

/** @type {(path: string, item: Members, method: string, operation: unknown) => Operation} */
function describeOperation(path, item, method, operation) {
  const id = textAt(operation, 'operationId', `${method} ${path.replaceAll('{', ' by ')}`);
  const name = claim(methodNames, firstLower(pascal(id)));
  /** @type {Route} */
  const route = { method: method.toUpperCase(), path };
  const parts = [];

  for (const [place, parameters] of groupByPlace(listParameters(path, item, operation))) {
    const properties = parameters.map((each) => property(each.name, isRequired(each), parameterType(each), each));
    parts.push(property(place, parameters.some(isRequired), objectType(properties)));
    const styled = place === 'query' ? parameters.filter((each) => queryStyle(each) !== '') : [];
    if (styled.length > 0) route.styles = Object.fromEntries(styled.map((each) => [each.name, queryStyle(each)]));
  }

  const body = resolve(mapAt(operation, 'requestBody'));
  const content = mapAt(body, 'content');
  const [media] = Object.keys(content).sort((left, right) => bodyRank(left) - bodyRank(right));
  if (media !== undefined) {
    route.body = { kind: mediaKind(media), media };
    parts.push(property('body', flagAt(body, 'required'), bodyType(media, content[media]), body));
  }

  const requestName = claim(takenNames, `${firstUpper(name)}Request`);
  const resultName = claim(takenNames, `${firstUpper(name)}Result`);
  return {
    name,
    comment: docComment(operation),
    route,
    requestName,
    resultName,
    needsRequest: parts.some((part) => !part.key.endsWith('?')),
    declarations: [declaration(requestName, objectType(parts)), declaration(resultName, resultType(operation))],
  };
}

/** @type {(path: string, item: Members, operation: unknown) => Iterable<Parameter>} */
function listParameters(path, item, operation) {
  /** @type {unknown[]} */
  const all = [];
  for (const match of path.matchAll(/\{([^}]+)\}/g)) {
    all.push({ name: match[1], in: 'path', schema: { type: 'string' } });
  }
  for (const declared of arrayAt(item, 'parameters')) all.push(resolve(declared));
  for (const declared of arrayAt(operation, 'parameters')) all.push(resolve(declared));
  /** @type {Map<string, Parameter>} */
  const byKey = new Map();
  for (const parameter of all) {
    if (!isMap(parameter) || !PLACES.has(textAt(parameter, 'in'))) continue;
    const name = String(parameter.name);
    byKey.set(`${parameter.in} ${name}`, /** @type {Parameter} */ ({ ...parameter, name }));
  }
  return byKey.values();
}

/** @type {(parameters: Iterable<Parameter>) => Map<string, Parameter[]>} */
function groupByPlace(parameters) {
  /** @type {Map<string, Parameter[]>} */
  const groups = new Map();
  for (const parameter of parameters) {
    const group = groups.get(parameter.in);
    if (group) group.push(parameter);
    else groups.set(parameter.in, [parameter]);
  }
  return groups;
}

/** @type {(parameter: Parameter) => boolean} */
const isRequired = (parameter) => parameter.in === 'path' || flagAt(parameter, 'required');

/** @type {(parameter: Parameter) => string} */
function parameterType(parameter) {
  const holder = Object.values(mapAt(parameter, 'content'))[0] ?? parameter;
  return schemaType(mapAt(holder, 'schema'));
}

/** @type {(parameter: Parameter) => string} */
function queryStyle(parameter) {
  if (parameter.content !== undefined) return 'json';
  const style = textAt(parameter, 'style', 'form');
  if (style === 'deepObject') return 'deep';
  if (flagAt(parameter, 'explode', style === 'form')) return '';
  if (style === 'spaceDelimited') return ' ';
  return style === 'pipeDelimited' ? '|' : ',';
}

/** @type {(media: string) => number} */
const bodyRank = (media) => BODY_KINDS.indexOf(mediaKind(media));

/** @type {(media: string) => string} */
function mediaKind(media) {
  if (/[/+]json\s*(;|$)/i.test(media)) return 'json';
  if (media.startsWith('application/x-www-form-urlencoded')) return 'form';
  if (media.startsWith('multipart/form-data')) return 'multipart';
  return media.startsWith('text/') ? 'text' : 'binary';
}

/** @type {(media: string, content: unknown) => string} */
function bodyType(media, content) {
  switch (mediaKind(media)) {
    case 'text': return 'string';
    case 'binary': return 'globalThis.Blob';
    default: return schemaType(mapAt(content, 'schema'));
  }
}

/** @type {(operation: unknown) => string} */
function resultType(operation) {
  const responses = mapAt(operation, 'responses');
  const statuses = Object.keys(responses).filter((status) => status.startsWith('2'));
  if (statuses.length === 0 && responses.default !== undefined) statuses.push('default');
  return union(statuses.map((status) => responseType(mapAt(resolve(responses[status]), 'content'))));
}

/** @type {(content: Members) => string} */
function responseType(content) {
  const offered = Object.keys(content);
  if (offered.length === 0) return 'undefined';
  const json = offered.find((media) => mediaKind(media) === 'json');
  if (json !== undefined) return bodyType(json, content[json]);
  if (content['*/*'] !== undefined) return schemaType(mapAt(content['*/*'], 'schema'));
  return union(offered.map((media) => (mediaKind(media) === 'text' ? 'string' : 'globalThis.Blob')));
}

module.exports = { listOperations };
