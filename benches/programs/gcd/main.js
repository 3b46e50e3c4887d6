'use strict';
function gcd(a, b) {
  if (a === b) return a;
  if (a > b) return gcd(a - b, b);
  return gcd(a, b - a);
}

const times = Number(process.argv[2]);
let total = 0;
for (let i = 0; i < times; i++) total += gcd(28388383, 100101);
console.log(`${total}`);
