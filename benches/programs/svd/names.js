// Distinct Rust identifiers, by the rules of `Names.of('rust')`.
'use strict';

const RESERVED = new Set(
  `Self _ abstract as async await become box break const continue crate do dyn else enum extern false final fn for gen
  if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try
  type typeof unsafe unsized use virtual where while yield`.split(/\s+/),
);

class Scope {
  /** @type {Map<string, number>} For each name that is taken, the last number tried after it. */
  tried = new Map();

  /**
   * @param {string} wanted
   * @returns {string}
   */
  claim(wanted) {
    const cleaned = wanted.replace(/\W/gu, '_');
    const stem = /^\d/.test(cleaned) ? `_${cleaned}` : cleaned;
    let name = stem;
    let number = this.tried.get(stem) ?? 0;
    while (this.tried.has(name) || RESERVED.has(name)) {
      number++;
      name = number === 1 ? `${stem}_` : `${stem}_${number}`;
    }
    this.tried.set(name, 1);
    if (number > 0) this.tried.set(stem, number);
    return name;
  }
}

module.exports = { Scope };
