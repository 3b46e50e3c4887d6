'use strict';
const { pick, print, flush } = require('../../support/sample.js');

function valueSize(type, length) {
  switch (type) {
    case 'bool': return 1;
    case 'int16': case 'uint16': return 2;
    case 'int32': case 'uint32': case 'float': return 4;
    case 'int64': case 'uint64': case 'double': return 8;
    case 'timestamp': return 12;
    case 'uuid': return 16;
    case 'string': return length + 1;
    case 'bytes': return length + 4;
    default: return 24;
  }
}

function messageSize(fields, length) {
  let size = 0;
  for (const field of fields) {
    const one = valueSize(field.type, length);
    switch (field.label) {
      case 'required': size += one; break;
      case 'optional': size += one + 1; break;
      case 'repeated': size += one * length + 4; break;
      case 'reserved': size += 1; break;
    }
  }
  return size;
}

const types = ['bool', 'int16', 'uint16', 'int32', 'uint32', 'float', 'int64', 'uint64', 'double', 'timestamp', 'uuid', 'string', 'bytes', 'message'];
const labels = ['required', 'optional', 'repeated', 'reserved'];
const fields = [];
for (let i = 0; i < 5000; i++) fields.push({ type: pick(types), label: pick(labels) });

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) print(`${messageSize(fields, pass % 100)}\n`);
flush();
