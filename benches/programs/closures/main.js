'use strict';
const { random, print, flush } = require('../../support/sample.js');

function map(items, f) {
  const result = [];
  for (let i = 0; i < items.length; i++) result.push(f(items[i]));
  return result;
}

function filter(items, keep) {
  const result = [];
  for (let i = 0; i < items.length; i++) if (keep(items[i])) result.push(items[i]);
  return result;
}

function fold(items, start, f) {
  let result = start;
  for (let i = 0; i < items.length; i++) result = f(result, items[i]);
  return result;
}

function invoice(order, minimum, rate) {
  const large = filter(order.lines, (line) => line.quantity >= minimum);
  const priced = map(large, (line) => {
    const net = line.price * line.quantity;
    return { net, fee: ((net * rate) % 100) + order.shipping };
  });
  return fold(priced, { total: 0, lines: 0 }, (sum, line) => ({ total: sum.total + line.net + line.fee, lines: sum.lines + 1 }));
}

function report(orders, minimum, rate) {
  const invoices = map(orders, (order) => invoice(order, minimum, rate));
  const billed = filter(invoices, (sum) => sum.lines > minimum);
  return `${billed.length} ${fold(billed, 0, (total, sum) => total + sum.total)}`;
}

const orders = [];
for (let i = 0; i < 1000; i++) {
  const lines = [];
  for (let count = 4 + random(24); count > 0; count--) lines.push({ price: 1 + random(500), quantity: 1 + random(9) });
  orders.push({ shipping: random(10), lines });
}

const passes = Number(process.argv[2]);
for (let pass = 0; pass < passes; pass++) print(`${report(orders, 1 + (pass % 5), 3 + (pass % 17))}\n`);
flush();
