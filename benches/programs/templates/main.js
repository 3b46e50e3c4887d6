'use strict';
const { random, pick, words, firstUpper, print, flush } = require('../../support/sample.js');

function classSource(c, version) {
  let text = `package ${c.package.name}.v${version};\nclass ${c.name} extends ${c.base.name} {\n`;
  for (const f of c.fields) text += `  ${f.type.name} ${f.name}; // ${f.slot}/${f.type.size}\n`;
  for (const f of c.fields) {
    if (f.isLink) text += `  // ${f.owner.name}.${f.name} -> ${f.type.package.name}.${f.type.name}\n`;
  }
  for (const f of c.fields) text += `  ${f.type.name} get${f.title}() { return ${f.name}; }\n`;
  for (const f of c.fields) {
    if (f.mutable) text += `  void set${f.title}(${f.type.name} v) { ${f.name} = v; }\n`;
  }
  return `${text}}\n`;
}

function buildModel() {
  const primitives = [{ name: 'int', size: 4 }, { name: 'long', size: 8 }, { name: 'char', size: 2 }, { name: 'byte', size: 1 }];
  const packages = [];
  const classes = [];
  for (let p = 0; p < 40; p++) {
    const pkg = { name: pick(words) + p, classes: [] };
    packages.push(pkg);
    for (let i = 0; i < 50; i++) {
      const c = { name: firstUpper(pick(words)) + classes.length, size: 8, package: pkg, base: null, fields: [] };
      pkg.classes.push(c);
      classes.push(c);
    }
  }
  for (const c of classes) {
    c.base = pick(classes);
    const count = 6 + random(12);
    for (let slot = 0; slot < count; slot++) {
      const name = pick(words) + slot;
      const isLink = random(4) === 0;
      const type = pick(isLink ? classes : primitives);
      c.fields.push({ name, title: firstUpper(name), slot, type, isLink, mutable: random(3) > 0, owner: c });
    }
  }
  return packages;
}

const packages = buildModel();
const versions = Number(process.argv[2]);
for (let version = 1; version <= versions; version++) {
  for (const pkg of packages) {
    for (const c of pkg.classes) print(classSource(c, version));
  }
}
flush();
