// What the generators' twins need from node or Bun. Their types come with `make bench-peers`, so they may be missing.
'use strict';
// @ts-ignore
const fs = require('node:fs');
// @ts-ignore
const path = require('node:path');
// @ts-ignore
const process = require('node:process');

/** @type {(file: string) => string} */
const readText = (file) => fs.readFileSync(file, 'utf8');

/** @type {(file: string, text: string) => void} */
const writeText = (file, text) => fs.writeFileSync(file, text);

/** @type {(file: string) => boolean} */
const exists = (file) => fs.existsSync(file);

/** @type {(message: string) => void} */
const warn = (message) => void fs.writeSync(2, `${message}\n`);

/** @returns {string} */
const scriptFolder = () => path.dirname(process.argv[1]);

/** @returns {string} The path of the model, which is the only argument. */
function modelArgument() {
  if (process.argv.length !== 3) {
    warn('usage: main.js MODEL');
    process.exit(2);
  }
  return process.argv[2];
}

module.exports = { path, readText, writeText, exists, warn, scriptFolder, modelArgument };
