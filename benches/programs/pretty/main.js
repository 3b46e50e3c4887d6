// A pretty printer in the style of Wadler: expressions become documents, which are laid out at several widths.
'use strict';
const { random, pick, words, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{key: string, value: Expression}} Member
 * @typedef {{kind: 'name', name: string} | {kind: 'array', elements: Expression[]}
 *   | {kind: 'object', members: Member[]} | {kind: 'call', callee: string, arguments: Expression[]}
 *   | {kind: 'binary', operator: string, left: Expression, right: Expression}} Expression
 * @typedef {{kind: 'text', content: string} | {kind: 'line', content: string} | {kind: 'concat', parts: Doc[]}
 *   | {kind: 'nest', body: Doc} | {kind: 'group', body: Doc}} Doc
 * @typedef {{indent: number, flat: boolean, document: Doc}} Command
 */

/** @param {number} depth */
const sampleList = (depth) => Array.from({ length: 1 + random(4) }, () => sampleExpression(depth));

/** @param {number} depth @returns {Expression} */
function sampleExpression(depth) {
  switch (depth === 0 ? 0 : random(6)) {
    case 0: return { kind: 'name', name: camelName(1 + random(2)) };
    case 1: return { kind: 'array', elements: sampleList(depth - 1) };
    case 2: return { kind: 'object', members: sampleList(depth - 1).map((value) => ({ key: pick(words), value })) };
    case 3: return {
      kind: 'binary', operator: pick(['+', '*', '&&', '==']),
      left: sampleExpression(depth - 1), right: sampleExpression(depth - 1),
    };
    default: return { kind: 'call', callee: camelName(2), arguments: sampleList(depth - 1) };
  }
}

/** @type {(content: string) => Doc} */
const text = (content) => ({ kind: 'text', content });
/** @type {(parts: Doc[]) => Doc} */
const concat = (parts) => ({ kind: 'concat', parts });
/** @type {(body: Doc) => Doc} */
const nest = (body) => ({ kind: 'nest', body });
/** @type {(body: Doc) => Doc} */
const group = (body) => ({ kind: 'group', body });

// A line is its content in a group that fits, and else a line break.
/** @type {Doc} */
const LINE = { kind: 'line', content: ' ' };
/** @type {Doc} */
const SOFT_LINE = { kind: 'line', content: '' };
const COMMA = text(',');

/** @param {string} opener @param {Doc[]} items @param {string} closer @param {Doc} edge */
function bracketed(opener, items, closer, edge) {
  const parts = [edge];
  for (let i = 0; i < items.length; i++) {
    if (i > 0) parts.push(COMMA, LINE);
    parts.push(items[i]);
  }
  return group(concat([text(opener), nest(concat(parts)), edge, text(closer)]));
}

/** @param {Member} member */
const memberDocument = ({ key, value }) => concat([text(`${key}: `), toDocument(value)]);

/** @param {Expression} node @returns {Doc} */
function toDocument(node) {
  switch (node.kind) {
    case 'name': return text(node.name);
    case 'array': return bracketed('[', node.elements.map(toDocument), ']', SOFT_LINE);
    case 'object': return bracketed('{', node.members.map(memberDocument), '}', LINE);
    case 'call': return bracketed(`${node.callee}(`, node.arguments.map(toDocument), ')', SOFT_LINE);
    default: {
      const right = nest(concat([LINE, toDocument(node.right)]));
      return group(concat([toDocument(node.left), text(` ${node.operator}`), right]));
    }
  }
}

// Whether the body fits on one line, together with what follows it up to the next possible break.
/** @param {Doc} body @param {Command[]} rest @param {number} room */
function fits(body, rest, room) {
  const pending = [body];
  let restIndex = rest.length, flat = true;
  while (room >= 0) {
    if (pending.length === 0) {
      if (restIndex === 0) return true;
      flat = rest[--restIndex].flat;
      pending.push(rest[restIndex].document);
    }
    const document = /** @type {Doc} */ (pending.pop());
    switch (document.kind) {
      case 'line':
        if (!flat) return true;
        room -= document.content.length;
        break;
      case 'text':
        room -= document.content.length;
        break;
      case 'concat':
        for (let i = document.parts.length - 1; i >= 0; i--) pending.push(document.parts[i]);
        break;
      default:
        pending.push(document.body);
    }
  }
  return false;
}

/** @param {Doc} root @param {number} width */
function layout(root, width) {
  let output = '', column = 0;
  /** @type {Command[]} */
  const stack = [{ indent: 0, flat: false, document: root }];
  while (stack.length > 0) {
    const { indent, flat, document } = /** @type {Command} */ (stack.pop());
    const { kind } = document;
    if (kind === 'text' || (kind === 'line' && flat)) {
      output += document.content;
      column += document.content.length;
    } else if (kind === 'line') {
      output += `\n${' '.repeat(indent)}`;
      column = indent;
    } else if (kind === 'concat') {
      const { parts } = document;
      for (let i = parts.length - 1; i >= 0; i--) stack.push({ indent, flat, document: parts[i] });
    } else if (kind === 'nest') {
      stack.push({ indent: indent + 2, flat, document: document.body });
    } else {
      stack.push({ indent, flat: flat || fits(document.body, stack, width - column), document: document.body });
    }
  }
  return output;
}

const statements = Array.from({ length: 300 }, () => ({ name: camelName(2), value: sampleExpression(3 + random(4)) }));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const { name, value } of statements) {
    emit(layout(concat([text(`const ${name} = `), toDocument(value), text(';'), LINE]), 60 + (pass * 7) % 61));
  }
}
flush();
