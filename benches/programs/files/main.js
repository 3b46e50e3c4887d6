'use strict';
const { mkdirSync, writeFileSync } = require('node:fs');
const { random, camelName, firstUpper } = require('../../support/sample.js');

function classSource(pkg, name, fields) {
  let text = `package ${pkg};\n\npublic class ${name} {\n`;
  for (const field of fields) {
    text += `    private String ${field};\n    public String get${firstUpper(field)}() { return ${field}; }\n`;
  }
  return `${text}}\n`;
}

const count = Number(process.argv[2]);
for (let i = 0; i < count; i++) {
  const pkg = `part${Math.floor(i / 100)}`;
  if (i % 100 === 0) mkdirSync(pkg, { recursive: true });
  const name = firstUpper(camelName(2)) + i;
  const fields = [];
  for (let left = 4 + random(12); left > 0; left--) fields.push(camelName(2));
  writeFileSync(`${pkg}/${name}.java`, classSource(pkg, name, fields));
}
