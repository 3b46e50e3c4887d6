// Filters, groups and sorts 12,000 sales into reports with padded columns.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {ReturnType<typeof sampleSales>[number]} Sale
 * @typedef {ReturnType<typeof summarise>} Summary
 */

const HEADINGS = ['Customer', 'Sales', 'Latest', 'Best product', 'Median', 'Total'];
const FIRST_NUMERIC_COLUMN = 4;

/** @param {number} number */
const twoDigits = (number) => String(number).padStart(2, '0');

/** @param {number} count */
function sampleSales(count) {
  const customers = Array.from({ length: 150 }, () => firstUpper(camelName(2)));
  const products = Array.from({ length: 12 }, () => camelName(2));
  return Array.from({ length: count }, (_, id) => ({
    id,
    region: words[random(12)],
    customer: pick(customers),
    product: pick(products),
    date: `${2020 + random(5)}-${twoDigits(1 + random(12))}-${twoDigits(1 + random(28))}`,
    quantity: 1 + random(20),
    cents: 100 + random(90_000),
  }));
}

/** @param {Sale} sale */
const amount = (sale) => sale.quantity * sale.cents;

/** @param {string} a @param {string} b */
const compareTexts = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** @param {number} cents */
function money(cents) {
  let text = `.${twoDigits(cents % 100)}`, whole = Math.floor(cents / 100);
  for (; whole >= 1000; whole = Math.floor(whole / 1000)) text = `,${String(whole % 1000).padStart(3, '0')}${text}`;
  return whole + text;
}

/** @param {Sale[]} sales @param {(sale: Sale) => string} keyOf */
function groupBy(sales, keyOf) {
  /** @type {Map<string, Sale[]>} */
  const groups = new Map();
  for (const sale of sales) {
    const key = keyOf(sale), group = groups.get(key);
    if (group) group.push(sale);
    else groups.set(key, [sale]);
  }
  return groups;
}

/** @param {string} customer @param {Sale[]} sales */
function summarise(customer, sales) {
  const amounts = sales.map(amount).sort((a, b) => a - b);
  /** @type {Map<string, number>} */
  const quantities = new Map();
  for (const { product, quantity } of sales) quantities.set(product, (quantities.get(product) ?? 0) + quantity);
  const bestProduct = [...quantities].sort((a, b) => b[1] - a[1] || compareTexts(a[0], b[0]))[0][0];
  return {
    customer,
    bestProduct,
    count: sales.length,
    latest: sales[sales.length - 1].date,
    median: amounts[amounts.length >> 1],
    total: amounts.reduce((sum, cents) => sum + cents, 0),
  };
}

/** @param {string[][]} rows */
function columns(rows) {
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  /** @param {string} cell @param {number} i */
  const pad = (cell, i) => (i < FIRST_NUMERIC_COLUMN ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  return rows.map((row) => row.map(pad).join('  '));
}

/** @param {Summary} summary */
function cells({ customer, count, latest, bestProduct, median, total }) {
  return [customer, String(count), latest, bestProduct, money(median), money(total)];
}

/** @param {string} region @param {Summary[]} summaries @param {Sale[]} largest */
function regionReport(region, summaries, largest) {
  let text = `== ${region.toUpperCase()}: ${money(summaries.reduce((sum, { total }) => sum + total, 0))} ==\n`;
  for (const row of columns([HEADINGS, ...summaries.map(cells)])) text += `${row}\n`;
  text += 'Largest sales:\n';
  for (const sale of largest) {
    text += `  ${String(sale.id).padStart(6, '0')} ${sale.date} ${money(amount(sale)).padStart(12)}\n`;
  }
  return text;
}

const allSales = sampleSales(12_000);
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  const chosen = allSales.filter((sale) => sale.quantity !== 1 + pass % 20);
  chosen.sort((a, b) => compareTexts(a.date, b.date));
  const byRegion = [...groupBy(chosen, (sale) => sale.region)].sort((a, b) => compareTexts(a[0], b[0]));
  for (const [region, sales] of byRegion) {
    const summaries = [];
    for (const [name, own] of groupBy(sales, (sale) => sale.customer)) summaries.push(summarise(name, own));
    summaries.sort((a, b) => b.total - a.total || compareTexts(a.customer, b.customer));
    const largest = sales.sort((a, b) => amount(b) - amount(a) || a.id - b.id).slice(0, 20);
    emit(regionReport(region, summaries, largest));
  }
}
flush();
