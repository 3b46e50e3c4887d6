// Prints generated ASCII text or its checksum, as in emit.jtp.
'use strict';
const { print } = require('./sample.js');

let roomForText = 1_000_000;

/** @param {string} text */
function emit(text) {
  const length = text.length;
  if (roomForText > 0) {
    roomForText -= length;
    print(text);
    return;
  }
  let checksum = 0;
  for (let i = 0; i < length; i += 97) checksum = (checksum * 31 + text.charCodeAt(i)) % 1_000_003;
  print(`${length} ${checksum}\n`);
}

module.exports = { emit };
