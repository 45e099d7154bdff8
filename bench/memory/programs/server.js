// A server that handles a burst of large requests, and then a small one now and then.
const zlib = require("zlib");

function handle(parts, size) {
  const body = Array.from({ length: parts }, (_, i) => Buffer.alloc(size, i));
  return zlib.inflateSync(zlib.deflateSync(Buffer.concat(body), { level: 1 })).length;
}

let bytes = 0;
for (let i = 0; i < 3; i++) bytes += handle(500, 100000);
console.log(bytes);
let left = 120;
setInterval(() => {
  if (left % 40 === 0) gc(); // at the same moments on every allocator
  handle(2, 10000);
  if (--left === 0) process.exit(0);
}, 50);
