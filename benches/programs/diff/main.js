// Compares revisions of generated files line by line with Myers's algorithm, and prints unified diffs.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/** @typedef {{mark: string, text: string, x: number, y: number}} Step */

const CONTEXT = 3;

function sampleLine() {
  switch (random(6)) {
    case 0: return '}';
    case 1: return '';
    case 2: return `public void set${firstUpper(camelName(2))}(int ${pick(words)}) {`;
    default: return `    this.${camelName(2)} = ${pick(words)} + ${random(100)};`;
  }
}

/** @param {string[]} lines */
function revise(lines) {
  const revised = [];
  for (let i = 0; i < lines.length; i++) {
    const edit = random(90);
    if (edit < 2) for (let count = 1 + random(4); count > 0; count--) revised.push(sampleLine());
    if (edit === 1 || edit === 2) i += random(4);
    else revised.push(lines[i]);
  }
  return revised;
}

function sampleRevisions() {
  let lines = Array.from({ length: 500 + random(1500) }, sampleLine);
  return Array.from({ length: 4 }, () => (lines = revise(lines)).join('\n'));
}

/** @param {number[]} previous @param {number} i @param {number} edits */
const isInsertion = (previous, i, edits) => i === 0 || (i < edits && previous[i - 1] < previous[i]);

// Round d holds the furthest old line that d edits reach on each of the diagonals -d, -d + 2, ..., d.
/** @param {string[]} before @param {string[]} after */
function search(before, after) {
  const rounds = [];
  let previous = [0];
  for (let edits = 0; ; edits++) {
    /** @type {number[]} */
    const furthest = [];
    rounds.push(furthest);
    for (let i = 0; i <= edits; i++) {
      let x = isInsertion(previous, i, edits) ? previous[i] : previous[i - 1] + 1;
      let y = x - (2 * i - edits);
      while (x < before.length && y < after.length && before[x] === after[y]) {
        x++;
        y++;
      }
      furthest.push(x);
      if (x >= before.length && y >= after.length) return rounds;
    }
    previous = furthest;
  }
}

/** @param {string[]} before @param {string[]} after @returns {Step[]} */
function editScript(before, after) {
  const rounds = search(before, after), steps = [];
  let x = before.length, y = after.length;
  for (let edits = rounds.length - 1; edits > 0; edits--) {
    const previous = rounds[edits - 1], i = (x - y + edits) >> 1;
    const inserted = isInsertion(previous, i, edits);
    const start = inserted ? previous[i] : previous[i - 1] + 1;
    while (x > start) steps.push({ mark: ' ', text: before[--x], x, y: --y });
    steps.push(inserted ? { mark: '+', text: after[--y], x, y } : { mark: '-', text: before[--x], x, y });
  }
  while (x > 0) steps.push({ mark: ' ', text: before[--x], x, y: --y });
  return steps.reverse();
}

/** @param {Step[]} steps */
function hunks(steps) {
  /** @type {{start: number, end: number}[]} */
  const spans = [];
  for (let i = 0; i < steps.length; i++) {
    if (steps[i].mark === ' ') continue;
    const last = spans.at(-1);
    if (last && i - CONTEXT <= last.end) last.end = i + CONTEXT + 1;
    else spans.push({ start: Math.max(0, i - CONTEXT), end: i + CONTEXT + 1 });
  }
  return spans.map(({ start, end }) => steps.slice(start, end));
}

/** @param {string} path @param {Step[]} steps */
function unified(path, steps) {
  let output = `--- a/${path}\n+++ b/${path}\n`;
  for (const hunk of hunks(steps)) {
    const oldCount = hunk.filter((step) => step.mark !== '+').length;
    const newCount = hunk.filter((step) => step.mark !== '-').length;
    output += `@@ -${hunk[0].x + 1},${oldCount} +${hunk[0].y + 1},${newCount} @@\n`;
    for (const { mark, text } of hunk) output += `${mark}${text}\n`;
  }
  return output;
}

const files = Array.from({ length: 12 }, () => ({ path: `${camelName(2)}.java`, revisions: sampleRevisions() }));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const { path, revisions } of files) {
    const before = revisions[pass % 4], after = revisions[(pass + 1 + (pass >> 2) % 3) % 4];
    emit(unified(path, editScript(before.split('\n'), after.split('\n'))));
  }
}
flush();
