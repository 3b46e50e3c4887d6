// Tokenizes and parses 40 files of an interface definition language, and emits TypeScript for them.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{kind: string, text: string, line: number}} Token
 * @typedef {{name: string, parameters: Type[]}} Type
 * @typedef {{tag: number, optional: boolean, type: Type, name: string}} Field
 * @typedef {{name: string, value: number}} Constant
 * @typedef {{name: string, result: Type, parameters: Field[]}} Method
 * @typedef {{doc: string, name: string} & ({keyword: 'struct', members: Field[]}
 *   | {keyword: 'enum', members: Constant[]} | {keyword: 'service', members: Method[]})} Definition
 */

const SCALARS = new Map([
  ['i32', 'number'], ['i64', 'bigint'], ['double', 'number'], ['bool', 'boolean'], ['string', 'string'],
]);
const NEWLINE = 10, SPACE = 32, SLASH = 47;

/** @param {number} depth @returns {string} */
function sampleType(depth) {
  const kind = random(depth > 0 ? 8 : 6);
  if (kind < 4) return pick(['i32', 'i64', 'double', 'bool', 'string']);
  if (kind < 6) return firstUpper(camelName(2));
  return kind === 6 ? `list<${sampleType(depth - 1)}>` : `map<string, ${sampleType(depth - 1)}>`;
}

/** @param {number} tag */
const sampleField = (tag) => `${tag}: ${random(3) === 0 ? 'optional ' : ''}${sampleType(2)} ${camelName(2)}`;

function sampleDefinition() {
  const keyword = pick(['struct', 'struct', 'enum', 'service']);
  let text = `// The ${pick(words)} of each ${pick(words)}.\n${keyword} ${firstUpper(camelName(2))} {\n`;
  for (let tag = 1, end = 4 + random(10); tag < end; tag++) {
    if (keyword === 'struct') text += `  ${sampleField(tag)};\n`;
    else if (keyword === 'enum') text += `  ${camelName(2)} = ${random(1000)};\n`;
    else text += `  ${sampleType(1)} ${camelName(3)}(${sampleField(1)}, ${sampleField(2)});\n`;
  }
  return `${text}}\n\n`;
}

/** @param {number} c */
const isDigit = (c) => c >= 48 && c <= 57;
/** @param {number} c */
const isLetter = (c) => (c >= 97 && c <= 122) || (c >= 65 && c <= 90) || c === 95;

/** @param {string} source @returns {Token[]} */
function tokenize(source) {
  const tokens = [], end = source.length;
  let line = 1, i = 0;
  while (i < end) {
    const start = i, c = source.charCodeAt(i++);
    let kind = 'symbol';
    if (c === NEWLINE) line++;
    if (c === SPACE || c === NEWLINE) continue;
    if (isLetter(c)) {
      kind = 'name';
      while (i < end && (isLetter(source.charCodeAt(i)) || isDigit(source.charCodeAt(i)))) i++;
    } else if (isDigit(c)) {
      kind = 'number';
      while (i < end && isDigit(source.charCodeAt(i))) i++;
    } else if (c === SLASH) {
      kind = 'comment';
      i = source.indexOf('\n', i);
    }
    tokens.push({ kind, text: source.slice(start, i), line });
  }
  tokens.push({ kind: 'end', text: '', line });
  return tokens;
}

class Parser {
  /** @param {Token[]} tokens */
  constructor(tokens) {
    this.tokens = tokens;
    this.position = 0;
  }

  /** @param {string} wanted @returns {never} */
  fail(wanted) { throw new Error(`line ${this.tokens[this.position].line}: expected ${wanted}`); }

  /** @param {string} kind */
  take(kind) { return this.tokens[this.position].kind === kind ? this.tokens[this.position++].text : this.fail(kind); }

  /** @param {string} text */
  accept(text) {
    if (this.tokens[this.position].text !== text) return false;
    this.position++;
    return true;
  }

  /** @param {string} text */
  expect(text) { if (!this.accept(text)) this.fail(text); }

  /** @template T @param {(this: Parser) => T} parseItem @param {string} separator @param {string} closer */
  listOf(parseItem, separator, closer) {
    const items = [];
    while (!this.accept(closer)) {
      items.push(parseItem.call(this));
      if (this.tokens[this.position].text !== closer) this.expect(separator);
    }
    return items;
  }

  /** @returns {Type} */
  type() { return { name: this.take('name'), parameters: this.accept('<') ? this.listOf(this.type, ',', '>') : [] }; }

  field() {
    const tag = Number(this.take('number'));
    this.expect(':');
    return { tag, optional: this.accept('optional'), type: this.type(), name: this.take('name') };
  }

  constant() {
    const name = this.take('name');
    this.expect('=');
    return { name, value: Number(this.take('number')) };
  }

  method() {
    const result = this.type(), name = this.take('name');
    this.expect('(');
    return { name, result, parameters: this.listOf(this.field, ',', ')') };
  }

  /** @returns {Definition} */
  definition() {
    const doc = this.take('comment').slice(3), keyword = this.take('name'), name = this.take('name');
    this.expect('{');
    if (keyword === 'struct') return { doc, keyword, name, members: this.listOf(this.field, ';', '}') };
    if (keyword === 'enum') return { doc, keyword, name, members: this.listOf(this.constant, ';', '}') };
    if (keyword === 'service') return { doc, keyword, name, members: this.listOf(this.method, ';', '}') };
    return this.fail('a definition');
  }

  file() {
    const definitions = [];
    while (this.tokens[this.position].kind !== 'end') definitions.push(this.definition());
    return definitions;
  }
}

/** @param {Type} type @returns {string} */
function typeName({ name, parameters }) {
  if (name === 'list') return `${typeName(parameters[0])}[]`;
  if (name === 'map') return `Map<${typeName(parameters[0])}, ${typeName(parameters[1])}>`;
  return SCALARS.get(name) ?? name;
}

/** @param {Field} field */
const declaration = ({ name, optional, type }) => `${name}${optional ? '?' : ''}: ${typeName(type)}`;

/** @param {Definition[]} definitions */
function typescript(definitions) {
  let text = '';
  for (const { doc, keyword, name, members } of definitions) {
    text += `/** ${doc} */\nexport ${keyword === 'enum' ? 'enum' : 'interface'} ${name} {\n`;
    if (keyword === 'struct') {
      for (const field of members) text += `  ${declaration(field)}; // tag ${field.tag}\n`;
    } else if (keyword === 'enum') {
      for (const item of members) text += `  ${firstUpper(item.name)} = ${item.value},\n`;
    } else {
      for (const method of members) {
        const parameters = method.parameters.map(declaration).join(', ');
        text += `  ${method.name}(${parameters}): Promise<${typeName(method.result)}>;\n`;
      }
    }
    text += '}\n';
  }
  return text;
}

const sources = Array.from({ length: 40 }, () => Array.from({ length: 30 }, sampleDefinition).join(''));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const source of sources) emit(typescript(new Parser(tokenize(source)).file()));
}
flush();
