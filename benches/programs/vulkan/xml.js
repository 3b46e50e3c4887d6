// Reading the elements of a registry, with errors that show the element.
'use strict';
const { textOf } = require('../../support/xml.js');

/** @typedef {import('../../support/xml.js').Element} Element */

/** @type {(element: Element) => Element[]} */
const elements = (element) => element.children.filter((part) => typeof part !== 'string');

/** @type {(element: Element, tag: string) => Element[]} */
function children(element, tag) {
  const found = [];
  for (const part of element.children) {
    if (typeof part !== 'string' && part.tagName === tag) found.push(part);
  }
  return found;
}

/** @type {(element: Element, tag: string) => Element | undefined} */
function findChild(element, tag) {
  for (const part of element.children) {
    if (typeof part !== 'string' && part.tagName === tag) return part;
  }
  return undefined;
}

/** @type {(element: Element, tag: string) => Element} */
const child = (element, tag) => findChild(element, tag) ?? refuse(element, `has no <${tag}>`);

/** @type {(element: Element, key: string) => string} */
const attribute = (element, key) => element.attributes[key] ?? refuse(element, `has no ${key}`);

/** @type {(element: Element, key: string) => number} */
function integer(element, key) {
  const match = /^([+-]?)(\d+|0x[\da-f]+)$/i.exec(attribute(element, key));
  const magnitude = Number(match?.[2]);
  if (!match || !Number.isSafeInteger(magnitude)) refuse(element, `needs an integer as its ${key}`);
  return match[1] === '-' ? -magnitude : magnitude;
}

// Without its tags and comments, the text of an element is C.
/** @type {(element: Element) => string} */
function code(element) {
  let text = '';
  for (const part of element.children) {
    if (typeof part === 'string') text += part;
    else if (part.tagName !== 'comment') text += textOf(part);
  }
  return text.trim();
}

/** @type {(element: Element, fault: string) => never} */
function refuse(element, fault) {
  const attributes = Object.entries(element.attributes).map(([key, value]) => ` ${key}="${value}"`);
  const start = textOf(element).trim().replace(/\s+/g, ' ').slice(0, 60);
  throw new Error(`<${element.tagName}${attributes.join('')}>${start} ${fault}`);
}

module.exports = { elements, children, findChild, child, attribute, integer, code, refuse };
