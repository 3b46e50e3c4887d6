'use strict';
const { random, camelName, print, flush } = require('../../support/sample.js');

function checkRange(column, value, limit) {
  // A plain object, because an Error would pay for a stack trace.
  if (value > limit) throw { column: column.name, excess: value - limit };
  return value;
}

function checkedWidth(column, limit) {
  return checkRange(column, column.width, limit) + checkRange(column, column.scale, column.width);
}

const columns = [];
for (let i = 0; i < 5000; i++) columns.push({ name: camelName(2), width: 1 + random(100), scale: random(12) });

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  let width = 0;
  let excess = 0;
  let checked = 0;
  let last = '';
  for (const column of columns) {
    try {
      width += checkedWidth(column, 75 + (pass % 20));
    } catch (problem) {
      excess += problem.excess;
      last = problem.column;
    } finally {
      checked++;
    }
  }
  print(`${checked} ${width} ${excess} ${last}\n`);
}
flush();
