// Migrates JSON documents of orders to a new format: parses them, renames and regroups members, and writes them again.
'use strict';
const { random, pick, words, firstUpper, camelName, flush, countArgument } = require('../../support/sample.js');
const { emit } = require('../../support/emit.js');

/**
 * @typedef {{
 *   orderId: number, status: string, customer: {mailAddress: string}, tags: string[],
 *   orderLines: {unitCents: number, quantity: number, giftNote?: string}[], extraFields: Record<string, number>,
 * }} Order
 */

function sampleLine() {
  return {
    product_code: `${pick(words)}-${random(10_000)}`,
    unit_cents: 100 + random(9000),
    quantity: 1 + random(9),
    weight_kg: (1 + 2 * random(400)) / 8,
    gift_note: random(5) === 0 ? `For "${pick(words)}"\nwith thanks` : null,
  };
}

/** @param {number} id */
function sampleOrder(id) {
  const order = {
    order_id: id,
    status: pick(['open', 'paid', 'shipped', 'cancelled']),
    customer: {
      display_name: firstUpper(camelName(2)),
      mail_address: `${pick(words)}@${pick(words)}.example`,
      is_verified: random(2) === 0,
    },
    order_lines: Array.from({ length: 1 + random(5) }, sampleLine),
    tags: Array.from({ length: random(4) }, () => pick(words)),
    extra_fields: /** @type {Record<string, number>} */ ({}),
  };
  for (let count = random(4); count > 0; count--) order.extra_fields[`${pick(words)}_id`] = random(1000);
  return order;
}

function sampleDocument() {
  return JSON.stringify({ format_version: 1, orders: Array.from({ length: 100 }, (_, id) => sampleOrder(id)) });
}

/** @type {Map<string, string>} */
const camelKeys = new Map();

/** @param {string} key */
function camelKey(key) {
  let camel = camelKeys.get(key);
  if (camel === undefined) camelKeys.set(key, camel = key.replace(/_(.)/g, (_, letter) => letter.toUpperCase()));
  return camel;
}

// Renames keys at every depth, and drops members that are null.
/** @param {unknown} value @returns {unknown} */
function normalise(value) {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(normalise);
  const members = /** @type {Record<string, unknown>} */ (value);
  /** @type {Record<string, unknown>} */
  const renamed = {};
  for (const key in members) {
    const member = members[key];
    if (member !== null) renamed[camelKey(key)] = normalise(member);
  }
  return renamed;
}

/** @param {Order} order */
function migrateOrder({ orderId, customer, orderLines, tags, extraFields }) {
  const lines = orderLines.map((line) => ({ ...line, totalCents: line.unitCents * line.quantity }));
  return {
    id: `order-${orderId}`,
    customer: { ...customer, mailAddress: `***${customer.mailAddress.slice(customer.mailAddress.indexOf('@'))}` },
    lines,
    totalCents: lines.reduce((sum, line) => sum + line.totalCents, 0),
    isGift: lines.some((line) => line.giftNote !== undefined),
    metadata: { tags: [...new Set(tags)].sort(), ...extraFields },
  };
}

/** @param {string} text */
function migrate(text) {
  const document = /** @type {{formatVersion: number, orders: Order[]}} */ (normalise(JSON.parse(text)));
  const kept = document.orders.filter((order) => order.status !== 'cancelled');
  /** @type {Record<string, ReturnType<typeof migrateOrder>[]>} */
  const byStatus = {};
  for (const order of kept) (byStatus[order.status] ??= []).push(migrateOrder(order));
  return { formatVersion: document.formatVersion + 1, count: kept.length, byStatus };
}

const documents = Array.from({ length: 12 }, sampleDocument);
const passes = countArgument();
for (let pass = 0; pass < passes; pass++) {
  for (const text of documents) {
    const migrated = migrate(text);
    emit(`${pass % 2 === 0 ? JSON.stringify(migrated, null, 2) : JSON.stringify(migrated)}\n`);
  }
}
flush();
