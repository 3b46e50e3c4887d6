'use strict';
const { random, camelName, print, flush } = require('../../support/sample.js');

function toSnake(name) {
  let result = '';
  for (let i = 0; i < name.length; i++) {
    const c = name.charCodeAt(i);
    if (c >= 65 && c <= 90) result += `_${String.fromCharCode(c + 32)}`;
    else result += String.fromCharCode(c);
  }
  return result;
}

function toPascal(name) {
  let result = '';
  let startsWord = true;
  for (let i = 0; i < name.length; i++) {
    const c = name.charCodeAt(i);
    if (c === 95) {
      startsWord = true;
    } else {
      result += String.fromCharCode(startsWord && c >= 97 && c <= 122 ? c - 32 : c);
      startsWord = false;
    }
  }
  return result;
}

const names = [];
for (let i = 0; i < 20000; i++) names.push(camelName(2 + random(4)));

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  for (const name of names) {
    const snake = toSnake(name);
    print(`${snake} ${toPascal(snake)}\n`);
  }
}
flush();
