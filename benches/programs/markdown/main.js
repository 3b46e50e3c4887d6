// Turns 50 Markdown pages into HTML with a table of contents, by regular expressions.
'use strict';
const { random, pick, words, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

function samplePhrase() {
  switch (random(24)) {
    case 0: return `**${pick(words)} ${pick(words)}**`;
    case 1: return `*${pick(words)}*`;
    case 2: return `\`${camelName(2)}<T>\``;
    case 3: return `[${pick(words)}](${pick(words)}.md#${pick(words)})`;
    case 4: return `${pick(words)} & ${pick(words)},`;
    default: return pick(words);
  }
}

/** @param {number} length */
function sampleLine(length) {
  const phrases = [];
  for (let i = 0; i < length; i++) phrases.push(samplePhrase());
  return phrases.join(' ');
}

function sampleBlock() {
  const kind = random(8);
  if (kind === 0) return `${'#'.repeat(1 + random(3))} ${sampleLine(3)}\n`;
  const lines = Array.from({ length: 2 + random(4) }, (_, i) => {
    if (kind === 1) return `- ${sampleLine(6)}`;
    if (kind === 2) return `${i + 1}. ${sampleLine(6)}`;
    if (kind === 3) return `| ${sampleLine(1)} | ${sampleLine(2)} | ${sampleLine(4)} |`;
    if (kind === 4) return `if (${camelName(2)} < ${random(100)}) return &${camelName(2)};`;
    return `${sampleLine(12)}.`;
  }).join('\n');
  return kind === 4 ? `\`\`\`c\n${lines}\n\`\`\`\n` : `${lines}\n`;
}

/** @type {Record<string, string>} */
const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
/** @param {string} character */
const entity = (character) => ENTITIES[character];
/** @param {string} text */
const escapeHtml = (text) => text.replace(/[&<>"']/g, entity);

/** @param {string} _whole @param {string} label @param {string} target */
const link = (_whole, label, target) => `<a href="${target.replace(/\.md\b/g, '.html')}">${label}</a>`;

/** @param {string} text */
function inline(text) {
  return escapeHtml(text)
    .replace(/`([^`]+)`/g, '<code>$1</code>')
    .replace(/\*\*([^*]+)\*\*/g, '<strong>$1</strong>')
    .replace(/\*([^*]+)\*/g, '<em>$1</em>')
    .replace(/\[([^\]]+)\]\(([^)]+)\)/g, link);
}

/** @param {string} title */
const slug = (title) => (title.toLowerCase().match(/[a-z0-9]+/g) ?? []).join('-');

const CELL = /([^|]+)\|/g;

/** @param {string} line */
function tableRow(line) {
  let row = '<tr>';
  for (let cell; (cell = CELL.exec(line));) row += `<td>${inline(cell[1].trim())}</td>`;
  return `${row}</tr>\n`;
}

/** @param {string} page */
function toHtml(page) {
  let body = '', contents = '', open = '', inCode = false;
  /** @param {string} tag */
  function enter(tag) {
    if (tag === open) return;
    if (open !== '') body += `</${open}>\n`;
    if (tag !== '') body += `<${tag}>\n`;
    open = tag;
  }
  for (const line of page.split('\n')) {
    const fence = /^```(\w*)$/.exec(line);
    let found;
    if (fence) {
      enter('');
      body += inCode ? '</pre>\n' : `<pre class="${fence[1]}">\n`;
      inCode = !inCode;
    } else if (inCode) {
      body += `${escapeHtml(line)}\n`;
    } else if (/^\s*$/.test(line)) {
      enter('');
    } else if ((found = /^(#+)\s+(.*)/.exec(line))) {
      const level = found[1].length, id = slug(found[2]), title = inline(found[2]);
      enter('');
      body += `<h${level} id="${id}">${title}</h${level}>\n`;
      contents += `<a class="level${level}" href="#${id}">${title.replace(/<[^>]*>/g, '')}</a>\n`;
    } else if ((found = /^[-+]\s+(.*)/.exec(line))) {
      enter('ul');
      body += `<li>${inline(found[1])}</li>\n`;
    } else if ((found = /^\d+\.\s+(.*)/.exec(line))) {
      enter('ol');
      body += `<li>${inline(found[1])}</li>\n`;
    } else if (/^\|.*\|$/.test(line)) {
      enter('table');
      body += tableRow(line);
    } else {
      enter('p');
      body += `${inline(line)}\n`;
    }
  }
  enter('');
  return `<nav>\n${contents}</nav>\n${body}`;
}

const pages = Array.from({ length: 50 }, () => Array.from({ length: 50 }, sampleBlock).join('\n'));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const page of pages) emit(toHtml(page));
}
flush();
