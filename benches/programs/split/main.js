'use strict';
const { random, pick, words, camelName, print, flush } = require('../../support/sample.js');

let table = '';
for (let i = 0; i < 10000; i++) {
  let path = pick(words);
  for (let depth = 1 + random(4); depth > 0; depth--) path += `.${pick(words)}`;
  table += `${camelName(2)},${path},${random(5000)},${pick(['required', 'optional', ''])}\n`;
}

function summarise(wanted) {
  let segments = 0;
  let matches = 0;
  let size = 0;
  for (const line of table.split('\n')) {
    if (line === '') continue;
    const cells = line.split(',');
    const path = cells[1].split('.');
    segments += path.length;
    if (path[path.length - 1] === wanted) matches += cells[0].length;
    if (cells[3] === 'required') size += Number(cells[2]);
  }
  return `${wanted} ${segments} ${matches} ${size}\n`;
}

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) print(summarise(words[pass % words.length]));
flush();
