'use strict';
const { random, pick, words, print, flush } = require('../../support/sample.js');

class Node {
  operand() { return this.source(); }
}
class Compound {
  operand() { return `(${this.source()})`; }
}

class Literal extends Node {
  constructor(value) { super(); this.value = value; }
  source() { return `${this.value}`; }
  bind() { return this; }
}
class Variable extends Node {
  constructor(name) { super(); this.name = name; }
  source() { return this.name; }
  bind(name, value) { return this.name === name ? new Literal(value) : this; }
}
class Call extends Node {
  constructor(callee, args) { super(); this.callee = callee; this.args = args; }
  source() {
    let text = `${this.callee}(`;
    for (let i = 0; i < this.args.length; i++) {
      if (i > 0) text += ', ';
      text += this.args[i].source();
    }
    return `${text})`;
  }
  bind(name, value) { return new Call(this.callee, this.args.map((argument) => argument.bind(name, value))); }
}
class Binary extends Compound {
  constructor(operator, left, right) { super(); this.operator = operator; this.left = left; this.right = right; }
  source() { return `${this.left.operand()} ${this.operator} ${this.right.operand()}`; }
  bind(name, value) { return new Binary(this.operator, this.left.bind(name, value), this.right.bind(name, value)); }
}
class Choice extends Compound {
  constructor(test, yes, no) { super(); this.test = test; this.yes = yes; this.no = no; }
  source() { return `${this.test.operand()} ? ${this.yes.operand()} : ${this.no.operand()}`; }
  bind(name, value) { return new Choice(this.test.bind(name, value), this.yes.bind(name, value), this.no.bind(name, value)); }
}

const operators = ['+', '-', '*', '<', '&&'];
function grow(depth) {
  if (depth === 0) return random(3) === 0 ? new Literal(random(100)) : new Variable(pick(words));
  const kind = random(6);
  if (kind === 0) return new Choice(grow(depth - 1), grow(depth - 1), grow(depth - 1));
  if (kind > 2) return new Binary(pick(operators), grow(depth - 1), grow(depth - 1));
  const args = [];
  for (let count = 1 + random(3); count > 0; count--) args.push(grow(depth - 1));
  return new Call(pick(words), args);
}

const trees = [];
for (let i = 0; i < 4000; i++) trees.push(grow(2 + random(4)));

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  const name = words[pass % words.length];
  for (const tree of trees) print(`${tree.bind(name, pass).source()}\n`);
}
flush();
