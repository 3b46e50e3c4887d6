'use strict';
const { readFileSync } = require('node:fs');
const { print, flush } = require('../../support/sample.js');

const { shapes, operations } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const firstLower = (text) => text[0].toLowerCase() + text.slice(1);

function summary({ documentation: html = '' }) {
  const end = html.indexOf('.');
  return (end < 0 ? html : html.slice(0, end + 1)).replace(/<[^>]*>/g, '');
}

function typeOf(name) {
  const shape = shapes[name];
  switch (shape.type) {
    case 'structure': return name;
    case 'list': return `${typeOf(shape.member.shape)}[]`;
    case 'map': return `Record<string, ${typeOf(shape.value.shape)}>`;
    case 'string': return shape.enum ? name : 'string';
    case 'boolean': return 'boolean';
    case 'timestamp': return 'Date';
    case 'blob': return 'Uint8Array';
    default: return 'number';
  }
}

function structure(name, shape, required) {
  let text = `/** ${summary(shape)} */\nexport interface ${name} {\n`;
  for (const key in shape.members) {
    const member = shape.members[key];
    text += `  /** ${summary(member)} */\n  ${firstLower(key)}${required.includes(key) ? '' : '?'}: ${typeOf(member.shape)};\n`;
  }
  return `${text}}\n`;
}

function enumeration(name, shape) {
  let text = `export type ${name} =\n`;
  for (const value of shape.enum) text += `  | '${value}'\n`;
  return `${text};\n`;
}

for (const name in shapes) {
  const shape = shapes[name];
  if (shape.type === 'structure') print(structure(name, shape, shape.required ?? []));
  else if (shape.enum) print(enumeration(name, shape));
}
print('export interface Client {\n');
for (const name in operations) {
  const operation = operations[name];
  print(`  /** ${summary(operation)} */\n`);
  print(`  ${firstLower(name)}(input: ${operation.input?.shape ?? 'void'}): Promise<${operation.output?.shape ?? 'void'}>;\n`);
}
print('}\n');
flush();
