// Draws leaks as a flame graph with callers on top, or a heap with owners on top. Zooming and filtering also
// narrow the list of findings, if the page has one.
'use strict';

/** @typedef {{name: string, own: boolean}} Frame */
/** @typedef {{index: number, bytes: number, blocks: number, frames: Frame[]}} Leak Frames run from the outermost. */
/** @typedef {{frame: Frame, leaks: Leak[]}} Box */
/** @typedef {'bytes' | 'blocks'} Measure */

const ROW_PIXELS = 24;
const NARROWEST_SHARE = 0.001;
const HINT = 'Click a box to zoom in, and “all” to zoom out.';

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Leak[]} */
const allLeaks = JSON.parse(byId('leaks').textContent ?? '');
const findings = [...document.querySelectorAll('details[id]')];
const findingTexts = findings.map((finding) => (finding.textContent ?? '').toLowerCase());
const search = /** @type {HTMLInputElement} */ (byId('search'));
const measureChoice = /** @type {HTMLSelectElement} */ (byId('measure'));

/** @type {string[]} The functions from the top down to the one that fills the width. */
let zoom = [];

/** @type {(leaks: Leak[], measure: Measure) => number} */
const sum = (leaks, measure) => leaks.reduce((total, leak) => total + leak[measure], 0);

/** @type {(leaks: Leak[]) => number} A leak of no bytes still gets a box. */
const weight = (leaks) => Math.max(leaks.length, sum(leaks, /** @type {Measure} */ (measureChoice.value)));

/**
 * Groups leaks by their function at a depth, heaviest first.
 * @param {Leak[]} leaks
 * @param {number} depth
 * @returns {Box[]}
 */
function callees(leaks, depth) {
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  for (const leak of leaks) {
    const frame = leak.frames[depth];
    if (!frame) continue;
    const box = boxes.get(frame.name) ?? { frame, leaks: [] };
    box.leaks.push(leak);
    boxes.set(frame.name, box);
  }
  return [...boxes.values()].sort((a, b) => weight(b.leaks) - weight(a.leaks));
}

/**
 * @param {Box} box
 * @param {string[]} path
 * @returns {HTMLButtonElement}
 */
function button(box, path) {
  const element = document.createElement('button');
  const [bytes, blocks] = [sum(box.leaks, 'bytes'), sum(box.leaks, 'blocks')].map((n) => n.toLocaleString('en'));
  element.textContent = box.frame.name;
  element.title = `${box.frame.name}: ${bytes} byte(s) in ${blocks} block(s)`;
  element.classList.toggle('own', box.frame.own);
  element.classList.toggle('outer', path.length < zoom.length);
  element.onmouseenter = element.onfocus = () => { byId('detail').textContent = element.title; };
  element.onclick = () => {
    zoom = path;
    update();
    // The graph is drawn anew, with one box in each row down to this one.
    /** @type {HTMLElement} */ (byId('flame').children[path.length]).focus();
  };
  return element;
}

/**
 * Draws a box and all below it. left and width are shares of the graph's width.
 * @param {Box} box
 * @param {string[]} path
 * @param {number} left
 * @param {number} width
 * @returns {number} the rows that the graph needs for them
 */
function draw(box, path, left, width) {
  const element = button(box, path);
  Object.assign(element.style, { top: `${path.length * ROW_PIXELS}px`, left: `${left * 100}%`, width: `${width * 100}%` });
  byId('flame').append(element);
  let rows = path.length + 1;
  const scale = width / weight(box.leaks);
  for (const callee of callees(box.leaks, path.length)) {
    const share = weight(callee.leaks) * scale;
    if (share < NARROWEST_SHARE) break;
    rows = Math.max(rows, draw(callee, [...path, callee.frame.name], left, share));
    left += share;
  }
  return rows;
}

/** @returns {void} */
function update() {
  const wanted = search.value.trim().toLowerCase();
  const matches = findingTexts.map((text) => text.includes(wanted));
  /** @type {(leak: Leak) => boolean} */
  const isWanted = (leak) => matches[leak.index] ?? leak.frames.some((frame) => frame.name.toLowerCase().includes(wanted));
  const leaks = allLeaks.filter((leak) => isWanted(leak) && zoom.every((name, depth) => leak.frames[depth]?.name === name));
  const inGraph = new Set(leaks.map((leak) => leak.index));
  findings.forEach((finding, index) => { finding.hidden = zoom.length > 0 ? !inGraph.has(index) : !matches[index]; });
  byId('flame').replaceChildren();
  byId('flame').style.height = `${draw({ frame: { name: 'all', own: false }, leaks }, [], 0, 1) * ROW_PIXELS}px`;
  byId('detail').textContent = leaks.length > 0 ? HINT : 'Nothing matches.';
}

search.oninput = () => { zoom = []; update(); };
measureChoice.onchange = update;
update();
