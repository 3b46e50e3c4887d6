// Reads XML with txml. The twins work on its own tree, so nothing is converted.
'use strict';
// @ts-ignore The package comes with `make bench-peers`.
const { parse } = require('txml/txml');
const { readText } = require('./host.js');

/**
 * @typedef {object} Element
 * @property {string} tagName
 * @property {Record<string, string | undefined>} attributes
 * @property {(Element | string)[]} children
 */

/**
 * @param {string} file
 * @param {{keepWhitespace: boolean}} options
 * @returns {Element}
 */
function readRoot(file, { keepWhitespace }) {
  const options = { keepWhitespace, decodeEntities: true, selfClosingTags: [] };
  const parts = /** @type {(Element | string)[]} */ (parse(readText(file), options));
  for (const part of parts) {
    if (typeof part !== 'string' && !part.tagName.startsWith('?')) return part;
  }
  throw new Error(`${file} has no root element`);
}

/**
 * @param {Element} element
 * @returns {string} All text inside it, at any depth.
 */
function textOf(element) {
  let text = '';
  for (const part of element.children) text += typeof part === 'string' ? part : textOf(part);
  return text;
}

module.exports = { readRoot, textOf };
