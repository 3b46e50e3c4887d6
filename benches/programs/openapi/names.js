// TypeScript names and comments for the free text of a description.
'use strict';
const { textAt, flagAt } = require('./document.js');

/** @type {(text: string) => string} */
const firstUpper = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(text: string) => string} */
const firstLower = (text) => text.charAt(0).toLowerCase() + text.slice(1);

/** @type {(text: string) => string} */
function pascal(text) {
  let name = '';
  for (const word of text.split(/[^\p{L}\p{Nd}]+/u)) name += firstUpper(word);
  return /^\p{L}/u.test(name) ? name : `_${name}`;
}

/** @type {(taken: Set<string>, wanted: string) => string} */
function claim(taken, wanted) {
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
  taken.add(name);
  return name;
}

/** @type {(name: string) => string} */
const propertyKey = (name) => (/^[A-Za-z_$][A-Za-z0-9_$]*$/.test(name) ? name : JSON.stringify(name));

const PARAGRAPH_KEYS = ['title', 'summary', 'description'];

/**
 * @param {unknown} node
 * @returns {string} Whole lines, or nothing.
 */
function docComment(node) {
  /** @type {string[]} */
  const paragraphs = [];
  for (const key of PARAGRAPH_KEYS) {
    const paragraph = textAt(node, key).trim();
    if (paragraph !== '' && !paragraphs.includes(paragraph)) paragraphs.push(paragraph);
  }
  if (flagAt(node, 'deprecated') && !paragraphs.includes('@deprecated')) paragraphs.push('@deprecated');
  if (paragraphs.length === 0) return '';
  const lines = paragraphs.join('\n\n').replaceAll('*/', '*\\/').split(/\r\n?|\n/);
  if (lines.length === 1) return `/** ${lines[0]} */\n`;
  let comment = '/**\n';
  for (const line of lines) {
    const text = line.trimEnd();
    comment += text === '' ? ' *\n' : ` * ${text}\n`;
  }
  return `${comment} */\n`;
}

/** @type {(text: string) => string} */
const indentLaterLines = (text) => (text.includes('\n') ? text.replace(/\n(?!\n|$)/g, '\n  ') : text);

/** @type {(comment: string) => string} */
const memberComment = (comment) => (comment === '' ? '' : `  ${indentLaterLines(comment)}`);

module.exports = { firstUpper, firstLower, pascal, claim, propertyKey, docComment, indentLaterLines, memberComment };
