// Emits indented Java classes from syntax trees, with functions that pass the indentation down.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{kind: 'number', value: number} | {kind: 'name', name: string}
 *   | {kind: 'call', name: string, arguments: Expression[]}
 *   | {kind: 'binary', operator: string, left: Expression, right: Expression}} Expression
 * @typedef {{value: Expression} & ({kind: 'declare', name: string} | {kind: 'evaluate'}
 *   | {kind: 'if', body: Statement[], otherwise: Statement[]} | {kind: 'for', name: string, body: Statement[]}
 *   | {kind: 'switch', cases: {label: string, body: Statement[]}[]})} Statement
 * @typedef {{name: string, parameters: string[], body: Statement[]}} Method
 * @typedef {{name: string, fields: {name: string, type: string}[], methods: Method[], classes: Model[]}} Model
 */

/** @template T @param {number} most @param {() => T} make */
function several(most, make) {
  const items = [];
  for (let count = 1 + random(most); count > 0; count--) items.push(make());
  return items;
}

/** @param {number} depth @returns {Expression} */
function sampleExpression(depth) {
  const kind = random(depth === 0 ? 2 : 4);
  if (kind === 0) return { kind: 'number', value: random(1000) };
  if (kind === 1) return { kind: 'name', name: camelName(2) };
  const operand = () => sampleExpression(depth - 1);
  if (kind === 2) return { kind: 'call', name: camelName(2), arguments: several(3, operand) };
  return { kind: 'binary', operator: pick(['+', '*', '<', '==']), left: operand(), right: operand() };
}

/** @param {number} depth */
const sampleBlock = (depth) => several(4, () => sampleStatement(depth));

/** @param {number} depth @returns {Statement} */
function sampleStatement(depth) {
  const kind = random(depth === 0 ? 3 : 7), value = sampleExpression(2);
  if (kind < 2) return { kind: 'declare', name: camelName(2), value };
  if (kind === 2) return { kind: 'evaluate', value };
  const body = () => sampleBlock(depth - 1);
  if (kind < 5) return { kind: 'if', value, body: body(), otherwise: kind === 3 ? body() : [] };
  if (kind === 5) return { kind: 'for', name: pick(words), value, body: body() };
  return { kind: 'switch', value, cases: several(3, () => ({ label: pick(words).toUpperCase(), body: body() })) };
}

const sampleMethod = () => ({ name: camelName(3), parameters: several(3, () => pick(words)), body: sampleBlock(3) });

/** @param {number} depth @returns {Model} */
function sampleClass(depth) {
  return {
    name: firstUpper(camelName(2)),
    fields: several(6, () => ({ name: camelName(2), type: pick(['int', 'String', 'boolean']) })),
    methods: several(4, sampleMethod),
    classes: depth === 0 ? [] : several(2, () => sampleClass(depth - 1)),
  };
}

/** @param {Expression} node @returns {string} */
function expression(node) {
  switch (node.kind) {
    case 'number': return `${node.value}`;
    case 'name': return node.name;
    case 'call': return `${node.name}(${node.arguments.map(expression).join(', ')})`;
    default: return `(${expression(node.left)} ${node.operator} ${expression(node.right)})`;
  }
}

/** @param {Statement[]} statements @param {string} indent */
function block(statements, indent) {
  let text = '';
  for (const node of statements) text += statement(node, indent);
  return text;
}

/** @param {Statement} node @param {string} indent @returns {string} */
function statement(node, indent) {
  const value = expression(node.value);
  switch (node.kind) {
    case 'declare': return `${indent}var ${node.name} = ${value};\n`;
    case 'evaluate': return `${indent}log(${value});\n`;
    case 'if': {
      let text = `${indent}if (${value}) {\n${block(node.body, `${indent}    `)}`;
      if (node.otherwise.length > 0) text += `${indent}} else {\n${block(node.otherwise, `${indent}    `)}`;
      return `${text}${indent}}\n`;
    }
    case 'for': return `${indent}for (var ${node.name} : ${value}) {\n${block(node.body, `${indent}    `)}${indent}}\n`;
    default: {
      const inner = `${indent}        `;
      let text = `${indent}switch (${value}) {\n`;
      for (const { label, body } of node.cases) {
        text += `${indent}    case ${label}:\n${block(body, inner)}${inner}break;\n`;
      }
      return `${text}${indent}}\n`;
    }
  }
}

/** @param {Model} model @param {string} indent @returns {string} */
function javaClass(model, indent) {
  const inner = `${indent}    `;
  let text = `${indent}final class ${model.name} {\n`;
  for (const { name, type } of model.fields) {
    text += `${inner}private ${type} ${name};\n${inner}public ${type} get${firstUpper(name)}() { return ${name}; }\n`;
  }
  for (const { name, parameters, body } of model.methods) {
    const list = parameters.map((parameter) => `int ${parameter}`).join(', ');
    text += `\n${inner}public void ${name}(${list}) {\n${block(body, `${inner}    `)}${inner}}\n`;
  }
  for (const nested of model.classes) text += `\n${javaClass(nested, inner)}`;
  return `${text}${indent}}\n`;
}

const models = Array.from({ length: 8 }, () => sampleClass(2));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const model of models) emit(javaClass(model, ''));
}
flush();
