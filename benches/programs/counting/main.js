'use strict';
const { random, pick, words, camelName, print, flush } = require('../../support/sample.js');

function count(counts, key) {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}

function summary(counts) {
  let best = '';
  let most = 0;
  for (const [key, n] of counts) {
    if (n > most || (n === most && key < best)) {
      best = key;
      most = n;
    }
  }
  return `${counts.size} ${best}=${most}`;
}

const uses = [];
for (let i = 0; i < 50000; i++) uses.push({ module: pick(words), name: camelName(1 + random(2)), line: random(1000) });

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  const byName = new Map();
  const byQualifiedName = new Map();
  const byPlace = new Map();
  for (const usage of uses) {
    count(byName, usage.name);
    count(byQualifiedName, `${usage.module}.${usage.name}`);
    count(byPlace, `${usage.module}:${usage.line % (50 + pass)}`);
  }
  print(`${summary(byName)}, ${summary(byQualifiedName)}, ${summary(byPlace)}\n`);
}
flush();
