// Wraps and escapes message catalogues in five languages and counts their glyphs, character by character.
'use strict';
const { random, pick, words, camelName, print, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/** @typedef {{key: string, text: string}} Message */

/** @type {Record<string, string>} */
const VOCABULARIES = {
  de: 'Größe Übersicht Rechnung für geändert löschen Straße wurde',
  ru: 'счёт заказ не найден удалить пользователь сумма файл',
  el: 'λογαριασμός τιμή δεν βρέθηκε αρχείο χρήστης σύνολο νέο',
  ja: '請求書 注文 が 見つかりません ファイル を 削除 しました',
  fr: 'créé déjà le numéro «reçu» à coût supprimé',
};
const NEWLINE = 0x0A, SPACE = 0x20, COLON = 0x3A, EQUALS = 0x3D, BACKSLASH = 0x5C;
const OPEN_BRACE = 0x7B, CLOSE_BRACE = 0x7D, TILDE = 0x7E;
const ESCAPES = new Map([[BACKSLASH, '\\\\'], [NEWLINE, '\\n'], [EQUALS, '\\='], [COLON, '\\:']]);

/** @param {string} locale @returns {Message[]} */
function sampleMessages(locale) {
  const vocabulary = VOCABULARIES[locale].split(' ');
  const phrase = () => (random(8) === 0 ? `{${pick(words)}}${pick(['', ':', ','])}` : pick(vocabulary));
  return Array.from({ length: 400 }, () => ({
    key: `${pick(words)}.${camelName(2)}`,
    text: Array.from({ length: 3 + random(30) }, phrase).join(locale === 'ja' ? '' : ' '),
  }));
}

// Japanese characters take two columns, and a line may break after any of them.
/** @param {number} code */
const isWide = (code) => code >= 0x3000 && code <= 0x9FFF;

/** @param {string} text */
function placeholders(text) {
  const names = [];
  for (let i = 0, start = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === OPEN_BRACE) start = i + 1;
    else if (code === CLOSE_BRACE) names.push(text.slice(start, i));
  }
  return names;
}

/** @param {string} text @param {number} width */
function wrap(text, width) {
  const lines = [];
  let start = 0, columns = 0, breakAt = 0, columnsAtBreak = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    columns += isWide(code) ? 2 : 1;
    if (columns > width && breakAt > start) {
      lines.push(text.slice(start, breakAt).trimEnd());
      start = breakAt;
      columns -= columnsAtBreak;
    }
    if (code === SPACE || isWide(code)) {
      breakAt = i + 1;
      columnsAtBreak = columns;
    }
  }
  lines.push(text.slice(start));
  return lines;
}

/** @param {string} text */
function escapeProperty(text) {
  let escaped = '';
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    escaped += code > TILDE ? `\\u${code.toString(16).padStart(4, '0')}` : ESCAPES.get(code) ?? text[i];
  }
  return escaped;
}

// The characters outside ASCII that a font must have, the most frequent first.
/** @param {Message[]} messages */
function glyphs(messages) {
  /** @type {Map<number, number>} */
  const counts = new Map();
  for (const { text } of messages) {
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > TILDE) counts.set(code, (counts.get(code) ?? 0) + 1);
    }
  }
  return [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([code]) => String.fromCharCode(code)).join('');
}

/** @param {Message[]} messages @param {number} width */
function properties(messages, width) {
  let output = '';
  for (const { key, text } of messages) {
    const names = placeholders(text);
    if (names.length > 0) output += `# Arguments: ${names.join(', ')}\n`;
    output += `${key} = ${escapeProperty(wrap(text, width).join('\n'))}\n`;
  }
  return output;
}

const catalogs = Object.keys(VOCABULARIES).map((locale) => ({ locale, messages: sampleMessages(locale) }));
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const { locale, messages } of catalogs) {
    print(`# ${locale}: ${glyphs(messages)}\n`);
    emit(properties(messages, 30 + pass % 40));
  }
}
flush();
