'use strict';
function inSet(cr, ci) {
  let zr = 0;
  let zi = 0;
  for (let i = 0; i < 1000; i++) {
    const zr2 = zr * zr;
    const zi2 = zi * zi;
    if (zr2 + zi2 > 16) return false;
    zi = 2 * zr * zi + ci;
    zr = zr2 - zi2 + cr;
  }
  return true;
}

const side = Number(process.argv[2]);
let picture = '';
for (let y = 0; y < side; y++) {
  for (let x = 0; x < side; x++) picture += inSet((2 * y) / side - 1.5, (2 * x) / side - 1) ? '*' : ' ';
  picture += '\n';
}
process.stdout.write(picture);
