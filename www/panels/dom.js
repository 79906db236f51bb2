// Small helpers that the panels share. Strings become text nodes, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (Object.assign(made, properties));
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {Partial<HTMLButtonElement>} [properties]
 */
export const button = (label, onclick, properties) =>
  element('button', { type: 'button', onclick, ...properties }, label);

/**
 * Returns the cross that closes a card or a message.
 * @param {string} ariaLabel
 * @param {() => unknown} close
 */
export const closeButton = (ariaLabel, close) =>
  button('×', close, { className: 'close', ariaLabel });

/**
 * Returns an element that index.html is known to have.
 * @template {HTMLElement} [Type=HTMLElement]
 * @param {string} selector
 * @param {new () => Type} [type]
 */
export function find(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`the page lacks ${selector}`);
  return /** @type {Type} */ (found);
}

/**
 * Runs `action` at once, and then at most once an interval. The last call is never lost.
 * @param {number} intervalMs
 * @param {() => void} action
 */
export function throttled(intervalMs, action) {
  let isResting = false;
  let isOwed = false;
  return function call() {
    isOwed = isResting;
    if (isResting) return;
    isResting = true;
    setTimeout(() => {
      isResting = false;
      if (isOwed) call();
    }, intervalMs);
    action();
  };
}

/** Takes the failure of a request that the viewer has already reported as a `problem`. */
export const reported = () => {};

/**
 * Adds a style sheet or a script to the page, and settles when it has loaded.
 * @param {HTMLLinkElement | HTMLScriptElement} tag
 */
export function loadTag(tag) {
  return new Promise((resolve, reject) => {
    tag.onload = resolve;
    tag.onerror = () => reject(new Error('Part of the page could not be fetched: try again.'));
    document.head.append(tag);
  });
}

/**
 * Hands the visitor a file.
 * @param {string} name
 * @param {Blob} contents
 */
export function download(name, contents) {
  const href = URL.createObjectURL(contents);
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Sorts items into lists by their keys, in the order in which the keys first appear.
 * @template Item, Key
 * @param {Iterable<Item>} items
 * @param {(item: Item) => Key} keyOf
 */
export function groupBy(items, keyOf) {
  /** @type {Map<Key, Item[]>} */
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}
