const { createHash } = require('node:crypto');
const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const { gzipSync, gunzipSync } = require('node:zlib');

/** @returns {string} a digest of much work on buffers */
function digest() {
  const hash = createHash('sha256');
  for (let size = 0; size < 300; size++) {
    const records = Array.from({ length: size }, (_, id) => ({ id, name: `item ${id}`.replace(/\d/g, 'x$&') }));
    hash.update(gunzipSync(gzipSync(JSON.stringify(records))));
  }
  return hash.digest('hex');
}

if (isMainThread) {
  new Worker(__filename).on('message', console.log);
  console.log(digest());
} else {
  parentPort.postMessage(digest());
}
