'use strict';
const { random, pick, words, print, flush } = require('../../support/sample.js');

function layOut(record, alignment) {
  const slots = [];
  let offset = 0;
  for (const field of record.fields) {
    const padding = (alignment - (offset % alignment)) % alignment;
    const span = { from: offset + padding, to: offset + padding + field.size };
    slots.push({ field, span });
    offset = span.to;
  }
  return { slots, size: offset };
}

function waste(layout) {
  let used = 0;
  for (const slot of layout.slots) used += slot.span.to - slot.span.from;
  return layout.size - used;
}

const records = [];
for (let i = 0; i < 30000; i++) {
  const record = { id: i, fields: [], layout: { slots: [], size: 0 } };
  for (let count = 3 + random(8); count > 0; count--) record.fields.push({ name: pick(words), size: 1 + random(16), owner: record });
  records.push(record);
}

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) {
  let wasted = 0;
  let stored = 0;
  for (const record of records) {
    const layout = layOut(record, 2 + (pass % 7));
    wasted += waste(layout);
    if ((record.id + pass) % 64 === 0) record.layout = layout;
    stored += record.layout.size;
  }
  print(`${wasted} ${stored}\n`);
}
flush();
