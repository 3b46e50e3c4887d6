'use strict';
const { random, pick, camelName, print, flush } = require('../../support/sample.js');

function visit(name, byName, seen, order) {
  seen.add(name);
  const module = byName.get(name);
  for (const needed of module.needs) if (!seen.has(needed)) visit(needed, byName, seen, order);
  order.push(module);
}

function buildOrder(modules, byName, start) {
  const seen = new Set();
  const order = [];
  const count = modules.length;
  for (let i = 0; i < count; i++) {
    const name = modules[(start + i * 7919) % count].name;
    if (!seen.has(name)) visit(name, byName, seen, order);
  }
  return order;
}

const modules = [];
const byName = new Map();
for (let id = 0; id < 10000; id++) {
  const module = { id, name: camelName(2) + id, needs: [] };
  if (id > 0) for (let count = 1 + random(8); count > 0; count--) module.needs.push(pick(modules).name);
  modules.push(module);
  byName.set(module.name, module);
}

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  const order = buildOrder(modules, byName, pass * 101);
  let checksum = 0;
  for (const module of order) checksum = (checksum * 31 + module.id) % 1000003;
  print(`${order[order.length - 1].name} ${checksum}\n`);
}
flush();
