'use strict';
const { random } = require('../../support/sample.js');

function randomMatrix(n) {
  const matrix = [];
  for (let i = 0; i < n; i++) {
    const row = [];
    for (let j = 0; j < n; j++) row.push(random(100));
    matrix.push(row);
  }
  return matrix;
}

function multiply(a, b, n) {
  const product = [];
  for (let i = 0; i < n; i++) {
    const left = a[i];
    const row = [];
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += left[k] * b[k][j];
      row.push(1 + (sum % 1009));
    }
    product.push(row);
  }
  return product;
}

function shortenPaths(distance, n) {
  for (let k = 0; k < n; k++) {
    const onward = distance[k];
    for (let i = 0; i < n; i++) {
      const row = distance[i];
      const first = row[k];
      for (let j = 0; j < n; j++) {
        const detour = first + onward[j];
        if (detour < row[j]) row[j] = detour;
      }
    }
  }
}

function checksum(matrix) {
  let sum = 0;
  for (const row of matrix) for (const cell of row) sum = (sum * 31 + cell) % 1000003;
  return sum;
}

const side = Number(process.argv[2]);
const product = multiply(randomMatrix(side), randomMatrix(side), side);
console.log(`${checksum(product)}`);
shortenPaths(product, side);
console.log(`${checksum(product)}`);
